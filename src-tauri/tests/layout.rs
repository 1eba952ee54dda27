//! Every screen at phone and desktop widths, light and dark, and with text at twice its size.
//!
//! With `NEARCAST_SHOTS` set to a folder, this also saves a picture of each.

mod common;

use common::Stage;
use lamqtt_testkit::{Mosquitto, TileServer, Window};
use serde_json::json;

/// Lists the controls that are too small or have no name, and whatever sticks out sideways.
const FAULTS: &str = "
    const scope = document.querySelector('dialog[open]') ?? document.body, faults = [];
    const shown = e => e.getClientRects().length && getComputedStyle(e).visibility == 'visible' && !e.closest('details:not([open]) > :not(summary)');
    for (const e of [...scope.querySelectorAll('button, input, summary')].filter(shown)) {
        const box = e.getBoundingClientRect(), name = e.ariaLabel ?? e.textContent.trim();
        if (!name || box.width < 43.5 || box.height < 43.5) faults.push(`${name || e.outerHTML} is ${box.width} by ${box.height}`);
    }
    for (const e of [...scope.querySelectorAll(':not(svg *)')].filter(shown)) {
        const box = e.getBoundingClientRect();
        if (box.left < -0.5 || box.right > innerWidth + 0.5) faults.push(`${e.outerHTML.slice(0, 80)} sticks out`);
    }
    return faults;";

fn inspect(window: &Window, screen: &str) {
    let sizes = [(320, 568, 100), (390, 844, 100), (320, 568, 200), (1100, 720, 100)];
    for (width, height, text) in sizes {
        window.resize(width, height);
        window.run(&format!(
            "document.documentElement.style.fontSize = '{text}%'; document.querySelector('.page')?.scrollTo(0, 0)"
        ));
        assert_eq!(window.run(FAULTS), json!([]), "{screen} at {width} px with {text}% text");
        if let Some(folder) = std::env::var_os("NEARCAST_SHOTS") {
            if screen.starts_with("settings") && text == 100 && width < 400 {
                window.resize(width, 2600);
            }
            std::thread::sleep(std::time::Duration::from_millis(300));
            window.screenshot(&std::path::Path::new(&folder).join(format!("{screen}-{width}-{text}.png")));
        }
    }
}

fn tour(theme: &str, tiles: &str) {
    let stage = Stage::with(Mosquitto::start());
    let window = stage.open(&["--tiles", tiles, "--speed", "4"]);
    window.click("Try the demo");
    window.click("Settings");
    window.click(theme);
    window.wait_until(&format!("document.documentElement.hasAttribute('data-dark') == {}", theme == "Dark"));
    let inspect = |screen: &str| {
        inspect(
            &window,
            &format!("{screen}-{}-{}", theme.to_lowercase(), if tiles == "none" { "grid" } else { "tiles" }),
        )
    };
    window.click("Advanced");
    inspect("settings");
    window.click("Will I be alerted?");
    inspect("checks");
    window.click("Map");
    window.wait_for_text(".sheet", "North car park");
    window.click("Settings");
    window.click("Stand");
    for screen in ["Map", "Statistics", "Notices"] {
        window.click(screen);
        inspect(&screen.to_lowercase());
    }
    window.click("North car park");
    window.wait_for_text(".details", "Free spaces");
    inspect("details");
    window.click("Close details");
    window.click("What the server sees");
    inspect("reports");
    window.click("Centre on me");
    window.click("Watch a place");
    window.run(
        "document.querySelector('.surface').dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', bubbles: true}))",
    );
    inspect("drawing");
    window.click("Watch");
    window.click("Settings");
    window.click("Leave");
    window.wait_for_text("main", "Try the demo");
    inspect("welcome");
    window.click("Connect");
    inspect("connect");
    window.fill(
        "Invitation link",
        "nearcast://join?broker=broker.example&user=anna&password=p&topic=parking&topic=city/%23",
    );
    window.click("Open");
    window.wait_for_text("dialog", "anyone on the network could read your password");
    inspect("invitation");
    window.click("Cancel");
    window.fill("Broker", &stage.broker.url());
    window.click("Connect");
    window.wait_for_text("header", "Backend offline");
    inspect("offline");
    window.click("Settings");
    window.click("Will I be alerted?");
    inspect("trouble");
    window.click("Notices");
    inspect("empty");
}

#[test]
fn every_screen_fits_in_light_with_tiles_and_in_dark_without() {
    let tiles = TileServer::start();
    let mut tours = vec![("Light", tiles.template()), ("Dark", "none".into())];
    if std::env::var_os("NEARCAST_SHOTS").is_some() {
        tours.extend([("Dark", tiles.template()), ("Light", "none".into())]);
    }
    std::thread::scope(|scope| tours.iter().for_each(|(theme, tiles)| drop(scope.spawn(|| tour(theme, tiles)))));
}
