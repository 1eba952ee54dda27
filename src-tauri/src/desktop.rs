//! The desktop as a platform: its command line, notifications and keyring. It has no GPS.

use std::path::{Path, PathBuf};
use std::sync::mpsc;

use clap::Parser;
use nearcast_app::{Access, Alert, Launch, Permission, Platform, Signal, Signals};
use notify_rust::Notification;

/// Notices for the place you are in. On a desktop, the position comes from a mock GPS.
#[derive(Parser)]
#[command(name = "nearcast", version)]
struct Arguments {
    /// An invitation to show: nearcast://join?...
    link: Option<String>,
    /// Folder for settings, history and cached tiles [default: the user's data folder]
    #[arg(long, value_name = "DIR", env = "NEARCAST_DATA")]
    data: Option<PathBuf>,
    /// Replay this track file
    #[arg(long, value_name = "FILE", env = "NEARCAST_TRACK")]
    track: Option<PathBuf>,
    /// Make the mock GPS this many times faster
    #[arg(long, value_name = "FACTOR", default_value_t = 1, env = "NEARCAST_SPEED", value_parser = clap::value_parser!(u16).range(1..))]
    speed: u16,
    /// Map tiles until the settings name others: a URL with {z}, {x} and {y}, a PMTiles file, or "none"
    #[arg(long, value_name = "SOURCE", env = "NEARCAST_TILES")]
    tiles: Option<String>,
    /// Start in the demo, with its sensors on this broker, as `lamqtt demo --app` does
    #[arg(long, value_name = "URL", env = "NEARCAST_DEMO")]
    demo: Option<String>,
}

/// The launch, and a link to open. A folder that was not given is left empty.
pub fn arguments() -> (Launch, Option<String>) {
    let Arguments { link, data, track, speed, tiles, demo } = Arguments::parse();
    // The demo's data is thrown away, but tile servers ask that their tiles be kept.
    let cache = data.as_ref().filter(|_| demo.is_none()).map(|data| data.join("tile-cache")).unwrap_or_default();
    let tiles = tiles.map(|tiles| if tiles == "none" { String::new() } else { tiles });
    (
        Launch {
            cache,
            data: data.unwrap_or_default(),
            tiles,
            demo_broker: demo,
            track,
            speed: Some(speed.into()),
            ..Launch::default()
        },
        link,
    )
}

pub struct Desktop {
    /// The keyring entry's name. Each data folder has its own.
    account: String,
    /// `None` closes them all.
    alerts: mpsc::Sender<Option<Alert>>,
}

impl Desktop {
    pub fn new(data: &Path) -> Self {
        let (alerts, queue) = mpsc::channel();
        // The notification service may be slow or absent, and the app must not wait for it.
        std::thread::spawn(move || show_all(queue));
        Self { account: std::path::absolute(data).unwrap_or_else(|_| data.into()).display().to_string(), alerts }
    }

    /// Keyrings block on runtimes of their own, so they are called from a plain thread.
    fn keyring<T: Send>(
        &self,
        call: impl FnOnce(keyring::Entry) -> keyring::Result<T> + Send,
    ) -> Result<Option<T>, String> {
        let result = std::thread::scope(|scope| {
            scope.spawn(|| keyring::Entry::new("Nearcast", &self.account).and_then(call)).join()
        });
        match result.map_err(|_| "the keyring failed")? {
            Err(keyring::Error::NoEntry) => Ok(None),
            result => result.map(Some).map_err(|error| error.to_string()),
        }
    }
}

impl Platform for Desktop {
    fn start(&mut self, signals: Signals) {
        signals.send(Signal::Access(Permission::Notifications, Access::Granted));
    }

    fn is_phone(&self) -> bool {
        false
    }

    fn notify(&self, alert: Alert) {
        let _ = self.alerts.send(Some(alert));
    }

    fn clear_notifications(&self) {
        let _ = self.alerts.send(None);
    }

    fn read_secret(&self) -> Result<Option<String>, String> {
        self.keyring(|entry| entry.get_password())
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), String> {
        self.keyring(|entry| secret.map_or_else(|| entry.delete_credential(), |secret| entry.set_password(secret)))
            .map(drop)
    }
}

#[cfg(all(unix, not(target_os = "macos")))]
fn show_all(queue: mpsc::Receiver<Option<Alert>>) {
    use notify_rust::{Hint, NotificationHandle, Urgency};
    /// Each handle holds a connection to the bus.
    const MOST_HANDLES: usize = 32;
    let mut shown = std::collections::HashMap::<u32, NotificationHandle>::new();
    for alert in queue {
        let Some(alert) = alert else {
            shown.drain().for_each(|(_, handle)| handle.close());
            continue;
        };
        let mut notification = Notification::new();
        let escaped = alert.body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let reads_markup =
            notify_rust::get_capabilities().map_or(true, |all| all.iter().any(|one| one == "body-markup"));
        notification.appname("Nearcast").summary(&alert.title).body(if reads_markup { &escaped } else { &alert.body });
        notification.hint(Hint::SuppressSound(alert.quiet)).urgency(match alert.priority {
            _ if alert.quiet => Urgency::Low,
            ..=2 => Urgency::Low,
            5 => Urgency::Critical,
            _ => Urgency::Normal,
        });
        if let Some(earlier) = shown.remove(&alert.id) {
            notification.id(earlier.id());
        } else if shown.len() >= MOST_HANDLES {
            shown.extract_if(|_, _| true).next();
        }
        shown.extend(notification.show().map(|handle| (alert.id, handle)));
    }
}

/// These systems cannot replace a notification from here, so updates are left out.
#[cfg(not(all(unix, not(target_os = "macos"))))]
fn show_all(queue: mpsc::Receiver<Option<Alert>>) {
    for alert in queue.into_iter().flatten().filter(|alert| !alert.quiet) {
        let _ = Notification::new().appname("Nearcast").summary(&alert.title).body(&alert.body).show();
    }
}
