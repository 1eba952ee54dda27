//! Phones with the OwnTracks apps, which connect here as those do on their default settings.

mod common;

use common::{Server, add_user, embedded_with_logins, fails, lamqtt, notice, succeeds};
use lamqtt_testkit::{Mosquitto, Tools, Watcher};
use serde_json::{Value, json};

const FLAGS: &str = "--dialect owntracks --owntracks-topic parking";

struct Phone {
    tools: Tools,
    topic: String,
    login: Vec<&'static str>,
    inbox: Watcher,
}

impl Phone {
    fn connect(server: &Server, name: Option<&'static str>, user_and_device: &str) -> Self {
        let topic = format!("owntracks/{user_and_device}");
        let login = name.map_or(Vec::new(), |name| vec!["-u", name, "-P", "secret"]);
        let flags = [&login[..], &["--will-topic", &topic, "--will-payload", r#"{"_type":"lwt"}"#]].concat();
        let commands = format!("{topic}/cmd");
        let filters = ["owntracks/+/+", "owntracks/+/+/event", "owntracks/+/+/info", &commands];
        let inbox = server.tools.watch_with(&filters, &flags);
        Self { tools: server.tools, topic, login, inbox }
    }

    fn report(&self, lat: f64) {
        let location = json!({"_type": "location", "lat": lat, "lon": 11.34, "acc": 5});
        self.tools.publish_with(&self.topic, location, &self.login);
    }

    fn transition(&mut self) -> (String, Value) {
        loop {
            let (topic, payload) = self.inbox.message();
            if payload["_type"] == "transition" {
                return (topic, payload);
            }
        }
    }

    fn has_read(&self, text: &str) -> bool {
        self.inbox.transcript().iter().any(|(topic, _)| topic.contains(text))
    }
}

fn publish_as_source(server: &Server, content: &str) {
    server.tools.publish_with("GEOFENCE_DATA/s", notice("n", content), &["-u", "s", "-P", "secret"]);
}

#[test]
fn a_phone_is_shown_the_notices_of_the_default_topics() {
    let server = Server::on_mosquitto(FLAGS);
    let mut phone = Phone::connect(&server, None, "anna.b/my.phone");
    let mut leaving = notice("bye", &"ü".repeat(600));
    leaving["event"] = json!("EXIT");
    server.tools.publish("GEOFENCE_DATA", leaving);
    let mut titled = notice("n", "12 free");
    titled["title"] = json!("Car park");
    server.tools.publish("GEOFENCE_DATA", titled);

    phone.report(44.49);
    let (topic, first) = phone.transition();
    assert_eq!(topic, "owntracks/anna.b/my.phone-lamqtt/event");
    assert_eq!(json!([first["event"], first["desc"], first["tid"]]), json!(["enter", "Car park: 12 free", "parking"]));
    // The iOS app's schema requires these, and the Android app takes no fraction in the first three.
    assert!(["tst", "wtst", "acc"].iter().all(|field| first[field].is_u64()));
    assert!(["lat", "lon"].iter().all(|field| first[field].is_f64()));

    phone.report(45.0);
    let (_, second) = phone.transition();
    assert_eq!(json!([second["event"], second["desc"]]), json!(["leave", "ü".repeat(500) + "…"]));
    assert!(second["tst"].as_u64() > first["tst"].as_u64());
}

#[test]
fn default_topics_follow_the_flag_and_give_way_to_a_phones_own() {
    let mut server = Server::on_mosquitto(FLAGS);
    let mut phone = Phone::connect(&server, None, "anna/phone");
    let publish = |server: &Server, topics: [&str; 2], content: &str| {
        for topic in topics {
            let mut notice = notice(topic, &format!("{content} {topic}"));
            notice["topic"] = json!(topic);
            server.tools.publish("GEOFENCE_DATA", notice);
        }
    };
    phone.report(44.49);
    publish(&server, ["roads", "parking"], "first");
    assert_eq!(phone.transition().1["desc"], "first parking");

    server.stop();
    server.arguments = server.arguments.replace("parking", "roads");
    server.restart();
    phone.report(44.49);
    assert_eq!(phone.transition().1["desc"], "first roads");
    publish(&server, ["parking", "roads"], "second");
    assert_eq!(phone.transition().1["desc"], "second roads");

    server.tools.publish("MC_SUB/anna.phone", json!({"topic": "news"}));
    server.stop();
    server.restart();
    phone.report(44.49);
    publish(&server, ["roads", "news"], "third");
    assert_eq!(phone.transition().1["desc"], "third news");
    assert!(fails(&mut lamqtt("serve --owntracks-topic t")).contains("--dialect owntracks"));
}

fn logins_keep_phones_apart(server: &Server) {
    let mut anna = Phone::connect(server, Some("anna"), "anna/phone");
    let mut ben = Phone::connect(server, Some("ben"), "ben/phone");
    publish_as_source(server, "free");
    anna.report(44.49);
    assert_eq!(anna.transition().1["desc"], "free");

    let mut positions = server.tools.watch_with(&["owntracks/+/+"], &["-u", "backend", "-P", "secret"]);
    server.tools.publish_with("owntracks/anna/phone", json!({"_type": "forged"}), &ben.login);
    ben.report(44.49);
    assert_eq!(ben.transition().0, "owntracks/ben/phone-lamqtt/event");
    assert!(!ben.has_read("anna"));
    assert_eq!(positions.message().0, "owntracks/ben/phone");
    drop(anna);
    assert_eq!(positions.message(), ("owntracks/anna/phone".into(), json!({"_type": "lwt"})));
}

#[test]
fn a_login_has_its_own_devices_on_the_embedded_broker() {
    let logins = [("anna", "client"), ("ben", "client"), ("s", "source"), ("backend", "backend")];
    logins_keep_phones_apart(&embedded_with_logins(FLAGS, &logins));
}

#[test]
fn a_login_has_its_own_devices_on_mosquitto() {
    let acl = succeeds(&mut lamqtt("acl --owntracks --source s"));
    let mosquitto = Mosquitto::with_logins(&["anna", "ben", "s", "backend"], "secret", Some(&acl));
    let arguments = format!("{FLAGS} --strict-ids --broker backend:secret@127.0.0.1:{}", mosquitto.port());
    logins_keep_phones_apart(&Server::start(mosquitto.tools(), arguments, Some(mosquitto)));
}

#[test]
fn a_login_named_like_a_device_is_not_that_users() {
    let server = embedded_with_logins(FLAGS, &[("anna", "client"), ("s", "source")]);
    let mut anna = Phone::connect(&server, Some("anna"), "anna/phone");
    add_user(server.data(), "anna.smith", "client");
    anna.inbox.process().wait();

    let as_anna = ["-u", "anna", "-P", "secret"];
    let mut prying = server.tools.watch_with(&["owntracks/+/+", "owntracks/anna/#", "MC_NOTIFY/anna/#"], &as_anna);
    let mut smith = Phone::connect(&server, Some("anna.smith"), "anna/smith");
    publish_as_source(&server, "free");
    smith.report(44.49);
    assert_eq!(smith.transition().0, "owntracks/anna/smith-lamqtt/event");
    server.tools.publish_with("MC_SUB/anna", common::watching_the_area("anna"), &as_anna);
    assert_eq!(prying.message().0, "MC_NOTIFY/anna/parking");
}

#[test]
fn an_encrypted_message_gets_an_error_and_one_warning() {
    let server = Server::on_mosquitto("--dialect owntracks");
    let mut errors = server.tools.watch(&["LAMQTT/errors/#"]);
    for device in ["phone", "phone", "tablet"] {
        server.tools.publish(&format!("owntracks/anna/{device}"), json!({"_type": "encrypted", "data": "c2VjcmV0"}));
        let (topic, error) = errors.message();
        assert_eq!(json!([topic, error["error"]]), json!([format!("LAMQTT/errors/anna.{device}"), "unsupported"]));
    }
    server.backend.as_ref().unwrap().wait_for_log("anna.tablet");
    let log = server.log();
    let warnings = log.lines().filter(|line| line.contains("WARN") && line.contains("anna.phone"));
    assert_eq!(warnings.filter(|line| line.contains("encryption key")).count(), 1);
}
