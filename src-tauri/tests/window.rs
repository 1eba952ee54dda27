//! The real window, driven as a user would, with Mosquitto and the backend behind it.

mod common;

use std::collections::BTreeSet;

use common::{HOME, Stage, open_advanced};
use lamqtt_testkit::{Mosquitto, Process, TileServer, Watcher, Window, free_port, wait_for};
use serde_json::{Value, json};

const HOME_KEY: &str = "\u{e011}";
const END_KEY: &str = "\u{e010}";

#[test]
fn a_notice_from_outside_shows_and_counts_and_a_distant_one_does_not() {
    let stage = Stage::new();
    let dunst = stage.desktop.notifications();
    let window = stage.joined(&[]);
    window.wait_for_text(".sheet", "Nothing here right now");
    window.click("Statistics");
    assert!(window.text(".received b") == "0" && window.text(".sp b") == "–" && window.text(".sent b") == "0");

    stage.publish("Milan", json!("far away"), (45.46, 9.19));
    stage.publish("Piazza", json!({"free_spaces": 12}), (HOME.0 + 0.0005, HOME.1));
    window.wait_for_text(".sp b", "100%");
    assert_eq!(window.text(".received b"), "1");
    window.click("Map");
    window.wait_for_text(".sheet", "Free spaces: 12");
    window.wait_until("document.querySelector('.region.applies .area') && document.querySelector('.user')");
    assert_eq!(
        window.run("return [...document.querySelectorAll('.labels text')].map(label => label.textContent)"),
        json!(["Piazza"])
    );

    stage.publish("Piazza", json!({"free_spaces": 11}), (HOME.0 + 0.0005, HOME.1));
    let field = |name: &str| {
        dunst.lines().iter().filter_map(|line| line.trim().strip_prefix(name).map(String::from)).collect::<Vec<_>>()
    };
    wait_for("two notifications", || (field("id: ").len() == 2).then_some(()));
    assert_eq!(
        (field("body: "), field("urgency: ")),
        (
            ["'Free spaces: 12'", "'Free spaces: 11'"].map(String::from).into(),
            ["NORMAL", "LOW"].map(String::from).into()
        )
    );
    assert_eq!(field("id: ")[0], field("id: ")[1]);

    window.click("Notices");
    window.click("Piazza");
    window.wait_for_text(".details", "From city");
    window.wait_until("document.querySelector('.region.selected .area')");
}

#[test]
fn the_first_run_leads_to_a_demo_with_no_server() {
    let stage = Stage::with(Mosquitto::start());
    let window = stage.open(&[]);
    window.wait_for_text("main", "Notices for the place you are in");
    window.click("Try the demo");
    window.wait_for_text(".sheet", "Square thermometer");
    window.click("Statistics");
    window.wait_for_text(".tuning", "Exploring");
    window.click("Settings");
    window.click("Leave");
    window.wait_for_text("main", "Try the demo");
    assert!(!stage.data().join("client.json").exists() && !stage.data().join("inbox.json").exists());
}

