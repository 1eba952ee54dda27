//! Cells on real brokers: listeners, the retained copy through crashes, and `--public`.

mod common;

use std::collections::BTreeSet;

use common::{Server, circle, embedded_with_logins, fails, lamqtt, library, notice, send_all, succeeds, wait_for_line};
use lamqtt_testkit::{Mosquitto, Process, Proxy, Tools, wait_for};
use serde_json::{Value, json};

const LISTEN: &str = "--privacy listen --topic parking";

fn url(tools: Tools) -> String {
    format!("mqtt://127.0.0.1:{}", tools.0)
}

/// What the broker retains under these filters, as topic and payload. The status comes last, and ends the replay.
fn retained(tools: Tools, filters: &[&str]) -> Vec<(String, String)> {
    let watcher = tools.watch_with(filters, &["-q", "0"]);
    watcher.transcript().into_iter().filter(|(topic, _)| topic != "LAMQTT/status").collect()
}

fn retained_contents(tools: Tools) -> BTreeSet<String> {
    let payloads = retained(tools, &["LAMQTT/cells/#"]).into_iter().filter_map(|(_, text)| text.parse::<Value>().ok());
    payloads.filter_map(|payload| Some(payload["content"].as_str()?.to_owned())).collect()
}

#[track_caller]
fn wait_for_contents(tools: Tools, expected: &[&str]) {
    let expected: BTreeSet<String> = expected.iter().map(ToString::to_string).collect();
    wait_for("the broker's copy", || (retained_contents(tools) == expected).then_some(()));
}

fn on_topic(topic: &str) -> Value {
    json!({"id": topic.replace('/', "-"), "topic": topic, "content": topic, "region": circle(44.49, 11.34)})
}

#[test]
fn mosquitto_sub_is_a_full_listener_with_the_filters_that_cells_prints() {
    for server in [Server::on_mosquitto(""), Server::embedded()] {
        server.tools.publish("GEOFENCE_DATA/s", notice("n", "before"));
        server
            .tools
            .publish("GEOFENCE_DATA/s", json!({"topic": "parking", "content": "far", "region": circle(45.0, 11.34)}));
        server.tools.publish("GEOFENCE_DATA/s", on_topic("roads"));
        wait_for_contents(server.tools, &["before", "far", "roads"]);
        let filters = succeeds(&mut lamqtt("cells --at 44.49,11.34 --topic parking/#"));
        let watcher = server.tools.watch(&filters.lines().collect::<Vec<_>>());
        let ring =
            [[11.3, 44.4], [11.4, 44.4], [11.45, 44.45], [11.4, 44.5], [11.35, 44.55], [11.3, 44.5], [11.25, 44.45]];
        let region = json!({"type": "Polygon", "coordinates": [ring]});
        server
            .tools
            .publish("GEOFENCE_DATA/s", json!({"topic": "parking", "content": "now", "ttl": 0, "region": region}));
        server.tools.publish("GEOFENCE_DATA/s", json!({"id": "n", "withdraw": true}));
        let heard = wait_for("four messages", || Some(watcher.transcript()).filter(|heard| heard.len() >= 4));
        let payloads: Vec<Value> = heard.iter().filter_map(|(_, text)| text.parse().ok()).collect();
        let with = |field: &str| payloads.iter().find(|payload| !payload[field].is_null()).unwrap();
        assert_eq!((&payloads[0]["content"], &payloads[0]["region"]["radius"]), (&json!("before"), &json!(300.0)));
        assert_eq!(with("ttl")["content"], "now");
        let region = payloads.iter().find(|payload| payload["content"].is_null()).unwrap();
        assert_eq!((&region["region_ref"], &region["region"]["type"]), (&with("ttl")["region_ref"], &json!("Polygon")));
        assert!(heard.len() == 4 && heard.contains(&(heard[0].0.clone(), String::new())), "{heard:?}");
    }
}

