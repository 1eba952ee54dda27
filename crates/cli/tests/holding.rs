//! Crossings, `held` and the backend's clock, through Mosquitto.

mod common;

use common::{Server, circle, fails, lamqtt, metric, notice, succeeds};
use lamqtt_testkit::{Postgres, Process, Tools, Watcher, free_port, wait_for};
use serde_json::{Value, json};

const GATE: &str = "publish --topic parking --content toll --circle 44.49,11.34,20 --id gate";

/// Reports a point 80 m west of the gate, and one 80 m east.
fn drive_through(tools: Tools) {
    for lon in [11.339, 11.341] {
        tools.publish("GPS_DATA/a", json!({"position": {"lat": 44.49, "lon": lon}}));
    }
}

fn subscribe_lean(tools: Tools, mc: &str) {
    tools.publish(&format!("MC_SUB/{mc}"), json!({"topic": "parking", "local": true, "lean": true, "fresh": true}));
}

fn held(ids: &[&str]) -> Value {
    let held: Vec<_> = ids.iter().map(|id| json!({"source": "s", "id": id, "seq": 1})).collect();
    json!({"held": held, "ref": "r1"})
}

/// Leaves `kept` at version 1, `replaced` at version 2 and no `gone`.
fn publish_changes(tools: Tools) {
    for id in ["kept", "replaced", "replaced", "gone"] {
        tools.publish("GEOFENCE_DATA/s", notice(id, "x"));
    }
    tools.publish("GEOFENCE_DATA/s", json!({"id": "gone", "withdraw": true}));
}

#[track_caller]
fn expect_news_of_changes(tools: Tools, watcher: &mut Watcher, mc: &str) {
    subscribe_lean(tools, mc);
    tools.publish(&format!("MC_SUB/{mc}"), held(&["kept", "replaced", "gone"]));
    let outdated = json!({"id": "replaced", "source": "s", "withdrawn": true, "outdated": true});
    assert_eq!(watcher.message(), (format!("MC_NOTIFY/{mc}/parking"), outdated));
    let withdrawn = json!({"id": "gone", "source": "s", "withdrawn": true});
    assert_eq!(watcher.message(), (format!("MC_NOTIFY/{mc}/LAMQTT"), withdrawn));
    let (topic, answer) = watcher.message();
    assert_eq!((topic, &answer["synced"]), (format!("MC_NOTIFY/{mc}/LAMQTT"), &json!("r1")));
}

fn crosses_after_a_restart(mut server: Server) {
    succeeds(&mut server.lamqtt(&format!("{GATE}-plain")));
    succeeds(&mut server.lamqtt(&format!("{GATE} --crossing")));
    server.restart();
    let mut watcher = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    // In a cluster a position can overtake a subscription, so wait for a sign of this one.
    server.tools.publish("MC_SUB/a", json!({"topic": "parking"}));
    server.tools.publish("MC_SUB/a", json!({"topic": "sign", "local": true}));
    server.tools.publish("MC_SUB/a", held(&[]));
    assert_eq!(watcher.message().1["synced"], "r1");

    drive_through(server.tools);
    assert_eq!(watcher.message().1["id"], "gate");
    server.expect_silence(&mut watcher);
}

#[test]
fn a_crossing_notice_outlives_a_restart_in_the_file_store() {
    crosses_after_a_restart(Server::on_mosquitto(""));
}

#[test]
fn a_crossing_notice_outlives_a_restart_in_postgres() {
    let postgres = Postgres::start();
    crosses_after_a_restart(Server::on_mosquitto(&format!("--store {}", postgres.url())));
}

