//! Nearcast's shell: it joins the app's behaviour to a window and to the operating system.
//!
//! The window may call the three commands below and load tiles, and has no Tauri capability at all.

#![cfg_attr(target_os = "ios", allow(missing_docs, reason = "Tauri's entry point macro adds a public function"))]

#[cfg(desktop)]
mod desktop;
#[cfg(desktop)]
mod instance;
#[cfg(desktop)]
mod notifications;

use nearcast_driver::{App, Launch, Platform};
use nearcast_view::Command;
use tauri::http::{Response, StatusCode, header};
use tauri::{AppHandle, Manager, State};

/// Android and Windows serve a custom scheme as a host name.
const TILE_URL: &str =
    if cfg!(any(windows, target_os = "android")) { "http://tiles.localhost" } else { "tiles://localhost" };

/// Runs the app until its window closes.
#[cfg_attr(mobile, tauri::mobile_entry_point)]
pub fn run() {
    let builder = tauri::Builder::default();
    #[cfg(desktop)]
    let (launch, link) = desktop::arguments();
    #[cfg(mobile)]
    let (builder, launch, link) = (builder.plugin(tauri_plugin_phone::init()), Launch::default(), None);
    #[cfg(any(mobile, target_os = "macos"))]
    let builder = builder.plugin(tauri_plugin_deep_link::init());
    builder
        .invoke_handler(tauri::generate_handler![dispatch, update, shapes])
        .register_asynchronous_uri_scheme_protocol("tiles", |context, request, responder| {
            let handle = context.app_handle().clone();
            tauri::async_runtime::spawn(async move { responder.respond(tile(&handle, request.uri().path()).await) });
        })
        .setup(|tauri| Ok(start(tauri.handle(), launch, link)?))
        .build(tauri::generate_context!())
        .expect("the window could not be opened")
        .run(outlive_the_window);
}

fn start(handle: &AppHandle, mut launch: Launch, link: Option<String>) -> tauri::Result<()> {
    if launch.data.as_os_str().is_empty() {
        launch.data = handle.path().app_local_data_dir()?;
    }
    if launch.cache.as_os_str().is_empty() {
        launch.cache = handle.path().app_cache_dir()?.join("tiles");
    }
    launch.tile_url = TILE_URL.into();
    #[cfg(desktop)]
    let platform: Box<dyn Platform> = Box::new(desktop::Desktop::new(&launch.data));
    #[cfg(mobile)]
    let platform: Box<dyn Platform> = tauri_plugin_phone::platform(handle);
    #[cfg(desktop)]
    let folder = launch.data.clone();
    let (app, running) = App::new(launch, platform);
    handle.manage(app.clone());

    let open = move |link: String| {
        let app = app.clone();
        tauri::async_runtime::spawn(async move { app.dispatch(Command::FollowLink(link)).await });
    };
    #[cfg(desktop)]
    leave_to_the_first(handle, &folder, link.as_deref(), open.clone());
    tauri::async_runtime::spawn(running);
    link.into_iter().for_each(&open);
    #[cfg(any(mobile, target_os = "macos"))]
    {
        use tauri_plugin_deep_link::DeepLinkExt;
        handle.deep_link().get_current().into_iter().flatten().flatten().for_each(|url| open(url.into()));
        handle.deep_link().on_open_url(move |event| event.urls().into_iter().for_each(|url| open(url.into())));
    }
    Ok(())
}

/// Ends the process if another app runs on this folder. A folder that cannot be locked is the app's to report.
#[cfg(desktop)]
fn leave_to_the_first(
    handle: &AppHandle,
    folder: &std::path::Path,
    link: Option<&str>,
    open: impl Fn(String) + Send + 'static,
) {
    let handle = handle.clone();
    let on_launch = move |link: Option<String>| {
        link.into_iter().for_each(&open);
        handle.webview_windows().values().for_each(|window| _ = window.unminimize().and_then(|()| window.set_focus()));
    };
    if matches!(instance::claim(folder, link, on_launch), Ok(false)) {
        eprintln!("Nearcast is already running with this data folder. For a second one, give another --data.");
        std::process::exit(0);
    }
}

/// On Android the location service goes on after the app is swiped away, and a later launch needs a new window.
fn outlive_the_window(_handle: &AppHandle, _event: tauri::RunEvent) {
    #[cfg(target_os = "android")]
    match _event {
        tauri::RunEvent::ExitRequested { api, code: None, .. } => {
            api.prevent_exit();
            let app = _handle.state::<App>().inner().clone();
            tauri::async_runtime::spawn(async move { app.dispatch(Command::Visible(false)).await });
        }
        tauri::RunEvent::ActivityRequested { activity_id, .. } => {
            let window = tauri::WebviewWindowBuilder::new(_handle, format!("window-{activity_id}"), Default::default());
            window.activity_id(activity_id).build().expect("the window could not be opened");
        }
        _ => {}
    }
}

#[tauri::command]
async fn dispatch(app: State<'_, App>, json: String) -> Result<String, String> {
    app.dispatch(serde_json::from_str(&json).map_err(text)?).await.map_err(text)?;
    Ok("null".into())
}

#[tauri::command]
async fn update(app: State<'_, App>, json: String) -> Result<String, String> {
    let update = app.update(json.parse().map_err(text)?).await;
    serde_json::to_string(&update.ok_or("Nearcast has stopped. Please start it again.")?).map_err(text)
}

#[tauri::command]
async fn shapes(app: State<'_, App>, json: String) -> Result<String, String> {
    serde_json::to_string(&app.shapes(&serde_json::from_str::<Vec<String>>(&json).map_err(text)?)).map_err(text)
}

async fn tile(handle: &AppHandle, path: &str) -> Response<Vec<u8>> {
    // The app's cache is the only one, so that erasing it leaves no trace of the places that were looked at.
    let response = Response::builder().header(header::CACHE_CONTROL, "no-store");
    let response = match handle.state::<App>().tile(path).await {
        Some(tile) => response.header(header::CONTENT_TYPE, tile.mime).body(tile.bytes),
        None => response.status(StatusCode::NOT_FOUND).body(Vec::new()),
    };
    response.expect("the headers are constants")
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