#[test]
fn watch_listens_under_a_prefix_over_mqtt_3_and_to_a_district() {
    let districts = tempfile::Builder::new().suffix(".geojson").tempfile().unwrap();
    let ring = [[11.3, 44.4], [11.4, 44.4], [11.45, 44.45], [11.4, 44.5], [11.35, 44.55], [11.3, 44.5], [11.25, 44.45]];
    let geometry = json!({"type": "Polygon", "coordinates": [ring]});
    std::fs::write(
        &districts,
        json!({"type": "Feature", "properties": {"name": "Centre"}, "geometry": geometry}).to_string(),
    )
    .unwrap();
    let server = Server::on_mosquitto(&format!("--prefix town --districts {}", districts.path().display()));
    let to_district =
        |content, ttl| json!({"topic": "parking", "id": content, "content": content, "district": "Centre", "ttl": ttl});
    server.tools.publish("town/GEOFENCE_DATA", to_district("stored", 600));
    let old = Proxy::refusing_mqtt5(server.tools.0);
    let phone = library(&old.url(), &format!("{LISTEN} --prefix town"));
    wait_for_line(&phone, "[parking] stored");
    server.tools.publish("town/GEOFENCE_DATA", to_district("transient", 0));
    wait_for_line(&phone, "[parking] transient");
    assert_eq!(phone.lines().len(), 2);
}

#[test]
fn a_listener_gets_all_of_a_cell_that_has_more_than_mosquitto_will_queue() {
    let server = Server::on_mosquitto("");
    let receipts = server.tools.watch(&["LAMQTT/receipts/#"]);
    for batch in 0..3 {
        let notices = (500 * batch..500 * (batch + 1)).map(|index| {
            let mut notice = notice(&index.to_string(), &index.to_string());
            notice["ref"] = json!("r");
            notice
        });
        send_all(server.tools, "GEOFENCE_DATA/s", notices);
        wait_for("the receipts", || (receipts.transcript().len() == 500 * (batch + 1)).then_some(()));
    }
    wait_for("the broker's copy", || (retained_contents(server.tools).len() == 1_500).then_some(()));
    let phone = library(&url(server.tools), LISTEN);
    wait_for("every notice", || (BTreeSet::from_iter(phone.lines()).len() == 1_500).then_some(()));
    assert_eq!(phone.lines().len(), 1_500);
}

#[test]
fn the_backend_rebuilds_what_a_broker_has_forgotten() {
    let mut embedded = Server::embedded();
    let mut outside = Server::on_mosquitto("");
    for server in [&embedded, &outside] {
        succeeds(&mut server.lamqtt("publish --topic parking --content kept --circle 44.49,11.34,50"));
    }
    embedded.restart();
    outside.mosquitto.as_mut().unwrap().restart();
    for server in [&embedded, &outside] {
        wait_for_line(&library(&url(server.tools), LISTEN), "[parking] kept");
    }
}

#[test]
fn a_crash_leaves_no_stale_notice_behind() {
    let mut server = Server::on_mosquitto("");
    let publish = |server: &Server, flags: &str| {
        succeeds(&mut server.lamqtt(&format!("publish --topic parking --circle 44.49,11.34,50 {flags}")));
    };
    publish(&server, "--id a --content kept");
    publish(&server, "--id b --content withdrawn");
    wait_for_contents(server.tools, &["kept", "withdrawn"]);
    let before = retained(server.tools, &["LAMQTT/cells/parking/#"]);
    succeeds(&mut server.lamqtt("withdraw --id b"));
    publish(&server, "--id a --content replaced");
    server.backend = None;
    // As if it had died between storing those and telling the broker.
    for (topic, payload) in before {
        server.tools.publish_with(&topic, payload, &["-r"]);
    }
    wait_for_contents(server.tools, &["kept", "withdrawn"]);
    server.restart();
    wait_for_contents(server.tools, &["replaced"]);
    publish(&server, "--id c --content brief --ttl 1s");
    publish(&server, "--id d --content last");
    wait_for_contents(server.tools, &["last", "replaced"]);
}

#[test]
fn no_cells_clears_the_broker_and_a_listener_is_told() {
    let mut server = Server::on_mosquitto("");
    server.tools.publish("GEOFENCE_DATA", notice("n", "old"));
    wait_for_contents(server.tools, &["old"]);
    server.arguments += " --no-cells";
    server.restart();
    wait_for("an empty broker", || retained(server.tools, &["LAMQTT/cells/#"]).is_empty().then_some(()));
    let error = fails(&mut server.lamqtt(&format!("watch {LISTEN} --at 44.49,11.34")));
    assert!(error.contains("publishes no cells"), "{error}");
    let findings = succeeds(&mut server.lamqtt("doctor"));
    assert!(findings.contains("note   listening    the backend publishes no cells"), "{findings}");
    wait_for_line(&library(&url(server.tools), "--mc a --topic parking"), "[parking] old");
}

