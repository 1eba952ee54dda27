//! Reads requests from the wire.

use crate::fields::{Fields, required};
use crate::namespace::{NOTICES, POSITIONS, SUBSCRIPTIONS};
use crate::{Code, Content, Error, Event, Id, Mode, Name, Namespace, Notice, Place, Point, Report, Request};
use crate::{Subscription, Time, limits};

/// A message that arrived on one of the backend's topics.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inbound {
    /// Who to answer, if the message says.
    pub sender: Option<Id>,
    /// The sender's `ref`, to be echoed in the answer.
    pub reference: Option<Id>,
    /// What it asks for, or why it is refused.
    pub request: Result<Request, Error>,
}

impl Namespace {
    /// Reads a message from a client or source. `strict_ids` refuses topics that do not name their sender.
    pub fn decode_request(&self, topic: &str, payload: &[u8], strict_ids: bool) -> Inbound {
        let mut answer = Answer::default();
        let request = read(self.strip(topic).unwrap_or_default(), payload, strict_ids, &mut answer);
        Inbound { sender: answer.sender, reference: answer.reference, request }
    }
}

/// Filled in as early as possible, so that a refusal finds its way back.
#[derive(Default)]
struct Answer {
    sender: Option<Id>,
    reference: Option<Id>,
}

fn read(topic: &str, payload: &[u8], strict_ids: bool, answer: &mut Answer) -> Result<Request, Error> {
    let mut levels = topic.splitn(3, '/');
    let (root, in_topic, lane) = (levels.next().unwrap_or_default(), levels.next(), levels.next());
    if ![POSITIONS, SUBSCRIPTIONS, NOTICES].contains(&root) {
        return Err(Error::new(Code::InvalidTopic, format!("publish on {POSITIONS}, {SUBSCRIPTIONS} or {NOTICES}")));
    }
    answer.sender = in_topic.map(|id| id.parse().map_err(|e: Error| e.within("the topic"))).transpose()?;
    if payload.len() > limits::MESSAGE_BYTES {
        let why = format!("the message is {} bytes, past the limit of 8 MiB", payload.len());
        return Err(Error::new(Code::LimitExceeded, why));
    }
    let fields = Fields::parse(payload)?;
    let id_field = if root == NOTICES { "source" } else { "mc" };
    let in_payload: Option<Id> = fields.parsed(id_field)?;
    answer.sender = answer.sender.take().or_else(|| in_payload.clone());
    answer.reference = fields.parsed("ref")?;
    if in_payload.is_some() && in_payload != answer.sender {
        return Err(Error::new(
            Code::IdMismatch,
            format!("`{id_field}` differs from the id in the topic; leave it out"),
        ));
    }
    if strict_ids && in_topic.is_none() {
        let why = format!("this backend wants the sender's id in the topic; publish on {root}/<{id_field}>");
        return Err(Error::new(Code::InvalidTopic, why));
    }
    if root == NOTICES {
        if lane.is_some() {
            return Err(Error::new(
                Code::InvalidTopic,
                format!("publish on {NOTICES}/<source>, with no further level"),
            ));
        }
        return from_source(answer.sender.clone().unwrap_or_else(Id::anonymous), &fields);
    }
    let mc = required(answer.sender.clone(), "mc")?;
    if lane.is_some_and(|lane| lane.parse() != Ok(mc.lane())) {
        let why = format!("the lane of this id is {} (its CRC-32 modulo 64); use that or none", mc.lane());
        return Err(Error::new(Code::InvalidTopic, why));
    }
    match root {
        _ if fields.flag("forget")? => Ok(Request::Forget(mc)),
        POSITIONS => report(mc, &fields).map(Request::Report),
        _ => subscription(mc, &fields),
    }
}

