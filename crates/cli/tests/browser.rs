//! The app in Chromium, as a resident has it.

mod town;

use std::path::Path;
use std::process::Command;

use lamqtt_testkit::{Answer, Browser, Process, Schema, TileServer, free_port, wait_for};
use serde_json::json;
use town::{HALL, OUTSKIRTS, SITE, Town, draw_circle, wait_for_notifications, wait_for_streets};

/// Whether any number in `sent` is within about 40 m of a latitude or longitude where the resident has been.
fn gives_away_a_position(sent: &[u8]) -> bool {
    let text = String::from_utf8_lossy(sent);
    let mut numbers = text.split(|letter: char| !letter.is_ascii_digit() && letter != '.').flat_map(str::parse::<f64>);
    numbers.any(|number| [HALL.0, HALL.1, OUTSKIRTS.0, OUTSKIRTS.1].iter().any(|truth| (number - truth).abs() < 4e-4))
}

#[test]
fn the_town_hall_draws_a_notice_and_a_resident_who_walks_in_is_notified_without_being_located() {
    let town = Town::found();
    let publisher = town.publisher();
    draw_circle(&publisher);
    publisher.fill("Title", "Flood");
    publisher.fill("Text", "Leave the river bank.");
    publisher.fill("Topic", "alerts/river");
    publisher.click("Send");
    publisher.wait_for_text(".news", "Published");
    drop(publisher);

    let resident = town.resident_at(OUTSKIRTS);
    assert_eq!(resident.run("return location.href"), format!("{SITE}/"));
    resident.wait_for_text(".sheet", "Nothing here");
    assert!(resident.notifications().is_empty());
    resident.move_to(HALL);
    wait_for_notifications(&resident, &[["Flood", "Leave the river bank."]]);
    resident.wait_for_text(".sheet", "You are inside");
    wait_for_streets(&resident);
    assert_eq!(resident.run("return document.querySelector('nav').innerText.includes('Publish')"), false);

    let sent = resident.take_sent();
    let has = |text: &str| sent.iter().any(|bytes| String::from_utf8_lossy(bytes).contains(text));
    assert!(has("LAMQTT/cells/alerts/") && !has("GPS_DATA") && !has("MC_SUB") && !has("MC_NOTIFY"));
    assert!(!sent.iter().any(|bytes| gives_away_a_position(bytes)));

    // The same look at the log does find the position of someone who asks not to hide it. That takes a login.
    let invitation = town.run(&format!("lamqtt invite --site {SITE} --residents"));
    let link = invitation.lines().last().unwrap();
    resident.visit(link);
    resident.click("Join");
    resident.click("Settings");
    resident.click("Hide my position");
    wait_for("the exact position", || {
        resident.take_sent().iter().any(|bytes| gives_away_a_position(bytes)).then_some(())
    });

    let requests = resident.into_requests();
    let paths: Vec<_> = requests.iter().map(|url| url.replace("wss:", "https:").replace(SITE, "")).collect();
    let known = ["/", "/mqtt", "/map.pmtiles", "/manifest.json", "/service-worker.js"];
    let is_a_file_of_the_app = |path: &str| path.starts_with("/app/") && path.split(['/', '?']).count() == 4;
    assert!(paths.iter().all(|path| known.contains(&path.as_str()) || is_a_file_of_the_app(path)), "{paths:?}");
    assert!(known.iter().all(|path| paths.contains(&path.to_string())), "{paths:?}");
    let password = link.split("password=").nth(1).unwrap().split('&').next().unwrap();
    assert!(!town.server.as_ref().unwrap().log().contains(password));
}

#[test]
fn a_refused_permission_is_explained_and_alerts_begin_once_it_is_given() {
    let town = Town::found();
    town.announce("flood", "The river rises.");
    let resident = town.browser();
    resident.set_permission("geolocation", "prompt");
    resident.move_to(HALL);
    resident.visit(&town.link);
    resident.wait_for_text("dialog", "only while this page is open");
    resident.click("Join");
    resident.wait_for_text("dialog", "Use your location?");
    resident.set_permission("geolocation", "denied");
    resident.wait_for_text("dialog", "Show notifications?");
    resident.set_permission("notifications", "denied");
    resident.wait_for_text("header", "cannot tell which notices apply");
    resident.click("Turn on");
    resident.wait_for_text(".toast", "browser’s settings");
    resident.click("Close message");
    resident.wait_until(
        "document.querySelector('.tiles .loaded') && document.querySelector('.scale').innerText.includes('1\u{a0}km')",
    );

    resident.set_permission("geolocation", "granted");
    resident.wait_for_text(".sheet", "The river rises.");
    resident.click("Settings");
    resident.click("Will I be alerted?");
    resident.wait_for_text(".checks", "may not show notifications");
    assert!(resident.notifications().is_empty());
    resident.set_permission("notifications", "granted");
    wait_for_notifications(&resident, &[["flood", "The river rises."]]);
}

