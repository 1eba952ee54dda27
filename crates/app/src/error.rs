//! Why a command was refused, and how that reads on the screen.

use lamqtt_client::privacy::OutOfRange;
use lamqtt_client::{ConfigError, InviteError};
use lamqtt_protocol::limits;
use nearcast_view::Words;
use nearcast_view::words::capitalised;

/// Why a command was refused. Unless it was `Erase`, nothing has changed.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.explain(Words::default()))]
#[allow(missing_docs, reason = "the names say it")]
pub enum CommandError {
    Protocol(#[from] lamqtt_protocol::Error),
    Broker(#[from] ConfigError),
    Invitation(#[from] InviteError),
    Privacy(#[from] OutOfRange),
    TooManyTopics,
    TooManyPlaces,
    OutlineCrossesItself,
    Interval,
    PasswordWithoutUser,
    Cleartext,
    NotHttps,
    NoGps,
    NoTrack,
    NotLoaded,
    NoArea,
    NoText,
    NoTopic,
    EndsTooEarly,
    NoticeGone,
    Offline,
    Busy,
    Step(#[from] StepError),
    PasswordRemains(StepError),
    Stopped,
}

impl CommandError {
    /// A sentence for the screen. What a library or the system says stays in English.
    pub fn explain(&self, words: Words) -> String {
        match self {
            Self::Protocol(error) => sentence(error),
            Self::Broker(error) => sentence(error),
            Self::Invitation(error) => sentence(error),
            Self::Privacy(error) => sentence(error),
            Self::TooManyTopics => words.fill("too-many-topics", [("count", limits::SUBSCRIPTIONS.into())]),
            Self::TooManyPlaces => words.fill("too-many-places", [("count", limits::AREAS.into())]),
            Self::OutlineCrossesItself => words.say("outline-crosses").into(),
            Self::Interval => words.say("bad-interval").into(),
            Self::PasswordWithoutUser => words.say("password-without-user").into(),
            Self::Cleartext => words.say("cleartext").into(),
            Self::NotHttps => words.say("not-https").into(),
            Self::NoGps => words.say("no-gps").into(),
            Self::NoTrack => words.say("no-track").into(),
            Self::NotLoaded => words.say("not-loaded").into(),
            Self::NoArea => words.say("publish-no-area").into(),
            Self::NoText => words.say("publish-no-text").into(),
            Self::NoTopic => words.say("publish-no-topic").into(),
            Self::EndsTooEarly => words.say("publish-ends-early").into(),
            Self::NoticeGone => words.say("publish-gone").into(),
            Self::Offline => words.say("publish-offline").into(),
            Self::Busy => words.say("publish-busy").into(),
            Self::Step(error) => error.problem.clone(),
            Self::PasswordRemains(error) => words.fill("password-remains", [("cause", error.problem.as_str().into())]),
            Self::Stopped => words.say("stopped").into(),
        }
    }
}

/// A driver's own error. The core only shows it, so it must read as a sentence.
pub type DriverError = Box<dyn std::error::Error + Send + Sync>;

/// Why a [`Commit`](crate::Effect::Commit) stopped.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{problem}")]
pub struct StepError {
    /// Which step failed, from 0.
    pub index: usize,
    /// The cause, as a sentence.
    pub problem: String,
}

impl StepError {
    /// The step with this index has failed.
    pub fn new(index: usize, error: &DriverError) -> Self {
        Self { index, problem: error.to_string() }
    }
}

/// A library's message as a sentence for the screen.
pub(crate) fn sentence(error: impl ToString) -> String {
    capitalised(error.to_string().trim_end_matches('.')) + "."
}
