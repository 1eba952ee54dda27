//! ENTER, EXIT and DWELL on the device, from the true position.

use std::collections::BTreeMap;

use lamqtt_privacy::Fix;
use lamqtt_protocol::{Bounds, Name, Side, Time, Trigger, Version, Visit};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MOST_VISITS: usize = 4_000;

/// By a hash of the notice's name and event. A visit outlives its notice on the device, which a new
/// version takes away for a while. So it keeps the region's box, and ends once the user is outside that.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Visits(BTreeMap<u64, (Visit, Bounds)>);

impl Visits {
    /// Says whether the notice's event fires.
    pub fn advance(&mut self, version: &Version, side: Side, now: Time) -> bool {
        let key = key(&version.name, version.notice.event);
        let mut visit = self.0.remove(&key).map(|(visit, _)| visit);
        let fired = Visit::advance(&mut visit, &version.notice, side, now);
        if let Some(visit) = visit
            && let Some(bounds) = version.notice.region.boxes().reduce(Bounds::union)
        {
            if self.0.len() >= MOST_VISITS {
                self.0.pop_first();
            }
            self.0.insert(key, (visit, bounds));
        }
        fired
    }

    pub fn get(&self, version: &Version) -> Option<Visit> {
        if !version.notice.event.is_visit() {
            return None;
        }
        let (visit, _) = self.0.get(&key(&version.name, version.notice.event))?;
        Some(*visit)
    }

    /// The notice is gone for good. Says whether it had a visit.
    pub fn end(&mut self, name: &Name) -> bool {
        let before = self.0.len();
        for event in [Trigger::Enter, Trigger::Exit, Trigger::Dwell] {
            self.0.remove(&key(name, event));
        }
        self.0.len() < before
    }

    pub fn keep_around(&mut self, fix: Fix) {
        // This allows a metre more than a region does, so that a held notice always sees its own exit first.
        self.0.retain(|_, (_, bounds)| fix.may_be_in(*bounds));
    }
}

fn key(name: &Name, event: Trigger) -> u64 {
    xxh3_64(format!("{name} {}", event.as_str()).as_bytes())
}
