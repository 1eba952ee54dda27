//! Kills, cuts, a full disk and a slow broker lose no notice.

mod common;

use std::process::Command;
use std::time::Duration;

use common::{Server, arrivals, fails, lamqtt, metric, notice, watching_the_area};
use lamqtt_testkit::{Mosquitto, Process, Proxy, Watcher, free_port, wait_for};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

/// A backend that reaches a Mosquitto through a proxy, and the port of its metrics.
fn behind_a_proxy() -> (Server, Proxy, u16) {
    let mosquitto = Mosquitto::start();
    let port = free_port();
    let proxy = Proxy::to(mosquitto.port());
    (
        Server::start(mosquitto.tools(), format!("--broker {} --metrics {port}", proxy.url()), Some(mosquitto)),
        proxy,
        port,
    )
}

fn notices(round: usize, count: usize, content: &str) -> impl Iterator<Item = Value> {
    (0..count).map(move |index| notice(&format!("{round}-{index}"), content))
}

fn wait_for_arrivals(phones: &Watcher, count: usize) {
    wait_for("every notice", || {
        std::thread::sleep(Duration::from_millis(200));
        (arrivals(phones).len() == count).then_some(())
    });
    assert!(arrivals(phones).values().all(|versions| versions.len() == 1), "a repeat came with another seq");
}

#[test]
fn kills_and_cuts_at_random_moments_under_load() {
    let ((mut server, proxy, _), mut rng) = (behind_a_proxy(), StdRng::seed_from_u64(5));
    let tools = server.tools;
    let phones = server.tools.watch_crowd(&["MC_NOTIFY/#"]);
    for round in 0..10 {
        let subscribing = tools.stream("MC_SUB", [watching_the_area(&format!("c{round}"))], &[]);
        let publishing = tools.stream("GEOFENCE_DATA/s", notices(round, 150, "x"), &[]);
        std::thread::sleep(Duration::from_millis(rng.random_range(90..190)));
        if round % 3 == 2 {
            proxy.set_cut(false);
        } else {
            server.restart();
        }
        assert!([subscribing, publishing].iter_mut().all(|stream| stream.wait().unwrap().success()));
    }
    wait_for_arrivals(&phones, 10 * 1_500);
}

#[test]
fn a_delivery_that_the_broker_never_got_needs_no_new_position() {
    let (mut server, proxy, port) = behind_a_proxy();
    let mut phone = server.client();
    server.expect_silence(&mut phone);
    proxy.set_stalled(true);
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "owed"));
    wait_for("its commit", || {
        (metric(port, "live_notices") == 1.0 && metric(port, "unstored_bytes") == 0.0).then_some(())
    });
    server.backend = None;
    server.mosquitto.as_mut().unwrap().restart();
    let mut phone = server.tools.watch(&["MC_NOTIFY/#"]);
    proxy.set_stalled(false);
    server.restart();
    assert_eq!(phone.message().1["content"], "owed");
}

#[test]
fn a_broker_that_dies_with_a_delivery_in_flight_gets_it_again() {
    let (mut server, proxy, port) = behind_a_proxy();
    let mut phone = server.client();
    server.expect_silence(&mut phone);
    proxy.set_stalled(true);
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "in flight"));
    wait_for("the notice", || (metric(port, "live_notices") == 1.0).then_some(()));
    proxy.set_cut(true);
    server.mosquitto.as_mut().unwrap().restart();
    wait_for("the health check to fail", || common::get(port, "/health").starts_with("HTTP/1.1 503").then_some(()));
    let mut phone = server.tools.watch(&["MC_NOTIFY/#"]);
    proxy.set_stalled(false);
    proxy.set_cut(false);
    assert_eq!(phone.message().1["content"], "in flight");
}

