//! Which messages have been replaced, and which belong together. It outlives their time in a feed, since an alert
//! can arrive after its own cancel.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::Time;
use serde::{Deserialize, Serialize};

use crate::draft::Item;
use crate::key::Key;

/// How long a message is remembered after it was last mentioned.
const MEMORY: Duration = Duration::from_secs(7 * 24 * 3600);
/// A new mention is not worth a write until the last one is this old.
const REFRESH: Duration = Duration::from_secs(24 * 3600);
const MOST_RECORDS: usize = 200_000;

/// What the references in messages have said so far.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Lineage {
    records: BTreeMap<Key, Record>,
    #[serde(skip)]
    revision: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Record {
    /// The first message of its chain, as far as that was known when the chain was first seen.
    family: Key,
    /// Some issuers use an identifier again, so a message that was sent later than this is a new one.
    replaced_through: Option<Time>,
    mentioned: Time,
}

impl Lineage {
    /// The version of its stored form.
    pub const FORMAT: u32 = 1;

    /// Goes up with each change that should be stored.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn family(&self, message: Key) -> Key {
        self.records.get(&message).map_or(message, |record| record.family)
    }

    pub(super) fn is_replaced(&self, message: Key, sent: Time) -> bool {
        self.records.get(&message).is_some_and(|record| Some(sent) <= record.replaced_through)
    }

    pub(super) fn learn(&mut self, items: &[Arc<Item>], now: Time) {
        let mut items: Vec<&Item> = items.iter().map(|item| &**item).collect();
        items.sort_by_key(|item| item.sent);
        for item in items {
            self.learn_from(item, now);
        }
        self.forget_old(now);
    }

    fn learn_from(&mut self, item: &Item, now: Time) {
        let own = item.tracking.message;
        let mut references = item.references.clone();
        references.sort_by_key(|reference| reference.sent);
        let chain = || references.iter().map(|reference| reference.key);
        let known = std::iter::once(own).chain(chain()).find_map(|key| self.records.get(&key));
        let Some(family) = known.map(|record| record.family).or(chain().next()) else { return };
        self.mention(own, family, None, now);
        for reference in &references {
            self.mention(reference.key, family, Some(reference.sent.max(item.sent)), now);
        }
    }

    fn mention(&mut self, message: Key, family: Key, replaced_through: Option<Time>, now: Time) {
        let known = self.records.get(&message).copied();
        let mut record = known.unwrap_or(Record { family, replaced_through, mentioned: now });
        record.replaced_through = record.replaced_through.max(replaced_through);
        if now.since(record.mentioned) > REFRESH {
            record.mentioned = now;
        }
        if known != Some(record) {
            self.records.insert(message, record);
            self.revision += 1;
        }
    }

    fn forget_old(&mut self, now: Time) {
        let before = self.records.len();
        self.records.retain(|_, record| now.since(record.mentioned) < MEMORY);
        if self.records.len() > MOST_RECORDS {
            let mut by_age: Vec<_> = self.records.iter().map(|(key, record)| (record.mentioned, *key)).collect();
            by_age.sort_unstable();
            for (_, key) in &by_age[..by_age.len() - MOST_RECORDS] {
                self.records.remove(key);
            }
        }
        if self.records.len() < before {
            self.revision += 1;
        }
    }
}
