//! Trackers with wrong clocks, stored fixes and no fix at all. Messages are given as they are on the wire.

use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;
use serde_json::{Value, json};

mod common;
use common::{Store, id};

const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
const GPS_ERA: i64 = 1024 * 7 * 24 * HOUR;
const INSIDE: f64 = 0.0;
const OUTSIDE: f64 = 5_000.0;
const NOTHING: [&str; 0] = [];

/// The client `eva.phone`, and a circle of 200 m with an ENTER and an EXIT notice.
struct World {
    engine: Engine,
    store: Store,
    /// Unix seconds.
    now: i64,
}

fn spot(east: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, 0.0)
}

impl World {
    fn new() -> Self {
        let mut world = Self { engine: Engine::default(), store: Store::default(), now: 1_790_000_000 };
        let subscription = Subscription::new(id("eva.phone"), "t".parse().unwrap(), Mode::Plain);
        world.handle(Request::Subscribe(subscription)).unwrap();
        world.publish("enter", Event::Enter, spot(INSIDE));
        world.publish("exit", Event::Exit, spot(INSIDE));
        world
    }

    fn inside() -> Self {
        let mut world = Self::new();
        assert_eq!(world.fix(INSIDE, 0), ["enter"]);
        world
    }

    fn time(&self) -> Time {
        Time::from_millis(self.now as u64 * 1000)
    }

    /// The ids of the notices sent, in the order of sending.
    fn handle(&mut self, request: Request) -> Result<Vec<String>, Error> {
        self.engine.handle(request, self.time())?;
        let name = |notification| match notification {
            Notification::Notice(version) => version.name.id.to_string(),
            other => panic!("{other:?}"),
        };
        Ok(self.store.settle(&mut self.engine).into_iter().map(|delivery| name(delivery.notification)).collect())
    }

    fn publish(&mut self, name: &str, event: Event, centre: Point) -> Vec<String> {
        let region = Region::circle(centre, 200.0).unwrap();
        let mut notice = Notice::new("t".parse().unwrap(), Content::new("x").unwrap(), region);
        notice.id = Some(id(name));
        notice.event = event;
        notice.crossing = name.starts_with("gate");
        self.handle(Request::Publish(id("s"), notice)).unwrap()
    }

    fn send(&mut self, payload: Value) -> Result<Vec<String>, Error> {
        let inbound = Namespace::default().decode_request("GPS_DATA/eva.phone", payload.to_string().as_bytes(), true);
        self.handle(inbound.request?)
    }

    fn undated(&mut self, east: f64) -> Vec<String> {
        self.send(json!({"position": spot(east)})).unwrap()
    }

    fn dated(&mut self, east: f64, time: i64) -> Vec<String> {
        self.send(json!({"position": spot(east), "time": time})).unwrap()
    }

    /// A report dated `offset` seconds from now.
    fn fix(&mut self, east: f64, offset: i64) -> Vec<String> {
        self.dated(east, self.now + offset)
    }

    fn owntracks(&mut self, east: f64, mut fields: Value) -> Result<Vec<String>, Error> {
        fields["_type"] = json!("location");
        fields["lat"] = json!(spot(east).lat());
        fields["lon"] = json!(spot(east).lon());
        let payload = fields.to_string();
        let inbound = Dialect::OwnTracks.decode(&Namespace::default(), "owntracks/eva/phone", payload.as_bytes());
        self.handle(inbound.unwrap().request?)
    }

    fn wait(&mut self, seconds: i64) {
        self.now += seconds;
        self.engine.handle_timeout(self.time());
    }

    fn restart(&mut self) {
        self.store.commit(&mut self.engine);
        self.engine = Engine::default();
        self.engine.restore(self.store.snapshot(), self.time());
    }
}

#[test]
fn the_true_report_after_one_from_the_future_counts() {
    let now = World::new().now;
    for wrong in [now + 2 * HOUR, now + 4 * 365 * 24 * HOUR, now * 1000, now * 1_000_000, now + 2 * MINUTE] {
        let mut world = World::inside();
        assert_eq!(world.dated(INSIDE, wrong), NOTHING);
        world.wait(5);
        assert_eq!(world.fix(OUTSIDE, -2), ["exit"], "after {wrong}");
    }
}

#[test]
fn a_date_in_whole_seconds_is_not_before_one_in_milliseconds_of_that_second() {
    let mut world = World::inside();
    assert_eq!(world.dated(INSIDE, world.now * 1000 + 750), NOTHING);
    assert_eq!(world.fix(OUTSIDE, 0), ["exit"]);
}

