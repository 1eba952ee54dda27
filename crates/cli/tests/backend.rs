//! The backend, driven by `mosquitto_pub` and `mosquitto_sub` alone.

mod common;

use common::{Server, circle, fails, lamqtt, notice};
use lamqtt_testkit::{Mosquitto, Process, wait_for};
use serde_json::json;

#[test]
fn bad_messages_get_an_error_change_nothing_and_stay_out_of_the_log() {
    for server in [Server::on_mosquitto(""), Server::embedded()] {
        let mut phone = server.client();
        server.tools.publish("GEOFENCE_DATA/s", notice("n", "good"));
        assert_eq!(phone.message().1["content"], "good");
        let mut off_the_globe = notice("n", "bad");
        off_the_globe["region"] = circle(144.4912, 11.34);
        for (topic, payload, sender, code, cause) in [
            ("GPS_DATA", "{44.4912".into(), "_", "invalid_json", "JSON"),
            (
                "GPS_DATA/a",
                json!({"position": {"lat": 44.4912, "lon": 200}}).to_string(),
                "a",
                "invalid_position",
                "longitude",
            ),
            ("GPS_DATA/b", json!({"mc": "a", "forget": true}).to_string(), "b", "id_mismatch", "`mc`"),
            ("GEOFENCE_DATA/s", off_the_globe.to_string(), "s", "invalid_region", "latitude"),
            ("GEOFENCE_DATA/s", notice("n", &"x".repeat(9 << 20)).to_string(), "s", "limit_exceeded", "8 MiB"),
            ("GEOFENCE_DATA/t", json!({"id": "n", "withdraw": true}).to_string(), "t", "unknown_notice", "`n`"),
        ] {
            server.tools.publish(topic, payload);
            let (topic, error) = phone.message();
            assert_eq!((topic, error["error"].as_str()), (format!("LAMQTT/errors/{sender}"), Some(code)));
            assert!(
                error["message"].as_str().unwrap().contains(cause) && !error.to_string().contains("4912"),
                "{error}"
            );
        }
        server.tools.publish("GEOFENCE_DATA/s", notice("n", "next"));
        assert_eq!(phone.message().1["seq"], 2);
        let log = server.backend.as_ref().unwrap().log();
        assert!(log.contains("refused") && !log.contains("trying again"), "{log}");
        assert!(!server.has_logged_coordinate("44.49"));
    }
}

#[test]
fn notices_subscriptions_and_marks_survive_a_restart_and_positions_do_not() {
    let mut server = Server::on_mosquitto("");
    let mut phone = server.client();
    let mut elsewhere = notice("other", "elsewhere");
    elsewhere["region"] = circle(10.0, 10.0);
    server.tools.publish("GEOFENCE_DATA", elsewhere);
    server.tools.publish("GEOFENCE_DATA", notice("n", "before"));
    assert_eq!(phone.message().1["content"], "before");
    server.stop();
    assert_eq!(server.tools.watch(&["LAMQTT/status"]).message().1, json!({"online": false}));

    let mut only_for_those_there = notice("flash", "flash");
    only_for_those_there["ttl"] = json!(0);
    server.tools.publish("GEOFENCE_DATA", only_for_those_there);
    server.tools.publish("GEOFENCE_DATA", notice("queued", "sent while it was down"));
    server.restart();
    server.report();
    assert_eq!(phone.message().1["content"], "sent while it was down");
    server.expect_silence(&mut phone);
    server.tools.publish("GEOFENCE_DATA", notice("n", "after"));
    assert_eq!(phone.message().1["seq"], 2);
    server.tools.publish("GPS_DATA/a", json!({"position": {"lat": 10, "lon": 10}}));
    assert_eq!(phone.message().1["content"], "elsewhere");
}

#[test]
fn a_notice_with_a_receipt_survives_a_kill_and_the_will_says_offline() {
    let mut server = Server::on_mosquitto("");
    let mut answers = server.tools.watch(&["LAMQTT/receipts/s"]);
    let mut asking = notice("n", "kept");
    asking["ref"] = json!("r1");
    server.tools.publish("GEOFENCE_DATA/s", asking);
    assert_eq!(answers.message().1, json!({"ref": "r1", "id": "n", "seq": 1}));
    server.backend = None;
    let mut status = server.tools.watch(&["LAMQTT/status"]);
    while status.message().1["online"] != false {}
    server.mosquitto.as_mut().unwrap().restart();
    server.restart();
    assert_eq!(server.client().message().1["content"], "kept");
}

#[test]
fn retained_replays_bring_back_neither_positions_nor_old_notices() {
    let mut server = Server::on_mosquitto("");
    let mut phone = server.client();
    let retain = |server: &Server, topic: &str, payload| server.tools.publish_with(topic, payload, &["-r"]);
    for source in ["kept", "withdrawn", "replaced"] {
        retain(&server, &format!("GEOFENCE_DATA/{source}"), notice("n", source));
    }
    server.tools.publish("GEOFENCE_DATA/withdrawn", json!({"id": "n", "withdraw": true}));
    server.tools.publish("GEOFENCE_DATA/replaced", notice("n", "newer"));
    while phone.message().1["content"] != "newer" {}
    retain(&server, "GPS_DATA/a", json!({"position": {"lat": 10, "lon": 10}}));
    server.tools.publish("MC_SUB/a", json!({"topic": "sync", "ref": 1}));
    assert_eq!(phone.message().0, "LAMQTT/errors/a");
    server.stop();

    server.restart();
    let mut there = notice("there", "only for a replayed position");
    (there["region"], there["ttl"]) = (circle(10.0, 10.0), json!(0));
    server.tools.publish("GEOFENCE_DATA", there);
    server.report();
    server.expect_silence(&mut phone);
}

