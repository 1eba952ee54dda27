//! The alerts that wait to be shown, and the history of those that were dealt with.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Name, Region, Time, Version};
use serde::{Deserialize, Serialize};

use super::{RegionKept, bytes_of, is_same, wire_form};

/// A notice that is updated within this time of its last alert is the same news.
const SAME_NEWS: Duration = Duration::from_secs(600);
/// One step can raise every held notice.
const MOST_WAITING: usize = 2_000;
const MOST_WAITING_BYTES: usize = 16 << 20;
const MOST_HISTORY: usize = 200;
/// Format 1 of the app's history, at its largest, fits.
const MOST_HISTORY_BYTES: usize = 8 << 20;
/// In bytes of GeoJSON.
const LARGEST_REGION: usize = 8 << 10;

/// A notice that has applied to the user.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alert {
    /// Tells it from every other alert, earlier launches included.
    pub serial: u64,
    /// The serial of the first alert of the same news.
    pub first_serial: u64,
    /// The same for alerts that replace one another on the screen.
    pub key: String,
    /// The notice.
    #[serde(with = "wire_form")]
    pub version: Arc<Version>,
    /// How much of the notice's region that has.
    pub region: RegionKept,
    /// When it applied.
    pub raised_at: Time,
    /// When the notice expires, on the same clock.
    pub ends: Option<Time>,
    /// Whether the notice has expired or was withdrawn.
    pub has_ended: bool,
    /// Whether it was shown.
    pub state: AlertState,
    /// Whether the user has said that they have seen this news.
    #[serde(default)]
    pub is_acknowledged: bool,
    /// The last showing of this news, in this version or an earlier one.
    last_shown: Option<Showing>,
    /// Whether the platform may still be showing this news.
    is_posted: bool,
}

/// Whether an alert has reached the user.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlertState {
    /// Not yet.
    Waiting,
    /// The platform says that it has.
    Shown,
    /// It was muted, not permitted, or overtaken.
    Suppressed,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Showing {
    time: Time,
    /// The highest since the news last buzzed.
    priority: u8,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Expired,
    Withdrawn,
}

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
            alert.is_acknowledged = earlier.is_acknowledged && !earlier.has_ended;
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
        let last = self.recent_showing(&alert.key, now);
        last.is_some_and(|last| alert.version.notice.priority.get() <= last.priority)
    }

    /// Returns its version, if that is news. The platform's word may come after the alert was given up.
    pub fn mark_shown(&mut self, serial: u64, now: Time) -> Option<Arc<Version>> {
        self.suppress(serial);
        let is_it = |alert: &Alert| alert.serial == serial && alert.state != AlertState::Shown;
        let index = self.history.iter().position(is_it)?;
        let key = self.history[index].key.clone();
        let earlier_priority = self.recent_showing(&key, now).map_or(0, |last| last.priority);
        for replaced in self.history.iter_mut().filter(|alert| alert.key == key) {
            replaced.is_posted = false;
        }
        let alert = &mut self.history[index];
        let priority = alert.version.notice.priority.get().max(earlier_priority);
        alert.state = AlertState::Shown;
        alert.last_shown = Some(Showing { time: now, priority });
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
    pub fn end(&mut self, name: &Name, ending: Ending) -> bool {
        let has_name = |alert: &Alert| alert.version.name == *name && !alert.version.notice.is_transient();
        let has_changed = self.end_where(has_name);
        if ending == Ending::Withdrawn {
            // After an all-clear, the same name is news again.
            for alert in self.history.iter_mut().filter(|alert| has_name(alert)) {
                alert.last_shown = None;
            }
        }
        has_changed
    }

    /// Ends the alerts whose time is up, whether or not their notices are still held.
    pub fn expire(&mut self, now: Time) -> bool {
        self.end_where(|alert| alert.ends.is_some_and(|ends| ends <= now))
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

    fn end_where(&mut self, condition: impl Fn(&Alert) -> bool) -> bool {
        let mut has_changed = false;
        for alert in self.waiting.iter_mut().chain(&mut self.history) {
            if !alert.has_ended && condition(alert) {
                alert.has_ended = true;
                has_changed = true;
            }
        }
        while let Some(ended) = self.waiting.iter().find(|alert| alert.has_ended) {
            self.suppress(ended.serial);
        }
        has_changed
    }

    fn recent_showing(&self, key: &str, now: Time) -> Option<Showing> {
        let last = self.history.iter().filter(|alert| alert.key == key).find_map(|alert| alert.last_shown)?;
        (now.since(last.time) < SAME_NEWS).then_some(last)
    }
}

impl Alert {
    fn new(serial: u64, version: Arc<Version>, ends: Option<Time>, now: Time) -> Self {
        Self {
            serial,
            first_serial: serial,
            key: key_of(&version),
            version,
            region: RegionKept::Whole,
            raised_at: now,
            ends,
            has_ended: false,
            state: AlertState::Waiting,
            is_acknowledged: false,
            last_shown: None,
            is_posted: false,
        }
    }

    fn continues(&self, earlier: &Self) -> bool {
        let is_second_try = earlier.state == AlertState::Suppressed && is_same(&self.version, &earlier.version);
        is_second_try || self.raised_at.since(earlier.raised_at) < SAME_NEWS
    }

    fn shrink_region(&mut self) {
        let region = &self.version.notice.region;
        if region.geojson().len() > LARGEST_REGION
            && let Ok(middle) = Region::circle(region.anchor(), 1.0)
        {
            Arc::make_mut(&mut self.version).notice.region = middle;
            self.region = RegionKept::Middle;
        }
    }
}

/// Passing messages that were given no id share a name, though one is no update of another.
fn key_of(version: &Version) -> String {
    let notice = &version.notice;
    if notice.is_transient() && version.name.id == notice.default_id() {
        return format!("{}/{:016x}", version.name, xxhash_rust::xxh3::xxh3_64(notice.content.json().as_bytes()));
    }
    version.name.to_string()
}

fn total_bytes(alerts: &VecDeque<Alert>) -> usize {
    alerts.iter().map(|alert| bytes_of(&alert.version)).sum()
}
