//! The notices on the device, and the judgement of which apply.
//!
//! The backend sends a version once, whether the user, a decoy or a cell collected it. So each is kept until it
//! ends, and raised when the user really enters it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Claim, Interest, Name, Place, Point, Scope, Side, Time, Topic, Version};
use xxhash_rust::xxh3::xxh3_64;

use crate::visits::Visits;
use crate::{Event, Held};

const MOST_HELD: usize = 2_000;
const MOST_RAISED: usize = 2 * MOST_HELD;

pub(crate) struct Holdings {
    entries: BTreeMap<Name, Entry>,
    pub judge: Judge,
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

pub(crate) struct Judge {
    pub interest: Option<Arc<Interest>>,
    pub raised: VecDeque<(u64, u64)>,
    pub visits: Visits,
}

impl Holdings {
    pub fn new(judge: Judge) -> Self {
        Self { entries: BTreeMap::new(), judge, overflowed: false }
    }

    /// Takes in a version, and says whether it was worth sending to someone at `at`.
    pub fn receive(&mut self, version: Arc<Version>, at: Option<Fix>, now: Time, events: &mut VecDeque<Event>) -> bool {
        let (transient, expired) = (version.notice.is_transient(), has_expired(&version, now));
        let mut entry = Entry { version, applies: false, doubted_until: None };
        if transient || !expired {
            self.judge.review(&mut entry, at, now, events);
        }
        let relevant = entry.applies || self.judge.visits.get(&entry.version).is_some();
        if transient || expired {
            self.withdraw(&entry.version.name);
        } else {
            self.entries.insert(entry.version.name.clone(), entry);
            self.make_room(at.map(Fix::reveal));
        }
        relevant
    }

    /// Drops what has ended, and raises what has come to apply.
    pub fn review(&mut self, at: Option<Fix>, now: Time, events: &mut VecDeque<Event>) {
        self.entries.retain(|name, entry| {
            if has_expired(&entry.version, now) {
                self.judge.visits.end(name);
            }
            if entry.end().is_some_and(|end| end <= now) {
                return false;
            }
            self.judge.review(entry, at, now, events);
            entry.applies || entry.doubted_until.is_none() || self.judge.visits.get(&entry.version).is_some()
        });
        at.into_iter().for_each(|fix| self.judge.visits.keep_around(fix));
    }

    pub fn withdraw(&mut self, name: &Name) {
        self.entries.remove(name);
        self.judge.visits.end(name);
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
        let current = self.entries.values().filter(|entry| entry.doubted_until.is_none());
        let dwells = current.filter_map(|entry| self.judge.visits.get(&entry.version)?.due(&entry.version.notice));
        self.entries.values().filter_map(Entry::end).chain(dwells).min()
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
        names[MOST_HELD * 9 / 10..].iter().for_each(|(_, name)| drop(self.entries.remove(name)));
        self.overflowed = true;
    }
}

impl Judge {
    /// Decides whether a notice applies, and raises it if it has just come to.
    fn review(&mut self, entry: &mut Entry, at: Option<Fix>, now: Time, events: &mut VecDeque<Event>) {
        let (version, notice, current) = (&entry.version, &entry.version.notice, entry.doubted_until.is_none());
        let claim = match &self.interest {
            _ if notice.scope == Scope::Everyone => Claim::Area,
            Some(interest) => interest.claim(&notice.region, at.map(|fix| Place::Point(fix.reveal())).as_ref()),
            None => Claim::Position,
        };
        if notice.event.is_visit() && claim != Claim::Area {
            let side = at.map_or(Side::Unsure, |fix| notice.region.side(fix.reveal(), fix.accuracy()));
            // Leaving cannot wait for a doubted notice to come again, since it would not come.
            if (current || side == Side::Outside) && self.visits.advance(version, side, now) && claim == Claim::Position
            {
                events.extend(if notice.is_transient() {
                    raise(&mut self.raised, version)
                } else {
                    Some(Event::Alert(version.clone()))
                });
            }
            let has_fired = self.visits.get(version).is_some_and(|visit| visit.due(notice).is_none());
            entry.applies = has_fired && claim == Claim::Position && notice.event != lamqtt_protocol::Event::Exit;
            return;
        }
        let is_meant =
            claim == Claim::Area || (claim == Claim::Position && at.is_some_and(|fix| notice.applies_at(fix.reveal())));
        let applies = (current || entry.applies) && is_meant;
        if applies && !entry.applies {
            events.extend(raise(&mut self.raised, version));
        }
        entry.applies = applies;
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
