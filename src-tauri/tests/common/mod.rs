#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::path::PathBuf;

use lamqtt_backend::{Backend, Config};
use lamqtt_testkit::{Desktop, Mosquitto, Window};
use serde_json::{Value, json};

/// Where the mock GPS starts.
pub const HOME: (f64, f64) = (44.493_812, 11.343_057);

/// A desktop, Mosquitto, and a backend that runs on demand.
pub struct Stage {
    pub broker: Mosquitto,
    pub backend: Option<tokio::runtime::Runtime>,
    pub desktop: Desktop,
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

    pub fn publish(&self, title: &str, content: Value, (lat, lon): (f64, f64)) {
        let region = json!({"type": "Point", "coordinates": [lon, lat], "radius": 150});
        self.broker.tools().publish(
            "GEOFENCE_DATA/city",
            json!({"topic": "parking", "title": title, "content": content, "region": region}),
        );
    }
}
