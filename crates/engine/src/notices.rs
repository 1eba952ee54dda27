//! The live notices, and the indexes that find them by name, place, topic and expiry.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::{Filter, Id, Leg, Name, Place, Time, Topic, Trigger, Version};
use slab::Slab;

use crate::grid::{Grid, Patch};
use crate::{Slot, SlotSet};

pub(crate) struct Live {
    pub version: Arc<Version>,
    /// The [`bits`](crate::filters::bits) of its topic.
    pub topic_bits: u32,
    pub is_visit: bool,
    /// The clients that were sent this version.
    pub reached: SlotSet,
    /// The clients with a visit to it.
    pub visitors: SlotSet,
}

#[derive(Default)]
pub(crate) struct Notices {
    slots: Slab<Live>,
    by_source: HashMap<Id, BTreeMap<Id, Slot>>,
    in_regions: Grid,
    out_regions: Grid,
    /// Those that ask for crossings are here too, so that a leg is not tried against the rest.
    crossing_regions: Grid,
    by_topic: BTreeMap<Topic, OfTopic>,
    by_expiry: BTreeSet<(Time, Slot)>,
    /// Goes up whenever a topic gains its first notice or loses its last.
    pub topics_revision: u64,
}

#[derive(Default)]
struct OfTopic {
    count: usize,
    out: SlotSet,
}

impl Notices {
    pub fn insert(&mut self, version: Arc<Version>) -> Slot {
        let notice = &version.notice;
        let reached = SlotSet::default();
        let visitors = SlotSet::default();
        let topic_bits = crate::filters::bits(notice.topic.as_str());
        let is_visit = notice.event.is_visit();
        let slot =
            self.slots.insert(Live { version: version.clone(), topic_bits, is_visit, reached, visitors }) as Slot;
        self.by_source.entry(version.name.source.clone()).or_default().insert(version.name.id.clone(), slot);
        self.regions(notice.event).insert(slot, Patch::covering(&notice.region).map(|patch| patch.on(topic_bits)));
        if notice.crossing {
            self.crossing_regions.insert(slot, Patch::covering(&notice.region).map(|patch| patch.on(topic_bits)));
        }
        if let Some(expires) = version.expires {
            self.by_expiry.insert((expires, slot));
        }
        let topic = self.by_topic.entry(notice.topic.clone()).or_default();
        if topic.count == 0 {
            self.topics_revision += 1;
        }
        topic.count += 1;
        if notice.event == Trigger::Out {
            topic.out.insert(slot);
        }
        slot
    }

    pub fn remove(&mut self, slot: Slot) -> Live {
        let live = self.slots.remove(slot as usize);
        let notice = &live.version.notice;
        let Name { source, id } = &live.version.name;
        let of_source = self.by_source.get_mut(source).expect("a live notice is filed under its source");
        of_source.remove(id);
        if of_source.is_empty() {
            self.by_source.remove(source);
        }
        self.regions(notice.event).remove(slot, Patch::covering(&notice.region));
        if notice.crossing {
            self.crossing_regions.remove(slot, Patch::covering(&notice.region));
        }
        if let Some(time) = live.version.expires {
            self.by_expiry.remove(&(time, slot));
        }
        let topic = self.by_topic.get_mut(&notice.topic).expect("a live notice is filed under its topic");
        topic.count -= 1;
        topic.out.swap_remove(&slot);
        if topic.count == 0 {
            self.by_topic.remove(&notice.topic);
            self.topics_revision += 1;
        }
        live
    }

    pub fn find(&self, name: &Name) -> Option<Slot> {
        self.by_source.get(&name.source)?.get(&name.id).copied()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Live> {
        self.slots.iter().map(|(_, live)| live)
    }

    pub fn count_of(&self, source: &Id) -> usize {
        self.by_source.get(source).map_or(0, BTreeMap::len)
    }

    /// In the order of their ids.
    pub fn of_source(&self, source: &Id, from: Bound<&str>) -> impl Iterator<Item = &Arc<Version>> {
        let slots = self.by_source.get(source).map(|slots| slots.range::<str, _>((from, Bound::Unbounded)));
        slots.into_iter().flatten().map(|(_, slot)| &self[*slot].version)
    }

    pub fn count_on(&self, topic: &str) -> usize {
        self.by_topic.get(topic).map_or(0, |topic| topic.count)
    }

    pub fn has_crossings(&self) -> bool {
        !self.crossing_regions.is_empty()
    }

    pub fn topics(&self) -> impl Iterator<Item = &Topic> {
        self.by_topic.keys()
    }

    pub fn first_expired(&self, now: Time) -> Option<Slot> {
        self.by_expiry.first().filter(|(time, _)| *time <= now).map(|(_, slot)| *slot)
    }

    /// Adds the OUT notices, or for any other event the rest, that may touch `place` and be on one of these topics.
    pub fn near(&self, event: Trigger, place: &Place, topic_bits: u32, found: &mut Vec<Slot>) {
        let grid = if event == Trigger::Out { &self.out_regions } else { &self.in_regions };
        if !grid.is_empty() {
            for patch in Patch::of_place(place, Patch::at) {
                grid.search(patch.on(topic_bits), found);
            }
        }
    }

    /// Adds the notices of any event whose regions may touch these patches.
    pub fn under(&self, patches: impl Iterator<Item = Patch>, found: &mut Vec<Slot>) {
        for patch in patches {
            self.in_regions.search(patch, found);
            self.out_regions.search(patch, found);
        }
    }

    /// The notices that ask for crossings, may lie on `leg` and may be on one of these topics.
    pub fn along(&self, leg: &Leg, topic_bits: u32) -> Vec<Slot> {
        let mut found = Vec::new();
        for bounds in leg.boxes() {
            self.crossing_regions.search(Patch::new(bounds).on(topic_bits), &mut found);
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Adds the OUT notices on the topics under `filter`.
    pub fn out_under(&self, filter: &Filter, found: &mut Vec<Slot>) {
        if self.out_regions.is_empty() {
            return;
        }
        let stem = filter.as_str().split(['+', '#']).next().unwrap_or_default().trim_end_matches('/');
        let topics = self.by_topic.range::<str, _>((Bound::Included(stem), Bound::Unbounded));
        let topics = topics.take_while(|(topic, _)| topic.as_str().starts_with(stem));
        found.extend(topics.filter(|(topic, _)| filter.matches(topic)).flat_map(|(_, notices)| &notices.out));
    }

    fn regions(&mut self, event: Trigger) -> &mut Grid {
        if event == Trigger::Out { &mut self.out_regions } else { &mut self.in_regions }
    }
}

impl std::ops::Index<Slot> for Notices {
    type Output = Live;

    fn index(&self, slot: Slot) -> &Live {
        &self.slots[slot as usize]
    }
}

impl std::ops::IndexMut<Slot> for Notices {
    fn index_mut(&mut self, slot: Slot) -> &mut Live {
        &mut self.slots[slot as usize]
    }
}
