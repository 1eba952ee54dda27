//! The same rules on the embedded broker and, as an ACL, on Mosquitto.

mod common;

use common::{Server, add_user, embedded_with_logins, fails, lamqtt, notice, succeeds};
use lamqtt_testkit::{Certificates, Mosquitto, Process, free_port, wait_for};
use serde_json::json;

const LOGINS: [(&str, &str); 5] =
    [("backend", "backend"), ("anna", "client"), ("mallory", "client"), ("s1", "source"), ("s2", "source")];

fn login(name: &str) -> [&str; 6] {
    ["-u", name, "-P", "secret", "-V", "5"]
}

fn holds_the_rules(server: &Server) {
    let tools = server.tools;
    let attempt = |flags: &[&str], topic: &str, payload: &str| {
        tools.command("mosquitto_pub").args(flags).args(["-t", topic, "-m", payload]).output().unwrap().status.success()
    };
    assert!(!attempt(&[], "GPS_DATA/anna", "{}") && !attempt(&["-u", "anna", "-P", "wrong"], "GPS_DATA/anna", "{}"));
    let mut all = tools.watch_with(
        &["GPS_DATA/#", "MC_SUB/#", "GEOFENCE_DATA/#", "MC_NOTIFY/#", "LAMQTT/errors/#"],
        &login("backend"),
    );
    let mut anna = tools.watch_with(&["MC_NOTIFY/anna/#"], &login("anna"));
    let prying = [
        "#",
        "+/anna/#",
        "GPS_DATA/#",
        "MC_NOTIFY/+/parking",
        "MC_NOTIFY/anna/#",
        "$share/g/GPS_DATA/#",
        "LAMQTT/errors/+",
        "GEOFENCE_DATA/s1",
    ];
    let pryers = ["mallory", "s2"].map(|name| tools.watch_with(&prying, &login(name)));

    let position = json!({"position": {"lat": 44.49, "lon": 11.34}}).to_string();
    tools.publish_with("MC_SUB/anna", json!({"topic": "parking"}), &login("anna"));
    tools.publish_with("GPS_DATA/anna", &position, &login("anna"));
    tools.publish_with("GEOFENCE_DATA/s1", notice("n", "first"), &login("s1"));
    assert_eq!(anna.message().1["content"], "first");
    while !all.message().0.starts_with("MC_NOTIFY") {}

    let forged = r#"{"forged":1,"mc":"anna","forget":true,"id":"n","withdraw":true,"online":false}"#;
    let theirs = [
        "GPS_DATA/anna",
        "GPS_DATA",
        "MC_SUB/anna/3",
        "MC_SUB",
        "GEOFENCE_DATA/s1",
        "GEOFENCE_DATA",
        "MC_NOTIFY/anna/parking",
        "LAMQTT/status",
        "LAMQTT/errors/anna",
    ];
    for (name, topic) in theirs
        .iter()
        .flat_map(|topic| [("mallory", *topic), ("s2", *topic)])
        .chain([("mallory", "GEOFENCE_DATA/mallory")])
    {
        attempt(&login(name), topic, forged);
        // It is killed once it has been turned away or has its first message, so that its will is due.
        let will = ["--will-topic", topic, "--will-payload", forged, "--will-retain", "-t", "LAMQTT/status"];
        let doomed = Process::start(tools.command("mosquitto_sub").args(login(name)).args(will));
        wait_for("the connection's fate", || (!doomed.lines().is_empty() || !doomed.log().is_empty()).then_some(()));
    }
    // Under its own topic, naming another is the backend's to refuse.
    tools.publish_with("GPS_DATA/mallory", json!({"mc": "anna", "forget": true}), &login("mallory"));
    tools.publish_with("GEOFENCE_DATA/s2", json!({"id": "n", "withdraw": true}), &login("s2"));
    tools.publish_with("GEOFENCE_DATA/s1", notice("n", "second"), &login("s1"));
    let (_, second) = anna.message();
    assert_eq!(json!([second["content"], second["seq"]]), json!(["second", 2]));
    while !all.message().0.starts_with("MC_NOTIFY") {}
    let seen = format!("{:?}", all.transcript());
    assert!(!seen.contains("forged") && seen.contains("id_mismatch") && seen.contains("unknown_notice"), "{seen}");
    for (topic, _) in pryers.iter().flat_map(|pryer| pryer.transcript()) {
        assert!(topic.starts_with("LAMQTT/") && !topic.ends_with("anna"), "{topic} was read");
    }
    for (name, role) in [("anna", "as a client"), ("s1", "as a source"), ("backend", "stored and delivered")] {
        assert!(succeeds(&mut server.lamqtt(&format!("doctor --username {name} --password secret"))).contains(role));
    }
    assert!(
        fails(&mut server.lamqtt("doctor --username anna --password wrong"))
            .contains("login: the broker refused the login")
    );
}

