//! The driver with no window, on a pretend phone: permissions, background and foreground, and a network that comes and goes.

mod common;

use common::Phone;
use lamqtt_testkit::wait_for;
use nearcast_driver::Signal;
use nearcast_view::{Access, Command, Display, Gps, Health, Location, Permission};

#[test]
fn each_permission_is_explained_when_needed_and_a_refusal_has_a_way_back() {
    let mut phone = Phone::new();
    phone.launch();
    let answer = |permission, access| phone.signal(Signal::Access(permission, access));
    answer(Permission::Location, Access::Ask);
    answer(Permission::Notifications, Access::Ask);
    phone.wait("the permissions", |view| view.notifications == Access::Ask);
    assert_eq!(phone.view().asking, None);

    phone.send(Command::StartDemo);
    assert_eq!((phone.view().asking, phone.device().requested.len()), (Some(Permission::Location), 0));
    phone.send(Command::Permit(Permission::Location, true));
    assert_eq!(phone.device().requested, [Permission::Location]);
    answer(Permission::Location, Access::Denied);
    answer(Permission::Notifications, Access::Denied);
    phone.wait("the refusal", |view| view.notifications == Access::Denied);
    assert!(
        phone.view().location == Location::Off && phone.view().asking.is_none() && phone.device().sampling.is_none()
    );
    phone.send(Command::Permit(Permission::Location, true));
    assert_eq!(phone.device().settings_opened, [Some(Permission::Location)]);

    // The demo forms around the first fix, and its first notice is the reason to ask about notifications.
    answer(Permission::Notifications, Access::Ask);
    answer(Permission::Location, Access::Granted);
    phone.go(-33.9);
    phone.wait("the second question", |view| view.asking == Some(Permission::Notifications));
    assert!(phone.device().alerts.is_empty() && (phone.state().history.unwrap()[0].at.lat + 33.9).abs() < 0.01);

    phone.send(Command::SetGps(Gps::Walk));
    phone.join("");
    assert!(phone.view().gps == Gps::Device && phone.view().location == Location::Searching);
}

#[test]
fn with_background_alerts_off_nothing_is_located_or_raised_until_the_app_is_back() {
    let phone = Phone::joined();
    phone.send(Command::SetDisplay(Display { background: false, ..phone.view().display }));
    phone.send(Command::Visible(false));
    assert_eq!(phone.device().sampling, None);
    phone.publish("n", "while away", 10.0);
    wait_for("the notice", || {
        std::fs::read_to_string(phone.file("inbox.json")).ok().filter(|text| text.contains("away"))
    });
    assert!(phone.device().alerts.is_empty());
    phone.send(Command::Visible(true));
    phone.go(10.0);
    assert_eq!(phone.alerts_until("while away"), ["while away"]);
}

#[test]
fn with_background_alerts_on_fixes_slow_down_and_notices_still_buzz_once() {
    let phone = Phone::joined();
    let sampling = || phone.device().sampling.map(|sampling| (sampling.interval.as_secs(), sampling.background));
    assert_eq!(sampling(), Some((1, true)));
    phone.send(Command::Visible(false));
    assert_eq!(sampling(), Some((5, true)));

    phone.publish("sensor", "20 °C", 11.0);
    phone.signal(Signal::Fix { lat: 11.0, lon: 20.0, accuracy: 20.0 });
    phone.alerts_until("20 °C");
    phone.publish("sensor", "21 °C", 11.0);
    assert_eq!(phone.alerts_until("21 °C"), ["20 °C", "~21 °C"]);
    phone.send(Command::Visible(true));
    assert_eq!(sampling(), Some((1, true)));
    let history = || phone.state().history.unwrap().iter().map(|card| card.body.summary()).collect::<Vec<_>>();
    wait_for("one entry", || (history() == ["21 °C"]).then_some(()));

    phone.signal(Signal::LocationEnabled(false));
    phone.wait("location off", |view| view.location == Location::Off);
}

#[test]
fn losing_and_changing_the_network_and_relaunching_lose_nothing_and_repeat_nothing() {
    let mut phone = Phone::joined();
    phone.publish("a", "before", 10.0);
    phone.alerts_until("before");
    phone.network.set_cut(true);
    phone.wait("the loss", |view| view.link.label == "Reconnecting");
    phone.publish("b", "during", 10.0);
    phone.network.set_cut(false);
    phone.signal(Signal::NetworkChanged);
    phone.alerts_until("during");

    let mut announcements = phone.broker.tools().watch(&["MC_SUB/#"]);
    phone.signal(Signal::NetworkChanged);
    assert_eq!(announcements.message().1["topic"], "t");
    phone.launch();
    phone.grant_and_locate();
    phone.wait("the connection", |view| view.link.health == Health::Good);
    phone.publish("c", "after", 10.0);
    assert_eq!(phone.alerts_until("after"), ["before", "during", "after"]);
    wait_for("all three", || {
        (phone.state().history.unwrap().iter().filter(|card| card.applies).count() == 3).then_some(())
    });
}

#[test]
fn a_muted_topic_fills_the_bounded_history_without_a_notification() {
    let phone = Phone::joined();
    let mut profile = phone.view().profile;
    profile.topics[0].muted = true;
    phone.send(Command::SetProfile(profile));
    for id in 0..205 {
        phone.publish(&id.to_string(), &id.to_string(), 10.0);
    }
    let history = wait_for("the last notice", || {
        phone.state().history.filter(|cards| cards.iter().any(|card| card.body.summary() == "204"))
    });
    assert_eq!((history.len(), phone.device().alerts.len()), (200, 0));
}
