//! The known clients, and the indexes that find them by id, place, topic and deadline.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use lamqtt_protocol::{Event, Filter, Id, Mode, Notice, Place, Time, Topic};
use slab::Slab;

use crate::filters::FilterTree;
use crate::grid::{Grid, Patch};
use crate::{ClientRecord, Slot};

pub(crate) struct Client {
    pub mc: Id,
    /// The notices whose current version it was sent.
    pub marks: HashSet<Slot>,
    /// When it last sent anything.
    pub seen: Time,
    /// The `seen` of its stored record, if it has one. Only clients that have subscribed do.
    pub recorded: Option<Time>,
    /// When its place stops counting.
    pub place_until: Time,
    /// The latest `time` that its reports gave.
    pub newest: Option<Time>,
    place: Option<Place>,
    subscriptions: Vec<(Filter, Mode)>,
    deadline: Time,
}

impl Client {
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    pub fn filters(&self) -> impl Iterator<Item = &Filter> {
        self.subscriptions.iter().map(|(filter, _)| filter)
    }

    /// How it subscribes to `topic`, if it does.
    pub fn mode(&self, topic: &Topic) -> Option<Mode> {
        self.subscriptions.iter().filter(|(filter, _)| filter.matches(topic)).map(|(_, mode)| *mode).max()
    }

    /// Its mode, if `notice` is for it now.
    pub fn wants(&self, notice: &Notice) -> Option<Mode> {
        self.mode(&notice.topic).filter(|mode| match (notice.event, mode, &self.place) {
            (Event::Out, Mode::Local | Mode::Lean, _) => true,
            (_, _, None) => false,
            (_, _, Some(Place::Point(point))) => notice.applies_at(*point),
            // Someone in an area that touches the region may be outside it too.
            (event, _, Some(area)) => event == Event::Out || area.touches(&notice.region),
        })
    }

    /// Its record for the store, which this call takes to be written.
    pub fn record(&mut self) -> ClientRecord {
        self.recorded = Some(self.seen);
        ClientRecord { mc: self.mc.clone(), subscriptions: self.subscriptions.clone(), seen: self.seen }
    }
}

#[derive(Default)]
pub(crate) struct Clients {
    slots: Slab<Client>,
    by_id: HashMap<Id, Slot>,
    places: Grid,
    filters: FilterTree,
    /// One entry a client, never later than its next expiry. A report need not move it.
    deadlines: BTreeSet<(Time, Slot)>,
}

impl Clients {
    pub fn find(&self, mc: &Id) -> Option<Slot> {
        self.by_id.get(mc).copied()
    }

    pub fn insert(&mut self, mc: Id, seen: Time) -> Slot {
        let slot = self.slots.insert(Client {
            mc: mc.clone(),
            marks: HashSet::default(),
            seen,
            recorded: None,
            place_until: seen,
            newest: None,
            place: None,
            subscriptions: Vec::new(),
            deadline: Time::from_millis(u64::MAX),
        }) as Slot;
        self.by_id.insert(mc, slot);
        slot
    }

    pub fn remove(&mut self, slot: Slot) -> Client {
        self.set_place(slot, None);
        self.unsubscribe(slot, |_| true);
        let client = self.slots.remove(slot as usize);
        self.by_id.remove(&client.mc);
        self.deadlines.remove(&(client.deadline, slot));
        client
    }

    /// Returns the previous place.
    pub fn set_place(&mut self, slot: Slot, place: Option<Place>) -> Option<Place> {
        let client = &mut self.slots[slot as usize];
        let same_cell = matches!((&client.place, &place), (Some(Place::Point(old)), Some(Place::Point(new)))
            if Patch::around(*old) == Patch::around(*new));
        if !same_cell {
            self.places.remove(slot, client.place.iter().flat_map(|old| Patch::of_place(old, Patch::around)));
            self.places.insert(slot, place.iter().flat_map(|new| Patch::of_place(new, Patch::around)));
        }
        std::mem::replace(&mut client.place, place)
    }

    pub fn subscribe(&mut self, slot: Slot, filter: Filter, mode: Mode) {
        self.unsubscribe(slot, |known| *known == filter);
        self.filters.insert(&filter, slot);
        self[slot].subscriptions.reserve_exact(1);
        self[slot].subscriptions.push((filter, mode));
    }

    pub fn unsubscribe(&mut self, slot: Slot, ends: impl Fn(&Filter) -> bool) {
        for (filter, _) in self.slots[slot as usize].subscriptions.extract_if(.., |(filter, _)| ends(filter)) {
            self.filters.remove(&filter, slot);
        }
    }

    /// Adds every client that `notice` may be for.
    pub fn audience(&self, notice: &Notice, found: &mut Vec<Slot>) {
        match notice.event {
            Event::Out => self.filters.search(&notice.topic, found),
            _ => Patch::covering(&notice.region).for_each(|patch| self.places.search(patch, found)),
        }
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
