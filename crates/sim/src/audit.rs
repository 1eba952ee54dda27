//! What one person should have been told, judged from their fixes and apart from client and engine.

use lamqtt_protocol::{Point, Time};

use crate::Mean;
use crate::sensor::Sensor;

/// A sensor's current version: its `seq`, or 0 if it has none, and when it was published.
pub(crate) type Current = (u64, Time);

#[derive(Default)]
pub(crate) struct Audit {
    watches: Vec<Watch>,
    /// Versions that were current while the person stood in their region.
    pub owed: u64,
    /// Those of them that the person was told of.
    pub met: u64,
    /// Set once a listener has had all of its first cell.
    pub is_under_way: bool,
    /// Of the versions that came to be owed before that, how many the person has not been told of.
    pub missed_at_start: u64,
    /// Seconds from walking into a region until the first alert of that visit.
    pub entry_delay: Mean,
    /// Seconds from a publish until its alert, for a person already inside.
    pub publish_delay: Mean,
}

#[derive(Default)]
struct Watch {
    sensor: usize,
    /// Since when the person is inside.
    entered: Option<Time>,
    /// Whether this visit still awaits its first alert.
    waiting: bool,
    seen_outside: bool,
    owed: Current,
    was_owed_at_start: bool,
    told: u64,
}

impl Audit {
    /// For a person interested in these sensors, in ascending order.
    pub fn new(sensors: impl Iterator<Item = usize>) -> Self {
        Self { watches: sensors.map(|sensor| Watch { sensor, ..Watch::default() }).collect(), ..Self::default() }
    }

    /// Notes where the person is. Call it before the alerts that this position or a new version causes.
    pub fn observe(&mut self, at: Point, sensors: &[Sensor], current: &[Current], now: Time) {
        for watch in &mut self.watches {
            if !sensors[watch.sensor].notice.region.contains(at) {
                watch.entered = None;
                watch.seen_outside = true;
                continue;
            }
            let version = current[watch.sensor];
            if watch.entered.is_none() {
                watch.entered = Some(now);
                watch.waiting = watch.seen_outside && version.0 != watch.told;
            }
            if version.0 != 0 && version.0 != watch.owed.0 {
                watch.owed = version;
                watch.was_owed_at_start = !self.is_under_way;
                self.missed_at_start += u64::from(watch.was_owed_at_start);
                self.owed += 1;
            }
        }
    }

    pub fn follows(&self, sensor: usize) -> bool {
        self.find(sensor).is_some()
    }

    /// Notes that a version reached the person. Returns whether they were inside its region.
    pub fn tell(&mut self, sensor: usize, seq: u64, now: Time) -> bool {
        let Some(index) = self.find(sensor) else { return false };
        let watch = &mut self.watches[index];
        let Some(entered) = watch.entered else { return false };
        if seq == watch.owed.0 && std::mem::replace(&mut watch.told, seq) != seq {
            self.met += 1;
            self.missed_at_start -= u64::from(watch.was_owed_at_start);
            if std::mem::take(&mut watch.waiting) {
                self.entry_delay.add(now.since(entered).as_secs_f64());
            }
            if entered < watch.owed.1 {
                self.publish_delay.add(now.since(watch.owed.1).as_secs_f64());
            }
        }
        true
    }

    fn find(&self, sensor: usize) -> Option<usize> {
        self.watches.binary_search_by_key(&sensor, |watch| watch.sensor).ok()
    }
}
