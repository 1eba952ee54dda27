//! A session of the gateway, with the packets of MQTT, GLP, MQTT-G and SLIMS from both sides.
//!
//! An input is a list of steps with `~~` between them. The first byte of a step holds its flags.

#[allow(dead_code, reason = "the gateway's tests use the rest")]
#[path = "../../crates/gateway/tests/common/packets.rs"]
mod packets;

use std::task::Waker;

use lamqtt_gateway::{Config, Gateway, Session, Side};

use self::packets::{At, Draft, Level, V3, V5, bare};

const SEPARATOR: &[u8] = b"~~";
const FROM_BROKER: u8 = 1;
/// A client's step is sent as it is. Otherwise it is a first byte and a body, so that a mutation leaves the length
/// right. A broker's is always one packet: held packets of the client may go before or after a second one.
const RAW: u8 = 2;
const MAX_PACKET: usize = 1024;
/// What the gateway leaves for the origin that it may add to a message.
const ORIGIN_BYTES: usize = 1024;
const HOME: At = (44.49, 11.34);

#[derive(Debug, PartialEq)]
struct Outcome {
    fault: Option<String>,
    to_client: Vec<u8>,
    to_broker: Vec<u8>,
}

/// Both sides get whole packets, the broker only plain MQTT within the limit, and the same however the bytes are cut.
pub fn check(bytes: &[u8]) {
    let steps = steps(bytes);
    let whole = run(&steps, usize::MAX);
    assert_eq!(run(&steps, 1 + bytes.len() % 9), whole);
    split_packets(&whole.to_client);
    for (index, (first, body)) in split_packets(&whole.to_broker).into_iter().enumerate() {
        assert!(index > 0 || first == 0x10, "{first:#x} came before CONNECT");
        assert!(body.len() <= MAX_PACKET + ORIGIN_BYTES);
        let is_plain = match first >> 4 {
            3 => first & 0b110 != 0b110,
            15 => first == 0xF0,
            _ => first & 0b100 == 0,
        };
        assert!(is_plain, "{first:#x} has a flag of SLIMS or MQTT-G");
    }
}

/// A short session around each kind of packet, in both versions.
pub fn samples() -> Vec<Vec<u8>> {
    let mut samples = Vec::new();
    for level in [V3, V5] {
        let [connect, subscribe, others @ ..] = &packets::samples(level, HOME, (45.0, 12.0))[..] else {
            unreachable!()
        };
        for packet in others {
            let mut steps = vec![step(0, connect), step(FROM_BROKER, &bare(0x20, &[0, 0, 0]))];
            steps.extend([step(0, subscribe), step(FROM_BROKER, &bare(0x90, &[0, 1, 0, 1])), step(0, packet)]);
            steps.extend(deliveries().iter().map(|delivery| step(FROM_BROKER, delivery)));
            samples.push(steps.join(SEPARATOR));
        }
        samples.push(plain_session(level));
    }
    samples
}

fn deliveries() -> [Draft; 3] {
    let aliased = V5.publish("news", "x", 2).property(&[0x23, 0, 7]).at(HOME);
    [aliased, bare(0x62, &[0, 1]), V5.publish("news", "x", 1).user("lamqtt_origin", "45;12")]
}

fn plain_session(level: Level) -> Vec<u8> {
    let connect = step(0, &level.connect("a").lasting());
    let raw = [&[RAW][..], &level.publish("news", "x", 1).located(HOME).bytes()].concat();
    [connect, step(FROM_BROKER, &bare(0x20, &[1, 0, 0])), raw].join(SEPARATOR)
}

fn step(flags: u8, packet: &Draft) -> Vec<u8> {
    [&[flags, packet.first], split_packets(&packet.bytes())[0].1].concat()
}

fn steps(mut bytes: &[u8]) -> Vec<(Side, Vec<u8>)> {
    let mut steps = Vec::new();
    while let [flags, first, rest @ ..] = bytes {
        let end = rest.windows(SEPARATOR.len()).position(|window| window == SEPARATOR).unwrap_or(rest.len());
        let side = if flags & FROM_BROKER == 0 { Side::Client } else { Side::Broker };
        let is_raw = side == Side::Client && flags & RAW != 0;
        let sent = if is_raw { bytes[1..2 + end].to_vec() } else { bare(*first, &rest[..end]).bytes() };
        steps.push((side, sent));
        bytes = rest.get(end + SEPARATOR.len()..).unwrap_or_default();
    }
    steps
}

fn run(steps: &[(Side, Vec<u8>)], piece_length: usize) -> Outcome {
    let mut config = Config::default();
    config.backend_logins = vec!["lbs".into()];
    config.max_packet = MAX_PACKET;
    let mut session = Session::new(Gateway::new(config));
    let fault = steps.iter().try_for_each(|(side, bytes)| {
        // A broker says nothing before it has a CONNECT.
        if *side == Side::Broker && session.poll_output(Side::Broker).is_empty() {
            return Ok(());
        }
        for piece in bytes.chunks(piece_length) {
            session.handle_bytes(*side, piece)?;
        }
        session.poll_changes(Waker::noop());
        Ok::<(), lamqtt_gateway::Fault>(())
    });
    Outcome {
        fault: fault.err().map(|fault| fault.to_string()),
        to_client: session.poll_output(Side::Client).to_vec(),
        to_broker: session.poll_output(Side::Broker).to_vec(),
    }
}

/// Each first byte and body. It panics unless the bytes are whole packets.
fn split_packets(mut bytes: &[u8]) -> Vec<(u8, &[u8])> {
    let mut packets = Vec::new();
    while let [first, rest @ ..] = bytes {
        let digits = 1 + rest.iter().take(4).position(|byte| *byte < 128).expect("a length ends");
        let length = rest[..digits].iter().rev().fold(0, |length, byte| length * 128 + usize::from(byte & 127));
        let (body, after) = rest[digits..].split_at(length);
        packets.push((*first, body));
        bytes = after;
    }
    packets
}
