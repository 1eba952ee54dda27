//! The real client core and the real engine, joined by queues on a virtual clock.

use std::time::Duration;

use lamqtt_client::privacy::{Fix, Method, Settings};
use lamqtt_client::protocol::*;
use lamqtt_client::{ClientEvent, Config, Connection, Core, Failure, Input, Memory};
use lamqtt_engine::Engine;

struct World {
    engine: Engine,
    core: Core,
    config: Config,
    now: Time,
    linked: bool,
    sent: Vec<Request>,
    alerts: Vec<String>,
}

fn spot(east: f64) -> Point {
    Point::new(44.493_812, 11.343_057).unwrap().moved(east, 0.0)
}

impl World {
    fn new(method: Method) -> Self {
        let mut config = Config::new("a".parse().unwrap(), vec!["t".parse().unwrap()]);
        config.privacy = Settings::from(method);
        config.privacy.burst = true;
        config.privacy.digits = 1.try_into().unwrap();
        let core = Core::new(config.clone(), Memory::default(), [1; 32]);
        let mut world = Self {
            engine: Engine::default(),
            core,
            config,
            now: Time::default(),
            linked: true,
            sent: vec![],
            alerts: vec![],
        };
        world.go(spot(0.0));
        world.input(Input::Connected);
        world.input(Input::Replayed(Reply::Online(Online::default())));
        world
    }

    fn input(&mut self, input: Input) {
        self.core.handle_input(input, self.now);
        self.settle();
    }

    fn go(&mut self, to: Point) {
        self.core.handle_fix(Some(Fix::new(to)), self.now);
        self.settle();
    }

    fn wait(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        while let Some(deadline) = self.core.deadline().filter(|deadline| *deadline <= end) {
            self.now = self.now.max(deadline);
            self.core.handle_timeout(self.now);
            self.settle();
        }
        self.now = end;
    }

    fn publish(&mut self, id: &str, content: &str, centre: Point, ttl: Option<u64>) {
        let mut notice =
            Notice::new("t".parse().unwrap(), Content::new(content).unwrap(), Region::circle(centre, 50.0).unwrap());
        notice.id = Some(id.parse().unwrap());
        notice.ttl = ttl.map(Duration::from_secs);
        self.engine.handle(Request::Publish(Id::anonymous(), notice), self.now).unwrap();
        self.settle();
    }

    fn withdraw(&mut self, id: &str) {
        self.engine
            .handle(Request::Withdraw(Name { source: Id::anonymous(), id: id.parse().unwrap() }), self.now)
            .unwrap();
        self.settle();
    }

    fn settle(&mut self) {
        while let Some(request) = self.core.poll_request() {
            self.sent.push(request.clone());
            self.engine.handle(request, self.now).unwrap();
        }
        for delivery in std::iter::from_fn(|| self.engine.poll_delivery()).filter(|_| self.linked) {
            self.core.handle_input(Input::Reply(Reply::Notification(delivery.notification)), self.now);
        }
        assert_eq!(self.core.poll_request(), None, "a notice caused a message");
        while let Some(event) = self.core.poll_event() {
            if let ClientEvent::Alert(version) = event {
                self.alerts.push(version.notice.content.text().into());
            }
        }
    }

    fn applying(&self) -> Vec<String> {
        let held = self.core.status(self.now).held;
        held.iter().filter(|held| held.applies).map(|held| held.version.notice.content.text().into()).collect()
    }
}

#[test]
fn a_notice_that_a_decoy_collected_is_raised_once_when_the_user_walks_in() {
    let mut world = World::new(Method::Routes);
    let decoy = world.core.status(world.now).reports.into_iter().find_map(|place| match place {
        Place::Point(point) if point.distance(spot(0.0)) > 500.0 => Some(point),
        _ => None,
    });
    world.publish("n", "far", decoy.unwrap(), None);
    world.wait(30);
    assert_eq!((world.core.score().received, world.core.score().sp(), world.alerts.len()), (1, Some(0.0), 0));
    for place in [decoy.unwrap(), spot(0.0), decoy.unwrap()] {
        world.go(place);
        world.wait(30);
    }
    assert_eq!((world.core.score().received, world.alerts), (1, vec!["far".to_owned()]));
}

#[test]
fn a_held_notice_that_has_ended_is_not_raised() {
    let mut world = World::new(Method::Area);
    for id in ["withdrawn", "moved", "kept"] {
        world.publish(id, id, spot(100.0), None);
    }
    world.publish("expired", "expired", spot(100.0), Some(20));
    world.publish("transient", "transient", spot(100.0), Some(0));
    assert_eq!(world.core.score().received, 5);
    world.withdraw("withdrawn");
    world.publish("moved", "moved", spot(9_000.0), None);
    world.wait(20);
    world.go(spot(100.0));
    world.publish("flash", "flash", spot(100.0), Some(0));
    assert_eq!(world.alerts, ["kept", "flash"]);
}

