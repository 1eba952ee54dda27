//! What to make of the dates on one client's reports.
//!
//! One old date cannot tell a fix that was queued from a clock that is wrong. The next dates can: a queue catches up
//! with our clock, and a wrong clock keeps its distance.

use std::time::Duration;

use lamqtt_protocol::Time;
use serde::{Deserialize, Serialize};

/// How far a clock may be from ours and still count as right.
const CLOCK_SLACK: Duration = Duration::from_secs(60);
/// No tracker queues a fix for this long, so an older date tells its order and not its age.
const LONGEST_QUEUE: Duration = Duration::from_secs(30 * 24 * 3600);
/// GPS counts weeks in ten bits, and an old receiver's dates are one or two rounds behind.
const GPS_WEEK_ROLLOVER: Duration = Duration::from_secs(1024 * 7 * 24 * 3600);
/// How long dates must keep pace with our clock before we believe that theirs is behind.
const STEADY_FOR: Duration = Duration::from_secs(10);
/// Dates have whole seconds, and a fix takes a moment to send.
const JITTER: Duration = Duration::from_secs(2);

/// What is stored of a client's dates, so that a fix from before a restart is still known to be old.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Dates {
    /// The latest date that was believed, on the client's clock.
    newest: Time,
    /// How far that clock is behind ours.
    behind: Duration,
}

/// Only clients that date their reports have one.
#[derive(Default)]
pub(crate) struct Timeline {
    dates: Option<Dates>,
    is_stored: bool,
    /// When the newest date first arrived.
    newest_arrived: Time,
    /// The date of the last report that was taken, as it was sent.
    last: Option<Time>,
    /// The last date from the future. Those are ordered only among themselves.
    ahead: Option<Time>,
    lag_estimate: Option<LagEstimate>,
}

/// A run of reports whose dates were too old. If their lag is steady, the client's clock is behind.
#[derive(Clone, Copy)]
struct LagEstimate {
    began: Time,
    /// Since when their dates have been about `lag` behind our clock.
    steady_since: Time,
    lag: Duration,
}

/// A dated report, and what else bears on it.
pub(crate) struct DatedReport {
    pub date: Time,
    pub affirmed: Option<Time>,
    pub is_ping: bool,
    /// When the client's latest visit began, on our clock.
    pub visit_began: Option<Time>,
    pub position_ttl: Duration,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Freshness {
    /// It is where the client is.
    Current,
    /// It is the latest news, but too old to say where the client is now.
    Stale,
    /// Something later is known.
    Superseded,
}

impl Timeline {
    pub fn restored(dates: Dates) -> Self {
        Self { dates: Some(dates), is_stored: true, last: Some(dates.newest), ..Self::default() }
    }

    pub fn judge(&mut self, dated: &DatedReport, now: Time) -> Freshness {
        let date = undo_week_rollover(dated.date, now);
        let freshness = if date > now + CLOCK_SLACK {
            self.judge_future(date, dated.position_ttl)
        } else {
            self.judge_past(date, dated, now)
        };
        if freshness != Freshness::Superseded {
            self.last = Some(dated.date);
        }
        if freshness == Freshness::Current {
            self.lag_estimate = None;
        }
        freshness
    }

    pub fn take_undated(&mut self) {
        self.last = None;
    }

    /// The date of the last report that was taken, if it had one.
    pub fn last(&self) -> Option<Time> {
        self.last
    }

    pub fn has_unstored_dates(&self) -> bool {
        self.dates.is_some() && !self.is_stored
    }

    /// How far the client's clock is known to be behind ours.
    pub fn behind(&self) -> Duration {
        self.dates.map_or(Duration::ZERO, |dates| dates.behind)
    }

    /// Its part of the client's record, which this call takes to be written.
    pub fn record(&mut self) -> Option<Dates> {
        self.is_stored = true;
        self.dates
    }

