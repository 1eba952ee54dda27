//! What the app keeps on the device: settings, secrets, history and maps.

mod common;

use std::fs;

use common::Phone;
use nearcast_view::{Command, Display, Login, Method, Mode, Server, Theme};

fn login(broker: &str, password: Option<&str>) -> Command {
    let server = Server { broker: broker.into(), username: "anna".into(), ..Server::default() };
    Command::Connect(Login { server, password: password.map(String::from), ..Login::default() })
}

fn files_with(phone: &Phone, text: &str) -> Vec<String> {
    let files = phone.file("").read_dir().unwrap().flatten();
    let holding = files.filter(|file| fs::read_to_string(file.path()).is_ok_and(|all| all.contains(text)));
    holding.map(|file| file.file_name().into_string().unwrap()).collect()
}

#[test]
fn a_password_goes_to_the_secure_store_or_else_a_private_file_and_never_to_another_broker() {
    let mut phone = Phone::new();
    phone.launch();
    phone.send(login(&phone.network.url().replace("://", "://anna:hunter2@"), None));
    assert_eq!(files_with(&phone, "hunter2"), ["secrets.json"]);
    phone.device().has_vault = true;
    phone.launch();
    phone.send(login(&phone.network.url(), None));
    assert!(phone.view().has_password && files_with(&phone, "hunter2").is_empty());
    assert!(phone.device().secret.as_ref().unwrap().contains("hunter2"));
    phone.send(login(&phone.broker.url(), None));
    assert!(!phone.view().has_password && phone.device().secret.is_none());
}

#[test]
fn a_refused_command_changes_nothing() {
    let phone = Phone::joined();
    let before = fs::read(phone.file("settings.json")).unwrap();
    let mut profile = phone.view().profile;
    profile.privacy.gamma = 1.5;
    let tiles = |tiles: &str| Command::SetDisplay(Display { tiles: tiles.into(), ..Display::default() });
    for (command, cause) in [
        (login("broker.invalid", Some("p")), nearcast_view::Words::default().say("cleartext")),
        (login("ftp://h", None), "mqtt, mqtts, ws or wss"),
        (Command::SetProfile(profile), "from 0 to 1"),
        (tiles("https://tiles.invalid/map.png"), "{z}, {x} and {y}"),
        (tiles("missing.pmtiles"), "no map file"),
        (tiles("settings.json"), "not a PMTiles"),
    ] {
        let error = phone.attempt(command).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(fs::read(phone.file("settings.json")).unwrap(), before);
}

#[test]
fn erasing_sends_forget_and_leaves_only_other_peoples_files() {
    let mut phone = Phone::new();
    phone.device().has_vault = true;
    phone.launch();
    phone.join("&user=anna&password=hunter2");
    phone.grant_and_locate();
    phone.publish("n", "here", 10.0);
    phone.alerts_until("here");
    fs::write(phone.file("notes.txt"), "mine").unwrap();
    let mut spy = phone.broker.tools().watch(&["MC_SUB/anna/+"]);
    phone.send(Command::Erase);
    assert_eq!(spy.message().1, serde_json::json!({"mc": "anna", "forget": true}));
    assert_eq!((files_with(&phone, ""), phone.view().mode), (vec!["notes.txt".to_owned()], Mode::Welcome));
    let device = phone.device();
    assert!(device.secret.is_none() && device.alerts.is_empty() && device.sampling.is_none());
    drop(device);

    phone.join("");
    phone.network.set_cut(true);
    phone.wait("the loss", |view| view.link.label == "Reconnecting");
    phone.send(Command::Erase);
    assert!(phone.view().message.unwrap().contains("could not be reached"));
}

#[test]
fn damaged_files_are_set_aside_with_a_message_and_the_app_starts() {
    let mut phone = Phone::new();
    let names = ["settings.json", "clock.json", "client.json", "inbox.json", "history.json"];
    for name in names.iter() {
        fs::write(phone.file(name), format!("{{broken {name}")).unwrap();
    }
    phone.launch();
    phone.join("");
    phone.grant_and_locate();
    for name in names {
        phone.wait(name, |view| {
            view.message.as_ref().is_some_and(|message| message.contains(&format!("{name} is damaged")))
        });
        phone.send(Command::Dismiss);
        assert_eq!(files_with(&phone, &format!("broken {name}")), [format!("{name}.unreadable-1")]);
    }
}

/// The fixtures are in format 1, and must open in every later release.
#[test]
fn files_of_format_1_open_whole() {
    let mut phone = Phone::new();
    for name in ["settings.json", "secrets.json", "history.json"] {
        let text = fs::read_to_string(format!("../app/tests/format-1/{name}")).unwrap();
        fs::write(phone.file(name), text.replace("mqtt://broker.invalid:1883", &phone.network.url())).unwrap();
    }
    phone.launch();
    let view = phone.view();
    let history = phone.state().history.unwrap();
    assert_eq!(
        (view.message, view.has_password, view.server.prefix.as_str(), view.display.theme),
        (None, true, "campus", Theme::Dark)
    );
    assert_eq!(
        (view.profile.topics[0].muted, view.profile.privacy.method, view.profile.privacy.gamma),
        (true, Method::Decoys, 0.8)
    );
    assert_eq!(
        (history[0].body.summary(), phone.app().shapes(&[history[0].region.clone()])[0].len()),
        ("Free spaces: 12".into(), 1)
    );
}