#[test]
fn crossing_is_refused_where_it_would_do_nothing() {
    let server = Server::on_mosquitto("");
    for (flags, cause) in [
        ("--event OUT", "no effect on OUT"),
        ("--event DWELL --dwell 1m", "no effect on DWELL"),
        ("--ttl 0", "no effect with --ttl 0"),
        ("--glp", "cannot be used with"),
    ] {
        let arguments = format!("publish --topic t --content x --circle 44.49,11.34,20 --crossing {flags}");
        let error = fails(&mut server.lamqtt(&arguments));
        assert!(error.contains(cause) && error.contains("--crossing"), "{error}");
    }
}

#[test]
fn a_local_client_can_tell_the_time_left_without_a_clock() {
    let server = Server::on_mosquitto("");
    let mut watcher = server.tools.watch(&["MC_NOTIFY/a/#"]);
    subscribe_lean(server.tools, "a");
    server.report();
    succeeds(&mut server.lamqtt(&format!("{GATE} --ttl 10m")));
    let (_, notice) = watcher.message();
    let left = notice["expires"].as_f64().unwrap() - notice["sent"].as_f64().unwrap();
    assert!((570.0..=601.0).contains(&left), "{notice}");
}

#[test]
fn held_is_answered_after_the_news_and_a_retained_one_is_not_replayed() {
    let mut server = Server::on_mosquitto("");
    let mut watcher = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    publish_changes(server.tools);
    expect_news_of_changes(server.tools, &mut watcher, "a");

    server.tools.publish_with("MC_SUB/a", held(&[]), &["-r"]);
    assert_eq!(watcher.message().1["synced"], "r1");
    server.stop();
    server.restart();
    server.tools.publish("MC_SUB/a", json!({"held": [], "ref": "r2"}));
    assert_eq!(watcher.message().1["synced"], "r2");
}

#[test]
fn held_is_under_the_rules_for_ids_and_rates() {
    let server = Server::on_mosquitto("--strict-ids --client-rate 1");
    let mut errors = server.tools.watch(&["LAMQTT/errors/a"]);
    subscribe_lean(server.tools, "a");
    server.tools.publish("MC_SUB", json!({"mc": "a", "held": [], "ref": "bare"}));
    let (_, error) = errors.message();
    assert_eq!((&error["error"], &error["ref"]), (&json!("invalid_topic"), &json!("bare")));
    assert!(server.tools.stream("MC_SUB/a", vec![held(&[]); 40], &[]).wait().unwrap().success());
    let (_, error) = errors.message();
    assert_eq!((&error["error"], &error["ref"]), (&json!("rate_limited"), &json!("r1")));
}

#[test]
fn every_member_of_a_cluster_answers_held() {
    let postgres = Postgres::start();
    let lead = Server::on_mosquitto(&format!("--store {}", postgres.url()));
    let metrics = free_port();
    let member = Process::start(&mut lamqtt(&format!("serve {} --metrics {metrics}", lead.arguments)));
    member.wait_for_log("ready on");
    wait_for("half of the lanes", || (metric(metrics, "lanes") == 32.0).then_some(()));
    let mut watcher = lead.tools.watch(&["MC_NOTIFY/#", "LAMQTT/errors/#"]);
    publish_changes(lead.tools);
    for client in 0..12 {
        expect_news_of_changes(lead.tools, &mut watcher, &format!("c{client}"));
    }
    let by_member = wait_for("the count", || Some(metric(metrics, "delivered_total")).filter(|count| *count > 0.0));
    assert!(by_member < 36.0, "the lead had none of the clients");
}

#[test]
fn distinct_relayed_messages_have_distinct_ids() {
    let server = Server::on_mosquitto("--relay city/#");
    let mut watcher = server.tools.watch(&["MC_NOTIFY/a/#"]);
    server.tools.publish("MC_SUB/a", json!({"topic": "city/#", "areas": [{"region": circle(44.49, 11.34)}]}));
    let ids = ["Bridge closed", "Tunnel closed"].map(|content| {
        server.tools.publish("city/roads", content);
        watcher.message().1["id"].clone()
    });
    assert_ne!(ids[0], ids[1]);
}
