//! Head counts per district, summed over the backends of a cluster.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_engine::Districts;
use lamqtt_protocol::Time;
use serde_json::json;

pub(crate) struct Census {
    threshold: u32,
    interval: Duration,
    taken: Time,
    /// Each backend's latest counts, and when they came.
    parts: BTreeMap<u64, (Time, Vec<u32>)>,
}

impl Census {
    pub fn new(threshold: u32, interval: Duration) -> Self {
        Self { threshold, interval, taken: Time::default(), parts: BTreeMap::new() }
    }

    /// Says yes once an interval.
    pub fn is_due(&mut self, now: Time) -> bool {
        let is_due = now < self.taken || now.since(self.taken) >= self.interval;
        self.taken = if is_due { now } else { self.taken };
        is_due
    }

    pub fn add(&mut self, backend: u64, counts: Vec<u32>, now: Time) {
        self.parts.insert(backend, (now, counts));
    }

    pub fn payload(&mut self, districts: &Districts, now: Time) -> String {
        self.parts.retain(|_, (time, _)| now.since(*time) < self.interval * 3 / 2);
        let mut sums = vec![0; districts.paths().len()];
        for (_, counts) in self.parts.values() {
            for (sum, count) in sums.iter_mut().zip(counts) {
                *sum += count;
            }
        }
        let counts: BTreeMap<&str, u32> = districts.disclose(&sums, self.threshold).into_iter().collect();
        json!({ "time": now.millis() / 1000, "threshold": self.threshold, "counts": counts }).to_string()
    }
}
