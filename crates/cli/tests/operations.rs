//! What an operator uses: export and import, metrics, logs, the doctor and the benchmark.

mod common;

use common::{Server, circle, fails, get, lamqtt, metric, notice, succeeds};
use lamqtt_testkit::{Mosquitto, free_port, wait_for};
use serde_json::{Value, json};

#[test]
fn notices_move_from_one_store_to_another_as_geojson() {
    let mut from = Server::embedded();
    let mut to = Server::embedded();
    let file = tempfile::NamedTempFile::new().unwrap();
    succeeds(
        from.lamqtt(
            "publish --source s --id n --topic parking --circle 44.49,11.34,300 --ttl 1h --priority 5 --content",
        )
        .arg(r#"{"b":1.50,"a":2}"#),
    );
    let while_running = succeeds(lamqtt("export --data").arg(from.data()));
    from.stop();
    to.stop();
    let exported = succeeds(lamqtt("export --data").arg(from.data()));
    assert_eq!(exported, while_running);
    let feature = &serde_json::from_str::<Value>(&exported).unwrap()["features"][0];
    assert_eq!(
        json!([feature["type"], feature["geometry"]["radius"], feature["properties"]["priority"]]),
        json!(["Feature", 300.0, 5])
    );

    let by_hand = r#"{"type":"Feature","geometry":{"type":"Point","coordinates":[0,0]},"properties":{"topic":"t","content":"x","radius":5}}"#;
    let import = |first: &str| {
        std::fs::write(&file, exported.replacen('[', &format!("[{first},"), 1)).unwrap();
        let mut command = lamqtt("import --data");
        command.arg(to.data()).arg(file.path());
        command
    };
    assert!(fails(&mut import(&by_hand.replace("topic", "subject"))).contains("features[0]: `topic` is required"));
    assert!(succeeds(&mut import(by_hand)).starts_with("imported 2 notices"));
    to.restart();
    let mut phone = to.client();
    assert_eq!(phone.message().1["seq"], 1);
    assert!(phone.transcript()[0].1.contains(r#"{"b":1.50,"a":2}"#));
}

#[test]
fn metrics_count_and_logs_are_json() {
    let port = free_port();
    let server = Server::on_mosquitto(&format!("--metrics 127.0.0.1:{port} --log-format json"));
    let mut phone = server.client();
    server.tools.publish("GPS_DATA/a", json!({"position": circle(144.49, 11.34)}));
    server.tools.publish("GEOFENCE_DATA", notice("n", "x"));
    for _ in 0..2 {
        phone.message();
    }
    let names = ["positions_total", "refused_total", "delivered_total", "live_notices", "clients", "ready"];
    wait_for("the counts", || (names.map(|name| metric(port, name)) == [1.0; 6]).then_some(()));
    assert!(get(port, "/health").starts_with("HTTP/1.1 200") && get(port, "/").starts_with("HTTP/1.1 404"));
    let lines: Vec<Value> = server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["sender"] == "a" && line["level"] == "DEBUG")
            && !server.has_logged_coordinate("44.49")
    );
}

#[test]
fn the_doctor_names_what_is_wrong() {
    let doctor = |broker: &str| fails(&mut lamqtt(&format!("doctor --broker {broker}")));
    assert!(doctor(&format!("127.0.0.1:{}", free_port())).contains("unreachable"));
    let mosquitto = Mosquitto::start();
    assert!(doctor(&mosquitto.url()).contains("backend: there is no status"));
    mosquitto.tools().publish_with("LAMQTT/status", json!({"online": true}), &["-r"]);
    assert!(doctor(&mosquitto.url()).contains("end to end: the backend does not answer"));
}

#[test]
fn every_part_of_the_benchmark_runs() {
    let printed = succeeds(&mut lamqtt(
        "bench positions polygons features fanout latency memory districts notices reports --scale 0.002 --duration 100ms --json",
    ));
    let figures: Vec<Value> = printed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        figures.len() > 90 && figures.iter().all(|figure| figure["value"].as_f64().is_some_and(|value| value >= 0.0)),
        "{printed}"
    );
    assert!(
        figures
            .iter()
            .filter(|figure| figure["measure"] == "matches")
            .all(|figure| figure["value"].as_f64() > Some(0.0))
    );
}
