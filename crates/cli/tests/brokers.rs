//! Brokers that refuse things, and what is said about it.

mod common;

use std::io::Read;
use std::net::TcpListener;

use common::{Server, circle, fails, get, lamqtt, metric, notice, succeeds, watching_the_area};
use lamqtt_testkit::{Mosquitto, Postgres, Process, Proxy, free_port, wait_for};
use serde_json::{Value, json};

fn with_setting(setting: &str) -> Mosquitto {
    Mosquitto::with_config(&format!("allow_anonymous true\n{setting}"))
}

/// One district of 800 vertices around [`notice`]'s region.
fn large_district() -> Value {
    let vertex = |step: u32| {
        let (sin, cos) = (f64::from(step % 800) / 800.0 * std::f64::consts::TAU).sin_cos();
        [11.34 + 0.05 * cos, 44.49 + 0.05 * sin]
    };
    let ring: Vec<_> = (0..=800).map(vertex).collect();
    json!({"type": "Feature", "properties": {"name": "Centre"}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
}

#[test]
fn a_delivery_past_the_brokers_size_limit_costs_only_itself() {
    let districts = tempfile::Builder::new().suffix(".geojson").tempfile().unwrap();
    std::fs::write(&districts, large_district().to_string()).unwrap();
    let mosquitto = with_setting("message_size_limit 10000");
    let arguments = format!("--broker {} --districts {}", mosquitto.url(), districts.path().display());
    let server = Server::start(mosquitto.tools(), arguments, Some(mosquitto));
    let mut phone = server.client();
    server.tools.publish("MC_SUB/a", json!({"topic": "parking", "local": true}));
    server.tools.publish("GEOFENCE_DATA/s", json!({"topic": "parking", "content": "large", "district": "Centre"}));
    server.backend.as_ref().unwrap().wait_for_log("past its size limit");
    succeeds(&mut server.lamqtt("publish --topic parking --content small --circle 44.49,11.34,50"));
    assert_eq!(phone.message().1["content"], "small");
    assert!(!server.log().contains("trying again"), "{}", server.log());
}

#[test]
fn a_broker_without_qos_1_or_retained_messages_is_refused_by_name() {
    for (setting, name) in [("max_qos 0", "`max_qos`"), ("retain_available false", "`retain_available true`")] {
        let broker = with_setting(setting);
        let data = tempfile::tempdir().unwrap();
        let error = fails(lamqtt(&format!("serve --broker {} --data", broker.url())).arg(data.path()));
        assert!(error.contains(name), "{error}");
        let error = fails(&mut lamqtt(&format!("doctor --broker {}", broker.url())));
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn a_login_without_a_backends_rights_is_never_ready() {
    let mosquitto = Mosquitto::with_logins(&["anna"], "secret", Some(&succeeds(&mut lamqtt("acl"))));
    let data = tempfile::tempdir().unwrap();
    let port = free_port();
    let serve = |url: String| {
        let mut command = lamqtt(&format!("serve --broker {url} --username anna --password secret --metrics {port}"));
        command.arg("--data").arg(data.path());
        command
    };
    let error = fails(&mut serve(mosquitto.url()));
    assert!(error.contains("needs a backend's rights") && !error.contains("ready on"), "{error}");

    // In MQTT 3.1.1 a broker cannot say that it refuses.
    let old = Proxy::refusing_mqtt5(mosquitto.port());
    let backend = Process::start(&mut serve(old.url()));
    backend.wait_for_log("needs a backend's rights");
    assert!(get(port, "/health").starts_with("HTTP/1.1 503") && !backend.log().contains("ready on"));
}

#[test]
fn a_login_with_all_rights_but_the_roll_call_serves() {
    let acl = "user b\ntopic deny LAMQTT/roll-call/#\ntopic readwrite #";
    let mosquitto = Mosquitto::with_logins(&["b"], "secret", Some(acl));
    let old = Proxy::refusing_mqtt5(mosquitto.port());
    for url in [mosquitto.url(), old.url()] {
        let login = format!("--broker {url} --username b --password secret");
        let _server = Server::start(mosquitto.tools(), login.clone(), None);
        succeeds(&mut lamqtt(&format!("publish {login} --topic t --content x --circle 1,1,1")));
    }
}

#[test]
fn a_reset_during_the_tls_handshake_is_tried_again() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let data = tempfile::tempdir().unwrap();
    let arguments = format!("serve --broker mqtts://{} --data", listener.local_addr().unwrap());
    let backend = Process::start(lamqtt(&arguments).arg(data.path()));
    listener.set_nonblocking(true).unwrap();
    for _ in 0..5 {
        let (mut stream, _) = wait_for("another attempt", || listener.accept().ok());
        stream.set_nonblocking(false).unwrap();
        // Closing with the rest unread sends a reset.
        stream.read_exact(&mut [0]).unwrap();
    }
    backend.wait_for_log("broke off the TLS handshake");
    assert!(!backend.log().contains("certificate"), "{}", backend.log());
}

#[test]
fn a_retained_subscription_that_was_ended_stays_ended() {
    let postgres = Postgres::start();
    for flags in [String::new(), format!("--store {}", postgres.url())] {
        let mosquitto = Mosquitto::start();
        let tools = mosquitto.tools();
        for mc in ["kept", "ended", "forgotten"] {
            tools.publish_with(&format!("MC_SUB/{mc}"), watching_the_area(mc), &["-r"]);
        }
        let mut phones = tools.watch(&["MC_NOTIFY/#", "LAMQTT/errors/#"]);
        let mut server = Server::start(tools, format!("--broker {} {flags}", mosquitto.url()), Some(mosquitto));
        let mut reached = |id: &str| {
            tools.publish("GEOFENCE_DATA/s", notice(id, id));
            // In a cluster too, the question is answered after all that came before.
            tools.publish("MC_SUB/last", json!({"topic": "x", "local": true}));
            tools.publish("MC_SUB/last", json!({"held": [], "ref": id}));
            let topics = std::iter::from_fn(|| Some(phones.message()).filter(|(_, message)| message["synced"] != id));
            topics.filter(|(_, message)| message["id"] == id).count()
        };
        assert_eq!(reached("first"), 3);
        tools.publish("MC_SUB/ended", json!({"topic": "parking", "unsubscribe": true}));
        tools.publish("MC_SUB/forgotten", json!({"forget": true}));
        reached("second");
        server.stop();
        server.restart();
        assert_eq!(reached("third"), 1);
    }
}

#[test]
fn a_backend_keeps_within_the_limits_of_aws_iot_core() {
    let postgres = Postgres::start();
    let port = free_port();
    let mosquitto = Mosquitto::start();
    let aws = Proxy::with_aws_limits(mosquitto.port());
    let arguments = format!("--broker {} --store {}", aws.url(), postgres.url());
    let server = Server::start(mosquitto.tools(), format!("{arguments} --metrics {port}"), Some(mosquitto));
    let member = Process::start(&mut lamqtt(&format!("serve {arguments}")));
    member.wait_for_log("ready on");
    wait_for("half of the lanes", || (metric(port, "lanes") == 32.0).then_some(()));

    let mut phone = server.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
    server.tools.publish("MC_SUB/a", json!({"topic": "#", "areas": [{"region": circle(44.49, 11.34)}]}));
    let mut publish = |topic: &str| {
        server
            .tools
            .publish("GEOFENCE_DATA/s", json!({"topic": topic, "content": "x", "region": circle(44.49, 11.34)}));
        phone.message()
    };
    assert_eq!(publish("1/2/3/4/5/6").0, "MC_NOTIFY/a/1/2/3/4/5/6");
    assert!(publish("1/2/3/4/5/6/7").1["message"].as_str().unwrap().contains("takes 7 slashes"));
    assert!(!server.log().contains("trying again") && !member.log().contains("trying again"), "{}", server.log());
}
