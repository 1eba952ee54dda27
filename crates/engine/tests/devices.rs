//! Several devices under one id, with each request passed through its form on the wire.

use lamqtt_engine::Engine;
use lamqtt_protocol::{Id, Mode, Namespace, Notification, Request, Subscription, Time, limits};

fn anna() -> Id {
    "anna".parse().unwrap()
}

fn device(number: usize) -> Id {
    anna().on_device(&number.to_string().parse().unwrap())
}

/// Returns who is told that it is displaced.
fn send(engine: &mut Engine, request: &Request, second: u64) -> Vec<Id> {
    let namespace = Namespace::default();
    let (topic, payload) = namespace.encode_request(request, None);
    assert_eq!(topic, format!("MC_SUB/anna/{}", anna().lane()));
    let request = namespace.decode_request(&topic, &payload, true).request.unwrap();
    engine.handle(request, Time::from_millis(second * 1_000)).unwrap();
    let is_displaced = |news: &Notification| matches!(news, Notification::Synced(synced) if synced.is_displaced());
    let sent = std::iter::from_fn(|| engine.poll_delivery());
    sent.filter(|delivery| is_displaced(&delivery.notification)).map(|delivery| delivery.mc).collect()
}

fn subscribe(engine: &mut Engine, mc: Id, second: u64) -> Vec<Id> {
    let mut subscription = Subscription::new(mc, "t".parse().unwrap(), Mode::Lean);
    subscription.confirm = Some("c".parse().unwrap());
    send(engine, &Request::Subscribe(subscription), second)
}

#[test]
fn a_device_too_many_takes_the_place_of_the_one_that_has_been_silent_longest() {
    let mut engine = Engine::default();
    assert_eq!(subscribe(&mut engine, anna(), 0), []);
    for number in 0..limits::DEVICES {
        assert_eq!(subscribe(&mut engine, device(number), 1 + number as u64), []);
    }
    assert_eq!(subscribe(&mut engine, device(0), 100), []);
    assert_eq!(subscribe(&mut engine, device(99), 101), [device(1)]);
    assert_eq!(engine.count_clients(), 1 + limits::DEVICES);
}

#[test]
fn forgetting_a_device_spares_the_others_and_forgetting_the_id_spares_none() {
    let mut engine = Engine::default();
    for mc in [anna(), device(0), device(1)] {
        subscribe(&mut engine, mc, 0);
    }
    assert_eq!(send(&mut engine, &Request::Forget(device(0)), 1), []);
    assert_eq!(engine.count_clients(), 2);
    assert_eq!(send(&mut engine, &Request::Forget(anna()), 2), [device(1), anna()]);
    assert_eq!(engine.count_clients(), 0);
}
