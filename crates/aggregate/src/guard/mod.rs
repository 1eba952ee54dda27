//! The guard against subtraction: what a router has let out lately, and what it may therefore let out next.

mod groups;
mod memory;

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_protocol::Time;
use serde::{Deserialize, Serialize};

use self::groups::Groups;
pub(crate) use self::groups::Hidden;
pub use self::memory::{Memory, MemoryError};
use crate::Settings;

/// Beyond this many different sums, only their groups are remembered.
const MOST_SUMS: usize = 2_000;

/// What a guard demands. Offers carry it, so that other routers can plan for it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rule {
    largest_group: u32,
    memory_ms: u64,
}

impl Rule {
    /// That of a guard which announces none: it lets no producer go alone, and compares only open streams.
    pub const UNSTATED: Self = Self { largest_group: 2, memory_ms: 0 };

    pub fn of(settings: &Settings) -> Self {
        let memory_ms = settings.memory.as_millis().try_into().unwrap_or(u64::MAX);
        Self { largest_group: settings.largest_group.unwrap_or(u32::MAX), memory_ms }
    }

    pub fn memory(self) -> Duration {
        Duration::from_millis(self.memory_ms)
    }

    /// How many must enter and leave sums together with a producer, itself included.
    pub fn group_size(self, k: u32) -> usize {
        k.min(self.largest_group).max(2) as usize
    }

    /// The same for a producer that no remembered sum holds. A router with fewer than k hidden producers `at_hand`
    /// may add them all to other streams, but never one alone.
    pub fn first_group_size(self, k: u32, at_hand: usize) -> usize {
        self.group_size(k).min(at_hand).max(2)
    }
}

/// The hidden producers that a stream would like to add up.
pub(crate) struct Claim {
    /// In order.
    pub members: Vec<Hidden>,
    /// How many hidden producers of their kind the router has.
    pub at_hand: usize,
}

pub(crate) struct Guard {
    rule: Rule,
    /// Differs when the router's own producers have other ids.
    identity: u64,
    sums: BTreeMap<Vec<Hidden>, Expiry>,
    /// Of the last hidden value that went to a peer by itself.
    values: Expiry,
    /// Until then, releases of which there is no record may still count.
    unknown_until: Option<Time>,
    needs_storing: bool,
}

#[derive(Clone, Copy, Default)]
struct Expiry {
    at: Time,
    /// What is stored runs ahead, so that a steady stream does not need a write for each window.
    stored: Time,
}

impl Guard {
    pub fn new(rule: Rule, identity: u64) -> Self {
        let values = Expiry::default();
        Self { rule, identity, sums: BTreeMap::new(), values, unknown_until: None, needs_storing: true }
    }

    /// Whether all hidden producers must be held back, because something unknown may have been let out.
    pub fn may_have_lost_memory(&self, window: Duration, now: Time) -> bool {
        self.unknown_until.is_some_and(|until| now < until + window)
    }

    /// Whether this very sum is remembered, so that repeating it tells nothing new.
    pub fn remembers(&self, members: &[Hidden]) -> bool {
        self.sums.contains_key(members)
    }

    /// The most of `claim` that may be added up, once the `older` claims have had theirs.
    pub fn choose(&self, claim: &Claim, older: &[Claim]) -> Vec<Hidden> {
        let mut groups = self.groups();
        for older in older {
            let reserved = groups.choose(&older.members, older.at_hand);
            groups.split_by(&reserved);
        }
        groups.choose(&claim.members, claim.at_hand)
    }

    /// A sum over `members` is let out.
    pub fn record_sum(&mut self, members: Vec<Hidden>, window: Duration, now: Time) {
        if members.is_empty() {
            return;
        }
        self.needs_storing |= self.sums.entry(members).or_default().extend(self.rule, window, now);
        if self.sums.len() > MOST_SUMS {
            self.keep_only_groups();
        }
    }

    /// One of the router's own hidden values goes to a peer, whose guard knows it by its id.
    pub fn record_value(&mut self, window: Duration, now: Time) {
        self.needs_storing |= self.values.extend(self.rule, window, now);
    }

    pub fn forget_expired(&mut self, now: Time) {
        self.sums.retain(|_, expiry| now < expiry.at);
    }

    fn groups(&self) -> Groups {
        let mut groups = Groups::new(self.rule);
        for sum in self.sums.keys() {
            groups.split_by(sum);
        }
        groups
    }

    /// The groups tell apart the same producers as the sums did, and for no shorter.
    fn keep_only_groups(&mut self) {
        let Some(latest) = self.sums.values().copied().reduce(Expiry::later) else {
            return;
        };
        self.sums = self.groups().list().into_iter().map(|group| (group, latest)).collect();
    }
}

impl Expiry {
    /// Returns whether that takes it past what is stored.
    fn extend(&mut self, rule: Rule, window: Duration, now: Time) -> bool {
        // The memory starts with the next window, so that windows of any length are compared with their neighbours.
        self.at = self.at.max(now + window + rule.memory());
        if self.at <= self.stored {
            return false;
        }
        self.stored = self.at + rule.memory() / 10;
        true
    }

    fn later(self, other: Self) -> Self {
        Self { at: self.at.max(other.at), stored: self.stored.max(other.stored) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_different_sums_is_kept_as_groups_that_still_bind() {
        let pair = |index: u64| [2 * index, 2 * index + 1].map(|id| Hidden { k: 2, id });
        let mut guard = Guard::new(Rule::of(&Settings::default()), 0);
        for set in 1..=MOST_SUMS as u64 + 1 {
            let members = (0..11).filter(|index| set >> index & 1 == 1).flat_map(pair);
            guard.record_sum(members.collect(), Duration::from_secs(1), Time::default());
        }
        assert_eq!(guard.sums.len(), 11);
        let claim = Claim { members: vec![pair(0)[0], pair(0)[1], pair(1)[0], pair(2)[0]], at_hand: 22 };
        assert_eq!(guard.choose(&claim, &[]), pair(0));
    }
}
