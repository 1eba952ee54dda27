#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;

use lamqtt_testkit::{Mosquitto, Process, Tools, Watcher, free_port};
use serde_json::{Value, json};
use tempfile::TempDir;

/// `lamqtt` with these space-separated arguments, and none of the caller's variables.
pub fn lamqtt(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lamqtt"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("LAMQTT_")) {
        command.env_remove(name);
    }
    command.args(arguments.split_whitespace());
    command
}

/// The output of a command that must succeed.
#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The error of a command that must fail.
#[track_caller]
pub fn fails(command: &mut Command) -> String {
    let mut process = Process::start(command);
    assert!(!process.wait().success());
    process.wait_for_log("error: ");
    process.log()
}

pub fn circle(lat: f64, lon: f64) -> Value {
    json!({"type": "Point", "coordinates": [lon, lat], "radius": 300})
}

pub fn notice(id: &str, content: &str) -> Value {
    json!({"id": id, "topic": "parking", "content": content, "region": circle(44.49, 11.34)})
}

/// A subscription that matches [`notice`] with no position.
pub fn watching_the_area(mc: &str) -> Value {
    json!({"mc": mc, "topic": "parking", "areas": [{"region": circle(44.49, 11.34)}]})
}

/// The whole answer to an HTTP request on loopback.
pub fn get(port: u16, path: &str) -> String {
    let mut stream = std::net::TcpStream::connect(("127.0.0.1", port)).unwrap();
    let mut answer = String::new();
    write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        .and_then(|()| stream.read_to_string(&mut answer))
        .unwrap();
    answer
}

pub fn metric(port: u16, name: &str) -> f64 {
    get(port, "/metrics").lines().find_map(|line| line.strip_prefix(&format!("lamqtt_{name} "))?.parse().ok()).unwrap()
}

/// Every notification's client and notice id so far, with the versions that came.
pub fn arrivals(watcher: &Watcher) -> BTreeMap<(String, String), BTreeSet<u64>> {
    let mut all = BTreeMap::<_, BTreeSet<_>>::new();
    let is_notification = |topic: &str| topic.starts_with("MC_NOTIFY/") && !topic.ends_with("/LAMQTT");
    for (topic, payload) in watcher.transcript().into_iter().filter(|(topic, _)| is_notification(topic)) {
        let message: Value = serde_json::from_str(&payload).unwrap();
        let key = (topic.split('/').nth(1).unwrap().to_owned(), message["id"].as_str().unwrap().to_owned());
        all.entry(key).or_default().insert(message["seq"].as_u64().unwrap());
    }
    all
}

/// Adds a login with the password `secret`.
pub fn add_user(data: &Path, name: &str, role: &str) {
    succeeds(lamqtt(&format!("user add {name} --role {role} --data")).arg(data).env("LAMQTT_PASSWORD", "secret"));
}

/// A backend on its embedded broker, with these names and roles.
pub fn embedded_with_logins(flags: &str, logins: &[(&str, &str)]) -> Server {
    let data = TempDir::new().unwrap();
    for (name, role) in logins {
        add_user(data.path(), name, role);
    }
    let port = free_port();
    let arguments = format!("--listen 127.0.0.1:{port} {flags}");
    let mut server = Server { backend: None, mosquitto: None, tools: Tools(port), arguments, data };
    server.restart();
    server
}

/// A backend on Mosquitto or on its embedded broker.
pub struct Server {
    pub backend: Option<Process>,
    pub mosquitto: Option<Mosquitto>,
    pub tools: Tools,
    pub arguments: String,
    data: TempDir,
}

impl Server {
    pub fn on_mosquitto(flags: &str) -> Self {
        let mosquitto = Mosquitto::start();
        Self::start(mosquitto.tools(), format!("--broker {} {flags}", mosquitto.url()), Some(mosquitto))
    }

    pub fn embedded() -> Self {
        let port = free_port();
        Self::start(Tools(port), format!("--listen 127.0.0.1:{port}"), None)
    }

    pub fn start(tools: Tools, arguments: String, mosquitto: Option<Mosquitto>) -> Self {
        let mut server = Self { backend: None, mosquitto, tools, arguments, data: TempDir::new().unwrap() };
        server.restart();
        server
    }

    /// Kills the backend if it runs, and starts it on the same data.
    pub fn restart(&mut self) {
        self.backend = None;
        let backend = Process::start(lamqtt(&format!("serve --log debug {} --data", self.arguments)).arg(self.data()));
        backend.wait_for_log("ready on");
        self.backend = Some(backend);
    }

    pub fn stop(&mut self) {
        assert!(self.backend.take().unwrap().terminate().success());
    }

    pub fn has_logged_coordinate(&self, coordinate: &str) -> bool {
        self.backend.as_ref().unwrap().has_logged_coordinate(coordinate)
    }

    pub fn log(&self) -> String {
        self.backend.as_ref().unwrap().log()
    }

    pub fn data(&self) -> &Path {
        self.data.path()
    }

    /// A command aimed at this server's broker.
    pub fn lamqtt(&self, arguments: &str) -> Command {
        let mut command = lamqtt(arguments);
        command.env("LAMQTT_BROKER", format!("mqtt://127.0.0.1:{}", self.tools.0));
        command
    }

    /// Subscribes the client `a` to parking and puts it inside [`notice`]'s region.
    pub fn client(&self) -> Watcher {
        let watcher = self.tools.watch(&["MC_NOTIFY/a/#", "LAMQTT/errors/#"]);
        self.tools.publish("MC_SUB", json!({"mc": "a", "topic": "parking"}));
        self.report();
        watcher
    }

    pub fn report(&self) {
        self.tools.publish("GPS_DATA", json!({"mc": "a", "position": {"lat": 44.49, "lon": 11.34}}));
    }

    /// Asserts that nothing is on its way to `a`, by sending something that must come next.
    #[track_caller]
    pub fn expect_silence(&self, watcher: &mut Watcher) {
        let mut marker = notice("marker", "marker");
        marker["ttl"] = json!(0);
        self.tools.publish("GEOFENCE_DATA/marker", marker);
        assert_eq!(watcher.message().1["content"], "marker");
    }
}

/// Publishes each of `payloads`, and returns once the broker has them all.
pub fn send_all(tools: Tools, topic: &str, payloads: impl IntoIterator<Item = Value>) {
    assert!(tools.stream(topic, payloads, &[]).wait().unwrap().success());
}

pub fn position(mc: &str, lat: f64) -> Value {
    json!({"mc": mc, "position": {"lat": lat, "lon": 11.34}})
}

/// A library client that stands in [`notice`]'s region. It has connected.
pub fn library(broker: &str, flags: &str) -> Process {
    let process = Process::start(&mut lamqtt(&format!("watch --broker {broker} --at 44.49,11.34 {flags}")));
    process.wait_for_log("connected");
    process
}

#[track_caller]
pub fn wait_for_line(process: &Process, line: &str) {
    lamqtt_testkit::wait_for(line, || process.lines().iter().any(|printed| printed == line).then_some(()));
}
