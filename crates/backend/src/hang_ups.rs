//! Tells when two programs with one client id are throwing each other off the broker in turn.

use std::time::Duration;

use lamqtt_link::Failure;
use tokio::time::Instant;

const IN_A_ROW: u32 = 3;
/// Past the longest pause of a link between two attempts.
const SHORT_LIFE: Duration = Duration::from_secs(15);

#[derive(Default)]
pub(crate) struct HangUps {
    up_since: Option<Instant>,
    in_a_row: u32,
}

pub(crate) enum Suspicion {
    /// Many brokers give no reason.
    Likely,
    Certain,
}

impl HangUps {
    pub fn is_up(&self) -> bool {
        self.up_since.is_some()
    }

    pub fn handle_up(&mut self) {
        self.up_since = Some(Instant::now());
    }

    pub fn handle_down(&mut self, failure: &Failure) -> Option<Suspicion> {
        let was_short = self.up_since.take().is_some_and(|since| since.elapsed() < SHORT_LIFE);
        let suspicion = match failure {
            Failure::TakenOver => Some(Suspicion::Certain),
            Failure::Lost(_) if was_short => Some(Suspicion::Likely),
            _ => None,
        };
        self.in_a_row = if suspicion.is_some() { self.in_a_row + 1 } else { 0 };
        suspicion.filter(|_| self.in_a_row.is_multiple_of(IN_A_ROW))
    }
}
