//! Reads requests from the wire.

use std::sync::Arc;

use crate::fields::{Fields, required};
use crate::namespace::{NOTICES, POSITIONS, SUBSCRIPTIONS};
use crate::{Code, Content, Error, Glp, Id, Interest, Mode, Name, Namespace, Notice, Origin, Place, Point, Trigger};
use crate::{ListRequest, Region, Report, Request, Scope, Subscription, SyncRequest, limits};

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
        self.decode_with_properties(topic, payload, &[], strict_ids)
    }

    /// As [`decode_request`](Self::decode_request), with GLP in MQTT 5 user properties giving a client's position
    /// and areas.
    pub fn decode_with_properties(
        &self,
        topic: &str,
        payload: &[u8],
        properties: &[(String, String)],
        strict_ids: bool,
    ) -> Inbound {
        let topic = self.strip(topic).unwrap_or_default();
        let mut answer = Answer::default();
        let request = read(topic, payload, properties, strict_ids, &mut answer);
        Inbound { sender: answer.sender, reference: answer.reference, request }
    }
}

/// Filled in as early as possible, so that a refusal finds its way back.
#[derive(Default)]
struct Answer {
    sender: Option<Id>,
    reference: Option<Id>,
}

fn read(
    topic: &str,
    payload: &[u8],
    properties: &[(String, String)],
    strict_ids: bool,
    answer: &mut Answer,
) -> Result<Request, Error> {
    let mut levels = topic.splitn(3, '/');
    let root = levels.next().unwrap_or_default();
    let in_topic = levels.next();
    let lane = levels.next();
    if ![POSITIONS, SUBSCRIPTIONS, NOTICES].contains(&root) {
        return Err(Error::new(Code::InvalidTopic, format!("publish on {POSITIONS}, {SUBSCRIPTIONS} or {NOTICES}")));
    }
    answer.sender = in_topic.map(|id| id.parse().map_err(|e: Error| e.within("the topic"))).transpose()?;
    // GLP can say everything in properties.
    let fields = if payload.is_empty() && !properties.is_empty() { Fields::NONE } else { Fields::parse(payload)? };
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
    let mc = match fields.parsed("mc_device")? {
        Some(device) => answer.sender.insert(mc.on_device(&device)).clone(),
        None => mc,
    };
    match root {
        _ if fields.flag("forget")? => Ok(Request::Forget(mc)),
        POSITIONS => report(mc, &fields, &Glp::read(properties)?).map(Request::Report),
        _ if fields.json("topic").is_none() && fields.json("held").is_some() => {
            SyncRequest::read(mc, &fields).map(Request::Sync)
        }
        _ => subscription(mc, &fields, &Glp::read(properties)?),
    }
}

fn report(mc: Id, fields: &Fields, glp: &Glp) -> Result<Report, Error> {
    let place = match (fields.json("position"), fields.region("area")?) {
        (Some(json), None) => Place::Point(position(json).map_err(|e| e.within("`position`"))?.point),
        (None, Some(area)) => Place::Area(area),
        (Some(_), Some(_)) => return Err(Error::new(Code::InvalidField, "give `position` or `area`, not both")),
        (None, None) => Place::Point(
            glp.position.ok_or_else(|| Error::new(Code::MissingField, "`position` or `area` is required"))?,
        ),
    };
    // No rule uses it, but a sender should hear of a bad value.
    fields.get::<f64>("alt", "a number of metres")?;
    let interest = (!glp.areas.is_empty()).then(|| Interest::new(glp.interest_areas()?)).transpose()?;
    Ok(Report {
        mc,
        place,
        time: fields.date("time")?,
        affirmed: None,
        is_ping: false,
        accuracy: fields.amount("accuracy", "metres")?.unwrap_or_default(),
        interest: interest.map(Arc::new),
        phone: None,
    })
}

