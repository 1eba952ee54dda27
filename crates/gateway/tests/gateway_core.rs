//! The core alone, for what Mosquitto cannot be made to do, and under a fuzzer.

mod common;

use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use common::*;
use lamqtt_gateway::{Config, Gateway, Session, Side};

const HOME: At = (44.49, 11.34);
const AWAY: At = (45.0, 12.0);

fn gateway() -> Arc<Gateway> {
    let mut config = Config::default();
    config.backend_logins = vec!["lbs".into()];
    Gateway::new(config)
}

fn take(session: &mut Session, side: Side) -> Vec<u8> {
    let output = session.poll_output(side).to_vec();
    session.handle_written(side, output.len());
    output
}

/// What goes to the client, and what to the broker.
fn feed(session: &mut Session, from: Side, packet: &Draft) -> (Vec<u8>, Vec<u8>) {
    session.handle_bytes(from, &packet.bytes()).unwrap();
    (take(session, Side::Client), take(session, Side::Broker))
}

fn open(gateway: &Arc<Gateway>, connect: Draft, session_present: u8) -> Session {
    let mut session = Session::new(gateway.clone());
    feed(&mut session, Side::Client, &connect);
    feed(&mut session, Side::Broker, &bare(0x20, &[session_present, 0, 0]));
    session
}

fn near_home(gateway: &Arc<Gateway>) -> Session {
    let mut session = open(gateway, V5.connect("a").lasting(), 0);
    feed(&mut session, Side::Client, &V5.subscribe("news", 2).at(HOME).user("gpl_circleDynamic", "1;m;1;500"));
    feed(&mut session, Side::Broker, &bare(0x90, &[0, 1, 0, 2]));
    session
}

fn is_delivered(session: &mut Session, packet: &Draft) -> bool {
    !feed(session, Side::Broker, packet).0.is_empty()
}

#[test]
fn an_alias_that_was_set_in_a_withheld_message_is_told_with_the_next() {
    let mut session = near_home(&gateway());
    let aliased = |topic, place| V5.publish(topic, "x", 0).property(&[0x23, 0, 7]).at(place);
    assert!(!is_delivered(&mut session, &aliased("news", AWAY)));
    assert_eq!(feed(&mut session, Side::Broker, &aliased("", HOME)).0, aliased("news", HOME).bytes());
    assert_eq!(feed(&mut session, Side::Broker, &aliased("", HOME)).0, aliased("", HOME).bytes());
    assert!(!is_delivered(&mut session, &aliased("", AWAY)));
}

#[test]
fn a_refused_subscription_lets_nothing_through() {
    let mut session = near_home(&gateway());
    feed(&mut session, Side::Client, &V5.subscribe("#", 0));
    feed(&mut session, Side::Broker, &bare(0x90, &[0, 1, 0, 0x87]));
    assert!(!is_delivered(&mut session, &V5.publish("news", "x", 0).at(AWAY)));
}

#[test]
fn a_repeated_qos_2_message_meets_the_same_fate_after_a_move() {
    let gateway = gateway();
    let message = V5.publish("news", "x", 2).at(HOME);
    assert!(is_delivered(&mut near_home(&gateway), &message));
    let mut session = open(&gateway, V5.connect("a").lasting().at(AWAY), 1);
    assert!(is_delivered(&mut session, &message));
    assert!(is_delivered(&mut session, &bare(0x62, &[0, 1])));
    assert_eq!(feed(&mut session, Side::Broker, &message), (vec![], vec![0x50, 2, 0, 1]));
    assert_eq!(feed(&mut session, Side::Broker, &bare(0x62, &[0, 1])), (vec![], vec![0x70, 2, 0, 1]));
}

#[test]
fn areas_are_forgotten_when_the_session_expires() {
    for (minutes, is_forgotten) in [(59, false), (61, true)] {
        let gateway = gateway();
        drop(near_home(&gateway));
        for _ in 0..minutes {
            gateway.handle_elapsed(Duration::from_secs(60));
        }
        let mut session = open(&gateway, V5.connect("a").lasting(), 1);
        assert_eq!(is_delivered(&mut session, &V5.publish("news", "x", 0).at(AWAY)), is_forgotten);
    }
}

#[test]
fn a_packet_with_the_identifier_of_the_gateways_own_waits_for_its_answer() {
    let gateway = gateway();
    let mut walker = open(&gateway, V3.connect("a"), 0);
    let mut backend = open(&gateway, V3.connect("b").login("lbs", ""), 0);
    // The broker must hear from a backend that sends nothing else, and the backend must not get the answer.
    assert_eq!(feed(&mut backend, Side::Client, &V3.publish("CHANGE", "a,,new", 3)), (vec![], vec![0xC0, 0]));
    assert!(!is_delivered(&mut backend, &bare(0xD0, &[])));
    walker.poll_changes(Waker::noop());
    let id = take(&mut walker, Side::Broker)[2..4].to_vec();
    let own = Draft { header: id.clone(), ..V3.subscribe("own", 0) };
    assert_eq!(feed(&mut walker, Side::Client, &own), (vec![], vec![]));
    let suback = bare(0x90, &[id[0], id[1], 0]);
    assert_eq!(feed(&mut walker, Side::Broker, &suback), (vec![], own.bytes()));
    assert!(is_delivered(&mut walker, &suback));
}

