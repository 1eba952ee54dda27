//! Format 1: what is stored, as rows with JSON values. Both stores hold the same rows.

use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_engine::{Change, Mark, Snapshot};
use lamqtt_protocol::{Id, Name, Time, Version};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Fault;
use crate::lanes::{LEAD, Lane, Lanes, lane_of};
use crate::replays::History;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// No key. The engine's floor for `seq`.
    SeqFloor = 0,
    /// No key. What the queueing session is subscribed to.
    Filters = 1,
    /// By `source/id`. The expiry in milliseconds, and the payload for local subscribers.
    Notice = 2,
    /// By `mc`.
    Client = 3,
    /// By `source/id/mc`.
    Mark = 4,
    /// By `source/id/mc`.
    Visit = 5,
    /// By a unique key. One commit's deliveries to one lane that the broker had not accepted yet.
    Owed = 6,
    /// By MQTT topic. Hashes of a source's latest payloads.
    Replay = 7,
}

/// Rows to write, or with no value to delete. Of several writes to one row only the last is kept.
#[derive(Default)]
pub(crate) struct Rows {
    writes: BTreeMap<(Kind, String), Write>,
    bytes: usize,
}

/// When a change must be stored.
pub(crate) enum Urgency {
    /// Whenever. Losing it only repeats a delivery.
    Later,
    /// Before the message that caused it is acknowledged.
    Soon,
    /// Before anything that follows from it is sent.
    First,
}

type Write = (Lane, Option<Vec<u8>>);

impl Rows {
    pub fn put(&mut self, kind: Kind, key: String, lane: Lane, value: &impl Serialize) {
        let value = serde_json::to_vec(value).expect("rows are plain JSON");
        self.bytes += key.len() + value.len();
        self.writes.insert((kind, key), (lane, Some(value)));
    }

    pub fn delete(&mut self, kind: Kind, key: String, lane: Lane) {
        self.bytes += key.len();
        self.writes.insert((kind, key), (lane, None));
    }

    /// Adds a change if it belongs to one of the `owned` lanes.
    pub fn apply(&mut self, change: Change, owned: Lanes) -> Urgency {
        let lane = match &change {
            Change::PutClient(record) | Change::RefreshClient(record) => lane_of(&record.mc),
            Change::PutMark(mark) => lane_of(&mark.mc),
            Change::PutVisit(record) => lane_of(&record.mc),
            Change::RemoveClient(mc) | Change::RemoveMark(mc, _) | Change::RemoveVisit(mc, _) => lane_of(mc),
            _ => LEAD,
        };
        if !owned.has(lane) {
            return Urgency::Later;
        }
        let pair = |mc: &Id, name: &Name| [name.source.as_str(), name.id.as_str(), mc.as_str()].join("/");
        match &change {
            Change::PutNotice(version) => self.put(Kind::Notice, version.name.to_string(), lane, &Kept::of(version)),
            Change::RemoveNotice(name) => self.delete(Kind::Notice, name.to_string(), lane),
            Change::PutClient(record) | Change::RefreshClient(record) => {
                self.put(Kind::Client, record.mc.to_string(), lane, record)
            }
            Change::RemoveClient(mc) => self.delete(Kind::Client, mc.to_string(), lane),
            Change::PutMark(mark) => self.put(Kind::Mark, pair(&mark.mc, &mark.name), lane, mark),
            Change::RemoveMark(mc, name) => self.delete(Kind::Mark, pair(mc, name), lane),
            Change::PutVisit(record) => self.put(Kind::Visit, pair(&record.mc, &record.name), lane, record),
            Change::RemoveVisit(mc, name) => self.delete(Kind::Visit, pair(mc, name), lane),
            Change::SeqFloor(seq) => self.put(Kind::SeqFloor, String::new(), lane, seq),
            other => unreachable!("the store has no row for {other:?}"),
        }
        match change {
            Change::PutMark(_) | Change::RemoveMark(..) => Urgency::Later,
            Change::PutVisit(_) | Change::RemoveVisit(..) | Change::RefreshClient(_) => Urgency::Soon,
            _ => Urgency::First,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.writes.is_empty()
    }

    /// At least the size of the keys and values.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u8, &str, Lane, Option<&[u8]>)> {
        self.writes.iter().map(|((kind, key), (lane, value))| (*kind as u8, key.as_str(), *lane, value.as_deref()))
    }
}

/// Rows as read.
#[derive(Default)]
pub(crate) struct Loaded {
    pub snapshot: Snapshot,
    pub histories: Vec<(String, History)>,
    pub filters: Vec<String>,
    /// The rows that the snapshot's pending deliveries came from.
    pub owed_rows: Vec<(Lane, String)>,
}

impl Loaded {
    pub(super) fn add(&mut self, kind: u8, key: &str, value: &[u8]) -> Result<(), Fault> {
        // Serde's messages quote values, which here hold regions.
        self.read(kind, key, value)
            .map_err(|_| format!("the row `{}` of kind {kind} is damaged", key.escape_debug()).into())
    }

    fn read(&mut self, kind: u8, key: &str, value: &[u8]) -> Result<(), Fault> {
        use serde_json::from_slice;
        let is = |known: Kind| known as u8 == kind;
        match () {
            () if is(Kind::SeqFloor) => self.snapshot.seq_floor = from_slice(value)?,
            () if is(Kind::Filters) => self.filters = from_slice(value)?,
            () if is(Kind::Notice) => self.snapshot.notices.push(from_slice::<Kept>(value)?.version()?),
            () if is(Kind::Client) => self.snapshot.clients.push(from_slice(value)?),
            () if is(Kind::Mark) => self.snapshot.marks.push(from_slice(value)?),
            () if is(Kind::Visit) => self.snapshot.visits.push(from_slice(value)?),
            () if is(Kind::Replay) => self.histories.push((key.into(), from_slice(value)?)),
            () if is(Kind::Owed) => {
                let marks: Vec<Mark> = from_slice(value)?;
                self.owed_rows.extend(marks.first().map(|mark| (lane_of(&mark.mc), key.into())));
                self.snapshot.owed.extend(marks);
            }
            () => Err("unknown kind")?,
        }
        Ok(())
    }
}

/// A version as stored. Its payload alone would round the expiry to seconds.
#[derive(Serialize, Deserialize)]
pub(crate) struct Kept(Option<Time>, Box<RawValue>);

impl Kept {
    fn of(version: &Version) -> Self {
        Self(version.expires, serde_json::from_slice(&version.full_payload()).expect("a payload is JSON"))
    }

    pub fn version(&self) -> Result<Arc<Version>, lamqtt_protocol::Error> {
        let mut version = Version::from_payload(self.1.get().as_bytes())?;
        version.expires = self.0;
        Ok(Arc::new(version))
    }
}

/// What the lead of a cluster tells the other backends.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ClusterUpdate {
    Published(Kept),
    Withdrawn(Name),
}

impl ClusterUpdate {
    pub fn published(version: &Version) -> Self {
        Self::Published(Kept::of(version))
    }
}

/// What one backend of a cluster leaves for whichever has a lane.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Forwarded {
    /// A client's message from the queueing session.
    Message { topic: String, payload: String, properties: Vec<(String, String)>, retain: bool },
    /// One backend's head counts, for the lead.
    Counts { backend: u64, counts: Vec<u32> },
}
