//! MQTT-G's packets and its forest fire, through Mosquitto.

mod common;

use common::*;
use lamqtt_testkit::Mosquitto;

const FIRE: At = (54.3, -110.5);
const OTHER_FIRE: At = (54.6, -110.9);
const ABROAD: At = (49.8, -99.9);
const AROUND_FIRE: &str = "static;54.2,-110.6;54.2,-110.4;54.4,-110.4;54.4,-110.6";

/// What reaches `client` of a report from each place.
fn heard(rig: &Rig, level: Level, client: &mut Client) -> Vec<String> {
    let mut scout = rig.client(level.connect("scout").located(ABROAD));
    for (name, place) in [("fire", FIRE), ("other fire", OTHER_FIRE), ("abroad", ABROAD)] {
        scout.ask(level.publish("reports", name, 1).located(place));
    }
    rig.client(V3.connect("office")).ask(V3.publish("reports", "end", 1));
    client.until_end()
}

#[test]
fn a_crew_hears_of_its_own_fire_and_a_manager_without_a_location_of_all_in_the_county() {
    let rig = Rig::with(Mosquitto::start(), |config| config.upgrade = true);
    let county = r#"{"type":"Polygon","coordinates":[[[-112,54],[-110,54],[-110,55],[-112,55],[-112,54]]]}"#;
    for level in [V3, V5] {
        for (connect, fence, expected) in [
            (level.connect("crew").located(FIRE), AROUND_FIRE, &["fire"][..]),
            (level.connect("manager"), county, &["fire", "other fire"]),
        ] {
            let mut client = rig.client(connect);
            assert_eq!(client.ask(level.publish("$/SYS/MQTT", fence, 1)), [0x40, 2, 0, 1]);
            client.ask(level.subscribe("reports", 1));
            assert_eq!(heard(&rig, level, &mut client), expected);
        }
    }
}

#[test]
fn a_dynamic_fence_follows_the_location_in_any_packet_until_it_is_cleared() {
    let rig = Rig::start();
    let mut crew = rig.client(V3.connect("crew").located(ABROAD));
    let square = "dynamic;-500,-500;500,-500;500,500;-500,500";
    assert_eq!(crew.ask(V3.publish("$/SYS/MQTT/near", square, 2)), [0x70, 2, 0, 1]);
    assert_eq!(crew.ask(V3.subscribe("reports", 1).located(moved(FIRE, 400.0, 0.0))), [0x90, 3, 0, 1, 1]);
    assert_eq!(heard(&rig, V3, &mut crew), ["fire"]);
    assert_eq!(crew.ask(bare(0xC0, &[]).located(OTHER_FIRE)), [0xD0, 0]);
    assert_eq!(heard(&rig, V3, &mut crew), ["other fire"]);
    assert_eq!(crew.ask(V3.unsubscribe("nothing").located(moved(FIRE, 600.0, 0.0))), [0xB0, 2, 0, 1]);
    assert!(heard(&rig, V3, &mut crew).is_empty());

    crew.send(&V3.publish("log", "", 2));
    assert_eq!(crew.answer(), [0x50, 2, 0, 1]);
    assert_eq!(crew.ask(bare(0x62, &[0, 1]).located(ABROAD)), [0x70, 2, 0, 1]);
    crew.ask(V3.publish("$/SYS/MQTT/fire", AROUND_FIRE, 1));
    assert_eq!(heard(&rig, V3, &mut crew), ["fire", "abroad"]);
    crew.ask(V3.publish("$/SYS/MQTT/near", "", 1));
    assert_eq!(heard(&rig, V3, &mut crew), ["fire"]);
    crew.ask(V3.publish("$/SYS/MQTT", "", 1));
    assert_eq!(heard(&rig, V3, &mut crew), ["fire", "other fire", "abroad"]);
}

#[test]
fn plain_and_retained_messages_come_from_the_last_location() {
    let rig = Rig::start();
    let mut scout = rig.client(V3.connect("scout").located(FIRE));
    scout.ask(V3.publish("reports/1", "fire", 1).retained());
    scout.ask(bare(0xC0, &[]).located(ABROAD));
    scout.ask(V3.publish("reports/2", "abroad", 1).retained());
    let mut crew = rig.client(V3.connect("crew").located(FIRE));
    crew.ask(V3.publish("$/SYS/MQTT", AROUND_FIRE, 1));
    crew.ask(V3.subscribe("reports/#", 1));
    scout.ask(V3.publish("reports/3", "end", 1).located(FIRE));
    assert_eq!(crew.until_end(), ["fire"]);
}

#[test]
fn ordinary_clients_get_an_ordinary_publish() {
    let rig = Rig::start();
    for level in [V3, V5] {
        let mut ordinary = rig.client(level.connect("ordinary"));
        ordinary.ask(level.subscribe("reports", 0));
        rig.client(V3.connect("scout").located(FIRE)).ask(V3.publish("reports", "end", 1).located(FIRE));
        ordinary.until_end();
        assert_eq!(ordinary.packets, [level.publish("reports", "end", 0).bytes()]);
    }
}

#[test]
fn a_fence_that_could_not_work_ends_the_connection() {
    let rig = Rig::start();
    for (connect, fence) in [(V3.connect("a"), AROUND_FIRE), (V3.connect("b").located(FIRE), "static;54.2,west")] {
        let mut client = rig.client(connect);
        client.send(&V3.publish("$/SYS/MQTT", fence, 1));
        assert_eq!(client.read(), None);
    }
}

#[test]
fn only_an_upgraded_client_meets_the_brokers_rules_for_mqtt_5() {
    let rig = Rig::start();
    let overlapping = |port, connect| {
        let level = if port == rig.port { V3 } else { V5 };
        let mut client = Client::connect(port, connect);
        for filter in ["a/#", "a/+", "all"] {
            client.ask(level.subscribe(filter, 0));
        }
        client.send(&level.publish("a/b", "x", 0));
        client.send(&level.publish("all", "end", 0));
        client.until_end().len()
    };
    assert_eq!(overlapping(rig.mosquitto.port(), V5.connect("direct")), 2);
    assert_eq!(overlapping(rig.port, V3.connect("upgraded").located(FIRE)), 2);
    assert_eq!(overlapping(rig.port, V3.connect("ordinary")), 1);
}
