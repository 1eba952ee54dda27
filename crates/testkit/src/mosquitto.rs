//! Mosquitto and its two command-line clients.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::process::run;
use crate::{Process, free_port, wait_for};

/// A Mosquitto broker.
pub struct Mosquitto {
    process: Option<Process>,
    port: u16,
    folder: TempDir,
}

impl Mosquitto {
    /// A broker open to anyone.
    pub fn start() -> Self {
        Self::with_config("allow_anonymous true")
    }

    /// A broker with one login.
    pub fn with_login(username: &str, password: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let file = folder.path().join("passwords");
        run(Command::new("mosquitto_passwd").args(["-c", "-b"]).arg(&file).args([username, password]));
        Self::launch(folder, &format!("password_file {}", file.display()))
    }

    /// A broker with these lines after its listener.
    pub fn with_config(config: &str) -> Self {
        Self::launch(TempDir::new().unwrap(), config)
    }

    /// The port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The address.
    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// The command-line clients, aimed at this broker.
    pub fn tools(&self) -> Tools {
        Tools(self.port)
    }

    /// Kills the broker, which loses its sessions and retained messages.
    pub fn stop(&mut self) {
        self.process = None;
    }

    /// Starts the broker anew on the same port.
    pub fn restart(&mut self) {
        self.stop();
        // Debian puts it outside an ordinary user's PATH.
        let program = if Path::new("/usr/sbin/mosquitto").exists() { "/usr/sbin/mosquitto" } else { "mosquitto" };
        let process = Process::start(Command::new(program).arg("-c").arg(self.folder.path().join("config")));
        process.wait_for_log(" running");
        self.process = Some(process);
    }

    fn launch(folder: TempDir, config: &str) -> Self {
        let port = free_port();
        // `user` counts only when started as root, where it keeps the test's private files readable.
        std::fs::write(folder.path().join("config"), format!("user root\nlistener {port} 127.0.0.1\n{config}\n"))
            .unwrap();
        let mut broker = Self { process: None, port, folder };
        broker.restart();
        broker
    }
}

/// `mosquitto_pub` and `mosquitto_sub`, aimed at a broker on this loopback port.
#[derive(Clone, Copy)]
pub struct Tools(pub u16);

impl Tools {
    /// Publishes at QoS 1, and returns once the broker has the message.
    pub fn publish(self, topic: &str, payload: impl ToString) {
        self.publish_with(topic, payload, &[]);
    }

    /// Publishes with further flags of `mosquitto_pub`.
    pub fn publish_with(self, topic: &str, payload: impl ToString, flags: &[&str]) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, payload.to_string()).unwrap();
        run(self.command("mosquitto_pub").args(["-t", topic, "-f"]).arg(file.path()).args(flags));
    }

    /// Subscribes, and returns once the subscription is in force.
    pub fn watch(self, filters: &[&str]) -> Watcher {
        let probe = format!("probe/{}", free_port());
        let mut command = self.command("mosquitto_sub");
        command.args(["-F", "%t\t%p"]).args(filters.iter().chain([&probe.as_str()]).flat_map(|filter| ["-t", filter]));
        let process = Process::start(&mut command);
        wait_for("the subscription", || {
            self.publish(&probe, "0");
            process.lines().iter().any(|line| line.starts_with(&probe)).then_some(())
        });
        Watcher(process)
    }

    fn command(self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", "127.0.0.1", "-p", &self.0.to_string(), "-q", "1"]);
        command
    }
}

/// A running `mosquitto_sub`.
pub struct Watcher(Process);

impl Watcher {
    /// Waits for the next message, and returns its topic and JSON payload.
    #[track_caller]
    pub fn message(&mut self) -> (String, Value) {
        loop {
            if let Some((topic, payload)) = split(&self.0.line()) {
                return (topic, serde_json::from_str(&payload).unwrap());
            }
        }
    }

    /// Every topic and payload so far, as text.
    pub fn transcript(&self) -> Vec<(String, String)> {
        self.0.lines().iter().filter_map(|line| split(line)).collect()
    }
}

fn split(line: &str) -> Option<(String, String)> {
    let (topic, payload) = line.split_once('\t').filter(|(topic, _)| !topic.starts_with("probe/"))?;
    Some((topic.into(), payload.into()))
}
