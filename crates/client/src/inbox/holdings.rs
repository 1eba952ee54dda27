//! The versions that the device holds, and the bounds on them.

use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Name, Time, Version};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{bytes_of, is_same, wire_form};

const MOST_HELD: usize = 2_000;
/// Room for the largest region that a backend accepts, twice.
const MOST_BYTES: usize = 16 << 20;
/// From this priority up, a notice is the last to go.
const URGENT: u8 = 4;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holdings {
    /// A hash of where the listed entries came from.
    origin: u64,
    #[serde(serialize_with = "as_list", deserialize_with = "from_list")]
    notices: BTreeMap<Name, Entry>,
    /// Whether an entry has been dropped for lack of room since the last announcement.
    #[serde(skip)]
    pub has_overflowed: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry {
    #[serde(with = "wire_form")]
    pub version: Arc<Version>,
    pub arrived: Time,
    /// When it expires, on the device's steady clock.
    pub ends: Option<Time>,
    pub progress: Progress,
    /// Set once the backend has said that there is a newer version. This one is then never raised. It stays on
    /// show until this time, so that a routine update does not flicker.
    pub outdated_until: Option<Time>,
    /// Whether the backend may be told that we hold it.
    pub is_listed: bool,
    #[serde(skip)]
    pub applies: bool,
    /// Whether the backend has sent it or vouched for it since the last announcement.
    #[serde(skip)]
    pub is_confirmed: bool,
    /// Whether, once it is outdated, the newer version is sure to come if it applies to the user.
    #[serde(skip)]
    pub is_successor_assured: bool,
}

/// How far a held version has got towards the user.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Progress {
    Held,
    Raised,
    /// It was raised, but its alert was suppressed.
    Owed,
}

impl Holdings {
    pub fn is_empty(&self) -> bool {
        self.notices.is_empty()
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.notices.values()
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.notices.values_mut()
    }

    pub fn names_where(&self, condition: impl Fn(&Entry) -> bool) -> Vec<Name> {
        self.entries().filter(|entry| condition(entry)).map(|entry| entry.version.name.clone()).collect()
    }

    pub fn get_mut(&mut self, name: &Name) -> Option<&mut Entry> {
        self.notices.get_mut(name)
    }

    pub fn insert(&mut self, entry: Entry) {
        self.notices.insert(entry.version.name.clone(), entry);
    }

    pub fn remove(&mut self, name: &Name) -> Option<Entry> {
        self.notices.remove(name)
    }

    /// Says whether an entry has changed.
    pub fn set_origin(&mut self, origin: u64) -> bool {
        if std::mem::replace(&mut self.origin, origin) == origin {
            return false;
        }
        self.unlist_all();
        !self.is_empty()
    }

    /// When full, drops the farthest until a tenth is free.
    pub fn make_room(&mut self, fix: Option<Fix>) {
        let mut bytes: usize = self.entries().map(|entry| bytes_of(&entry.version)).sum();
        if self.notices.len() <= MOST_HELD && bytes <= MOST_BYTES {
            return;
        }
        let mut order: Vec<_> =
            self.notices.iter().map(|(name, entry)| (entry.remoteness(fix), name.clone())).collect();
        order.sort_unstable();
        while self.notices.len() > MOST_HELD * 9 / 10 || bytes > MOST_BYTES * 9 / 10 {
            let Some(entry) = order.pop().and_then(|(_, name)| self.notices.remove(&name)) else { break };
            bytes -= bytes_of(&entry.version);
        }
        tracing::debug!(kept = self.notices.len(), "the inbox is full, so the farthest notices were dropped");
        self.has_overflowed = true;
        // What is left was chosen by the true position, so a list of it would point there.
        self.unlist_all();
    }

    fn unlist_all(&mut self) {
        for entry in self.entries_mut() {
            entry.is_listed = false;
        }
    }
}

impl Entry {
    pub fn new(version: Arc<Version>, ends: Option<Time>, now: Time) -> Self {
        Self {
            version,
            arrived: now,
            ends,
            progress: Progress::Held,
            outdated_until: None,
            is_listed: true,
            applies: false,
            is_confirmed: true,
            is_successor_assured: false,
        }
    }

    pub fn is(&self, version: &Version) -> bool {
        is_same(&self.version, version)
    }

    pub fn is_current(&self) -> bool {
        self.outdated_until.is_none()
    }

    fn remoteness(&self, fix: Option<Fix>) -> (bool, bool, u64) {
        let notice = &self.version.notice;
        let metres = fix.map_or(0.0, |fix| fix.distance_to(notice.region.anchor()));
        (!self.applies, notice.priority.get() < URGENT, metres as u64)
    }
}

fn as_list<S: Serializer>(notices: &BTreeMap<Name, Entry>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(notices.values())
}

fn from_list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<Name, Entry>, D::Error> {
    let entries = Vec::<Entry>::deserialize(deserializer)?;
    Ok(entries.into_iter().map(|entry| (entry.version.name.clone(), entry)).collect())
}
