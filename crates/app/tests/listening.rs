//! The app as a listener, with the real engine and broadcaster.

mod common;

use std::collections::BTreeSet;
use std::time::Duration;

use common::{Backend, Offer, Path, World, notice, spot};
use lamqtt_protocol::{Cell, CellFilter, Point, Region, Request, Trigger};
use nearcast_view::map::LatLon;
use nearcast_view::{Access, Listening, Method, Permission, Topic, Watched};

fn listening() -> World {
    let mut world = World::joined_with(1, Method::Listen);
    world.go(spot(0.0));
    world.wait(15);
    world
}

/// So many notices a km², on a square of this side around the user, and none at the user's own places.
fn fill(world: &mut World, density: f64, side_km: f64) {
    let step = 1_000.0 / density.sqrt();
    let count = (side_km * 1_000.0 / step) as i32;
    for (row, column) in (0..count).flat_map(|row| (0..count).map(move |column| (row, column))) {
        let offset = |index| (f64::from(index) - f64::from(count / 2) + 0.5) * step;
        let filler = notice(&format!("{row} {column}"), &"x".repeat(150), spot(0.0).moved(offset(column), offset(row)));
        world.server.take(Request::Publish("filler".parse().unwrap(), filler));
    }
    world.wait(2);
}

fn side(world: &mut World) -> f64 {
    let Some(Listening::Cell { side: Some(side) }) = world.view().listening else { panic!("it has no cell") };
    (side / 1_000.0).round()
}

/// Every cell that the server has been asked about.
fn named_cells(world: &World) -> BTreeSet<Cell> {
    let named = world.network.filters.iter().filter_map(|filter| match filter {
        CellFilter::Summary { cell, .. } | CellFilter::Within { cell, .. } | CellFilter::Own { cell, .. } => {
            Some(*cell)
        }
        _ => None,
    });
    named.collect()
}

/// In a town so busy that it takes the smallest cells, on the eastern border of one.
fn in_a_small_cell() -> (World, Point) {
    let mut world = World::joined_with(1, Method::Listen);
    world.edit_profile(|profile| profile.privacy.budget = 100);
    fill(&mut world, 1.0, 20.0);
    world.go(spot(0.0));
    world.wait(15);
    assert_eq!(side(&mut world), 2.0);
    (world, Point::new(spot(0.0).lat(), Cell::at(spot(0.0), Cell::FINEST).bounds().east).unwrap())
}

#[test]
fn every_event_is_judged_on_the_device_and_no_request_is_made() {
    let mut world = listening();
    let events = [Trigger::In, Trigger::Out, Trigger::Enter, Trigger::Exit, Trigger::Dwell];
    for event in events {
        let mut notice = notice(event.as_str(), event.as_str(), spot(0.0));
        notice.event = event;
        notice.dwell = (event == Trigger::Dwell).then_some(Duration::from_secs(30));
        world.publish(notice);
    }
    let mut transient = notice("now", "now", spot(0.0));
    transient.ttl = Some(Duration::ZERO);
    transient.region = Region::corridor(&[-300.0, -200.0, 0.0, 100.0, 200.0].map(spot), 40.0).unwrap();
    world.publish(transient);
    world.publish(notice("far", "far", spot(5_000.0)));
    world.wait(31);
    world.go(spot(400.0));
    let mut shown = world.shown();
    shown[4..].sort();
    assert_eq!(shown, ["IN", "ENTER", "now", "DWELL", "EXIT", "OUT"]);
    let stats = world.view().stats;
    assert_eq!((stats.sent, stats.received, world.network.sent.len()), (0, 7, 0));
    assert!(stats.overall.sp.is_some_and(|sp| sp < 1.0) && stats.pp_metres > Some(10_000.0));
}

#[test]
fn it_takes_the_largest_cell_within_its_budget_and_names_no_smaller_or_other_one() {
    for (density, side_km, budget, expected) in
        [(0.001, 100.0, 1_000, 414.0), (0.01, 360.0, 1_000, 110.0), (1.0, 40.0, 1_000, 7.0), (1.0, 40.0, 100, 2.0)]
    {
        let mut world = World::joined_with(1, Method::Listen);
        world.edit_profile(|profile| profile.privacy.budget = budget);
        fill(&mut world, density, side_km);
        world.go(spot(0.0));
        world.wait(4_000);
        assert!((side(&mut world) / expected - 1.0).abs() < 0.1, "{density}: {} km", side(&mut world));
        let smallest = *named_cells(&world).last().unwrap();
        assert_eq!((smallest.side() / 1_000.0).round(), side(&mut world));
        assert_eq!(named_cells(&world), smallest.ancestors().chain([smallest]).collect());
    }
}