#[test]
fn a_link_is_shown_before_it_applies_and_settings_persist() {
    let stage = Stage::new();
    let window = stage.open(&[]);
    window.click("Connect");
    window.fill("Invitation link", "nearcast://join?topic=x");
    window.click("Open");
    window.wait_for_text(".problem", "names no broker");
    for answer in ["Cancel", "Join"] {
        window.fill("Invitation link", &stage.link());
        window.click("Open");
        window.wait_for_text("dialog", &stage.broker.url());
        assert!(window.text("dialog").contains("Parking") && !stage.data().join("settings.json").exists());
        window.click(answer);
    }
    window.wait_for_text("header", "Connected");

    stage.broker.tools().publish(
        "GEOFENCE_DATA",
        json!({"topic": "air", "content": 1, "region": {"type": "Point", "coordinates": [0, 0], "radius": 1}}),
    );
    window.click("Settings");
    window.click("Follow Air");
    window.wait_for_text(".topics", "Air");
    window.click("Mute Parking");
    window.wait_for_text(".topics", "Muted");
    window.click("Advanced");
    window.fill("MQTT filter", "a/#/b");
    window.click("Add");
    window.wait_for_text(".problem", "wildcard");
    window.press("Data a day", END_KEY);
    wait_for("the setting", || {
        std::fs::read_to_string(stage.data().join("settings.json"))
            .ok()
            .filter(|text| text.contains(r#""budget":30000"#))
    });
    drop(window);

    let window = stage.open(&[]);
    window.wait_for_text("header", "Connected");
    window.click("Settings");
    window.wait_until("[...document.querySelectorAll('.topic :is(b, small)')].map(e => e.innerText) == 'Parking,Muted,Air,All notices'");
    window.click("Advanced");
    window.wait_for_text(".page", "30 MB");
}

#[test]
fn a_second_launch_hands_its_link_to_the_first_and_ends() {
    let stage = Stage::new();
    let window = stage.open(&[]);
    window.wait_for_text("main", "Try the demo");
    let mut second = stage.desktop.command(env!("CARGO_BIN_EXE_nearcast"));
    let mut second = Process::start(second.args(["--tiles", "none", &stage.link(), "--data"]).arg(stage.data()));
    second.wait_for_log("already running");
    assert!(second.wait().success());
    window.wait_for_text("dialog", &stage.broker.url());
    assert!(!stage.data().join("handover").exists());
}

#[test]
fn an_unreachable_broker_a_wrong_password_and_an_offline_backend_each_show_as_themselves() {
    let mut stage = Stage::with(Mosquitto::with_login("anna", "right-horse"));
    stage.desktop.start_keyring();
    let window = stage.open(&[]);
    window.click("Connect");
    window.fill("Broker", &format!("127.0.0.1:{}", free_port()));
    window.click("Connect");
    window.wait_for_text("header", "unreachable");
    for (password, state) in [("wrong", "Wrong login"), ("right-horse", "Backend offline")] {
        open_advanced(&window);
        window.fill("Broker", &stage.broker.url());
        window.fill("User name", "anna");
        window.fill("Password", password);
        window.click("Connect");
        window.wait_for_text("header", state);
    }
    stage.start_backend("anna:right-horse@");
    window.wait_for_text("header", "Connected");
    drop(window);

    // The password comes back from the keyring, and is in none of the app's files.
    stage.open(&[]).wait_for_text("header", "Connected");
    for file in stage.data().read_dir().unwrap() {
        assert!(!std::fs::read_to_string(file.unwrap().path()).unwrap().contains("right-horse"));
    }
}

#[test]
fn a_broker_restart_shows_and_mends_itself() {
    let mut stage = Stage::new();
    let window = stage.joined(&[]);
    stage.broker.stop();
    window.wait_for_text("header", "Reconnecting");
    stage.broker.restart();
    window.wait_for_text("header", "Connected");
    stage.publish("After", json!("back again"), HOME);
    window.wait_for_text(".sheet", "back again");
}

#[test]
fn markup_in_a_notice_stays_text_and_the_page_can_reach_nothing_else() {
    let stage = Stage::new();
    let elsewhere = TileServer::start();
    let dunst = stage.desktop.notifications();
    let window = stage.joined(&[]);
    let markup = "<img src=x onerror=window.hit=1><b>bold</b>";
    stage.publish("<i>title</i>", json!({ "<u>key</u>": markup }), HOME);
    window.click("<i>title</i>");
    window.wait_for_text(".details", markup);
    assert_eq!(
        window.run("return [window.hit, document.querySelectorAll('.map :is(img, i, u)').length]"),
        json!([null, 0])
    );
    wait_for("an escaped notification", || dunst.lines().into_iter().find(|line| line.contains("&lt;b&gt;bold")));

    let attempts = format!(
        "const outcome = promise => promise.then(() => 'allowed', () => 'refused');
         document.body.append(Object.assign(document.createElement('script'), {{ text: 'window.hit = 1' }}));
         return Promise.all([outcome(fetch('{}', {{ mode: 'no-cors' }})), outcome(__TAURI__.app.getName()), window.hit]);",
        elsewhere.template()
    );
    assert_eq!(window.run(&attempts), json!(["refused", "refused", null]));
    assert!(elsewhere.requests().is_empty());
}

/// Waits until the latest reports are a repeating step of this many different points.
#[track_caller]
fn wait_for_routes(spy: &Watcher, routes: usize) {
    wait_for(&format!("{routes} routes"), || {
        let sent = spy.transcript();
        let points = sent.iter().rev().map(|(_, payload)| payload).filter(|payload| payload.contains("position"));
        let latest: Vec<_> = points.take(2 * routes + 2).collect();
        (latest.len() == 2 * routes + 2 && BTreeSet::from_iter(latest).len() == routes).then_some(())
    });
}

#[test]
fn switching_self_tuning_and_gamma_changes_the_reports() {
    let stage = Stage::new();
    // A tuner that has finished exploring, and found 7 decoys the most private and 1 the most precise.
    let entries = [(1, 1), (3, 1), (3, 2), (3, 4), (7, 1), (7, 2), (7, 4)].map(|(b, d)| {
        json!({"state": 0, "action": {"dummies": b, "digits": d}, "pp": 9 * u8::from((b, d) == (7, 1)), "sp": 9 * u8::from(b == 1)})
    });
    let memory = json!({"privacy": {"stays": [], "learned": {"temperature": 0.1, "entries": entries}}, "raised": []});
    std::fs::create_dir(stage.data()).unwrap();
    std::fs::write(stage.data().join("client.json"), json!({"version": 1, "data": memory}).to_string()).unwrap();
    let mut spy = stage.broker.tools().watch(&["GPS_DATA/#"]);
    let window = stage.joined_in_area_mode();
    assert_eq!(spy.message().1["area"]["type"], "Polygon");

    open_advanced(&window);
    window.press("Report interval", HOME_KEY);
    window.click("Decoys");
    let disabled =
        || window.run("return [...document.querySelectorAll('input:disabled')].map(input => input.ariaLabel)");
    window.press("Gamma", HOME_KEY);
    wait_for_routes(&spy, 2);
    assert_eq!(disabled(), json!(["Perturbation", "Dummy routes"]));
    window.press("Gamma", END_KEY);
    wait_for_routes(&spy, 8);
    window.click("Statistics");
    window.wait_for_text(".tuning", "b = 7, d = 1");
    assert!(window.text(".tuning").contains("Settled"));
    window.click("Map");
    window.click("What the server sees");
    window.wait_until("document.querySelector('.reports path')?.getAttribute('d').split('M').length == 1 + 8");

    open_advanced(&window);
    window.click("Self-tuning");
    wait_for_routes(&spy, 4);
    assert_eq!(disabled(), json!(["Gamma", "Fewest decoys"]));
    window.click("Hide my position");
    wait_for_routes(&spy, 1);
}

/// The middle of the user's marker in the window.
fn marker(window: &Window) -> Value {
    window.run("const box = document.querySelector('.user .dot')?.getBoundingClientRect(); return box && [box.x + box.width / 2, box.y + box.height / 2].map(Math.round)")
}

#[test]
fn the_map_drags_zooms_recentres_and_moves_the_mock_gps() {
    let stage = Stage::new();
    let tiles = TileServer::start();
    let window = stage.joined(&["--tiles", &tiles.template()]);
    window.wait_until("document.querySelector('image.loaded') && document.querySelector('.user')");
    assert!(tiles.requests().iter().any(|head| head.starts_with("GET /16/34832/23704.png")));
    assert!(window.text(".attribution").contains("OpenStreetMap"));
    let centre = marker(&window);
    let [x, y] = [0, 1].map(|axis| centre[axis].as_i64().unwrap() as i32);
    let lands_near = |x: i32, y: i32| {
        let near = |at: &Value| {
            [x, y]
                .iter()
                .enumerate()
                .all(|(axis, goal)| at[axis].as_i64().is_some_and(|at| (at as i32 - goal).abs() <= 1))
        };
        wait_for(&format!("the marker at {x}, {y}"), || Some(marker(&window)).filter(near));
    };

    window.drag(&[(100, 200), (120, 220), (160, 150)]);
    lands_near(x + 60, y - 50);
    window.run("document.querySelector('.surface').dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowRight', bubbles: true }))");
    lands_near(x - 20, y - 50);
    window.click("Centre on me");
    lands_near(x, y);
    assert_eq!(window.text(".scale"), "100\u{a0}m");
    window.run(&format!("document.querySelector('.surface').dispatchEvent(new WheelEvent('wheel', {{ deltaY: 200, clientX: {x}, clientY: {y} }}))"));
    window.wait_for_text(".scale", "200\u{a0}m");
    // The driver has no touch screen, so the pinch is made of the events that one would send.
    window.run(&format!(
        "for (const [type, pointerId, dx] of [['down', 7, -20], ['down', 8, 20], ['move', 7, -80], ['move', 8, 80], ['up', 7, -80], ['up', 8, 80]])
            document.querySelector('.surface').dispatchEvent(new PointerEvent('pointer' + type, {{ pointerId, clientX: {x} + dx, clientY: {y}, bubbles: true }}))"
    ));
    window.wait_until("document.querySelector('.scale').innerText == '50\u{a0}m'");

    // At this zoom 150 pixels are 128 m, which is enough to get within 150 m of a source 222 m north.
    stage.publish("North", json!("reached"), (HOME.0 + 0.002, HOME.1));
    window.wait_until("document.querySelector('.region .area')");
    assert!(window.text(".sheet").contains("Nothing here"));
    window.drag(&[(x, y - 150)]);
    lands_near(x, y - 150);
    window.wait_for_text(".sheet", "reached");
}

#[test]
fn a_picked_gpx_file_is_replayed_and_a_bad_one_is_explained() {
    let stage = Stage::new();
    let window = stage.joined(&["--speed", "100"]);
    stage.publish("Goal", json!("arrived"), (45.005, 13.0));
    let good = stage.desktop.home().join("trip.gpx");
    let bad = stage.desktop.home().join("bad.gpx");
    std::fs::write(&good, r#"<gpx><rte><rtept lat="45" lon="13"/><rtept lat="45.005" lon="13"/></rte></gpx>"#).unwrap();
    std::fs::write(&bad, r#"<gpx><wpt lat="95" lon="13"/></gpx>"#).unwrap();
    open_advanced(&window);
    window.press("Choose track", bad.to_str().unwrap());
    window.wait_for_text(".problem", "bad.gpx: line 1: the latitude");
    window.press("Choose track", good.to_str().unwrap());
    window.click("Map");
    window.wait_for_text(".sheet", "arrived");
}

#[test]
fn a_pasted_place_is_watched() {
    let stage = Stage::new();
    let mut spy = stage.broker.tools().watch(&["MC_SUB/#"]);
    let window = stage.joined_in_area_mode();
    window.click("Watch a place");
    window.fill("Or paste coordinates or a map link", "https://maps.app.goo.gl/abc");
    window.wait_for_text(".drawing", "A short link has no coordinates");
    window.fill("Or paste coordinates or a map link", "33°30'S 70°15'W, 1.5 km");
    window.wait_for_text(".drawing", "Radius");
    window.click("Watch");
    let subscription = std::iter::repeat_with(|| spy.message().1).find(|message| message["areas"].is_array()).unwrap();
    let circle = json!({"type": "Point", "coordinates": [-70.25, -33.5], "radius": 1500.0});
    assert_eq!(subscription["areas"][0]["region"], circle);
}

#[test]
fn a_watched_place_brings_its_notices_from_afar_until_it_is_removed() {
    let stage = Stage::new();
    let mut spy = stage.broker.tools().watch(&["MC_SUB/#"]);
    let window = stage.joined_in_area_mode();
    window.wait_for_text(".sheet", "Nothing here right now");
    window.click("Watch a place");
    window.wait_for_text(".drawing", "The server learns this area");
    for corner in [(40, 110), (140, 200), (140, 110), (40, 200)] {
        window.drag(&[corner]);
    }
    window.click("Watch");
    window.wait_for_text(".problem", "crosses itself");
    for _ in 0..3 {
        window.click("Undo");
    }
    window.fill("Name", "Home");
    window.click("Watch");
    let subscription = std::iter::repeat_with(|| spy.message().1).find(|message| message["areas"].is_array()).unwrap();
    let region = &subscription["areas"][0]["region"];
    assert!(region["radius"] == 200.0 && !subscription.to_string().contains("Home"));

    let [lon, lat] = [0, 1].map(|axis| region["coordinates"][axis].as_f64().unwrap());
    stage.publish("Leak", json!("Water main burst"), (lat + 0.002, lon));
    window.wait_for_text(".sheet", "Water main burst");
    window.click("Settings");
    window.click("Stop watching Home");
    window.click("Map");
    window.wait_for_text(".sheet", "Nothing here right now");
}
