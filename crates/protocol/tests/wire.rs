//! The payloads of the contract, read and written.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::*;
use serde_json::{Value, json};

const CIRCLE: &str = r#""region":{"type":"Point","coordinates":[11.34,44.49],"radius":300}"#;

fn read(topic: &str, payload: &str) -> Inbound {
    Namespace::default().decode_request(topic, payload.as_bytes(), false)
}

fn id(text: &str) -> Id {
    text.parse().unwrap()
}

fn notice(fields: &str) -> Notice {
    match read("GEOFENCE_DATA", &format!("{{{fields},{CIRCLE}}}")).request.unwrap() {
        Request::Publish(_, notice) => notice,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_spelling_of_a_position_reads_the_same() {
    let expected = Request::Report(Report::new(id("a"), Place::Point(Point::new(44.49, 11.34).unwrap())));
    for position in [
        r#"{"lat":44.49,"lon":11.34,"speed":3}"#,
        r#"{"latitude":44.49,"longitude":11.34}"#,
        r#"{"lat":44.49,"lng":11.34}"#,
        r#"{"type" : "Point","coordinates":[11.34,44.49,54]}"#,
    ] {
        for (topic, mc) in [("GPS_DATA", r#""mc":"a","#), ("GPS_DATA/a", ""), ("GPS_DATA/a/3", r#""mc":"a","#)] {
            assert_eq!(read(topic, &format!(r#"{{{mc}"position":{position},"x":1}}"#)).request.unwrap(), expected);
        }
    }
}

#[test]
fn refusals_name_the_cause_and_the_sender_but_no_coordinate() {
    let with_circle = |fields: &str| format!("{{{fields},{CIRCLE}}}");
    let long = |bytes| "x".repeat(bytes);
    let cases: Vec<(&str, String, Code, &str, Option<&str>)> = vec![
        ("GPS_DATA", "44.49".into(), Code::InvalidJson, "object", None),
        ("GPS_DATA/a", r#"{"position":44.49"#.into(), Code::InvalidJson, "line 1", Some("a")),
        ("GPS_DATA", r#"{"position":{"lat":44.49,"lon":11.34}}"#.into(), Code::MissingField, "`mc`", None),
        ("GPS_DATA", r#"{"mc":44.49}"#.into(), Code::InvalidField, "`mc`", None),
        ("GPS_DATA", r#"{"mc":"a/b"}"#.into(), Code::InvalidId, "/", None),
        ("GPS_DATA", r#"{"mc":"a\uffff"}"#.into(), Code::InvalidId, "character", None),
        ("GPS_DATA/a", r#"{"mc":"b","forget":true}"#.into(), Code::IdMismatch, "differs", Some("a")),
        ("GPS_DATA/a/4", r#"{"forget":true}"#.into(), Code::InvalidTopic, "is 3", Some("a")),
        ("GPS_DATA", r#"{"mc":"a","position":[44.49,11.34]}"#.into(), Code::InvalidPosition, "axis", Some("a")),
        (
            "GPS_DATA/a",
            r#"{"position":{"lat":144.49,"lon":11.34}}"#.into(),
            Code::InvalidPosition,
            "latitude",
            Some("a"),
        ),
        (
            "GPS_DATA/a",
            r#"{"position":{"lat":44.49,"lon":211.34}}"#.into(),
            Code::InvalidPosition,
            "longitude",
            Some("a"),
        ),
        ("GPS_DATA/a", r#"{"position":{"lat":"44.49","lon":11.34}}"#.into(), Code::InvalidField, "`lat`", Some("a")),
        (
            "GPS_DATA/a",
            r#"{"position":{"lat":1,"lon":1},"accuracy":-1}"#.into(),
            Code::InvalidField,
            "`accuracy`",
            Some("a"),
        ),
        ("GPS_DATA/a", long((8 << 20) + 1), Code::LimitExceeded, "8 MiB", Some("a")),
        ("MC_SUB/a", r#"{"topic":"a/#/b"}"#.into(), Code::InvalidTopic, "wildcard", Some("a")),
        ("MC_SUB/a", r#"{"topic":"t","local":"yes"}"#.into(), Code::InvalidField, "`local`", Some("a")),
        ("MC_SUB/a", r#"{"topic":"t","areas":[{}]}"#.into(), Code::MissingField, "`areas[0]`", Some("a")),
        ("GEOFENCE_DATA/s", with_circle(r#""topic":"t""#), Code::MissingField, "`content`", Some("s")),
        ("GEOFENCE_DATA", r#"{"topic":"t","content":1}"#.into(), Code::MissingField, "`region`", None),
        ("GEOFENCE_DATA", with_circle(r#""topic":"t/+","content":1"#), Code::InvalidTopic, "wildcard", None),
        (
            "GEOFENCE_DATA",
            with_circle(&format!(r#""topic":"{}","content":1"#, "/".repeat(64))),
            Code::LimitExceeded,
            "64 levels",
            None,
        ),
        ("GEOFENCE_DATA", with_circle(r#""topic":"t","content":1,"ttl":-1"#), Code::InvalidField, "`ttl`", None),
        ("GEOFENCE_DATA", with_circle(r#""topic":"t","content":1,"priority":6"#), Code::InvalidField, "1 to 5", None),
        (
            "GEOFENCE_DATA",
            with_circle(r#""topic":"t","content":1,"event":"near""#),
            Code::InvalidField,
            "`event`",
            None,
        ),
        (
            "GEOFENCE_DATA",
            with_circle(&format!(r#""topic":"t","content":"{}""#, long(65_536))),
            Code::LimitExceeded,
            "64 KiB",
            None,
        ),
        ("GEOFENCE_DATA", r#"{"withdraw":true}"#.into(), Code::MissingField, "`id`", None),
    ];
    for (topic, payload, code, cause, sender) in cases {
        let inbound = read(topic, &payload);
        let error = inbound.request.unwrap_err();
        let text = error.to_string();
        assert_eq!((error.code(), inbound.sender), (code, sender.map(id)), "{text}");
        assert!(text.contains(cause) && !text.contains("4.49") && !text.contains("1.34"), "{text}");
    }
}

#[test]
fn strict_ids_refuse_the_bare_topics() {
    let strict = |topic| Namespace::default().decode_request(topic, br#"{"mc":"a","topic":"t"}"#, true).request;
    assert_eq!(strict("MC_SUB").unwrap_err().code(), Code::InvalidTopic);
    assert!(strict("MC_SUB/a").is_ok());
}

#[test]
fn content_is_delivered_byte_for_byte() {
    for content in ["null", "1.10", "123456789012345678901234567890", r#"{"b": 1, "a": "\u00e9"}"#] {
        let version = Version::new(id("s"), notice(&format!(r#""topic":"t","content":{content}"#)), 1, Time::default());
        assert!(version.plain_payload().starts_with(format!(r#"{{"content":{content},"#).as_bytes()));
    }
}

#[test]
fn the_default_id_follows_topic_region_and_event_only() {
    let base = notice(r#""topic":"t","content":1"#);
    // Stored notices are replaced by name, so this value must never change.
    assert_eq!(base.effective_id(), id("8cef1639dd738bec"));
    assert_eq!(base.effective_id(), notice(r#""topic":"t","content":2,"event":"in","ttl":5"#).effective_id());
    assert_ne!(base.effective_id(), notice(r#""topic":"u","content":1"#).effective_id());
    assert_ne!(base.effective_id(), notice(r#""topic":"t","content":1,"event":"Out""#).effective_id());
    let elsewhere =
        Notice::new(base.topic.clone(), base.content.clone(), Region::circle(base.region.anchor(), 9.0).unwrap());
    assert_ne!(base.effective_id(), elsewhere.effective_id());
}

#[test]
fn requests_survive_the_wire_under_a_prefix() {
    let namespace: Namespace = "city/north/".parse().unwrap();
    let full =
        notice(r#""id":"x","topic":"t/é","content":{"a":[1]},"event":"OUT","ttl":1.5,"title":"\"Hi\"","priority":5"#);
    let mut subscription = Subscription::new(id("a"), "t/#".parse().unwrap(), Mode::Lean);
    subscription.fresh = true;
    let mut report = Report::new(id("a"), Place::Area(full.region.clone()));
    report.time = Some(Time::from_millis(1_700_000_000_123));
    for request in [
        Request::Report(report),
        Request::Subscribe(subscription),
        Request::Unsubscribe(id("a"), "+".parse().unwrap()),
        Request::Forget(id("a")),
        Request::Publish(id("s"), full),
        Request::Withdraw(Name { source: id("s"), id: id("x") }),
    ] {
        let (topic, payload) = namespace.encode_request(&request, Some(&id("r")));
        assert!(topic.starts_with("city/north/G") || topic.starts_with("city/north/M"));
        let inbound = namespace.decode_request(&topic, &payload, true);
        assert_eq!((inbound.request.unwrap(), inbound.reference), (request, Some(id("r"))));
    }
}

#[test]
fn reports_carry_their_lane_and_six_decimals() {
    let report = Report::new(id("123456789"), Place::Point(Point::new(44.5, -11.123_456_78).unwrap()));
    let (topic, payload) = Namespace::default().encode_request(&Request::Report(report), None);
    assert_eq!(topic, format!("GPS_DATA/123456789/{}", 0xCBF4_3926_u32 % 64));
    assert_eq!(payload, br#"{"mc":"123456789","position":{"lat":44.500000,"lon":-11.123457}}"#);
}

#[test]
fn notifications_have_the_fields_of_the_contract() {
    let mut published = notice(r#""id":"x","topic":"parking","content":"free","title":"P1""#);
    published.ttl = Some(Duration::from_secs(60));
    let version = Arc::new(Version::new(id("s"), published, 7, Time::from_millis(1_000)));
    let plain = json!({"content": "free", "topic": "parking", "id": "x", "source": "s", "seq": 7, "event": "IN"});
    assert_eq!(serde_json::from_slice::<Value>(&version.plain_payload()).unwrap(), plain);
    let full: Value = serde_json::from_slice(&version.full_payload()).unwrap();
    assert_eq!(
        json!([full["expires"], full["title"], full["priority"], full["region"]["radius"]]),
        json!([61, "P1", 3, 300.0])
    );
    let name = version.name.clone();
    for sent in [Notification::Notice(version), Notification::Withdrawn(name.clone()), Notification::Outdated(name)] {
        let read = Namespace::default().decode_reply("MC_NOTIFY/a/parking", &sent.payload());
        assert_eq!(read.unwrap(), Reply::Notification(sent));
    }
}

#[test]
fn filters_match_as_in_mqtt() {
    for (filter, topic, expected) in [
        ("a/#", "a", true),
        ("a/#", "a/b/c", true),
        ("a/+", "a", false),
        ("a/+", "a/", true),
        ("+", "a/b", false),
        ("+/b", "é/b", true),
        ("a", "ab", false),
        ("a/b", "a", false),
    ] {
        assert_eq!(filter.parse::<Filter>().unwrap().matches(&topic.parse().unwrap()), expected, "{filter} {topic}");
    }
}
