//! Starts the app. On Android, Kotlin does that instead.

use nearcast_driver::{App, Launch};
use nearcast_view::Command;
use tauri::{AppHandle, Manager};

/// Windows serves a custom scheme as a host name.
const TILE_URL: &str = if cfg!(windows) { "http://tiles.localhost" } else { "tiles://localhost" };

#[cfg(desktop)]
pub fn on_desktop(handle: &AppHandle, launch: Launch, link: Option<String>) -> tauri::Result<()> {
    let launch = complete(handle, launch)?;
    let folder = launch.data.clone();
    let (app, running) = App::new(launch, Box::new(crate::desktop::Desktop::new(&folder)));
    handle.manage(app);
    leave_to_the_first(handle, &folder, link.as_deref());
    tauri::async_runtime::spawn(running);
    if let Some(link) = link {
        follow(handle, link);
    }
    #[cfg(target_os = "macos")]
    follow_system_links(handle);
    Ok(())
}

#[cfg(target_os = "ios")]
pub fn on_ios(handle: &AppHandle) -> tauri::Result<()> {
    let launch = complete(handle, Launch::default())?;
    let platform = tauri_plugin_phone::Ios::new(&launch.data);
    let (app, running) = App::new(launch, Box::new(platform));
    handle.manage(app);
    tauri::async_runtime::spawn(running);
    follow_system_links(handle);
    Ok(())
}

/// Fills in the system's folders where the command line has named none.
fn complete(handle: &AppHandle, mut launch: Launch) -> tauri::Result<Launch> {
    if launch.data.as_os_str().is_empty() {
        launch.data = handle.path().app_local_data_dir()?;
    }
    if launch.cache.as_os_str().is_empty() {
        launch.cache = handle.path().app_cache_dir()?.join("tiles");
    }
    launch.locale = nearcast_driver::system_locale();
    launch.tile_url = TILE_URL.into();
    Ok(launch)
}

fn follow(handle: &AppHandle, link: String) {
    let app = handle.state::<App>().inner().clone();
    tauri::async_runtime::spawn(async move { app.dispatch(Command::FollowLink(link)).await });
}

#[cfg(any(target_os = "ios", target_os = "macos"))]
fn follow_system_links(handle: &AppHandle) {
    use tauri_plugin_deep_link::DeepLinkExt;

    for url in handle.deep_link().get_current().ok().flatten().unwrap_or_default() {
        follow(handle, url.into());
    }
    let listener = handle.clone();
    handle.deep_link().on_open_url(move |event| {
        for url in event.urls() {
            follow(&listener, url.into());
        }
    });
}

/// Ends the process if another app runs on this folder. A folder that cannot be locked is the app's to report.
#[cfg(desktop)]
fn leave_to_the_first(handle: &AppHandle, folder: &std::path::Path, link: Option<&str>) {
    let handle = handle.clone();
    let on_launch = move |link: Option<String>| {
        if let Some(link) = link {
            follow(&handle, link);
        }
        for window in handle.webview_windows().values() {
            let _ = window.unminimize().and_then(|()| window.set_focus());
        }
    };
    if matches!(crate::instance::claim(folder, link, on_launch), Ok(false)) {
        eprintln!("Nearcast is already running with this data folder. For a second one, give another --data.");
        std::process::exit(0);
    }
}