#[test]
fn far_north_it_takes_no_cell_under_a_kilometre() {
    let mut world = World::joined_with(1, Method::Listen);
    world.edit_profile(|profile| profile.privacy.budget = 10);
    let tromso = Point::new(69.65, 18.96).unwrap();
    for index in 0..50 {
        world.publish(notice(&index.to_string(), "x", tromso.moved(100.0 + f64::from(index), 0.0)));
    }
    world.wait(2);
    world.go(tromso);
    assert_eq!(side(&mut world), 3.0);
}

#[test]
fn a_stream_that_covers_the_whole_cell_does_not_push_it_into_a_smaller_one() {
    let mut world = listening();
    let mut wide = notice("wide", &"x".repeat(5_000), spot(0.0));
    wide.region = Region::circle(spot(0.0), 300_000.0).unwrap();
    for _ in 0..400 {
        world.publish(wide.clone());
    }
    world.wait(4_000);
    assert!(side(&mut world) > 400.0);
}

#[test]
fn jitter_at_a_border_changes_nothing_even_across_launches() {
    let (mut world, border) = in_a_small_cell();
    let before = named_cells(&world);
    world.publish(notice("across", "across", border.moved(100.0, 0.0)));
    for step in 0..40 {
        world.wait(200);
        world.go(border.moved(if step % 2 == 0 { -60.0 } else { 60.0 }, 0.0));
        if step == 21 {
            world.launch();
            world.go(border.moved(60.0, 0.0));
        }
    }
    assert_eq!(world.shown(), ["across"]);
    assert_eq!(named_cells(&world), before);
}

#[test]
fn a_car_has_the_next_cell_before_it_gets_there_and_then_drops_the_last() {
    let (mut world, border) = in_a_small_cell();
    world.network.delay = Duration::from_secs(1);
    world.publish(notice("behind", "behind", border.moved(-1_000.0, 300.0)));
    for step in -3..=3 {
        world.wait(10);
        let here = border.moved(400.0 * f64::from(step) - 10.0, 0.0);
        world.go(here);
        let mut now = notice("now", &step.to_string(), here);
        now.ttl = Some(Duration::ZERO);
        world.publish(now);
    }
    world.wait(5);
    assert_eq!(world.shown().len(), 7, "{:?}", world.shown());
    assert!(!world.held().contains(&"behind".into()));
}

#[test]
fn a_watched_place_is_heard_through_its_cell() {
    let (mut world, _) = in_a_small_cell();
    let home = spot(8_000.0);
    let points = vec![LatLon { lat: home.lat(), lon: home.lon() }];
    world.edit_profile(|profile| profile.places.push(Watched { name: "Home".into(), points, radius: 100 }));
    world.publish(notice("home", "home", home));
    world.publish(notice("between", "between", spot(4_000.0)));
    assert_eq!(world.shown(), ["home"]);
    assert!(world.network.sent.is_empty() && !world.held().contains(&"between".into()));
}

#[test]
fn what_was_withdrawn_while_it_was_away_is_gone_and_never_alerts() {
    let mut world = listening();
    world.publish(notice("a", "gone", spot(200.0)));
    world.publish(notice("b", "stays", spot(200.0)));
    world.wait(15);
    world.kill();
    world.withdraw("a");
    world.wait(5);
    world.launch();
    world.go(spot(200.0));
    assert_eq!((world.held(), world.shown()), (vec!["stays".to_string()], vec!["stays".to_string()]));
}

#[test]
fn a_notice_that_is_too_new_for_the_summaries_outlasts_a_replay_that_drops_it() {
    let mut world = listening();
    world.publish(notice("earlier", "earlier", spot(5_000.0)));
    world.wait(15);
    // The summaries go out for this at once, and then not for a second.
    world.withdraw("earlier");
    world.publish(notice("flood", "flood", spot(0.0)));
    world.kill();
    world.network.drops = 1;
    world.launch();
    assert_eq!(world.network.drops, 0);
    for _ in 0..30 {
        assert_eq!((world.held().len(), world.phone.tray.len()), (1, 1));
        world.wait(1);
    }
    assert_eq!(world.shown(), ["flood"]);
}

