//! Which versions have been raised, so that one which comes again is not raised twice.

use std::collections::VecDeque;

use lamqtt_protocol::Version;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MOST_VERSIONS: usize = 4_000;
/// A backend that restarts repeats what it had in flight. The bound keeps one busy sensor from filling the list.
const MOST_OF_ONE_NAME: usize = 16;

/// Hashes of each version's name and identity, oldest first. How they are made is part of the stored format.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Raised(VecDeque<(u64, u64)>);

impl Raised {
    /// Records `version`, and says whether it is new.
    pub fn insert(&mut self, version: &Version) -> bool {
        let record = record_of(version);
        if self.0.contains(&record) {
            return false;
        }
        let has_name = |(known, _): &(u64, u64)| *known == record.0;
        if self.0.iter().filter(|known| has_name(known)).count() >= MOST_OF_ONE_NAME
            && let Some(oldest) = self.0.iter().position(has_name)
        {
            self.0.remove(oldest);
        }
        if self.0.len() >= MOST_VERSIONS {
            self.0.pop_front();
        }
        self.0.push_back(record);
        true
    }

    pub fn remove(&mut self, version: &Version) {
        let record = record_of(version);
        self.0.retain(|known| *known != record);
    }
}

fn record_of(version: &Version) -> (u64, u64) {
    let identity = format!("{} {:?} {}", version.seq, version.expires, version.notice.content.json());
    (xxh3_64(version.name.to_string().as_bytes()), xxh3_64(identity.as_bytes()))
}
