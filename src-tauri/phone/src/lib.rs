//! Android and iOS as a `Platform` for Nearcast: location that goes on with the screen off, notifications, and the
//! system's secure store.
//!
//! Tauri's stock geolocation plugin stops when the app leaves the screen, so this one takes its place.

#![cfg(any(target_os = "android", target_os = "ios"))]

#[cfg(target_os = "android")]
mod android;
#[cfg(target_os = "ios")]
mod ios;

use nearcast_driver::Platform;
use tauri::plugin::{Builder, TauriPlugin};
use tauri::{AppHandle, Wry};

/// The plugin, to be registered before [`platform`] is called.
pub fn init() -> TauriPlugin<Wry> {
    let builder = Builder::new("phone");
    #[cfg(target_os = "android")]
    let builder = builder.setup(android::register);
    builder.build()
}

/// This phone.
pub fn platform(_handle: &AppHandle) -> Box<dyn Platform> {
    #[cfg(target_os = "android")]
    return Box::new(android::Android::new(_handle));
    #[cfg(target_os = "ios")]
    return Box::new(ios::Ios::default());
}
