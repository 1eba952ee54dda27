//! A real Tauri window, driven through WebKit's WebDriver.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::{Desktop, Process, free_port, wait_for};

/// Finds a visible control by its accessible name, or else by its text. An open dialog hides all the others.
const FIND: &str = "const scope = document.querySelector('dialog[open]') ?? document;
    const all = [...scope.querySelectorAll('button, input, summary')].filter(e => getComputedStyle(e).visibility == 'visible');
    const named = e => (e.getAttribute('aria-label') ?? e.querySelector('b')?.textContent ?? e.textContent).trim() == arguments[0];
    const control = all.findLast(e => named(e) && !e.disabled);
    control?.scrollIntoView({block: 'center'});";

/// A running app. It closes when dropped.
pub struct Window {
    session: String,
    agent: ureq::Agent,
    screen: std::path::PathBuf,
    driver: Process,
}

impl Window {
    /// Starts `program` in `desktop`.
    pub fn open(desktop: &Desktop, program: &str, arguments: &[&str]) -> Self {
        let port = free_port();
        let mut command = desktop.command("WebKitWebDriver");
        // Xvfb has no GPU, and compositing in software only slows everything down.
        command.env("TAURI_WEBVIEW_AUTOMATION", "true").env("WEBKIT_DISABLE_COMPOSITING_MODE", "1");
        let driver = Process::start(command.args([format!("--port={port}"), "--host=127.0.0.1".into()]));
        wait_for("WebKitWebDriver", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(2 * crate::PATIENCE));
        let mut window = Self {
            session: format!("http://127.0.0.1:{port}/session"),
            agent: config.build().into(),
            screen: desktop.home().join("Xvfb_screen0"),
            driver,
        };
        let browser = json!({"webkitgtk:browserOptions": {"binary": program, "args": arguments}});
        // A driver that has only just begun to listen may reset the first request.
        let created = wait_for("a session", || window.post("", json!({"capabilities": {"alwaysMatch": browser}})).ok());
        window.session += &format!("/{}", created["sessionId"].as_str().unwrap());
        window
    }

    /// Runs the body of a JavaScript function, and returns its result. A promise is waited for.
    #[track_caller]
    pub fn run(&self, script: &str) -> Value {
        self.post("/execute/sync", json!({"script": script, "args": []})).unwrap()
    }

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    pub fn wait_until(&self, condition: &str) {
        let script = json!({"script": format!("return !!({condition})"), "args": []});
        wait_for(condition, || self.post("/execute/sync", script.clone()).ok().filter(|result| *result == true));
    }

    /// The visible text of the first element that matches, or nothing.
    pub fn text(&self, selector: &str) -> String {
        self.run(&format!("return document.querySelector({})?.innerText ?? ''", json!(selector)))
            .as_str()
            .unwrap()
            .into()
    }

    /// Waits until that element shows `text`.
    #[track_caller]
    pub fn wait_for_text(&self, selector: &str, text: &str) {
        self.wait_until(&format!("document.querySelector({})?.innerText.includes({})", json!(selector), json!(text)));
    }

    /// Clicks the control with this name, once there is one.
    #[track_caller]
    pub fn click(&self, name: &str) {
        wait_for(&format!("a click on {name}"), || self.post(&format!("{}/click", self.control(name)), json!({})).ok());
    }

    /// Replaces the text in the field with this name.
    #[track_caller]
    pub fn fill(&self, name: &str, text: &str) {
        const SELECT_ALL_AND_DELETE: &str = "\u{e009}a\u{e000}\u{e003}";
        self.press(name, SELECT_ALL_AND_DELETE);
        self.press(name, text);
    }

    /// Sends keys to the control with this name. To a file input, that is a path.
    #[track_caller]
    pub fn press(&self, name: &str, keys: &str) {
        self.post(&format!("{}/value", self.control(name)), json!({"text": keys})).unwrap();
    }

    /// Presses the mouse at the first pixel, moves it through the rest and lets go.
    pub fn drag(&self, path: &[(i32, i32)]) {
        let mut steps: Vec<_> = path.iter().map(|(x, y)| json!({"type": "pointerMove", "x": x, "y": y})).collect();
        steps.insert(1, json!({"type": "pointerDown", "button": 0}));
        steps.push(json!({"type": "pointerUp", "button": 0}));
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]})).unwrap();
    }

    /// Sets the size of the page.
    pub fn resize(&self, width: u32, height: u32) {
        // The driver would wait for ever for a change.
        if self.run("return [innerWidth, innerHeight]") != json!([width, height]) {
            self.post("/window/rect", json!({"width": width, "height": height})).unwrap();
        }
        self.wait_until(&format!("innerWidth == {width} && innerHeight == {height}"));
    }

    /// Saves the page as a PNG file.
    pub fn screenshot(&self, path: &Path) {
        // From the display's memory, in XWD format. The driver's own screenshots can hang for ever.
        let screen = std::fs::read(&self.screen).unwrap();
        let field = |index: usize| u32::from_be_bytes(screen[4 * index..][..4].try_into().unwrap()) as usize;
        let (pixels, stride) = (&screen[field(0) + 12 * field(19)..], field(12));
        let [left, top, width, height]: [usize; 4] =
            serde_json::from_value(self.run("return [screenX, screenY, innerWidth, innerHeight]")).unwrap();
        let rows = pixels.chunks(stride).skip(top).take(height);
        let rgb: Vec<u8> = rows
            .flat_map(|row| row[4 * left..][..4 * width].chunks(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0]]))
            .collect();
        let mut encoder = png::Encoder::new(std::fs::File::create(path).unwrap(), width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&rgb)).unwrap();
    }

    /// Ends the app with SIGKILL.
    pub fn kill(self) {
        crate::process::run(Command::new("pkill").args(["-KILL", "--parent", &self.driver.id().to_string()]));
    }

    #[track_caller]
    fn control(&self, name: &str) -> String {
        let script = json!({"script": format!("{FIND} return control ?? null"), "args": [name]});
        let found = || {
            Some(self.post("/execute/sync", script.clone()).ok()?.as_object()?.values().next()?.as_str()?.to_owned())
        };
        format!("/element/{}", wait_for(&format!("a control called {name}"), found))
    }

    fn post(&self, path: &str, body: Value) -> Result<Value, String> {
        value(self.agent.post(format!("{}{path}", self.session)).send(body.to_string()))
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let page = self.post("/execute/sync", json!({"script": "return document.body.innerText", "args": []}));
            eprintln!("--- the window showed ---\n{page:?}");
        }
        let _ = self.agent.delete(&self.session).call();
    }
}

fn value(response: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Result<Value, String> {
    let mut response = response.map_err(|error| error.to_string())?;
    let text = response.body_mut().read_to_string().map_err(|error| error.to_string())?;
    let body: Value = serde_json::from_str(&text).map_err(|_| text.clone())?;
    if response.status().is_success() { Ok(body["value"].clone()) } else { Err(text) }
}
