//! The ways between the user's latest fixes.

use std::collections::VecDeque;

use lamqtt_privacy::{Fix, Way};
use lamqtt_protocol::{Leg, Time};

use super::ROUND_TRIP;

const MOST_WAYS: usize = 128;

/// A notice can only come once a report has asked for it, and by then the user may have passed through. So the ways
/// that led up to a new report are kept until its answer must be here.
#[derive(Default)]
pub(super) struct RecentTrack {
    last: Option<(Fix, Time)>,
    /// With the time at which each ended.
    ways: VecDeque<(Way, Time)>,
    /// When the latest report was sent.
    reported_at: Time,
    /// For each new report whose answer may be on its way: when the report before it was sent, and when it was.
    awaited: VecDeque<(Time, Time)>,
}

impl RecentTrack {
    /// Returns the way that led to `fix`, if it is known.
    pub fn advance(&mut self, fix: Option<Fix>, now: Time) -> Option<Way> {
        let previous = std::mem::replace(&mut self.last, fix.map(|fix| (fix, now)));
        let (earlier, time) = previous?;
        let way = earlier.way_to(fix?, now.since(time))?;
        self.ways.retain(|(_, ended)| now.since(*ended) <= Leg::LONGEST_TIME);
        if self.ways.len() >= MOST_WAYS {
            self.ways.pop_front();
        }
        self.ways.push_back((way, now));
        Some(way)
    }

    /// A report has been sent that differs from the one before.
    pub fn handle_new_report(&mut self, now: Time) {
        self.awaited.retain(|(_, sent)| now.since(*sent) <= ROUND_TRIP);
        self.awaited.push_back((self.reported_at, now));
        self.reported_at = now;
    }

    /// The ways against which to judge a notice that arrives `now`.
    pub fn awaiting_notices(&self, now: Time) -> Vec<Way> {
        let Some((since, _)) = self.awaited.iter().find(|(_, sent)| now.since(*sent) <= ROUND_TRIP) else {
            return Vec::new();
        };
        let is_awaiting = |ended: Time| ended > *since && now.since(ended) <= Leg::LONGEST_TIME;
        self.ways.iter().filter(|(_, ended)| is_awaiting(*ended)).map(|(way, _)| *way).collect()
    }
}
