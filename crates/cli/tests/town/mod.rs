//! A town that is set up with the README's three commands, in an empty home folder, and browsers that visit it.
//!
//! The commands run as they are written, but for the address to listen on, which becomes a free loopback port.

#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::path::{Path, PathBuf};
use std::process::Command;

use lamqtt_testkit::{Browser, Certificates, Process, Schema, free_port, wait_for};
use tempfile::TempDir;

pub const SITE: &str = "https://alerts.example";
pub const PASSWORD: &str = "a long pässword";
/// In the middle of the made-up map.
pub const HALL: (f64, f64) = (46.072_719, 11.123_581);
/// About 2 km from there.
pub const OUTSKIRTS: (f64, f64) = (46.056_213, 11.113_827);

pub struct Town {
    /// What the poster's code holds.
    pub link: String,
    pub port: u16,
    pub server: Option<Process>,
    /// Further settings of `serve`, as variables.
    pub settings: Vec<(&'static str, PathBuf)>,
    pub key_hash: String,
    certificates: Certificates,
    home: TempDir,
}

fn readme_commands() -> [&'static str; 3] {
    let (_, rest) = include_str!("../../../../README.md").split_once("## For a town").unwrap();
    let block = rest.split("```").nth(1).unwrap();
    block.lines().skip(1).collect::<Vec<_>>().try_into().unwrap()
}

impl Town {
    pub fn found() -> Self {
        let mut town = Self::without_server();
        town.start();
        town
    }

    /// `NEARCAST_MAP` names a PMTiles file to use in place of the made-up one.
    pub fn without_server() -> Self {
        let home = TempDir::new().unwrap();
        let certificates = Certificates::generate();
        std::fs::write(home.path().join("chain.pem"), certificates.read("server.pem")).unwrap();
        std::fs::write(home.path().join("key.pem"), certificates.read("server.key")).unwrap();
        std::fs::write(home.path().join("town.pmtiles"), Schema::OpenMapTiles.archive()).unwrap();
        let map = std::env::var_os("NEARCAST_MAP").map_or_else(|| "town.pmtiles".into(), PathBuf::from);
        let mut town = Self {
            link: String::new(),
            port: free_port(),
            server: None,
            settings: vec![("LAMQTT_MAP", map), ("LAMQTT_LISTEN", free_port().to_string().into())],
            key_hash: certificates.server_key_hash(),
            certificates,
            home,
        };
        let [add_user, invite, _] = readme_commands();
        town.run(&format!("echo '{PASSWORD}' | {add_user}"));
        town.link = town.run(invite).lines().last().unwrap().into();
        town
    }

    /// Kills the server if it runs, and starts it.
    pub fn start(&mut self) {
        self.server = None;
        let serve = readme_commands()[2].replace("0.0.0.0:443", &format!("127.0.0.1:{}", self.port));
        let server = Process::start(self.shell(&format!("exec {serve}")).envs(self.settings.clone()));
        server.wait_for_log("ready on");
        assert!(!server.log().contains("without the app's page"), "run `cargo xtask page` first");
        self.server = Some(server);
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    /// The output of a line for the shell that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.shell(line).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Asks the API as the town hall.
    #[track_caller]
    pub fn curl(&self, arguments: &str, path: &str) -> String {
        let authority = self.certificates.path("ca.pem");
        let port = self.port;
        let login = format!("--cacert {} -u 'town-hall:{PASSWORD}'", authority.display());
        self.run(&format!("curl -sS --fail-with-body {login} {arguments} 'https://127.0.0.1:{port}/api/{path}'"))
    }

    /// Publishes plain text for 300 m around the hall.
    pub fn announce(&self, id: &str, text: &str) {
        let (lat, lon) = HALL;
        self.curl(
            &format!("-d '{text}'"),
            &format!("notices?topic=alerts/river&id={id}&title={id}&circle={lat},{lon},300"),
        );
    }

    pub fn live_notices(&self) -> Vec<serde_json::Value> {
        let list: serde_json::Value = serde_json::from_str(&self.curl("", "notices")).unwrap();
        list["features"].as_array().unwrap().clone()
    }

    pub fn browser(&self) -> Browser {
        Browser::with_site("alerts.example", self.port, &self.key_hash)
    }

    /// One that stands at `place`, and allows all that the page asks for.
    pub fn browser_at(&self, place: (f64, f64)) -> Browser {
        let browser = self.browser();
        browser.set_permission("geolocation", "granted");
        browser.set_permission("notifications", "granted");
        browser.move_to(place);
        browser
    }

    /// Someone who has scanned the poster.
    pub fn resident_at(&self, place: (f64, f64)) -> Browser {
        let browser = self.browser_at(place);
        browser.visit(&self.link);
        browser.click("Join");
        browser.wait_for_text("header", "Connected");
        browser
    }

    /// The town hall, logged in and on the Publish screen.
    pub fn publisher(&self) -> Browser {
        let browser = self.browser_at(HALL);
        browser.visit(SITE);
        browser.click("Connect");
        browser.fill("User name", "town-hall");
        browser.fill("Password", PASSWORD);
        browser.click("Connect");
        browser.wait_for_text("header", "GPS");
        browser.click("Publish");
        browser.wait_for_text(".page", "You have no live notices");
        browser
    }

    fn shell(&self, line: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_lamqtt")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.env_clear().env("PATH", path).env("HOME", self.home()).current_dir(self.home()).args(["-c", line]);
        shell
    }
}

/// Draws a circle around the publisher's own position, which is where the map has its focus.
pub fn draw_circle(publisher: &Browser) {
    publisher.click("Draw on the map");
    publisher.wait_for_text(".drawing", "Tap its centre");
    publisher.tap(195, 320);
    publisher.click("Done");
    publisher.wait_for_text(".page", "Within 200\u{a0}m of a point");
}

#[track_caller]
pub fn wait_for_notifications(browser: &Browser, expected: &[[&str; 2]]) {
    wait_for(&format!("the notifications {expected:?}"), || (browser.notifications() == expected).then_some(()));
}

/// The map shows its images and the names on them.
#[track_caller]
pub fn wait_for_streets(browser: &Browser) {
    browser.wait_until("document.querySelector('.names text') && !document.querySelector('.tiles image:not(.loaded)')");
}
