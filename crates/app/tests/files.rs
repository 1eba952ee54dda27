//! What is stored when a read, a write or the process fails, and the files of earlier releases.

mod common;

use common::{World, notice, spot};
use nearcast_app::Store;
use nearcast_view::{Command, Login, Mode, Server};
use serde_json::{Value, json};

fn login(broker: &str, password: &str) -> Command {
    let server = Server { broker: format!("mqtts://{broker}:8883"), username: "anna".into(), ..Server::default() };
    Command::Connect(Login { server, password: Some(password.into()), ..Login::default() })
}

fn logged_in() -> World {
    let mut world = World::new(1);
    world.launch();
    world.send(login("old.invalid", "old-secret"));
    world
}

fn stores_with(world: &World, text: &str) -> Vec<Store> {
    world.phone.stores.keys().copied().filter(|store| world.stored(*store).contains(text)).collect()
}

#[test]
fn wherever_a_login_is_cut_short_each_server_gets_its_own_password() {
    let mut outcomes = std::collections::BTreeSet::new();
    for has_keychain in [true, false] {
        for effects in 0..12 {
            let mut world = logged_in();
            if !has_keychain {
                world.phone.unwritable.insert(Store::Keychain);
                world.send(login("old.invalid", "old-secret"));
                world.phone.stores.remove(&Store::Keychain);
            }
            world.phone.fuse = Some(effects);
            world.send(login("new.invalid", "new-secret"));
            world.phone.fuse = None;
            world.launch();
            let (broker, password) = world.phone.login.clone().unwrap();
            let (own, other) = if broker.contains("old") { ("old", "new") } else { ("new", "old") };
            assert_eq!((password, stores_with(&world, &format!("{other}-secret"))), (format!("{own}-secret"), vec![]));
            outcomes.insert((has_keychain, own));
        }
    }
    assert_eq!(outcomes.len(), 4);
}

#[test]
fn a_login_whose_settings_cannot_be_written_leaves_no_password_behind() {
    for mut world in [logged_in(), World::located()] {
        let before = world.stored(Store::Keychain);
        world.phone.unwritable.insert(Store::Settings);
        assert_eq!(world.attempt(login("new.invalid", "new-secret")), Some(Err("settings.json is locked.".into())));
        assert_eq!(world.stored(Store::Keychain), before);
    }
}

#[test]
fn erasing_empties_the_keychain_whatever_the_settings_say_or_else_tells_and_tries_again() {
    let mut world = World::located();
    world.phone.stores.insert(Store::Keychain, "left over".into());
    world.send(Command::Erase);
    assert!(world.phone.stores.is_empty());

    let mut world = logged_in();
    world.phone.unwritable.insert(Store::Keychain);
    assert!(world.attempt(Command::Erase).unwrap().unwrap_err().contains("except for the password"));
    assert!(stores_with(&world, "old.invalid").is_empty() && world.view().mode == Mode::Welcome);
    world.phone.unwritable.clear();
    world.launch();
    assert!(stores_with(&world, "old-secret").is_empty());
}

#[test]
fn a_file_that_cannot_be_read_is_left_alone_and_tried_again() {
    for (store, seconds) in [(Store::Settings, 600), (Store::Inbox, 1), (Store::Client, 1), (Store::Keychain, 600)] {
        let mut world = logged_in();
        world.join("&user=anna&password=secret");
        world.go(spot(0.0));
        world.publish(notice("n", "once", spot(0.0)));
        let before = world.stored(store);
        world.phone.unreadable.insert(store);
        world.launch();
        world.wait(seconds);
        assert_eq!((world.stored(store), world.phone.set_aside.len()), (before, 0));
        world.phone.unreadable.clear();
        world.wait(61);
        world.go(spot(0.0));
        let view = world.view();
        assert!(view.mode == Mode::Server && view.message.is_none(), "{store:?}: {:?}", view.message);
        assert_eq!((world.shown(), world.phone.login.clone().unwrap().1), (vec!["once".to_owned()], "secret".into()));
    }
}

#[test]
fn unreadable_settings_are_explained_and_not_overwritten() {
    let mut world = World::located();
    world.phone.unreadable.insert(Store::Settings);
    world.launch();
    world.wait(10);
    assert!(world.view().message.unwrap().starts_with("settings.json cannot be read (it is locked)"));
    assert!(world.attempt(Command::StartDemo).unwrap().unwrap_err().contains("cannot be read"));
}

#[test]
fn alerts_go_on_when_the_inbox_cannot_be_read_or_written() {
    let mut world = World::located();
    world.publish(notice("far", "far", spot(200.0)));
    let before = world.stored(Store::Inbox);
    world.phone.unreadable.insert(Store::Inbox);
    world.launch();
    world.wait(5);
    world.go(spot(200.0));
    assert_eq!((world.shown(), world.stored(Store::Inbox)), (vec!["far".to_owned()], before));

    let mut world = World::located();
    world.phone.unwritable.insert(Store::Inbox);
    world.publish(notice("n", "full disk", spot(0.0)));
    assert_eq!((world.shown().len(), world.view().message), (1, Some("inbox.json is locked.".into())));
    world.phone.unwritable.clear();
    world.wait(2);
    assert_eq!(stores_with(&world, "full disk"), [Store::Inbox]);
}

