//! What a guard must know again after a restart.

use lamqtt_protocol::Time;
use serde::{Deserialize, Serialize};

use super::{Expiry, Guard, Hidden};

const VERSION: u32 = 1;

/// Which producers a router has added up lately. It holds their ids, and no value or position.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Memory {
    version: u32,
    identity: u64,
    sums: Vec<StoredSum>,
    values_until: Time,
    unknown_until: Option<Time>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct StoredSum {
    members: Vec<Hidden>,
    until: Time,
}

/// Why stored bytes are not a [`Memory`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MemoryError {
    /// They are cut short, or something else.
    #[error("it is damaged")]
    Damaged,
    /// A later release wrote them.
    #[error("it has version {0}, and this release reads version {VERSION}")]
    Version(u32),
}

impl Memory {
    /// The form to store, which has a version.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("a memory is plain JSON")
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, MemoryError> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }

        let Header { version } = serde_json::from_slice(bytes).map_err(|_| MemoryError::Damaged)?;
        if version != VERSION {
            return Err(MemoryError::Version(version));
        }
        serde_json::from_slice(bytes).map_err(|_| MemoryError::Damaged)
    }
}

impl Guard {
    pub fn poll_memory(&mut self) -> Option<Memory> {
        if !self.needs_storing {
            return None;
        }
        self.needs_storing = false;
        let sums =
            self.sums.iter().map(|(members, expiry)| StoredSum { members: members.clone(), until: expiry.stored });
        Some(Memory {
            version: VERSION,
            identity: self.identity,
            sums: sums.collect(),
            values_until: self.values.stored,
            unknown_until: self.unknown_until,
        })
    }

    pub fn restore(&mut self, memory: Memory, now: Time) {
        self.unknown_until = self.unknown_until.max(memory.unknown_until);
        if memory.identity != self.identity {
            // The same sensors would pass for newcomers, here and at the peers that got their values.
            let last_expiry = memory.sums.iter().map(|sum| sum.until).fold(memory.values_until, Time::max);
            if now < last_expiry {
                self.unknown_until = self.unknown_until.max(Some(last_expiry));
            }
        }
        self.values = Expiry { at: memory.values_until, stored: memory.values_until };
        for StoredSum { members, until } in memory.sums {
            self.sums.insert(members, Expiry { at: until, stored: until });
        }
        self.forget_expired(now);
        self.needs_storing = true;
    }

    pub fn handle_lost_memory(&mut self, now: Time) {
        self.unknown_until = self.unknown_until.max(Some(now + self.rule.memory()));
        self.needs_storing = true;
    }
}