fn login(name: &str) -> [&str; 4] {
    ["-u", name, "-P", "secret"]
}

fn keeps_the_public_to_its_topics(server: &Server) {
    let tools = server.tools;
    let prying =
        ["#", "+/#", "LAMQTT/#", "LAMQTT/cells/#", "LAMQTT/cells/+/#", "LAMQTT/cells/staff/#", "LAMQTT/topics"];
    let more =
        ["GPS_DATA/#", "MC_NOTIFY/#", "LAMQTT/errors/#", "LAMQTT/errors/_", "$share/g/#", "LAMQTT/cells/alerts/#"];
    let stranger = tools.watch_with(&[prying.as_slice(), &more].concat(), &[]);
    let mut backend = tools.watch_with(&["MC_NOTIFY/#", "LAMQTT/errors/#"], &login("backend"));
    tools.publish_with("MC_SUB/anna", json!({"topic": "staff"}), &login("anna"));
    tools.publish_with("GPS_DATA/anna", json!({"position": {"lat": 44.49, "lon": 11.34}}), &login("anna"));
    tools.publish_with("GEOFENCE_DATA/hall", on_topic("staff"), &login("hall"));
    while backend.message().0 != "MC_NOTIFY/anna/staff" {}
    tools.publish_with("GPS_DATA/anna", "broken", &login("anna"));
    while backend.message().0 != "LAMQTT/errors/anna" {}
    let forged = on_topic("alerts/forged").to_string();
    for topic in ["GEOFENCE_DATA", "GEOFENCE_DATA/hall", "LAMQTT/status", "LAMQTT/cells/alerts/forged"] {
        tools.command("mosquitto_pub").args(["-V", "5", "-r", "-t", topic, "-m", &forged]).output().unwrap();
    }
    tools.publish_with("GEOFENCE_DATA/hall", on_topic("alerts/flood"), &login("hall"));

    for topics in ["alerts/# staff", "#"] {
        let phone = library(&url(tools), &format!("--privacy listen --topic {topics}"));
        wait_for_line(&phone, "[alerts/flood] alerts/flood");
        assert_eq!(phone.lines().len(), 1);
    }
    wait_for("the notice", || stranger.transcript().iter().any(|(_, text)| text.contains("flood")).then_some(()));
    for (topic, payload) in stranger.transcript() {
        let is_public =
            ["LAMQTT/status", "LAMQTT/cells/clock"].contains(&&*topic) || topic.starts_with("LAMQTT/cells/alerts/");
        assert!(is_public && !payload.contains("forged") && !payload.contains("staff"), "{topic} {payload}");
    }
    let anna = library(&url(tools), "--privacy listen --topic staff --username anna --password secret");
    wait_for_line(&anna, "[staff] staff");
}

const LOGINS: [(&str, &str); 3] = [("backend", "backend"), ("anna", "client"), ("hall", "source")];

#[test]
fn on_the_embedded_broker_anyone_may_listen_to_public_topics_and_to_nothing_else() {
    let server = embedded_with_logins("--public alerts/#", &LOGINS);
    keeps_the_public_to_its_topics(&server);
    let cell =
        succeeds(&mut lamqtt("cells --json --at 44.49,11.34 --side 400km")).parse::<Value>().unwrap()["cell"].clone();
    let refusals: Vec<_> = server.log().lines().filter(|line| line.contains("refused")).map(String::from).collect();
    assert!(refusals.iter().any(|line| line.contains("LAMQTT/cells/staff") && line.contains("with no login")));
    assert!(!refusals.iter().any(|line| line.contains("LAMQTT/topics")), "{refusals:?}");
    assert!(!refusals.iter().any(|line| line.contains(&format!("/{}", cell.as_str().unwrap()))), "{refusals:?}");
}

