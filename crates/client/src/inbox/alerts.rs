//! The alerts that wait to be shown, and the history of those that were dealt with.

use std::collections::VecDeque;
use std::sync::Arc;

use lamqtt_protocol::{Name, Time, Version};
use serde::{Deserialize, Serialize};

use super::alert::{Alert, AlertState, End, Ending, SAME_NEWS, Showing};
use super::{RegionKept, bytes_of};

/// One step can raise every held notice.
const MOST_WAITING: usize = 2_000;
const MOST_WAITING_BYTES: usize = 16 << 20;
const MOST_HISTORY: usize = 200;
/// Format 1 of the app's history, at its largest, fits.
const MOST_HISTORY_BYTES: usize = 8 << 20;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Alerts {
    last_serial: u64,
    /// Oldest first.
    waiting: VecDeque<Alert>,
    /// Newest first.
    history: VecDeque<Alert>,
}

impl Alerts {
    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.history.is_empty()
    }

    pub fn waiting(&self) -> impl Iterator<Item = &Alert> {
        self.waiting.iter()
    }

    /// A waiting alert is listed too, unless it is about to update an entry.
    pub fn history(&self) -> impl Iterator<Item = &Alert> {
        let news = self.waiting.iter().rev().filter(|alert| alert.serial == alert.first_serial);
        news.chain(&self.history).take(MOST_HISTORY)
    }

    pub fn push(&mut self, version: Arc<Version>, ends: Option<Time>, now: Time) {
        // Counting from the time keeps a new inbox from repeating a serial that is still on the screen.
        self.last_serial = now.millis().max(self.last_serial + 1);
        let mut alert = Alert::new(self.last_serial, version, ends, now);
        let earlier = self.waiting.iter().rev().chain(&self.history).find(|earlier| earlier.key == alert.key);
        if let Some(earlier) = earlier.filter(|earlier| alert.continues(earlier)) {
            alert.first_serial = earlier.first_serial;
            alert.is_acknowledged = earlier.is_acknowledged && !earlier.has_ended && earlier.danger == alert.danger;
        }
        self.waiting.push_back(alert);
    }

    /// The oldest waiting alert, if there are too many.
    pub fn overflowing(&self) -> Option<u64> {
        let is_full = self.waiting.len() > MOST_WAITING || total_bytes(&self.waiting) > MOST_WAITING_BYTES;
        self.waiting.front().filter(|_| is_full).map(|alert| alert.serial)
    }

    pub fn take_waiting(&mut self) -> Option<Arc<Version>> {
        self.waiting.pop_front().map(|alert| alert.version)
    }

    pub fn has_later(&self, name: &Name, serial: u64) -> bool {
        self.waiting.iter().chain(&self.history).any(|alert| alert.serial > serial && alert.version.name == *name)
    }

    pub fn is_update(&self, alert: &Alert, now: Time) -> bool {
        let last = self.recent_showing(alert, now);
        last.is_some_and(|last| alert.version.notice.priority.get() <= last.priority)
    }

    /// Returns its version, if that is news. The platform's word may come after the alert was given up.
    pub fn mark_shown(&mut self, serial: u64, now: Time) -> Option<Arc<Version>> {
        self.suppress(serial);
        let is_it = |alert: &Alert| alert.serial == serial && alert.state != AlertState::Shown;
        let index = self.history.iter().position(is_it)?;
        let key = self.history[index].key.clone();
        let earlier_priority = self.recent_showing(&self.history[index], now).map_or(0, |last| last.priority);
        for replaced in self.history.iter_mut().filter(|alert| alert.key == key) {
            replaced.is_posted = false;
        }
        let alert = &mut self.history[index];
        let priority = alert.version.notice.priority.get().max(earlier_priority);
        alert.state = AlertState::Shown;
        alert.last_shown = Some(Showing { time: now, priority, danger: alert.danger });
        alert.is_posted = true;
        Some(alert.version.clone())
    }

    /// Moves a waiting alert to the history, and returns its version.
    pub fn suppress(&mut self, serial: u64) -> Option<Arc<Version>> {
        let index = self.waiting.iter().position(|alert| alert.serial == serial)?;
        let mut alert = self.waiting.remove(index)?;
        let version = alert.version.clone();
        alert.state = AlertState::Suppressed;
        alert.shrink_region();
        // An update keeps its place, so that a busy sensor does not shuffle the list under the user's finger.
        match self.history.iter_mut().find(|earlier| earlier.first_serial == alert.first_serial) {
            Some(earlier) if earlier.serial > serial => {}
            Some(earlier) => *earlier = Alert { last_shown: earlier.last_shown, is_posted: earlier.is_posted, ..alert },
            None => self.history.push_front(alert),
        }
        self.history.truncate(MOST_HISTORY);
        while total_bytes(&self.history) > MOST_HISTORY_BYTES {
            self.history.pop_back();
        }
        Some(version)
    }

    /// Says whether anything has changed.
    pub fn end(&mut self, name: &Name, end: End) -> bool {
        let has_name = |alert: &Alert| alert.version.name == *name && !alert.version.notice.is_transient();
        let has_changed = self.end_where(|alert| has_name(alert).then_some(end));
        if end.cause != Ending::Expired {
            // After an all-clear, the same name is news again.
            for alert in self.history.iter_mut().filter(|alert| has_name(alert)) {
                alert.last_shown = None;
            }
        }
        has_changed
    }

    /// Ends the alerts whose time is up, whether or not their notices are still held.
    pub fn expire(&mut self, now: Time) -> bool {
        self.end_where(|alert| alert.ends.filter(|ends| *ends <= now).map(|time| End { time, cause: Ending::Expired }))
    }

    pub fn next_end(&self) -> Option<Time> {
        let live = self.waiting.iter().chain(&self.history).filter(|alert| !alert.has_ended);
        live.filter_map(|alert| alert.ends).min()
    }

    pub fn poll_ended(&mut self) -> Option<String> {
        let alert = self.history.iter_mut().find(|alert| alert.has_ended && alert.is_posted)?;
        alert.is_posted = false;
        Some(alert.key.clone())
    }

    pub fn acknowledge(&mut self, key: &str) {
        for alert in self.waiting.iter_mut().chain(&mut self.history).filter(|alert| alert.key == key) {
            alert.is_acknowledged = true;
        }
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
        for alert in &mut self.waiting {
            alert.first_serial = alert.serial;
        }
    }

    pub fn import(&mut self, version: Version, region: RegionKept, time: Time) {
        self.last_serial += 1;
        let ends = version.expires;
        let alert = Alert::new(self.last_serial, Arc::new(version), ends, time);
        self.history.push_back(Alert { region, state: AlertState::Shown, ..alert });
    }

    fn end_where(&mut self, end_of: impl Fn(&Alert) -> Option<End>) -> bool {
        let mut has_changed = false;
        for alert in self.waiting.iter_mut().chain(&mut self.history) {
            if let Some(end) = end_of(alert).filter(|_| !alert.has_ended) {
                alert.has_ended = true;
                alert.end = Some(end);
                has_changed = true;
            }
        }
        while let Some(ended) = self.waiting.iter().find(|alert| alert.has_ended) {
            self.suppress(ended.serial);
        }
        has_changed
    }

    /// The last showing of what `alert` has to say, if the user can be expected to remember it.
    fn recent_showing(&self, alert: &Alert, now: Time) -> Option<Showing> {
        let mut of_key = self.history.iter().filter(|known| known.key == alert.key);
        let (shown, last) = of_key.find_map(|known| Some((known, known.last_shown?)))?;
        let is_same_warning = alert.danger.is_some() && shown.first_serial == alert.first_serial;
        (last.danger == alert.danger && (is_same_warning || now.since(last.time) < SAME_NEWS)).then_some(last)
    }
}

fn total_bytes(alerts: &VecDeque<Alert>) -> usize {
    alerts.iter().map(|alert| bytes_of(&alert.version)).sum()
}
