//! How long the page takes to be usable, and what it downloads: in Chromium slowed four times, over TLS, through a
//! relay that delays and paces every byte as a mobile link does.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

#[path = "../tests/town/mod.rs"]
mod town;

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use lamqtt_testkit::Browser;
use serde_json::json;
use town::{HALL, Town, wait_for_streets};

const RUNS: usize = 5;
/// The name, the megabits a second down, and the round trip in milliseconds.
const LINKS: [(&str, f64, u64); 2] = [("4G", 9.0, 170), ("poor 4G", 1.6, 150)];
/// Notes when the question whether to join, or else a notice, is first drawn.
const STOPWATCH: &str = "new MutationObserver(() => document.querySelector('dialog[open], .sheet .card') &&
    requestAnimationFrame(() => setTimeout(() => window.usableAt ??= performance.now())))
    .observe(document, {subtree: true, childList: true, attributes: true})";

/// One direction of the link, which all connections share.
struct Pipe {
    bytes_a_second: f64,
    delay: Duration,
    /// When it is free again, and how many bytes it has carried.
    state: Mutex<(Instant, usize)>,
}

impl Pipe {
    fn new(megabits: f64, round_trip: u64) -> Arc<Self> {
        let delay = Duration::from_millis(round_trip / 2);
        Arc::new(Self { bytes_a_second: megabits * 125_000.0, delay, state: Mutex::new((Instant::now(), 0)) })
    }

    fn carry(self: Arc<Self>, mut from: TcpStream, mut to: TcpStream, handshake: Duration) {
        let (sender, pieces) = mpsc::channel();
        std::thread::spawn(move || {
            std::thread::sleep(handshake);
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                let leaves = self.book(length);
                std::thread::sleep(leaves.saturating_duration_since(Instant::now() + Duration::from_millis(5)));
                let _ = sender.send((leaves + self.delay, buffer[..length].to_vec()));
            }
        });
        std::thread::spawn(move || {
            let _ = to.set_nodelay(true);
            for (arrives, bytes) in pieces {
                std::thread::sleep(arrives.saturating_duration_since(Instant::now()));
                let _ = to.write_all(&bytes);
            }
            let _ = to.shutdown(Shutdown::Write);
        });
    }

    fn book(&self, length: usize) -> Instant {
        let (free_at, carried) = &mut *self.state.lock().unwrap();
        *free_at = Instant::now().max(*free_at) + Duration::from_secs_f64(length as f64 / self.bytes_a_second);
        *carried += length;
        *free_at
    }
}

/// Returns the port to connect to, and the way down.
fn link_to(port: u16, megabits: f64, round_trip: u64) -> (u16, Arc<Pipe>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let up = Pipe::new(megabits / 2.0, round_trip);
    let down = Pipe::new(megabits, round_trip);
    let entrance = (listener.local_addr().unwrap().port(), down.clone());
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let server = TcpStream::connect(("127.0.0.1", port)).unwrap();
            let handshake = Duration::from_millis(round_trip);
            up.clone().carry(client.try_clone().unwrap(), server.try_clone().unwrap(), handshake);
            down.clone().carry(server, client, Duration::ZERO);
        }
    });
    entrance
}

fn milliseconds_until_usable(browser: &Browser) -> f64 {
    browser
        .run("return new Promise(done => setInterval(() => window.usableAt && done(usableAt), 100))")
        .as_f64()
        .unwrap()
}

/// The first load, a later one, and all the kilobytes of the first visit, with the map's and without.
fn visit(town: &Town, megabits: f64, round_trip: u64) -> [f64; 4] {
    let (port, down) = link_to(town.port, megabits, round_trip);
    let browser = Browser::with_site("alerts.example", port, &town.key_hash);
    browser.set_permission("geolocation", "granted");
    browser.set_permission("notifications", "granted");
    browser.move_to(HALL);
    browser.devtools("Page.addScriptToEvaluateOnNewDocument", json!({"source": STOPWATCH}));
    // Chromium is busy with its own start for a while.
    std::thread::sleep(Duration::from_secs(3));
    browser.devtools("Emulation.setCPUThrottlingRate", json!({"rate": 4}));
    browser.visit(&town.link);
    let first = milliseconds_until_usable(&browser);
    browser.click("Join");
    town::wait_for_notifications(&browser, &[["flood", "The river rises."]]);
    wait_for_streets(&browser);
    let kilobytes = down.state.lock().unwrap().1 as f64 / 1000.0;
    let renderer = concat!(env!("CARGO_MANIFEST_DIR"), "/../../frontend/page/map-wasm_bg.wasm.br");
    let renderer = std::fs::metadata(renderer).unwrap().len() as f64 / 1000.0;
    browser.visit("about:blank");
    browser.visit(town::SITE);
    [first, milliseconds_until_usable(&browser), kilobytes, kilobytes - renderer]
}

fn main() {
    let town = Town::found();
    town.announce("flood", "The river rises.");
    for (name, megabits, round_trip) in LINKS {
        let runs: Vec<_> = (0..RUNS).map(|_| visit(&town, megabits, round_trip)).collect();
        let measures = ["first load, ms", "later load, ms", "first visit, kB", "without the map's renderer, kB"];
        for (index, measure) in measures.into_iter().enumerate() {
            let mut values: Vec<f64> = runs.iter().map(|run| run[index]).collect();
            values.sort_by(f64::total_cmp);
            println!(
                "{name}: {measure}: median {:.0}, from {:.0} to {:.0}",
                values[RUNS / 2],
                values[0],
                values[RUNS - 1]
            );
        }
    }
}
