//! The known clients, and the indexes that find them by id, place, topic and deadline.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use lamqtt_protocol::{Filter, Id, Notice, Place, Scope, Time, Trigger};
use slab::Slab;

use crate::client::Client;
use crate::filters::{self, FilterTree};
use crate::grid::{Grid, Patch};
use crate::{Slot, Subscribed};

#[derive(Default)]
pub(crate) struct Clients {
    slots: Slab<Client>,
    /// Ids are compared in `slots`, so that this stays small enough for the CPU's cache.
    by_id: HashTable<Slot>,
    hasher: foldhash::fast::RandomState,
    /// By the id that they belong to.
    devices: foldhash::HashMap<String, Vec<Slot>>,
    places: Grid,
    /// The areas of interest that stay, and those that follow.
    fixed: Grid,
    following: Grid,
    filters: FilterTree,
    /// One entry a client, never later than its next expiry. A report need not move it.
    deadlines: BTreeSet<(Time, Slot)>,
}

impl Clients {
    pub fn find(&self, mc: &Id) -> Option<Slot> {
        self.by_id.find(self.hasher.hash_one(mc), |slot| self[*slot].mc == *mc).copied()
    }

    pub fn insert(&mut self, mc: Id, seen: Time) -> Slot {
        let slot = self.slots.insert(Client::new(mc, seen)) as Slot;
        let hash = |slot: &Slot| self.hasher.hash_one(&self.slots[*slot as usize].mc);
        self.by_id.insert_unique(hash(&slot), slot, hash);
        let mc = &self.slots[slot as usize].mc;
        if mc.device().is_some() {
            self.devices.entry(mc.owner().into()).or_default().push(slot);
        }
        slot
    }

    pub fn remove(&mut self, slot: Slot) -> Client {
        self.set_place(slot, None);
        self.unsubscribe(slot, |_| true);
        let client = self.slots.remove(slot as usize);
        let entry = self.by_id.find_entry(self.hasher.hash_one(&client.mc), |known| *known == slot);
        entry.expect("a client is filed under its id").remove();
        self.deadlines.remove(&(client.deadline, slot));
        if let Some(devices) = self.devices.get_mut(client.mc.owner()) {
            devices.retain(|device| *device != slot);
            if devices.is_empty() {
                self.devices.remove(client.mc.owner());
            }
        }
        client
    }

    pub fn devices_of(&self, owner: &str) -> &[Slot] {
        self.devices.get(owner).map_or(&[], Vec::as_slice)
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, &Client)> {
        self.slots.iter().map(|(slot, client)| (slot as Slot, client))
    }

    /// Returns the previous place.
    pub fn set_place(&mut self, slot: Slot, place: Option<Place>) -> Option<Place> {
        let client = &mut self.slots[slot as usize];
        if matches!((&client.place, &place), (Some(Place::Point(old)), Some(Place::Point(new)))
            if Patch::around(*old) == Patch::around(*new))
        {
            return std::mem::replace(&mut client.place, place);
        }
        self.places.remove(slot, client.place.iter().flat_map(|old| Patch::of_place(old, Patch::around)));
        self.places.insert(slot, place.iter().flat_map(|new| Patch::of_place(new, Patch::around)));
        if !client.has_areas {
            return std::mem::replace(&mut client.place, place);
        }
        self.following.remove(slot, client.following_patches());
        let previous = std::mem::replace(&mut client.place, place);
        self.following.insert(slot, client.following_patches());
        previous
    }

    pub fn subscribe(&mut self, slot: Slot, subscribed: Subscribed) {
        self.unsubscribe(slot, |known| *known == subscribed.filter);
        self.filters.insert(&subscribed.filter, slot);
        self.edit(slot, |subscriptions| {
            subscriptions.reserve_exact(1);
            subscriptions.push(subscribed);
        });
    }

    pub fn unsubscribe(&mut self, slot: Slot, ends: impl Fn(&Filter) -> bool) {
        let mut ended = self.slots[slot as usize].filters().filter(|filter| ends(filter)).peekable();
        if ended.peek().is_none() {
            return;
        }
        for filter in ended {
            self.filters.remove(filter, slot);
        }
        self.edit(slot, |subscriptions| subscriptions.retain(|subscribed| !ends(&subscribed.filter)));
    }

    /// Changes the areas of a client's subscriptions. `change` must leave the filter tree true.
    pub fn edit(&mut self, slot: Slot, change: impl FnOnce(&mut Vec<Subscribed>)) {
        let client = &mut self.slots[slot as usize];
        self.fixed.remove(slot, client.fixed_patches());
        self.following.remove(slot, client.following_patches());
        change(&mut client.subscriptions);
        client.has_areas = client.subscriptions.iter().any(|subscribed| subscribed.interest.is_some());
        client.topic_bits = client.filters().fold(0, |all, filter| all | filters::bits(filter.as_str()));
        self.fixed.insert(slot, client.fixed_patches());
        self.following.insert(slot, client.following_patches());
    }

    /// Adds every client that `notice` may be for.
    pub fn add_candidates_for(&self, notice: &Notice, found: &mut Vec<Slot>) {
        if notice.event == Trigger::Out || notice.scope == Scope::Everyone {
            self.filters.search(&notice.topic, found);
            return;
        }
        for patch in Patch::covering(&notice.region) {
            for grid in [&self.places, &self.fixed, &self.following] {
                grid.search(patch, found);
            }
        }
        found.sort_unstable();
        found.dedup();
    }

    /// Makes sure that the client comes up in `pop_due` no later than `time`.
    pub fn wake_by(&mut self, slot: Slot, time: Time) {
        let deadline = &mut self.slots[slot as usize].deadline;
        if time < *deadline {
            self.deadlines.remove(&(*deadline, slot));
            self.deadlines.insert((time, slot));
            *deadline = time;
        }
    }

    pub fn pop_due(&mut self, now: Time) -> Option<Slot> {
        self.deadlines.first().filter(|(time, _)| *time <= now)?;
        let (_, slot) = self.deadlines.pop_first()?;
        self[slot].deadline = Time::from_millis(u64::MAX);
        Some(slot)
    }
}

impl std::ops::Index<Slot> for Clients {
    type Output = Client;

    fn index(&self, slot: Slot) -> &Client {
        &self.slots[slot as usize]
    }
}

impl std::ops::IndexMut<Slot> for Clients {
    fn index_mut(&mut self, slot: Slot) -> &mut Client {
        &mut self.slots[slot as usize]
    }
}
