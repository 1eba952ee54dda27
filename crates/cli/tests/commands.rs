//! `publish`, `withdraw`, `watch` and the smaller commands, as a user runs them.

mod common;

use std::collections::BTreeSet;

use common::{Server, fails, lamqtt, succeeds};
use lamqtt_testkit::{Certificates, Mosquitto, Process, free_port, wait_for};
use serde_json::{Value, json};

fn parsed(line: &str) -> Value {
    serde_json::from_str(line).unwrap()
}

fn watch(server: &Server, flags: &str) -> Process {
    let process = Process::start(&mut server.lamqtt(&format!("watch --json --topic t {flags}")));
    process.wait_for_log("connected");
    process
}

#[test]
fn a_district_from_a_file_reaches_the_client_inside_and_not_the_one_across_the_border() {
    let server = Server::on_mosquitto("");
    let folder = tempfile::tempdir().unwrap();
    let district = |name, west: f64| {
        json!({"type": "Feature", "properties": {"name": name}, "geometry":
        {"type": "Polygon", "coordinates": [[[west, -34.0], [west + 1.0, -34.0], [west + 1.0, -33.0], [west, -33.0]]]}})
    };
    let file = folder.path().join("districts.geojson");
    std::fs::write(
        &file,
        json!({"type": "FeatureCollection", "features": [district("West", -72.0), district("East", -71.0)]})
            .to_string(),
    )
    .unwrap();
    let [mut west, mut east] =
        [("w", "-71.0001"), ("e", "-70.9999")].map(|(mc, lon)| watch(&server, &format!("--mc {mc} --at -33.5,{lon}")));
    for name in ["West", "East"] {
        succeeds(server.lamqtt(&format!("publish --topic t --content {name} --feature {name} --region")).arg(&file));
    }
    assert_eq!([parsed(&west.line())["content"].clone(), parsed(&east.line())["content"].clone()], ["West", "East"]);
}

