//! `lamqtt gateway` with other people's clients.

mod common;

use std::process::Command;

use common::{fails, lamqtt, succeeds};
use lamqtt_testkit::{Certificates, Mosquitto, Process, Tools, free_port};

/// Subscribes with an area, publishes from outside and from inside it, and prints what comes.
const PAHO: &str = r#"
import sys
import paho.mqtt.client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

def glp(kind, *pairs):
    properties = Properties(kind)
    properties.UserProperty = list(pairs)
    return properties

def on_connect(client, *_):
    area = glp(PacketTypes.SUBSCRIBE, ("gpl_current_pos", "44.49;11.34"), ("gpl_circleDynamic", "1;km;1;2"))
    client.subscribe("parking", 2, properties=area)
    for name, position in ("Rome", "41.9;12.5"), ("Bologna", "44.5;11.35"):
        client.publish("parking", name, 2, properties=glp(PacketTypes.PUBLISH, ("gpl_current_pos", position)))

client = mqtt.Client(protocol=mqtt.MQTTv5)
client.on_connect = on_connect
client.on_message = lambda client, _, message: print(message.topic, message.payload.decode(), flush=True)
client.tls_set(sys.argv[2])
client.connect("127.0.0.1", int(sys.argv[1]))
client.loop_forever()
"#;

fn start(command: &mut Command) -> (Process, u16) {
    let port = free_port();
    let process = Process::start(command.args(["--listen", &port.to_string()]));
    process.wait_for_log("ready on");
    (process, port)
}

#[test]
fn paho_speaks_glp_with_tls_on_both_sides() {
    let certificates = Certificates::generate();
    let mosquitto = Mosquitto::with_config(&format!("allow_anonymous true\n{}", certificates.mosquitto_config()));
    let mut command = lamqtt(&format!("gateway --log debug --broker mqtts://127.0.0.1:{}", mosquitto.port()));
    for (flag, file) in [("--ca-file", "ca.pem"), ("--tls-cert", "server.pem"), ("--tls-key", "server.key")] {
        command.arg(flag).arg(certificates.path(file));
    }
    let (mut gateway, port) = start(&mut command);
    let mut python = Command::new("/usr/bin/python3");
    let mut paho = Process::start(python.args(["-c", PAHO, &port.to_string()]).arg(certificates.path("ca.pem")));
    assert_eq!(paho.line(), "parking Bologna");
    assert!(gateway.terminate().success());
    assert!(!gateway.has_logged_coordinate("44.49"));
}

#[test]
fn mosquitto_sub_gets_the_district_that_it_connects_from() {
    let mosquitto = Mosquitto::start();
    let folder = tempfile::tempdir().unwrap();
    let feature = |name: &str, lat| serde_json::json!({"type": "Feature", "properties": {"name": name}, "geometry": common::circle(lat, 11.34)});
    let districts =
        serde_json::json!({"type": "FeatureCollection", "features": [feature("A", 44.4), feature("B", 44.5)]});
    std::fs::write(folder.path().join("d.geojson"), districts.to_string()).unwrap();
    let arguments = format!("gateway --broker {} --district-prefix city --districts d.geojson", mosquitto.url());
    let (_gateway, port) = start(lamqtt(&arguments).current_dir(&folder));
    for topic in ["city/A", "city/B"] {
        mosquitto.tools().publish_with(topic, "news", &["-r"]);
    }
    let flags = "-V 5 -v -C 1 -W 60 -t other -D connect user-property gpl_current_pos 44.5;11.34";
    assert_eq!(succeeds(Tools(port).command("mosquitto_sub").args(flags.split(' '))), "city/B news\n");
}

#[test]
fn a_login_in_the_brokers_address_is_refused_and_not_repeated() {
    let arguments = format!("gateway --listen {} --broker mqtt://me:secret@127.0.0.1:{}", free_port(), free_port());
    let error = fails(&mut lamqtt(&arguments));
    assert!(error.contains("its own login") && !error.contains("secret"), "{error}");
}
