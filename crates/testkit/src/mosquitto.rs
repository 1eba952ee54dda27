//! Mosquitto and its two command-line clients.

use std::io::{Seek, Write};
use std::process::{Child, Command};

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

    /// A broker open to anyone, which writes each change to its [`database`](Self::database).
    pub fn with_persistence() -> Self {
        let folder = TempDir::new().unwrap();
        let location = format!("persistence_location {}/", folder.path().display());
        let saving = "persistence true\nautosave_interval 1\nautosave_on_changes true";
        Self::launch(folder, &format!("allow_anonymous true\n{saving}\n{location}"))
    }

    /// What it has on disk, as far as that is text.
    pub fn database(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.folder.path().join("mosquitto.db")).unwrap_or_default()).into()
    }

    /// A broker with one login.
    pub fn with_login(username: &str, password: &str) -> Self {
        Self::with_logins(&[username], password, None)
    }

    /// A broker with these logins, which share one password, and with this ACL.
    pub fn with_logins(usernames: &[&str], password: &str, acl: Option<&str>) -> Self {
        Self::with_logins_and("", usernames, password, acl.unwrap_or("pattern readwrite #"))
    }

    /// The same, with a further line of configuration.
    pub fn with_logins_and(setting: &str, usernames: &[&str], password: &str, acl: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let [passwords, rules] = ["passwords", "acl"].map(|name| folder.path().join(name));
        std::fs::write(&passwords, "").unwrap();
        std::fs::write(&rules, acl).unwrap();
        for name in usernames {
            run(Command::new("mosquitto_passwd").arg("-b").arg(&passwords).args([name, password]));
        }
        Self::launch(folder, &format!("{setting}\npassword_file {}\nacl_file {}", passwords.display(), rules.display()))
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
        let process = Process::start(crate::server("mosquitto").arg("-c").arg(self.folder.path().join("config")));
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
        self.watch_as(filters, &[])
    }

    /// The same, for one `mosquitto_sub` that stands for many clients and so needs more than one's share of the queue.
    pub fn watch_crowd(self, filters: &[&str]) -> Watcher {
        self.watch_as(filters, &["-V", "5", "-D", "connect", "receive-maximum", "65535"])
    }

    fn watch_as(self, filters: &[&str], flags: &[&str]) -> Watcher {
        let probe = format!("probe/{}", free_port());
        let mut command = self.command("mosquitto_sub");
        command.args(flags);
        command.args(["-F", "%t\t%p"]).args(filters.iter().chain([&probe.as_str()]).flat_map(|filter| ["-t", filter]));
        let process = Process::start(&mut command);
        wait_for("the subscription", || {
            self.publish(&probe, "0");
            process.lines().iter().any(|line| line.starts_with(&probe)).then_some(())
        });
        Watcher(process)
    }

    /// Subscribes with further flags of `mosquitto_sub`, such as a login, and waits for the backend's status.
    pub fn watch_with(self, filters: &[&str], flags: &[&str]) -> Watcher {
        let mut command = self.command("mosquitto_sub");
        command.args(["-F", "%t\t%p"]).args(filters.iter().chain(&["LAMQTT/status"]).flat_map(|filter| ["-t", filter]));
        let mut watcher = Watcher(Process::start(command.args(flags)));
        while watcher.message().0 != "LAMQTT/status" {}
        watcher
    }

    /// Starts publishing each of `payloads`, as fast as the broker takes them.
    pub fn stream(self, topic: &str, payloads: impl IntoIterator<Item = Value>, flags: &[&str]) -> Child {
        let mut file = tempfile::tempfile().unwrap();
        let lines: String = payloads.into_iter().map(|payload| format!("{payload}\n")).collect();
        file.write_all(lines.as_bytes()).and_then(|()| file.rewind()).unwrap();
        self.command("mosquitto_pub").args(["-t", topic, "-l"]).args(flags).stdin(file).spawn().unwrap()
    }

    /// One of the two, aimed at the broker with QoS 1.
    pub fn command(self, program: &str) -> Command {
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

    /// The `mosquitto_sub` itself.
    pub fn process(&mut self) -> &mut Process {
        &mut self.0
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
