//! The app's files. All but the first page and the service worker are under their version, and so never change.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Serialize;
use serde_json::json;
use xxhash_rust::xxh3::Xxh3;

use crate::site::text;
use crate::{Config, Error, MAP_PATH};

const INDEX: &str = "index.html";
/// These keep their addresses, and have blanks for the server to fill in.
const TEMPLATES: [(&str, &str); 3] =
    [(INDEX, "/"), ("service-worker.js", "/service-worker.js"), ("manifest.json", "/manifest.json")];
/// The ending of a copy that is packed with Brotli.
const PACKED: &str = ".br";
/// Scripts are our own alone. The user may choose any broker and any map.
const POLICY: &str = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; \
    img-src 'self' blob:; connect-src 'self' https: wss: http://127.0.0.1:* ws://127.0.0.1:* ws://localhost:*; \
    manifest-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const WITHOUT_PAGE: &str = "This lamqtt was built without the app's page. Its API is described at /api/openapi.json.\n\n\
    To get the page, install lamqtt's Debian package. Or run `cargo xtask page` in its source, and then build again or \
    start with `--page frontend/page`.\n";

/// A build of the app for browsers: its files by name.
pub struct Page(BTreeMap<String, Bytes>);

/// The demo's walk, for a page that starts in it.
#[derive(Serialize)]
pub struct DemoWalk {
    /// What the sensors publish on.
    pub topics: Vec<String>,
    /// The seconds between their readings.
    pub round: u64,
    /// A latitude and longitude for each second.
    pub walk: Vec<[f64; 2]>,
}

struct Served {
    version: String,
    /// By path.
    files: BTreeMap<String, Bytes>,
}

impl Page {
    /// `None` if these are no page.
    pub fn from_files(files: &[(&str, &'static [u8])]) -> Option<Self> {
        let page = Self(files.iter().map(|(name, bytes)| (name.to_string(), Bytes::from_static(bytes))).collect());
        page.0.contains_key(INDEX).then_some(page)
    }

    /// Reads the files in `folder`.
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let read = || {
            folder.join(INDEX).metadata()?;
            let mut files = BTreeMap::new();
            for entry in folder.read_dir()? {
                let entry = entry?;
                files.insert(entry.file_name().to_string_lossy().into_owned(), std::fs::read(entry.path())?.into());
            }
            Ok(Self(files))
        };
        read().map_err(|error| Error::Page(folder.into(), error))
    }
}

pub(crate) fn routes(config: Config) -> Router {
    let Some(page) = config.page else {
        tracing::warn!("this lamqtt was built without the app's page, so it serves only the API; `--page` adds one");
        return Router::new().route("/", axum::routing::get((StatusCode::NOT_FOUND, WITHOUT_PAGE)));
    };
    let map = config.map.map(|_| MAP_PATH);
    let settings = json!({ "prefix": config.namespace.prefix(), "map": map, "demo": config.demo });
    Router::new().fallback(answer).with_state(Arc::new(Served::new(page, &settings.to_string())))
}

impl Served {
    fn new(page: Page, settings: &str) -> Self {
        let mut hasher = Xxh3::new();
        hasher.update(settings.as_bytes());
        for bytes in page.0.values() {
            hasher.update(bytes);
        }
        let version = format!("{:016x}", hasher.digest());
        let is_template = |name: &str| TEMPLATES.iter().any(|(template, _)| *template == name);
        let assets = page.0.keys().filter(|name| !is_template(name) && !name.ends_with(PACKED));
        let assets = assets.map(String::as_str).collect::<Vec<_>>().join(" ");
        let settings = settings.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");

        let mut files = BTreeMap::new();
        for (name, bytes) in page.0 {
            let Some((_, path)) = TEMPLATES.iter().find(|(template, _)| *template == name) else {
                files.insert(format!("/app/{version}/{name}"), bytes);
                continue;
            };
            let text = String::from_utf8_lossy(&bytes).replace("{{version}}", &version).replace("{{assets}}", &assets);
            files.insert(path.to_string(), text.replace("{{settings}}", &settings).into());
        }
        Self { version, files }
    }

    /// The packed copy of the file, if there is one and the browser takes it.
    fn packed(&self, path: &str, headers: &HeaderMap) -> Option<&Bytes> {
        text(headers, "accept-encoding")?.split(',').find(|offer| offer.trim() == "br")?;
        self.files.get(&format!("{path}{PACKED}"))
    }
}

async fn answer(State(served): State<Arc<Served>>, method: Method, uri: Uri, headers: HeaderMap) -> Response {
    let path = uri.path();
    let Some(plain) = served.files.get(path).filter(|_| [Method::GET, Method::HEAD].contains(&method)) else {
        return (StatusCode::NOT_FOUND, "There is nothing here. The app is at /.\n").into_response();
    };
    let etag = format!("W/\"{}\"", served.version);
    let keeping = if path.starts_with("/app/") { "public, max-age=31536000, immutable" } else { "no-cache" };
    let head = [
        (header::CONTENT_TYPE, media_type(path)),
        (header::CACHE_CONTROL, keeping),
        (header::ETAG, etag.as_str()),
        (header::VARY, "accept-encoding"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
    ];
    if text(&headers, "if-none-match") == Some(&etag) {
        return (StatusCode::NOT_MODIFIED, head).into_response();
    }
    let Some(packed) = served.packed(path, &headers) else { return (head, plain.clone()).into_response() };
    let mut response = (head, packed.clone()).into_response();
    response.headers_mut().insert(header::CONTENT_ENCODING, HeaderValue::from_static("br"));
    response
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("/") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("json") => "application/json",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        _ => "application/octet-stream",
    }
}