#[test]
fn a_clock_that_is_always_wrong_still_orders_its_reports() {
    let now = World::new().now;
    for (start, unit) in [(now + 2 * HOUR, 1), (now * 1000, 1000), (now - GPS_ERA, 1), (1_000, 1)] {
        let mut world = World::new();
        assert_eq!(world.dated(INSIDE, start), ["enter"], "from {start}");
        assert_eq!(world.dated(OUTSIDE, start - 10 * unit), NOTHING, "from {start}");
        world.wait(HOUR);
        assert_eq!(world.dated(OUTSIDE, start + HOUR * unit), ["exit"], "from {start}");
    }
}

#[test]
fn a_position_of_zero_zero_is_refused_unless_the_client_may_be_there() {
    let zero = json!({"position": {"lat": 0, "lon": 0}});
    let mut world = World::inside();
    assert_eq!(world.send(zero.clone()).map_err(|error| error.code()), Err(Code::InvalidPosition));
    world.restart();
    assert!(world.send(zero.clone()).is_err());
    assert_eq!(world.fix(INSIDE, 0), NOTHING);

    let mut world = World::new();
    world.publish("buoy", Event::In, Point::ZERO);
    world.publish("away", Event::Out, spot(INSIDE));
    assert_eq!(world.send(zero.clone()).unwrap(), ["buoy"]);
    assert_eq!(world.send(json!({"position": {"lat": 0.01, "lon": 0}})).unwrap(), ["away"]);
    assert!(world.send(zero).is_ok());
}

#[test]
fn an_owntracks_fix_with_a_negative_accuracy_is_refused() {
    let mut world = World::inside();
    let refusal = world.owntracks(OUTSIDE, json!({"acc": -1, "tst": world.now})).unwrap_err();
    assert!(refusal.code() == Code::InvalidPosition && refusal.to_string().contains("`acc`"));
    assert_eq!(world.fix(INSIDE, 0), NOTHING);
}

#[test]
fn a_stored_fix_neither_ends_nor_begins_a_visit_after_a_restart_or_an_expiry() {
    let gaps: [fn(&mut World); 2] = [World::restart, |world| world.wait(16 * MINUTE)];
    for (gap, age) in gaps.into_iter().flat_map(|gap| [10, 5 * MINUTE, HOUR, 9_000 * HOUR].map(|age| (gap, age))) {
        let mut world = World::inside();
        let stored = world.now - age;
        gap(&mut world);
        assert_eq!(world.dated(OUTSIDE, stored), NOTHING, "{age} s old");
        assert_eq!(world.fix(INSIDE, 0), NOTHING);

        world.wait(1);
        assert_eq!(world.fix(OUTSIDE, 0), ["exit"]);
        let stored = world.now - age;
        gap(&mut world);
        assert_eq!(world.dated(INSIDE, stored), NOTHING, "{age} s old");
        assert_eq!(world.fix(OUTSIDE, 0), NOTHING);
    }
}

#[test]
fn a_fix_from_before_an_undated_visit_does_not_end_it() {
    let mut world = World::new();
    assert_eq!(world.undated(INSIDE), ["enter"]);
    world.restart();
    assert_eq!(world.fix(OUTSIDE, -5 * MINUTE), NOTHING);
    assert_eq!(world.fix(OUTSIDE, 0), ["exit"]);
}

#[test]
fn a_queue_of_old_fixes_brings_only_the_exit_and_the_notices_at_its_end() {
    for clock in [0, -GPS_ERA] {
        let mut world = World::new();
        assert_eq!(world.fix(INSIDE, clock), ["enter"]);
        world.wait(6 * HOUR);
        world.publish("passed", Event::In, spot(10_000.0));
        world.publish("gate", Event::Enter, spot(20_500.0));
        world.publish("here", Event::In, spot(360_000.0));
        let start = world.now - 6 * HOUR + clock;
        let mut sent = Vec::new();
        for minute in 1..=360 {
            sent.extend(world.dated(minute as f64 * 1_000.0, start + minute * MINUTE));
            world.wait(i64::from(minute % 4 == 0));
        }
        assert_eq!(sent, ["exit", "here"]);
    }
}

#[test]
fn an_old_fix_leaves_no_position_for_later_notices() {
    let mut world = World::new();
    assert_eq!(world.fix(INSIDE, -6 * HOUR), NOTHING);
    assert_eq!(world.publish("later", Event::In, spot(INSIDE)), NOTHING);
}

