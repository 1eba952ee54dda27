//! Nearcast's shell: it joins the app's behaviour to a window and to the operating system.
//!
//! The window may call the four commands below and load tiles, and has no Tauri capability at all.

#![cfg_attr(target_os = "ios", allow(missing_docs, reason = "Tauri's entry point macro adds a public function"))]

#[cfg(desktop)]
mod desktop;
#[cfg(desktop)]
mod instance;
#[cfg(desktop)]
mod notifications;
#[cfg(mobile)]
mod phone;
#[cfg(not(target_os = "android"))]
mod start;

use nearcast_driver::App;
use nearcast_view::Problem;
use tauri::http::{Response, StatusCode, header};
use tauri::{AppHandle, Manager, State};

/// Runs the app until its window closes, or on a phone until the system ends it.
#[cfg_attr(mobile, tauri::mobile_entry_point)]
pub fn run() {
    #[cfg(desktop)]
    let (launch, link) = desktop::arguments();
    let builder = tauri::Builder::default()
        .invoke_handler(tauri::generate_handler![dispatch, update, shapes, names])
        .register_asynchronous_uri_scheme_protocol("tiles", |context, request, responder| {
            let handle = context.app_handle().clone();
            tauri::async_runtime::spawn(async move { responder.respond(tile(&handle, request.uri().path()).await) });
        });
    #[cfg(any(mobile, target_os = "macos"))]
    let builder = builder.plugin(tauri_plugin_deep_link::init());
    #[cfg(mobile)]
    let builder = builder.plugin(tauri_plugin_phone::init());
    #[cfg(desktop)]
    let builder = builder.setup(|tauri| Ok(start::on_desktop(tauri.handle(), launch, link)?));
    let tauri = builder.build(tauri::generate_context!()).expect("the window could not be opened");

    #[cfg(desktop)]
    tauri.run(|_, _| {});
    #[cfg(mobile)]
    phone::run(tauri);
}

#[tauri::command]
async fn dispatch(app: State<'_, App>, json: String) -> Result<String, Problem> {
    let command = serde_json::from_str(&json)?;
    app.dispatch(command).await.map_err(|error| Problem(error.explain(app.words())))?;
    Ok("null".into())
}

#[tauri::command]
async fn update(app: State<'_, App>, json: String) -> Result<String, Problem> {
    let update = app.update(json.parse()?).await;
    let update = update.ok_or_else(|| Problem(app.words().say("stopped").into()))?;
    Ok(serde_json::to_string(&update)?)
}

#[tauri::command]
async fn shapes(app: State<'_, App>, json: String) -> Result<String, Problem> {
    let keys: Vec<String> = serde_json::from_str(&json)?;
    Ok(serde_json::to_string(&app.shapes(&keys))?)
}

#[tauri::command]
async fn names(app: State<'_, App>, json: String) -> Result<String, Problem> {
    let path: String = serde_json::from_str(&json)?;
    Ok(serde_json::to_string(&app.names(&path).await)?)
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
