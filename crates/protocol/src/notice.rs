use std::borrow::Cow;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{Code, Error, Id, Point, Region, Time, Topic, limits};

/// Content with a region, as a source publishes it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// With the source, names the notice. Without it the name comes from the topic, region and event.
    pub id: Option<Id>,
    /// What it is about.
    pub topic: Topic,
    /// What clients receive.
    pub content: Content,
    /// Where it applies.
    pub region: Region,
    /// Whether it is for those inside or outside the region.
    pub event: Event,
    /// How long it lasts. `None` is until replaced or withdrawn; zero is for those who match right now.
    pub ttl: Option<Duration>,
    /// A heading for people.
    pub title: Option<String>,
    /// How urgent it is.
    pub priority: Priority,
}

impl Notice {
    /// A notice for those inside `region`, lasting until it is replaced or withdrawn.
    pub fn new(topic: Topic, content: Content, region: Region) -> Self {
        Self {
            id: None,
            topic,
            content,
            region,
            event: Event::In,
            ttl: None,
            title: None,
            priority: Priority::default(),
        }
    }

    /// The given id, or else one derived from the topic, region and event.
    pub fn effective_id(&self) -> Id {
        self.id.clone().unwrap_or_else(|| {
            let key = [self.topic.as_str(), self.event.as_str(), self.region.geojson()].join("\n");
            Id::from_hash(xxhash_rust::xxh3::xxh3_64(key.as_bytes()))
        })
    }

    /// Whether the notice is meant for someone standing at `point`.
    pub fn applies_at(&self, point: Point) -> bool {
        self.region.contains(point) == (self.event == Event::In)
    }

    /// Whether the notice is matched once and not stored: its `ttl` is zero.
    pub fn is_transient(&self) -> bool {
        self.ttl == Some(Duration::ZERO)
    }
}

/// What identifies a notice across its versions.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name {
    /// Who published it.
    pub source: Id,
    /// Which of that source's notices it is.
    pub id: Id,
}

/// Written as `source/id`.
impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.source, self.id)
    }
}

/// One publish of a notice, as the backend accepted it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Version {
    /// The notice's name.
    pub name: Name,
    /// Higher than that of every earlier version of this name.
    pub seq: u64,
    /// When it ends, if it has a `ttl`.
    pub expires: Option<Time>,
    /// What was published.
    pub notice: Notice,
}

impl Version {
    /// The version that `source` published at `now`.
    pub fn new(source: Id, mut notice: Notice, seq: u64, now: Time) -> Self {
        let id = notice.effective_id();
        notice.id = Some(id.clone());
        Self { name: Name { source, id }, seq, expires: notice.ttl.map(|ttl| now + ttl), notice }
    }
}

/// Who a notice is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Those inside the region or on its border.
    In,
    /// Those outside it.
    Out,
}

impl Event {
    /// The name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::In => "IN",
            Self::Out => "OUT",
        }
    }
}

impl FromStr for Event {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_uppercase().as_str() {
            "IN" => Ok(Self::In),
            "OUT" => Ok(Self::Out),
            visit @ ("ENTER" | "EXIT" | "DWELL") => {
                Err(Error::new(Code::Unsupported, format!("{visit} is not supported by this version; use IN or OUT")))
            }
            _ => Err(Error::new(Code::InvalidField, "the event must be IN or OUT")),
        }
    }
}

/// Urgency from 1 (lowest) to 5. The default is 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Priority(u8);

impl Priority {
    /// The number from 1 to 5.
    pub fn get(self) -> u8 {
        self.0
    }
}

impl Default for Priority {
    fn default() -> Self {
        Self(3)
    }
}

impl FromStr for Priority {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.parse::<f64>() {
            Ok(level @ 1.0..=5.0) if level.fract() == 0.0 => Ok(Self(level as u8)),
            _ => Err(Error::new(Code::InvalidField, "the priority must be a whole number from 1 to 5")),
        }
    }
}

/// Any JSON value of up to 64 KiB, kept byte for byte. Clones are cheap.
#[derive(Clone, Serialize)]
pub struct Content(Arc<RawValue>);

impl Content {
    /// The JSON form of `value`. A `&str` becomes a JSON string.
    pub fn new(value: &(impl Serialize + ?Sized)) -> Result<Self, Error> {
        let json = serde_json::value::to_raw_value(value)
            .map_err(|e| Error::new(Code::InvalidField, format!("the content is not JSON: {e}")))?;
        if json.get().len() > limits::CONTENT_BYTES {
            return Err(Error::new(Code::LimitExceeded, "the content is past the limit of 64 KiB; send a link to it"));
        }
        Ok(Self(json.into()))
    }

    /// The content as JSON text.
    pub fn json(&self) -> &str {
        self.0.get()
    }

    /// A string without its quotes, or anything else as JSON.
    pub fn text(&self) -> Cow<'_, str> {
        serde_json::from_str::<String>(self.json()).map_or(Cow::Borrowed(self.json()), Cow::Owned)
    }
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        self.json() == other.json()
    }
}

/// Shows only the size, because content often holds coordinates.
impl std::fmt::Debug for Content {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Content({} bytes)", self.json().len())
    }
}
