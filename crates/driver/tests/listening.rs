//! What a listening phone puts on the wire during a trip, with the real backend and Mosquitto.
//!
//! `NEARCAST_TRACK` names a recorded track to use in place of the made-up one.

mod common;

use std::collections::BTreeSet;
use std::path::Path;

use common::Phone;
use lamqtt_files::{Document, Pace, Replay};
use lamqtt_protocol::{Cell, CellFilter, Filter, Namespace, Point};
use lamqtt_testkit::{Recording, wait_for};
use nearcast_driver::Signal;
use nearcast_view::{Command, Health, Listening, Location, Method};
use serde_json::json;

const STOPS: usize = 12;
const FIXES_BETWEEN_STOPS: usize = 5;

/// A drive of 9 km as a GPX logger writes it, unless a real one is given.
fn trip(folder: &Path) -> Replay {
    let start = Point::new(45.27, 13.71).unwrap();
    let point = |step: u32| {
        let point = start.moved(120.0 * f64::from(step), 1_500.0 * (f64::from(step) / 9.0).sin());
        let time = format!("2026-05-01T08:{:02}:{:02}Z", step / 6, step % 6 * 10);
        format!(r#"<trkpt lat="{}" lon="{}"><time>{time}</time></trkpt>"#, point.lat(), point.lon())
    };
    let made_up = folder.join("trip.gpx");
    let points: String = (0..=60).map(point).collect();
    std::fs::write(&made_up, format!("<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")).unwrap();
    let file = std::env::var_os("NEARCAST_TRACK").map_or(made_up, Into::into);
    Document::open(&file).unwrap().track().unwrap().replay(Pace::Speed(1.4))
}

fn publish(phone: &Phone, content: &str, at: Point, padding: usize) {
    let region = json!({"type": "Point", "coordinates": [at.lon(), at.lat()], "radius": 20});
    let notice =
        json!({"id": content, "topic": "t", "content": content, "region": region, "title": "x".repeat(padding)});
    phone.broker.tools().publish("GEOFENCE_DATA", notice);
}

fn go(phone: &Phone, to: Point) {
    phone.signal(Signal::Fix { lat: to.lat(), lon: to.lon(), accuracy: 0.0 });
    phone.wait("the fix", |view| matches!(view.location, Location::At(at, _) if at.lat == to.lat()));
}

fn wait_for_alert(phone: &Phone, body: &str) {
    wait_for(body, || phone.device().alerts.iter().any(|alert| alert.body == body).then_some(()));
}

/// The strings of an MQTT 5 SUBSCRIBE or UNSUBSCRIBE that has no properties.
fn filters(body: &[u8], option_bytes: usize) -> Vec<String> {
    let [_, _, 0, rest @ ..] = body else { panic!("it has properties") };
    let mut rest = rest;
    let mut filters = Vec::new();
    while let [high, low, tail @ ..] = rest {
        let (filter, tail) = tail.split_at(u16::from_be_bytes([*high, *low]).into());
        assert!(tail[..option_bytes].iter().all(|options| *options == 0), "it asks for more than QoS 0");
        filters.push(String::from_utf8(filter.into()).unwrap());
        rest = &tail[option_bytes..];
    }
    filters
}

/// Its client id, if it asks for a clean start with no session, will or login.
fn client_id(connect: &[u8]) -> String {
    const SESSION_EXPIRY: u8 = 0x11;
    let [0, 4, b'M', b'Q', b'T', b'T', 5, 0b10, _, _, length, rest @ ..] = connect else { panic!("{connect:?}") };
    let (properties, id) = rest.split_at(usize::from(*length));
    assert!(!properties.contains(&SESSION_EXPIRY));
    String::from_utf8(id[2..].into()).unwrap()
}

#[test]
fn on_a_whole_trip_a_listening_phone_only_connects_subscribes_and_pings() {
    let mut phone = Phone::new();
    phone.broker.tools().watch_with(&[], &[]);
    let trip = trip(&phone.file(""));
    let place = |stops: f64| trip.at(trip.seconds() * stops / STOPS as f64);
    for stop in 0..=STOPS {
        publish(&phone, &format!("stop {stop}"), place(stop as f64), 1_000);
    }
    phone.network.record();
    phone.launch();
    let mut profile = phone.view().profile;
    assert_eq!(profile.privacy.method, Method::Listen, "that is what a new install does");
    // So little that it takes the smallest cells, and changes them on the way.
    profile.privacy.budget = 10;
    phone.send(Command::SetProfile(profile));
    phone.join("");
    phone.grant();
    wait_for("sampling", || phone.device().sampling);

    let mut way = vec![place(0.0)];
    go(&phone, place(0.0));
    for stop in 1..=STOPS {
        for fix in 1..=FIXES_BETWEEN_STOPS {
            way.push(place((stop - 1) as f64 + fix as f64 / FIXES_BETWEEN_STOPS as f64));
            go(&phone, *way.last().unwrap());
        }
        wait_for_alert(&phone, &format!("stop {stop}"));
        publish(&phone, &format!("news {stop}"), place(stop as f64), 0);
        wait_for_alert(&phone, &format!("news {stop}"));
        if stop == STOPS / 2 {
            phone.signal(Signal::Wake);
            wait_for("the ping", || kinds(&phone.network.recordings()).contains("PINGREQ").then_some(()));
            phone.network.set_cut(true);
            phone.wait("the outage", |view| view.link.health != Health::Good);
            phone.network.set_cut(false);
        }
    }
    assert_eq!(phone.view().stats.sent, 0);
    assert!(matches!(phone.view().listening, Some(Listening::Cell { side: Some(1_000.0..) })));

    let recordings = phone.network.recordings();
    assert_eq!(kinds(&recordings), BTreeSet::from(["CONNECT", "PINGREQ", "SUBSCRIBE", "UNSUBSCRIBE"]));
    let mut client_ids = BTreeSet::new();
    let mut asked = BTreeSet::new();
    for (kind, body) in recordings.iter().flat_map(Recording::packets) {
        match kind {
            "CONNECT" => assert!(client_ids.insert(client_id(body)), "an id was used twice"),
            "SUBSCRIBE" => asked.extend(filters(body, 1)),
            "UNSUBSCRIBE" => asked.extend(filters(body, 0)),
            _ => assert!(body.is_empty()),
        }
    }
    assert!(client_ids.len() >= 2);
    let unexplained: Vec<_> = asked.difference(&explained_filters(&way)).cloned().collect();
    assert!(unexplained.is_empty(), "{unexplained:?}");
    let is_for = |cell: &Cell| asked.iter().any(|filter| filter.contains(&format!("/{cell}/")));
    let entered: BTreeSet<_> = way.iter().map(|point| Cell::at(*point, Cell::FINEST)).filter(is_for).collect();
    assert!(entered.len() >= 2, "the trip changed no cell");
}

fn kinds(recordings: &[Recording]) -> BTreeSet<&'static str> {
    recordings.iter().flat_map(Recording::packets).map(|(kind, _)| kind).collect()
}

/// All that says no more than the topic, and a cell that the user was in or heading for.
fn explained_filters(way: &[Point]) -> BTreeSet<String> {
    let mut filters = vec![CellFilter::Status, CellFilter::Topics, CellFilter::Clock];
    let topics: [Filter; 1] = ["t".parse().unwrap()];
    for root in CellFilter::roots(&topics) {
        for point in way {
            // The test moves far faster than a car, so the look ahead can reach a few cells on.
            let near = Cell::under(lamqtt_protocol::Bounds::of(*point).grown(2_500.0), Cell::FINEST);
            for cell in near.flat_map(|cell| cell.ancestors().chain([cell])) {
                filters.extend(CellFilter::for_cell(&root, cell, None));
                filters.push(CellFilter::Summary { root: root.clone(), cell });
            }
        }
    }
    filters.iter().map(|filter| Namespace::default().cell_topic(filter)).collect()
}
