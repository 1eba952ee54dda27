//! Mosquitto as it comes drops what is queued past 1,000. Over MQTT 3.1.1 it has only 20 more under way.

mod common;

use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;

use common::{Server, lamqtt, library, metric, notice, position, send_all, succeeds, wait_for_line, watching_the_area};
use lamqtt_testkit::{Mosquitto, Process, Proxy, Watcher, free_port, wait_for};
use serde_json::{Value, json};

fn crowd(count: usize) -> impl Iterator<Item = Value> {
    (0..count).map(|index| position(&format!("t{index}"), 10.0))
}

fn visit_notice(event: &str) -> Value {
    let mut notice = notice(event, event);
    notice["event"] = json!(event);
    notice
}

/// The tracker `a` has entered a region with ENTER and EXIT notices, and the backend has stopped.
fn stopped_during_a_visit(flags: &str) -> (Server, Watcher) {
    let mut server = Server::on_mosquitto(flags);
    send_all(server.tools, "GEOFENCE_DATA/s", ["ENTER", "EXIT"].map(visit_notice));
    let mut phone = server.client();
    assert_eq!(phone.message().1["content"], "ENTER");
    server.stop();
    (server, phone)
}

/// Asserts that nothing is on its way to `a`, wherever it is.
#[track_caller]
fn expect_nothing_more(server: &Server, phone: &mut Watcher) {
    server.tools.publish("MC_SUB/a", "{");
    assert_eq!(phone.message().0, "LAMQTT/errors/a");
}

#[test]
fn a_subscription_that_a_stalled_backend_never_got_is_sent_again() {
    let mosquitto = Mosquitto::start();
    let url = mosquitto.url();
    let old = Proxy::refusing_mqtt5(mosquitto.port());
    let server = Server::start(mosquitto.tools(), format!("--broker {}", old.url()), Some(mosquitto));
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "at last"));
    let mut requests = server.tools.watch(&["MC_SUB/lib/#"]);
    old.set_stalled(true);
    send_all(server.tools, "MC_SUB", (0..1_100).map(|_| json!({"mc": "other", "topic": "x", "unsubscribe": true})));
    let client = library(&url, "--mc lib --topic parking");
    requests.message();
    old.set_stalled(false);
    wait_for_line(&client, "[parking] at last");
}

#[test]
fn positions_crowd_out_no_notice_while_the_backend_is_down() {
    let mut server = Server::on_mosquitto("");
    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#"]);
    server.tools.publish("MC_SUB", watching_the_area("a"));
    server.stop();
    send_all(server.tools, "GPS_DATA", crowd(1_051));
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "the one"));
    server.restart();
    assert_eq!(phone.message().1["content"], "the one");
    assert!(server.log().contains("positions, and drops what is past its limit"), "{}", server.log());
}

#[test]
fn a_tracker_that_left_while_the_backend_was_down_gets_one_exit() {
    let (mut server, mut phone) = stopped_during_a_visit("");
    send_all(server.tools, "GPS_DATA", [45.0, 45.1].map(|lat| position("a", lat)));
    server.restart();
    assert_eq!(phone.message().1["content"], "EXIT");
    server.tools.publish("GPS_DATA", position("a", 45.2));
    expect_nothing_more(&server, &mut phone);
}

#[test]
fn a_position_from_a_short_stop_still_counts() {
    let (mut server, mut phone) = stopped_during_a_visit("");
    send_all(server.tools, "GPS_DATA", [45.0, 44.49].map(|lat| position("a", lat)));
    server.restart();
    assert_eq!([phone.message().1["content"].clone(), phone.message().1["content"].clone()], ["EXIT", "ENTER"]);
    server.expect_silence(&mut phone);
}

