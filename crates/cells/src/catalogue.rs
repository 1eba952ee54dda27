//! What the broker should retain for the live notices, and the publications that keep it so.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use lamqtt_protocol::{Cell, CellMessage, CellPath, CellTopic, Load, Name, Root, Time, Version};

use crate::summaries::Summaries;
use crate::{Publication, Update};

/// How long the region of a transient notice stays, for the next one to refer to.
const REGION_LINGERS: Duration = Duration::from_secs(600);

#[derive(Default)]
pub(crate) struct Catalogue {
    pub summaries: Summaries,
    retained: HashMap<CellTopic, Arc<[u8]>>,
    notices: HashMap<Name, Filed>,
    /// How many notices refer to each. A lingering region counts as one more.
    regions: HashMap<Item, usize>,
    lingering: HashMap<Item, Time>,
    /// The same by time. An entry may be earlier than its region's end.
    lingering_ends: BTreeSet<(Time, Item)>,
    /// Transient notices that are held back. The engine removes each when it starts.
    held_back: HashMap<Name, Arc<Version>>,
    publications: Vec<Publication>,
}

/// A notice or a region, with the cells of its copies.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    key: u64,
    root: Root,
    paths: Vec<CellPath>,
}

struct Filed {
    item: Item,
    region_key: Option<u64>,
}

impl Catalogue {
    pub fn apply(&mut self, update: Update, now: Time) {
        match update {
            Update::Put(version) if version.is_scheduled(now) => {
                self.remove(&version.name);
                if version.notice.is_transient() {
                    self.held_back.insert(version.name.clone(), version);
                }
            }
            Update::Put(version) => self.put(&version, now),
            Update::Remove(name) => {
                let started = self.held_back.remove(&name).filter(|version| !version.is_scheduled(now));
                self.remove(&name);
                if let Some(version) = started {
                    self.put(&version, now);
                }
            }
        }
    }

    /// Deletes the regions that no transient notice has used lately.
    pub fn end_lingering(&mut self, now: Time) {
        while self.lingering_ends.first().is_some_and(|(end, _)| *end <= now) {
            let Some((_, region)) = self.lingering_ends.pop_first() else { return };
            match self.lingering.get(&region) {
                Some(end) if *end > now => {
                    self.lingering_ends.insert((*end, region));
                }
                _ => {
                    self.lingering.remove(&region);
                    self.release_region(&region);
                }
            }
        }
    }

    pub fn take_publications(&mut self) -> Vec<Publication> {
        std::mem::take(&mut self.publications)
    }

    /// What the broker should have on `topic`. It is empty if that is nothing.
    pub fn payload(&self, topic: &CellTopic) -> Arc<[u8]> {
        match topic {
            CellTopic::Summary { root, cell } => self.summaries.published(root, *cell).into(),
            _ => self.retained.get(topic).cloned().unwrap_or_default(),
        }
    }

    /// Every topic on which it should have something.
    pub fn topics(&self) -> impl Iterator<Item = CellTopic> {
        self.retained.keys().cloned().chain(self.summaries.topics())
    }

    /// The new copies go out before the old ones are deleted, so that no listener takes an update for a withdrawal.
    fn put(&mut self, version: &Version, now: Time) {
        let notice = &version.notice;
        self.held_back.remove(&version.name);
        let item = Item {
            key: CellTopic::key_of(&version.name),
            root: CellTopic::root_of(&notice.topic),
            paths: CellPath::of_filing(&Cell::filing(notice)),
        };
        let region_key = CellMessage::region_key(&notice.region);
        if let Some(key) = region_key {
            self.hold_region(Item { key, ..item.clone() }, version, now);
        }
        let payload: Arc<[u8]> = CellMessage::notice_payload(version, region_key).into();
        if notice.is_transient() {
            self.remove(&version.name);
            return self.send_once(&item, &payload, now);
        }
        self.retain(&item, &payload, now);
        let kept = item.topics().collect();
        if let Some(former) = self.notices.insert(version.name.clone(), Filed { item, region_key }) {
            self.delete_notice(former, kept);
        }
    }

    fn remove(&mut self, name: &Name) {
        self.held_back.remove(name);
        if let Some(filed) = self.notices.remove(name) {
            self.delete_notice(filed, Vec::new());
        }
    }

    fn delete_notice(&mut self, filed: Filed, kept: Vec<CellTopic>) {
        self.delete(&filed.item, &kept);
        if let Some(key) = filed.region_key {
            self.release_region(&Item { key, ..filed.item });
        }
    }

    fn hold_region(&mut self, region: Item, version: &Version, now: Time) {
        if version.notice.is_transient() {
            let end = now + REGION_LINGERS;
            if self.lingering.insert(region.clone(), end).is_some() {
                return;
            }
            self.lingering_ends.insert((end, region.clone()));
        }
        let users = self.regions.entry(region.clone()).or_default();
        *users += 1;
        if *users == 1 {
            self.retain(&region, &CellMessage::region_payload(&version.notice.region, region.key).into(), now);
        }
    }

    fn release_region(&mut self, region: &Item) {
        let Some(users) = self.regions.get_mut(region) else { return };
        *users -= 1;
        if *users == 0 {
            self.regions.remove(region);
            self.delete(region, &[]);
        }
    }

    fn retain(&mut self, item: &Item, payload: &Arc<[u8]>, now: Time) {
        let load = Load::of(payload);
        for (path, topic) in item.paths.iter().zip(item.topics()) {
            match self.retained.insert(topic.clone(), payload.clone()) {
                Some(former) if former == *payload => continue,
                Some(former) => self.summaries.subtract(&item.root, *path, Load::of(&former)),
                None => {}
            }
            self.summaries.add(&item.root, *path, load);
            self.summaries.count_traffic(&item.root, *path, load, now);
            self.publications.push(Publication::retained(topic, payload.clone()));
        }
    }

    fn send_once(&mut self, item: &Item, payload: &Arc<[u8]>, now: Time) {
        let load = Load::of(payload);
        for (path, topic) in item.paths.iter().zip(item.topics()) {
            self.summaries.count_traffic(&item.root, *path, load, now);
            self.publications.push(Publication { topic, payload: payload.clone(), retain: false });
        }
    }

    fn delete(&mut self, item: &Item, kept: &[CellTopic]) {
        for (path, topic) in item.paths.iter().zip(item.topics()).filter(|(_, topic)| !kept.contains(topic)) {
            if let Some(payload) = self.retained.remove(&topic) {
                self.summaries.subtract(&item.root, *path, Load::of(&payload));
                self.publications.push(Publication::deletion(topic));
            }
        }
    }
}

impl Item {
    fn topics(&self) -> impl Iterator<Item = CellTopic> {
        self.paths.iter().map(|path| CellTopic::Item { key: self.key, root: self.root.clone(), path: *path })
    }
}