#[test]
fn a_local_subscriber_gets_regions_and_hears_of_withdrawal_until_it_is_forgotten() {
    let server = Server::on_mosquitto("");
    let mut phone = server.client();
    server.tools.publish("MC_SUB/a/3", json!({"topic": "#", "local": true}));
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "free"));
    assert_eq!(phone.message().1["region"]["radius"], 300.0);
    server.tools.publish("GEOFENCE_DATA/s", json!({"id": "n", "withdraw": true}));
    assert_eq!(phone.message(), ("MC_NOTIFY/a/parking".into(), json!({"id": "n", "source": "s", "withdrawn": true})));
    server.tools.publish("GPS_DATA", json!({"mc": "a", "forget": true}));
    let mut unseen = notice("n", "unseen");
    unseen["ttl"] = json!(0);
    server.tools.publish("GEOFENCE_DATA/s", unseen);
    drop(server.client());
    server.expect_silence(&mut phone);
}

#[test]
fn a_prefix_and_strict_ids_apply() {
    let server = Server::on_mosquitto("--prefix campus --strict-ids");
    let mut all = server.tools.watch(&["+/MC_NOTIFY/#", "+/LAMQTT/errors/#", "MC_NOTIFY/#"]);
    server.tools.publish("campus/MC_SUB", json!({"mc": "a", "topic": "parking"}));
    assert_eq!(all.message().0, "campus/LAMQTT/errors/a");
    server.tools.publish("campus/MC_SUB/a", json!({"topic": "parking"}));
    server.tools.publish("campus/GPS_DATA/a", json!({"position": {"lat": 44.49, "lon": 11.34}}));
    server.tools.publish("GEOFENCE_DATA/s", notice("n", "another deployment"));
    server.tools.publish("campus/GEOFENCE_DATA/s", notice("n", "ours"));
    let (topic, message) = all.message();
    assert_eq!(json!([topic, message["content"]]), json!(["campus/MC_NOTIFY/a/parking", "ours"]));
}

#[test]
fn the_backend_outlives_a_broker_restart() {
    let mut server = Server::on_mosquitto("");
    server.mosquitto.as_mut().unwrap().restart();
    wait_for("a second connection", || {
        (server.backend.as_ref().unwrap().log().matches("ready on").count() == 2).then_some(())
    });
    let mut phone = server.client();
    server.expect_silence(&mut phone);
}

#[test]
fn serve_says_why_it_cannot_start() {
    let server = Server::embedded();
    let data = tempfile::tempdir().unwrap();
    let serve = |flags: &str, data| fails(lamqtt(&format!("serve {flags} --data")).arg(data));
    assert!(serve("--listen 127.0.0.1:0", server.data()).contains("another backend"));
    assert!(serve(&format!("--listen {}", server.tools.0), data.path()).contains("--broker"));
    assert!(serve("--listen 0.0.0.0:0", data.path()).contains("loopback"));
    let guarded = Mosquitto::with_login("backend", "right");
    let error = serve(&format!("--broker mqtt://backend:hunter2@127.0.0.1:{}", guarded.port()), data.path());
    assert!(error.contains("refused the login") && !error.contains("hunter2"));
}

#[test]
fn without_data_the_store_goes_in_the_users_folder() {
    let home = tempfile::tempdir().unwrap();
    let backend = Process::start(
        lamqtt("serve").env("LAMQTT_LISTEN", "127.0.0.1:0").env("HOME", home.path()).env_remove("XDG_DATA_HOME"),
    );
    backend.wait_for_log("ready on mqtt://127.0.0.1:");
    assert!(backend.log().contains(&format!("data in {}", home.path().display())));
}

/// The fixture was written by a backend with store format 1, and must open in every later release.
#[test]
fn data_of_format_1_opens_whole() {
    let mut server = Server::on_mosquitto("");
    server.stop();
    let fixture =
        std::process::Command::new("gzip").args(["-dc", "tests/fixtures/backend-format-1.redb.gz"]).output().unwrap();
    std::fs::write(server.data().join("backend.redb"), fixture.stdout).unwrap();
    assert!(common::succeeds(lamqtt("export --data").arg(server.data())).contains(r#""title":"Kept""#));
    server.restart();
    let mut phone = server.tools.watch(&["MC_NOTIFY/#"]);
    server
        .tools
        .publish("GEOFENCE_DATA/s", json!({"topic": "parking", "content": "area", "region": circle(10.0, 10.0)}));
    assert_eq!(phone.message().0, "MC_NOTIFY/b/parking");
    server.report();
    let (_, unseen) = phone.message();
    assert_eq!(json!([unseen["content"], unseen["seq"]]), json!(["not yet delivered", 2]));
    server.expect_silence(&mut phone);
}