    fn judge_future(&mut self, date: Time, position_ttl: Duration) -> Freshness {
        if self.ahead.is_some_and(|ahead| date < ahead && ahead.since(date) <= position_ttl) {
            return Freshness::Superseded;
        }
        self.ahead = Some(date);
        Freshness::Current
    }

    fn judge_past(&mut self, date: Time, dated: &DatedReport, now: Time) -> Freshness {
        let lag = now.since(date);
        let patience = dated.position_ttl.max(CLOCK_SLACK);
        let is_superseded = self.is_superseded(date, dated.visit_began);
        if !is_superseded && !self.is_stale(date, dated, patience, now) {
            self.accept_date(date, self.behind().min(lag), now);
            return Freshness::Current;
        }
        let lag_estimate = self.update_lag_estimate(lag, now);
        let keeps_pace = now.since(lag_estimate.steady_since) >= STEADY_FOR;
        // Such as a count of reports, or a clock that starts in 1970 at each boot.
        let has_begun_anew = lag > LONGEST_QUEUE && now.since(lag_estimate.began) >= patience;
        if keeps_pace || has_begun_anew {
            self.accept_date(date, lag, now);
            return Freshness::Current;
        }
        if is_superseded {
            return Freshness::Superseded;
        }
        self.accept_date(date, self.behind(), now);
        Freshness::Stale
    }

    fn is_superseded(&self, date: Time, visit_began: Option<Time>) -> bool {
        // Reports without a date leave only the visit to compare with.
        let visit_began = visit_began.filter(|_| self.last.is_none() || self.dates.is_none());
        let is_before_visit = visit_began.is_some_and(|began| date + self.behind() + CLOCK_SLACK < began);
        is_before_visit || self.dates.is_some_and(|dates| is_earlier(date, dates.newest))
    }

    fn is_stale(&self, date: Time, dated: &DatedReport, patience: Duration, now: Time) -> bool {
        let is_repeat = self.dates.is_some_and(|dates| dates.newest == date);
        let follows_at_once = now.since(self.newest_arrived) < JITTER;
        let last_true = match dated.affirmed {
            Some(affirmed) => undo_week_rollover(affirmed, now).max(date),
            // A tracker at rest repeats its last fix. A duplicate in a queue comes at once.
            None if is_repeat && !follows_at_once => now,
            // Older apps do not say when they made a ping. One in a queue brings a new date on the heels of another.
            None if dated.is_ping && (is_repeat || !follows_at_once) => now,
            None => date,
        };
        let age = now.since(last_true);
        age <= LONGEST_QUEUE && age > patience.saturating_add(self.behind())
    }

    fn update_lag_estimate(&mut self, lag: Duration, now: Time) -> LagEstimate {
        let lag_estimate = self.lag_estimate.get_or_insert(LagEstimate { began: now, steady_since: now, lag });
        if lag.abs_diff(lag_estimate.lag) > JITTER + now.since(lag_estimate.steady_since) / 10 {
            lag_estimate.steady_since = now;
            lag_estimate.lag = lag;
        }
        *lag_estimate
    }

    fn accept_date(&mut self, newest: Time, behind: Duration, now: Time) {
        if self.dates.is_none_or(|dates| dates.newest != newest) {
            self.newest_arrived = now;
            self.is_stored = false;
        }
        self.dates = Some(Dates { newest, behind });
    }
}

/// A date in whole seconds may mean any moment of its second.
fn is_earlier(date: Time, other: Time) -> bool {
    if date.millis().is_multiple_of(1000) { date.millis() / 1000 < other.millis() / 1000 } else { date < other }
}

/// Mends the date of a receiver whose count of weeks has rolled over.
fn undo_week_rollover(date: Time, now: Time) -> Time {
    let is_recent = |mended: &Time| *mended <= now + CLOCK_SLACK && now.since(*mended) <= LONGEST_QUEUE;
    [date + GPS_WEEK_ROLLOVER, date + GPS_WEEK_ROLLOVER * 2].into_iter().find(is_recent).unwrap_or(date)
}
