//! GLP's rules and listings, through Mosquitto.

mod common;

use common::*;

const HOME: At = (44.49, 11.34);

fn spot(east: f64, north: f64) -> At {
    moved(HOME, east, north)
}

fn written(east: f64, north: f64) -> String {
    let (lat, lon) = spot(east, north);
    format!("{lat};{lon}")
}

/// Publishes from each spot so many metres east of home, and returns those that reach the subscriber.
fn heard(rig: &Rig, subscriber: &mut Client, spots: &[u32]) -> Vec<u32> {
    let mut source = rig.client(V5.connect("source"));
    for east in spots {
        source.ask(V5.publish("news", &east.to_string(), 1).at(spot(f64::from(*east), 0.0)));
    }
    source.ask(V5.publish("news", "end", 1));
    subscriber.until_end().iter().map(|east| east.parse().unwrap()).collect()
}

fn circle(packet: Draft, id: u8, or: u8, east: f64, radius: u32) -> Draft {
    packet.user("gpl_circleStatic", &format!("{id};m;{or};{};{radius}", written(east, 0.0)))
}

#[test]
fn listings_9_to_11_subscribe_to_many_areas_move_and_unsubscribe() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna"));
    let listing_9 = V5
        .subscribe("news", 1)
        .at(HOME)
        .user("gpl_circleDynamic", "1;m;1;500")
        .user("gpl_rectangleDynamic", "2;m;1;200;2000")
        .user("gpl_circleStatic", &format!("3;m;1;{};300", written(0.0, 3000.0)))
        .user("glp_rectangleStatic", &format!("4;m;1;{};400;400", written(3000.0, 3000.0)))
        .user("gpl_lineStart", &format!("5;m;1;{};50", written(-3000.0, 0.0)))
        .user("gpl_lineEnd ", &format!("6;m;1;{}", written(-3000.0, 2000.0)))
        .user("gpl_lineStart", &format!("7;m;1;{};80", written(0.0, -3000.0)))
        .user("gpl_linePoint ", &format!("8;m;1;{}", written(1000.0, -3000.0)))
        .user("gpl_lineEnd ", &format!("9;m;1;{}", written(1000.0, -4000.0)))
        .user("gpl_circleDynamic", "10;m;0;100");
    anna.ask(listing_9);
    anna.ask(V5.subscribe("other", 1));
    let mut source = rig.client(V5.connect("source"));
    let mut tour = |anna: &mut Client| {
        for (name, east, north) in [
            ("C1", 0.0, 50.0),
            ("C2", 0.0, 400.0),
            ("R1", 900.0, 0.0),
            ("above R1", 900.0, 150.0),
            ("C3", 200.0, 3000.0),
            ("R4", 3150.0, 3150.0),
            ("L1", -3020.0, 1000.0),
            ("beside L1", -3040.0, 1000.0),
            ("L2", 1030.0, -3500.0),
            ("far", 9000.0, 300.0),
        ] {
            source.ask(V5.publish("news", name, 1).at(spot(east, north)));
        }
        source.ask(V5.publish("other", "end", 1));
        anna.until_end()
    };
    assert_eq!(tour(&mut anna), ["C2", "R1", "C3", "R4", "L1", "L2"]);
    assert_eq!(anna.ask(bare(0xC0, &[]).at(spot(9000.0, 0.0))), [0xD0, 0]);
    assert_eq!(tour(&mut anna), ["C3", "R4", "L1", "L2", "far"]);
    anna.ask(V5.unsubscribe("news").at(HOME));
    assert!(tour(&mut anna).is_empty());
}

#[test]
fn a_message_or_a_subscription_without_glp_is_never_filtered() {
    let rig = Rig::start();
    let mut clients = [V5.connect("areas"), V5.connect("plain").at(HOME), V3.connect("old")].map(|c| rig.client(c));
    clients[0].ask(circle(V5.subscribe("news", 0), 1, 1, 0.0, 100));
    clients[1].ask(V5.subscribe("news", 0));
    clients[2].ask(V3.subscribe("news", 0));
    let far = circle(V5.publish("news", "far", 0).user("mine", "kept"), 1, 1, 5000.0, 100);
    let mut source = rig.client(V5.connect("source"));
    for packet in [&far, &V5.publish("news", "anywhere", 0), &V5.publish("news", "end", 0)] {
        source.send(packet);
    }
    assert_eq!(clients[0].until_end(), ["anywhere"]);
    assert_eq!(clients[1].until_end(), ["far", "anywhere"]);
    assert_eq!(clients[2].until_end(), ["far", "anywhere"]);
    assert_eq!(clients[1].packets[0], far.bytes());
}

#[test]
fn a_subscriber_with_only_a_position_gets_the_areas_that_hold_it() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna"));
    anna.ask(V5.subscribe("news", 1).at(HOME));
    let mut source = rig.client(V5.connect("source"));
    let mut tour = |anna: &mut Client| {
        source.ask(circle(V5.publish("news", "home", 1), 1, 1, 50.0, 100));
        source.ask(V5.publish("news", "away", 1).at(spot(2000.0, 0.0)).user("gpl_circleDynamic", "1;km;1;1"));
        source.ask(V5.publish("news", "end", 1));
        anna.until_end()
    };
    assert_eq!(tour(&mut anna), ["home"]);
    anna.ask(V5.publish("position", "", 1).at(spot(1500.0, 0.0)));
    assert_eq!(tour(&mut anna), ["away"]);
    anna.ask(V5.publish("anything", "", 1).at(HOME));
    assert_eq!(tour(&mut anna), ["home"]);
}

