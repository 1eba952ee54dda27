//! Short, lasting names for messages, feeds and documents.

use std::fmt;

use lamqtt_protocol::Id;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// A hash. Notice ids are made of these, so how they are computed must never change.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Key(u64);

impl Key {
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(xxh3_64(bytes.as_ref()))
    }

    pub fn of_all<T: AsRef<str>>(pieces: impl IntoIterator<Item = T>) -> Self {
        let mut hasher = Xxh3::new();
        for piece in pieces {
            hasher.update(piece.as_ref().as_bytes());
            hasher.update(b"\n");
        }
        Self(hasher.digest())
    }

    /// CAP names a message by its sender and its identifier together.
    pub fn of_message(sender: &str, identifier: &str) -> Self {
        Self::of_all([&sender.trim().to_lowercase(), identifier.trim()])
    }

    /// Reads what `Display` wrote.
    pub fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().map(Self)
    }

    pub fn to_id(self) -> Id {
        self.to_string().parse().expect("hex digits are an id")
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}
