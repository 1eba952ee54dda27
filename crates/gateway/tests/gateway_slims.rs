//! SLIMS's `CHANGE` and its walk through Seoul, through Mosquitto.

mod common;

use common::*;
use lamqtt_gateway::{Border, DistrictTopics};
use lamqtt_protocol::{Namespace, Point, Region};
use lamqtt_testkit::Mosquitto;

const PLACES: [&str; 6] = [
    "Seoul",
    "Seoul/Seongbuk",
    "Seoul/Seongbuk/Jungnung",
    "Seoul/Seongbuk/Gilum",
    "Seoul/Gangbuk",
    "Seoul/Gangbuk/Songchun",
];

fn rig(acl: Option<&str>) -> (Rig, Client) {
    let mosquitto = Mosquitto::with_logins(&["lbs", "walker"], "pw", acl);
    let rig = Rig::with(mosquitto, |config| config.backend_logins = vec!["lbs".into()]);
    let backend = rig.client(V3.connect("lbs").login("lbs", "pw"));
    (rig, backend)
}

/// The last levels of the places whose messages reach the walker, who must be subscribed to `all`.
fn heard(source: &mut Client, walker: &mut Client) -> Vec<String> {
    // The first ping may pass a change in the gateway. The broker has made it by its answer to the second.
    for _ in 0..2 {
        assert_eq!(walker.ask(bare(0xC0, &[])), [0xD0, 0]);
    }
    for place in PLACES {
        source.ask(V3.publish(place, place.rsplit('/').next().unwrap(), 1));
    }
    source.ask(V3.publish("all", "end", 1));
    walker.until_end()
}

fn change(backend: &mut Client, payload: &str) {
    backend.send(&V3.publish("CHANGE", payload, 3));
    assert_eq!(backend.ask(bare(0xC0, &[])), [0xD0, 0]);
}

#[test]
fn figure_9_moves_a_client_by_one_level_and_then_by_two() {
    let (rig, mut backend) = rig(None);
    for level in [V3, V5] {
        let mut walker = rig.client(level.connect("Client-A").login("walker", "pw"));
        for topic in PLACES[..3].iter().chain(&["all"]) {
            walker.ask(level.subscribe(topic, 1));
        }
        assert_eq!(heard(&mut backend, &mut walker), ["Seoul", "Seongbuk", "Jungnung"]);
        change(&mut backend, "Client-A,Seoul/Seongbuk/Jungnung,Seoul/Seongbuk/Gilum");
        assert_eq!(heard(&mut backend, &mut walker), ["Seoul", "Seongbuk", "Gilum"]);
        change(&mut backend, "Client-A,Seoul/Seongbuk,Seoul/Gangbuk,Seoul/Seongbuk/Gilum,Seoul/Gangbuk/Songchun");
        assert_eq!(heard(&mut backend, &mut walker), ["Seoul", "Gangbuk", "Songchun"]);
    }
}

