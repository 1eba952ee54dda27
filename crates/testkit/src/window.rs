//! A real window, driven through WebDriver: Tauri's, or that of a [`Browser`](crate::Browser).

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::{Desktop, Process, free_port, wait_for};

/// Finds a visible control by its accessible name, or else by its text. An open dialog hides all the others.
const FIND: &str = "const scope = document.querySelector('dialog[open]') ?? document;
    const all = [...scope.querySelectorAll('button, input, textarea, summary')].filter(e => getComputedStyle(e).visibility == 'visible');
    const named = e => (e.getAttribute('aria-label') ?? e.querySelector('b')?.textContent ?? e.textContent).trim() == arguments[0];
    const control = all.findLast(e => named(e) && !e.disabled);
    control?.scrollIntoView({block: 'center'});";

/// Lists the controls that are too small or have no name, whatever sticks out sideways, and whatever is stretched:
/// a button that is far taller than its text, or a dialog that is taller than its parts.
const FAULTS: &str = "
    const dialog = document.querySelector('dialog[open]'), scope = dialog ?? document.body, faults = [];
    const shown = e => e.getClientRects().length && getComputedStyle(e).visibility == 'visible' && !e.closest('details:not([open]) > :not(summary)');
    const contentHeight = e => { const range = new Range(); range.selectNodeContents(e); return range.getBoundingClientRect().height };
    for (const e of [...scope.querySelectorAll('button, input, select, textarea, summary')].filter(shown)) {
        const box = e.getBoundingClientRect(), name = e.ariaLabel ?? e.textContent.trim();
        if (!name || box.width < 43.5 || box.height < 43.5) faults.push(`${name || e.outerHTML} is ${box.width} by ${box.height}`);
    }
    for (const e of [...scope.querySelectorAll('button, dialog > *'), ...dialog ? [dialog] : []].filter(shown)) {
        const height = e.getBoundingClientRect().height;
        if (height > contentHeight(e) + 48) faults.push(`${e.outerHTML.slice(0, 80)} is stretched to ${height}`);
    }
    for (const e of [...scope.querySelectorAll(':not(svg *)')].filter(shown)) {
        const box = e.getBoundingClientRect();
        if (box.left < -0.5 || box.right > innerWidth + 0.5) faults.push(`${e.outerHTML.slice(0, 80)} sticks out`);
    }
    return faults;";

#[derive(Debug, thiserror::Error)]
pub(crate) enum WebDriverError {
    #[error(transparent)]
    Http(#[from] ureq::Error),
    #[error("the driver answered {0}")]
    Refused(String),
}

/// A running app. It closes when dropped.
pub struct Window {
    session: String,
    agent: ureq::Agent,
    /// The display's memory. A browser has none.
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
        command.args([format!("--port={port}"), "--host=127.0.0.1".into()]);
        let options = json!({"webkitgtk:browserOptions": {"binary": program, "args": arguments}});
        let mut window = Self::start(&mut command, port, options);
        window.screen = desktop.home().join("Xvfb_screen0");
        window
    }

    /// Starts a WebDriver that listens on `port`, and a session on it.
    pub(crate) fn start(driver: &mut Command, port: u16, options: Value) -> Self {
        let driver = Process::start(driver);
        wait_for("the WebDriver", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(2 * crate::PATIENCE));
        let mut window = Self {
            session: format!("http://127.0.0.1:{port}/session"),
            agent: config.build().into(),
            screen: Default::default(),
            driver,
        };
        // A driver that has only just begun to listen may reset the first request.
        let created = wait_for("a session", || window.post("", json!({"capabilities": {"alwaysMatch": options}})).ok());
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

    /// Picks the option with this text in the menu with this name.
    #[track_caller]
    pub fn choose(&self, name: &str, option: &str) {
        let script = "const menu = [...document.querySelectorAll('select')].find(e => e.ariaLabel == arguments[0]);
            const index = [...menu?.options ?? []].findIndex(e => e.text == arguments[1]);
            if (index >= 0) { menu.selectedIndex = index; menu.dispatchEvent(new Event('change', {bubbles: true})) }
            return index >= 0";
        let chosen = || self.post("/execute/sync", json!({"script": script, "args": [name, option]})).ok();
        wait_for(&format!("{option} in {name}"), || chosen().filter(|is_chosen| *is_chosen == true));
    }

    /// What is too small, has no name, sticks out or is stretched, as a list of sentences.
    pub fn layout_faults(&self) -> Value {
        self.run(FAULTS)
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
        let pixels = &screen[field(0) + 12 * field(19)..];
        let stride = field(12);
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
        crate::process::run(&mut self.kill_command());
    }

    fn kill_command(&self) -> Command {
        let mut pkill = Command::new("pkill");
        pkill.args(["-KILL", "--parent", &self.driver.id().to_string()]);
        pkill
    }

    #[track_caller]
    fn control(&self, name: &str) -> String {
        let script = json!({"script": format!("{FIND} return control ?? null"), "args": [name]});
        let found = || {
            Some(self.post("/execute/sync", script.clone()).ok()?.as_object()?.values().next()?.as_str()?.to_owned())
        };
        format!("/element/{}", wait_for(&format!("a control called {name}"), found))
    }

    pub(crate) fn post(&self, path: &str, body: Value) -> Result<Value, WebDriverError> {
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
        // WebKit's driver ends the app only after it has answered, and may be killed before it gets that far.
        let _ = self.kill_command().status();
    }
}

fn value(response: Result<ureq::http::Response<ureq::Body>, ureq::Error>) -> Result<Value, WebDriverError> {
    let mut response = response?;
    let text = response.body_mut().read_to_string()?;
    match serde_json::from_str::<Value>(&text) {
        Ok(body) if response.status().is_success() => Ok(body["value"].clone()),
        _ => Err(WebDriverError::Refused(text)),
    }
}
