#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};

use lamqtt_backend::{Backend, Config};
use lamqtt_testkit::{Mosquitto, Proxy, wait_for};
use nearcast_driver::{Alert, App, Launch, Platform, PlatformError, Sampling, Signal, Signals};
use nearcast_view::{Access, Command, Health, Permission, Update, View};
use serde_json::json;
use tokio::runtime::Runtime;

/// What the fake phone has been told to do.
#[derive(Default)]
pub struct Device {
    pub signals: Option<Signals>,
    pub sampling: Option<Sampling>,
    pub requested: Vec<Permission>,
    pub settings_opened: Vec<Option<Permission>>,
    pub alerts: Vec<Alert>,
    pub has_vault: bool,
    pub secret: Option<String>,
}

struct Fake(Arc<Mutex<Device>>);

impl Platform for Fake {
    fn start(&self, signals: Signals) {
        self.0.lock().unwrap().signals = Some(signals);
    }

    fn is_phone(&self) -> bool {
        true
    }

    fn request(&self, permission: Permission) {
        self.0.lock().unwrap().requested.push(permission);
    }

    fn open_settings(&self, permission: Option<Permission>) {
        self.0.lock().unwrap().settings_opened.push(permission);
    }

    fn locate(&self, sampling: Option<Sampling>) {
        self.0.lock().unwrap().sampling = sampling;
    }

    fn notify(&self, alert: Alert) {
        let mut device = self.0.lock().unwrap();
        device.signals.as_ref().unwrap().send(Signal::Shown(alert.serial));
        if device.alerts.iter().all(|shown| shown.serial != alert.serial) {
            device.alerts.push(alert);
        }
    }

    fn remove_notification(&self, id: u32) {
        self.0.lock().unwrap().alerts.retain(|alert| alert.id != id);
    }

    fn clear_notifications(&self) {
        self.0.lock().unwrap().alerts.clear();
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        Ok(self.0.lock().unwrap().secret.clone())
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        let mut device = self.0.lock().unwrap();
        device.has_vault.then(|| device.secret = secret.map(String::from)).ok_or(PlatformError("no vault".into()))
    }
}

/// The real app on a fake phone, with a network that can be cut, Mosquitto and the backend.
pub struct Phone {
    pub runtime: Runtime,
    pub network: Proxy,
    pub broker: Mosquitto,
    device: Arc<Mutex<Device>>,
    running: Option<(App, tokio::task::JoinHandle<()>)>,
    folder: tempfile::TempDir,
}

impl Phone {
    /// Not yet launched.
    pub fn new() -> Self {
        let runtime = Runtime::new().unwrap();
        let broker = Mosquitto::start();
        let folder = tempfile::tempdir().unwrap();
        let backend = Backend::open(Config::new(broker.url().parse().unwrap(), folder.path().join("backend"))).unwrap();
        runtime.spawn(backend.run(std::future::pending()));
        std::fs::create_dir(folder.path().join("app")).unwrap();
        Self { runtime, network: Proxy::to(broker.port()), broker, device: Arc::default(), running: None, folder }
    }

    /// Joined for the topic `t` with every permission, and at latitude 10.
    pub fn joined() -> Self {
        let mut phone = Self::new();
        phone.launch();
        phone.join("");
        phone.grant_and_locate();
        phone
    }

    /// Stops the app if it runs, and starts it.
    pub fn launch(&mut self) {
        if let Some((app, running)) = self.running.take() {
            drop(app);
            self.runtime.block_on(running).unwrap();
        }
        self.device().sampling = None;
        let launch =
            Launch { data: self.file(""), cache: self.file("cache"), tiles: Some(String::new()), ..Launch::default() };
        let (app, running) = App::new(launch, Box::new(Fake(self.device.clone())));
        self.running = Some((app, self.runtime.spawn(running)));
        self.send(Command::Visible(true));
    }

    pub fn join(&self, more: &str) {
        self.send(Command::OpenInvitation(format!("nearcast://join?broker={}&topic=t{more}", self.network.url())));
        self.send(Command::AnswerInvitation(true));
        self.wait("the connection", |view| view.link.health == Health::Good);
    }

    pub fn grant_and_locate(&self) {
        self.grant();
        self.go(10.0);
    }

    pub fn grant(&self) {
        self.signal(Signal::Access(Permission::Notifications, Access::Granted));
        self.signal(Signal::Access(Permission::Location, Access::Granted));
    }

    /// Gives a fix at this latitude, once the app asks for fixes.
    pub fn go(&self, lat: f64) {
        wait_for("sampling", || self.device().sampling);
        self.signal(Signal::Fix { lat, lon: 20.0, accuracy: 20.0 });
        self.wait("the fix", |view| matches!(view.location, nearcast_view::Location::At(at, _) if at.lat == lat));
    }

    pub fn publish(&self, id: &str, content: &str, lat: f64) {
        let region = json!({"type": "Point", "coordinates": [20, lat], "radius": 100});
        self.broker
            .tools()
            .publish("GEOFENCE_DATA", json!({"id": id, "topic": "t", "content": content, "region": region}));
    }

    /// Waits for a notification with this body, and returns the body of each so far, with `~` before a quiet one.
    #[track_caller]
    pub fn alerts_until(&self, body: &str) -> Vec<String> {
        let alerts = wait_for(body, || {
            Some(self.device().alerts.clone()).filter(|alerts| alerts.iter().any(|alert| alert.body == body))
        });
        alerts.iter().map(|alert| format!("{}{}", if alert.quiet { "~" } else { "" }, alert.body)).collect()
    }

    pub fn app(&self) -> &App {
        &self.running.as_ref().unwrap().0
    }

    pub fn attempt(&self, command: Command) -> Result<(), String> {
        self.runtime.block_on(self.app().dispatch(command)).map_err(|error| error.to_string())
    }

    #[track_caller]
    pub fn send(&self, command: Command) {
        self.attempt(command).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        self.device().signals.as_ref().unwrap().send(signal);
    }

    pub fn state(&self) -> Update {
        self.runtime.block_on(self.app().update(0)).unwrap()
    }

    pub fn view(&self) -> View {
        (*self.state().view).clone()
    }

    #[track_caller]
    pub fn wait(&self, what: &str, condition: impl Fn(&View) -> bool) {
        wait_for(what, || condition(&self.view()).then_some(()));
    }

    pub fn device(&self) -> MutexGuard<'_, Device> {
        self.device.lock().unwrap()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join("app").join(name)
    }
}
