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
    /// How the source named that place.
    pub scope: Scope,
    /// What a client must do there to get it.
    pub event: Trigger,
    /// How long a visit must last, for [`Trigger::Dwell`].
    pub dwell: Option<Duration>,
    /// Whether it also fires when the way between two fixes passes through it. See [`Leg`](crate::Leg).
    pub crossing: bool,
    /// Where the source itself is, if it says.
    pub origin: Option<Origin>,
    /// How long it lasts. `None` is until replaced or withdrawn; zero is for those who match right now.
    pub ttl: Option<Duration>,
    /// The backend holds it back until then, and its `ttl` counts from then.
    pub starts: Option<Time>,
    /// A heading for people.
    pub title: Option<String>,
    /// Where people can read more.
    pub url: Option<crate::Link>,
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
            scope: Scope::Region,
            event: Trigger::In,
            dwell: None,
            crossing: false,
            origin: None,
            ttl: None,
            starts: None,
            title: None,
            url: None,
            priority: Priority::default(),
        }
    }

    /// A notice for those in the district with this path, such as `Seongbuk-gu/Seongbuk-dong`. The backend fills
    /// in the region.
    pub fn for_district(topic: Topic, content: Content, path: &str) -> Self {
        Self { scope: Scope::District(path.into()), ..Self::new(topic, content, Region::everywhere()) }
    }

    /// The given id, or else one derived from the topic, region and event.
    pub fn effective_id(&self) -> Id {
        self.id.clone().unwrap_or_else(|| self.default_id())
    }

    /// The id that it gets if its source gives none.
    pub fn default_id(&self) -> Id {
        let place = match &self.scope {
            Scope::District(path) => path,
            _ => self.region.geojson(),
        };
        let key = [self.topic.as_str(), self.event.as_str(), place].join("\n");
        Id::from_hash(xxhash_rust::xxh3::xxh3_64(key.as_bytes()))
    }

    /// Whether the notice is meant for someone standing at `point`. A visit event also needs a
    /// [`Visit`](crate::Visit).
    pub fn applies_at(&self, point: Point) -> bool {
        self.region.contains(point) != self.event.is_for_outside()
    }

    /// Whether the notice is matched once and not stored: its `ttl` is zero.
    pub fn is_transient(&self) -> bool {
        self.ttl == Some(Duration::ZERO)
    }
}

/// How a notice's place was given.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Scope {
    /// As a region.
    Region,
    /// As the path of a district.
    District(Arc<str>),
    /// Not at all: a relayed message for every subscriber, with or without a position.
    Everyone,
}

/// A source's own position.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Origin {
    /// Where it is.
    #[serde(flatten)]
    pub point: Point,
    /// Its elevation in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alt: Option<f64>,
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
    /// The backend's clock when it sent this copy, if it said. It tells a device how long is left until `expires`.
    pub sent: Option<Time>,
    /// What was published.
    pub notice: Notice,
}

impl Version {
    /// The version that `source` published at `now`.
    pub fn new(source: Id, mut notice: Notice, seq: u64, now: Time) -> Self {
        let id = notice.effective_id();
        notice.id = Some(id.clone());
        let start = notice.starts.map_or(now, |starts| starts.max(now));
        Self { name: Name { source, id }, seq, expires: notice.ttl.map(|ttl| start + ttl), sent: None, notice }
    }

    /// Whether it is still held back at `now`.
    pub fn is_scheduled(&self, now: Time) -> bool {
        self.notice.starts.is_some_and(|starts| now < starts)
    }
}

/// The geofence condition under which a notice applies: its `event` field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trigger {
    /// Those inside the region or on its border.
    In,
    /// Those outside it.
    Out,
    /// Those who come in, once a visit. A client first seen inside has come in.
    Enter,
    /// Those who leave, once a visit.
    Exit,
    /// Those who have stayed for the notice's `dwell`, once a visit.
    Dwell,
}

impl Trigger {
    /// Whether it fires once a visit, and not once a version.
    pub fn is_visit(self) -> bool {
        !matches!(self, Self::In | Self::Out)
    }

    /// Whether it is for those who are outside the region, or have just left it.
    pub fn is_for_outside(self) -> bool {
        matches!(self, Self::Out | Self::Exit)
    }

    /// The name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::In => "IN",
            Self::Out => "OUT",
            Self::Enter => "ENTER",
            Self::Exit => "EXIT",
            Self::Dwell => "DWELL",
        }
    }
}

impl FromStr for Trigger {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = [Self::In, Self::Out, Self::Enter, Self::Exit, Self::Dwell];
        let event = known.into_iter().find(|event| event.as_str().eq_ignore_ascii_case(text.trim()));
        event.ok_or_else(|| Error::new(Code::InvalidField, "the event must be IN, OUT, ENTER, EXIT or DWELL"))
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

    /// An ordinary MQTT payload: the JSON value that it holds, or else its text.
    pub fn from_payload(payload: &[u8]) -> Result<Self, Error> {
        let text = std::str::from_utf8(payload)
            .map_err(|_| Error::new(Code::InvalidField, "the payload is neither JSON nor UTF-8 text"))?;
        serde_json::from_str::<&RawValue>(text).map_or_else(|_| Self::new(text), Self::new)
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