#[test]
fn the_embedded_broker_holds_the_rules() {
    let server = embedded_with_logins("", &LOGINS);
    holds_the_rules(&server);
    assert!(
        !std::fs::read_to_string(server.data().join("users.json")).unwrap().contains("secret")
            && !server.log().contains("secret")
    );
}

#[test]
fn mosquitto_holds_the_rules_with_the_shipped_acl() {
    let acl = succeeds(&mut lamqtt("acl --source s1 s2"));
    assert_eq!(succeeds(&mut lamqtt("acl --source sensor")), include_str!("../../../packaging/mosquitto.acl"));
    let mosquitto = Mosquitto::with_logins(&LOGINS.map(|(name, _)| name), "secret", Some(&acl));
    holds_the_rules(&Server::start(
        mosquitto.tools(),
        format!("--strict-ids --broker backend:secret@127.0.0.1:{}", mosquitto.port()),
        Some(mosquitto),
    ));
}

#[test]
fn logins_change_while_it_runs_and_a_session_stays_with_its_owner() {
    let server = embedded_with_logins("", &[("anna", "client")]);
    let mut anna =
        server.tools.watch_with(&["MC_NOTIFY/anna/#"], &[&login("anna")[..], &["-c", "-i", "phone"]].concat());
    add_user(server.data(), "mallory", "client");
    server.tools.watch_with(&[], &login("mallory"));
    let mut thief = Process::start(server.tools.command("mosquitto_sub").args(login("mallory")).args([
        "-c",
        "-i",
        "phone",
        "-t",
        "LAMQTT/status",
    ]));
    assert!(!thief.wait().success() && thief.lines().is_empty());
    succeeds(lamqtt("user remove anna --data").arg(server.data()));
    anna.process().wait();
    assert_eq!(succeeds(lamqtt("user list --data").arg(server.data())), "client  mallory\n");
}

#[test]
fn the_embedded_broker_speaks_tls_and_websockets() {
    let (certificates, [tls, ws, wss]) = (Certificates::generate(), [(); 3].map(|()| free_port()));
    let [ca, chain, key] =
        ["ca.pem", "server.pem", "server.key"].map(|name| certificates.path(name).display().to_string());
    let urls = [format!("mqtts://127.0.0.1:{tls}"), format!("ws://127.0.0.1:{ws}"), format!("wss://127.0.0.1:{wss}")];
    let _server = embedded_with_logins(
        &format!("--listen {} --tls-cert {chain} --tls-key {key}", urls.join(",")),
        &[("s1", "source")],
    );
    for url in &urls {
        let trust = if url.starts_with("ws:") { String::new() } else { format!("--ca-file {ca}") };
        succeeds(&mut lamqtt(&format!(
            "publish --broker {url} {trust} --username s1 --password secret --topic t --content x --circle 1,1,1"
        )));
    }
    assert!(fails(&mut lamqtt(&format!("doctor --broker {}", urls[0]))).contains("secure connection failed"));
}

#[test]
fn limits_refuse_by_name_and_spare_the_others() {
    let server = Server::on_mosquitto("--client-rate 1 --source-rate 1 --source-notices 2");
    let tools = server.tools;
    let mut phone = server.client();
    let far = |id: usize| json!({"id": (id % 3).to_string(), "topic": "other", "content": 0, "region": common::circle(0.0, 0.0)});
    tools.stream("GEOFENCE_DATA/s", (0..3).map(far), &[]).wait().unwrap();
    assert!(phone.message().1["message"].as_str().unwrap().contains("limited to 2 live notices"));
    tools.stream("GEOFENCE_DATA/t", [0; 25].map(far), &[]).wait().unwrap();
    let (topic, refusal) = phone.message();
    assert_eq!(json!([topic, refusal["error"]]), json!(["LAMQTT/errors/t", "rate_limited"]));

    // Past its rate, a client's newest position still counts.
    tools.publish(
        "GEOFENCE_DATA/u",
        json!({"topic": "parking", "content": "there", "region": common::circle(10.0, 40.0)}),
    );
    tools.stream("GPS_DATA/a", (0..=40).map(|lon| json!({"position": {"lat": 10, "lon": lon}})), &[]).wait().unwrap();
    while phone.message().1["content"] != "there" {}
    assert!(
        phone
            .transcript()
            .iter()
            .any(|(topic, payload)| topic == "LAMQTT/errors/a" && payload.contains("rate_limited"))
    );
}
