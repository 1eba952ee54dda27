//! Notices that fire on the way between two reports.

use std::collections::BTreeSet;
use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

mod common;
use common::{Store, id};

struct World {
    engine: Engine,
    store: Store,
    now: Time,
}

fn spot(east: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, 0.0)
}

fn crossing(name: &str, event: Event, centre: Point, radius: f64) -> Notice {
    let region = Region::circle(centre, radius).unwrap();
    let mut notice = Notice::new("t".parse().unwrap(), Content::new("x").unwrap(), region);
    notice.id = Some(id(name));
    notice.event = event;
    notice.crossing = true;
    notice
}

fn report(point: Point) -> Report {
    Report::new(id("a"), Place::Point(point))
}

impl World {
    fn new(mode: Mode) -> Self {
        let mut world = Self { engine: Engine::default(), store: Store::default(), now: Time::default() };
        world.handle(Request::Subscribe(Subscription::new(id("a"), "t".parse().unwrap(), mode)));
        world
    }

    /// With a crossing notice of 20 m at `spot(0.0)`.
    fn with_gate(mode: Mode, event: Event) -> Self {
        let mut world = Self::new(mode);
        world.handle(Request::Publish(id("s"), crossing("gate", event, spot(0.0), 20.0)));
        world
    }

    /// Applies a request, and returns the ids of the notices sent, in order of id.
    fn handle(&mut self, request: Request) -> Vec<Id> {
        self.engine.handle(request, self.now).unwrap();
        let mut sent = Vec::new();
        for delivery in self.store.settle(&mut self.engine) {
            let Notification::Notice(version) = delivery.notification else { panic!("{delivery:?}") };
            sent.push(version.name.id.clone());
        }
        sent.sort();
        sent
    }

    fn report_after(&mut self, seconds: u64, report: Report) -> Vec<Id> {
        self.now = self.now + Duration::from_secs(seconds);
        self.handle(Request::Report(report))
    }

    /// How many notices each of these reports brings, 10 s apart.
    fn drive<const N: usize>(&mut self, way: [f64; N]) -> [usize; N] {
        way.map(|east| self.report_after(10, report(spot(east))).len())
    }

    fn restart(&mut self) {
        self.engine = Engine::default();
        self.engine.restore(self.store.snapshot(), self.now);
    }
}

#[test]
fn in_fires_once_a_version_and_enter_and_exit_once_a_passage() {
    let way = [-150.0, 150.0, 300.0, -150.0, 0.0, 150.0];
    assert_eq!(World::with_gate(Mode::Plain, Event::In).drive(way), [0, 1, 0, 0, 0, 0]);
    assert_eq!(World::with_gate(Mode::Plain, Event::Enter).drive(way), [0, 1, 0, 1, 1, 0]);
    assert_eq!(World::with_gate(Mode::Plain, Event::Exit).drive(way), [0, 1, 0, 1, 0, 1]);
}

#[test]
fn passing_is_no_dwell() {
    assert_eq!(World::with_gate(Mode::Plain, Event::Dwell).drive([-150.0, 150.0]), [0, 0]);
}

#[test]
fn a_local_client_gets_the_notice_once_to_judge_for_itself() {
    assert_eq!(World::with_gate(Mode::Lean, Event::Enter).drive([-150.0, 150.0, -150.0]), [0, 1, 0]);
}

#[test]
fn a_new_version_without_crossing_ends_it() {
    let mut world = World::with_gate(Mode::Plain, Event::In);
    let mut notice = crossing("gate", Event::In, spot(0.0), 20.0);
    notice.crossing = false;
    world.handle(Request::Publish(id("s"), notice));
    assert_eq!(world.drive([-150.0, 150.0, 0.0]), [0, 0, 1]);
}

#[test]
fn reports_too_far_apart_in_time_or_space_make_no_leg() {
    for (seconds, east, expected) in [(90, 150.0, 1), (91, 150.0, 0), (10, 9_800.0, 1), (10, 9_900.0, 0)] {
        let mut world = World::with_gate(Mode::Plain, Event::In);
        world.drive([-150.0]);
        assert_eq!(world.report_after(seconds, report(spot(east))).len(), expected, "{seconds} s to {east} m");
    }
}

