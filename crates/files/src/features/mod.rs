//! What GeoJSON, KML, WKT and tables of shapes all come down to, and the regions and tracks in it.

pub(crate) mod lengths;
mod regions;
mod track;

use serde_json::{Value, json};

use crate::error::Cause;
use crate::notes::quoted;

pub(crate) struct Features(pub Vec<Feature>);

pub(crate) struct Feature {
    /// Where it stands in the file. Empty if it is the whole file.
    place: String,
    /// A GeoJSON Feature.
    value: Value,
}

impl Features {
    fn find(&self, name: &str) -> Result<&Feature, Cause> {
        let wanted = key(name);
        let is_named = |feature: &&Feature| {
            let values = feature.properties().map(|(_, value)| value);
            values.chain([&feature.value["id"]]).filter_map(text).any(|value| key(&value) == wanted)
        };
        match self.0.iter().filter(is_named).collect::<Vec<_>>()[..] {
            [feature] => Ok(feature),
            [] => Err(Cause::UnknownFeature { name: name.into(), features: self.0.len() }),
            ref several => Err(Cause::AmbiguousFeature { name: name.into(), matches: several.len() }),
        }
    }
}

impl Feature {
    pub fn new(place: String, value: Value) -> Self {
        Self { place, value }
    }

    pub fn of(place: String, geometry: Value, properties: Value) -> Self {
        let mut value = json!({ "type": "Feature" });
        value["geometry"] = geometry;
        value["properties"] = properties;
        Self::new(place, value)
    }

    pub fn with_id(mut self, id: Option<&str>) -> Self {
        self.value["id"] = id.into();
        self
    }

    fn properties(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.value["properties"].as_object().into_iter().flatten()
    }

    /// In any letter case.
    fn property(&self, name: &str) -> &Value {
        let in_other_case =
            || self.properties().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value);
        self.value["properties"].get(name).or_else(in_other_case).unwrap_or(&Value::Null)
    }

    /// Its geometries, out of any collections, but for those that are null or empty.
    fn shapes(&self) -> Vec<&Value> {
        let mut open = vec![&self.value["geometry"]];
        let mut shapes = Vec::new();
        while let Some(geometry) = open.pop() {
            match geometry["geometries"].as_array() {
                Some(parts) => open.extend(parts.iter().rev()),
                None if geometry.is_null() || geometry["coordinates"].as_array().is_some_and(Vec::is_empty) => {}
                None => shapes.push(geometry),
            }
        }
        shapes
    }

    /// Its place in the file, and its name.
    fn label(&self) -> String {
        let name = text(self.property("name")).map(|name| quoted(&name)).unwrap_or_default();
        format!("{} {name}", self.place).trim().into()
    }

    fn located(&self, cause: impl Into<Cause>) -> Cause {
        let label = self.label();
        if label.is_empty() { cause.into() } else { Cause::at(label, cause) }
    }
}

/// Moves `coordinates`, which `json!` would copy.
pub(crate) fn geometry(kind: &str, coordinates: Value) -> Value {
    let mut geometry = json!({ "type": kind });
    geometry["coordinates"] = coordinates;
    geometry
}

pub(crate) fn collection(geometries: Vec<Value>) -> Value {
    let mut collection = json!({ "type": "GeometryCollection" });
    collection["geometries"] = geometries.into();
    collection
}

/// Whether a geometry is of this kind, or its Multi form.
fn is(shape: &Value, kind: &str) -> bool {
    shape["type"].as_str().is_some_and(|own| own.trim_start_matches("Multi") == kind)
}

/// A string or a number, unless it is blank.
pub(crate) fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn key(name: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfc(name.trim()).flat_map(char::to_lowercase).collect()
}
