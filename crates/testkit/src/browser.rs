//! Headless Chromium with a phone's size and touch, and a profile of its own.

use std::ops::Deref;
use std::path::Path;
use std::process::Command;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Window, free_port};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server --lang=en-AU";
const WORKSPACE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
/// Chromium forgets a notification if the list is read while it is being shown, so the two share a lock.
const SHOW_IN_TURN: &str = "if (isSecureContext) {
    const show = ServiceWorkerRegistration.prototype.showNotification;
    ServiceWorkerRegistration.prototype.showNotification = function (...parts) {
        return navigator.locks.request('test-notifications', () => show.apply(this, parts));
    };
}";

/// A running browser. It resolves no name but those that it is given.
pub struct Browser {
    window: Window,
    folder: TempDir,
}

impl Browser {
    /// One that reaches only 127.0.0.1.
    pub fn start() -> Self {
        Self::with("", &[])
    }

    /// One that finds https://`host` on this loopback port, and trusts the key with this hash there.
    pub fn with_site(host: &str, port: u16, key_hash: &str) -> Self {
        let trust = format!("--ignore-certificate-errors-spki-list={key_hash}");
        Self::with(&format!("MAP {host}:443 127.0.0.1:{port}, "), &[trust])
    }

    /// Goes to this address in the present tab.
    pub fn visit(&self, url: &str) {
        self.post("/url", json!({"url": url})).unwrap();
    }

    /// Loads the page again.
    pub fn reload(&self) {
        self.post("/refresh", json!({})).unwrap();
    }

    /// Calls a method of the DevTools protocol.
    #[track_caller]
    pub fn devtools(&self, method: &str, parameters: Value) -> Value {
        self.post("/goog/cdp/execute", json!({"cmd": method, "params": parameters})).unwrap()
    }

    /// Sets `geolocation` or `notifications` to `granted`, `denied` or `prompt`.
    pub fn set_permission(&self, name: &str, setting: &str) {
        self.devtools("Browser.setPermission", json!({"permission": {"name": name}, "setting": setting}));
    }

    /// Uses the browser's own override.
    pub fn move_to(&self, (lat, lon): (f64, f64)) {
        self.devtools("Emulation.setGeolocationOverride", json!({"latitude": lat, "longitude": lon, "accuracy": 5}));
    }

    /// Uses the browser's own switch.
    pub fn set_offline(&self, offline: bool) {
        let conditions = json!({"offline": offline, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1});
        self.devtools("Network.emulateNetworkConditions", conditions);
    }

    /// Gives the page a phone's screen of this size.
    pub fn set_size(&self, width: u32, height: u32) {
        let metrics = json!({"width": width, "height": height, "deviceScaleFactor": 2, "mobile": width < 720});
        self.devtools("Emulation.setDeviceMetricsOverride", metrics);
        self.wait_until(&format!("innerWidth == {width}"));
    }

    /// Touches this pixel.
    pub fn tap(&self, x: u32, y: u32) {
        self.devtools("Input.dispatchTouchEvent", json!({"type": "touchStart", "touchPoints": [{"x": x, "y": y}]}));
        self.devtools("Input.dispatchTouchEvent", json!({"type": "touchEnd", "touchPoints": []}));
    }

    /// The title and body of each notification that the browser shows for the site.
    pub fn notifications(&self) -> Vec<[String; 2]> {
        let script = "return navigator.serviceWorker.ready
            .then(worker => navigator.locks.request('test-notifications', () => worker.getNotifications()))
            .then(all => all.map(one => [one.title, one.body]))";
        serde_json::from_value(self.run(script)).unwrap()
    }

    /// What axe-core finds against WCAG 2.2 at level AA, as a list of sentences.
    pub fn accessibility_faults(&self) -> Value {
        if self.run("return typeof axe") == "undefined" {
            let target = Path::new(WORKSPACE).join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()));
            let axe = target.join("tools/axe/node_modules/axe-core/axe.min.js");
            self.run(&std::fs::read_to_string(axe).expect("axe-core is missing; `cargo xtask test` installs it"));
        }
        self.run(
            "return axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa'], preload: false})
                .then(({violations}) => violations.flatMap(({id, nodes}) =>
                    nodes.map(node => `${id}: ${node.html.slice(0, 120)}: ${node.failureSummary}`)))",
        )
    }

    /// The bytes of each WebSocket frame and request body that the page has sent since the last call.
    pub fn take_sent(&self) -> Vec<Vec<u8>> {
        let entries = self.post("/se/log", json!({"type": "performance"})).unwrap();
        let sent = |entry: &Value| {
            let event: Value = serde_json::from_str(entry["message"].as_str()?).ok()?;
            let Value::Object(event) = &event["message"] else { return None };
            match event["method"].as_str()? {
                "Network.webSocketFrameSent" => {
                    BASE64_STANDARD.decode(event["params"]["response"]["payloadData"].as_str()?).ok()
                }
                "Network.requestWillBeSent" => Some(event["params"]["request"]["postData"].as_str()?.into()),
                _ => None,
            }
        };
        entries.as_array().unwrap().iter().filter_map(sent).collect()
    }

    /// Closes the browser, and returns the address of each request that a page or its workers have made, as the
    /// browser's network log has it.
    pub fn into_requests(self) -> Vec<String> {
        let Self { window, folder } = self;
        drop(window);
        let log = std::fs::read_to_string(folder.path().join("network.json")).unwrap();
        let address = |line: &str| {
            let event: Value = serde_json::from_str(line.trim_end_matches([',', ']'])).ok()?;
            // The browser's own requests have no origin.
            event["params"]["initiator"].as_str().filter(|initiator| initiator.starts_with("http"))?;
            Some(event["params"]["url"].as_str()?.to_owned())
        };
        log.lines().filter_map(address).collect()
    }

    /// Saves the page as a PNG file.
    pub fn screenshot(&self, path: &Path) {
        let picture = self.devtools("Page.captureScreenshot", json!({}));
        std::fs::write(path, BASE64_STANDARD.decode(picture["data"].as_str().unwrap()).unwrap()).unwrap();
    }

    fn with(rules: &str, more: &[String]) -> Self {
        let folder = TempDir::new().unwrap();
        let port = free_port();
        let mut flags: Vec<String> = FLAGS.split_whitespace().map(String::from).collect();
        flags.push(format!("--host-resolver-rules={rules}MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"));
        flags.push(format!("--user-data-dir={}", folder.path().join("profile").display()));
        flags.push(format!("--log-net-log={}", folder.path().join("network.json").display()));
        flags.extend_from_slice(more);
        // As root it does not start otherwise.
        if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
            flags.push("--no-sandbox".into());
        }
        let phone =
            json!({"deviceMetrics": {"width": 390, "height": 844, "pixelRatio": 2, "touch": true, "mobile": true}});
        let options = json!({
            "goog:chromeOptions": {"args": flags, "mobileEmulation": phone, "prefs": {"intl.accept_languages": "en-AU"}},
            "goog:loggingPrefs": {"performance": "ALL"},
        });
        let mut driver = Command::new("chromedriver");
        driver.arg(format!("--port={port}")).env("HOME", folder.path()).env("TZ", "Europe/Rome");
        let browser = Self { window: Window::start(&mut driver, port, options), folder };
        browser.devtools("Page.addScriptToEvaluateOnNewDocument", json!({"source": SHOW_IN_TURN}));
        browser
    }
}

impl Deref for Browser {
    type Target = Window;

    fn deref(&self) -> &Window {
        &self.window
    }
}
