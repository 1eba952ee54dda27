//! Keeps the client from going back a version.
//!
//! When a lane changes hands in a cluster, what its former backend had sent may arrive after the news from the next.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_protocol::{Name, Time, Version};

/// No message is this long on its way, since the connection would have been given up.
const MEMORY: Duration = Duration::from_secs(600);
const MOST_NAMES: usize = 4_096;

/// The newest that was heard of each name lately.
#[derive(Default)]
pub(super) struct SeenVersions {
    heard: BTreeMap<Name, Heard>,
}

struct Heard {
    /// The lowest `seq` that is not known to be over.
    least_live: u64,
    seq: u64,
    time: Time,
}

impl SeenVersions {
    /// The backend may be one that has lost its data, and has started `seq` again.
    pub fn forget(&mut self) {
        self.heard.clear();
    }

    /// Records `version`, unless it is known to have been replaced or withdrawn.
    pub fn admit(&mut self, version: &Version, now: Time) -> bool {
        // Each is news of its own, whatever its name.
        if version.notice.is_transient() {
            return true;
        }
        let known = self.heard.get(&version.name).filter(|heard| now.since(heard.time) < MEMORY);
        if known.is_some_and(|heard| version.seq < heard.least_live) {
            return false;
        }
        self.heard.insert(version.name.clone(), Heard { least_live: version.seq, seq: version.seq, time: now });
        if self.heard.len() > MOST_NAMES {
            self.forget_older_half();
        }
        true
    }

    pub fn withdraw(&mut self, name: &Name, now: Time) {
        if let Some(heard) = self.heard.get_mut(name) {
            heard.least_live = heard.seq.saturating_add(1);
            heard.time = now;
        }
    }

    fn forget_older_half(&mut self) {
        let mut by_age: Vec<(Name, Heard)> = std::mem::take(&mut self.heard).into_iter().collect();
        by_age.sort_by_key(|(_, heard)| heard.time);
        self.heard = by_age.into_iter().skip(MOST_NAMES / 2).collect();
    }
}
