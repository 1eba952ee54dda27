//! Stores a version as the backend sends it, which is a form that every later release reads.

use std::sync::Arc;

use lamqtt_protocol::Version;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;

pub fn serialize<S: Serializer>(version: &Arc<Version>, serializer: S) -> Result<S::Ok, S::Error> {
    let payload = version.full_payload();
    let json: &RawValue = serde_json::from_slice(&payload).map_err(ser::Error::custom)?;
    json.serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Version>, D::Error> {
    let json = Box::<RawValue>::deserialize(deserializer)?;
    Version::from_payload(json.get().as_bytes()).map(Arc::new).map_err(de::Error::custom)
}