#[test]
fn a_broker_that_has_forgotten_everything_ends_no_notice() {
    let mut world = listening();
    world.publish(notice("flood", "flood", spot(0.0)));
    world.server.set_backend(Backend::Stalled, world.now);
    world.server.restart_broker(world.now);
    world.network.hang_up();
    world.wait(600);
    assert_eq!((world.held().len(), world.phone.tray.len()), (1, 1));
    world.server.set_backend(Backend::Running, world.now);
    world.wait(60);
    assert_eq!((world.held().len(), world.phone.tray.len(), world.shown().len()), (1, 1, 1));
    assert!(world.view().is_listening());
}

#[test]
fn a_replay_that_the_broker_cuts_short_is_noticed_and_loaded_in_pages() {
    let mut world = World::joined_with(1, Method::Listen);
    world.kill();
    let centre = Cell::at(spot(0.0), Cell::FINEST).centre();
    for index in 0..450 {
        world.server.take(Request::Publish("s".parse().unwrap(), notice(&index.to_string(), "x", centre)));
    }
    world.wait(2);
    world.server.cells.replay_limit = Some(300);
    world.launch();
    world.go(centre.moved(300.0, 0.0));
    assert_eq!(world.held().len(), 300);
    world.wait(11);
    assert_eq!(world.held().len(), 450);
}

#[test]
fn a_live_message_that_the_broker_drops_is_found_by_the_next_check() {
    let mut world = listening();
    world.network.drops = 1;
    world.publish(notice("a", "dropped", spot(0.0)));
    assert!(world.shown().is_empty());
    for index in 0..200 {
        world.publish(notice(&index.to_string(), "burst", spot(300.0)));
    }
    world.wait(30);
    assert_eq!(world.shown(), ["dropped"]);
}

#[test]
fn a_retained_notice_expires_by_the_backends_clock_whatever_the_phones_says() {
    for clock_error in [0, 86_400, -86_400] {
        let mut world = World::new(1);
        world.phone.clock_error = clock_error;
        let mut brief = notice("a", "brief", spot(0.0));
        brief.ttl = Some(Duration::from_secs(600));
        world.publish(brief);
        world.wait(300);
        world.launch();
        world.join("");
        world.go(spot(0.0));
        world.wait(11);
        assert_eq!(world.shown(), ["brief"]);
        world.network.set_path(Path::Cut);
        world.wait(280);
        assert_eq!(world.held().len(), 1);
        world.wait(12);
        assert!(world.held().is_empty());
    }
}

#[test]
fn with_the_backend_dead_it_hears_what_is_live_and_not_what_has_expired() {
    let mut world = World::new(1);
    let mut brief = notice("a", "expired", spot(0.0));
    brief.ttl = Some(Duration::from_secs(600));
    world.publish(brief);
    world.publish(notice("b", "live", spot(0.0)));
    world.wait(2);
    world.server.set_backend(Backend::Killed, world.now);
    world.wait(7_200);
    world.launch();
    world.join("");
    world.go(spot(0.0));
    world.wait(60);
    assert_eq!(world.shown(), ["live"]);
}

#[test]
fn without_cells_it_goes_on_in_area_mode_and_says_so() {
    for offer in [Offer::NoCells, Offer::Forbidden] {
        let mut world = World::new(1);
        world.server.offer = offer;
        world.publish(notice("a", "flood", spot(0.0)));
        world.launch();
        world.join("");
        world.go(spot(0.0));
        world.wait(16);
        assert_eq!(world.shown(), ["flood"]);
        let view = world.view();
        assert_eq!((view.listening, view.profile.privacy.method), (Some(Listening::Unavailable), Method::Listen));
        assert!(view.message.unwrap().contains("does not offer listening"));
    }
}

