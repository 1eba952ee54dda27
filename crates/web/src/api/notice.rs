//! The notice in a request: the protocol's JSON, or plain text with the rest in the address.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use lamqtt_protocol::{Code, Content, Error, Id, Namespace, Notice, Point, Region, Request, limits};
use serde::Deserialize;
use serde_json::Value;

use crate::moment;

const OF_TEXT: [&str; 9] = ["topic", "circle", "district", "ttl", "starts", "id", "title", "priority", "url"];

/// What the address gives, by name.
pub(super) struct Parameters(BTreeMap<String, String>);

/// The fields that MQTT leaves out if they are wrong, for the sake of older sources. Here they are refused.
#[derive(Deserialize)]
struct Checked {
    starts: Option<Value>,
    url: Option<Value>,
}

pub(super) fn from_json(source: &Id, body: &[u8]) -> Result<Notice, Error> {
    let namespace = Namespace::default();
    let topic = namespace.topic(&["GEOFENCE_DATA", source.as_str()]);
    let request = namespace.decode_request(&topic, body, true).request.map_err(|error| match error.code() {
        Code::InvalidJson => Error::new(error.code(), format!("{error}; for plain text, add ?topic=…&circle=…")),
        _ => error,
    })?;
    let Request::Publish(_, mut notice) = request else {
        return Err(Error::new(Code::InvalidField, "POST takes a notice; withdraw one with DELETE, and list with GET"));
    };
    let json = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let checked: Checked = serde_json::from_slice(json)
        .map_err(|_| Error::new(Code::InvalidField, "`starts` and `url` may each be given once"))?;
    let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    if let Some(starts) = checked.starts {
        notice.starts = Some(moment(&text(starts)).map_err(|error| error.within("`starts`"))?);
    }
    if let Some(url) = checked.url {
        notice.url = Some(text(url).parse().map_err(|error: Error| error.within("`url`"))?);
    }
    Ok(notice)
}

pub(super) fn from_text(query: &str, body: &[u8]) -> Result<Notice, Error> {
    let parameters = Parameters::read(query, &OF_TEXT)?;
    let missing = |what: &str| Error::new(Code::MissingField, format!("{what} is required"));
    let text = str::from_utf8(body).map_err(|_| Error::new(Code::InvalidField, "the text must be UTF-8"))?;
    let text = Some(text.trim_start_matches('\u{feff}').trim_end()).filter(|text| !text.is_empty());
    let content = Content::new(text.ok_or_else(|| missing("a text in the body"))?)?;
    let topic = parameters.parsed("topic")?.ok_or_else(|| missing("`topic`"))?;
    let circle = parameters.with("circle", Code::InvalidRegion, lamqtt_values::circle)?;
    let circle =
        circle.map(|(centre, radius)| Region::circle(Point::new(centre.lat, centre.lon)?, radius)).transpose()?;
    let mut notice = match (circle, parameters.text("district")) {
        (Some(circle), None) => Notice::new(topic, content, circle),
        (None, Some(path)) => Notice::for_district(topic, content, path),
        (Some(_), Some(_)) => return Err(Error::new(Code::InvalidField, "give `circle` or `district`, not both")),
        (None, None) => return Err(missing("`circle` or `district`")),
    };
    notice.id = parameters.parsed("id")?;
    notice.url = parameters.parsed("url")?;
    notice.priority = parameters.parsed("priority")?.unwrap_or_default();
    notice.ttl = parameters.with("ttl", Code::InvalidField, lamqtt_values::duration)?;
    notice.starts = parameters.with("starts", Code::InvalidField, |text| moment(&with_plus(text)))?;
    notice.title = parameters.text("title").map(String::from);
    if notice.title.as_ref().is_some_and(|title| title.len() > limits::TITLE_BYTES) {
        let why = format!("`title` is past the limit of {} bytes", limits::TITLE_BYTES);
        return Err(Error::new(Code::LimitExceeded, why));
    }
    Ok(notice)
}

impl Parameters {
    /// Any other than the `known` is refused, since a mistyped `ttl` would make a notice last for ever.
    pub fn read(query: &str, known: &[&str]) -> Result<Self, Error> {
        let mut parameters = BTreeMap::new();
        for (name, value) in url::form_urlencoded::parse(query.as_bytes()).into_owned() {
            if !known.contains(&name.as_str()) {
                return Err(Error::new(Code::InvalidField, format!("the parameters are {}", known.join(", "))));
            }
            if parameters.insert(name.clone(), value).is_some() {
                return Err(Error::new(Code::InvalidField, format!("`{name}` is given twice")));
            }
        }
        Ok(Self(parameters))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn parsed<T: FromStr<Err = Error>>(&self, name: &str) -> Result<Option<T>, Error> {
        let value = self.0.get(name).map(|text| text.trim().parse()).transpose();
        value.map_err(|error: Error| error.within(format!("`{name}`")))
    }

    fn with<T, E: Display>(
        &self,
        name: &str,
        code: Code,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, Error> {
        let value = self.0.get(name).map(|text| parse(text)).transpose();
        value.map_err(|cause| Error::new(code, format!("`{name}`: {cause}")))
    }
}

/// In an address, the plus of `08:00:00+01:00` reads as a space.
fn with_plus(text: &str) -> String {
    match text.rsplit_once(' ') {
        Some((time, zone)) if time.contains(':') => format!("{time}+{zone}"),
        _ => text.into(),
    }
}
