//! Why a command was refused, and how that reads on the screen.

use lamqtt_client::privacy::OutOfRange;
use lamqtt_client::{ConfigError, InviteError};
use lamqtt_protocol::limits;
use nearcast_view::Login;

/// Why a command was refused. Unless it was `Erase`, nothing has changed.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum CommandError {
    #[error("{}", sentence(.0))]
    Protocol(#[from] lamqtt_protocol::Error),
    #[error("{}", sentence(.0))]
    Broker(#[from] ConfigError),
    #[error("{}", sentence(.0))]
    Invitation(#[from] InviteError),
    #[error("{}", sentence(.0))]
    Privacy(#[from] OutOfRange),
    #[error("There can be at most {} topics. A wildcard such as city/# covers many.", limits::SUBSCRIPTIONS)]
    TooManyTopics,
    #[error("You can watch at most {} places.", limits::AREAS)]
    TooManyPlaces,
    #[error("The outline crosses itself. Tap the corners in order.")]
    OutlineCrossesItself,
    #[error("The report interval must be from 1 to 600 seconds.")]
    Interval,
    #[error("A password needs a user name.")]
    PasswordWithoutUser,
    #[error("{}", Login::CLEARTEXT)]
    Cleartext,
    #[error("This device has no GPS.")]
    NoGps,
    #[error("Choose a track file first.")]
    NoTrack,
    #[error("Your settings cannot be read right now, so nothing can be changed. Nearcast keeps trying.")]
    NotLoaded,
    #[error(transparent)]
    Step(#[from] StepError),
    #[error("Your data is erased, except for the password. {0} Nearcast tries again each time it starts.")]
    PasswordRemains(StepError),
    #[error("Nearcast has stopped. Please start it again.")]
    Stopped,
}

/// Why a [`Commit`](crate::Effect::Commit) stopped.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{problem}")]
pub struct StepError {
    /// Which step failed, from 0.
    pub index: usize,
    /// The cause, as a sentence.
    pub problem: String,
}

/// A library's message as a sentence for the screen.
pub(crate) fn sentence(error: impl ToString) -> String {
    let text = error.to_string();
    let mut characters = text.trim_end_matches('.').chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).chain(['.']).collect()
}