#[test]
fn an_old_fix_does_not_keep_an_unsubscribed_client_in_memory() {
    let mut engine = Engine::default();
    let now = World::new().time();
    let mut report = Report::new(id("a"), Place::Point(spot(INSIDE)));
    report.time = Some(now);
    engine.handle(Request::Report(report), now + Duration::from_secs(3600)).unwrap();
    engine.handle_timeout(now + Duration::from_secs(7200));
    assert_eq!(engine.count_clients(), 0);
}

#[test]
fn pings_that_repeat_an_old_date_keep_a_position_alive() {
    let pings: [fn(i64, i64) -> Value; 3] = [
        |tst, now| json!({"tst": tst, "t": "p", "created_at": now}),
        |tst, _| json!({"tst": tst, "t": "p"}),
        |tst, _| json!({"tst": tst}),
    ];
    for (form, ping) in pings.into_iter().enumerate() {
        let mut world = World::inside();
        let tst = world.now;
        for round in 0..4 {
            world.wait(30 * MINUTE);
            if round == 2 {
                world.restart();
            }
            assert_eq!(world.owntracks(INSIDE, ping(tst, world.now)).unwrap(), NOTHING);
            assert_eq!(world.publish("news", Event::In, spot(INSIDE)), ["news"], "form {form}, round {round}");
        }
    }
}

#[test]
fn a_ping_counts_at_first_sight_unless_it_was_queued_itself() {
    let mut world = World::new();
    let tst = world.now - 6 * HOUR;
    for created_at in [tst + HOUR, tst + 2 * HOUR] {
        assert_eq!(world.owntracks(INSIDE, json!({"tst": tst, "t": "p", "created_at": created_at})).unwrap(), NOTHING);
        world.wait(5);
    }
    assert_eq!(world.owntracks(INSIDE, json!({"tst": tst, "t": "p", "created_at": world.now})).unwrap(), ["enter"]);
    assert_eq!(World::new().owntracks(INSIDE, json!({"tst": tst, "t": "p"})).unwrap(), ["enter"]);
}

#[test]
fn a_ping_amid_a_queue_is_as_old_as_its_date() {
    let mut world = World::new();
    let start = world.now - 6 * HOUR;
    assert_eq!(world.owntracks(OUTSIDE, json!({"tst": start})).unwrap(), NOTHING);
    assert_eq!(world.owntracks(INSIDE, json!({"tst": start + MINUTE, "t": "p"})).unwrap(), NOTHING);
}

#[test]
fn a_clock_that_is_hours_behind_is_believed_once_it_keeps_pace() {
    // In the second case it was right until now.
    for (mut world, was_inside) in [(World::new(), false), (World::inside(), true)] {
        let (there, event) = if was_inside { (OUTSIDE, "exit") } else { (INSIDE, "enter") };
        assert_eq!(world.fix(there, -5 * HOUR), NOTHING);
        world.wait(MINUTE);
        assert_eq!(world.fix(there, -5 * HOUR - 3), [event]);
        world.wait(MINUTE);
        world.restart();
        assert_eq!(world.fix(there, -5 * HOUR), NOTHING);
        assert_eq!(world.publish("news", Event::In, spot(there)), ["news"]);
    }
}

#[test]
fn a_counter_that_starts_again_is_believed_when_the_last_position_has_expired() {
    let mut world = World::new();
    assert_eq!(world.dated(INSIDE, 500), ["enter"]);
    assert_eq!(world.dated(OUTSIDE, 1), NOTHING);
    world.wait(15 * MINUTE);
    assert_eq!(world.dated(OUTSIDE, 2), ["exit"]);
}

#[test]
fn one_fix_gives_its_events_in_the_order_of_the_way() {
    for names in [["enter", "exit"], ["exit", "enter"]] {
        let mut world = World::new();
        for (place, east) in [("b", 3_000.0), ("gate2", 2_000.0), ("gate1", 1_000.0)] {
            for name in names {
                world.publish(&format!("{place}-{name}"), name.parse().unwrap(), spot(east));
            }
        }
        assert_eq!(world.undated(INSIDE), ["enter"]);
        let there = ["exit", "gate1-enter", "gate1-exit", "gate2-enter", "gate2-exit", "b-enter"];
        assert_eq!(world.undated(3_000.0), there);
        let back = ["b-exit", "gate2-enter", "gate2-exit", "gate1-enter", "gate1-exit", "enter"];
        assert_eq!(world.undated(INSIDE), back);
    }
}
