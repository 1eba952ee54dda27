//! ENTER, EXIT and DWELL on the device, from the true position.

use std::collections::BTreeMap;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Bounds, Event, Name, Side, Time, Version, Visit};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MOST_VISITS: usize = 4_000;

/// By a hash of the notice's name and event. A visit outlives its notice on the device, which a restart or a new
/// version takes away for a while. So it keeps the region's box, and ends once the user is outside that.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Visits(BTreeMap<u64, (Visit, Bounds)>);

impl Visits {
    /// Says whether the notice's event fires.
    pub fn advance(&mut self, version: &Version, side: Side, now: Time) -> bool {
        let key = key(&version.name, version.notice.event);
        let mut visit = self.0.remove(&key).map(|(visit, _)| visit);
        let fired = Visit::advance(&mut visit, &version.notice, side, now);
        if let Some(stay) = visit.and_then(|visit| Some((visit, version.notice.region.boxes().reduce(Bounds::union)?)))
        {
            if self.0.len() >= MOST_VISITS {
                self.0.pop_first();
            }
            self.0.insert(key, stay);
        }
        fired
    }

    pub fn get(&self, version: &Version) -> Option<Visit> {
        version
            .notice
            .event
            .is_visit()
            .then(|| self.0.get(&key(&version.name, version.notice.event)))
            .flatten()
            .map(|stay| stay.0)
    }

    /// The notice is gone for good.
    pub fn end(&mut self, name: &Name) {
        for event in [Event::Enter, Event::Exit, Event::Dwell] {
            self.0.remove(&key(name, event));
        }
    }

    pub fn keep_around(&mut self, fix: Fix) {
        // A little wider, so that a notice which is held always sees its own exit first.
        self.0.retain(|_, (_, bounds)| bounds.grown(fix.accuracy() + 1.0).holds(fix.reveal()));
    }
}

fn key(name: &Name, event: Event) -> u64 {
    xxh3_64(format!("{name} {}", event.as_str()).as_bytes())
}
