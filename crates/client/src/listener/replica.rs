//! The listener's copy of what the broker retains for its cells.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use lamqtt_protocol::{Cell, CellContent, CellPath, Load, Region, Root, Version};

use super::Arrival;

/// Past either, further messages are left out, and the cell is never complete.
const MOST_MESSAGES: usize = 50_000;
const MOST_BYTES: u64 = 64 << 20;
const MOST_AWAITING: usize = 64;

/// The key first, so that the copies of one notice lie together.
pub(super) type Address = (u64, Root, CellPath);

#[derive(Default)]
pub(super) struct Replica {
    messages: BTreeMap<u64, Vec<Message>>,
    total: Load,
    live_messages: u64,
    /// Transient notices that have overtaken their regions, with the keys of those.
    awaiting: VecDeque<(Arc<Version>, u64)>,
}

struct Message {
    root: Root,
    path: CellPath,
    load: Load,
    /// Its place among the live messages, or 0 if it was replayed.
    order: u64,
    content: CellContent,
}

impl Replica {
    /// Puts `content` in place of what was at the address.
    pub fn insert(&mut self, address: Address, content: CellContent, load: Load, arrival: Arrival) {
        self.remove(&address);
        if self.total.count as usize >= MOST_MESSAGES || self.total.bytes + load.bytes > MOST_BYTES {
            return;
        }
        let (key, root, path) = address;
        self.total = self.total.plus(load);
        self.live_messages += 1;
        let order = if arrival == Arrival::Live { self.live_messages } else { 0 };
        self.messages.entry(key).or_default().push(Message { root, path, load, order, content });
    }

    pub fn remove(&mut self, (key, root, path): &Address) {
        let Some(copies) = self.messages.get_mut(key) else { return };
        for removed in copies.extract_if(.., |copy| copy.root == *root && copy.path == *path) {
            self.total = self.total.minus(removed.load);
        }
        if copies.is_empty() {
            self.messages.remove(key);
        }
    }

    pub fn retain(&mut self, is_wanted: impl Fn(&Root, CellPath) -> bool) {
        for copies in self.messages.values_mut() {
            for removed in copies.extract_if(.., |copy| !is_wanted(&copy.root, copy.path)) {
                self.total = self.total.minus(removed.load);
            }
        }
        self.messages.retain(|_, copies| !copies.is_empty());
    }

    pub fn has(&self, key: u64) -> bool {
        self.messages.contains_key(&key)
    }

    pub fn keys(&self) -> impl Iterator<Item = u64> {
        self.messages.keys().copied()
    }

    /// What a listener to `cell` has got.
    pub fn load(&self, cell: Cell) -> Load {
        let heard = self.messages.values().flatten().filter(|copy| copy.path.reaches(cell));
        heard.fold(Load::default(), |sum, copy| sum.plus(copy.load))
    }

    /// The newest version under `key`, unless its region has yet to come. A live one is newer than any before it,
    /// whatever its `seq`: a backend that has lost its data starts that again.
    pub fn version(&self, key: u64) -> Option<Arc<Version>> {
        let versions = self.messages.get(&key)?.iter().filter_map(|copy| match &copy.content {
            CellContent::Notice(version) => Some((copy.order, version, None)),
            CellContent::NoticeWithoutRegion(version, region) => Some((copy.order, version, Some(*region))),
            _ => None,
        });
        match versions.max_by_key(|(order, version, _)| (*order, version.seq))? {
            (_, version, None) => Some(version.clone()),
            (_, version, Some(region)) => self.with_region(version, region),
        }
    }

    /// The keys of the notices that refer to this region.
    pub fn users_of(&self, region: u64) -> BTreeSet<u64> {
        let refers = |copy: &Message| matches!(copy.content, CellContent::NoticeWithoutRegion(_, key) if key == region);
        self.messages.iter().filter(|(_, copies)| copies.iter().any(refers)).map(|(key, _)| *key).collect()
    }

    /// A transient notice in full, or else it is kept for [`take_awaiting`](Self::take_awaiting).
    pub fn complete_transient(&mut self, version: Arc<Version>, region: u64) -> Option<Arc<Version>> {
        let whole = self.with_region(&version, region);
        if whole.is_none() {
            self.awaiting.truncate(MOST_AWAITING);
            self.awaiting.push_front((version, region));
        }
        whole
    }

    /// The transient notices that have waited for this region, oldest first.
    pub fn take_awaiting(&mut self, region: u64) -> Vec<Arc<Version>> {
        let (ready, rest): (VecDeque<_>, _) = self.awaiting.drain(..).partition(|(_, key)| *key == region);
        self.awaiting = rest;
        ready.iter().rev().filter_map(|(version, _)| self.with_region(version, region)).collect()
    }

    fn with_region(&self, version: &Version, key: u64) -> Option<Arc<Version>> {
        let mut version = version.clone();
        version.notice.region = self.region(key)?.clone();
        Some(Arc::new(version))
    }

    fn region(&self, key: u64) -> Option<&Region> {
        self.messages.get(&key)?.iter().find_map(|copy| match &copy.content {
            CellContent::Region(region) => Some(region),
            _ => None,
        })
    }
}