#[test]
fn only_a_backend_whose_login_the_broker_accepted_may_change() {
    let (rig, mut backend) = rig(None);
    let mut walker = rig.client(V3.connect("A").login("walker", "pw"));
    walker.ask(V3.subscribe("all", 1));
    let mut other = rig.client(V5.connect("other").login("walker", "pw"));
    other.ask(V5.publish("CHANGE", "A,,Seoul", 1));
    assert_eq!(other.ask(V5.publish("CHANGE", "A,,Seoul", 3))[2], 0x87);
    let mut mistyped = Client::open(rig.port, &V3.connect("x").login("lbs", "wrong"));
    mistyped.send(&V3.publish("CHANGE", "A,,Seoul", 3));
    assert_eq!(mistyped.answer(), [0x20, 2, 0, 5]);
    assert!(heard(&mut backend, &mut walker).is_empty());
    assert_eq!(backend.ask(V3.publish("CHANGE", r#"["A","","Seoul"]"#, 1)), [0x40, 2, 0, 1]);
    assert_eq!(heard(&mut backend, &mut walker), ["Seoul"]);
}

#[test]
fn a_change_gives_no_more_than_the_clients_own_access() {
    let acl = "user lbs\ntopic readwrite #\nuser walker\ntopic read all\ntopic read Seoul/Gangbuk";
    let (rig, mut backend) = rig(Some(acl));
    let mut walker = rig.client(V3.connect("A").login("walker", "pw"));
    change(&mut backend, "A,,all,,Seoul,,Seoul/Gangbuk");
    assert_eq!(heard(&mut backend, &mut walker), ["Gangbuk"]);
}

#[test]
fn a_change_waits_for_a_lasting_session_that_is_away() {
    let (rig, mut backend) = rig(None);
    let connect = V5.connect("A").lasting().login("walker", "pw");
    let mut walker = rig.client(connect.clone());
    change(&mut backend, "A,,all,,Seoul/Gangbuk");
    assert_eq!(heard(&mut backend, &mut walker), ["Gangbuk"]);
    walker.send(&bare(0xE0, &[]));
    assert_eq!(walker.read(), None);
    change(&mut backend, "A,Seoul/Gangbuk,Seoul/Seongbuk");
    assert_eq!(heard(&mut backend, &mut rig.client(connect)), ["Seongbuk"]);
}

#[test]
fn a_change_to_a_wider_filter_brings_only_the_retained_messages_that_are_new() {
    let (rig, mut backend) = rig(None);
    let mut walker = rig.client(V5.connect("A").login("walker", "pw"));
    walker.ask(V5.subscribe("all", 1));
    for name in ["a", "b"] {
        backend.ask(V3.publish(&format!("signs/{name}"), name, 1).retained());
    }
    walker.ask(V5.subscribe("signs/a", 1));
    assert_eq!(heard(&mut backend, &mut walker), ["a"]);
    change(&mut backend, "A,signs/a,signs/#");
    assert_eq!(heard(&mut backend, &mut walker), ["b"]);

    // One change on the heels of another, so that the first one's replay has not come.
    backend.ask(V3.publish("tolls/c", "c", 1).retained());
    backend.send_bytes(&["A,,tolls/#", "A,tolls/#,tolls/c"].map(|text| V3.publish("CHANGE", text, 3).bytes()).concat());
    backend.ask(bare(0xC0, &[]));
    assert_eq!(heard(&mut backend, &mut walker), ["c"]);
}

fn seoul() -> Rig {
    let strip = |name: &str, west: f64, east: f64| {
        let corners = [(37.5, west), (37.5, east), (37.7, east), (37.7, west)];
        let ring = corners.map(|(lat, lon)| Point::new(lat, lon).unwrap());
        Border { names: vec![name.into()], region: Region::polygon(vec![ring.into()]).unwrap() }
    };
    let levels = vec![
        vec![strip("Seoul", 127.0, 127.3)],
        vec![strip("Seongbuk", 127.0, 127.2), strip("Gangbuk", 127.2, 127.3)],
        vec![strip("Jungnung", 127.0, 127.1), strip("Gilum", 127.1, 127.2), strip("Songchun", 127.2, 127.3)],
    ];
    Rig::with(Mosquitto::start(), |config| {
        config.districts = DistrictTopics::new(levels, &Namespace::default()).unwrap()
    })
}

#[test]
fn with_districts_a_position_in_any_form_is_enough() {
    let rig = seoul();
    let mut source = rig.client(V3.connect("source"));
    let mut walker = rig.client(V5.connect("A").at((37.6, 127.05)));
    walker.ask(V5.subscribe("all", 1));
    assert_eq!(heard(&mut source, &mut walker), ["Seoul", "Seongbuk", "Jungnung"]);
    walker.ask(V5.publish("position", "37.6,127.15", 1));
    assert_eq!(heard(&mut source, &mut walker), ["Seoul", "Seongbuk", "Gilum"]);
    walker.ask(V5.subscribe("Seoul/Seongbuk", 1));
    walker.ask(bare(0xC0, &[]).located((37.6, 127.25)));
    assert_eq!(heard(&mut source, &mut walker), ["Seoul", "Seongbuk", "Gangbuk", "Songchun"]);
    walker.ask(V5.publish("position", "35.1;129.0", 1));
    assert_eq!(heard(&mut source, &mut walker), ["Seongbuk"]);
}

#[test]
fn moves_lose_and_repeat_nothing_for_the_district_on_both_sides() {
    let rig = seoul();
    let mut source = rig.client(V3.connect("source"));
    source.ask(V3.publish("Seoul", "0", 1).retained());
    let mut walker = rig.client(V5.connect("A"));
    walker.ask(V5.publish("position", "37.6,127.05", 1));
    for index in 1..200 {
        walker.send(&V5.publish("position", ["37.6,127.05", "37.6,127.15", "37.6,127.25"][index % 3], 0));
        source.ask(V3.publish("Seoul", &index.to_string(), 1));
    }
    source.ask(V3.publish("Seoul", "end", 1));
    assert_eq!(walker.until_end(), (0..200).map(|index| index.to_string()).collect::<Vec<_>>());
}
