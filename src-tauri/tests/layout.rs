//! Every screen at phone and desktop widths, light and dark, and with text at twice its size.
//!
//! With `NEARCAST_SHOTS` set to a folder, this also saves a picture of each. `NEARCAST_MAP` names a PMTiles file
//! to use in place of the made-up town.

mod common;

use std::path::{Path, PathBuf};

use common::{HOME, Stage, open_advanced, press};
use lamqtt_testkit::{Schema, Window};
use serde_json::json;

struct Tour {
    window: Window,
    stage: Stage,
    theme: &'static str,
}

impl Tour {
    fn start(theme: &'static str) -> Self {
        let stage = Stage::new();
        let map = std::env::var_os("NEARCAST_MAP").map(PathBuf::from).unwrap_or_else(|| {
            let file = stage.desktop.home().join("town.pmtiles");
            std::fs::write(&file, Schema::OpenMapTiles.archive()).unwrap();
            file
        });
        let window = stage.open(&["--tiles", map.to_str().unwrap(), "--speed", "4"]);
        window.click("Try the demo");
        window.click("Settings");
        window.click(theme);
        window.wait_until(&format!("document.documentElement.hasAttribute('data-dark') == {}", theme == "Dark"));
        Self { stage, window, theme }
    }

    fn inspect(&self, screen: &str) {
        let window = &self.window;
        for (width, height, text) in [(320, 568, 200), (320, 568, 100), (1280, 800, 100), (390, 844, 100)] {
            window.resize(width, height);
            window.run(&format!(
                "document.documentElement.style.fontSize = '{text}%'; document.querySelector('.page')?.scrollTo(0, 0)"
            ));
            assert_eq!(window.layout_faults(), json!([]), "{screen} at {width} px with {text}% text");
            let Some(folder) = std::env::var_os("NEARCAST_SHOTS") else { continue };
            if ["settings", "advanced"].contains(&screen) && text == 100 && width < 400 {
                window.resize(width, 2000);
            }
            std::thread::sleep(std::time::Duration::from_millis(700));
            let name = format!("{screen}-{}-{width}-{text}.png", self.theme.to_lowercase());
            window.screenshot(&Path::new(&folder).join(name));
        }
    }

    fn see_the_demo(&self) {
        let window = &self.window;
        window.click("Notices");
        window.wait_until(
            "[...document.querySelectorAll(':is(.list-now, .list-past) b')].some(b => b.innerText == 'North car park')",
        );
        open_advanced(window);
        window.click("Stand");
        window.click("Settings");
        window.click("Quiet hours");
        window.wait_until("document.querySelector('[aria-label=Until]')");
        self.inspect("settings");
        window.click("Quiet hours");
        window.wait_until("!document.querySelector('[aria-label=Until]')");
        open_advanced(window);
        window.click("More fields");
        self.inspect("advanced");
        window.click("Settings");
        window.click("Will I be alerted?");
        self.inspect("checks");
        for screen in ["Map", "Statistics", "Notices"] {
            window.click(screen);
            self.inspect(&screen.to_lowercase());
        }
        press(window, ".page .card.blue");
        window.wait_for_text(".details", "Free spaces");
        self.inspect("details");
        window.click("Close details");
        window.click("What the server sees");
        self.inspect("reports");
        window.click("Centre on me");
        window.click("Watch a place");
        window.run(
            "document.querySelector('.surface').dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', bubbles: true}))",
        );
        self.inspect("drawing");
        window.click("Watch");
        window.click("Settings");
        window.click("Leave");
    }

    fn join(&self) {
        let window = &self.window;
        window.wait_for_text("main", "Try the demo");
        self.inspect("welcome");
        window.click("Connect");
        self.inspect("connect");
        window.fill(
            "Invitation link",
            "nearcast://join?broker=broker.example&user=anna&password=p&topic=parking&topic=city/%23",
        );
        window.click("Open");
        window.wait_for_text("dialog", "anyone on the network could read your password");
        self.inspect("invitation");
        window.run("Object.assign(document.querySelector('dialog').style, { display: 'grid', height: '100%' })");
        assert!(window.layout_faults().to_string().contains("is stretched"));
        window.click("Cancel");
        window.fill("Invitation link", &self.stage.link());
        window.click("Open");
        window.click("Join");
        window.click("Notices");
        self.inspect("empty");
        window.click("Map");
        window.click("What the server sees");
        window.wait_for_text(".caption", "that you listen to what is violet");
        self.inspect("cell");
        window.click("Centre on me");
        open_advanced(window);
        window.wait_for_text(".reveals", "Your square is");
        self.inspect("listening");
    }

    fn be_warned(&self) {
        let window = &self.window;
        window.click("Map");
        let mut reports = self.stage.broker.tools().watch(&["GPS_DATA/#"]);
        open_advanced(window);
        window.click("Hide my position");
        let position = std::iter::repeat_with(|| reports.message().1).find(|report| report["position"].is_object());
        let here = position.map_or(HOME, |report| {
            (report["position"]["lat"].as_f64().unwrap(), report["position"]["lon"].as_f64().unwrap())
        });
        window.click("Map");
        self.stage.publish("Market car park", json!({"free_spaces": 12}), (here.0 + 0.0007, here.1 - 0.0005));
        self.stage.warn(here);
        window.wait_for_text(".alarm", "Tornado");
        self.inspect("urgent");
        window.click("Got it");
        press(window, ".sheet .card.urgent");
        window.wait_for_text(".details", "Go to a cellar");
        self.inspect("warning");
        window.click("Read more");
        self.inspect("link");
        window.click("Cancel");
    }

    fn lose_the_server(&mut self) {
        self.stage.broker.stop();
        self.window.wait_for_text("header", "Reconnecting");
        self.inspect("offline");
        press(&self.window, "nav [aria-label=Settings]");
        self.window.click("Will I be alerted?");
        self.inspect("trouble");
    }
}

fn tour(theme: &'static str) {
    let mut tour = Tour::start(theme);
    tour.see_the_demo();
    tour.join();
    tour.be_warned();
    tour.lose_the_server();
}

#[test]
fn every_screen_fits_in_light() {
    tour("Light");
}

#[test]
fn every_screen_fits_in_dark() {
    tour("Dark");
}
