//! Notices as a GIS or a spreadsheet saves them: names in any letter case, numbers as text, and dates in words.
//!
//! Values stay raw JSON, so that content and regions pass through byte for byte.

use std::collections::BTreeMap;

use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value};

use crate::error::Cause;
use crate::features::{lengths, text};
use crate::notes::{Notes, quoted};
use crate::{geojson, limits, times};

type Object = BTreeMap<String, Box<RawValue>>;

#[derive(Clone, Copy)]
enum Kind {
    Text,
    Number,
    Flag,
    Duration,
    Date,
    /// Taken as it is.
    Raw,
}

const FIELDS: [(&str, Kind); 19] = [
    ("topic", Kind::Text),
    ("content", Kind::Raw),
    ("id", Kind::Text),
    ("source", Kind::Text),
    ("title", Kind::Text),
    ("url", Kind::Text),
    ("event", Kind::Text),
    ("priority", Kind::Number),
    ("crossing", Kind::Flag),
    ("withdraw", Kind::Flag),
    ("ttl", Kind::Duration),
    ("dwell", Kind::Duration),
    ("expires", Kind::Date),
    ("starts", Kind::Date),
    ("position", Kind::Raw),
    ("alt", Kind::Number),
    ("district", Kind::Raw),
    ("seq", Kind::Raw),
    ("sent", Kind::Raw),
];
const LENGTHS: [&str; 2] = ["radius", "width"];

/// What is no FeatureCollection is passed on, for the importer to refuse.
pub(crate) fn normalise(json: &str, notes: &mut Notes) -> Result<String, Cause> {
    limits::check_json(json)?;
    let Ok(mut collection) = serde_json::from_str::<Object>(json) else { return Ok(json.into()) };
    let Some(mut features) = member::<Vec<Object>>(&collection, "features") else { return Ok(json.into()) };
    geojson::check_crs(&value_of(&collection, "crs"))?;
    let mut unused = Vec::new();
    for (index, feature) in features.iter_mut().enumerate() {
        normalise_feature(feature, &mut unused).map_err(|cause| Cause::at(format!("features[{index}]"), cause))?;
    }
    if !unused.is_empty() {
        notes.add(&format!("left out properties that are no fields of a notice: {}", unused.join(", ")));
    }
    collection.insert("features".into(), raw(&features));
    Ok(raw(&collection).get().into())
}

fn normalise_feature(feature: &mut Object, unused: &mut Vec<String>) -> Result<(), Cause> {
    geojson::check_crs(&value_of(feature, "crs"))?;
    let mut geometry = member::<Object>(feature, "geometry").unwrap_or_default();
    geojson::check_crs(&value_of(&geometry, "crs"))?;
    let given = member::<Object>(feature, "properties").unwrap_or_default();
    let mut fields = Object::new();
    for (key, json) in &given {
        let Some((name, kind)) = FIELDS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(key.trim())) else {
            let is_length = LENGTHS.iter().any(|name| lengths::unit_in(key, name).is_some());
            let is_unit = key.to_ascii_lowercase().trim_end_matches('s').ends_with("unit");
            if !is_length && !is_unit && unused.len() < 20 && !unused.contains(&quoted(key)) {
                unused.push(quoted(key));
            }
            continue;
        };
        let Some(json) = convert(json, kind).map_err(|cause| Cause::at(quoted(key), cause))? else { continue };
        if fields.insert(name.into(), json.clone()).is_some_and(|other| other.get() != json.get()) {
            return Err(Cause::DuplicateField(name));
        }
    }

    let objects = [without(&geometry, &["coordinates", "geometries", "except"]), without(&given, &["content"])];
    let has_lengths = !value_of(&geometry, "type").as_str().is_some_and(|kind| kind.ends_with("Polygon"));
    for name in LENGTHS.into_iter().filter(|_| has_lengths) {
        if let Some(metres) = lengths::find(name, &[&objects[0], &objects[1]])? {
            geometry.remove(name);
            fields.insert(name.into(), raw(&metres));
        }
    }
    if !geometry.is_empty() {
        geometry.retain(|key, _| !matches!(key.as_str(), "unit" | "units"));
        feature.insert("geometry".into(), raw(&geometry));
    }
    feature.insert("properties".into(), raw(&fields));
    Ok(())
}

/// `None` for a blank cell. What cannot be converted is left for the protocol to refuse.
fn convert(json: &RawValue, kind: Kind) -> Result<Option<Box<RawValue>>, Cause> {
    let value = match kind {
        Kind::Raw => return Ok(Some(json.to_owned())),
        _ => serde_json::from_str::<Value>(json.get()).unwrap_or_default(),
    };
    let Some(typed) = text(&value) else {
        return Ok((!value.is_null() && !value.is_string()).then(|| json.to_owned()));
    };
    let converted = match kind {
        Kind::Text if value.is_number() => typed.trim_end_matches(".0").into(),
        Kind::Number => typed.parse::<f64>().map_or(value, Value::from),
        Kind::Flag => match typed.to_ascii_lowercase().as_str() {
            "true" | "yes" | "t" | "y" | "1" => true.into(),
            "false" | "no" | "f" | "n" | "0" => false.into(),
            _ => value,
        },
        Kind::Duration if value.is_string() => lamqtt_values::duration(&typed)?.as_secs_f64().into(),
        Kind::Date => times::read_one(&typed).ok_or(Cause::Date)?.into(),
        _ => value,
    };
    Ok(Some(raw(&converted)))
}

fn without(object: &Object, keys: &[&str]) -> Value {
    let kept = object.keys().filter(|key| !keys.contains(&key.as_str()));
    kept.map(|key| (key.clone(), value_of(object, key))).collect::<Map<_, _>>().into()
}

fn value_of(object: &Object, key: &str) -> Value {
    member(object, key).unwrap_or_default()
}

fn member<T: serde::de::DeserializeOwned>(object: &Object, key: &str) -> Option<T> {
    serde_json::from_str(object.get(key)?.get()).ok()
}

fn raw(value: &impl serde::Serialize) -> Box<RawValue> {
    to_raw_value(value).expect("it was JSON before")
}
