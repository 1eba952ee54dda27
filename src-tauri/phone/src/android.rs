//! Calls to `PhonePlugin.kt`, and its events.

use nearcast_driver::{Access, Alert, Permission, Platform, PlatformError, Sampling, Signal, Signals};
use serde::Deserialize;
use serde_json::{Value, json};
use tauri::ipc::Channel;
use tauri::plugin::{PluginApi, PluginHandle};
use tauri::{AppHandle, Manager, Wry};

#[derive(Clone)]
pub(crate) struct Android {
    plugin: PluginHandle<Wry>,
    signals: std::sync::OnceLock<Signals>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
enum Event {
    Fix { lat: f64, lon: f64, accuracy: f64 },
    State { location: Access, notifications: Access, enabled: bool },
    Network,
}

pub(crate) fn register(handle: &AppHandle, api: PluginApi<Wry, ()>) -> Result<(), Box<dyn std::error::Error>> {
    handle.manage(Android {
        plugin: api.register_android_plugin("org.lamqtt.phone", "PhonePlugin")?,
        signals: Default::default(),
    });
    Ok(())
}

impl Android {
    pub fn new(handle: &AppHandle) -> Self {
        handle.state::<Self>().inner().clone()
    }

    fn ask(&self, command: &str, arguments: Value) -> Result<Value, String> {
        self.plugin.run_mobile_plugin(command, arguments).map_err(|error| error.to_string())
    }

    fn tell(&self, command: &str, arguments: Value) {
        if let (Err(error), Some(signals)) = (self.ask(command, arguments), self.signals.get()) {
            signals.send(Signal::Problem(format!("Android refused a request: {error}")));
        }
    }
}

impl Platform for Android {
    fn start(&self, signals: Signals) {
        self.signals.get_or_init(|| signals.clone());
        let events = Channel::<()>::new(move |body| {
            match body.deserialize()? {
                Event::Fix { lat, lon, accuracy } => signals.send(Signal::Fix { lat, lon, accuracy }),
                Event::State { location, notifications, enabled } => {
                    signals.send(Signal::LocationEnabled(enabled));
                    signals.send(Signal::Access(Permission::Location, location));
                    signals.send(Signal::Access(Permission::Notifications, notifications));
                }
                Event::Network => signals.send(Signal::NetworkChanged),
            }
            Ok(())
        });
        self.tell("start", json!({ "events": events }));
    }

    fn is_phone(&self) -> bool {
        true
    }

    fn refresh(&self) {
        self.tell("refresh", json!({}));
    }

    fn request(&self, permission: Permission) {
        // The call lasts until the user answers.
        let android = self.clone();
        std::thread::spawn(move || android.tell("request", json!({ "permission": permission })));
    }

    fn open_settings(&self, permission: Option<Permission>) {
        let permission = permission.unwrap_or(Permission::Location);
        self.tell("openSettings", json!({ "permission": permission }));
    }

    fn locate(&self, sampling: Option<Sampling>) {
        match sampling {
            Some(Sampling { interval, precise, background }) => {
                self.tell(
                    "locate",
                    json!({ "intervalMs": interval.as_millis() as u64, "resting": !precise, "background": background }),
                );
            }
            None => self.tell("stopLocating", json!({})),
        }
    }

    fn notify(&self, alert: Alert) {
        // An update goes on the silent channel, in case the user has dismissed the notification that it replaces.
        let channel = match alert.priority {
            _ if alert.quiet => "updates",
            ..=2 => "low",
            3 => "normal",
            _ => "high",
        };
        self.tell(
            "showNotification",
            json!({ "id": alert.id, "channel": channel, "title": alert.title, "body": alert.body }),
        );
        if let Some(signals) = self.signals.get() {
            signals.send(Signal::Shown(alert.serial));
        }
    }

    fn remove_notification(&self, _id: u32) {}

    fn clear_notifications(&self) {
        self.tell("clearNotifications", json!({}));
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        Ok(self.ask("readSecret", json!({})).map_err(PlatformError)?["text"].as_str().map(String::from))
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        self.ask("writeSecret", json!({ "secret": secret })).map(drop).map_err(PlatformError)
    }
}
