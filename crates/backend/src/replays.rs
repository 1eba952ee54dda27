//! Tells a retained message that was already dealt with from one that was published while the backend was away.
//!
//! A live message does not say whether the broker retained it. So the latest payloads of each source topic are
//! remembered, and a replay of any of them is old: it must not renew its notice, nor bring back one that has since
//! been replaced, withdrawn or has expired.

use std::collections::{HashMap, HashSet, VecDeque};

use lamqtt_link::Message;
use serde::{Deserialize, Serialize};

use crate::lanes::LEAD;
use crate::store::{Kind, Rows};

const REMEMBERED: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    latest: VecDeque<u64>,
    /// The payload of the last replay, which later live messages do not push out.
    retained: Option<u64>,
}

#[derive(Default)]
pub(crate) struct Replays {
    histories: HashMap<String, History>,
    changed: HashSet<String>,
}

impl Replays {
    pub fn new(histories: Vec<(String, History)>) -> Self {
        Self { histories: histories.into_iter().collect(), changed: HashSet::new() }
    }

    /// Remembers a source's message, and says whether it is the replay of a known one.
    pub fn is_old(&mut self, message: &Message) -> bool {
        let hash = xxhash_rust::xxh3::xxh3_64(&message.payload);
        let history = self.histories.entry(message.topic.clone()).or_default();
        self.changed.insert(message.topic.clone());
        if message.retain {
            return history.retained.replace(hash) == Some(hash) || history.latest.contains(&hash);
        }
        history.latest.retain(|known| *known != hash);
        history.latest.truncate(REMEMBERED - 1);
        history.latest.push_front(hash);
        false
    }

    pub fn write_changes(&mut self, rows: &mut Rows) {
        for topic in self.changed.drain() {
            rows.put(Kind::Replay, topic.clone(), LEAD, &self.histories[&topic]);
        }
    }
}
