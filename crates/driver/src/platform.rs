//! What the app needs from an operating system.

use std::time::Duration;

use nearcast_app::{Alert, Background, Permission, Sampling, Signal};
use tokio::sync::mpsc;

/// An operating system. It makes no decisions: it does as it is told, and reports through [`Signals`].
///
/// Only the two methods for the secure store may block.
pub trait Platform: Send + Sync {
    /// Called once, first. Reports the state of each permission, now and whenever it changes. One that the system
    /// does not have is reported as granted.
    fn start(&self, signals: Signals);

    /// Whether there is a real GPS. Without one the app uses its mock.
    fn is_phone(&self) -> bool;

    /// Reports all of that again, since the user may have been to the system's settings.
    fn refresh(&self) {}

    /// Shows the system's question.
    fn request(&self, _permission: Permission) {}

    /// Opens the system's settings for this permission, or with `None` those for the device's location switch.
    fn open_settings(&self, _permission: Option<Permission>) {}

    /// Opens an https address in the browser.
    fn browse(&self, _address: &str) {}

    /// Offers a text to other apps, where the window cannot.
    fn share(&self, _text: &str) {}

    /// Starts, changes or stops the fixes.
    fn locate(&self, _sampling: Option<Sampling>) {}

    /// Goes on like this with the screen off, and after a restart of the process or the device.
    fn keep_running(&self, _background: Background) {}

    /// Signals [`Signal::Wake`] after this time, even if the device sleeps. It replaces any earlier alarm.
    fn wake_after(&self, _delay: Option<Duration>) {}

    /// Keeps the processor awake for this long.
    fn stay_awake(&self, _span: Duration) {}

    /// Shows a system notification, in place of any earlier one with its id. Then signals [`Signal::Shown`] or
    /// [`Signal::NotShown`].
    fn notify(&self, alert: Alert);

    /// Removes the notification with this id.
    fn remove_notification(&self, id: u32);

    /// Removes all of the app's system notifications.
    fn clear_notifications(&self);

    /// The text in the secure store.
    fn read_secret(&self) -> Result<Option<String>, PlatformError>;

    /// Replaces or removes the text in the secure store. Fails where there is no such store.
    fn write_secret(&self, secret: Option<&str>) -> Result<(), PlatformError>;
}

/// The system's reason for a failure.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PlatformError(pub String);

/// The way from a platform to the app. It can be used from any thread.
#[derive(Clone)]
pub struct Signals(pub(crate) mpsc::UnboundedSender<Signal>);

impl Signals {
    /// Passes on a signal, unless the app has stopped.
    pub fn send(&self, signal: Signal) {
        let _ = self.0.send(signal);
    }
}