fn with_fixtures(folder: &str, stores: &[Store]) -> World {
    let mut world = World::new(1);
    for store in stores {
        let path = format!("{}/tests/{folder}/{}", env!("CARGO_MANIFEST_DIR"), store.name());
        world.phone.stores.insert(*store, std::fs::read(path).unwrap());
    }
    world
}

/// The fixtures must open in every later release, and are never made anew.
#[test]
fn files_of_format_1_open_whole_wherever_their_migration_is_cut_short() {
    let client = include_str!("../../cli/tests/fixtures/client-format-1.json");
    let former: Value = serde_json::from_str(client).unwrap();
    for effects in 0..25 {
        let mut world = with_fixtures("format-1", &[Store::Settings, Store::Secrets, Store::History]);
        world.phone.stores.insert(Store::Client, client.into());
        world.phone.fuse = Some(effects);
        world.launch();
        world.phone.fuse = None;
        world.launch();
        let state = world.state();
        let [card] = &state.history.unwrap()[..] else { panic!("after {effects} effects") };
        assert_eq!((&*card.title, &*card.topic, card.source.as_deref()), ("Piazza", "parking", Some("city")));
        assert_eq!((card.body.summary(), card.time), ("Free spaces: 12".into(), 1_797_850_000));
        assert_eq!((world.phone.screen.shapes(&card.region).len(), &state.view.message), (1, &None));
        assert_eq!(world.phone.login.as_ref().unwrap().1, "not-a-real-password");
        let stored = |store| serde_json::from_str::<Value>(&world.stored(store)).unwrap();
        assert_eq!(stored(Store::Client), json!({"version": 2, "data": former["data"]["privacy"]}));
        assert_eq!(stored(Store::Inbox)["data"]["raised"], former["data"]["raised"]);
        assert!(!world.phone.stores.contains_key(&Store::History));
    }
}

#[test]
fn settings_of_format_1_keep_every_value_and_their_keychain_entry_when_written_again() {
    let mut world = with_fixtures("format-1", &[Store::Settings]);
    let text = world.stored(Store::Settings).replace(r#""vault":"file""#, r#""vault":"system""#);
    world.phone.stores.insert(Store::Settings, text.clone().into());
    world.phone.stores.insert(Store::Keychain, r#"{"password":"from-the-keychain","identity":""}"#.into());
    world.launch();
    world.edit_profile(|_| {});
    world.launch();
    let mut expected: Value = serde_json::from_str(&text).unwrap();
    expected["version"] = json!(2);
    expected["data"]["profile"]["places"] = json!([]);
    expected["data"]["profile"]["privacy"]["budget"] = json!(1000);
    expected["data"]["vault"] = json!({"place": "system", "slot": 0, "has_used_keychain": true});
    assert_eq!(serde_json::from_str::<Value>(&world.stored(Store::Settings)).unwrap(), expected);
    assert_eq!(world.phone.login.unwrap().1, "from-the-keychain");
}

#[test]
fn every_kind_of_card_in_a_history_of_format_1_is_drawn_as_it_was() {
    let fields: Vec<_> = (0..15).map(|index| (format!("Wind {}", index / 2), "é".repeat(200) + "…")).collect();
    let bodies = [json!({"Text": "x".repeat(2_000) + "…"}), json!({"Text": "{}"}), json!({"Fields": fields})];
    let card = |body: &Value| {
        json!({"key": "k", "title": "a/b", "topic": "a/b", "source": null, "body": body, "priority": 5, "applies": false,
            "outside": true, "time": 1_789_999_000, "expires": 1_790_000_500, "at": {"lat": 1.5, "lon": 2.5}, "region": "r"})
    };
    let name = format!("{}/n", lamqtt_protocol::Id::anonymous());
    let entries = bodies.each_ref().map(|body| json!({"name": name, "card": card(body), "region": null}));
    let mut world = with_fixtures("format-1", &[Store::Settings, Store::Secrets]);
    world.phone.stores.insert(Store::History, json!({"version": 1, "data": entries}).to_string().into());
    world.launch();
    world.launch();
    let history = world.state().history.unwrap();
    assert_eq!(history.len(), bodies.len());
    for (drawn, body) in history.iter().zip(&bodies) {
        let mut expected = card(body);
        expected["key"] = json!(drawn.key);
        // It had no title of its own, and so shows its topic's name.
        expected["title"] = json!("A › B");
        expected["name"] = json!(name);
        expected["link"] = json!(null);
        expected["is_acknowledged"] = json!(false);
        expected["region"] = json!(drawn.region);
        assert_eq!((json!(drawn), world.phone.screen.shapes(&drawn.region).len()), (expected, 0));
    }
}

/// These fixtures too must open in every later release.
#[test]
fn files_with_an_inbox_open_whole() {
    let stores = [Store::Settings, Store::Secrets, Store::Inbox, Store::Client, Store::Clock];
    let mut world = with_fixtures("format-2", &stores);
    world.network.set_path(common::Path::Cut);
    world.launch();
    assert_eq!(world.phone.login.as_ref().unwrap().1, "not-a-real-password");
    assert_eq!(
        (world.shown(), world.history()),
        (vec!["waiting".to_owned()], ["waiting", "shown"].map(String::from).into())
    );
    world.go(spot(0.0));
    world.go(spot(200.0));
    assert_eq!((world.shown(), world.view().message), (["waiting", "held"].map(String::from).into(), None));
}
