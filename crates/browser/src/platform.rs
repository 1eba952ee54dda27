//! What the page's scripts offer, as `frontend/web/boot.js` puts it together, and what they tell.

use nearcast_view::{Access, Permission, Server, Tiles};
use serde::Deserialize;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::js_sys::Error;

#[wasm_bindgen(js_namespace = platform)]
extern "C" {
    /// Takes a function for [`PlatformEvent`] as JSON, and one for a socket's bytes.
    pub fn listen(on_event: &Closure<dyn Fn(String)>, on_bytes: &Closure<dyn Fn(u32, Vec<u8>)>);
    /// [`Launch`] as JSON.
    pub fn launch() -> String;
    #[wasm_bindgen(js_name = takeOver)]
    pub fn take_over();
    #[wasm_bindgen(js_name = fillRandomly)]
    pub fn fill_randomly(bytes: &mut [u8]);
    /// In milliseconds, with the time that the device has slept.
    pub fn uptime() -> f64;
    /// In seconds.
    #[wasm_bindgen(js_name = utcOffset)]
    pub fn utc_offset() -> i32;
    pub fn browse(address: &str);

    #[wasm_bindgen(catch, js_name = readBytes)]
    pub async fn read_bytes(name: &str) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(catch, js_name = writeFile)]
    pub async fn write_file(name: &str, bytes: Vec<u8>) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_name = appendBase64)]
    pub async fn append_base64(name: &str, offset: f64, base64: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_name = removeFile)]
    pub async fn remove_file(name: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_name = renameFile)]
    pub async fn rename_file(from: &str, to: &str) -> Result<(), JsValue>;
    #[wasm_bindgen(catch, js_name = eraseFiles)]
    pub async fn erase_files() -> Result<(), JsValue>;

    #[wasm_bindgen(js_name = openSocket)]
    pub fn open_socket(number: u32, address: &str);
    #[wasm_bindgen(js_name = writeSocket)]
    pub fn write_socket(number: u32, bytes: Vec<u8>);
    #[wasm_bindgen(js_name = closeSocket)]
    pub fn close_socket(number: u32);
    #[wasm_bindgen(catch, js_name = readRegion)]
    pub async fn read_region(name: &str, base64: &str, login: &str) -> Result<JsValue, JsValue>;

    pub fn locate(is_on: bool);
    #[wasm_bindgen(js_name = reportPermissions)]
    pub fn report_permissions();
    #[wasm_bindgen(js_name = requestLocation)]
    pub fn request_location();
    #[wasm_bindgen(js_name = requestNotifications)]
    pub fn request_notifications();
    /// The serial is text, since it may be past what a number holds exactly.
    pub fn notify(id: u32, serial: &str, title: &str, body: &str, is_urgent: bool, is_quiet: bool);
    /// With `None`, all of them.
    #[wasm_bindgen(js_name = removeNotifications)]
    pub fn remove_notifications(id: Option<u32>);

    #[wasm_bindgen(js_name = openMap)]
    pub fn open_map(setting: &str);
    #[wasm_bindgen(catch, js_name = checkMap)]
    pub async fn check_map(setting: &str) -> Result<(), JsValue>;
    /// A `blob:` address.
    #[wasm_bindgen(catch, js_name = mapImage)]
    pub async fn map_image(url: &str) -> Result<JsValue, JsValue>;
    #[wasm_bindgen(js_name = releaseImage)]
    pub fn release_image(url: &str);
    /// As JSON.
    #[wasm_bindgen(catch, js_name = mapNames)]
    pub async fn map_names(url: &str) -> Result<JsValue, JsValue>;
    /// Once this returns, an earlier download writes nothing more.
    pub async fn download(address: Option<String>);
}

/// What the page knows at the start.
#[derive(Deserialize)]
pub struct Launch {
    /// The one that the page came from.
    pub server: Server,
    /// The address of that server's map.
    pub map: Option<String>,
    pub demo: Option<Demo>,
    pub locale: String,
    pub is_visible: bool,
}

#[derive(Deserialize)]
pub struct Demo {
    pub topics: Vec<String>,
    pub round: u64,
    pub walk: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
pub enum PlatformEvent {
    /// Whether this tab is the one that runs the app.
    Running(bool),
    Link(String),
    SocketOpened(u32),
    SocketClosed(u32),
    Fix {
        lat: f64,
        lon: f64,
        accuracy: f64,
    },
    LocationEnabled(bool),
    Access(Permission, Access),
    NetworkChanged(()),
    Notified {
        serial: String,
        is_shown: bool,
    },
    Opened(u32),
    Tiles(Tiles),
    Downloaded(f32),
    DownloadPaused(()),
    DownloadDone(()),
    DownloadFailed(String),
    Problem(String),
}

/// What a script's error says.
pub fn cause(error: &JsValue) -> String {
    let message = error.dyn_ref::<Error>().map(|error| error.message().into());
    message.or_else(|| error.as_string()).unwrap_or_else(|| "the browser gives no reason".into())
}
