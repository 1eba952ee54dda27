//! Subscriptions as a tree of topic levels, so that a topic finds its subscribers without trying every filter.

use std::hash::BuildHasher;

use foldhash::HashMap;
use lamqtt_protocol::{Filter, Topic};

use crate::{Slot, SlotSet};

/// One of 32 bits for a topic, or all of them for a filter with a wildcard. Where those of a client and a notice
/// share none, neither's text needs to be fetched from memory.
pub(crate) fn bits(topic_or_filter: &str) -> u32 {
    let hash = foldhash::fast::FixedState::default().hash_one(topic_or_filter);
    if topic_or_filter.contains(['+', '#']) { u32::MAX } else { 1 << (hash >> 59) }
}

#[derive(Default)]
pub(crate) struct FilterTree {
    subscribers: SlotSet,
    children: HashMap<Box<str>, Self>,
}

impl FilterTree {
    pub fn insert(&mut self, filter: &Filter, client: Slot) {
        let node = filter.as_str().split('/').fold(self, |node, level| node.children.entry(level.into()).or_default());
        node.subscribers.insert(client);
    }

    pub fn remove(&mut self, filter: &Filter, client: Slot) {
        self.prune(filter.as_str().split('/'), client);
    }

    /// Adds to `found` each client once for each of its filters that matches `topic`.
    pub fn search(&self, topic: &Topic, found: &mut Vec<Slot>) {
        self.descend(topic.as_str().split('/'), found);
    }

    fn prune(&mut self, mut levels: std::str::Split<'_, char>, client: Slot) {
        let Some(level) = levels.next() else {
            self.subscribers.swap_remove(&client);
            return;
        };
        let Some(child) = self.children.get_mut(level) else { return };
        child.prune(levels, client);
        if child.subscribers.is_empty() && child.children.is_empty() {
            self.children.remove(level);
        }
    }

    fn descend(&self, mut levels: std::str::Split<'_, char>, found: &mut Vec<Slot>) {
        if let Some(rest) = self.children.get("#") {
            found.extend(&rest.subscribers);
        }
        let Some(level) = levels.next() else {
            found.extend(&self.subscribers);
            return;
        };
        for child in [level, "+"].into_iter().filter_map(|key| self.children.get(key)) {
            child.descend(levels.clone(), found);
        }
    }
}
