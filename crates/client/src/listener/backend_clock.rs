//! The backend's time, against which a retained notice's `expires` is read.
//!
//! Only a live clock message tells it. A replayed one may be hours old, and so may the notices beside it.

use std::time::Duration;

use lamqtt_protocol::{CellClock, Time};

/// How far two clocks may differ and still agree.
const TOLERANCE: Duration = Duration::from_secs(2);
/// A running backend's clock message is never older, even on a slow network.
pub(super) const FRESH: Duration = Duration::from_secs(2 * CellClock::PERIOD.as_secs() + 5);

#[derive(Default)]
pub(super) struct BackendClock {
    /// What the backend's clock said at a time of ours.
    anchor: Option<Anchor>,
    is_exact: bool,
    /// A replayed message that our clock does not agree with.
    disputed: Option<Anchor>,
}

#[derive(Clone, Copy)]
struct Anchor {
    theirs: Time,
    ours: Time,
}

impl BackendClock {
    /// `None` while it may be worth waiting for a live message.
    pub fn time(&self, now: Time) -> Option<Time> {
        self.anchor.map(|anchor| anchor.theirs + now.since(anchor.ours))
    }

    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Whether the backend was running a moment ago, if this is its last message.
    pub fn is_fresh(&self, sent: Time, now: Time) -> bool {
        let believed = self.believed_time(now);
        believed.since(sent) <= FRESH && sent.since(believed) <= TOLERANCE
    }

    /// The earliest time of ours at which a fresh message can have been sent.
    pub fn earliest_own_time(&self, sent: Time, now: Time) -> Time {
        let age = self.believed_time(now).since(sent) + TOLERANCE;
        Time::from_millis(now.millis().saturating_sub(age.as_millis() as u64))
    }

    /// Says whether the time is not what it was taken to be.
    pub fn handle_live(&mut self, sent: Time, now: Time) -> bool {
        let has_moved = self.time(now).is_none_or(|time| time.since(sent).max(sent.since(time)) > TOLERANCE);
        self.anchor = Some(Anchor { theirs: sent, ours: now });
        self.is_exact = true;
        self.disputed = None;
        has_moved
    }

    /// Says whether that has made the time known. An estimate from it is early, so nothing expires too soon.
    pub fn handle_replayed(&mut self, sent: Time, now: Time) -> bool {
        if self.anchor.is_some() {
            return false;
        }
        let anchor = Anchor { theirs: sent, ours: now };
        if self.is_fresh(sent, now) {
            self.anchor = Some(anchor);
        } else {
            self.disputed.get_or_insert(anchor);
        }
        self.anchor.is_some()
    }

    /// The backend is running, so its replayed message was fresh. Says whether that has made the time known.
    pub fn handle_sign_of_life(&mut self) -> bool {
        let Some(anchor) = self.disputed.take() else { return false };
        self.anchor = Some(anchor);
        true
    }

    /// When to stop waiting for a live message.
    pub fn gives_up_at(&self) -> Option<Time> {
        self.disputed.map(|disputed| disputed.ours + CellClock::PERIOD + TOLERANCE)
    }

    /// The backend is not running, so our own clock has to do. Says whether that has made the time known.
    pub fn give_up(&mut self, now: Time) -> bool {
        let Some(Anchor { theirs, ours }) = self.disputed.take() else { return false };
        self.anchor = Some(Anchor { theirs: now.max(theirs + now.since(ours)), ours: now });
        true
    }

    fn believed_time(&self, now: Time) -> Time {
        self.time(now).filter(|_| self.is_exact).unwrap_or(now)
    }
}
