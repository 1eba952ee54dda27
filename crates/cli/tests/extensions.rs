//! Visits, areas, GLP, districts, dialects and the bridge, through Mosquitto.

mod common;

use std::process::Command;

use common::{Server, circle, fails, succeeds};
use lamqtt_protocol::Point;
use lamqtt_testkit::{Process, Watcher};
use serde_json::{Value, json};

fn spot(east: f64, north: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, north)
}

fn dot(east: f64, north: f64, radius: f64) -> Value {
    json!({"type": "Point", "coordinates": [spot(east, north).lon(), spot(east, north).lat()], "radius": radius})
}

/// The content of everything that has come before a refusal, which the backend sends in its turn.
fn news(server: &Server, watcher: &mut Watcher) -> Vec<String> {
    server.tools.publish("MC_SUB/turn", "{}");
    let messages = std::iter::repeat_with(|| watcher.message()).take_while(|(topic, _)| topic != "LAMQTT/errors/turn");
    messages
        .map(|(_, message)| ["content", "message"].iter().find_map(|key| message[key].as_str()).unwrap().into())
        .collect()
}

fn publish_glp(server: &Server, topic: &str, payload: &str, properties: &[(&str, String)]) {
    let flags = properties.iter().flat_map(|(key, value)| ["-D", "publish", "user-property", key, value]);
    server.tools.publish_with(topic, payload, &flags.chain(["-V", "5"]).collect::<Vec<_>>());
}

fn glp_at(east: f64, north: f64) -> String {
    format!("{};{}", spot(east, north).lat(), spot(east, north).lon())
}

#[test]
fn a_visit_fires_each_event_once_without_flapping_and_across_a_restart() {
    let mut server = Server::on_mosquitto("");
    let tools = server.tools;
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    let go = |east: f64, accuracy: u32| {
        tools.publish("GPS_DATA/a", json!({"position": spot(east, 0.0), "accuracy": accuracy}))
    };
    let fence = |event: &str| {
        tools.publish(
            "GEOFENCE_DATA",
            json!({"topic": "shop", "content": event, "event": event, "dwell": 1, "region": dot(0.0, 0.0, 100.0)}),
        )
    };
    tools.publish("MC_SUB/a", json!({"topic": "shop"}));
    fence("enter");
    fence("exit");
    go(3000.0, 4000);
    assert_eq!(news(&server, &mut phone), [""; 0]);
    for east in [500.0, 50.0, 95.0, 105.0, 95.0] {
        go(east, 20);
    }
    fence("enter");
    assert_eq!(news(&server, &mut phone), ["enter"]);
    server.stop();
    server.restart();
    go(50.0, 20);
    fence("dwell");
    assert_eq!(phone.message().1["event"], "DWELL");
    for east in [60.0, 130.0, 140.0] {
        go(east, 20);
    }
    assert_eq!(news(&server, &mut phone), ["exit"]);
}

#[test]
fn areas_stand_in_for_the_position_and_a_bad_one_changes_nothing() {
    let server = Server::on_mosquitto("");
    let tools = server.tools;
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    let following = json!({"type": "Point", "coordinates": [0, 0], "radius": 500});
    let areas = json!([{"region": dot(0.0, 0.0, 1000.0)}, {"region": dot(0.0, 0.0, 300.0), "exclude": true}, {"region": following, "follow": true}]);
    tools.publish("MC_SUB/a", json!({"topic": "t", "areas": areas}));
    tools.publish(
        "MC_SUB/a",
        json!({"topic": "t", "areas": [areas[0], {"region": {"type": "Point", "coordinates": [0, 0]}}]}),
    );
    assert!(phone.message().1["message"].as_str().unwrap().starts_with("`areas[1]`: `region`: a Point has no area"));
    for (content, east) in [("excluded", 0.0), ("included", 700.0), ("on the way", 5000.0)] {
        tools.publish("GEOFENCE_DATA", json!({"topic": "t", "content": content, "region": dot(east, 0.0, 50.0), "position": {"lat": 1, "lon": 2, "alt": 54}}));
    }
    assert_eq!(phone.message().1["position"], json!({"lat": 1.0, "lon": 2.0, "alt": 54.0}));
    tools.publish("GPS_DATA/a", json!({"position": spot(4500.0, 0.0)}));
    assert_eq!(news(&server, &mut phone), ["on the way"]);

    let mut away =
        Process::start(&mut server.lamqtt("watch --mc b --topic t --area 44.49,11.34,1km --exclude 44.49,11.34,300"));
    assert_eq!(away.line(), "[t] included");
}