#[test]
fn an_update_under_decoys_never_blanks_the_notice() {
    let mut world = World::new(Method::Routes);
    for round in 0..20 {
        world.publish("n", &round.to_string(), spot(0.0), None);
        assert!(round == 0 || world.applying().len() == 1);
        world.wait(10);
        assert_eq!(world.applying(), [round.to_string()]);
    }
    assert_eq!(world.alerts.len(), 20);
}

#[test]
fn an_outage_loses_nothing_that_is_current_and_repeats_nothing() {
    for method in [Method::Off, Method::Area, Method::Routes] {
        let mut world = World::new(method);
        world.publish("old", "old", spot(0.0), None);
        world.publish("gone", "gone", spot(0.0), None);
        world.wait(10);
        world.linked = false;
        world.input(Input::Disconnected(Failure::Login));
        let sent = world.sent.len();
        world.publish("new", "new", spot(0.0), None);
        world.withdraw("gone");
        world.wait(600);
        assert_eq!(world.sent.len(), sent);
        world.linked = true;
        world.input(Input::Connected);
        world.wait(30);
        world.alerts.sort();
        assert_eq!(
            (world.applying(), world.alerts),
            (["new", "old"].map(String::from).into(), ["gone", "new", "old"].map(String::from).into())
        );
    }
}

#[test]
fn a_relaunch_shows_what_applies_without_alerting_again() {
    let mut world = World::new(Method::Area);
    world.publish("n", "here", spot(0.0), None);
    let memory = serde_json::from_str(&serde_json::to_string(&world.core.memory()).unwrap()).unwrap();
    world.core = Core::new(world.config.clone(), memory, [2; 32]);
    world.input(Input::Connected);
    world.go(spot(0.0));
    assert_eq!((world.applying(), world.alerts.len()), (vec!["here".to_owned()], 1));
}

#[test]
fn a_backend_that_comes_back_empty_hears_everything_again() {
    let mut world = World::new(Method::Area);
    world.publish("n", "before", spot(0.0), None);
    world.input(Input::Reply(Reply::Offline));
    assert_eq!(world.core.status(world.now).connection, Connection::BackendOffline);
    world.engine = Engine::default();
    world.input(Input::Reply(Reply::Online(Online::default())));
    world.publish("n", "after", spot(0.0), None);
    assert_eq!(world.alerts, ["before", "after"]);
}

#[test]
fn an_area_stays_alive_under_a_position_limit_shorter_than_the_interval() {
    let mut world = World::new(Method::Area);
    let limit = Duration::from_secs(3);
    world.engine = Engine::new(limit);
    world.input(Input::Reply(Reply::Online(Online::new(limit))));
    world.wait(18);
    world.publish("n", "reached", spot(0.0), None);
    assert_eq!(world.alerts, ["reached"]);
}

#[test]
fn a_broker_with_no_status_means_the_backend_is_offline() {
    let mut world = World::new(Method::Off);
    world.input(Input::Connected);
    world.wait(3);
    assert_eq!(world.core.status(world.now).connection, Connection::BackendOffline);
}

#[test]
fn dropping_a_topic_and_taking_it_up_again_works() {
    let mut world = World::new(Method::Off);
    world.publish("n", "one", spot(0.0), None);
    world.core.set_topics(vec![], world.now);
    world.settle();
    world.publish("n", "two", spot(0.0), None);
    assert!(world.applying().is_empty() && world.core.score().received == 1);
    world.core.set_topics(vec!["#".parse().unwrap()], world.now);
    world.settle();
    assert_eq!(world.alerts, ["one", "two"]);
}

#[test]
fn holdings_are_bounded_and_what_was_dropped_comes_again() {
    let mut world = World::new(Method::Area);
    world.publish("far", "far", spot(140.0), None);
    for index in 0..2_100 {
        world.publish(&index.to_string(), "near", spot(-60.0), None);
    }
    let held = world.core.status(world.now).held;
    assert!(held.len() <= 2_000 && held.iter().all(|held| held.version.name.id.as_str() != "far"));
    world.go(spot(140.0));
    world.wait(310);
    assert_eq!(world.alerts, ["far"]);
}

fn visit_notice(world: &mut World, event: lamqtt_client::protocol::Event) {
    let mut notice = Notice::new(
        "t".parse().unwrap(),
        Content::new(event.as_str()).unwrap(),
        Region::circle(spot(500.0), 100.0).unwrap(),
    );
    notice.event = event;
    notice.dwell = Some(Duration::from_secs(60));
    world.engine.handle(Request::Publish(Id::anonymous(), notice), world.now).unwrap();
    world.settle();
}

