//! Nearcast on Android and iOS: location that goes on with the screen off, notifications, and the system's secure store.
//!
//! Tauri's stock plugins stop when the app leaves the screen, so this one takes their place. On both systems the app
//! can run with no window. On Android it is `android/` that starts it, through `nearcast-jni`.

#![cfg(any(target_os = "android", target_os = "ios"))]

#[cfg(target_os = "ios")]
mod ios;

use tauri::Wry;
use tauri::plugin::{Builder, TauriPlugin};

#[cfg(target_os = "ios")]
pub use self::ios::Ios;

/// The plugin. On Android it gives each window its Back button and its insets.
pub fn init() -> TauriPlugin<Wry> {
    let builder = Builder::new("phone");
    #[cfg(target_os = "android")]
    let builder = builder.setup(|_, api| {
        api.register_android_plugin("org.lamqtt.phone", "PhonePlugin")?;
        Ok(())
    });
    builder.build()
}
