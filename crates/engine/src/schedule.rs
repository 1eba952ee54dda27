//! The versions that are held back until their start.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::{Id, Name, Time, Version};

#[derive(Default)]
pub(crate) struct Schedule {
    by_source: HashMap<Id, BTreeMap<Id, Arc<Version>>>,
    by_start: BTreeSet<(Option<Time>, Name)>,
}

impl Schedule {
    /// No other version of its name may be in the schedule.
    pub fn insert(&mut self, version: Arc<Version>) {
        let name = version.name.clone();
        self.by_start.insert((version.notice.starts, name.clone()));
        self.by_source.entry(name.source).or_default().insert(name.id, version);
    }

    pub fn remove(&mut self, name: &Name) -> Option<Arc<Version>> {
        let of_source = self.by_source.get_mut(&name.source)?;
        let version = of_source.remove(&name.id)?;
        if of_source.is_empty() {
            self.by_source.remove(&name.source);
        }
        self.by_start.remove(&(version.notice.starts, name.clone()));
        Some(version)
    }

    pub fn pop_due(&mut self, now: Time) -> Option<Arc<Version>> {
        let (_, name) = self.by_start.first().filter(|(starts, _)| *starts <= Some(now))?;
        self.remove(&name.clone())
    }

    pub fn get(&self, name: &Name) -> Option<&Arc<Version>> {
        self.by_source.get(&name.source)?.get(&name.id)
    }

    pub fn count_of(&self, source: &Id) -> usize {
        self.by_source.get(source).map_or(0, BTreeMap::len)
    }

    /// In the order of their ids.
    pub fn of_source(&self, source: &Id, from: Bound<&str>) -> impl Iterator<Item = &Arc<Version>> {
        let versions = self.by_source.get(source).map(|versions| versions.range::<str, _>((from, Bound::Unbounded)));
        versions.into_iter().flatten().map(|(_, version)| version)
    }
}