#[test]
fn the_device_decides_visits_from_the_true_position_in_every_mode() {
    use lamqtt_client::protocol::Event::{Dwell, Enter, Exit};
    for method in [Method::Off, Method::Area, Method::Routes] {
        let mut world = World::new(method);
        world.config.privacy.digits = 6.try_into().unwrap();
        world.core.set_privacy(world.config.privacy.clone(), world.now);
        let stand = |world: &mut World, from_centre: f64, seconds: u64| {
            world.core.handle_fix(Some(Fix::new(spot(500.0 - from_centre)).with_accuracy(20.0)), world.now);
            world.wait(seconds);
        };
        for event in [Enter, Exit, Dwell] {
            visit_notice(&mut world, event);
        }
        stand(&mut world, 500.0, 600);
        for metres in [50.0, 95.0, 105.0, 95.0] {
            stand(&mut world, metres, 11);
        }
        assert_eq!(world.alerts, ["ENTER"], "{method:?}");

        // Neither a new version nor a new launch is a new visit.
        visit_notice(&mut world, Enter);
        let memory = serde_json::from_str(&serde_json::to_string(&world.core.memory()).unwrap()).unwrap();
        world.core = Core::new(world.config.clone(), memory, [2; 32]);
        world.input(Input::Connected);
        stand(&mut world, 50.0, 300);
        assert_eq!(world.alerts, ["ENTER", "DWELL"], "{method:?}");
        stand(&mut world, 130.0, 20);
        stand(&mut world, 0.0, 20);
        assert_eq!(world.alerts, ["ENTER", "DWELL", "EXIT", "ENTER"], "{method:?}");
    }
}

#[test]
fn a_following_area_in_area_mode_sends_only_the_cell_and_is_judged_on_the_device() {
    let mut world = World::new(Method::Area);
    let mut area = Area::new(Region::circle(Point::new(0.0, 0.0).unwrap(), 2_000.0).unwrap());
    area.follow = true;
    world.core.set_interest(Some(Interest::new(vec![area]).unwrap()), world.now);
    world.settle();
    for (name, east) in [("near", 2_050.0), ("far", 2_150.0)] {
        let notice =
            Notice::new("t".parse().unwrap(), Content::new(name).unwrap(), Region::circle(spot(east), 100.0).unwrap());
        world.engine.handle(Request::Publish(Id::anonymous(), notice), world.now).unwrap();
    }
    world.settle();
    assert_eq!(world.alerts, ["near"]);
    let before = world.sent.len();
    world.go(spot(60.0));
    assert_eq!((world.alerts.len(), world.sent.len()), (2, before));
    assert!(
        !world.sent.iter().any(|request| matches!(request, Request::Report(Report { place: Place::Point(_), .. })))
    );
}

fn lane_changes_hands(world: &mut World) {
    let mut online = Online::default();
    online.lanes = Some(vec![world.config.mc.lane()]);
    world.core.handle_input(Input::Reply(Reply::Online(online)), world.now);
}

fn straggle(world: &mut World, version: &std::sync::Arc<Version>) {
    world.core.handle_input(Input::Reply(Reply::Notification(Notification::Notice(version.clone()))), world.now);
    while let Some(request) = world.core.poll_request() {
        world.engine.handle(request, world.now).unwrap();
    }
    world.settle();
}

#[test]
fn a_version_from_a_lanes_former_backend_does_not_undo_its_successor_or_its_end() {
    let mut world = World::new(Method::Area);
    world.publish("road", "open", spot(0.0), None);
    let open = world.engine.notices().next().unwrap().clone();
    world.publish("road", "closed", spot(0.0), None);
    let closed = world.engine.notices().next().unwrap().clone();
    lane_changes_hands(&mut world);
    straggle(&mut world, &open);
    assert_eq!(world.applying(), ["closed"]);

    world.withdraw("road");
    straggle(&mut world, &open);
    straggle(&mut world, &closed);
    assert_eq!(world.applying(), [""; 0]);
    world.publish("road", "open again", spot(0.0), None);
    assert_eq!(world.alerts, ["open", "closed", "open again"]);
}

#[test]
fn a_backend_that_has_lost_its_data_may_count_from_the_start() {
    let mut world = World::new(Method::Area);
    world.publish("road", "open", spot(0.0), None);
    world.publish("road", "closed", spot(0.0), None);
    world.engine = Engine::default();
    world.input(Input::Reply(Reply::Online(Online::default())));
    world.publish("road", "flooded", spot(0.0), None);
    assert_eq!(world.applying(), ["flooded"]);
}
