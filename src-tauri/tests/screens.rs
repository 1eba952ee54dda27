//! What a resident sees in the real window: streets, urgency, search, links and their language.

mod common;

use common::{HOME, Stage, press};
use lamqtt_testkit::{Schema, Window, wait_for};
use serde_json::{Value, json};

const TITLES: &str =
    "return [...document.querySelectorAll('.page .card b')].map(title => title.firstChild.textContent)";

fn choose(window: &Window, menu: &str, option: &str) {
    window.wait_until(&format!("document.querySelector('select[aria-label=\"{menu}\"]')"));
    window.run(&format!(
        "const menu = document.querySelector('select[aria-label=\"{menu}\"]');
         menu.selectedIndex = [...menu.options].findIndex(option => option.text == '{option}');
         menu.dispatchEvent(new Event('change', {{ bubbles: true }}))"
    ));
}

#[test]
fn the_demo_has_streets_and_names_from_a_map_file_in_either_schema() {
    for schema in Schema::ALL {
        let stage = Stage::new();
        let file = stage.desktop.home().join("town.pmtiles");
        std::fs::write(&file, schema.archive()).unwrap();
        let window = stage.open(&["--tiles", file.to_str().unwrap()]);
        window.click("Try the demo");
        window.resize(1100, 900);
        window.wait_for_text(".sheet", "Square thermometer");
        window.wait_until("document.querySelector('image.loaded') && !document.querySelector('image:not(.loaded)')");
        window.wait_until(
            "[...document.querySelectorAll('.names text')].some(name => /桜通り|<b>/.test(name.textContent))",
        );
        assert_eq!(window.run("return document.querySelector('.attribution a').title"), "https://town.example/map");

        window.click("Settings");
        window.click("Dark");
        window.click("Map");
        window.wait_until("document.querySelector('image.loaded')?.getAttribute('href').includes('/dark/')");
    }
}

#[test]
fn a_tornado_stands_out_from_a_car_park_and_stays_until_it_is_acknowledged() {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    stage.publish("Car park", json!("12 free"), HOME);
    stage.warn(HOME);
    window.wait_for_text(".sheet", "12 free");
    window.wait_for_text(".sheet li:first-child", "You are inside · until ");
    assert!(window.text(".sheet li:first-child").contains("Tornado warning"));
    window.wait_until("document.querySelector('.urgent .area') && document.querySelector('.blue .area')");
    let style = |selector: &str, property: &str| -> Value {
        window.run(&format!("return getComputedStyle(document.querySelector('{selector}')).{property}"))
    };
    assert_ne!(style(".urgent .area", "stroke"), style(".blue .area", "stroke"));
    assert_eq!(style(".urgent .area", "fillOpacity"), "0");

    window.click("Notices");
    window.wait_for_text(".alarm", "Tornado warning");
    assert_eq!(window.run(TITLES), json!(["Tornado warning", "Car park"]));
    window.fill("Search", "FREE");
    wait_for("the search", || (window.run(TITLES) == json!(["Car park"])).then_some(()));
    window.click("Got it");
    window.wait_until("!document.querySelector('.alarm')");

    window.click("Map");
    press(&window, ".sheet .card.urgent");
    window.wait_for_text(".details", "Go to a cellar");
    window.run("navigator.clipboard.writeText = async text => window.copied = text");
    window.click("Share");
    window.wait_until("/^Tornado warning\\nGo to a cellar.*\\nhttps:..town.example.storm$/.test(window.copied)");
    window.click("Read more");
    window.wait_for_text("dialog", "https://town.example/storm");
}

#[test]
fn language_units_and_a_topics_priority_are_picked_from_menus() {
    let stage = Stage::new();
    let window = stage.joined(&[]);
    window.click("Settings");
    choose(&window, "Alerts for Parking", "Only urgent");
    window.wait_for_text(".opens", "Only urgent");
    choose(&window, "Distances", "Miles");
    window.wait_until("document.querySelector('.scale').textContent == '500\u{a0}ft'");
    choose(&window, "Language", "Deutsch");
    window.wait_for_text("header", "Verbunden");
    window.wait_for_text(".page", "Einladungslink");
    window.click("Karte");
    window.wait_for_text(".sheet", "Hier gilt gerade nichts");
    assert_eq!(window.run("return document.documentElement.lang"), "de");
}
