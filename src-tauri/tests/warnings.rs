//! A chain of official warnings, from a web server through `lamqtt feed` to the real window.
//!
//! `FEED_SAMPLES` names a folder with Environment Canada's tornado chain, to use in place of the made-up one.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Stage, press};
use lamqtt_testkit::{Cap, FeedServer, Page, Process, Window, wait_for};

struct Chain {
    /// The alert, its update and its all-clear.
    messages: [String; 3],
    now: &'static str,
    home: (f64, f64),
    /// Some of the words of the first two.
    instructions: [&'static str; 2],
    issuer: &'static str,
}

impl Chain {
    fn made_up() -> Self {
        let timed = "<onset>2030-01-01T14:00:00-00:00</onset><expires>";
        let urgent = |message: Cap| message.but("Severe", "Extreme").but("<expires>", timed);
        let messages = [
            urgent(Cap::alert("Flood")),
            urgent(Cap::update("Flood-update", &["Flood"])).but("Go upstairs.", "Go to the roof."),
            Cap::update("over", &["Flood", "Flood-update"]).but("Prepare", "AllClear"),
        ];
        Self {
            messages: messages.map(|message| message.to_string()),
            now: Cap::NOW,
            home: (44.5, 11.5),
            instructions: ["Go upstairs.", "Go to the roof."],
            issuer: "Town Hall",
        }
    }

    fn canadian(folder: PathBuf) -> Self {
        let read = |name| std::fs::read_to_string(folder.join(format!("eccc-tornado-{name}.cap"))).unwrap();
        Self {
            messages: ["1-alert", "2-update", "3-ended"].map(read),
            now: "2026-08-12T23:08:00Z",
            home: (42.78329, -82.24592),
            instructions: ["Take cover immediately if", "in a basement"],
            issuer: "Environment Canada",
        }
    }
}

#[test]
fn a_warning_appears_updates_and_ends_with_one_buzz() {
    let chain = std::env::var_os("FEED_SAMPLES").map_or_else(Chain::made_up, |folder| Chain::canadian(folder.into()));
    let stage = Stage::new();
    let issuer = FeedServer::start();
    let dunst = stage.desktop.notifications();
    let window = open_at(&stage, chain.home);
    issuer.put("/", &chain.messages[0]);
    let mut feed = Command::new(Path::new(env!("CARGO_BIN_EXE_nearcast")).with_file_name("lamqtt"));
    feed.args(["feed", &issuer.url("/"), "--poll", "100ms", "--now", chain.now, "--broker", &stage.broker.url()]);
    let _feed = Process::start(&mut feed);

    window.wait_for_text(".alarm", "You are inside");
    window.wait_for_text(".sheet", chain.instructions[0]);
    shoot(&window, "warning");
    press(&window, ".sheet .card");
    window.wait_for_text(".advice", chain.instructions[0]);
    let particulars = window.text(".particulars").replace('\u{a0}', " ");
    assert!([chain.issuer, "from ", " until "].iter().all(|words| particulars.contains(words)), "{particulars}");
    assert!(window.text(".details .actions").contains("Read more"));
    window.click("Got it");

    issuer.put("/", &chain.messages[1]);
    window.wait_for_text(".advice", chain.instructions[1]);
    wait_for("the update's notification", || (urgencies(&dunst).len() == 2).then_some(()));
    assert_eq!(window.text(".alarm"), "");
    shoot(&window, "warning-details");

    issuer.set("/", Page::status(503));
    window.wait_for_text("header", "not getting warnings from 127.0.0.1");
    assert!(window.text(".advice").contains(chain.instructions[1]));
    shoot(&window, "warning-outage");

    issuer.put("/", &chain.messages[2]);
    window.wait_for_text(".details", "no longer in force");
    window.wait_until("!document.querySelector('header .banner')");
    shoot(&window, "warning-ended");
    wait_for("word of the end", || dunst.lines().into_iter().find(|line| line.contains("summary: 'Ended: ")));
    assert_eq!(urgencies(&dunst), ["CRITICAL", "LOW", "LOW", "LOW"]);
    window.click("Notices");
    window.wait_for_text(".list-past", "Ended");
}

fn open_at(stage: &Stage, (lat, lon): (f64, f64)) -> Window {
    let track = stage.desktop.home().join("home.gpx");
    std::fs::write(&track, format!(r#"<gpx><wpt lat="{lat}" lon="{lon}"/></gpx>"#)).unwrap();
    let link = format!("nearcast://join?broker={}&topic=alerts/weather", stage.broker.url());
    let window = stage.open(&[&link, "--track", track.to_str().unwrap()]);
    window.click("Join");
    window.wait_for_text("header", "Connected");
    window
}

/// Of each notification that the desktop has been given. A low one makes no sound.
fn urgencies(dunst: &Process) -> Vec<String> {
    dunst.lines().iter().filter_map(|line| Some(line.trim().strip_prefix("urgency: ")?.to_owned())).collect()
}

fn shoot(window: &Window, name: &str) {
    if let Some(folder) = std::env::var_os("NEARCAST_SHOTS") {
        window.run("return new Promise(done => setTimeout(done, 1000))");
        window.screenshot(&Path::new(&folder).join(format!("{name}.png")));
    }
}