#[test]
fn areas_are_added_changed_and_removed_by_id() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna"));
    let news = || V5.subscribe("news", 1);
    let mut after = |packet: Draft| {
        anna.ask(packet);
        heard(&rig, &mut anna, &[0, 300, 1000, 5000])
    };
    assert_eq!(after(circle(news(), 1, 1, 0.0, 100)), [0]);
    assert_eq!(after(circle(news(), 2, 1, 1000.0, 100)), [0, 1000]);
    assert_eq!(after(circle(news(), 1, 1, 0.0, 2000)), [0, 300, 1000]);
    // Removed, and not turned into a hole in the first. Twice, as a client may send it again.
    assert_eq!(after(circle(news(), 2, 0, 1000.0, 100)), [0, 300, 1000]);
    assert_eq!(after(circle(news(), 2, 0, 1000.0, 100)), [0, 300, 1000]);
    assert_eq!(after(circle(news(), 3, 0, 300.0, 50)), [0, 1000]);
    assert_eq!(after(circle(V5.publish("position", "", 1), 4, 1, 5000.0, 50)), [0, 1000, 5000]);
    assert_eq!(after(circle(V5.unsubscribe("news"), 1, 1, 0.0, 2000)), [5000]);
    assert_eq!(after(circle(news(), 4, 0, 5000.0, 50)), [0; 0]);
    assert_eq!(after(news()), [0, 300, 1000, 5000]);
    assert_eq!(after(circle(news(), 1, 0, 300.0, 50)), [0, 1000, 5000]);
}

#[test]
fn areas_in_connect_hold_for_each_subscription() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna").at(HOME).user("gpl_circleDynamic", "1;m;1;500"));
    anna.ask(V5.subscribe("$share/all/+", 1));
    assert_eq!(heard(&rig, &mut anna, &[400, 600]), [400]);
}

#[test]
fn retained_messages_are_filtered_and_a_change_of_area_does_not_repeat_them() {
    let rig = Rig::start();
    let mut source = rig.client(V5.connect("source"));
    for east in [0, 1000, 5000] {
        source.ask(V5.publish(&format!("news/{east}"), &east.to_string(), 1).at(spot(east.into(), 0.0)).retained());
    }
    let mut anna = rig.client(V5.connect("anna"));
    for (radius, expected) in [(100, "0"), (2000, "1000")] {
        anna.ask(circle(V5.subscribe("news/#", 1), 1, 1, 0.0, radius));
        source.ask(V5.publish("news", "end", 1));
        assert_eq!(anna.until_end(), [expected]);
    }
}

#[test]
fn withheld_messages_do_not_fill_the_window_at_either_qos() {
    let rig = Rig::start();
    for qos in [1, 2] {
        let mut anna = rig.client(V5.connect("anna").property(&[0x21, 0, 2]));
        anna.ask(circle(V5.subscribe("news", qos), 1, 1, 0.0, 100));
        let mut source = rig.client(V5.connect("source"));
        for index in 0..60 {
            let east = if index % 20 == 0 { 0.0 } else { 900.0 };
            source.ask(V5.publish("news", &index.to_string(), qos).at(spot(east, 0.0)));
        }
        source.ask(V5.publish("news", "end", qos));
        assert_eq!(anna.until_end(), ["0", "20", "40"]);
    }
}

#[test]
fn a_lasting_session_keeps_its_areas_and_a_clean_one_does_not() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna").lasting());
    anna.ask(V5.subscribe("news", 1).at(HOME).user("gpl_circleDynamic", "1;m;1;500"));
    anna.send(&bare(0xE0, &[]));
    assert_eq!(anna.read(), None);
    rig.client(V5.connect("early")).ask(V5.publish("news", "1", 1).at(HOME));
    rig.client(V5.connect("early")).ask(V5.publish("news", "2", 1).at(spot(900.0, 0.0)));
    let mut anna = rig.client(V5.connect("anna").lasting());
    assert_eq!(heard(&rig, &mut anna, &[400, 600]), [1, 400]);
    let mut anna = rig.client(V5.connect("anna"));
    anna.ask(V5.subscribe("news", 1).at(HOME).user("gpl_circleDynamic", "2;m;1;100"));
    assert_eq!(heard(&rig, &mut anna, &[50, 400]), [50]);
}

#[test]
fn an_unreadable_area_is_named_to_its_sender() {
    let rig = Rig::start();
    let mut anna = rig.client(V5.connect("anna"));
    let disconnect = anna.ask(V5.subscribe("news", 1).user("gpl_circleStatic", "1;miles;1;44.49;11.34;3"));
    let reason = String::from_utf8_lossy(&disconnect);
    assert_eq!((disconnect[0], disconnect[2]), (0xE0, 0x83));
    assert!(reason.contains("gpl_circleStatic") && !reason.contains("44.49"), "{reason}");
    assert_eq!(anna.read(), None);
}
