//! What is held while the backend, the network, the process or the clock fails.

mod common;

use std::time::Duration;

use common::{Backend, Path, World, notice, spot};
use lamqtt_protocol::{Content, Region, Request, Trigger};
use nearcast_app::{Signal, Store};
use nearcast_view::Command;

/// Holds `flood`, which lies 200 m away.
fn holding() -> World {
    let mut world = World::located();
    world.publish(notice("flood", "flood", spot(200.0)));
    assert_eq!(world.held(), ["flood"]);
    world
}

fn listed(world: &World) -> Vec<usize> {
    let lists = world.network.sent.iter().filter_map(|request| match request {
        Request::Sync(sync) => Some(sync.held.len()),
        _ => None,
    });
    lists.collect()
}

#[test]
fn a_stalled_backend_takes_nothing_away() {
    for is_first_release in [false, true] {
        let mut world = holding();
        world.server.is_first_release = is_first_release;
        world.server.set_backend(Backend::Stalled, world.now);
        world.signal(Signal::NetworkChanged);
        world.wait(3_600);
        world.go(spot(200.0));
        assert_eq!(world.shown(), ["flood"]);
    }
}

#[test]
fn a_launch_with_no_network_alerts_for_what_was_held_three_weeks_ago() {
    for path in [Path::Cut, Path::Silent] {
        let mut world = holding();
        world.reboot();
        world.wait(21 * 24 * 3600);
        world.network.set_path(path);
        world.launch();
        world.go(spot(200.0));
        world.wait(3);
        assert_eq!(world.shown(), ["flood"]);
    }
}

#[test]
fn a_notice_that_was_withdrawn_while_the_app_was_away_does_not_alert() {
    let mut world = holding();
    world.kill();
    world.withdraw("flood");
    world.network.delay = Duration::from_secs(1);
    world.launch();
    world.go(spot(200.0));
    world.wait(60);
    assert!(world.shown().is_empty() && world.held().is_empty());
}

#[test]
fn a_notice_far_behind_stays_held_and_its_withdrawal_still_comes() {
    let mut world = holding();
    world.go(spot(9_000.0));
    world.signal(Signal::NetworkChanged);
    world.wait(600);
    assert_eq!((world.held(), listed(&world)), (vec!["flood".to_owned()], vec![1]));
    world.withdraw("flood");
    assert!(world.held().is_empty());
}

#[test]
fn the_first_release_of_the_backend_shows_what_is_gone_by_not_sending_it_again() {
    let mut world = holding();
    world.server.is_first_release = true;
    world.publish(notice("kept", "kept", spot(-200.0)));
    world.kill();
    world.withdraw("flood");
    world.launch();
    // Without a report, its silence says nothing.
    world.wait(600);
    assert_eq!(world.held(), ["flood", "kept"]);
    world.go(spot(0.0));
    world.wait(15);
    assert_eq!((world.held(), world.view().message), (vec!["kept".to_owned()], None));
}

#[test]
fn a_lost_answer_is_asked_for_again() {
    let mut world = holding();
    world.network.set_path(Path::Cut);
    world.withdraw("flood");
    world.network.drops = 3;
    world.network.set_path(Path::Open);
    world.wait(29);
    assert_eq!(world.held(), ["flood"]);
    world.wait(2);
    assert!(world.held().is_empty());
}

#[test]
fn another_server_is_not_told_what_the_first_one_sent() {
    let mut world = holding();
    world.server = Default::default();
    world.send(Command::OpenInvitation("nearcast://join?broker=mqtts://other.invalid".into()));
    world.send(Command::AnswerInvitation(true));
    world.wait(60);
    assert_eq!((listed(&world), world.held()), (vec![0], vec![]));
}

#[test]
fn the_inbox_is_bounded_in_bytes_and_what_survived_is_not_listed() {
    let mut world = World::located();
    world.network.delay = Duration::from_secs(1);
    // One write, and not one for each notice.
    world.phone.unwritable.insert(Store::Inbox);
    for index in 0..300 {
        let mut notice = notice(&index.to_string(), "", spot(100.0 + f64::from(index)));
        notice.content = Content::new(&"x".repeat(60_000)).unwrap();
        world.publish(notice);
    }
    world.wait(1);
    world.phone.unwritable.clear();
    world.wait(5);
    let keys: Vec<String> = world.state().notices.unwrap().iter().map(|card| card.key.clone()).collect();
    assert!((14 << 20..16 << 20).contains(&world.phone.stores[&Store::Inbox].len()));
    assert!(keys.iter().any(|key| key.ends_with("/0")) && keys.iter().all(|key| !key.ends_with("/270")));
    world.server.set_backend(Backend::Stalled, world.now);
    world.signal(Signal::NetworkChanged);
    assert!(listed(&world).iter().sum::<usize>() < 30, "{:?}", listed(&world));
}

#[test]
fn a_wrong_clock_neither_loses_a_notice_nor_keeps_it() {
    for (is_first_release, error) in [(false, 3_600), (false, -3_600), (false, 300), (true, 3_600), (true, -3_600)] {
        let mut world = World::new(1);
        world.server.is_first_release = is_first_release;
        world.phone.clock_error = error;
        world.launch();
        world.join("");
        world.go(spot(0.0));
        for (id, east) in [("in time", 200.0), ("too late", -200.0)] {
            let mut notice = notice(id, id, spot(east));
            notice.ttl = Some(Duration::from_secs(600));
            world.publish(notice);
        }
        world.network.set_path(Path::Cut);
        world.kill();
        world.phone.clock_error += 7_200;
        world.launch();
        world.wait(595);
        world.go(spot(200.0));
        world.wait(10);
        world.go(spot(-200.0));
        assert_eq!(world.shown(), ["in time"], "{error} s");
    }
}

#[test]
fn a_crossing_fires_between_fixes_that_are_close_in_time_and_only_if_the_notice_asks() {
    for (pause, expected) in [(10, vec!["ENTER", "IN"]), (100, vec![])] {
        let mut world = World::located();
        for (id, event, crossing) in
            [("IN", Trigger::In, true), ("ENTER", Trigger::Enter, true), ("plain", Trigger::In, false)]
        {
            let mut notice = notice(id, id, spot(100.0));
            notice.event = event;
            notice.crossing = crossing;
            world.publish(notice);
        }
        world.wait(pause);
        world.go(spot(200.0));
        assert_eq!(world.shown(), expected);
    }
}

#[test]
fn a_crossing_fires_for_a_notice_that_comes_only_with_the_next_cell() {
    let mut world = World::located();
    world.network.delay = Duration::from_secs(2);
    let mut gate = notice("gate", "gate", spot(1_250.0));
    gate.region = Region::circle(spot(1_250.0), 20.0).unwrap();
    gate.crossing = true;
    world.publish(gate.clone());
    world.wait(30);
    assert!(world.held().is_empty());
    world.go(spot(1_300.0));
    world.wait(20);
    gate.id = Some("later".parse().unwrap());
    world.publish(gate);
    world.wait(5);
    assert_eq!((world.shown(), world.held().len()), (vec!["gate".to_owned()], 2));
}

#[test]
fn a_backend_that_lost_its_data_is_believed_though_its_word_on_the_old_version_was_lost() {
    let mut world = World::located();
    world.publish(notice("n", "first", spot(100.0)));
    world.publish(notice("n", "second", spot(100.0)));
    world.server.lose_data(world.now);
    world.network.drops = 1;
    world.server.set_backend(Backend::Running, world.now);
    world.wait(0);
    world.publish(notice("n", "flood", spot(0.0)));
    assert_eq!(world.shown(), ["flood"]);
}
