//! Carries an MQTT 3.1.1 client to the broker as MQTT 5, where a message has room for its origin.

use crate::Fault;
use crate::wire::{self, Connect, Packet, Properties, Publish, Reader, Version, property, write_packet};

const NO_PROPERTIES: &[u8] = &[0];

/// Whether the CONNECT means the same in MQTT 5. One with a lasting session and no id does not: 3.1.1 refuses it.
pub fn is_possible(connect: &Connect) -> bool {
    connect.level == 4 && (connect.is_clean() || connect.client_id().is_ok_and(|id| !id.is_empty()))
}

pub fn write_connect(out: &mut Vec<u8>, connect: &Connect) -> Result<(), Fault> {
    let mut header = b"\0\x04MQTT\x05".to_vec();
    header.push(connect.flags);
    header.extend_from_slice(&connect.keep_alive.to_be_bytes());
    header.extend_from_slice(&[5, property::SESSION_EXPIRY]);
    header.extend_from_slice(&connect.session_expiry().to_be_bytes());
    let mut reader = Reader(connect.payload);
    reader.binary()?;
    let will_properties = if connect.has_will() { NO_PROPERTIES } else { &[] };
    write_packet(out, wire::CONNECT, &[&header, reader.read_of(connect.payload), will_properties, reader.0]);
    Ok(())
}

/// The body of a client's packet in MQTT 5, if that differs.
pub fn to_v5(packet: Packet) -> Result<Option<Vec<u8>>, Fault> {
    let rest = match packet.kind() {
        wire::PUBLISH => Publish::read(packet, Version::V3)?.payload,
        wire::SUBSCRIBE | wire::UNSUBSCRIBE => packet.body.get(2..).ok_or(Fault::Malformed("it has no identifier"))?,
        _ => return Ok(None),
    };
    Ok(Some([Reader(rest).read_of(packet.body), NO_PROPERTIES, rest].concat()))
}

/// Writes a broker's packet, other than PUBLISH, in MQTT 3.1.1.
pub fn write_as_v3(out: &mut Vec<u8>, packet: Packet) -> Result<(), Fault> {
    let mut reader = Reader(packet.body);
    match packet.kind() {
        wire::CONNACK => {
            let [flags, code] = reader.array()?;
            write_packet(out, packet.first, &[&[flags, return_code(code)]]);
        }
        wire::PUBACK | wire::PUBREC | wire::PUBREL | wire::PUBCOMP | wire::UNSUBACK => {
            write_packet(out, packet.first, &[reader.take(2)?]);
        }
        wire::SUBACK => {
            let id = reader.take(2)?;
            Properties::read(&mut reader, Version::V5)?;
            let codes: Vec<u8> = reader.0.iter().map(|code| wire::REFUSED.min(*code)).collect();
            write_packet(out, packet.first, &[id, &codes]);
        }
        // A 3.1.1 broker just closes the connection, as this one is about to.
        wire::DISCONNECT | wire::AUTH => {}
        _ => packet.write(out),
    }
    Ok(())
}

/// 3.1.1's return code for a CONNACK's reason code. A broker without MQTT 5 answers with one already.
fn return_code(reason: u8) -> u8 {
    match reason {
        0..=5 => reason,
        0x84 => 1,
        0x85 => 2,
        0x86 => 4,
        0x87 | 0x8A | 0x8C => 5,
        _ => 3,
    }
}
