//! Notices as GeoJSON, in the form that `lamqtt import` reads.

use std::collections::BTreeMap;

use lamqtt_protocol::Version;
use serde::Serialize;
use serde_json::value::RawValue;

#[derive(Serialize)]
#[serde(tag = "type")]
pub(super) struct Feature {
    geometry: Box<RawValue>,
    /// Raw values, so that content passes through byte for byte.
    properties: BTreeMap<String, Box<RawValue>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection {
    features: Vec<Feature>,
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<String>,
}

impl Feature {
    pub fn of(version: &Version) -> Self {
        let mut properties: BTreeMap<_, _> =
            serde_json::from_slice(&version.full_payload()).expect("a payload is an object");
        Self { geometry: properties.remove("region").expect("a payload has a region"), properties }
    }
}

pub(super) fn collection(features: Vec<Feature>, after: Option<String>) -> String {
    serde_json::to_string(&FeatureCollection { features, after }).expect("features are plain JSON")
}
