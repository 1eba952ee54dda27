//! Notices out of a store and into one, as a GeoJSON FeatureCollection.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_link::Message;
use lamqtt_protocol::{Code, Namespace, Request, Time, Version};
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use crate::lanes::{LEAD, Lanes};
use crate::outbox::Outbox;
use crate::store::{Batch, Loaded, Reader, StoreThread};
use crate::{Error, Storage, now};

/// Raw values, so that content passes through byte for byte.
type Properties = BTreeMap<String, Box<RawValue>>;

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename = "FeatureCollection")]
struct Collection {
    features: Vec<Feature>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "type")]
struct Feature {
    geometry: Box<RawValue>,
    properties: Option<Properties>,
}

/// The live notices, by name. Backends may be running.
pub fn live_notices(storage: &Storage) -> Result<Vec<Arc<Version>>, Error> {
    let loaded = match storage {
        Storage::Folder(folder) if Reader::has_data(folder) => Reader::open(folder)?.load()?,
        _ => StoreThread::open(storage, false)?.1.loaded.unwrap_or_default(),
    };
    let mut notices = loaded.snapshot.notices;
    let now = now();
    notices.retain(|version| version.expires.is_none_or(|expires| now < expires));
    notices.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(notices)
}

/// The live notices as GeoJSON. Each feature's properties are the notice's fields. Backends may be running.
pub fn export(storage: &Storage) -> Result<String, Error> {
    let notices = live_notices(storage)?;
    let feature = |version: &Version| {
        let mut properties: Properties =
            serde_json::from_slice(&version.full_payload()).expect("a payload is an object");
        Feature { geometry: properties.remove("region").expect("a payload has a region"), properties: Some(properties) }
    };
    let features = notices.iter().map(|version| feature(version)).collect();
    Ok(serde_json::to_string(&Collection { features }).expect("features are plain JSON"))
}

/// Publishes each feature of `geojson` into a store that no backend is using, all of them or none. Returns how many
/// were imported, and how many were left out because they had expired.
pub async fn import(storage: &Storage, geojson: &str) -> Result<(usize, usize), Error> {
    let collection: Collection = serde_json::from_str(geojson).map_err(|error| {
        let line = error.line();
        let column = error.column();
        Error::Invalid(format!("it is not a GeoJSON FeatureCollection (line {line}, column {column})"))
    })?;
    let total = collection.features.len();
    let now = now();
    let requests = collection.features.into_iter().enumerate().map(|(index, feature)| {
        request(feature, now).map_err(|error| Error::Invalid(format!("features[{index}]: {error}")))
    });
    let requests: Vec<_> = requests.collect::<Result<_, _>>()?;
    check_names(&requests)?;
    let requests: Vec<_> = requests.into_iter().flatten().collect();

    let in_use =
        || Error::Store { place: storage.to_string(), cause: "a backend is using it; stop them all first".into() };
    // A look from outside first, because running backends would make room for one more member.
    if storage.is_shared() && StoreThread::open(storage, false)?.1.others > 0 {
        return Err(in_use());
    }
    let (mut store, update) = StoreThread::open(storage, true)?;
    if update.others > 0 || !update.gained.has(LEAD) {
        return Err(in_use());
    }
    let Loaded { snapshot, .. } = update.loaded.unwrap_or_default();
    let mut engine = Engine::default();
    engine.restore(snapshot, now);
    let imported = requests.len();
    let mut batch = Batch::default();
    for request in requests {
        engine.handle(request, now).map_err(|error| Error::Invalid(error.to_string()))?;
    }
    while let Some(change) = engine.poll_change() {
        batch.rows.apply(change, Lanes::ALL);
    }
    // Those with areas of interest match without a position, and no report will bring them the notice.
    let pending: Vec<_> = std::iter::from_fn(|| engine.poll_delivery()).collect();
    let mut outbox = Outbox::new(rand::random());
    for delivery in pending {
        outbox.push(Message::new(String::new(), ""), Some(delivery));
    }
    outbox.write_pending(&mut batch.rows, Lanes::ALL);
    store.send(batch);
    store.answer().await?;
    Ok((imported, total - imported))
}

/// Of two notices with one name, only the later would be stored.
fn check_names(requests: &[Option<Request>]) -> Result<(), Error> {
    let mut first_with_name = BTreeMap::new();
    for (index, request) in requests.iter().enumerate() {
        let Some(Request::Publish(source, notice)) = request else { continue };
        if let Some(first) = first_with_name.insert((source, notice.effective_id()), index) {
            let same = if notice.id.is_some() { "`id`" } else { "topic, region and event" };
            let cause = format!("features[{index}] has the same {same} as features[{first}]; give each its own `id`");
            return Err(Error::Invalid(cause));
        }
    }
    Ok(())
}

/// `None` if the notice has expired.
fn request(feature: Feature, now: Time) -> Result<Option<Request>, lamqtt_protocol::Error> {
    let mut fields = feature.properties.unwrap_or_default();
    // As a Feature, so that a `radius` or `width` among the properties counts.
    let lengths = fields.iter().filter(|(name, _)| ["radius", "width"].contains(&name.as_str()));
    let lengths: Properties = lengths.map(|(name, value)| (name.clone(), value.clone())).collect();
    let region = if lengths.is_empty() {
        feature.geometry
    } else {
        to_raw_value(&Feature { geometry: feature.geometry, properties: Some(lengths) }).expect("plain JSON")
    };
    // The region is at hand, and an import has no districts to look a path up in.
    fields.remove("district");
    let expires = fields.get("expires").map_or(Ok(None), |seconds| serde_json::from_str::<Option<f64>>(seconds.get()));
    let expires =
        expires.map_err(|_| lamqtt_protocol::Error::new(Code::InvalidField, "`expires` must be Unix seconds"))?;
    fields.insert("region".into(), region);
    let payload = serde_json::to_vec(&fields).expect("plain JSON");
    let Request::Publish(source, mut notice) =
        Namespace::default().decode_request("GEOFENCE_DATA", &payload, false).request?
    else {
        return Err(lamqtt_protocol::Error::new(Code::InvalidField, "a feature cannot be a withdrawal"));
    };
    let start = notice.starts.map_or(now, |starts| starts.max(now));
    let left = expires.map(|seconds| Time::from_millis((seconds * 1000.0) as u64).since(start));
    notice.ttl = left.or(notice.ttl);
    Ok((notice.ttl != Some(Duration::ZERO)).then_some(Request::Publish(source, notice)))
}
