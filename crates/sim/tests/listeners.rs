//! What listeners miss, what they cost, and what a change of cell gives away.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_files::{Pace, Replay, Track};
use lamqtt_privacy::Method;
use lamqtt_protocol::Point;
use lamqtt_sim::attack::{ChangeTarget, ChangeVerdict, Target};
use lamqtt_sim::{Outcome, Scenario, simulate};

const WALK: f64 = 1.4;
const CAR: f64 = 30.0;
const TRAIN: f64 = 83.0;

fn listeners() -> Scenario {
    let mut scenario = Scenario::default();
    scenario.privacy.method = Method::Listen;
    scenario
}

/// A few listeners with the least budget, on a network that takes a second each way.
fn in_smallest_cells(speed: f64, seconds_between_fixes: u64) -> Scenario {
    let mut scenario = listeners();
    scenario.privacy.budget = 10.try_into().unwrap();
    scenario.clients = 8;
    scenario.topics = 1;
    // Long enough for a walker to leave a cell.
    scenario.duration = Duration::from_secs_f64((2_000.0 / speed).max(600.0));
    scenario.publish_every = Duration::from_secs(20);
    scenario.delay = Duration::from_secs(1);
    scenario.speed = Some(speed);
    scenario.fix_every = Some(Duration::from_secs(seconds_between_fixes));
    scenario
}

/// Laps of a ring of 2 km radius, which meets borders at every angle.
fn ring(speed: f64) -> Arc<Replay> {
    let centre = Point::new(45.27, 13.72).unwrap();
    let points =
        (0..2_000).map(|step| f64::from(step) * 0.05).map(|turn| centre.moved(2e3 * turn.sin(), 2e3 * turn.cos()));
    Arc::new(Track::new(points.collect()).unwrap().replay(Pace::Speed(speed)))
}

fn missed_under_way(outcome: &Outcome) -> u64 {
    outcome.missed - outcome.cells.as_ref().unwrap().missed_at_start
}

fn assert_nothing_is_missed_under_way(mut scenario: Scenario) {
    for transient in [false, true] {
        scenario.transient = transient;
        let outcome = simulate(&scenario, |_| {});
        let cells = outcome.cells.as_ref().unwrap();
        let case = format!("{:?} m/s, fixes {:?}, ttl 0 {transient}: {outcome:?}", scenario.speed, scenario.fix_every);
        assert!(outcome.owed > 50 && cells.changes > 0 && cells.side_metres < 2_000.0, "{case}");
        assert_eq!((missed_under_way(&outcome), outcome.false_alerts), (0, 0), "{case}");
    }
}

fn attack(name: &str, change: impl FnOnce(&mut Scenario)) -> ChangeVerdict {
    let mut scenario = Scenario::default();
    scenario.fix_every = Some(Duration::from_secs(10));
    change(&mut scenario);
    let (_, target) = ChangeTarget::catalogue().into_iter().find(|(known, _)| known == name).unwrap();
    let verdict = target.attack(&scenario, 60);
    assert!(verdict.changes >= 40, "{verdict:?}");
    verdict
}

#[test]
fn in_the_papers_scenario_a_listener_reports_nothing_and_misses_nothing() {
    let mut scenario = listeners();
    scenario.clients = 20;
    let outcome = simulate(&scenario, |_| {});
    assert!(outcome.owed > 100, "{outcome:?}");
    assert_eq!((outcome.sent, outcome.missed, outcome.false_alerts), (0, 0, 0));
    assert!(Target::new(scenario.privacy.clone(), None).attack(&scenario, 1).attackers.is_empty());
}

#[test]
fn between_waypoints_walkers_and_cars_miss_nothing_once_the_first_cell_has_come() {
    for (speed, seconds_between_fixes) in [(WALK, 10), (CAR, 10)] {
        assert_nothing_is_missed_under_way(in_smallest_cells(speed, seconds_between_fixes));
    }
}

#[test]
fn a_train_that_turns_on_the_spot_misses_at_most_one_in_200() {
    for seconds_between_fixes in [1, 10] {
        let outcome = simulate(&in_smallest_cells(TRAIN, seconds_between_fixes), |_| {});
        assert!(outcome.owed > 400 && missed_under_way(&outcome) * 200 <= outcome.owed, "{outcome:?}");
    }
}

#[test]
fn on_a_track_nothing_is_missed_once_the_first_cell_has_come() {
    for (speed, seconds_between_fixes) in [(WALK, 5), (CAR, 1), (TRAIN, 10)] {
        let mut scenario = in_smallest_cells(speed, seconds_between_fixes);
        scenario.sources = 30;
        scenario.tracks.push(ring(speed));
        assert_nothing_is_missed_under_way(scenario);
    }
}

#[test]
fn a_train_outruns_a_network_that_takes_ten_seconds() {
    let mut scenario = in_smallest_cells(TRAIN, 1);
    scenario.delay = Duration::from_secs(10);
    scenario.tracks.push(ring(TRAIN));
    let outcome = simulate(&scenario, |_| {});
    assert!(missed_under_way(&outcome) > 10, "{outcome:?}");
}

#[test]
fn a_day_of_listening_fits_the_budget() {
    let table = lamqtt_sim::listening_traffic(1);
    for (density, cell) in [("0.01", 100.0..120.0), ("1", 6.5..7.5)] {
        let get = |column| table.get(density, column).unwrap();
        assert!(cell.contains(&get("cell km")), "{table}");
        assert!((50.0..150.0).contains(&get("kB at rest")), "{table}");
        assert!(get("kB travelling") > 300.0 && get("most kB") < 1_000.0, "{table}");
    }
}

#[test]
fn in_area_mode_a_change_places_a_car_within_150_m_and_times_it_within_5_s() {
    let verdict = attack("area", |_| {});
    assert!(verdict.error_metres.unwrap() < 150.0 && verdict.timing_error_s.unwrap() < 5.0, "{verdict:?}");
    assert!((180.0..300.0).contains(&verdict.middle_error_metres.unwrap()), "{verdict:?}");
}

#[test]
fn where_notices_are_sparse_a_change_leaves_over_10_km() {
    let verdict = attack("listen, 0.01 a km²", |_| {});
    assert!(verdict.error_metres > Some(10_000.0), "{verdict:?}");
}

#[test]
fn at_one_notice_a_square_kilometre_a_walkers_change_leaves_over_1_km() {
    let on_roads = attack("listen, 1 a km²", |scenario| scenario.speed = Some(WALK));
    let on_a_track = attack("listen, 1 a km²", |scenario| scenario.tracks.push(ring(WALK)));
    assert!(on_roads.error_metres > Some(1_000.0), "{on_roads:?}");
    assert!(on_a_track.error_metres > Some(1_000.0), "{on_a_track:?}");
}

#[test]
fn at_one_notice_a_square_kilometre_a_cars_changes_together_leave_less_than_1_km() {
    let verdict = attack("listen, 1 a km²", |_| {});
    assert!(verdict.middle_error_metres > Some(1_400.0), "{verdict:?}");
    assert!((450.0..1_000.0).contains(&verdict.error_metres.unwrap()), "{verdict:?}");
    assert!(verdict.timing_error_s.unwrap() < 8.0, "{verdict:?}");
}

#[test]
fn the_smallest_cells_hide_a_car_little_better_than_area_mode() {
    let verdict = attack("listen, smallest cells", |_| {});
    assert!((1_700.0..1_800.0).contains(&verdict.cell_metres.unwrap()), "{verdict:?}");
    assert!((100.0..250.0).contains(&verdict.error_metres.unwrap()), "{verdict:?}");
}
