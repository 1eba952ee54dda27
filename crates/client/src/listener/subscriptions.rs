//! What a listener is subscribed to on its present connection.

use std::collections::{BTreeSet, VecDeque};

use lamqtt_protocol::CellFilter;

use crate::Listen;

#[derive(Default)]
pub(super) struct Subscriptions {
    /// The filters that bring the notices of the cells.
    followed: BTreeSet<CellFilter>,
    /// Summaries, pages and the clock, which are only read.
    read: BTreeSet<CellFilter>,
    commands: VecDeque<Listen>,
}

impl Subscriptions {
    /// Subscribes to those of `filters` that are new.
    pub fn follow(&mut self, filters: &BTreeSet<CellFilter>) {
        let new: Vec<_> = filters.difference(&self.followed).cloned().collect();
        self.followed.extend(new.iter().cloned());
        self.subscribe(new);
    }

    pub fn follow_only(&mut self, filters: &BTreeSet<CellFilter>) {
        let former = self.followed.extract_if(.., |filter| !filters.contains(filter)).collect();
        self.unsubscribe(former);
    }

    /// Has the broker replay `filters`, and then the clock, which so marks the end.
    pub fn read(&mut self, filters: Vec<CellFilter>) {
        self.read.extend(filters.iter().filter(|filter| !self.followed.contains(filter)).cloned());
        self.read.insert(CellFilter::Clock);
        self.subscribe(filters);
        self.subscribe(vec![CellFilter::Clock]);
    }

    pub fn stop_reading(&mut self, is_done: impl Fn(&CellFilter) -> bool) {
        let done = self.read.extract_if(.., is_done).collect();
        self.unsubscribe(done);
    }

    pub fn subscribe(&mut self, filters: Vec<CellFilter>) {
        if !filters.is_empty() {
            self.commands.push_back(Listen::Subscribe(filters));
        }
    }

    pub fn poll_command(&mut self) -> Option<Listen> {
        self.commands.pop_front()
    }

    fn unsubscribe(&mut self, filters: Vec<CellFilter>) {
        if !filters.is_empty() {
            self.commands.push_back(Listen::Unsubscribe(filters));
        }
    }
}
