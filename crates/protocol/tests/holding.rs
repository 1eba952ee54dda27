//! What a client that holds notices sends and reads: `held`, `synced`, `sent` and `crossing`.

use std::time::Duration;

use lamqtt_protocol::*;
use serde_json::{Value, json};

const NOW: Time = Time::from_millis(1_700_000_000_250);

fn id(text: &str) -> Id {
    text.parse().unwrap()
}

fn read(topic: &str, payload: &Value) -> Result<Request, Error> {
    Namespace::default().decode_request(topic, payload.to_string().as_bytes(), false).request
}

fn parse(payload: &[u8]) -> Value {
    serde_json::from_slice(payload).unwrap()
}

/// Version 7 of a notice with these fields in place of the usual ones.
fn version(fields: Value) -> Version {
    let region = json!({"type": "Point", "coordinates": [11.34, 44.49], "radius": 300});
    let mut payload = json!({"id": "x", "topic": "t", "content": "free", "region": region});
    payload.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    let Ok(Request::Publish(source, notice)) = read("GEOFENCE_DATA/s", &payload) else { panic!("{payload}") };
    Version::new(source, notice, 7, NOW)
}

#[test]
fn held_goes_on_the_clients_subscription_topic_and_reads_back() {
    let held = vec![HeldVersion::of(&version(json!({})))];
    let request = Request::Sync(SyncRequest::new(id("a"), id("r1"), held));
    let (topic, payload) = Namespace::default().encode_request(&request, None);
    assert_eq!(topic, "MC_SUB/a/3");
    let hashed = "t\nIN\n0\n\"free\"\n".to_owned() + version(json!({})).notice.region.geojson() + "\n";
    let hash = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(hashed.as_bytes()));
    let held = json!([{"source": "s", "id": "x", "seq": 7, "hash": hash}]);
    assert_eq!(parse(&payload), json!({"mc": "a", "held": held, "ref": "r1"}));
    assert_eq!(Namespace::default().decode_request(&topic, &payload, true).request.unwrap(), request);
}

#[test]
fn a_faulty_held_is_refused_with_its_cause() {
    let entry = json!({"source": "s", "id": "x", "seq": 7});
    assert!(read("MC_SUB/a", &json!({"held": vec![&entry; 100], "ref": "r"})).is_ok());
    for (payload, code) in [
        (json!({"held": vec![&entry; 101], "ref": "r"}), Code::LimitExceeded),
        (json!({"held": [entry]}), Code::MissingField),
        (json!({"held": entry, "ref": "r"}), Code::InvalidField),
        (json!({"held": [{"source": "s", "id": "x"}], "ref": "r"}), Code::InvalidField),
        (json!({"held": [{"source": "s", "id": "x/#", "seq": 7}], "ref": "r"}), Code::InvalidField),
        (json!({"mc": "b", "held": [], "ref": "r"}), Code::IdMismatch),
    ] {
        assert_eq!(read("MC_SUB/a", &payload).unwrap_err().code(), code, "{payload}");
    }
}

#[test]
fn a_subscription_ignores_held() {
    assert!(matches!(read("MC_SUB/a", &json!({"topic": "t", "held": 1})), Ok(Request::Subscribe(_))));
}

#[test]
fn the_copy_on_the_device_is_the_backends_version() {
    let ring = json!([[179.5, 10.1], [-179.5, 10.1], [-179.5, 11.000_000_1], [179.5, 11]]);
    let line = json!({"type": "LineString", "coordinates": [[11.3, 44.5, 54], [371.4, 44.6]], "width": 30});
    let hole = json!({"type": "Point", "coordinates": [180, 10.5], "radius": 0.1});
    for region in [
        json!({"type": "Polygon", "coordinates": [ring], "except": hole}),
        json!({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": line}]}),
        json!({"type": "MultiPoint", "coordinates": [[0.1, 0.2], [1e-9, -90]], "radius": 1e3}),
    ] {
        let original = version(json!({"region": region, "ttl": 0.5, "content": {"a": [1.0, "é"]}}));
        let copy = Version::from_payload(&original.full_payload_sent_at(NOW)).unwrap();
        let stored_copy = Version::from_payload(&copy.full_payload()).unwrap();
        assert!(HeldVersion::of(&stored_copy).is(&original), "{region}");
    }
}

#[test]
fn a_seq_that_a_backend_without_its_data_repeats_is_another_version() {
    let held = HeldVersion::of(&version(json!({})));
    let without_hash: HeldVersion = serde_json::from_value(json!({"source": "s", "id": "x", "seq": 7})).unwrap();
    for change in [
        json!({"content": "full"}),
        json!({"topic": "u"}),
        json!({"event": "OUT"}),
        json!({"ttl": 60}),
        json!({"region": {"type": "Point", "coordinates": [11.34, 44.49], "radius": 301}}),
    ] {
        let other = version(change.clone());
        assert!(!held.is(&other), "{change}");
        assert!(without_hash.is(&other), "{change}");
    }
}

#[test]
fn synced_has_the_reference_and_the_clock_and_is_no_notice() {
    let synced = Notification::Synced(SyncRequest::new(id("a"), id("r1"), Vec::new()).answer(NOW));
    assert_eq!(parse(&synced.payload()), json!({"synced": "r1", "sent": 1_700_000_000.25}));
    let topic = Namespace::default().notifications(&id("a"), &SyncRequest::answer_topic());
    assert_eq!(topic, "MC_NOTIFY/a/LAMQTT");
    // A client that does not know it tries to read a notice, and skips what is none.
    assert!(Version::from_payload(&synced.payload()).is_err());
    assert_eq!(Namespace::default().decode_reply(&topic, &synced.payload()).unwrap(), Reply::Notification(synced));
}

#[test]
fn only_a_notice_that_is_to_expire_says_when_it_was_sent() {
    let later = NOW + Duration::from_secs(20);
    let sent = |fields| Version::from_payload(&version(fields).full_payload_sent_at(later)).unwrap().sent;
    assert_eq!(sent(json!({"ttl": 60})), Some(later));
    assert_eq!(sent(json!({"ttl": 0})), None);
    assert_eq!(sent(json!({})), None);
}

#[test]
fn crossing_reaches_the_backend_and_local_clients() {
    let crossing = version(json!({"crossing": true}));
    let (_, published) = Namespace::default().encode_request(&Request::Publish(id("s"), crossing.notice.clone()), None);
    assert_eq!(parse(&published)["crossing"], true);
    assert!(Version::from_payload(&crossing.full_payload()).unwrap().notice.crossing);
    assert_eq!(parse(&version(json!({})).full_payload()).get("crossing"), None);
}

#[test]
fn relayed_messages_share_a_name_only_if_they_are_the_same() {
    let name = |topic: &str, payload: &str, position: &str| {
        let properties = [("gpl_current_pos".to_owned(), position.to_owned())];
        let request = Inbound::relayed(topic, payload.as_bytes(), &properties).request;
        let Ok(Request::Publish(source, notice)) = request else { panic!("{request:?}") };
        Version::new(source, notice, 1, NOW).name
    };
    let first = name("city/roads", "Bridge closed", "44.49;11.34");
    assert_eq!(first, name("city/roads", "Bridge closed", "44.49;11.34"));
    assert_ne!(first, name("city/roads", "Tunnel closed", "44.49;11.34"));
    assert_ne!(first, name("city/rail", "Bridge closed", "44.49;11.34"));
    assert_ne!(first, name("city/roads", "Bridge closed", "44.5;11.34"));
}
