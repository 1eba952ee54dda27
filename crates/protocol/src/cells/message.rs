//! What travels on the topics of cells.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::CellTopic;
use super::topic::hexadecimal;
use crate::encode::Object;
use crate::fields::{Fields, required};
use crate::{Code, Error, Region, Time, Version, reply};

/// A circle fits. Any longer region travels on a topic of its own, and notices refer to it.
const LONGEST_INLINE_REGION: usize = 120;
/// What MQTT, the topic and TCP add to a payload, roughly.
const FRAMING: u64 = 100;

/// A message for listeners.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CellMessage {
    /// Where it came.
    pub topic: CellTopic,
    /// What it says.
    pub content: CellContent,
    /// Its part of a cell's [`Load`].
    pub load: Load,
}

/// What such a message says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum CellContent {
    /// An empty payload: what was retained there is gone.
    Deleted,
    /// The time, and whether the broker's copy is whole.
    Clock(CellClock),
    /// How much a cell holds.
    Summary(CellSummary),
    /// A version.
    Notice(Arc<Version>),
    /// A version whose region is the one with this key. Its own is only a stand-in.
    NoticeWithoutRegion(Arc<Version>, u64),
    /// A region that notices refer to.
    Region(Region),
    /// Something that a later release may read. It still counts towards the cell's load.
    Unknown,
}

/// The backend's clock. It follows the summaries, so at that moment they describe all that was published before.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellClock {
    /// When it was published.
    pub sent: Time,
    /// Unset while the backend rebuilds the broker's copy.
    pub is_ready: bool,
    /// The roots that anyone may listen to with no login, if the backend knows them.
    pub public: Vec<String>,
}

/// How much one root has in a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CellSummary {
    /// What [`Within`](crate::CellFilter::Within) brings.
    #[serde(default)]
    pub within: Load,
    /// What [`Own`](crate::CellFilter::Own) brings.
    #[serde(default, skip_serializing_if = "Load::is_empty")]
    pub own: Load,
}

/// A set of retained messages, and the traffic beside them. Loads add up, in any order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Load {
    /// How many there are.
    pub count: u64,
    /// About how many bytes they take on the wire.
    pub bytes: u64,
    /// The wrapping sum of the low 32 bits of each payload's XXH3-64.
    pub digest: u32,
    /// About how many bytes were published in the last day.
    pub traffic: u64,
}

impl CellClock {
    /// The longest time between two.
    pub const PERIOD: Duration = Duration::from_secs(10);

    /// One that names no public root.
    pub fn new(sent: Time, is_ready: bool) -> Self {
        Self { sent, is_ready, public: Vec::new() }
    }

    /// Its payload.
    pub fn payload(&self) -> Vec<u8> {
        let object = Object::new().with("sent", self.sent.seconds()).with("ready", self.is_ready);
        object.maybe("public", Some(&self.public).filter(|roots| !roots.is_empty())).finish()
    }
}

impl CellSummary {
    /// Its payload.
    pub fn payload(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("numbers are plain JSON")
    }
}

impl Load {
    /// That of one message.
    pub fn of(payload: &[u8]) -> Self {
        Self { count: 1, bytes: payload.len() as u64 + FRAMING, digest: xxh3_64(payload) as u32, traffic: 0 }
    }

    /// Both together.
    pub fn plus(self, other: Self) -> Self {
        Self {
            count: self.count.saturating_add(other.count),
            bytes: self.bytes.saturating_add(other.bytes),
            digest: self.digest.wrapping_add(other.digest),
            traffic: self.traffic.saturating_add(other.traffic),
        }
    }

    /// Without messages that were added before.
    pub fn minus(self, other: Self) -> Self {
        Self {
            count: self.count.saturating_sub(other.count),
            bytes: self.bytes.saturating_sub(other.bytes),
            digest: self.digest.wrapping_sub(other.digest),
            traffic: self.traffic,
        }
    }

    /// Whether the two are of the same messages.
    pub fn has_messages_of(self, other: Self) -> bool {
        self.count == other.count && self.digest == other.digest
    }

    /// Whether there is neither a message nor traffic.
    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.traffic == 0
    }
}

impl CellMessage {
    /// The key under which `region` travels apart from its notices, unless it is short enough to go with them.
    pub fn region_key(region: &Region) -> Option<u64> {
        let geojson = region.geojson();
        (geojson.len() > LONGEST_INLINE_REGION).then(|| xxh3_64(geojson.as_bytes()))
    }

    /// The payload of a region with its [key](Self::region_key).
    pub fn region_payload(region: &Region, key: u64) -> Vec<u8> {
        Object::new().with("region_ref", format!("{key:016x}")).with("region", region).finish()
    }

    /// The payload of a version whose region has this [key](Self::region_key).
    pub fn notice_payload(version: &Version, region_key: Option<u64>) -> Vec<u8> {
        match region_key {
            Some(key) => version.without_region().with("region_ref", format!("{key:016x}")).finish(),
            None => version.full_payload(),
        }
    }

    /// Reads a payload. None is refused, since each has to be counted.
    pub fn read(topic: CellTopic, payload: &[u8]) -> Self {
        let content = content(&topic, payload).unwrap_or(CellContent::Unknown);
        Self { topic, content, load: Load::of(payload) }
    }
}

fn content(topic: &CellTopic, payload: &[u8]) -> Result<CellContent, Error> {
    if payload.is_empty() {
        return Ok(CellContent::Deleted);
    }
    let fields = Fields::parse_any_size(payload)?;
    Ok(match topic {
        CellTopic::Clock => CellContent::Clock(CellClock {
            sent: required(reply::time(&fields, "sent")?, "sent")?,
            is_ready: fields.flag("ready")?,
            public: fields.get("public", "a list of topics")?.unwrap_or_default(),
        }),
        CellTopic::Summary { .. } => CellContent::Summary(CellSummary {
            within: fields.get("within", "a load")?.unwrap_or_default(),
            own: fields.get("own", "a load")?.unwrap_or_default(),
        }),
        CellTopic::Item { .. } => item(&fields)?,
    })
}

fn item(fields: &Fields) -> Result<CellContent, Error> {
    let Some(reference) = fields.get::<String>("region_ref", "a string")? else {
        return Ok(CellContent::Notice(Arc::new(reply::version(fields, None)?)));
    };
    if let Some(region) = fields.region("region")? {
        return Ok(CellContent::Region(region));
    }
    let key =
        hexadecimal(&reference).ok_or_else(|| Error::new(Code::InvalidField, "`region_ref` must be hex digits"))?;
    Ok(CellContent::NoticeWithoutRegion(Arc::new(reply::version(fields, Some(Region::everywhere()))?), key))
}
