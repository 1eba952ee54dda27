//! What must be the same through the gateway as without it.

mod common;

use common::*;
use lamqtt_testkit::Mosquitto;

/// Every byte that one client gets in a tour of MQTT.
fn tour(port: u16, level: Level) -> Vec<Vec<u8>> {
    let refusal = Client::open(port, &level.connect("a").login("anna", "wrong")).answer();
    let mut client = Client::open(port, &level.connect("a").login("anna", "pw"));
    let mut answers = vec![refusal, client.answer(), client.ask(level.subscribe("open/#", 2))];
    let mut rich = level.publish("open/rich", "rich", 1);
    if level == V5 {
        rich = rich.user("b", "1").property(&[0x03, 0, 1, b't']).user("a", "2").property(&[0x23, 0, 1]);
    }
    answers.push(client.ask(rich));
    if level == V5 {
        answers.push(client.ask(V5.publish("", "by alias", 1).property(&[0x23, 0, 1])));
    }
    answers.push(client.ask(level.publish("closed", "denied", 1)));
    answers.push(client.ask(level.publish("open/large", &"x".repeat(300_000), 1)));
    answers.push(client.ask(level.publish("open/twice", "end", 2)));
    client.until_end();
    answers.push(client.ask(level.unsubscribe("open/#")));
    [answers, client.packets].concat()
}

#[test]
fn a_client_gets_the_same_bytes_as_from_the_broker_itself() {
    for upgrade in [false, true] {
        let mosquitto = Mosquitto::with_logins(&["anna"], "pw", Some("pattern readwrite open/#"));
        let rig = Rig::with(mosquitto, |config| config.upgrade = upgrade);
        for level in [V3, V5] {
            assert!(tour(rig.port, level) == tour(rig.mosquitto.port(), level), "{} {upgrade}", level.0);
        }
    }
}

#[test]
fn a_will_is_sent_for_a_lost_or_malformed_connection_and_no_other_is_closed() {
    let rig = Rig::with(Mosquitto::start(), |config| config.upgrade = true);
    let mut watcher = rig.client(V5.connect("watcher"));
    watcher.ask(V5.subscribe("wills", 0));
    let mut polite = rig.client(V3.connect("polite").will("wills", "polite"));
    polite.send(&bare(0xE0, &[]).located((1.0, 2.0)));
    assert_eq!(polite.read(), None);
    drop(rig.client(V3.connect("lost").will("wills", "end")));
    assert!(watcher.until_end().is_empty());
    for malformed in [&b"\x30\xff\xff\xff\xff\x01"[..], b"\x30\xff\xff\xff\x7f", b"\xf0\x04\0\x01ab", b"\xc4\x01\0"] {
        let mut broken = rig.client(V3.connect("broken").will("wills", "end"));
        broken.send_bytes(malformed);
        assert_eq!(broken.read(), None);
        assert!(watcher.until_end().is_empty());
    }
}

#[test]
fn packets_sent_ahead_of_the_connack_arrive() {
    let rig = Rig::start();
    let mut watcher = rig.client(V3.connect("watcher"));
    watcher.ask(V3.subscribe("news", 0));
    let mut hasty = Client::open(rig.port, &V3.connect("hasty"));
    hasty.send_bytes(&[V3.publish("news", "end", 0).bytes(), vec![0xE0, 0]].concat());
    drop(hasty);
    assert!(watcher.until_end().is_empty());
}

#[test]
fn a_client_that_does_not_read_holds_up_nobody_and_then_gets_everything() {
    let rig = Rig::start();
    let mut clients = ["slow", "quick"].map(|id| rig.client(V3.connect(id)));
    for client in &mut clients {
        client.ask(V3.subscribe("news", 0));
    }
    let mut source = rig.client(V3.connect("source"));
    let large = "x".repeat(100_000);
    for _ in 0..200 {
        source.ask(V3.publish("news", &large, 1));
    }
    source.ask(V3.publish("news", "end", 1));
    assert_eq!(clients[1].until_end().len(), 200);
    assert_eq!(clients[0].until_end().len(), 200);
}

#[test]
fn clients_lose_the_broker_with_the_gateway_and_find_it_again() {
    let mut rig = Rig::start();
    let mut client = rig.client(V3.connect("a"));
    rig.mosquitto.stop();
    assert_eq!(client.read(), None);
    assert_eq!(Client::open(rig.port, &V3.connect("a")).answer(), [0x20, 2, 0, 3]);
    assert_eq!(Client::open(rig.port, &V5.connect("a")).answer()[3], 0x88);
    rig.mosquitto.restart();
    rig.client(V3.connect("a"));
}
