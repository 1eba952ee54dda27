//! The page's MQTT connection, on a virtual clock. Real brokers meet it in `crates/cli/tests/browser.rs`.

use std::time::Duration;

use lamqtt_client::{Failure, Input};
use lamqtt_protocol::{Namespace, Place, Point, Report, Request, Time};
use nearcast_browser::{SocketAction, Transport};

const ACCEPTED: &[u8] = &[0x20, 2, 0, 0];
const GRANTED: &[u8] = &[0x90, 3, 0, 1, 1];

fn at(second: u64) -> Time {
    Time::from_millis(second * 1000)
}

fn status(is_online: bool) -> Vec<u8> {
    let body = format!("\0\x0dLAMQTT/status{{\"online\":{is_online}}}");
    [&[0x31, body.len() as u8], body.as_bytes()].concat()
}

fn report() -> Request {
    Request::Report(Report::new("a".parse().unwrap(), Place::Point(Point::new(1.0, 2.0).unwrap())))
}

fn opened() -> Transport {
    let broker = "wss://a:secret@town.invalid".parse().unwrap();
    let mut transport = Transport::new(broker, Namespace::default(), "a".parse().unwrap(), vec!["#".into()], 1, at(0));
    transport.handle_opened(at(0));
    transport
}

fn online() -> Transport {
    let mut transport = opened();
    // A byte at a time, since a WebSocket message need not be a packet.
    for byte in [ACCEPTED, GRANTED, &status(true)].concat() {
        transport.handle_bytes(&[byte], at(0));
    }
    assert!(matches!(inputs(&mut transport)[..], [Input::Connected, Input::Replayed(_)]));
    actions(&mut transport);
    transport
}

fn inputs(transport: &mut Transport) -> Vec<Input> {
    std::iter::from_fn(|| transport.poll_input()).collect()
}

fn actions(transport: &mut Transport) -> Vec<SocketAction> {
    std::iter::from_fn(|| transport.poll_action()).collect()
}

/// When a broker that says nothing more is given up.
fn time_of_death(transport: &mut Transport) -> Time {
    loop {
        let now = transport.deadline().unwrap();
        transport.handle_timeout(now);
        if !inputs(transport).is_empty() {
            return now;
        }
    }
}

#[test]
fn silence_is_noticed_30_seconds_after_the_first_unanswered_packet_or_8_after_a_probe() {
    let mut busy = online();
    for second in [10, 20, 39] {
        busy.send(report(), at(second));
    }
    assert_eq!(time_of_death(&mut busy), at(40));

    let mut probed = online();
    probed.probe(at(10));
    assert_eq!(time_of_death(&mut probed), at(18));

    let mut answered = online();
    answered.probe(at(10));
    answered.handle_bytes(&[0xd0, 0], at(11));
    assert_eq!(time_of_death(&mut answered), at(10 + 120 + 30));
}

#[test]
fn each_failure_has_its_cause_and_is_tried_again_within_20_seconds() {
    let cause = |answer: &[u8]| {
        let mut transport = opened();
        transport.handle_bytes(answer, at(0));
        let Some(Input::Disconnected(failure)) = inputs(&mut transport).pop() else { panic!() };
        failure
    };
    assert_eq!(cause(&[0x20, 2, 0, 5]), Failure::Login);
    assert!(matches!(cause(&[ACCEPTED, &[0x90, 3, 0, 1, 0x80]].concat()), Failure::Refused(_)));
    assert!(matches!(cause(&[0xff; 9]), Failure::Lost(_)));

    let mut transport = opened();
    let mut now = at(0);
    let mut pauses = Vec::new();
    for _ in 0..10 {
        transport.handle_closed(now);
        let retry_at = transport.deadline().unwrap();
        pauses.push(retry_at.since(now));
        now = retry_at;
        transport.handle_timeout(now);
        assert_eq!(actions(&mut transport).pop(), Some(SocketAction::Open("wss://town.invalid:443/mqtt".into())));
    }
    assert!(pauses[0] <= Duration::from_secs(1) && (10..20).contains(&pauses[9].as_secs()), "{pauses:?}");
}

#[test]
fn no_position_is_left_with_the_broker_while_the_backend_is_offline() {
    let mut transport = online();
    transport.handle_bytes(&status(false), at(1));
    transport.send(report(), at(2));
    transport.handle_bytes(&status(true), at(3));
    assert_eq!(actions(&mut transport), []);
    transport.send(report(), at(4));
    assert_eq!(actions(&mut transport).len(), 1);
}

#[test]
fn a_client_counts_as_forgotten_only_once_the_broker_has_that_very_message() {
    let mut transport = online();
    transport.send(report(), at(1));
    transport.forget(at(1));
    transport.handle_bytes(&[0x40, 2, 0, 2], at(2));
    assert!(!transport.is_forgotten());
    transport.handle_bytes(&[0x40, 2, 0, 3], at(2));
    assert!(transport.is_forgotten());
}