#[test]
fn with_no_network_it_opens_with_its_notices_and_its_map_and_catches_up_afterwards() {
    let mut town = Town::found();
    town.announce("flood", "The river rises.");
    let resident = town.resident_at(HALL);
    wait_for_notifications(&resident, &[["flood", "The river rises."]]);
    wait_for_streets(&resident);
    assert_eq!(resident.devtools("Page.getInstallabilityErrors", json!({}))["installabilityErrors"], json!([]));
    resident.run("return navigator.serviceWorker.ready.then(w => w.getNotifications()).then(all => all[0].close())");

    // The switch does not reach the workers, so the server goes too.
    resident.set_offline(true);
    town.server = None;
    resident.devtools("Network.clearBrowserCache", json!({}));
    resident.reload();
    resident.wait_for_text(".sheet", "The river rises.");
    resident.wait_for_text("header", "Reconnecting");
    wait_for_streets(&resident);

    town.start();
    town.announce("bridge", "The bridge is closed.");
    resident.set_offline(false);
    wait_for_notifications(&resident, &[["bridge", "The bridge is closed."]]);
    // What the service worker does at a tap.
    resident.run(
        "return navigator.serviceWorker.ready.then(worker => worker.getNotifications()).then(([{tag}]) =>
            navigator.serviceWorker.dispatchEvent(new MessageEvent('message', {data: {opened: tag}})))",
    );
    resident.wait_for_text(".details", "The bridge is closed.");
    town.curl("-X DELETE", "notices/bridge");
    wait_for_notifications(&resident, &[]);
}

#[test]
fn of_two_tabs_one_runs_the_app_and_the_other_goes_on_when_it_closes() {
    let town = Town::found();
    let resident = town.resident_at(HALL);
    // From the first tab, so that it can be watched while the second is in front.
    resident.run("window.second = open('/')");
    resident.wait_for_text("main", "open in another tab");
    resident.wait_until("second.document.querySelector('header')?.innerText.includes('Connected')");

    resident.devtools("Page.bringToFront", json!({}));
    resident.wait_until("second.document.querySelector('main').innerText.includes('open in another tab')");
    town.announce("flood", "The river rises.");
    wait_for_notifications(&resident, &[["flood", "The river rises."]]);

    resident.run("second.document.querySelector('button').click()");
    resident.wait_for_text("main", "open in another tab");
    resident.run("second.close()");
    resident.wait_for_text(".sheet", "The river rises.");
    town.curl("-X DELETE", "notices/flood");
    wait_for_notifications(&resident, &[]);
}

#[test]
fn a_new_version_on_the_server_replaces_the_page_and_keeps_its_data() {
    let mut town = Town::found();
    town.announce("flood", "The river rises.");
    let resident = town.resident_at(HALL);
    wait_for_notifications(&resident, &[["flood", "The river rises."]]);

    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../frontend/page");
    town.run(&format!(
        "cp -r '{}' newer && sed -i s/'<title>Nearcast'/'<title>Newer'/ newer/index.html",
        page.display()
    ));
    town.settings.push(("LAMQTT_PAGE", "newer".into()));
    town.start();
    resident.set_offline(true);
    resident.set_offline(false);
    resident.wait_until("document.title == 'Newer'");
    resident.wait_for_text("header", "Connected");
    resident.wait_for_text(".sheet", "The river rises.");
}

#[test]
fn a_town_map_is_downloaded_whole_and_erasing_leaves_nothing() {
    let mut town = Town::found();
    town.link += &format!("&map={SITE}/map.pmtiles");
    let resident = town.resident_at(HALL);
    resident.click("Settings");
    resident.wait_for_text(".page", "Offline map");
    let stored = "return import(document.querySelector('link[href$=\"/files.js\"]').href).then(async files =>
        Promise.all(['map.pmtiles', 'secrets.json'].map(async name => (await files.readFile(name))?.size ?? 0)))";
    assert_eq!(resident.run(stored)[0], town.home().join("town.pmtiles").metadata().unwrap().len());
    resident.move_to(OUTSKIRTS);
    resident.click("Map");
    wait_for_streets(&resident);

    resident.click("Settings");
    resident.click("Erase my data");
    resident.click("Erase");
    resident.wait_for_text(".toast", "Your data is erased.");
    assert_eq!(resident.run(stored), json!([0, 0]));
    assert_eq!(resident.run("return caches.has('tiles')"), false);
}

#[test]
fn a_tile_server_learns_no_finer_place_than_level_14_and_its_tiles_outlast_it() {
    let tiles = TileServer::serving(|_| Answer::File(Schema::OpenMapTiles.tile()));
    let description = json!({"tiles": [tiles.url("/{z}/{x}/{y}.pbf")], "maxzoom": 18, "attribution": "Elsewhere"});
    let index = TileServer::serving(move |_| Answer::File(description.to_string().into()));
    let town = Town::found();
    let resident = town.resident_at(HALL);
    let use_map = |address: &str| {
        resident.click("Settings");
        resident.click("Advanced");
        resident.fill("Map address", address);
        resident.click("Use");
    };
    use_map("no map");
    resident.wait_for_text(".problem", "PMTiles");
    use_map(&index.url("/planet"));
    resident.click("Map");
    resident.wait_for_text(".attribution", "Elsewhere");
    wait_for_streets(&resident);
    let paths = tiles.paths();
    assert!(!paths.is_empty() && paths.iter().all(|path| path.starts_with("/14/")), "{paths:?}");
    assert!(!tiles.requests().concat().to_lowercase().contains("referer"));

    drop((index, tiles));
    resident.reload();
    resident.wait_for_text(".attribution", "Elsewhere");
    wait_for_streets(&resident);

    let pictures = TileServer::start();
    use_map(&pictures.template());
    resident.click("Map");
    resident.wait_until("document.querySelector('.tiles.raster .loaded')");
}

#[test]
fn the_demo_has_a_page_that_walks_past_its_sensors() {
    let port = free_port();
    let demo = Process::start(Command::new(env!("CARGO_BIN_EXE_lamqtt")).args(["demo", "--web", &port.to_string()]));
    demo.wait_for_log(&format!("open http://127.0.0.1:{port}"));
    let browser = Browser::start();
    browser.set_permission("notifications", "granted");
    browser.visit(&format!("http://127.0.0.1:{port}"));
    browser.wait_for_text("header", "Mock GPS");
    browser.wait_for_text(".sheet", "°C");
}