/// The GLP paper's Listing 9, with its spellings.
#[test]
fn the_glp_scenario_plays_through_a_relay() {
    let server = Server::on_mosquitto("--relay # --relay city/+");
    let tools = server.tools;
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    let ordinary = tools.watch(&["city/#"]);
    let listing = [
        ("gpl_current_pos", glp_at(0.0, 0.0)),
        ("gpl_circleDynamic", "1;m;1;500".into()),
        ("gpl_rectangleDynamic", "2;m;1;200;3000".into()),
        ("gpl_circleStatic", format!("3;m;1;{};300", glp_at(0.0, 3000.0))),
        ("glp_rectangleStatic", format!("4;m;1;{};1000;200", glp_at(0.0, -3000.0))),
        ("gpl_lineStart", format!("5;m;1;{};100", glp_at(3000.0, 0.0))),
        ("gpl_lineEnd ", format!("6;m;1;{}", glp_at(3000.0, 2000.0))),
        ("gpl_lineStart", format!("7;m;1;{};60", glp_at(-3000.0, 0.0))),
        ("gpl_linePoint ", format!("8;m;1;{}", glp_at(-3000.0, 2000.0))),
        ("gpl_lineEnd ", format!("9;m;1;{}", glp_at(-4000.0, 2000.0))),
        ("gpl_circleDynamic", "10;m;0;150".into()),
    ];
    publish_glp(&server, "MC_SUB/a", r##"{"topic":"#"}"##, &listing);
    publish_glp(&server, "MC_SUB/a", r##"{"topic":"#"}"##, &[("gpl_circleDynamic", "1;m;1".into())]);
    assert!(phone.message().1["message"].as_str().unwrap().contains("`gpl_circleDynamic`"));
    let inside = [(0.0, 400.0), (1400.0, 90.0), (250.0, 3000.0), (450.0, -3000.0), (3040.0, 1000.0), (-3500.0, 2020.0)];
    let outside = [(100.0, 0.0), (1400.0, 110.0), (0.0, 600.0), (0.0, -3150.0), (3060.0, 1000.0), (-3500.0, 2040.0)];
    for (east, north) in inside.iter().chain(&outside) {
        publish_glp(&server, "city/news", &format!("at {east} {north}"), &[("gpl_current_pos", glp_at(*east, *north))]);
    }
    assert_eq!(news(&server, &mut phone), inside.map(|(east, north)| format!("at {east} {north}")));

    publish_glp(&server, "GPS_DATA/a", "", &[("gpl_current_pos", glp_at(0.0, 300.0))]);
    succeeds(&mut server.lamqtt(&format!(
        "publish --glp --topic city/news --content circle --circle {},20",
        glp_at(0.0, 700.0).replace(';', ",")
    )));
    tools.publish("city/news", "for everyone");
    tools.publish("other/GPS_DATA/b", "never relayed");
    assert_eq!(news(&server, &mut phone), ["circle", "for everyone"]);
    lamqtt_testkit::wait_for("the ordinary subscriber", || (ordinary.transcript().len() == 14).then_some(()));
}

#[test]
fn a_relay_takes_only_its_filters_and_reaches_a_subscriber_with_no_position() {
    let mut server = Server::on_mosquitto("--relay city/+");
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    server.tools.publish("MC_SUB/a", json!({"topic": "#"}));
    server.tools.publish("village/news", "unlisted");
    server.tools.publish("city/air", r#"{"pm10": 41}"#);
    assert_eq!(phone.message().1["content"], json!({"pm10": 41}));
    server.stop();
    server.arguments = server.arguments.replace("city", "village");
    server.restart();
    for topic in ["city/news", "village/news"] {
        server.tools.publish(topic, topic);
    }
    assert_eq!(news(&server, &mut phone), ["village/news"]);
}

#[test]
fn a_notice_reaches_a_district_at_any_level_and_heads_are_counted() {
    let folder = tempfile::tempdir().unwrap();
    let level = |name: &str, squares: &[(&str, f64, f64)]| {
        let feature = |(name, west, east): &(&str, f64, f64)| json!({"type": "Feature", "properties": {"label": name}, "geometry": {"type": "Polygon", "coordinates": [[[west, 0], [east, 0], [east, 1], [west, 1]]]}});
        std::fs::write(
            folder.path().join(name),
            json!({"type": "FeatureCollection", "features": squares.iter().map(feature).collect::<Vec<_>>()})
                .to_string(),
        )
        .unwrap();
        format!("--districts {}", folder.path().join(name).display())
    };
    let files = [
        level("gu", &[("West", 0.0, 2.0), ("East", 2.0, 4.0)]),
        level("dong", &[("신사동", 0.0, 1.0), ("신사동", 1.99, 3.0)]),
    ];
    let server = Server::on_mosquitto(&format!(
        "{} --district-name label --census-threshold 2 --census-interval 200ms",
        files.join(" ")
    ));
    let tools = server.tools;
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/turn"]);
    let go =
        |mc: &str, lon: f64| tools.publish(&format!("GPS_DATA/{mc}"), json!({"position": {"lat": 0.5, "lon": lon}}));
    tools.publish("MC_SUB/a", json!({"topic": "t"}));
    for path in ["West", "East/신사동"] {
        succeeds(&mut server.lamqtt(&format!("publish --topic t --content {path} --district {path}")));
    }
    go("a", 1.5);
    go("a", 2.5);
    assert_eq!(news(&server, &mut phone), ["West", "East/신사동"]);
    assert!(
        fails(&mut server.lamqtt("publish --topic t --content x --district 신사동"))
            .contains("`West/신사동`, `East/신사동`")
    );
    go("b", 2.6);
    go("c", 0.5);
    let mut counts = tools.watch(&["LAMQTT/districts"]);
    while counts.message().1["counts"] != json!({"East": 2, "East/신사동": 2}) {}
}

#[test]
fn owntracks_and_the_reference_library_are_understood() {
    let server = Server::on_mosquitto("--dialect owntracks --dialect reference --relay #");
    let tools = server.tools;
    let mut all = server.tools.watch(&["MC_NOTIFY/#", "LAMQTT/errors/#", "parking_7"]);
    tools.publish("MC_SUB/anna.phone", json!({"topic": "+"}));
    tools.publish("PUBLISH_SUB", json!({"id": "7", "topic": "parking"}));
    tools.publish("PUBLISH_GEOFENCE", json!({"id": "s", "latitude": 44.49, "longitude": 11.34, "radius": 100, "message": "free", "topicGeofence": "parking"}));
    tools.publish("owntracks/anna/phone", json!({"_type": "lwt", "tst": 1}));
    tools.publish(
        "owntracks/anna/phone",
        r#"{"_type":"location","lat":44.49,"lon":11.34,"acc":0.0,"tst":1700000000.0,"batt":80.0}"#,
    );
    assert_eq!(all.message().0, "MC_NOTIFY/anna.phone/parking");
    tools.publish("PUBLISH_POSITION", json!({"id": 7, "latitude": 44.4901, "longitude": 11.34}));
    assert_eq!(all.message(), ("parking_7".into(), json!({"message": "free", "latitude": 44.49, "longitude": 11.34})));
    for (topic, id) in [("GPS", "DATA"), ("MC_NOTIFY/anna.phone/t", "x"), ("PUBLISH", "SUB"), ("LAMQTT/errors/a", "b")]
    {
        tools.publish("PUBLISH_SUB", json!({"id": id, "topic": topic}));
        assert_eq!(all.message().1["error"], "invalid_topic");
    }
    assert_eq!(news(&server, &mut all), [""; 0]);
}

#[test]
fn the_bridge_gives_a_deployed_sensor_a_region() {
    let server = Server::on_mosquitto("");
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut phone = server.client();
    let good = "[[sensor]]\nfrom = \"garage/+\"\ntopic = \"parking\"\ncircle = [44.49, 11.34, 300]\nttl = \"10m\"\n";
    for (bad, cause) in [("circle", "line 4: unknown field `radius`"), ("garage", "sensor 1: `from`")]
        .into_iter()
        .zip(["radius", "GPS_DATA"])
        .map(|((from, cause), to)| (good.replace(from, to), cause))
    {
        std::fs::write(&file, bad).unwrap();
        assert!(fails(server.lamqtt("bridge").arg(file.path())).contains(cause));
    }
    std::fs::write(&file, good).unwrap();
    let bridge = Process::start(server.lamqtt("bridge").arg(file.path()));
    bridge.wait_for_log("bridging 1");
    let messages = [("garage/1", "12"), ("garage/2", "full"), ("garage/1", "11")];
    for (topic, payload) in messages {
        server.tools.publish(topic, payload);
    }
    let got = [(); 3].map(|()| phone.message().1).map(|message| json!([message["content"], message["seq"]]));
    assert_eq!(got, [json!([12, 1]), json!(["full", 1]), json!([11, 2])]);
}

#[test]
fn the_esp32_examples_payload_reaches_a_client() {
    let server = Server::on_mosquitto("");
    let folder = tempfile::tempdir().unwrap();
    let sketch = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/esp32_temperature");
    let program = folder.path().join("print");
    let main = r#"#include "notice.h"
        int main() { char text[400]; return format_notice(text, sizeof text, NAN, {44.49, 11.34, 54, 300}) || format_notice(text, 20, 1, {0, 0, 0, 1})
            || !format_notice(text, sizeof text, -3.25F, {44.49, 11.34, 54, 300}) || std::puts(text) < 0; }"#;
    std::fs::write(folder.path().join("main.cpp"), main).unwrap();
    succeeds(
        Command::new("c++")
            .args(["-Wall", "-Wextra", "-Werror", "-I", sketch, "-o"])
            .arg(&program)
            .arg(folder.path().join("main.cpp")),
    );
    let mut phone = server.client();
    server.tools.publish("MC_SUB/a", json!({"topic": "temperature", "local": true}));
    server.tools.publish("GEOFENCE_DATA/esp32", succeeds(&mut Command::new(program)));
    let (_, message) = phone.message();
    assert_eq!(
        json!([message["content"], message["position"]["alt"], message["region"]["coordinates"]]),
        json!([{"celsius": -3.25}, 54.0, circle(44.49, 11.34)["coordinates"]])
    );
}
