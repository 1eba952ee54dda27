//! The GeoJSON of two US services: alerts and zones of the NWS, and earthquakes of the USGS.

use lamqtt_protocol::{Region, Time, limits};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::cap::{self, Purpose};
use super::error::ShapeError;
use super::text::{Given, one_line};
use super::{Outcome, ReadError, bytes, dates, geometry};
use crate::key::Key;
use crate::message::{Area, Block, Hazard, Message, Reference};
use crate::{Category, Severity, terms};

const USGS: &str = "usgs";

#[derive(Deserialize)]
struct Outline<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
}

/// The JSON of each feature.
pub(super) fn features(text: &str) -> Result<Vec<&str>, ReadError> {
    let outline: Outline = serde_json::from_str(text)?;
    match outline.features {
        Some(features) => Ok(features.into_iter().map(RawValue::get).collect()),
        None if outline.kind.as_deref() == Some("Feature") => Ok(vec![text]),
        None => Err(ReadError::UnknownFormat),
    }
}

pub(super) fn read(json: &str, digest: Key) -> Outcome {
    let feature = parse(json)?;
    match &feature["properties"] {
        properties if properties.get("messageType").is_some() => alert(&feature, digest),
        properties if properties.get("mag").is_some() => earthquake(&feature, digest),
        _ => Err(ReadError::UnknownFormat),
    }
}

/// The shape at one of the addresses in an alert's `affectedZones`.
pub(crate) fn read_zone(bytes: &[u8]) -> Result<Region, ReadError> {
    let bytes = bytes::gunzip(bytes, 2 * limits::MESSAGE_BYTES)?;
    let feature: Value = serde_json::from_str(&bytes::decode(&bytes))?;
    Ok(shape(&feature["geometry"])?)
}

/// A tree of values takes many times the size of its text.
fn parse(json: &str) -> Result<Value, ReadError> {
    if json.len() > limits::MESSAGE_BYTES {
        return Err(ShapeError::TooLarge.into());
    }
    Ok(serde_json::from_str(json)?)
}

fn shape(geometry: &Value) -> Result<Region, ShapeError> {
    let region = Region::from_geojson(geometry)?;
    // Such a region could not be joined with others.
    if region.except().is_some() { Err(ShapeError::HasExcept) } else { Ok(region) }
}

fn alert(feature: &Value, digest: Key) -> Outcome {
    let properties = &feature["properties"];
    let field = |name: &str| properties[name].as_str().map(str::trim).filter(|text| !text.is_empty());
    let required = |name| field(name).ok_or(ReadError::Missing(name));
    let purpose = cap::purpose(required("status")?, field("scope").unwrap_or("Public"), required("messageType")?);
    let Some(purpose) = purpose else { return Ok(None) };
    let sent = dates::required(field("sent"), "sent")?;
    let sender = field("sender").unwrap_or_default();
    let mut message = Message::new(sender, required("id")?, sent, digest);
    for reference in items(&properties["references"]) {
        let Some(identifier) = reference["identifier"].as_str() else { continue };
        let key = Key::of_message(reference["sender"].as_str().unwrap_or(sender), identifier);
        message
            .references
            .push(Reference { key, sent: reference["sent"].as_str().and_then(dates::parse_time).unwrap_or(sent) });
    }
    for expired in strings(&properties["parameters"]["expiredReferences"]) {
        message.references.extend(cap::references(expired, sent));
    }
    if purpose == Purpose::Cancel {
        return Ok(Some(message));
    }
    let words = |name| field(name).unwrap_or_default();
    let text = Given {
        language: field("language"),
        headline: words("headline"),
        event: words("event"),
        instruction: words("instruction"),
        description: words("description"),
        area: words("areaDesc"),
        web: field("web"),
    };
    // `expires` is only when the message goes stale.
    let ends = dates::optional(field("ends"), "ends", &mut message.flaws);
    let block = Block {
        text: text.tidy(),
        issuer: one_line(field("senderName").unwrap_or(sender)),
        categories: words("category").parse().into_iter().collect(),
        severity: words("severity").parse().unwrap_or_default(),
        urgency: terms::urgency(words("urgency")),
        certainty: terms::certainty(words("certainty")),
        onset: dates::optional(field("onset").or(field("effective")), "onset", &mut message.flaws),
        ends: ends.or_else(|| dates::optional(field("expires"), "expires", &mut message.flaws)),
        is_all_clear: words("response").eq_ignore_ascii_case("AllClear"),
        hazard: Hazard::Other,
        areas: vec![alert_area(feature)],
    };
    message.blocks.push(block);
    Ok(Some(message))
}

fn alert_area(feature: &Value) -> Area {
    let mut area = Area::default();
    if !feature["geometry"].is_null() {
        match shape(&feature["geometry"]) {
            Ok(region) => area.shapes.push(region),
            Err(cause) => area.broken.push(format!("its geometry cannot be used: {cause}")),
        }
        return area;
    }
    let properties = &feature["properties"];
    let schemes = properties["geocode"].as_object().into_iter().flatten();
    area.geocodes =
        cap::split_codes(schemes.flat_map(|(scheme, codes)| strings(codes).map(|code| (scheme.as_str(), code))));
    area.zones = strings(&properties["affectedZones"]).map(String::from).collect();
    area
}

fn earthquake(feature: &Value, digest: Key) -> Outcome {
    let properties = &feature["properties"];
    let words = |name: &str| properties[name].as_str().unwrap_or_default();
    // The feeds also have quarry blasts, and events that turned out to be none.
    if !matches!(words("type"), "earthquake" | "") {
        return Ok(None);
    }
    let id = feature["id"].as_str().ok_or(ReadError::Missing("id"))?;
    let time = Time::from_millis(properties["time"].as_f64().ok_or(ReadError::Missing("time"))? as u64);
    let mut message = Message::new(USGS, id, time, digest);
    // An event changes its id when another network's solution becomes the preferred one.
    message.aliases = words("ids").split(',').filter(|id| !id.is_empty()).map(|id| Key::of_message(USGS, id)).collect();
    if words("status") == "deleted" {
        return Ok(Some(message));
    }
    let position = &feature["geometry"]["coordinates"];
    let (lon, lat) = position[0].as_f64().zip(position[1].as_f64()).ok_or(ReadError::Missing("coordinates"))?;
    let magnitude = properties["mag"].as_f64();
    let size = magnitude.map(|magnitude| format!("Magnitude {magnitude:.1}."));
    let depth = position[2].as_f64().map(|kilometres| format!("Depth {kilometres:.0} km."));
    let text = Given {
        headline: words("title"),
        event: "Earthquake",
        description: &[size, depth].into_iter().flatten().collect::<Vec<_>>().join(" "),
        area: words("place"),
        web: properties["url"].as_str(),
        ..Given::default()
    };
    message.blocks.push(Block {
        text: text.tidy(),
        issuer: "U.S. Geological Survey".into(),
        categories: vec![Category::GEO],
        severity: Severity::of_colour(words("alert")).max(magnitude.map(Severity::of_magnitude).unwrap_or_default()),
        urgency: "Past",
        certainty: "Observed",
        onset: Some(time),
        hazard: magnitude.map_or(Hazard::Other, |magnitude| Hazard::Earthquake { magnitude }),
        areas: vec![Area { points: vec![geometry::point(lat, lon)?], ..Area::default() }],
        ..Block::default()
    });
    Ok(Some(message))
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn strings(value: &Value) -> impl Iterator<Item = &str> {
    items(value).filter_map(Value::as_str)
}
