//! One notice that has applied to the user, and whether the next version of it is the same news.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Region, Time, Version, Warning};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{RegionKept, is_same, wire_form};

/// A notice that is updated within this time of its last alert is the same news.
pub(super) const SAME_NEWS: Duration = Duration::from_secs(600);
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
    /// When and how, unless that was under an earlier release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<End>,
    /// Whether it was shown.
    pub state: AlertState,
    /// Whether the user has said that they have seen this news.
    #[serde(default)]
    pub is_acknowledged: bool,
    /// The last showing of this news, in this version or an earlier one.
    pub(super) last_shown: Option<Showing>,
    /// Whether the platform may still be showing this news.
    pub(super) is_posted: bool,
    /// For a warning, a hash of what it warns of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) danger: Option<u64>,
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

/// When and how an alert ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub struct End {
    pub time: Time,
    pub cause: Ending,
}

/// Why an alert has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// Its time was up.
    Expired,
    /// Its source took it back.
    Withdrawn,
    /// It is a warning that goes on elsewhere, and no longer where the user is.
    Lifted,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Showing {
    pub time: Time,
    /// The highest since the news last buzzed.
    pub priority: u8,
    /// That of the alert that was shown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub danger: Option<u64>,
}

impl Alert {
    pub(super) fn new(serial: u64, version: Arc<Version>, ends: Option<Time>, now: Time) -> Self {
        Self {
            serial,
            first_serial: serial,
            key: key_of(&version),
            danger: danger_of(&version),
            version,
            region: RegionKept::Whole,
            raised_at: now,
            ends,
            has_ended: false,
            end: None,
            state: AlertState::Waiting,
            is_acknowledged: false,
            last_shown: None,
            is_posted: false,
        }
    }

    /// A warning is the same news for as long as it lasts, since issuers reword theirs for days.
    pub(super) fn continues(&self, earlier: &Self) -> bool {
        let is_second_try = earlier.state == AlertState::Suppressed && is_same(&self.version, &earlier.version);
        let is_same_warning = self.danger.is_some() && self.danger == earlier.danger && !earlier.has_ended;
        is_second_try || is_same_warning || self.raised_at.since(earlier.raised_at) < SAME_NEWS
    }

    pub(super) fn shrink_region(&mut self) {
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
        return format!("{}/{:016x}", version.name, xxh3_64(notice.content.json().as_bytes()));
    }
    version.name.to_string()
}

pub(super) fn danger_of(version: &Version) -> Option<u64> {
    Warning::read(&version.notice.content).map(|warning| xxh3_64(warning.text.event.as_bytes()))
}