#[test]
fn enhanced_authentication_passes_although_it_shares_a_byte_with_publishg() {
    let mut session = Session::new(gateway());
    feed(&mut session, Side::Client, &V5.connect("a"));
    let auth = bare(0xF0, &[0x18]).property(b"\x15\0\x05SCRAM");
    assert_eq!(feed(&mut session, Side::Broker, &auth).0, auth.bytes());
    assert_eq!(feed(&mut session, Side::Client, &auth).1, auth.bytes());
}

#[test]
fn no_buffer_grows_while_its_side_does_not_read() {
    let filler = "x".repeat(1000);
    for (from, to, packet) in [
        (Side::Broker, Side::Client, V5.publish("news", &filler, 0)),
        (Side::Client, Side::Broker, V5.publish("news", &filler, 0)),
        (Side::Client, Side::Client, V5.publish("$/SYS/MQTT", "", 1)),
    ] {
        let mut session = open(&gateway(), V5.connect("a"), 0);
        while session.wants_bytes(from) {
            session.handle_bytes(from, &packet.bytes()).unwrap();
            assert!(session.poll_output(to).len() < 70_000);
        }
        take(&mut session, to);
        assert!(session.wants_bytes(from));
    }
}

#[test]
fn mutated_packets_never_panic_and_mean_the_same_however_they_are_cut() {
    let rounds: usize = std::env::var("FUZZ_ROUNDS").map_or(5_000, |rounds| rounds.parse().unwrap());
    let mut state = 19_u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % limit
    };
    let samples = [V3, V5].map(|level| samples(level, HOME, AWAY));
    let mut faults = 0;
    for round in 0..rounds {
        let samples = &samples[round % 2];
        let mut script = vec![(Side::Client, samples[0].bytes()), (Side::Broker, vec![0x20, 3, 0, 0, 0])];
        for _ in 0..4 {
            script.push((Side::Client, samples[1 + below(samples.len() - 1)].bytes()));
        }
        script.push((Side::Broker, V5.publish("news", "x", 2).at(HOME).bytes()));
        let target = below(script.len());
        let bytes = &mut script[target].1;
        for _ in 0..=below(3) {
            let at = below(bytes.len());
            match below(4) {
                0 => bytes[at] ^= 1 << below(8),
                1 => bytes[at] = b"0189-.;,e\0\x7f\xff"[below(12)],
                2 => bytes[at] = below(256) as u8,
                _ => bytes.insert(at, below(256) as u8),
            }
        }
        let run = |piece: usize| {
            let mut session = Session::new(gateway());
            let mut pieces = script.iter().flat_map(|(side, bytes)| bytes.chunks(piece).map(|piece| (*side, piece)));
            let is_sound = pieces.all(|(side, piece)| session.handle_bytes(side, piece).is_ok());
            is_sound.then(|| (take(&mut session, Side::Client), take(&mut session, Side::Broker)))
        };
        let whole = run(usize::MAX);
        assert_eq!(whole, run(1 + below(9)), "round {round}");
        faults += usize::from(whole.is_none());
    }
    assert!((rounds / 10..rounds * 9 / 10).contains(&faults), "{faults} of {rounds} were refused");
}

#[test]
fn mutated_fences_and_changes_are_answered_or_refused() {
    let seeds = [
        "static;44.4,11.3;44.6,11.3;44.5,11.4",
        "dynamic;-500,-500;500,-500;0,500",
        r#"{"type":"Point","coordinates":[11.34,44.49],"radius":300}"#,
        "a,news/#,other/+,,more",
        r#"["a","x,y",""]"#,
    ];
    let mut accepted = 0;
    for (index, payload) in lamqtt_testkit::mutations(&seeds).enumerate() {
        let topic = if index % seeds.len() < 3 { "$/SYS/MQTT" } else { "CHANGE" };
        let mut session = open(&gateway(), V5.connect("a").at(HOME).login("lbs", ""), 0);
        let outcome = session.handle_bytes(Side::Client, &Draft { payload, ..V5.publish(topic, "", 1) }.bytes());
        assert_eq!(take(&mut session, Side::Client)[0], if outcome.is_ok() { 0x40 } else { 0xE0 });
        if outcome.is_ok() {
            accepted += 1;
            is_delivered(&mut session, &V5.publish("news", "x", 0).at(HOME));
        }
    }
    assert!(accepted > 0);
}
