//! The one record of every notice on the device: held, raised, shown and ended.
//!
//! The backend sends a version once, whether the user, a decoy or a cell collected it. So each is kept until it
//! expires or the backend says that it is gone, and is raised when the user really enters it.

#![forbid(clippy::disallowed_methods)]

mod alert;
mod alerts;
mod endings;
mod from_cells;
mod holdings;
mod judge;
mod raised;
mod stage;
mod updates;
mod visits;
mod wire_form;

use std::sync::Arc;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Side, Time, Version};
use serde::{Deserialize, Serialize};

pub use self::alert::{Alert, AlertState, End, Ending};
pub(crate) use self::alerts::Alerts;
pub(crate) use self::holdings::Holdings;
use self::holdings::{Entry, Progress};
pub(crate) use self::judge::Situation;
pub(crate) use self::raised::Raised;
pub(crate) use self::visits::Visits;
use crate::Held;

/// What a [`Core`](crate::Core) knows of notices. It is bounded in count and in bytes.
///
/// An application that makes its core [`with_inbox`](crate::Core::with_inbox) stores this whenever its
/// [`revision`](Self::revision) has changed. It then shows each [`waiting`](Self::waiting) alert, and says so.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Inbox {
    pub(crate) held: Holdings,
    pub(crate) alerts: Alerts,
    pub(crate) raised: Raised,
    pub(crate) visits: Visits,
    #[serde(skip)]
    revision: u64,
}

impl Inbox {
    /// Goes up with each change that should be stored.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The notices on the device, by name.
    pub fn held(&self) -> impl Iterator<Item = Held> {
        self.held.entries().map(|entry| Held {
            version: entry.version.clone(),
            applies: entry.applies,
            arrived: entry.arrived,
            ends: entry.ends,
        })
    }

    /// The alerts that have yet to be shown, oldest first.
    pub fn waiting(&self) -> impl Iterator<Item = &Alert> {
        self.alerts.waiting()
    }

    /// The notices that have applied, newest first. A stream of updates has one entry.
    pub fn history(&self) -> impl Iterator<Item = &Alert> {
        self.alerts.history()
    }

    /// Whether, within this many metres of `fix`, there is a border whose crossing could call for an alert.
    pub fn has_border_within(&self, fix: Fix, metres: f64) -> bool {
        let reach = fix.with_accuracy(metres);
        let matters = |entry: &&Entry| entry.progress != Progress::Raised || entry.version.notice.event.is_visit();
        self.held.entries().filter(matters).any(|entry| reach.side(&entry.version.notice.region) == Side::Unsure)
    }

    /// Whether `alert` only updates what was shown in the last ten minutes, and is no more urgent.
    pub fn is_update(&self, alert: &Alert, now: Time) -> bool {
        self.alerts.is_update(alert, now)
    }

    /// The platform has shown this alert.
    pub fn mark_shown(&mut self, serial: u64, now: Time) {
        if let Some(version) = self.alerts.mark_shown(serial, now) {
            self.raised.insert(&version);
            self.touch();
        }
    }

    /// This alert cannot be shown now. Its notice stays owed: see [`raise_owed`](Self::raise_owed).
    pub fn suppress(&mut self, serial: u64) {
        let Some(version) = self.alerts.suppress(serial) else { return };
        // Its entry may be dropped, and come again.
        self.raised.remove(&version);
        self.touch();
        if let Some(entry) = self.held.get_mut(&version.name)
            && (entry.is(&version) || version.notice.event.is_visit())
            && !self.alerts.has_later(&version.name, serial)
        {
            entry.progress = Progress::Owed;
        }
    }

    /// Raises again each suppressed notice that still applies and that `may_show` accepts.
    pub fn raise_owed(&mut self, may_show: impl Fn(&Version) -> bool, now: Time) {
        let mut owed = Vec::new();
        for entry in self.held.entries_mut() {
            if entry.progress == Progress::Owed && entry.applies && entry.is_current() && may_show(&entry.version) {
                entry.progress = Progress::Raised;
                owed.push((entry.version.clone(), entry.ends));
            }
        }
        for (version, ends) in owed {
            self.push_alert(version, ends, now);
        }
    }

    /// The key of an alert that was shown, and whose notice has ended since.
    pub fn poll_ended(&mut self) -> Option<String> {
        let key = self.alerts.poll_ended()?;
        self.touch();
        Some(key)
    }

    /// The user has seen the alerts with this key. That holds for their updates too.
    pub fn acknowledge(&mut self, key: &str) {
        self.alerts.acknowledge(key);
        self.touch();
    }

    /// Empties the history. Waiting alerts stay.
    pub fn clear_history(&mut self) {
        self.alerts.clear_history();
        self.touch();
    }

    /// Adds a notice that was shown at `time` to the old end of the history.
    pub fn import_history(&mut self, version: Version, region: RegionKept, time: Time) {
        self.alerts.import(version, region, time);
        self.touch();
    }

    /// Says who the client is and where it connects, in any form. A server is never told of notices that came
    /// from another, since they show where the user has been.
    pub fn set_origin(&mut self, origin: &str) {
        if self.held.set_origin(xxhash_rust::xxh3::xxh3_64(origin.as_bytes())) {
            self.touch();
        }
    }

    pub(crate) fn from_parts(held: Holdings, alerts: Alerts, raised: Raised, visits: Visits) -> Self {
        Self { held, alerts, raised, visits, revision: 0 }
    }

    /// Takes the oldest waiting alert out, for an application that keeps no history.
    pub(crate) fn take_waiting(&mut self) -> Option<Arc<Version>> {
        let version = self.alerts.take_waiting()?;
        self.touch();
        Some(version)
    }

    fn push_alert(&mut self, version: Arc<Version>, ends: Option<Time>, now: Time) {
        tracing::debug!(seq = version.seq, "a notice applies");
        self.raised.insert(&version);
        self.alerts.push(version, ends, now);
        self.touch();
        while let Some(oldest) = self.alerts.overflowing() {
            self.suppress(oldest);
        }
    }

    fn touch(&mut self) {
        self.revision += 1;
    }
}

/// How much of its region an entry of the history has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RegionKept {
    /// All of it.
    Whole,
    /// A dot at its middle, since it was too large to keep.
    Middle,
}

/// Roughly what a version takes when stored.
fn bytes_of(version: &Version) -> usize {
    let notice = &version.notice;
    let words = notice.topic.as_str().len() + notice.title.as_ref().map_or(0, String::len);
    let names = version.name.source.as_str().len() + version.name.id.as_str().len();
    let link = notice.url.as_ref().map_or(0, |url| url.as_str().len());
    300 + words + link + names + notice.content.json().len() + notice.region.geojson().len()
}

/// Whether these are copies of one version. The content counts, because a backend that has lost its data starts
/// `seq` again. The wire rounds `expires` up to seconds.
fn is_same(one: &Version, other: &Version) -> bool {
    let expires = |version: &Version| version.expires.map(|time| time.millis().div_ceil(1000));
    one.name == other.name
        && one.seq == other.seq
        && expires(one) == expires(other)
        && one.notice.content == other.notice.content
}