fn position(json: &str) -> Result<Origin, Error> {
    let refuse = |why: &str| Error::new(Code::InvalidPosition, format!(r#"{why}; send {{"lat":…,"lon":…}}"#));
    if json.starts_with('[') {
        return Err(refuse("a bare array does not say its axis order"));
    }
    let fields = Fields::parse(json.as_bytes()).map_err(|_| refuse("it must be an object"))?;
    if fields.json("type") == Some(r#""Point""#) {
        return match fields.get::<Vec<f64>>("coordinates", "an array of numbers")?.as_deref() {
            Some([lon, lat, rest @ ..]) => Ok(Origin { point: Point::new(*lat, *lon)?, alt: rest.first().copied() }),
            _ => Err(refuse("a GeoJSON Point needs `coordinates`")),
        };
    }
    let number = |names: &[&str]| names.iter().find_map(|name| fields.get(name, "a number").transpose());
    let axis = |names: &[&str]| number(names).unwrap_or_else(|| Err(refuse(&format!("`{}` is missing", names[0]))));
    let point = Point::new(axis(&["lat", "latitude"])?, axis(&["lon", "longitude", "lng"])?)?;
    Ok(Origin { point, alt: number(&["alt", "altitude", "elevation"]).transpose()? })
}

fn subscription(mc: Id, fields: &Fields, glp: &Glp) -> Result<Request, Error> {
    let filter = required(fields.parsed("topic")?, "topic")?;
    if fields.flag("unsubscribe")? {
        return Ok(Request::Unsubscribe(mc, filter));
    }
    let mode = match (fields.flag("local")?, fields.flag("lean")?) {
        (false, _) => Mode::Plain,
        (true, false) => Mode::Local,
        (true, true) => Mode::Lean,
    };
    let fresh = fields.flag("fresh")?;
    let interest = Interest::read(fields, glp.interest_areas()?)?.map(Arc::new);
    // A field of this name may mean something else to a program that does not know ours.
    let confirm = fields.parsed("confirm").ok().flatten().filter(|_| mode.is_local());
    Ok(Request::Subscribe(Subscription { mc, filter, mode, fresh, interest, position: glp.position, confirm }))
}

fn from_source(source: Id, fields: &Fields) -> Result<Request, Error> {
    if fields.flag("withdraw")? {
        return Ok(Request::Withdraw(Name { source, id: required(fields.parsed("id")?, "id")? }));
    }
    if fields.json("topic").is_none() && fields.json("list").is_some() {
        return ListRequest::read(source, fields).map(Request::List);
    }
    match (fields.json("region"), fields.json("district")) {
        (Some(_), Some(_)) => Err(Error::new(Code::InvalidField, "give `region` or `district`, not both")),
        _ => Ok(Request::Publish(source, notice(fields)?)),
    }
}

pub(crate) fn notice(fields: &Fields) -> Result<Notice, Error> {
    notice_or_in(fields, None)
}

/// `stand_in` is its region if the fields have none.
pub(crate) fn notice_or_in(fields: &Fields, stand_in: Option<Region>) -> Result<Notice, Error> {
    let text = |name: &str, limit: usize| match fields.get::<String>(name, "a string")? {
        Some(text) if text.len() > limit => {
            Err(Error::new(Code::LimitExceeded, format!("`{name}` is past the limit of {limit} bytes")))
        }
        text => Ok(text),
    };
    let topic = required(fields.parsed("topic")?, "topic")?;
    let content = Content::new(required(fields.raw("content"), "content")?)?;
    let event = fields.parsed("event")?.unwrap_or(Trigger::In);
    let dwell = fields.seconds("dwell")?;
    let origin = fields.json("position").map(position).transpose().map_err(|e| e.within("`position`"))?;
    let alt = fields.get("alt", "a number of metres")?;
    let district = text("district", limits::TOPIC_BYTES)?;
    let region = fields.region("region")?.or(stand_in).or_else(|| district.as_ref().map(|_| Region::everywhere()));
    Ok(Notice {
        id: fields.parsed("id")?,
        topic,
        content,
        event,
        dwell: (event == Trigger::Dwell).then(|| required(dwell, "dwell")).transpose()?,
        crossing: fields.flag("crossing")?,
        origin: origin.map(|origin| Origin { alt: origin.alt.or(alt), ..origin }),
        ttl: fields.seconds("ttl")?,
        title: text("title", limits::TITLE_BYTES)?,
        // Sources that are older than these two may use their names for anything, and were never refused for it.
        starts: fields.date("starts").ok().flatten(),
        url: fields.parsed("url").ok().flatten(),
        priority: fields.json("priority").map(str::parse).transpose()?.unwrap_or_default(),
        region: region.ok_or_else(|| Error::new(Code::MissingField, "`region` or `district` is required"))?,
        scope: district.map_or(Scope::Region, |path| Scope::District(path.into())),
    })
}
