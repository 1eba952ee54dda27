//! The cost of the vector map: script time in gestures, the wait for new tiles, and memory. Linux only.
//!
//! `NEARCAST_TILES_IN` names level 14 tiles, as in `PATH`, which are laid side by side in place of the made-up town.
//! `NEARCAST_MINUTES` is how long to pan for the memory figure.

#![allow(clippy::disallowed_methods, reason = "a benchmark reads the real clock")]

#[path = "../tests/common/mod.rs"]
mod common;

use common::Stage;
use lamqtt_testkit::{Schema, Window};

/// Yew renders in a microtask, so each time covers the event, the render and the DOM's changes, and not layout or
/// paint.
const TOOLS: &str = "
    const surface = document.querySelector('.surface');
    window.send = (type, pointerId, clientX, clientY) =>
        surface.dispatchEvent(new PointerEvent('pointer' + type, { pointerId, bubbles: true, clientX, clientY }));
    window.frames = async step => {
        const times = [], before = document.querySelector('.tiles').innerHTML;
        for (let frame = 1; frame <= 240; frame++) {
            await new Promise(requestAnimationFrame);
            const start = performance.now();
            step(frame);
            for (let turn = 0; turn < 8; turn++) await null;
            times.push(performance.now() - start);
            if (frame == 20 && before == document.querySelector('.tiles').innerHTML) throw 'the map did not move';
        }
        return times.sort((a, b) => a - b);
    };
    window.drag = (x, y) => ['down', 'move', 'up'].forEach((type, step) => send(type, 9, 200 + x * !!step, 300 + y * !!step));
    window.isDrawn = () => document.querySelector('.names text') && !document.querySelector('image:not(.loaded)');";

const PAN: &str = "
    send('down', 9, 200, 400);
    const step = frame => send('move', 9, 200 + 400 * Math.sin(frame * Math.PI / 60), 400 * Math.cos(frame * Math.PI / 60));
    return frames(step).finally(() => send('up', 9, 200, 400));";

/// From a level below the start to two above it.
const PINCH: &str = "
    send('down', 7, 200, 300);
    send('down', 8, 200, 380);
    const step = frame => send('move', 8, 200, 300 + 80 * 2 ** (0.5 + 1.4 * Math.sin(frame * Math.PI / 60 - 0.365)));
    return frames(step).finally(() => [7, 8].forEach(id => send('up', id, 200, 380)));";

/// In pixels. One source tile is 1,024 wide, so each jump lands on tiles that have yet to be decoded.
const JUMPS: [(i32, i32); 6] = [(1536, 1536), (-1536, 0), (-1536, 0), (0, -3072), (1536, 0), (1536, 0)];

fn main() {
    let stage = Stage::new();
    let file = stage.desktop.home().join("town.pmtiles");
    std::fs::write(&file, archive()).unwrap();
    let window = stage.open(&["--tiles", file.to_str().unwrap()]);
    window.click("Try the demo");
    window.resize(390, 844);
    window.wait_until("document.querySelector('.names text')");
    window.run(TOOLS);
    let mut waits = JUMPS.map(|(x, y)| jump(&window, x, y));
    waits.sort_by(f64::total_cmp);
    println!("a screenful of new tiles, in ms: {waits:?}");
    window.click("Centre on me");
    for (name, script) in [("panning", PAN), ("pinching", PINCH)] {
        window.wait_until("isDrawn()");
        let times = window.run(script);
        println!(
            "{name}: script ms a frame: median {}, 99th percentile {}, longest {}",
            times[120], times[237], times[239]
        );
    }
    wander(&stage, &window);
}

fn archive() -> Vec<u8> {
    let Some(paths) = std::env::var_os("NEARCAST_TILES_IN") else { return Schema::OpenMapTiles.archive() };
    let tiles: Vec<Vec<u8>> = std::env::split_paths(&paths).map(|path| std::fs::read(path).unwrap()).collect();
    Schema::OpenMapTiles.archive_with(|[_, x, y]| tiles[(2 * x + y % 2) as usize % tiles.len()].clone())
}

/// Milliseconds from a drag until every image in view has loaded.
fn jump(window: &Window, x: i32, y: i32) -> f64 {
    window.wait_until("isDrawn()");
    std::thread::sleep(std::time::Duration::from_millis(500));
    let script = format!(
        "const start = performance.now();
         drag({x}, {y});
         return new Promise(done => {{
             const look = () => isDrawn() ? done(performance.now() - start) : setTimeout(look, 4);
             setTimeout(look, 4);
         }});"
    );
    window.run(&script).as_f64().unwrap().round()
}

/// Pans in a circle over more tiles than the app keeps decoded.
fn wander(stage: &Stage, window: &Window) {
    let minutes = std::env::var("NEARCAST_MINUTES").map_or(10, |minutes| minutes.parse().unwrap());
    window.click("Centre on me");
    window.run(
        "let turn = 0;
         drag(0, 1500);
         setInterval(() => { turn += 0.02; drag(Math.round(30 * Math.cos(turn)), Math.round(-30 * Math.sin(turn))) }, 100);",
    );
    for minute in 1..=minutes {
        std::thread::sleep(std::time::Duration::from_secs(60));
        let [shell, page] = ["nearcast", "WebKitWebProces"].map(|process| stage.resident(process));
        let names = window.run("return document.querySelectorAll('.names text').length");
        println!("memory after {minute} min of panning: shell {shell} MB, page {page} MB; {names} names");
    }
}
