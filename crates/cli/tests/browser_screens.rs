//! The Publish screen in Chromium, and every screen of the page for those who do not see or tap as we do.
//!
//! With `NEARCAST_SHOTS` set to a folder, this also saves a picture of each.

mod town;

use std::path::Path;

use lamqtt_testkit::{Browser, wait_for};
use serde_json::{Value, json};
use town::{HALL, SITE, Town, draw_circle, wait_for_notifications, wait_for_streets};

const MARKUP: &str = r#"<img src=x onerror="document.title='ran'"><b id=made>"#;

fn write(publisher: &Browser, title: &str, text: &str) {
    publisher.fill("Title", title);
    publisher.fill("Text", text);
    publisher.fill("Topic", "alerts/roads");
}

/// Returns the notice as the API lists it.
fn send(publisher: &Browser, town: &Town, title: &str) -> Value {
    publisher.click("Send");
    publisher.wait_until("document.querySelector('.news')");
    town.live_notices().into_iter().find(|notice| notice["properties"]["title"] == title).unwrap()
}

fn square(name: &str) -> String {
    let (lat, lon) = HALL;
    let ring = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        .map(|(x, y)| [lon + f64::from(x) / 400.0, lat + f64::from(y) / 500.0]);
    json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
        .to_string()
}

fn town_with_district(name: &str) -> Town {
    let mut town = Town::without_server();
    std::fs::write(town.home().join("districts.geojson"), square(name)).unwrap();
    town.settings.push(("LAMQTT_DISTRICTS", "districts.geojson".into()));
    town.start();
    town
}

fn inspect(browser: &Browser, screen: &str) {
    for (width, height, scheme) in [(320, 568, "light"), (1280, 800, "light"), (390, 844, "dark"), (390, 844, "light")]
    {
        let features = json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]});
        browser.devtools("Emulation.setEmulatedMedia", features);
        browser.set_size(width, height);
        browser.wait_until(&format!("document.documentElement.hasAttribute('data-dark') == {}", scheme == "dark"));
        assert_eq!(browser.layout_faults(), json!([]), "{screen} at {width} px");
        if width == 390 {
            assert_eq!(browser.accessibility_faults(), json!([]), "{screen}, {scheme}");
        }
        if let Some(folder) = std::env::var_os("NEARCAST_SHOTS") {
            if screen.starts_with("publish") && width < 400 {
                browser.set_size(width, 1500);
            }
            std::thread::sleep(std::time::Duration::from_millis(1500));
            browser.screenshot(&Path::new(&folder).join(format!("page-{screen}-{scheme}-{width}.png")));
            browser.set_size(width, height);
        }
    }
    assert_eq!(browser.run("return [document.title, document.querySelector('#made, img')]"), json!(["Nearcast", null]));
}

#[test]
fn every_kind_of_region_is_published_and_a_notice_can_be_edited_and_withdrawn() {
    let town = town_with_district("Centro");
    let publisher = town.publisher();
    publisher.click("Send");
    publisher.wait_for_text(".problem", "Choose where");

    for (figure, taps, kind) in [("Corridor", 2, "LineString"), ("Polygon", 3, "Polygon")] {
        publisher.click("Draw on the map");
        publisher.click(figure);
        for (x, y) in [(80, 200), (250, 220), (160, 380)].into_iter().take(taps) {
            publisher.tap(x, y);
        }
        publisher.click("Done");
        write(&publisher, figure, "Closed");
        assert_eq!(send(&publisher, &town, figure)["geometry"]["type"], kind);
    }

    publisher.choose("District", "Centro");
    write(&publisher, "Market", "Tomorrow");
    publisher.choose("Start", "At a set time");
    publisher.choose("End", "After 3 h");
    let market = &send(&publisher, &town, "Market")["properties"];
    assert_eq!(market["district"], "Centro");
    assert_eq!(market["expires"].as_f64().unwrap() - market["starts"].as_f64().unwrap(), 3.0 * 3600.0);
    publisher.wait_for_text(".publish .cards", "Starts");

    let file = town.home().join("zone.wkt");
    let line = "((11 46, 11.1 46, 11 46, 11 46))";
    std::fs::write(&file, "POLYGON((11.12 46.07, 11.13 46.07").unwrap();
    publisher.press("Load a file", file.to_str().unwrap());
    publisher.wait_for_text(".problem", "zone.wkt");
    std::fs::write(&file, format!("MULTIPOLYGON(((11.12 46.07, 11.13 46.07, 11.13 46.08, 11.12 46.07)), {line})"))
        .unwrap();
    publisher.press("Load a file", file.to_str().unwrap());
    publisher.wait_for_text(".page", "Show on the map");
    publisher.wait_for_text(".publish .hint", "zone.wkt");
    write(&publisher, "Zone", "First");
    let first = send(&publisher, &town, "Zone");
    assert_eq!(first["geometry"]["coordinates"][0][2], json!([11.13, 46.08]));

    publisher.click("Edit Zone");
    publisher.wait_for_text("h1", "Edit notice");
    publisher.fill("Text", "Second");
    let second = send(&publisher, &town, "Zone");
    assert_eq!((&second["geometry"], &second["properties"]["id"]), (&first["geometry"], &first["properties"]["id"]));
    assert_eq!(second["properties"]["content"], "Second");

    publisher.click("Withdraw Zone");
    publisher.click("Withdraw");
    publisher.wait_until("document.querySelectorAll('.cards li').length == 3");
    assert_eq!(town.live_notices().len(), 3);
}

