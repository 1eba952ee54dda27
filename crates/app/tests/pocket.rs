//! A phone with its screen off: its service, alarms and fixes, and the checks that say whether all is well.

mod common;

use std::time::Duration;

use common::{Notifying, Path, World, notice, spot};
use lamqtt_protocol::Trigger;
use nearcast_app::{Access, Background, Permission, Signal};
use nearcast_view::map::LatLon;
use nearcast_view::{Command, Display, Health, Method, Remedy, TestNotice, Watched};

fn alarm_in(world: &World) -> Option<u64> {
    world.phone.alarm_at.map(|time| time.since(world.now).as_secs())
}

fn is_precise(world: &World) -> bool {
    world.phone.sampling.unwrap().precise
}

/// At 1.4 m/s, with a fix each 5 s that is as good as the app asks for.
fn walk(world: &mut World, from: i32, to: i32) {
    for east in (from..to).step_by(7) {
        world.wait(5);
        world.go_roughly(spot(east.into()), if is_precise(world) { 5.0 } else { 30.0 });
    }
}

fn troubles(world: &mut World) -> Vec<(String, Health)> {
    let checks = world.view().checks.into_iter();
    checks.filter(|check| check.health != Health::Good).map(|check| (check.name, check.health)).collect()
}

#[test]
fn a_first_invitation_leads_through_every_permission_to_alerts_in_the_pocket() {
    let mut world = World::new(1);
    for access in world.phone.permissions.values_mut() {
        *access = Access::Ask;
    }
    world.launch();
    world.send(Command::Visible(true));
    world.send(Command::OpenInvitation("nearcast://join?broker=192.168.1.9&topic=t".into()));
    assert!(
        world
            .view()
            .invitation
            .unwrap()
            .changes
            .iter()
            .any(|(name, _, new)| name.contains("screen off") && new == "on")
    );
    world.send(Command::AnswerInvitation(true));
    while let Some(permission) = world.view().asking {
        world.send(Command::Permit(permission, true));
        world.permit(permission, Access::Granted);
    }
    use Permission::*;
    assert_eq!(world.phone.requested, [LocalNetwork, Location, Notifications, BackgroundLocation, Battery]);
    assert_eq!((world.phone.background, troubles(&mut world)), (Background::WithLocation, vec![]));

    // The user's own choice then stands.
    let display = Display { background: false, ..world.view().display };
    world.send(Command::SetDisplay(display));
    world.join("");
    assert_eq!((world.phone.background, alarm_in(&world)), (Background::Off, None));
}

#[test]
fn a_watched_place_alerts_with_no_location_permission() {
    let mut world = World::joined(1);
    world.permit(Permission::Location, Access::Denied);
    let home = LatLon { lat: spot(5_000.0).lat(), lon: spot(5_000.0).lon() };
    world.edit_profile(|profile| profile.places.push(Watched { name: "Home".into(), points: vec![home], radius: 200 }));
    world.launch();
    world.publish(notice("n", "flood", spot(5_100.0)));
    assert_eq!((world.shown().len(), world.phone.sampling), (1, None));
    assert_eq!(world.phone.background, Background::WithoutLocation);
}

#[test]
fn an_approximate_location_alerts_and_is_noted() {
    let mut world = World::joined(1);
    world.signal(Signal::Approximate(true));
    world.publish(notice("n", "storm", spot(0.0)));
    world.go_roughly(spot(0.0), 2_000.0);
    assert_eq!((world.shown().len(), is_precise(&world)), (1, false));
    assert_eq!(troubles(&mut world), [("Location".into(), Health::Waiting)]);
}

#[test]
fn an_alarm_is_always_set_and_finds_a_dead_connection() {
    let mut world = World::located();
    world.wait(15);
    let first = alarm_in(&world).unwrap();
    walk(&mut world, 0, 140);
    assert_eq!((first > 200, alarm_in(&world)), (true, Some(first - 100)));
    world.network.set_path(Path::Silent);
    world.wait(first - 100);
    assert!(world.phone.awake_until > world.now + Duration::from_secs(10));
    world.wait(30);
    assert_eq!((world.view().link.label.as_str(), alarm_in(&world)), ("Reconnecting", Some(15)));
    world.wait(3_600);
    let alarms: Vec<_> = (0..240).filter_map(|_| (world.wait(1), alarm_in(&world)).1).collect();
    assert_eq!((alarms.len(), alarms.iter().max()), (240, Some(&240)));
}

