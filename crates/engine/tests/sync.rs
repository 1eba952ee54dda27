//! A client that comes back asks which of its notices have changed.

use std::sync::Arc;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;

mod common;
use common::{Store, id};

const NOW: Time = Time::from_millis(1_000);
const NEAR: f64 = 0.0;
const FAR: f64 = 5_000.0;

#[derive(Default)]
struct World {
    engine: Engine,
    store: Store,
}

fn spot(east: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, 0.0)
}

impl World {
    /// Applies a request, and describes what the client is sent.
    fn handle(&mut self, request: Request) -> Vec<String> {
        self.engine.handle(request, NOW).unwrap();
        self.news()
    }

    fn news(&mut self) -> Vec<String> {
        let describe = |notification| match notification {
            Notification::Notice(version) => format!("{} is {}", version.name.id, version.notice.content.text()),
            Notification::Withdrawn(name) => format!("{} withdrawn", name.id),
            Notification::Outdated(name) => format!("{} outdated", name.id),
            Notification::Synced(synced) => format!("synced {}", synced.reference),
            other => panic!("{other:?}"),
        };
        self.store.settle(&mut self.engine).into_iter().map(|delivery| describe(delivery.notification)).collect()
    }

    fn publish(&mut self, name: &str, topic: &str, content: &str, east: f64) -> Arc<Version> {
        let region = Region::circle(spot(east), 100.0).unwrap();
        let mut notice = Notice::new(topic.parse().unwrap(), Content::new(content).unwrap(), region);
        notice.id = Some(id(name));
        self.engine.handle(Request::Publish(id("s"), notice), NOW).unwrap().unwrap()
    }

    fn announce(&mut self, mode: Mode) -> Vec<String> {
        let mut subscription = Subscription::new(id("a"), "t".parse().unwrap(), mode);
        subscription.fresh = true;
        subscription.position = Some(spot(NEAR));
        self.handle(Request::Subscribe(subscription))
    }

    fn sync(&mut self, held: &[&Arc<Version>]) -> Vec<String> {
        self.handle(sync_request(held))
    }

    fn restart(&mut self) {
        self.engine = Engine::default();
        self.engine.restore(self.store.snapshot(), NOW);
    }
}

fn sync_request(held: &[&Arc<Version>]) -> Request {
    let held = held.iter().map(|version| HeldVersion::of(version)).collect();
    Request::Sync(SyncRequest::new(id("a"), id("r"), held))
}

#[test]
fn each_change_is_told_before_the_answer_and_what_is_current_is_not() {
    for (mode, replaced) in [(Mode::Lean, "replaced outdated"), (Mode::Local, "replaced is new")] {
        let mut world = World::default();
        let held = ["kept", "gone", "replaced", "moved"].map(|name| world.publish(name, "t", "old", FAR));
        world.handle(Request::Withdraw(held[1].name.clone()));
        world.publish("replaced", "t", "new", FAR);
        world.publish("moved", "other", "old", FAR);
        world.announce(mode);
        assert_eq!(world.sync(&held.each_ref()), ["gone withdrawn", replaced, "moved withdrawn", "synced r"]);
    }
}

#[test]
fn a_confirmed_notice_is_not_sent_again_and_its_end_is_told_after_a_restart() {
    let mut world = World::default();
    let held = world.publish("n", "t", "old", FAR);
    world.announce(Mode::Lean);
    assert_eq!(world.sync(&[&held]), ["synced r"]);
    world.restart();
    assert_eq!(world.handle(Request::Report(Report::new(id("a"), Place::Point(spot(FAR))))), [""; 0]);
    assert_eq!(world.handle(Request::Withdraw(held.name.clone())), ["n withdrawn"]);
    assert!(world.store.marks.is_empty());
}

#[test]
fn a_new_version_that_was_lost_on_the_way_comes_again_and_only_once() {
    let mut world = World::default();
    let held = world.publish("n", "t", "old", NEAR);
    world.publish("n", "t", "new", NEAR);
    assert_eq!(world.announce(Mode::Lean), ["n is new"]);
    assert_eq!(world.sync(&[&held, &held]), ["n is new", "synced r"]);
}

#[test]
fn a_backend_that_lost_its_data_does_not_confirm_another_notice_with_the_same_seq() {
    let held = World::default().publish("n", "t", "old", FAR);
    let mut world = World::default();
    assert_eq!(world.publish("n", "t", "new", FAR).seq, held.seq);
    world.announce(Mode::Lean);
    assert_eq!(world.sync(&[&held]), ["n outdated", "synced r"]);
}

#[test]
fn a_notice_off_the_clients_topics_is_withdrawn_and_comes_once_it_subscribes() {
    let mut world = World::default();
    let held = world.publish("n", "other", "old", NEAR);
    world.announce(Mode::Lean);
    assert_eq!(world.sync(&[&held]), ["n withdrawn", "synced r"]);
    let subscription = Subscription::new(id("a"), "other".parse().unwrap(), Mode::Lean);
    assert_eq!(world.handle(Request::Subscribe(subscription)), ["n is old"]);
}

#[test]
fn without_a_local_subscription_it_is_refused_and_changes_nothing() {
    let mut world = World::default();
    let held = world.publish("n", "t", "old", FAR);
    assert_eq!(world.engine.handle(sync_request(&[&held]), NOW).unwrap_err().code(), Code::InvalidField);
    assert_eq!(world.engine.count_clients(), 0);
    world.announce(Mode::Plain);
    assert_eq!(world.engine.handle(sync_request(&[&held]), NOW).unwrap_err().code(), Code::InvalidField);
    assert!(world.news().is_empty() && world.store.marks.is_empty());
}