#[test]
fn a_slow_broker_costs_stale_positions_and_no_notice() {
    let (server, proxy, port) = behind_a_proxy();
    let tools = server.tools;
    let phones = server.tools.watch_crowd(&["MC_NOTIFY/#"]);
    let send = |topic: &str, payloads: Vec<Value>, flags: &[&str]| {
        assert!(tools.stream(topic, payloads, flags).wait().unwrap().success())
    };
    send(
        "MC_SUB",
        (0..210)
            .map(|client| watching_the_area(&format!("c{client}")))
            .chain([json!({"mc": "a", "topic": "parking"})])
            .collect(),
        &[],
    );
    wait_for("the subscriptions", || {
        (metric(port, "clients") == 211.0 && metric(port, "unstored_bytes") == 0.0).then_some(())
    });
    proxy.set_stalled(true);
    send("GEOFENCE_DATA/s", notices(0, 120, "x").collect(), &[]);
    let walk = (0..=500).map(|step| json!({"position": {"lat": 44.49, "lon": 11.34 + f64::from(500 - step) * 0.1}}));
    send("GPS_DATA/a", walk.collect(), &["-q", "0"]);
    wait_for("shedding", || (metric(port, "shed_total") == 500.0).then_some(()));
    assert!(metric(port, "outbox") < 20_300.0 && metric(port, "backlog") < 30.0);
    proxy.set_stalled(false);
    wait_for_arrivals(&phones, 211 * 120);
}

#[test]
fn a_full_disk_stops_the_backend_and_the_broker_keeps_the_rest() {
    let (mut server, proxy, _) = behind_a_proxy();
    let phones = server.tools.watch(&["MC_NOTIFY/#"]);
    server.tools.publish("MC_SUB", watching_the_area("a"));
    server.stop();
    // A limit on the size of files fails writes just as a full disk does, and needs no root.
    let blocks = server.data().join("backend.redb").metadata().unwrap().len() / 512 + 4_096;
    let script = format!(r#"trap '' XFSZ; ulimit -f {blocks}; exec "$0" serve --broker {} --data "$1""#, proxy.url());
    let mut cramped =
        Process::start(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_lamqtt")]).arg(server.data()));
    cramped.wait_for_log("ready on");
    assert!(
        server.tools.stream("GEOFENCE_DATA/s", notices(0, 150, &"x".repeat(60_000)), &[]).wait().unwrap().success()
    );
    assert!(!cramped.wait().success());
    cramped.wait_for_log("is the disk full?");
    assert!(arrivals(&phones).len() < 150);
    server.restart();
    wait_for_arrivals(&phones, 150);
}

#[test]
fn an_oversized_message_is_refused_once_even_across_a_restart() {
    let mut server = Server::on_mosquitto("");
    let mut phone = server.client();
    server.stop();
    server.tools.publish("GEOFENCE_DATA/s", "x".repeat(20 << 20));
    server.restart();
    assert_eq!(phone.message().1["error"], "limit_exceeded");
    server.stop();
    server.restart();
    server.report();
    server.expect_silence(&mut phone);
}

#[test]
fn sigterm_stores_what_the_embedded_broker_had_accepted() {
    let mut server = Server::embedded();
    assert!(server.tools.stream("GEOFENCE_DATA/s", notices(0, 2_000, "x"), &[]).wait().unwrap().success());
    server.stop();
    server.restart();
    assert!(server.log().contains("2000 notices"), "{}", server.log());
}

#[test]
fn a_second_backend_on_the_same_broker_is_refused_and_the_first_goes_on() {
    let server = Server::on_mosquitto("--client-id shared");
    let other = tempfile::tempdir().unwrap();
    for flags in ["--client-id shared", ""] {
        let error =
            fails(lamqtt(&format!("serve --broker 127.0.0.1:{} {flags} --data", server.tools.0)).arg(other.path()));
        assert!(error.contains("another backend is serving"), "{error}");
    }
    server.expect_silence(&mut server.client());
    assert!(!server.log().contains("trying again"));
}