#[test]
fn the_reports_own_times_count_before_their_arrival() {
    for (between_fixes, between_arrivals, expected) in [(10, 600, 1), (600, 0, 0)] {
        let mut world = World::with_gate(Mode::Plain, Event::In);
        let [mut first, mut second] = [-150.0, 150.0].map(spot).map(report);
        first.time = Some(Time::default());
        second.time = Some(Time::from_millis(between_fixes * 1000));
        world.report_after(0, first);
        assert_eq!(world.report_after(between_arrivals, second).len(), expected);
    }
}

#[test]
fn a_fix_that_may_be_inside_enters_nothing() {
    let mut world = World::with_gate(Mode::Plain, Event::Enter);
    world.drive([-150.0]);
    let mut vague = report(spot(150.0));
    vague.accuracy = 140.0;
    assert_eq!(world.report_after(10, vague), []);
}

#[test]
fn an_area_is_no_end_of_a_leg() {
    let mut world = World::with_gate(Mode::Plain, Event::In);
    world.drive([-150.0]);
    let area = Place::Area(Region::circle(spot(150.0), 10.0).unwrap());
    assert_eq!(world.report_after(10, Report::new(id("a"), area)), []);
    assert_eq!(world.drive([-150.0]), [0]);
}

#[test]
fn a_restart_keeps_the_notice_and_its_mark_but_not_the_last_position() {
    let mut world = World::with_gate(Mode::Plain, Event::In);
    world.drive([-150.0]);
    world.restart();
    assert_eq!(world.drive([150.0, -150.0]), [0, 1]);
    world.restart();
    assert_eq!(world.drive([150.0, -150.0]), [0, 0]);
}

/// The distance from `centre` to the straight way, on a plane.
fn distance_to_way(centre: Point, from: Point, to: Point) -> f64 {
    let (x, y) = centre.offset_to(from);
    let (to_x, to_y) = centre.offset_to(to);
    let (dx, dy) = (to_x - x, to_y - y);
    let share = (-(x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    (x + share * dx).hypot(y + share * dy)
}

#[test]
fn the_engine_sends_what_trying_every_notice_on_every_leg_does() {
    let mut crossed = 0;
    for seed in 0..60 {
        let mut rng = StdRng::seed_from_u64(seed);
        let middle = if seed % 2 == 0 { spot(0.0) } else { Point::new(-17.0, 180.0).unwrap() };
        let somewhere =
            |rng: &mut StdRng| middle.moved(rng.random_range(-900.0..900.0), rng.random_range(-900.0..900.0));
        let mut world = World::new(Mode::Plain);
        let mut notices = Vec::new();
        for index in 0..30 {
            let centre = somewhere(&mut rng);
            let radius = rng.random_range(10.0..300.0);
            let event = [Event::In, Event::Enter, Event::Exit][index % 3];
            let mut notice = crossing(&format!("n{index:02}"), event, centre, radius);
            notice.crossing = rng.random_bool(0.7);
            world.handle(Request::Publish(id("s"), notice.clone()));
            notices.push((notice, centre, radius));
        }
        let mut previous: Option<Point> = None;
        let mut had = BTreeSet::new();
        for _ in 0..30 {
            let to = somewhere(&mut rng);
            let seconds = rng.random_range(1..120);
            let gap = |centre, radius: f64| previous.map(|from| distance_to_way(centre, from, to) - radius);
            // The plane is no judge of a way that grazes a border.
            if notices.iter().any(|(_, centre, radius)| gap(*centre, *radius).is_some_and(|gap| gap.abs() < 1.0)) {
                continue;
            }
            let mut expected = Vec::new();
            for (notice, centre, radius) in &notices {
                let was_inside = previous.is_some_and(|from| notice.region.contains(from));
                let is_inside = notice.region.contains(to);
                let meets = notice.crossing && seconds <= 90 && gap(*centre, *radius).is_some_and(|gap| gap < 0.0);
                let passed = meets && !was_inside && !is_inside;
                let fires = match notice.event {
                    Event::Enter => passed || (is_inside && !was_inside),
                    Event::Exit => passed || (was_inside && !is_inside),
                    _ => (passed || is_inside) && had.insert(notice.effective_id()),
                };
                if fires {
                    expected.push(notice.effective_id());
                    crossed += usize::from(passed);
                }
            }
            assert_eq!(world.report_after(seconds, report(to)), expected, "seed {seed}");
            previous = Some(to);
        }
    }
    assert!(crossed > 1_000, "only {crossed} crossings");
}
