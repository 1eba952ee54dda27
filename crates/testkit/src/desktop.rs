//! A desktop session of its own for each test: a display, a message bus and a home folder.

use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::{Process, wait_for};

/// A session that shares nothing with the user's.
pub struct Desktop {
    display: String,
    bus: String,
    home: TempDir,
    /// Newest first, which is the order to stop them in.
    services: Vec<Process>,
}

impl Desktop {
    /// A session with no notification service and no keyring.
    pub fn start() -> Self {
        let home = TempDir::new().unwrap();
        let mut display = Process::start(
            Command::new("Xvfb")
                .args(["-displayfd", "1", "-screen", "0", "1400x2700x24", "-nolisten", "tcp", "-fbdir"])
                .arg(home.path()),
        );
        // With no service folders, the bus starts nothing by itself.
        let config = format!(
            "<busconfig><type>session</type><listen>unix:dir={}</listen><policy context='default'>\
             <allow send_destination='*'/><allow receive_sender='*'/><allow own='*'/></policy></busconfig>",
            home.path().display()
        );
        std::fs::write(home.path().join("bus.xml"), config).unwrap();
        let mut bus = Process::start(
            Command::new("dbus-daemon").args(["--print-address", "--config-file"]).arg(home.path().join("bus.xml")),
        );
        Self { display: format!(":{}", display.line()), bus: bus.line(), home, services: vec![bus, display] }
    }

    /// Starts the dunst notification service. It prints each notification that it is given.
    pub fn notifications(&self) -> Process {
        let dunst = Process::start(self.command("stdbuf").args(["-oL", "dunst", "-print"]));
        self.wait_for_service("org.freedesktop.Notifications");
        dunst
    }

    /// Starts an unlocked GNOME keyring.
    pub fn start_keyring(&mut self) {
        let password = self.home.path().join("keyring-password");
        std::fs::File::create(&password).unwrap().write_all(b"unlock").unwrap();
        let script = "exec gnome-keyring-daemon --foreground --unlock --components=secrets < \"$0\"";
        self.services.insert(0, Process::start(self.command("sh").args(["-c", script]).arg(password)));
        self.wait_for_service("org.freedesktop.secrets");
    }

    /// The home folder.
    pub fn home(&self) -> &std::path::Path {
        self.home.path()
    }

    /// A command inside this session.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).env("LANG", "C.UTF-8");
        command.env("DISPLAY", &self.display).env("DBUS_SESSION_BUS_ADDRESS", &self.bus).env("NO_AT_BRIDGE", "1");
        command.env("HOME", self.home()).env("XDG_RUNTIME_DIR", self.home());
        command
    }

    fn wait_for_service(&self, name: &str) {
        let mut query = self.command("dbus-send");
        query.args([
            "--session",
            "--print-reply",
            "--dest=org.freedesktop.DBus",
            "/",
            "org.freedesktop.DBus.GetNameOwner",
        ]);
        query.arg(format!("string:{name}")).stdout(Stdio::null()).stderr(Stdio::null());
        wait_for(name, || query.status().expect("dbus-send is missing").success().then_some(()));
    }
}
