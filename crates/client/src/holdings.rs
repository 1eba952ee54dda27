//! The notices on the device, and the judgement of which apply.
//!
//! The backend sends a version once, whether the user, a decoy or a cell collected it. So each is kept until it
//! ends, and raised when the user really enters it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use lamqtt_protocol::{Name, Point, Time, Topic, Version};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Event, Held};

const MOST_HELD: usize = 2_000;
const MOST_RAISED: usize = 2 * MOST_HELD;

pub(crate) struct Holdings {
    entries: BTreeMap<Name, Entry>,
    pub raised: VecDeque<(u64, u64)>,
    /// Whether a notice was dropped for lack of room since this was last cleared.
    pub overflowed: bool,
}

struct Entry {
    version: Arc<Version>,
    applies: bool,
    /// Set while the version may no longer be current. It is then never raised, and is dropped at this time
    /// unless it comes again. Until then it stays on show, so that a routine update does not flicker.
    doubted_until: Option<Time>,
}

impl Holdings {
    pub fn new(raised: VecDeque<(u64, u64)>) -> Self {
        Self { entries: BTreeMap::new(), raised, overflowed: false }
    }

    /// Takes in a version, and says whether it applies at `at`.
    pub fn receive(
        &mut self,
        version: Arc<Version>,
        at: Option<Point>,
        now: Time,
        events: &mut VecDeque<Event>,
    ) -> bool {
        let applies = at.is_some_and(|at| version.notice.applies_at(at));
        let (transient, expired) = (version.notice.is_transient(), has_expired(&version, now));
        if applies && (transient || !expired) {
            events.extend(raise(&mut self.raised, &version));
        }
        if transient || expired {
            self.entries.remove(&version.name);
        } else {
            self.entries.insert(version.name.clone(), Entry { version, applies, doubted_until: None });
            self.make_room(at);
        }
        applies
    }

    /// Drops what has ended, and raises what has come to apply.
    pub fn review(&mut self, at: Option<Point>, now: Time, events: &mut VecDeque<Event>) {
        self.entries.retain(|_, entry| {
            if entry.end().is_some_and(|end| end <= now) {
                return false;
            }
            let current = entry.doubted_until.is_none();
            let applies = (current || entry.applies) && at.is_some_and(|at| entry.version.notice.applies_at(at));
            if applies && !entry.applies {
                events.extend(raise(&mut self.raised, &entry.version));
            }
            entry.applies = applies;
            applies || current
        });
    }

    pub fn withdraw(&mut self, name: &Name) {
        self.entries.remove(name);
    }

    /// Doubts one notice, or all.
    pub fn doubt(&mut self, name: Option<&Name>, until: Time) {
        let doubt = |entry: &mut Entry| entry.doubted_until = Some(until);
        match name {
            Some(name) => self.entries.get_mut(name).into_iter().for_each(doubt),
            None => self.entries.values_mut().for_each(doubt),
        }
    }

    pub fn keep_topics(&mut self, wanted: impl Fn(&Topic) -> bool) {
        self.entries.retain(|_, entry| wanted(&entry.version.notice.topic));
    }

    pub fn deadline(&self) -> Option<Time> {
        self.entries.values().filter_map(Entry::end).min()
    }

    pub fn list(&self) -> Vec<Held> {
        self.entries.values().map(|entry| Held { version: entry.version.clone(), applies: entry.applies }).collect()
    }

    /// Drops the farthest tenth when full.
    fn make_room(&mut self, at: Option<Point>) {
        if self.entries.len() <= MOST_HELD {
            return;
        }
        let remoteness = |entry: &Entry| match at {
            Some(at) if !entry.applies => at.distance(entry.version.notice.region.anchor()) as u64,
            _ => 0,
        };
        let mut names: Vec<_> = self.entries.iter().map(|(name, entry)| (remoteness(entry), name.clone())).collect();
        names.sort_unstable();
        names[MOST_HELD * 9 / 10..].iter().for_each(|(_, name)| self.withdraw(name));
        self.overflowed = true;
    }
}

impl Entry {
    fn end(&self) -> Option<Time> {
        self.version.expires.into_iter().chain(self.doubted_until).min()
    }
}

fn has_expired(version: &Version, now: Time) -> bool {
    version.expires.is_some_and(|expires| expires <= now)
}

/// The alert for `version`, unless it has had one. The content is part of its identity, because a backend that
/// lost its data starts `seq` again.
fn raise(raised: &mut VecDeque<(u64, u64)>, version: &Arc<Version>) -> Option<Event> {
    let name = xxh3_64(version.name.to_string().as_bytes());
    let identity =
        xxh3_64(format!("{} {:?} {}", version.seq, version.expires, version.notice.content.json()).as_bytes());
    let known = raised.iter().position(|(known, _)| *known == name).and_then(|index| raised.remove(index));
    if raised.len() >= MOST_RAISED {
        raised.pop_front();
    }
    raised.push_back((name, identity));
    (known != Some((name, identity))).then(|| Event::Alert(version.clone()))
}