#[test]
fn a_draft_outlasts_a_lost_connection_and_a_reload_and_an_urgent_one_asks_twice() {
    let mut town = Town::found();
    let publisher = town.publisher();
    draw_circle(&publisher);
    write(&publisher, "Gas leak", "Leave the square.");
    publisher.choose("Priority", "Urgent");
    publisher.run("return navigator.serviceWorker.ready.then(() => null)");

    town.server = None;
    publisher.wait_for_text(".page", "Waiting for the server");
    publisher.click("Send");
    publisher.click("Send as urgent");
    publisher.wait_for_text(".problem", "nothing was sent");
    let stored = "return import(document.querySelector('link[href$=\"/files.js\"]').href)
        .then(files => files.readFile('draft.json')).then(file => file.text())";
    wait_for("the draft to be stored", || publisher.run(stored).as_str()?.contains(r#""priority":5"#).then_some(()));
    publisher.reload();
    publisher.click("Publish");
    publisher.wait_for_text(".preview", "Leave the square.");

    town.start();
    publisher.set_offline(true);
    publisher.set_offline(false);
    publisher.wait_for_text(".page", "You have no live notices");
    publisher.click("Send");
    publisher.click("Cancel");
    assert!(town.live_notices().is_empty());
    publisher.click("Send");
    publisher.click("Send as urgent");
    publisher.wait_for_text(".news", "Published");
    let [notice] = &town.live_notices()[..] else { panic!() };
    assert_eq!((&notice["properties"]["priority"], &notice["geometry"]["radius"]), (&json!(5), &json!(200.0)));
}

#[test]
fn the_publishers_screens_are_accessible_and_markup_stays_text() {
    let town = town_with_district(MARKUP);
    let publisher = town.publisher();
    inspect(&publisher, "publish-empty");
    publisher.click("Draw on the map");
    publisher.tap(195, 320);
    wait_for_streets(&publisher);
    inspect(&publisher, "sketch");
    publisher.click("Done");

    let file = town.home().join(format!("{MARKUP}.json"));
    std::fs::write(&file, square(MARKUP)).unwrap();
    publisher.press("Load a file", file.to_str().unwrap());
    publisher.wait_for_text(".page", "Show on the map");
    publisher.choose("District", MARKUP);
    write(&publisher, MARKUP, MARKUP);
    publisher.fill("Topic", &format!("alerts/{MARKUP}"));
    publisher.fill("Link", MARKUP);
    publisher.click("Send");
    publisher.wait_for_text(".problem", "https");
    publisher.fill("Link", "https://town.example/more");
    publisher.choose("End", "After 3 h");
    publisher.choose("Priority", "Urgent");
    publisher.wait_for_text(".preview", MARKUP);
    inspect(&publisher, "publish-filled");
    publisher.click("Send");
    inspect(&publisher, "urgent");
    publisher.click("Send as urgent");
    publisher.wait_for_text(".publish .cards", MARKUP);
    inspect(&publisher, "publish-sent");
    drop(publisher);

    let resident = town.resident_at(HALL);
    wait_for_notifications(&resident, &[[MARKUP, MARKUP]]);
    resident.wait_for_text(".sheet", MARKUP);
    inspect(&resident, "map");
    resident.click("Notices");
    inspect(&resident, "notices");
    resident.run("document.querySelector('.page .card').click()");
    resident.wait_for_text(".details", MARKUP);
    inspect(&resident, "details");
}

#[test]
fn the_residents_screens_are_accessible() {
    let town = Town::found();
    let resident = town.browser_at(HALL);
    resident.visit(SITE);
    resident.wait_for_text("main", "only while this page is open");
    inspect(&resident, "welcome");
    resident.click("Connect");
    inspect(&resident, "connect");
    resident.visit(&format!("{}&topic={}", town.link, MARKUP.replace('=', "%3D")));
    resident.wait_for_text("dialog", "onerror");
    inspect(&resident, "join");
    resident.click("Join");
    for screen in ["Statistics", "Settings", "Will I be alerted?"] {
        resident.click(screen);
        inspect(&resident, &screen.split(' ').next().unwrap().to_lowercase());
    }
    resident.click("Settings");
    resident.click("Advanced");
    inspect(&resident, "advanced");
    resident.run("navigator.locks.request('nearcast', {steal: true}, () => new Promise(() => {}))");
    resident.wait_for_text("main", "open in another tab");
    inspect(&resident, "other-tab");

    // It can fail.
    resident.run("document.querySelector('button').textContent = ''");
    assert!(resident.accessibility_faults().to_string().contains("button-name"));
}
