//! One suite, on every broker.

mod common;

use common::{Server, circle, notice, succeeds, watching_the_area};
use lamqtt_testkit::{Mosquitto, Nats, Process, Proxy, RabbitMq, Tools};
use serde_json::json;

/// LA-MQTT §4.3.
fn play_the_parking_example(server: &Server) {
    let tools = server.tools;
    let mut phones = tools.watch(&["MC_NOTIFY/#"]);
    let drive =
        |mc: &str, lat: f64| tools.publish("GPS_DATA", json!({"mc": mc, "position": {"lat": lat, "lon": 11.34}}));
    let around_the_spot = json!({"type": "Polygon", "coordinates": [[[11.33, 44.48], [11.35, 44.48], [11.35, 44.5], [11.33, 44.5], [11.33, 44.48]]]});
    let sense = |content: &str| {
        tools.publish(
            "GEOFENCE_DATA",
            json!({"topic": "Parking", "content": content, "region": around_the_spot, "event": "IN"}),
        );
    };
    for (mc, topic, lat) in [("driver", "Parking", 44.6), ("far-driver", "Parking", 45.0), ("walker", "Weather", 44.49)]
    {
        tools.publish("MC_SUB", json!({"mc": mc, "topic": topic}));
        drive(mc, lat);
    }
    sense("free");
    drive("driver", 44.49);
    let (topic, first) = phones.message();
    assert_eq!(topic, "MC_NOTIFY/driver/Parking");
    assert_eq!(
        first,
        json!({"content": "free", "topic": "Parking", "id": first["id"], "source": "_", "seq": 1, "event": "IN"})
    );

    drive("driver", 44.491);
    sense("taken");
    let (topic, second) = phones.message();
    assert_eq!(
        json!([topic, second["content"], second["id"], second["seq"]]),
        json!(["MC_NOTIFY/driver/Parking", "taken", first["id"], 2])
    );

    let mut status = tools.watch(&["LAMQTT/status"]);
    assert_eq!(status.message().1["online"], true);
    let mut topics = tools.watch(&["LAMQTT/topics"]);
    while topics.message().1 != json!({"topics": ["Parking"]}) {}
}

/// `lacks` is what `doctor` must find missing.
fn conform(mut server: Server, lacks: &[&str]) {
    play_the_parking_example(&server);
    let tools = server.tools;
    let mut phone = server.client();
    tools.publish("GEOFENCE_DATA/s", notice("n", "città 주차"));
    assert_eq!(phone.message().1["content"], "città 주차");
    tools.publish("GPS_DATA/a/3", "{");
    assert_eq!(phone.message().0, "LAMQTT/errors/a");

    // A dot either arrives whole or is refused by name, and the backend stays connected.
    let mut dotted = notice("dot", "dotted");
    (dotted["topic"], dotted["region"]) = (json!("v1.2"), circle(44.49, 11.34));
    tools.publish("MC_SUB/a", json!({"topic": "v1.2"}));
    tools.publish("GEOFENCE_DATA/s", dotted);
    let (topic, message) = phone.message();
    match lacks.contains(&"topics cannot hold") {
        true => assert!(message["message"].as_str().unwrap().contains("cannot carry '.'"), "{message}"),
        false => assert_eq!(topic, "MC_NOTIFY/a/v1.2"),
    }
    assert!(!server.log().contains("trying again"), "{}", server.log());

    let mut library = Process::start(&mut server.lamqtt("watch --mc lib --topic news/# --at 10,20"));
    library.wait_for_log("connected");
    succeeds(&mut server.lamqtt("publish --topic news/local --content hello --circle 10,20,50"));
    assert_eq!(library.line(), "[news/local] hello");

    let findings = succeeds(&mut server.lamqtt("doctor"));
    assert!(
        findings.contains("stored and delivered") && lacks.iter().all(|lack| findings.contains(lack)),
        "{findings}"
    );
    assert_eq!(findings.matches("note   abilities").count(), lacks.len(), "{findings}");
    assert!(findings.contains("messages while the backend is down"), "{findings}");

    // The embedded broker ends with its backend, so only the others can queue for one.
    if !server.log().contains("embedded") {
        tools.publish("MC_SUB", watching_the_area("a"));
        server.stop();
        assert_eq!(tools.watch(&["LAMQTT/status"]).message().1, json!({"online": false}));
        tools.publish("GEOFENCE_DATA/s", notice("queued", "while it was down"));
        server.restart();
        assert_eq!(phone.message().1["content"], "while it was down");
    }
}

fn on(port: u16) -> Server {
    Server::start(Tools(port), format!("--broker 127.0.0.1:{port}"), None)
}

#[test]
fn embedded() {
    conform(Server::embedded(), &[]);
}

#[test]
fn mosquitto() {
    conform(Server::on_mosquitto(""), &[]);
}

#[test]
fn mosquitto_speaking_3_1_1() {
    let mosquitto = Mosquitto::start();
    let old = Proxy::refusing_mqtt5(mosquitto.port());
    conform(Server::start(mosquitto.tools(), format!("--broker {}", old.url()), Some(mosquitto)), &[]);
}

#[test]
fn rabbitmq() {
    let broker = RabbitMq::start();
    conform(on(broker.port), &["topics cannot hold", "not replayed to wildcards", "GLP does not work"]);
}

#[test]
fn nats() {
    let broker = Nats::start(1);
    conform(on(broker.ports[0]), &["topics cannot hold", "GLP does not work"]);
}