#[test]
fn a_dead_network_or_backend_is_no_reason_to_report() {
    let mut world = World::new(1);
    world.server.set_backend(Backend::Killed, world.now);
    world.launch();
    world.join("");
    world.go(spot(0.0));
    world.wait(600);
    world.server.set_backend(Backend::Running, world.now);
    world.network.hang_up();
    world.network.delay = Duration::from_secs(25);
    world.wait(600);
    world.network.set_path(Path::Silent);
    world.wait(4_000);
    assert!(world.view().is_listening() && world.network.sent.is_empty());
}

#[test]
fn it_listens_again_once_the_server_has_cells_and_asks_to_be_forgotten() {
    let mut world = World::new(1);
    world.server.offer = Offer::NoCells;
    world.launch();
    world.join("");
    world.go(spot(0.0));
    world.publish(notice("a", "once", spot(0.0)));
    world.server.set_backend(Backend::Killed, world.now);
    world.server.offer = Offer::Cells;
    world.server.set_backend(Backend::Running, world.now);
    world.wait(30);
    assert!(world.view().is_listening() && world.network.is_listener);
    assert!(matches!(world.network.sent.last(), Some(Request::Forget(_))));
    assert_eq!((world.shown(), world.held()), (vec!["once".to_string()], vec!["once".to_string()]));
}

#[test]
fn a_switch_to_area_mode_does_not_list_what_it_heard_as_a_listener() {
    let mut world = listening();
    world.publish(notice("a", "far", spot(50_000.0)));
    world.edit_profile(|profile| profile.privacy.method = Method::Area);
    world.wait(60);
    assert!(world.network.sent.iter().any(|request| matches!(request, Request::Report(_))));
    assert!(!world.network.sent.iter().any(|request| matches!(request, Request::Sync(sync) if !sync.held.is_empty())));
}

#[test]
fn a_new_topic_under_a_root_that_it_has_alerts_at_once() {
    let mut world = listening();
    for topic in ["t/sub", "other"] {
        let mut notice = notice(&topic.replace('/', "-"), topic, spot(0.0));
        notice.topic = topic.parse().unwrap();
        world.publish(notice);
    }
    assert!(world.shown().is_empty());
    world.edit_profile(|profile| profile.topics.push(Topic::new("t/#".into())));
    world.edit_profile(|profile| profile.topics.push(Topic::new("other".into())));
    assert_eq!(world.shown(), ["t/sub", "other"]);
}

#[test]
fn a_launch_with_no_fix_keeps_the_whole_cell_however_busy_it_has_become() {
    let mut world = listening();
    world.edit_profile(|profile| profile.privacy.budget = 100);
    world.publish(notice("a", "here", spot(200.0)));
    world.kill();
    fill(&mut world, 1.0, 10.0);
    world.launch();
    world.wait(60);
    assert!(world.held().contains(&"here".into()) && side(&mut world) > 400.0);
}

#[test]
fn an_install_in_area_mode_listens_where_a_towns_code_allows_nothing_else() {
    let mut world = World::new(1);
    world.server.offer = Offer::Public;
    world.launch();
    world.edit_profile(|profile| profile.privacy.method = Method::Area);
    world.join("");
    world.go(spot(0.0));
    world.publish(notice("a", "flood", spot(0.0)));
    assert_eq!(world.shown(), ["flood"]);
    assert!(world.network.is_listener && world.view().is_listening());
    assert_eq!(world.view().profile.privacy.method, Method::Area);
}

#[test]
fn a_stream_that_starts_far_away_in_its_cell_is_left_behind_long_before_the_hourly_check() {
    let mut world = listening();
    world.edit_profile(|profile| profile.privacy.budget = 100);
    let mut reading = notice("far", &"x".repeat(1_000), spot(60_000.0));
    reading.ttl = Some(Duration::ZERO);
    for _ in 0..300 {
        world.publish(reading.clone());
        world.wait(4);
    }
    assert!(side(&mut world) < 400.0 && world.view().stats.received < 130);
}

#[test]
fn a_fix_that_is_lost_before_the_first_cell_has_come_still_gets_it() {
    let mut world = World::joined_with(1, Method::Listen);
    world.network.delay = Duration::from_secs(1);
    world.go(spot(0.0));
    world.permit(Permission::Location, Access::Denied);
    world.wait(10);
    world.publish(notice("a", "held", spot(0.0)));
    world.wait(2);
    assert_eq!(world.held(), ["held"]);
}
