//! Limits on how fast one sender may go.

use std::hash::BuildHasher;
use std::time::Duration;

use foldhash::HashMap;
use lamqtt_protocol::{Code, Error, Id, Time};

const WINDOW_SECONDS: u32 = 10;
const BUCKETS: usize = 4_096;

/// Senders are first counted together in a few buckets, which stay in the CPU's cache, and by themselves only once
/// their bucket has had an eighth of the limit. So none is refused below the limit, and none gets far above it.
pub(crate) struct Rate {
    per_second: u32,
    buckets: Vec<u32>,
    /// By a keyed hash of the sender.
    counts: HashMap<u64, u32>,
    since: Time,
}

impl Rate {
    pub fn new(per_second: u32) -> Self {
        Self { per_second, buckets: vec![0; BUCKETS], counts: HashMap::default(), since: Time::default() }
    }

    /// Counts a message, and returns how many too many its sender has now sent in this window.
    pub fn excess(&mut self, sender: &Id) -> u32 {
        let hash = self.counts.hasher().hash_one(sender.owner());
        let limit = self.per_second.saturating_mul(WINDOW_SECONDS);
        let bucket = &mut self.buckets[hash as usize % BUCKETS];
        if *bucket < limit / 8 {
            *bucket += 1;
            return 0;
        }
        let count = self.counts.entry(hash).or_default();
        *count = count.saturating_add(1);
        count.saturating_sub(limit)
    }

    pub fn refusal(&self) -> Error {
        let why =
            format!("the limit is {} messages a second over {WINDOW_SECONDS} seconds; slow down", self.per_second);
        Error::new(Code::RateLimited, why)
    }

    /// Starts a new window if it is time.
    pub fn handle_timeout(&mut self, now: Time) {
        if now < self.since || now.since(self.since) >= Duration::from_secs(WINDOW_SECONDS.into()) {
            let senders = self.counts.len();
            self.buckets.fill(0);
            self.counts.clear();
            self.counts.shrink_to(senders);
            self.since = now;
        }
    }
}
