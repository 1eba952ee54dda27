//! Rules that the model leaves out: limits, idleness and crashes.

use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;

mod common;
use common::{Store, id};

fn day(days: u64) -> Time {
    Time::default() + Duration::from_secs(days * 24 * 3600)
}

fn here() -> Point {
    Point::new(44.49, 11.34).unwrap()
}

fn subscribe(filter: &str, mode: Mode) -> Request {
    Request::Subscribe(Subscription::new(id("a"), filter.parse().unwrap(), mode))
}

fn report() -> Request {
    Request::Report(Report::new(id("a"), Place::Point(here())))
}

fn publish(topic: &str) -> Request {
    let mut notice =
        Notice::new(topic.parse().unwrap(), Content::new(&1).unwrap(), Region::circle(here(), 9.0).unwrap());
    notice.id = Some(id("n"));
    Request::Publish(id("s"), notice)
}

fn engine_after(requests: impl IntoIterator<Item = Request>) -> Engine {
    let mut engine = Engine::default();
    for request in requests {
        engine.handle(request, day(0)).unwrap();
    }
    engine
}

fn restarted(store: &Store, now: Time) -> Engine {
    let mut engine = Engine::default();
    engine.restore(store.snapshot(), now);
    engine
}

#[test]
fn the_257th_subscription_is_refused_and_changes_nothing() {
    let mut engine =
        engine_after((0..256).map(|i| subscribe(&format!("t{i}"), Mode::Plain)).chain([report(), publish("extra")]));
    let error = engine.handle(subscribe("extra", Mode::Plain), day(0)).unwrap_err();
    assert!(error.code() == Code::LimitExceeded && error.to_string().contains("256"));
    assert_eq!(engine.poll_delivery(), None);
    assert!(engine.handle(subscribe("t7", Mode::Local), day(0)).is_ok());
}

#[test]
fn subscriptions_end_after_30_silent_days_and_reports_keep_them_across_restarts() {
    let mut engine = engine_after([subscribe("t", Mode::Plain)]);
    let mut store = Store::default();
    engine.handle(report(), day(29)).unwrap();
    engine.handle_timeout(day(58));
    store.commit(&mut engine);
    let mut second = restarted(&store, day(58));
    assert_eq!((store.clients.len(), second.poll_change()), (1, None));

    engine.handle_timeout(day(59));
    store.commit(&mut engine);
    assert!(store.clients.is_empty());
    second.handle_timeout(day(60));
    assert_eq!(second.poll_change(), Some(lamqtt_engine::Change::RemoveClient(id("a"))));
}

#[test]
fn a_delivery_that_the_broker_never_had_is_repeated_with_the_same_seq() {
    let mut engine = engine_after([subscribe("t", Mode::Plain), report(), publish("t")]);
    let mut store = Store::default();
    let lost = engine.poll_delivery().unwrap();
    store.commit(&mut engine);
    let mut engine = restarted(&store, day(0));
    engine.handle(report(), day(0)).unwrap();
    assert_eq!(store.settle(&mut engine), [lost]);
}

#[test]
fn a_holder_hears_of_a_change_that_a_crash_cut_short() {
    for change in [publish("t"), Request::Withdraw(Name { source: id("s"), id: id("n") })] {
        let mut engine = engine_after([subscribe("t", Mode::Local), report(), publish("t")]);
        let mut store = Store::default();
        store.settle(&mut engine);
        engine.handle(change, day(0)).unwrap();
        let lost = engine.poll_delivery().unwrap();
        store.commit(&mut engine);
        let mut engine = restarted(&store, day(0));
        assert_eq!(store.settle(&mut engine), [lost]);
        assert_eq!(restarted(&store, day(0)).poll_delivery(), None);
    }
}

#[test]
fn a_watched_area_gets_what_was_published_while_no_backend_had_its_client() {
    let mut subscription = Subscription::new(id("a"), "t".parse().unwrap(), Mode::Plain);
    let area = Area::new(Region::circle(here(), 100.0).unwrap());
    subscription.interest = Some(Interest::new(vec![area]).unwrap().into());
    let mut store = Store::default();
    store.settle(&mut engine_after([Request::Subscribe(subscription)]));
    store.settle(&mut engine_after([publish("t")]));
    for expected in [1, 0] {
        let mut engine = restarted(&store, day(0));
        assert_eq!(store.settle(&mut engine).len(), expected);
    }
}
