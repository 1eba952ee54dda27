//! The desktop as a platform: its command line, log and keyring. It has no GPS.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Parser;
use nearcast_driver::{Access, Alert, Launch, Permission, Platform, PlatformError, Signal, Signals};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::notifications::{Notifications, Order};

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
    /// Map tiles until the settings name others: a PMTiles file or address, a TileJSON, a {z}/{x}/{y} address, or "none"
    #[arg(long, value_name = "SOURCE", env = "NEARCAST_TILES")]
    tiles: Option<String>,
    /// Start in the demo, with its sensors on this broker, as `lamqtt demo --app` does
    #[arg(long, value_name = "URL", env = "NEARCAST_DEMO")]
    demo: Option<String>,
    /// How much to log: off, error, warn, info or debug
    #[arg(long, value_name = "LEVEL", default_value = "warn", env = "NEARCAST_LOG")]
    log: LevelFilter,
}

/// The launch, and a link to open. A folder that was not given is left empty.
pub fn arguments() -> (Launch, Option<String>) {
    let Arguments { link, data, track, speed, tiles, demo, log } = Arguments::parse();
    start_logging(log);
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
    notifications: OnceLock<Notifications>,
}

impl Desktop {
    pub fn new(data: &Path) -> Self {
        let account = std::path::absolute(data).unwrap_or_else(|_| data.into()).display().to_string();
        Self { account, notifications: OnceLock::new() }
    }

    fn order(&self, order: Order) {
        if let Some(notifications) = self.notifications.get() {
            notifications.send(order);
        }
    }

    /// Keyrings block on runtimes of their own, so they are called from a plain thread.
    fn keyring<T: Send>(
        &self,
        call: impl FnOnce(keyring::Entry) -> keyring::Result<T> + Send,
    ) -> Result<Option<T>, PlatformError> {
        let result = std::thread::scope(|scope| {
            scope.spawn(|| keyring::Entry::new("Nearcast", &self.account).and_then(call)).join()
        });
        match result.map_err(|_| PlatformError("the keyring failed".into()))? {
            Err(keyring::Error::NoEntry) => Ok(None),
            result => result.map(Some).map_err(|error| PlatformError(error.to_string())),
        }
    }
}

impl Platform for Desktop {
    fn start(&self, signals: Signals) {
        signals.send(Signal::Access(Permission::Notifications, Access::Granted));
        self.notifications.get_or_init(|| Notifications::start(signals));
    }

    fn is_phone(&self) -> bool {
        false
    }

    fn browse(&self, address: &str) {
        if let Err(error) = open::that_detached(address) {
            tracing::warn!("no browser could be started: {error}");
        }
    }

    fn notify(&self, alert: Alert) {
        self.order(Order::Show(alert));
    }

    fn remove_notification(&self, id: u32) {
        self.order(Order::Remove(id));
    }

    fn clear_notifications(&self) {
        self.order(Order::Clear);
    }

    fn read_secret(&self) -> Result<Option<String>, PlatformError> {
        self.keyring(|entry| entry.get_password())
    }

    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError> {
        self.keyring(|entry| match secret {
            Some(secret) => entry.set_password(secret),
            None => entry.delete_credential(),
        })?;
        Ok(())
    }
}

/// Only our own crates may log: libraries print payloads and passwords at their lower levels.
fn start_logging(level: LevelFilter) {
    let ours = Targets::new().with_target("lamqtt", level).with_target("nearcast", level);
    tracing_subscriber::registry()
        .with(tracing_subscriber::fmt::layer().with_writer(std::io::stderr))
        .with(ours)
        .init();
}
