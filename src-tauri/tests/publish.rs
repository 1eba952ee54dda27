//! The Publish screen in the real window, beside Mosquitto and its own logins.

mod common;

use common::{HOME, Stage};
use lamqtt_backend::{Role, mosquitto_acl};
use lamqtt_testkit::Mosquitto;
use serde_json::json;

#[test]
fn a_sources_login_publishes_a_region_file_and_a_clients_has_no_such_screen() {
    let roles = [("backend".parse().unwrap(), Role::Backend), ("hall".parse().unwrap(), Role::Source)];
    let acl = mosquitto_acl(&Default::default(), &roles);
    let mut stage = Stage::with(Mosquitto::with_logins(&["backend", "hall", "anna"], "secret", Some(&acl)));
    stage.start_backend("backend:secret@");
    let (lat, lon) = HOME;
    let file = stage.desktop.home().join("zone.geojson");
    std::fs::write(&file, json!({"type": "Point", "coordinates": [lon, lat], "radius": 5_000}).to_string()).unwrap();

    let window = stage.open(&[&format!("{}&user=hall&password=secret", stage.link())]);
    window.click("Join");
    window.click("Publish");
    window.wait_for_text(".page", "You have no live notices");
    window.press("Load a file", file.to_str().unwrap());
    window.wait_for_text(".page", "Show on the map");
    window.fill("Text", "Closed for the market");
    window.click("Parking");
    window.choose("End", "After 3 h");
    window.wait_for_text(".preview", "until");
    for (width, text) in [(320, 200), (390, 100)] {
        window.resize(width, 844);
        window.run(&format!("document.documentElement.style.fontSize = '{text}%'"));
        assert_eq!(window.layout_faults(), json!([]), "at {width} px");
    }
    window.click("Send");
    window.wait_for_text(".publish .cards", "Closed for the market");
    window.click("Map");
    window.wait_for_text(".sheet", "Closed for the market");

    window.click("Settings");
    window.fill("Invitation link", &format!("{}&user=anna&password=secret", stage.link()));
    window.click("Open");
    window.click("Join");
    let is_known =
        || std::fs::read_to_string(stage.data().join("draft.json")).unwrap().contains(r#""is_source":false"#);
    lamqtt_testkit::wait_for("the role of anna", || is_known().then_some(()));
    assert!(!window.text("nav").contains("Publish"));
}
