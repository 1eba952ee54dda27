//! What the app needs from an operating system.

use std::time::Duration;

use nearcast_view::{Access, Permission};
use tokio::sync::mpsc;

/// An operating system. It makes no decisions: it does as it is told, and reports through [`Signals`].
pub trait Platform: Send + Sync {
    /// Called once, first. Reports the state of both permissions, now and whenever it changes.
    fn start(&mut self, signals: Signals);

    /// Whether there is a real GPS. Without one the app uses its mock.
    fn is_phone(&self) -> bool;

    /// Reports the state of both permissions again, since the user may have been to the system's settings.
    fn refresh(&self) {}

    /// Shows the system's question.
    fn request(&self, _permission: Permission) {}

    /// Opens the system's settings where the user can switch this on.
    fn open_settings(&self, _permission: Permission) {}

    /// Starts, changes or stops the fixes.
    fn locate(&self, _sampling: Option<Sampling>) {}

    /// Shows a system notification, in place of any earlier one with its id.
    fn notify(&self, alert: Alert);

    /// Removes all of the app's system notifications.
    fn clear_notifications(&self);

    /// The text in the secure store.
    fn read_secret(&self) -> Result<Option<String>, String>;

    /// Replaces or removes the text in the secure store. Fails where there is no such store.
    fn write_secret(&self, secret: Option<&str>) -> Result<(), String>;
}

/// How to locate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampling {
    /// The time between fixes.
    pub interval: Duration,
    /// Whether the user is at rest, so that a cheaper and rougher fix will do.
    pub resting: bool,
    /// Whether fixes must go on with the screen off.
    pub background: bool,
}

/// A system notification. Its text comes from others, and must be shown as plain text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Alert {
    /// The same for every version of a notice. It is from 2 to 2^31 - 1.
    pub id: u32,
    /// The heading.
    pub title: String,
    /// The content.
    pub body: String,
    /// From 1 to 5.
    pub priority: u8,
    /// An update, which must make no sound and show no banner.
    pub quiet: bool,
}

/// News from the operating system.
pub enum Signal {
    /// The device is here, give or take `accuracy` metres, or 0 if that is unknown.
    #[allow(missing_docs, reason = "the names say it")]
    Fix { lat: f64, lon: f64, accuracy: f64 },
    /// Location was switched on or off for the whole device.
    LocationEnabled(bool),
    /// The state of a permission.
    Access(Permission, Access),
    /// The device has joined another network, so the old connection is dead.
    NetworkChanged,
    /// Something failed that the user should know of.
    Problem(String),
}

/// The way from a platform to the app. It can be used from any thread.
#[derive(Clone)]
pub struct Signals(pub(crate) mpsc::UnboundedSender<Signal>);

impl Signals {
    /// Passes on a signal, unless the app has stopped.
    pub fn send(&self, signal: Signal) {
        let _ = self.0.send(signal);
    }
}