#[test]
fn the_acl_for_mosquitto_has_the_same_rules() {
    let acl = succeeds(&mut lamqtt("acl --public alerts --source hall --listener anna"));
    let mosquitto =
        Mosquitto::with_logins_and("allow_anonymous true", &["backend", "anna", "hall", "bo"], "secret", &acl);
    let arguments = format!("--broker {} --username backend --password secret --strict-ids", mosquitto.url());
    let server = Server::start(mosquitto.tools(), arguments, Some(mosquitto));
    keeps_the_public_to_its_topics(&server);
    // A login that could hear only some topics must not believe that it has them all.
    let error = fails(&mut server.lamqtt(&format!("watch {LISTEN} --at 44.49,11.34 --username bo --password secret")));
    assert!(error.contains("may not read the cells"), "{error}");
}

#[test]
fn the_doctor_sees_a_public_server_as_a_resident_does() {
    let server = embedded_with_logins("--public alerts", &LOGINS);
    let findings = succeeds(&mut server.lamqtt("doctor"));
    assert!(findings.contains("ok     listening") && findings.contains("publishing takes a login"), "{findings}");
}

#[test]
fn the_doctor_finds_access_rules_from_before_there_were_cells() {
    let acl = succeeds(&mut lamqtt("acl"));
    let old: Vec<&str> = acl.lines().filter(|line| !line.contains("read LAMQTT/cells")).collect();
    let mosquitto = Mosquitto::with_logins(&["backend", "anna"], "secret", Some(&old.join("\n")));
    let arguments = format!("--broker {} --username backend --password secret --strict-ids", mosquitto.url());
    let server = Server::start(mosquitto.tools(), arguments, Some(mosquitto));
    let findings = succeeds(&mut server.lamqtt("doctor --username anna --password secret"));
    assert!(findings.contains("note   listening    this login may not read the cells"), "{findings}");
}

#[test]
fn a_public_listener_has_no_session_no_will_and_a_share_of_the_broker() {
    let server = embedded_with_logins("--public alerts --public-listeners 1", &LOGINS);
    let subscribe = |flags: &[&str]| {
        let mut command = server.tools.command("mosquitto_sub");
        let process = Process::start(command.args(["-V", "5", "-t", "LAMQTT/status"]).args(flags));
        wait_for("its fate", || (!process.lines().is_empty() || !process.log().is_empty()).then_some(()));
        process
    };
    let is_admitted = |flags: &[&str]| !subscribe(flags).lines().is_empty();
    assert!(!is_admitted(&["-c", "-i", "kept"]) && !is_admitted(&["-x", "60"]));
    assert!(!is_admitted(&["--will-topic", "LAMQTT/status", "--will-payload", "{}"]));
    let first = subscribe(&[]);
    assert!(!first.lines().is_empty() && !is_admitted(&[]) && is_admitted(&login("anna")));
    drop(first);
    wait_for("a free place", || is_admitted(&[]).then_some(()));

    let everything: Vec<String> = (0..8).map(|depth| format!("LAMQTT/cells/alerts/{}#", "+/".repeat(depth))).collect();
    let flags: Vec<&str> = everything.iter().flat_map(|filter| ["-t", filter]).chain(["-d", "-C", "1"]).collect();
    let answer = wait_for("a free place", || {
        let output =
            server.tools.command("mosquitto_sub").args(["-V", "5", "-t", "LAMQTT/status"]).args(&flags).output();
        String::from_utf8(output.unwrap().stdout)
            .unwrap()
            .lines()
            .find(|line| line.starts_with("Subscribed"))
            .map(String::from)
    });
    assert!(answer.ends_with("1, 1, 1, 1, 1, 135, 135, 135, 135"), "{answer}");
}

#[test]
fn a_public_topic_is_a_first_level_and_warnings_bring_their_outages() {
    assert!(succeeds(&mut lamqtt("acl --public alerts")).contains("topic read LAMQTT/cells/feed-outages/#"));
    let error = fails(&mut lamqtt("acl --public town/alerts/#"));
    assert!(error.contains("give \"town\""), "{error}");
    assert!(fails(&mut lamqtt("watch --topic t --at 1,1")).contains("--mc"));
}
