//! On a phone the app outlives its windows, and may start without one.

use tauri::{AppHandle, RunEvent, WebviewUrl, WebviewWindowBuilder};

pub fn run(tauri: tauri::App) {
    #[cfg(target_os = "android")]
    tauri::Manager::manage(&tauri, nearcast_jni::app().expect("Kotlin starts the core before any activity"));
    // Tauri's setup hook waits for a scene, and iOS gives none to an app that it relaunches for a change of place.
    #[cfg(target_os = "ios")]
    crate::start::on_ios(tauri.handle()).expect("the app has no folder for its files");
    tauri.run(handle_event);
}

#[cfg(target_os = "android")]
fn handle_event(handle: &AppHandle, event: RunEvent) {
    match event {
        RunEvent::ExitRequested { api, code: None, .. } => api.prevent_exit(),
        RunEvent::ActivityRequested { activity_id, .. } => {
            let window = WebviewWindowBuilder::new(handle, format!("window-{activity_id}"), WebviewUrl::default());
            window.activity_id(activity_id).build().expect("the window could not be opened");
        }
        _ => {}
    }
}

/// iOS takes the scene of an app in the background when it needs the memory, and gives it a new one later.
#[cfg(target_os = "ios")]
fn handle_event(handle: &AppHandle, event: RunEvent) {
    use std::sync::atomic::{AtomicU32, Ordering};

    static WINDOWS: AtomicU32 = AtomicU32::new(0);
    match event {
        RunEvent::ExitRequested { api, code: None, .. } => {
            api.prevent_exit();
            let app = tauri::Manager::state::<nearcast_driver::App>(handle).inner().clone();
            tauri::async_runtime::spawn(async move { app.dispatch(nearcast_view::Command::Visible(false)).await });
        }
        RunEvent::SceneRequested { .. } => {
            let label = format!("window-{}", WINDOWS.fetch_add(1, Ordering::Relaxed));
            let window = WebviewWindowBuilder::new(handle, label, WebviewUrl::default());
            window.build().expect("the window could not be opened");
        }
        _ => {}
    }
}
