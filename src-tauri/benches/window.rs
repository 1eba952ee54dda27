//! The app's size, start-up time, cost of panning, and memory over a day's notices. Linux only.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::process::{Command, Stdio};
use std::time::UNIX_EPOCH;

use common::{HOME, Stage};
use lamqtt_testkit::Window;
use serde_json::{Value, json};

/// Drags the map in a wide circle for 300 frames. Yew renders in a microtask, so each time covers the event, the
/// render and the DOM's changes, and not layout or paint.
const PAN: &str = "return (async () => {
    const surface = document.querySelector('.surface'), times = [];
    const send = (type, turn) => surface.dispatchEvent(new PointerEvent(type,
        { pointerId: 9, bubbles: true, clientX: 200 + 400 * Math.sin(turn), clientY: 400 * Math.cos(turn) }));
    send('pointerdown', 0);
    for (let frame = 1; frame <= 300; frame++) {
        await new Promise(requestAnimationFrame);
        const start = performance.now();
        send('pointermove', frame / 24);
        for (let turn = 0; turn < 8; turn++) await null;
        times.push(performance.now() - start);
        if (frame == 1) window.shifted = document.querySelector('.overlay > g').getAttribute('transform');
    }
    send('pointerup', 0);
    if (window.shifted == document.querySelector('.overlay > g').getAttribute('transform')) throw 'the map did not move';
    return times.sort((a, b) => a - b);
})()";

fn main() {
    let wasm = std::fs::metadata(concat!(env!("CARGO_MANIFEST_DIR"), "/../frontend/dist/nearcast-ui_bg.wasm")).unwrap();
    println!("wasm: {:.2} MB", wasm.len() as f64 / 1e6);
    launch();
    let circles = (0..500).map(|i| circle(f64::from(i % 20 - 10) * 0.0004, f64::from(i / 20 - 12) * 0.0003));
    pan("500 regions", circles.collect());
    let vertex = |i: u32| {
        let angle = f64::from(i) / 50_000.0 * std::f64::consts::TAU;
        let wobble = 1.0 + 0.1 * (f64::from(i) / 40.0).sin();
        [HOME.1 + 0.004 * wobble * angle.cos(), HOME.0 + 0.003 * wobble * angle.sin()]
    };
    pan(
        "50,000 vertices",
        vec![json!({"type": "Polygon", "coordinates": [(0..50_000).map(vertex).collect::<Vec<_>>()]})],
    );
    day();
}

fn circle(east: f64, north: f64) -> Value {
    json!({"type": "Point", "coordinates": [HOME.1 + east, HOME.0 + north], "radius": 60})
}

/// From just before the driver is started until the user's marker is on the map, by the page's own clock.
fn launch() {
    let stage = Stage::new();
    drop(stage.joined(&[]));
    let mut times = [(); 5].map(|()| {
        let start = UNIX_EPOCH.elapsed().unwrap().as_millis() as f64;
        let window = stage.open(&[]);
        let shown = "return new Promise(done => { const look = () => document.querySelector('.user') ? done(Date.now()) : setTimeout(look, 5); look() })";
        window.run(shown).as_f64().unwrap() - start
    });
    times.sort_by(f64::total_cmp);
    println!("launch to first map: median {} ms of {times:?}", times[2]);
}

fn pan(name: &str, regions: Vec<Value>) {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    publish(&stage, &window, 0, &regions);
    window.wait_until("document.querySelector('.region .area')");
    std::thread::sleep(std::time::Duration::from_secs(2));
    let times = window.run(PAN);
    println!(
        "panning with {name}: script ms a frame: median {}, 99th percentile {}, longest {}",
        times[150], times[296], times[299]
    );
}

/// A new notice every 5 seconds for 24 hours, sent as fast as they are taken. None ever ends, which is the worst case.
fn day() {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    let hour: Vec<_> = (0..720).map(|i| circle(f64::from(i % 30) * 0.0001, f64::from(i / 30) * 0.0001)).collect();
    for hours in 0..24 {
        publish(&stage, &window, hours * hour.len(), &hour);
        if hours % 4 == 3 {
            println!(
                "memory after {} hours of notices: shell {} MB, page {} MB",
                hours + 1,
                stage.resident("nearcast"),
                stage.resident("WebKitWebProces")
            );
        }
    }
}

/// Publishes a notice for each region, and waits until the app has counted them.
fn publish(stage: &Stage, window: &Window, before: usize, regions: &[Value]) {
    let notice = |(i, region): (usize, &Value)| json!({"id": (before + i).to_string(), "title": format!("Spot {i}"), "topic": "parking", "content": {"free": i}, "region": region});
    let file = stage.desktop.home().join("notices");
    std::fs::write(&file, regions.iter().enumerate().map(|entry| format!("{}\n", notice(entry))).collect::<String>())
        .unwrap();
    let mut command = Command::new("mosquitto_pub");
    command.args(["-h", "127.0.0.1", "-p", &stage.broker.port().to_string(), "-q", "1", "-t", "GEOFENCE_DATA", "-l"]);
    assert!(command.stdin(Stdio::from(std::fs::File::open(file).unwrap())).status().unwrap().success());
    window.click("Statistics");
    window.wait_until(&format!("document.querySelector('.received b').innerText >= {}", before + regions.len()));
    window.click("Map");
}
