//! Senders that were not written for lamqtt: OwnTracks, the LA-MQTT authors' library, and ordinary topics.

use std::str::FromStr;
use std::time::Duration;

use crate::encode::Object;
use crate::fields::{Fields, required};
use crate::owntracks::{self, ROOT as OWNTRACKS};
use crate::{Code, Content, Error, Glp, Id, Inbound, Mode, Namespace, Notice, Origin, Place, Point, Region, Report};
use crate::{Request, Scope, Subscription, Topic, Version};

const POSITION: &str = "PUBLISH_POSITION";
const SUBSCRIPTION: &str = "PUBLISH_SUB";
const GEOFENCE: &str = "PUBLISH_GEOFENCE";

/// Another program's topics and payloads, which a backend can read beside its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// A `location` on `owntracks/<user>/<device>` is a position of the client `<user>.<device>`.
    OwnTracks,
    /// The TypeScript library of the LA-MQTT paper.
    Reference,
}

impl Dialect {
    /// What a backend subscribes to. The first carries the positions.
    pub fn filters(self, namespace: &Namespace) -> Vec<String> {
        match self {
            Self::OwnTracks => vec![namespace.topic(&[OWNTRACKS, "+", "+"])],
            Self::Reference => [POSITION, SUBSCRIPTION, GEOFENCE].map(|root| namespace.topic(&[root])).into(),
        }
    }

    /// Reads a message, unless it is not of this dialect or says nothing that a backend needs.
    pub fn decode(self, namespace: &Namespace, topic: &str, payload: &[u8]) -> Option<Inbound> {
        let topic = namespace.strip(topic)?;
        let mut sender = None;
        let request = match (self, topic.split('/').collect::<Vec<_>>().as_slice()) {
            (Self::OwnTracks, [OWNTRACKS, user, device]) => {
                owntracks::read(user, device, payload, &mut sender).transpose()?
            }
            (Self::Reference, [POSITION | SUBSCRIPTION | GEOFENCE]) => reference(topic, payload, &mut sender),
            _ => return None,
        };
        Some(Inbound { sender, reference: None, request })
    }

    pub(crate) fn is_root(level: &str) -> bool {
        [OWNTRACKS, POSITION, SUBSCRIPTION, GEOFENCE].contains(&level)
    }
}

impl FromStr for Dialect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().to_ascii_lowercase().as_str() {
            OWNTRACKS => Ok(Self::OwnTracks),
            "reference" => Ok(Self::Reference),
            _ => Err(Error::new(Code::InvalidField, "the dialect must be owntracks or reference")),
        }
    }
}

impl Namespace {
    /// The topic and payload that bring `version` to a client of the reference dialect. `None` if that topic is
    /// reserved.
    pub fn reference_answer(&self, mc: &Id, version: &Version) -> Option<(String, Vec<u8>)> {
        let notice = &version.notice;
        let centre = version.notice.region.anchor();
        let topic = reference_topic(notice.topic.as_str(), mc).ok()?;
        let payload = Object::new().with("message", &notice.content).with("latitude", centre.lat());
        Some((self.topic(&[&topic]), payload.with("longitude", centre.lon()).finish()))
    }
}

impl Inbound {
    /// A message on an ordinary topic as a transient notice of the source `_relay`, with its region from GLP.
    pub fn relayed(topic: &str, payload: &[u8], properties: &[(String, String)]) -> Self {
        let source: Id = "_relay".parse().expect("a valid id");
        let notice = || -> Result<Notice, Error> {
            let glp = Glp::read(properties)?;
            let mut notice = Notice::new(topic.parse()?, Content::from_payload(payload)?, Region::everywhere());
            match glp.region()? {
                Some(region) => notice.region = region,
                None => notice.scope = Scope::Everyone,
            }
            notice.origin = glp.position.map(|point| Origin { point, alt: None });
            notice.ttl = Some(Duration::ZERO);
            // Under the default id, each message would pass for a new version of the one before.
            let key = [notice.default_id().as_str(), notice.content.json()].join("\n");
            notice.id = Some(Id::from_hash(xxhash_rust::xxh3::xxh3_64(key.as_bytes())));
            Ok(notice)
        };
        let shown: String = topic.chars().take(100).collect();
        let notice = notice().map_err(|error| error.within(format!("a message on {}", shown.escape_debug())));
        Self { sender: None, reference: None, request: notice.map(|notice| Request::Publish(source, notice)) }
    }
}

fn reference(root: &str, payload: &[u8], sender: &mut Option<Id>) -> Result<Request, Error> {
    let fields = Fields::parse(payload)?;
    let id: Id = match fields.get::<i64>("id", "") {
        Ok(Some(number)) => number.to_string().parse()?,
        _ => required(fields.parsed("id")?, "id")?,
    };
    *sender = Some(id.clone());
    if root == SUBSCRIPTION {
        let topic: Topic = required(fields.parsed("topic")?, "topic")?;
        reference_topic(topic.as_str(), &id)?;
        return Ok(Request::Subscribe(Subscription::new(id, topic.as_str().parse()?, Mode::Reference)));
    }
    let at = point(&fields, "latitude", "longitude")?;
    if root == POSITION {
        return Ok(Request::Report(Report::new(id, Place::Point(at))));
    }
    let topic: Topic = required(fields.parsed("topicGeofence")?, "topicGeofence")?;
    let region = Region::circle(at, required(fields.get("radius", "a number of metres")?, "radius")?)?;
    let mut notice = Notice::new(topic, Content::new(required(fields.raw("message"), "message")?)?, region);
    // A sensor that moves takes its fence along.
    notice.id = Some(Id::from_hash(xxhash_rust::xxh3::xxh3_64(notice.topic.as_str().as_bytes())));
    Ok(Request::Publish(id, notice))
}

fn reference_topic(topic: &str, mc: &Id) -> Result<String, Error> {
    let why = "answers would land on a topic that lamqtt or the broker keeps for itself; choose another topic or id";
    Some(format!("{topic}_{mc}"))
        .filter(|topic| !Namespace::is_reserved(topic))
        .ok_or_else(|| Error::new(Code::InvalidTopic, why))
}

pub(crate) fn point(fields: &Fields, lat: &str, lon: &str) -> Result<Point, Error> {
    Point::new(required(fields.get(lat, "a number")?, lat)?, required(fields.get(lon, "a number")?, lon)?)
}