fn report(mc: Id, fields: &Fields) -> Result<Report, Error> {
    let place = match (fields.json("position"), fields.region("area")?) {
        (Some(json), None) => Place::Point(position(json).map_err(|e| e.within("`position`"))?),
        (None, Some(area)) => Place::Area(area),
        (Some(_), Some(_)) => return Err(Error::new(Code::InvalidField, "give `position` or `area`, not both")),
        (None, None) => return Err(Error::new(Code::MissingField, "`position` or `area` is required")),
    };
    // IN and OUT use neither, but a sender should hear of a bad value.
    fields.amount("accuracy", "metres")?;
    fields.get::<f64>("alt", "a number of metres")?;
    Ok(Report { mc, place, time: fields.amount("time", "Unix seconds")?.map(Time::from_seconds) })
}

fn position(json: &str) -> Result<Point, Error> {
    let refuse = |why: &str| Error::new(Code::InvalidPosition, format!(r#"{why}; send {{"lat":…,"lon":…}}"#));
    if json.starts_with('[') {
        return Err(refuse("a bare array does not say its axis order"));
    }
    let fields = Fields::parse(json.as_bytes()).map_err(|_| refuse("it must be an object"))?;
    if fields.json("type") == Some(r#""Point""#) {
        return match fields.get::<Vec<f64>>("coordinates", "an array of numbers")?.as_deref() {
            Some([lon, lat, ..]) => Point::new(*lat, *lon),
            _ => Err(refuse("a GeoJSON Point needs `coordinates`")),
        };
    }
    let axis = |names: &[&str]| {
        let given = names.iter().find_map(|name| fields.get(name, "a number").transpose());
        given.unwrap_or_else(|| Err(refuse(&format!("`{}` is missing", names[0]))))
    };
    Point::new(axis(&["lat", "latitude"])?, axis(&["lon", "longitude", "lng"])?)
}

fn subscription(mc: Id, fields: &Fields) -> Result<Request, Error> {
    let filter = required(fields.parsed("topic")?, "topic")?;
    if fields.flag("unsubscribe")? {
        return Ok(Request::Unsubscribe(mc, filter));
    }
    unsupported(fields, "areas", "report a position")?;
    let mode = match (fields.flag("local")?, fields.flag("lean")?) {
        (false, _) => Mode::Plain,
        (true, false) => Mode::Local,
        (true, true) => Mode::Lean,
    };
    Ok(Request::Subscribe(Subscription { mc, filter, mode, fresh: fields.flag("fresh")? }))
}

fn from_source(source: Id, fields: &Fields) -> Result<Request, Error> {
    if fields.flag("withdraw")? {
        return Ok(Request::Withdraw(Name { source, id: required(fields.parsed("id")?, "id")? }));
    }
    unsupported(fields, "district", "give a `region`")?;
    Ok(Request::Publish(source, notice(fields)?))
}

pub(crate) fn notice(fields: &Fields) -> Result<Notice, Error> {
    let title: Option<String> = fields.get("title", "a string")?;
    if title.as_ref().is_some_and(|title| title.len() > limits::TITLE_BYTES) {
        return Err(Error::new(
            Code::LimitExceeded,
            format!("`title` is past the limit of {} bytes", limits::TITLE_BYTES),
        ));
    }
    Ok(Notice {
        id: fields.parsed("id")?,
        topic: required(fields.parsed("topic")?, "topic")?,
        content: Content::new(required(fields.raw("content"), "content")?)?,
        event: fields.parsed("event")?.unwrap_or(Event::In),
        ttl: fields.seconds("ttl")?,
        title,
        priority: fields.json("priority").map(str::parse).transpose()?.unwrap_or_default(),
        region: required(fields.region("region")?, "region")?,
    })
}

/// Ignoring such a field would deliver to people whom the sender did not mean.
fn unsupported(fields: &Fields, name: &str, instead: &str) -> Result<(), Error> {
    match fields.json(name) {
        Some(_) => Err(Error::new(Code::Unsupported, format!("`{name}` is not supported by this version; {instead}"))),
        None => Ok(()),
    }
}