#[test]
fn a_dwell_wakes_the_phone() {
    let mut world = World::located();
    world.wait(20);
    let mut notice = notice("n", "still here", spot(0.0));
    notice.event = Trigger::Dwell;
    notice.dwell = Some(Duration::from_secs(50));
    world.publish(notice);
    assert_eq!(alarm_in(&world), Some(50));
}

#[test]
fn gps_is_on_only_near_a_border_that_matters() {
    let mut world = World::joined(1);
    walk(&mut world, -300, -200);
    world.publish(notice("n", "flood", spot(150.0)));
    walk(&mut world, -200, -30);
    assert!(!is_precise(&world));
    walk(&mut world, -30, 100);
    assert!(is_precise(&world) && world.shown().is_empty());
    walk(&mut world, 100, 200);
    assert_eq!((is_precise(&world), world.shown().len()), (false, 1));
}

#[test]
fn a_rough_fix_raises_nothing_that_it_cannot_be_sure_of_and_gps_steps_in_where_there_is_none() {
    let mut world = World::joined(1);
    world.publish(notice("n", "not here", spot(200.0)));
    walk(&mut world, -300, -200);
    world.go_roughly(spot(200.0), 500.0);
    assert!(is_precise(&world) && world.shown().is_empty());
    walk(&mut world, -200, -170);
    assert!(!is_precise(&world));
    world.wait(20);
    assert!(is_precise(&world));
}

#[test]
fn with_decoys_the_choice_of_fixes_does_not_depend_on_notices() {
    let mut world = World::joined(1);
    world.edit_profile(|profile| profile.privacy.method = Method::Decoys);
    walk(&mut world, -300, 0);
    assert!(is_precise(&world));
}

#[test]
fn each_check_notices_its_fault_and_its_button_leads_to_the_mending() {
    let faults = [
        (Permission::Notifications, "Notifications", Health::Bad),
        (Permission::Location, "Location", Health::Bad),
        (Permission::BackgroundLocation, "With the screen off", Health::Waiting),
        (Permission::Battery, "Battery limits", Health::Waiting),
    ];
    for (permission, name, health) in faults {
        let mut world = World::located();
        world.permit(permission, Access::Ask);
        assert_eq!(troubles(&mut world), [(name.into(), health)]);
        let check = world.view().checks.into_iter().find(|check| check.name == name).unwrap();
        let Some((_, Remedy::Send(command))) = check.remedy else { panic!("{name}") };
        world.send(*command);
        assert_eq!(world.phone.requested, [permission]);
    }
    let mut world = World::located();
    world.network.set_path(Path::Cut);
    world.mute(true);
    world.signal(Signal::Running(Background::Off));
    let names: Vec<_> = troubles(&mut world).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["Topics", "Connection", "With the screen off"]);
}

#[test]
fn a_time_in_which_the_app_did_not_run_is_told_for_a_week() {
    let mut world = World::located();
    world.wait(7_200);
    world.launch();
    assert_eq!(troubles(&mut world), []);
    world.kill();
    world.wait(3 * 3600);
    world.launch();
    world.wait(600);
    world.launch();
    let check = world.view().checks.pop().unwrap();
    assert!(check.detail.contains("did not run for 3 h, until 10 min ago"), "{}", check.detail);
    world.wait(7 * 24 * 3600);
    assert_eq!(troubles(&mut world), []);
}

#[test]
fn a_test_notice_comes_after_ten_seconds_and_says_what_became_of_it() {
    for (notifying, outcome) in [(Notifying::Works, TestNotice::Shown), (Notifying::Fails, TestNotice::NotShown)] {
        let mut world = World::located();
        world.wait(20);
        world.phone.notifying = notifying;
        world.send(Command::SendTestNotice);
        assert_eq!((world.view().test, alarm_in(&world)), (Some(TestNotice::In(10)), Some(10)));
        world.wait(10);
        assert_eq!(
            (world.view().test, world.shown().len()),
            (Some(outcome), usize::from(outcome == TestNotice::Shown))
        );
    }
}
