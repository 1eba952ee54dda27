//! Whether a notice buzzes, updates quietly, waits or goes away.

mod common;

use std::time::Duration;

use common::{Notifying, World, notice, spot};
use lamqtt_protocol::{Notice, Trigger};
use nearcast_app::{Access, Permission, Signal, Store};
use nearcast_view::Command;

fn here(id: &str, content: &str) -> Notice {
    notice(id, content, spot(0.0))
}

#[test]
fn a_stream_of_updates_buzzes_once_until_it_grows_urgent_or_pauses() {
    let mut world = World::located();
    for (content, priority, pause) in
        [("a", "3", 300), ("b", "3", 400), ("c", "5", 5), ("d", "3", 5), ("e", "5", 600), ("f", "3", 0)]
    {
        let mut notice = here("sensor", content);
        notice.priority = priority.parse().unwrap();
        world.publish(notice);
        world.wait(pause);
    }
    assert_eq!(world.shown(), ["a", "~b", "c", "~d", "~e", "f"]);
    assert_eq!((world.history(), world.phone.tray.len()), (vec!["f".to_owned(), "e".to_owned()], 1));
}

#[test]
fn an_alert_that_mute_or_a_missing_permission_swallowed_has_not_buzzed() {
    let blocks: [fn(&mut World, bool); 2] = [World::mute, |world, is_blocked| {
        world.permit(Permission::Notifications, if is_blocked { Access::Denied } else { Access::Granted });
    }];
    for block in blocks {
        let mut world = World::located();
        block(&mut world, true);
        for minute in 0..6 {
            world.publish(here("sensor", &minute.to_string()));
            world.wait(60);
            if minute == 3 {
                block(&mut world, false);
            }
        }
        assert_eq!(
            (world.shown(), world.history()),
            (["3", "~4", "~5"].map(String::from).into(), vec!["5".to_owned()])
        );
    }
}

#[test]
fn a_swallowed_alert_is_owed_only_while_its_notice_applies() {
    let mut world = World::located();
    world.mute(true);
    world.publish(here("n", "flood"));
    world.go(spot(200.0));
    world.mute(false);
    world.launch();
    world.go(spot(200.0));
    world.wait(5);
    assert!(world.shown().is_empty());
    world.go(spot(0.0));
    assert_eq!(world.shown(), ["flood"]);
}

#[test]
fn passing_messages_without_an_id_neither_replace_nor_silence_each_other() {
    let mut world = World::located();
    for content in ["Bus 5 is leaving", "Bus 7 is leaving"] {
        let mut message = here("none", content);
        message.id = None;
        message.ttl = Some(Duration::ZERO);
        world.publish(message);
    }
    assert_eq!(
        (world.shown(), world.phone.tray.len()),
        (["Bus 5 is leaving", "Bus 7 is leaving"].map(String::from).into(), 2)
    );
}

#[test]
fn an_alert_waits_until_the_platform_has_shown_it_even_across_a_launch() {
    let mut world = World::located();
    world.phone.notifying = Notifying::Fails;
    let mut passing = here("n", "now or never");
    passing.ttl = Some(Duration::ZERO);
    world.publish(passing);
    world.wait(300);
    world.phone.notifying = Notifying::Works;
    world.launch();
    world.wait(300);
    assert_eq!(world.shown(), ["now or never"]);
}

#[test]
fn an_ended_notice_takes_its_notification_away_and_its_return_buzzes() {
    let mut world = World::located();
    let mut brief = here("brief", "brief");
    brief.ttl = Some(Duration::from_secs(100));
    world.publish(brief);
    world.publish(here("flood", "flood"));
    world.launch();
    world.wait(105);
    assert_eq!(world.phone.tray.values().map(|alert| &alert.body).collect::<Vec<_>>(), ["flood"]);
    world.withdraw("flood");
    assert!(world.phone.tray.is_empty());
    let state = world.state();
    assert!(state.history.unwrap().iter().all(|card| card.expires.is_some_and(|end| end <= state.view.now)));
    world.go(spot(0.0));
    world.publish(here("flood", "again"));
    assert_eq!(world.shown(), ["brief", "flood", "again"]);
}

#[test]
fn a_visit_alerts_once_whatever_becomes_of_the_process_and_the_link() {
    let mut world = World::located();
    for event in [Trigger::Enter, Trigger::Dwell, Trigger::Exit] {
        let mut notice = notice(event.as_str(), event.as_str(), spot(200.0));
        notice.event = event;
        notice.dwell = Some(Duration::from_secs(100));
        world.publish(notice);
    }
    world.network.set_path(common::Path::Cut);
    world.go(spot(200.0));
    world.wait(50);
    world.launch();
    // With no position, nobody knows that the user has stayed.
    world.wait(100);
    assert_eq!(world.shown(), ["ENTER"]);
    world.go(spot(200.0));
    world.launch();
    world.go(spot(0.0));
    assert_eq!(world.shown(), ["ENTER", "DWELL", "EXIT"]);
}

#[test]
fn a_tap_that_starts_the_app_opens_its_notice_once() {
    let mut world = World::located();
    world.publish(here("a", "other"));
    world.publish(here("b", "tapped"));
    let id = world.phone.tray.values().find(|alert| alert.body == "tapped").unwrap().id;
    world.phone.unreadable.insert(Store::Settings);
    world.launch();
    world.signal(Signal::Opened(id));
    world.phone.unreadable.clear();
    world.wait(1);
    assert_eq!(world.view().opened.unwrap().body.summary(), "tapped");
    world.send(Command::ShowOpened);
    assert!(world.view().opened.is_none());
}

#[test]
fn nothing_is_drawn_with_the_screen_off_and_no_card_is_made_again_for_a_fix() {
    let mut world = World::located();
    world.publish(notice("n", "far", spot(300.0)));
    let revision = world.state().revision;
    for step in 0..20 {
        world.go(spot(step.into()));
        world.wait(5);
    }
    assert_eq!(world.phone.screen.revision(), revision);
    world.send(Command::Visible(true));
    world.go(spot(30.0));
    let update = world.phone.screen.update(revision);
    assert!(update.revision > revision + 1 && update.notices.is_none() && update.history.is_none());
}

#[test]
fn a_swallowed_crossing_alerts_at_the_next_one() {
    let mut world = World::located();
    let mut gate = notice("n", "toll", spot(100.0));
    gate.crossing = true;
    world.publish(gate);
    for (is_muted, east) in [(true, 200.0), (false, 0.0), (false, 200.0)] {
        world.mute(is_muted);
        world.go(spot(east));
    }
    assert_eq!((world.shown(), world.history()), (vec!["toll".to_owned()], vec!["toll".to_owned()]));
}

#[test]
fn a_swallowed_alert_is_still_owed_after_its_topic_was_dropped_and_taken_up_again() {
    let mut world = World::located();
    let profile = world.view().profile;
    world.mute(true);
    world.publish(here("n", "flood"));
    world.edit_profile(|profile| profile.topics.clear());
    world.send(Command::SetProfile(profile));
    world.wait(30);
    assert_eq!(world.shown(), ["flood"]);
}

#[test]
fn an_alert_that_a_repeated_withdrawal_ended_before_it_showed_is_still_owed() {
    let mut world = World::located();
    world.publish(here("n", "first"));
    world.withdraw("n");
    world.phone.notifying = Notifying::Fails;
    world.publish(here("n", "second"));
    world.network.repeat(2, world.now);
    world.wait(1);
    world.phone.notifying = Notifying::Works;
    world.signal(Signal::NetworkChanged);
    world.wait(130);
    assert_eq!(world.shown(), ["first", "second"]);
}
