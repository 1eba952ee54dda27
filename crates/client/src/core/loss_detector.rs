//! Finds out that the broker has dropped messages for this client.
//!
//! Each answer of the backend has a count of what it has sent. A broker drops only once it has queued many, so the
//! client asks for the count after many have come. That follows from what the server sent, and never from a match.

use std::time::Duration;

use lamqtt_protocol::Time;

/// No broker's queue is taken to be shorter than this.
const MANY: u32 = 20;
/// The question waits for a lull this long, so that it and its answer find room.
const LULL: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(20);
/// A notice that the broker will never carry is missing in every round.
const MOST_REPAIRS: u8 = 3;

#[derive(Default)]
pub(super) struct LossDetector {
    /// The backend's count at its last answer, and how many have come since.
    count: Option<u32>,
    received: u32,
    /// How many have come since the count was last asked for or heard.
    unchecked: u32,
    /// Since when those are many, and when the last came.
    burst: Option<(Time, Time)>,
    /// Whether something was dropped since the last repair began.
    is_short: bool,
    repairs: u8,
}

impl LossDetector {
    pub fn handle_message(&mut self, now: Time) {
        self.received = self.received.saturating_add(1);
        self.unchecked = self.unchecked.saturating_add(1);
        if self.unchecked >= MANY {
            let since = self.burst.map_or(now, |(since, _)| since);
            self.burst = Some((since, now));
        }
    }

    pub fn handle_count(&mut self, count: Option<u32>) {
        // A count that has fallen is that of another backend.
        let sent = count.zip(self.count).and_then(|(count, earlier)| count.checked_sub(earlier));
        if let Some(sent) = sent.filter(|sent| *sent > self.received) {
            tracing::debug!(sent, self.received, "the broker has dropped messages");
            self.is_short = true;
        }
        self.count = count;
        self.received = 0;
        self.unchecked = 0;
        self.burst = None;
    }

    /// When to ask for the count. A backend that has given none has none.
    pub fn check_at(&self) -> Option<Time> {
        let (since, last) = self.burst.filter(|_| self.count.is_some())?;
        Some((last + LULL).min(since + LONGEST_WAIT))
    }

    /// Returns whether to ask for it now.
    pub fn poll_check(&mut self, now: Time) -> bool {
        let is_due = self.check_at().is_some_and(|due| due <= now);
        if is_due {
            self.unchecked = 0;
            self.burst = None;
        }
        is_due
    }

    pub fn is_short(&self) -> bool {
        self.is_short
    }

    /// Call it when no question is open. Returns whether to begin a repair.
    pub fn poll_repair(&mut self) -> bool {
        let is_wanted = std::mem::take(&mut self.is_short) && self.repairs < MOST_REPAIRS;
        self.repairs = if is_wanted { self.repairs + 1 } else { 0 };
        is_wanted
    }
}