#[test]
fn publish_and_withdraw_confirm_what_they_did() {
    let server = Server::embedded();
    let published =
        succeeds(&mut server.lamqtt("publish --json --topic t --content -5 --circle -33.9,18.4,50 --ttl 10m"));
    let id = parsed(&published)["id"].as_str().unwrap().to_owned();
    let mut phone = watch(&server, "--mc a --at -33.9,18.4");
    assert_eq!(parsed(&phone.line())["content"], "-5");
    assert_eq!(succeeds(&mut server.lamqtt(&format!("withdraw --id {id}"))), format!("withdrew {id} (version 1)\n"));
    assert!(fails(&mut server.lamqtt(&format!("withdraw --id {id}"))).contains("no live notice"));
    succeeds(server.lamqtt("publish --topic t --circle -33.9,18.4,50 --content").arg("{\n\"free\": 1.50\n}"));
    assert!(phone.line().starts_with(r#"{"content":{ "free": 1.50 },"#));
}

#[test]
fn text_from_others_cannot_drive_the_terminal() {
    let server = Server::embedded();
    succeeds(server.lamqtt("publish --topic t --circle 1,1,50 --title Hi --content").arg("\x1b[2Jone\ntwo"));
    assert_eq!(
        Process::start(&mut server.lamqtt("watch --mc a --topic t --at 1,1")).line(),
        r"[t] Hi: \u{1b}[2Jone\ntwo"
    );
}

#[test]
fn a_track_meets_its_fences_in_order_and_no_other() {
    let server = Server::embedded();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("walk.gpx");
    let point =
        |lat, minute| format!(r#"<trkpt lat="{lat}" lon="13"><time>2024-01-01T10:0{minute}:00Z</time></trkpt>"#);
    std::fs::write(
        &file,
        format!("<gpx><trk><trkseg>{}{}{}</trkseg></trk></gpx>", point(45.0, 0), point(45.01, 1), point(45.02, 2)),
    )
    .unwrap();
    for (name, circle) in [("last", "45.02,13,100"), ("beside", "45.01,13.003,100"), ("first", "45.005,13,600")] {
        succeeds(&mut server.lamqtt(&format!("publish --topic t --content {name} --circle {circle}")));
    }
    let mut phone = watch(&server, &format!("--mc a --speed 30 --track {}", file.display()));
    assert_eq!([phone.line(), phone.line()].map(|line| parsed(&line)["content"].clone()), ["first", "last"]);
}

#[test]
fn watch_carries_on_through_restarts_of_backend_and_broker_without_repeats() {
    let mut server = Server::on_mosquitto("");
    let mut phone = watch(&server, "--mc a --at 44.49,11.34 --interval 1h");
    let mut expect_only = |server: &Server, id: &str| {
        succeeds(&mut server.lamqtt(&format!("publish --topic t --content x --id {id} --circle 44.49,11.34,50")));
        assert_eq!(parsed(&phone.line())["id"], id);
    };
    expect_only(&server, "first");
    server.restart();
    expect_only(&server, "second");
    server.mosquitto.as_mut().unwrap().restart();
    wait_for("the backend", || (server.backend.as_ref().unwrap().log().matches("ready on").count() == 2).then_some(()));
    expect_only(&server, "third");
    expect_only(&server, "fourth");
}

#[test]
fn a_wrong_password_an_unreachable_broker_and_an_offline_backend_each_show_as_themselves() {
    let broker = Mosquitto::with_login("anna", "right");
    let cases = [
        (broker.url(), "hunter2", "refused the login"),
        (format!("127.0.0.1:{}", free_port()), "hunter2", "unreachable"),
        (broker.url(), "right", "backend is offline"),
    ];
    for (url, password, cause) in cases {
        let command = |arguments: &str| {
            let mut command = lamqtt(&format!("{arguments} --log debug --topic t --broker {url} --username anna"));
            command.env("LAMQTT_PASSWORD", password);
            command
        };
        let phone = Process::start(&mut command("watch --mc a --at 1,1"));
        let error = fails(&mut command("publish --content x --circle 1,1,1"));
        phone.wait_for_log(cause);
        assert!(error.contains(cause) && !(error + &phone.log()).contains("hunter2"));
    }
}

#[test]
fn tls_trusts_the_system_roots_or_a_given_ca_and_presents_a_client_certificate() {
    let certificates = Certificates::generate();
    let port = free_port();
    let listener = format!(
        "allow_anonymous true\nlistener {port} 127.0.0.1\nrequire_certificate true\n{}",
        certificates.mosquitto_config()
    );
    let mosquitto = Mosquitto::with_config(&listener);
    let secure = format!("--broker mqtts://127.0.0.1:{port} --cert-file {}", certificates.path("client.pem").display());
    let _server = Server::start(
        mosquitto.tools(),
        format!("{secure} --ca-file {}", certificates.path("ca.pem").display()),
        Some(mosquitto),
    );
    let publish = || lamqtt(&format!("publish --topic t --content x --circle 1,1,1 {secure}"));
    assert!(fails(&mut publish()).contains("secure connection failed"));
    assert!(succeeds(publish().env("SSL_CERT_FILE", certificates.path("ca.pem"))).starts_with("published"));
}

#[test]
fn an_eavesdropper_finds_no_point_in_area_mode_and_no_message_after_a_match() {
    let server = Server::on_mosquitto("");
    let spy = server.tools.watch(&["GPS_DATA/#", "MC_SUB/#"]);
    let mut phones = [("a", "44.493812,11.343057"), ("b", "44.494011,11.342133")]
        .map(|(mc, at)| watch(&server, &format!("--mc {mc} --at {at} --interval 50ms")));
    let reports = || {
        spy.transcript()
            .into_iter()
            .filter(|(topic, _)| topic.starts_with("GPS_DATA"))
            .map(|(_, payload)| parsed(&payload))
    };
    for round in 0..3 {
        succeeds(&mut server.lamqtt(&format!("publish --topic t --content {round} --circle 44.4939,11.3426,90")));
        for phone in phones.iter_mut() {
            assert_eq!(parsed(&phone.line())["content"], round.to_string());
        }
    }
    server.tools.publish("MC_SUB/end", "{}");
    wait_for("the end", || spy.transcript().last().filter(|(topic, _)| topic == "MC_SUB/end").map(drop));
    assert_eq!(spy.transcript().len(), 5, "each phone sends one area and one subscription");
    let [a, b] = <[Value; 2]>::try_from(reports().collect::<Vec<_>>()).unwrap();
    assert_eq!(a, json!({"mc": "a", "area": b["area"]}));
    assert_eq!(a["area"]["type"], "Polygon");
    assert!(
        a["area"]["coordinates"][0]
            .as_array()
            .unwrap()
            .iter()
            .all(|corner| (corner[1].as_f64().unwrap() - 44.4939).abs() > 0.001)
    );
}

#[test]
fn decoys_look_like_the_user_and_stay_the_same_only_with_data() {
    let server = Server::on_mosquitto("");
    let data = tempfile::tempdir().unwrap();
    let launch = |flags: &str| {
        let spy = server.tools.watch(&["GPS_DATA/#"]);
        let _phone = watch(
            &server,
            &format!("--mc a --at 44.493812,11.343057 --privacy routes --dummies 3 --interval 20ms {flags}"),
        );
        wait_for("three steps", || Some(spy.transcript()).filter(|sent| sent.len() >= 12))
            .into_iter()
            .collect::<BTreeSet<_>>()
    };
    let stored = format!("--data {}", data.path().display());
    let first = launch(&stored);
    let shapes: BTreeSet<_> =
        first.iter().map(|(topic, payload)| (topic, payload.replace(|c: char| c.is_ascii_digit(), "0"))).collect();
    assert_eq!((first.len(), shapes.len()), (4, 1));
    assert_eq!(launch(&stored), first);
    assert_eq!(launch("").intersection(&first).count(), 1);
}

/// The fixture was written by `watch` with state format 1, and must open in every later release.
#[test]
fn client_state_of_format_1_opens_whole() {
    let server = Server::on_mosquitto("");
    let data = tempfile::tempdir().unwrap();
    let file = data.path().join("client-a.json");
    let fixture = include_str!("fixtures/client-format-1.json");
    std::fs::write(&file, fixture).unwrap();
    let spy = server.tools.watch(&["GPS_DATA/#"]);
    let _phone = watch(
        &server,
        &format!("--mc a --at 44.493812,11.343057 --dummies 1 --burst --data {}", data.path().display()),
    );
    wait_for("the same decoy", || spy.transcript().into_iter().find(|(_, payload)| payload.contains("44.499461")));
    assert_eq!(parsed(&std::fs::read_to_string(file).unwrap()), parsed(fixture));
}

#[test]
fn bad_flags_are_refused_with_the_fix() {
    for (arguments, fix) in [
        ("watch --mc a --topic t --at 1,1 --digits 7", "from 0 to 6"),
        ("watch --mc a --topic t --at 1,1 --gamma -0.5", "from 0 to 1"),
        ("watch --mc a/b --topic t --at 1,1", "must not contain /"),
        ("watch --mc a --topic t --track missing.gpx", "missing.gpx: cannot be read"),
        ("publish --topic a/# --content x --circle 1,1,1", "wildcards"),
        ("publish --topic t --content x --circle 1,1,1 --broker http://u:hunter2@h", "mqtt, mqtts, ws or wss"),
        ("sim --gamma 2", "from 0 to 1"),
    ] {
        let error = fails(&mut lamqtt(arguments));
        assert!(error.contains(fix) && !error.contains("hunter2"), "{error}");
    }
}

#[test]
fn an_invitation_reads_back_and_comes_with_its_qr_code() {
    let printed = succeeds(&mut lamqtt("invite --broker mqtts://h --username anna --password p&w --topic a/# b"));
    let invite: lamqtt_client::Invite = printed.lines().last().unwrap().parse().unwrap();
    assert_eq!((invite.broker.login(), invite.topics.len()), (Some(("anna", "p&w")), 2));
    assert!(printed.contains("█▀▀▀▀▀█"));
}

#[test]
fn the_demo_walks_in_the_terminal() {
    let mut demo = Process::start(&mut lamqtt("demo"));
    assert!(demo.line().contains("Square thermometer"));
    assert!(demo.terminate().success());
}

#[test]
fn sim_prints_one_seeded_object_and_runs_in_real_time_on_a_broker() {
    let run = |flags: &str| parsed(&succeeds(&mut lamqtt(&format!("sim --json {flags}"))));
    let first = run("--duration 5m --dummies 1 --seed 3");
    assert!(
        first["received"].as_u64() > Some(0) && first["sp"].as_f64() < Some(0.9) && first["sr"].as_f64() > Some(0.5),
        "{first}"
    );
    assert_eq!(first, run("--duration 5m --dummies 1 --seed 3"));
    assert_ne!(first, run("--duration 5m --dummies 1 --seed 4"));

    let broker = Mosquitto::start();
    for form in ["", "--plain"] {
        let hybrid = run(&format!(
            "--broker {} --clients 4 --radius 9000 --duration 4s --interval 500ms --publish-every 1s {form}",
            broker.url()
        ));
        assert!(hybrid["received"].as_u64() > Some(0) && hybrid["sp"] == 1.0, "{hybrid}");
    }
}
