//! Late wills, and two programs where there should be one.

mod common;

use common::{Server, lamqtt, library, notice, succeeds, wait_for_line};
use lamqtt_testkit::{Mosquitto, Postgres, Process, Proxy, wait_for};
use serde_json::json;

#[test]
fn a_late_will_is_put_right() {
    let postgres = Postgres::start();
    for flags in [String::new(), format!("--store {}", postgres.url())] {
        let server = Server::on_mosquitto(&flags);
        let mut status = server.tools.watch(&["LAMQTT/status"]);
        let will = ["--will-topic", "LAMQTT/status", "--will-payload", r#"{"online":false}"#, "--will-retain"];
        drop(server.tools.watch_with(&[], &will));
        while status.message().1["online"] != false {}
        assert_eq!(status.message().1["online"], true);
        succeeds(&mut server.lamqtt("publish --topic t --content x --circle 1,1,1"));
    }
}

#[test]
fn of_two_backends_that_found_the_broker_free_the_older_stays() {
    for flags in ["", "--client-id shared"] {
        let mosquitto = Mosquitto::start();
        let url = mosquitto.url();
        let network = Proxy::to(mosquitto.port());
        let older = Server::start(mosquitto.tools(), format!("--broker {} {flags}", network.url()), Some(mosquitto));
        network.set_cut(true);
        let mut younger = Server::start(older.tools, format!("--broker {url} {flags}"), None);
        network.set_cut(false);
        assert!(!younger.backend.as_mut().unwrap().wait().success());
        younger.backend.as_ref().unwrap().wait_for_log("another backend is serving");

        let client = library(&url, "--mc lib --topic parking");
        succeeds(&mut older.lamqtt("publish --topic parking --content served --circle 44.49,11.34,50"));
        wait_for_line(&client, "[parking] served");
    }
}

#[test]
fn two_deployments_with_one_client_id_are_told_why_they_are_thrown_off() {
    let first = Server::on_mosquitto("--client-id hunter2 --prefix one");
    let data = tempfile::tempdir().unwrap();
    let second = Process::start(first.lamqtt("serve --client-id hunter2 --prefix two --data").arg(data.path()));
    let logs = || first.log() + &second.log();
    wait_for("the reason", || logs().contains("same client id").then_some(()));
    assert!(!logs().contains("hunter2"));
}

#[test]
fn two_devices_under_one_login_each_get_their_own_notices() {
    let acl = succeeds(&mut lamqtt("acl --source s"));
    let mosquitto = Mosquitto::with_logins(&["backend", "anna", "s"], "secret", Some(&acl));
    let tools = mosquitto.tools();
    let port = mosquitto.port();
    let broker = |name: &str| format!("{name}:secret@127.0.0.1:{port}");
    let mut server = Server::start(tools, format!("--strict-ids --broker {}", broker("backend")), Some(mosquitto));
    let publish = |topic: &str, content: &str, at: &str| {
        succeeds(&mut lamqtt(&format!(
            "publish --broker {} --topic {topic} --content {content} --circle {at},50",
            broker("s")
        )));
    };
    let phone = library(&broker("anna"), "--mc anna --topic parking");
    publish("parking", "one", "44.49,11.34");
    wait_for_line(&phone, "[parking] one");
    let tablet =
        Process::start(&mut lamqtt(&format!("watch --broker {} --mc anna --topic news --at 10,10", broker("anna"))));
    publish("news", "two", "10,10");
    wait_for_line(&tablet, "[news] two");
    publish("parking", "three", "44.49,11.34");
    wait_for_line(&phone, "[parking] three");

    server.restart();
    publish("news", "four", "10,10");
    publish("parking", "five", "44.49,11.34");
    wait_for_line(&tablet, "[news] four");
    wait_for_line(&phone, "[parking] five");
    assert_eq!((phone.lines().len(), tablet.lines().len()), (3, 2));
}

#[test]
fn a_client_makes_way_for_a_plain_one_and_warns_when_it_cannot() {
    let server = Server::on_mosquitto("");
    let client = library(&format!("127.0.0.1:{}", server.tools.0), "--mc anna --topic parking");
    server.tools.publish("GEOFENCE_DATA/s", notice("1", "one"));
    wait_for_line(&client, "[parking] one");
    server.tools.publish("MC_SUB/anna", json!({"topic": "other", "fresh": true}));
    server.tools.publish("GEOFENCE_DATA/s", notice("2", "two"));
    wait_for_line(&client, "[parking] two");

    for device in 0..lamqtt_protocol::limits::DEVICES {
        server.tools.publish("MC_SUB/anna", json!({"topic": "other", "mc_device": device.to_string()}));
    }
    client.wait_for_log("another client has taken this id");
}