#[test]
fn a_position_that_has_waited_past_its_limit_only_ends_visits() {
    let (mut server, mut phone) = stopped_during_a_visit("--position-ttl 2s");
    let mut there = notice("there", "for a place left long ago");
    there["region"] = common::circle(45.0, 11.34);
    server.tools.publish("GEOFENCE_DATA/s", there);
    server.tools.publish("GPS_DATA", position("a", 45.0));
    std::thread::sleep(Duration::from_secs(2));
    server.restart();
    assert_eq!(phone.message().1["content"], "EXIT");
    expect_nothing_more(&server, &mut phone);
}

#[test]
fn the_library_leaves_nothing_in_the_queue_of_a_backend_that_is_down() {
    let mosquitto = Mosquitto::with_persistence();
    let url = mosquitto.url();
    let mut server = Server::start(mosquitto.tools(), format!("--broker {url}"), Some(mosquitto));
    server.stop();
    let mut client = Process::start(&mut lamqtt(&format!("watch --broker {url} --mc lib --topic parking --at 1,1")));
    client.wait_for_log("the backend is offline");
    assert!(client.terminate().success());
    // As it sends in the moment before it hears that the backend is gone.
    let lane = "lib".parse::<lamqtt_protocol::Id>().unwrap().lane();
    server.tools.publish(&format!("GPS_DATA/lib/{lane}"), position("lib", 1.0));
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "the last word"));
    let broker = server.mosquitto.as_ref().unwrap();
    let database = wait_for("the database", || Some(broker.database()).filter(|text| text.contains("the last word")));
    assert!(!database.contains(r#""mc":"lib""#));
}

#[test]
fn a_slow_client_finds_out_what_it_lacks_and_gets_it() {
    const NOTICES: usize = 1_500;
    let port = free_port();
    let server = Server::on_mosquitto(&format!("--metrics {port}"));
    let old = Proxy::refusing_mqtt5(server.tools.0);
    let client = library(&old.url(), "--mc lib --topic parking");
    server.tools.publish("GEOFENCE_DATA/s", notice("first", "first"));
    wait_for_line(&client, "[parking] first");
    old.set_stalled(true);
    send_all(server.tools, "GEOFENCE_DATA/s", (0..NOTICES).map(|index| notice(&index.to_string(), &index.to_string())));
    wait_for("the deliveries", || (metric(port, "delivered_total") > NOTICES as f64).then_some(()));
    old.set_stalled(false);
    wait_for("every notice", || (client.lines().len() > NOTICES).then_some(()));
    assert_eq!(client.lines().into_iter().collect::<BTreeSet<_>>().len(), NOTICES + 1);
}

#[test]
fn the_doctor_measures_the_queue_and_the_backend_says_when_it_was_full() {
    let mut server = Server::on_mosquitto("");
    assert!(succeeds(&mut server.lamqtt("doctor")).contains("it keeps 1000 messages"));
    server.stop();
    send_all(server.tools, "GEOFENCE_DATA/s", (0..900).map(|index| notice(&index.to_string(), "x")));
    server.restart();
    assert!(!server.log().contains("had queued"));
    server.stop();
    send_all(server.tools, "GEOFENCE_DATA/s", (0..1_100).map(|index| notice(&index.to_string(), "y")));
    server.restart();
    server.backend.as_ref().unwrap().wait_for_log("notices without `ref` may be lost");

    let unlimited = Mosquitto::with_config("allow_anonymous true\nmax_queued_messages 0");
    let server = Server::start(unlimited.tools(), format!("--broker {}", unlimited.url()), Some(unlimited));
    assert!(succeeds(&mut server.lamqtt("doctor")).contains("it keeps at least 1500 messages"));
}

#[test]
fn five_thousand_library_clients_all_get_a_notice_right_after_a_restart() {
    let script = r#"ulimit -n 5200 && exec "$0" bench restart --json"#;
    let printed = succeeds(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_lamqtt")]));
    let reached: Value = serde_json::from_str(printed.lines().next().unwrap()).unwrap();
    assert_eq!(reached["value"], 5_000.0);
}
