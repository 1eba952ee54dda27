#![allow(dead_code, reason = "each test file uses its own part of this")]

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

/// A backend on Mosquitto or on its embedded broker.
pub struct Server {
    pub backend: Option<Process>,
    pub mosquitto: Option<Mosquitto>,
    pub tools: Tools,
    arguments: String,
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
