#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::path::PathBuf;

use lamqtt_backend::{Backend, Config};
use lamqtt_testkit::{Desktop, Mosquitto, Window, wait_for};
use serde_json::{Value, json};

/// Where the mock GPS starts.
pub const HOME: (f64, f64) = (44.493_812, 11.343_057);

/// A desktop, Mosquitto, and a backend that runs on demand.
pub struct Stage {
    pub broker: Mosquitto,
    pub backend: Option<tokio::runtime::Runtime>,
    pub desktop: Desktop,
}

/// Presses the first element that matches, wherever it has moved to by then.
pub fn press(window: &Window, selector: &str) {
    window.wait_until(&format!("(e => e && !e.click())(document.querySelector({}))", json!(selector)));
}

/// By the bottom bar, since a banner may have a button called "Settings" too.
pub fn open_advanced(window: &Window) {
    press(window, "nav [aria-label=Settings]");
    press(window, "[name=advanced]");
}

impl Stage {
    pub fn new() -> Self {
        let mut stage = Self::with(Mosquitto::start());
        stage.start_backend("");
        stage.broker.tools().watch_with(&[], &[]);
        stage
    }

    pub fn with(broker: Mosquitto) -> Self {
        Self { broker, backend: None, desktop: Desktop::start() }
    }

    /// `login` is empty or `user:password@`.
    pub fn start_backend(&mut self, login: &str) {
        let broker = format!("{login}127.0.0.1:{}", self.broker.port()).parse().unwrap();
        let backend = Backend::open(Config::new(broker, self.desktop.home().join("backend"))).unwrap();
        self.backend.insert(tokio::runtime::Runtime::new().unwrap()).spawn(backend.run(std::future::pending()));
    }

    pub fn data(&self) -> PathBuf {
        self.desktop.home().join("app")
    }

    /// The app, with no tiles unless `arguments` name some.
    pub fn open(&self, arguments: &[&str]) -> Window {
        // A window that was closed may not have ended yet, and would be handed this launch.
        if let Ok(lock) = std::fs::File::open(self.data().join("lock")) {
            wait_for("the last app to end", || lock.try_lock().ok());
            lock.unlock().unwrap();
        }
        let data = self.data().display().to_string();
        let tiles: &[&str] = if arguments.contains(&"--tiles") { &[] } else { &["--tiles", "none"] };
        Window::open(&self.desktop, env!("CARGO_BIN_EXE_nearcast"), &[&["--data", &data], tiles, arguments].concat())
    }

    pub fn link(&self) -> String {
        format!("nearcast://join?broker={}&topic=parking", self.broker.url())
    }

    /// The app, joined to the broker for parking, and standing at [`HOME`].
    pub fn joined(&self, arguments: &[&str]) -> Window {
        let track = self.desktop.home().join("home.gpx");
        std::fs::write(&track, format!(r#"<gpx><wpt lat="{}" lon="{}"/></gpx>"#, HOME.0, HOME.1)).unwrap();
        let window = self.open(&[&[&self.link(), "--track", track.to_str().unwrap()], arguments].concat());
        window.click("Join");
        window.wait_for_text("header", "Connected");
        window
    }

    /// The same, with the method changed from listening.
    pub fn joined_in_area_mode(&self) -> Window {
        let window = self.joined(&[]);
        open_advanced(&window);
        window.click("Area");
        window.wait_for_text(".reveals", "under an id that lasts");
        window.click("Map");
        window
    }

    /// The resident memory of the process with this name on this desktop, in MB.
    pub fn resident(&self, name: &str) -> u64 {
        let read = |process: &std::fs::DirEntry, file: &str| {
            String::from_utf8_lossy(&std::fs::read(process.path().join(file)).unwrap_or_default()).into_owned()
        };
        let is_ours = |process: &std::fs::DirEntry| {
            read(process, "comm").trim() == name
                && read(process, "environ").contains(self.desktop.home().to_str().unwrap())
        };
        let status = read(&std::fs::read_dir("/proc").unwrap().flatten().find(is_ours).unwrap(), "status");
        status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse::<u64>().unwrap() / 1000
    }

    /// An urgent warning for 30 km around.
    pub fn warn(&self, (lat, lon): (f64, f64)) {
        let warning = json!({
            "topic": "parking", "id": "storm", "title": "Tornado warning", "priority": 5, "ttl": 2700,
            "content": "Go to a cellar or an inner room, away from windows.", "url": "https://town.example/storm",
            "region": {"type": "Point", "coordinates": [lon + 0.02, lat], "radius": 30_000},
        });
        self.broker.tools().publish("GEOFENCE_DATA/city", warning);
    }

    pub fn publish(&self, title: &str, content: Value, (lat, lon): (f64, f64)) {
        let region = json!({"type": "Point", "coordinates": [lon, lat], "radius": 150});
        self.broker.tools().publish(
            "GEOFENCE_DATA/city",
            json!({"topic": "parking", "title": title, "content": content, "region": region}),
        );
    }
}
