//! MQTT packets as views of their bytes.
//!
//! rumqttc finds the packets, and reads and writes filters. A packet that is passed on is only looked into: decoding
//! and encoding it would reorder its properties, and no codec knows the papers' flags.

mod connect;
mod properties;
mod publish;
mod subscribe;

use rumqttc::v5::mqttbytes::{Error, v5};

pub use self::connect::Connect;
pub use self::properties::{Properties, property, user_property};
pub use self::publish::Publish;
pub use self::subscribe::{Subscribe, Unsubscribe, write_subscribe, write_unsubscribe};
use crate::Fault;

pub const CONNECT: u8 = 0x10;
pub const CONNACK: u8 = 0x20;
pub const PUBLISH: u8 = 0x30;
pub const PUBACK: u8 = 0x40;
pub const PUBREC: u8 = 0x50;
pub const PUBREL: u8 = 0x60;
pub const PUBCOMP: u8 = 0x70;
pub const SUBSCRIBE: u8 = 0x80;
pub const SUBACK: u8 = 0x90;
pub const UNSUBSCRIBE: u8 = 0xA0;
pub const UNSUBACK: u8 = 0xB0;
pub const PINGREQ: u8 = 0xC0;
pub const PINGRESP: u8 = 0xD0;
pub const DISCONNECT: u8 = 0xE0;
pub const AUTH: u8 = 0xF0;

pub const NO_MATCHING_SUBSCRIBERS: u8 = 0x10;
pub const NO_SUBSCRIPTION: u8 = 0x11;
/// Reason codes from here up are refusals.
pub const REFUSED: u8 = 0x80;
/// The most that a remaining length can say.
pub const MAX_BODY: usize = (1 << 28) - 1;

/// MQTT 3.1 and 3.1.1 lay their packets out alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    V3,
    V5,
}

/// One packet: its first byte, and all that follows its length.
#[derive(Clone, Copy)]
pub struct Packet<'a> {
    pub first: u8,
    pub body: &'a [u8],
}

impl<'a> Packet<'a> {
    /// The packet at the start of `bytes` and what follows it, once it is complete.
    pub fn split(bytes: &'a [u8], limit: usize) -> Result<Option<(Self, &'a [u8])>, Fault> {
        let length = match v5::check(bytes.iter(), u32::try_from(limit).ok()) {
            Ok(header) => header.frame_length(),
            Err(Error::InsufficientBytes(_)) => return Ok(None),
            Err(Error::PayloadSizeLimitExceeded { .. }) => return Err(Fault::TooLarge(limit)),
            Err(_) => return Err(Fault::Malformed("its length has more than four bytes")),
        };
        let (packet, rest) = bytes.split_at(length);
        let mut reader = Reader(packet);
        let first = reader.byte()?;
        reader.varint()?;
        Ok(Some((Self { first, body: reader.0 }, rest)))
    }

    pub fn kind(self) -> u8 {
        self.first & 0xF0
    }

    /// The packet identifier, of the kinds that start with one.
    pub fn id(self) -> Result<u16, Fault> {
        Reader(self.body).u16()
    }

    pub fn write(self, out: &mut Vec<u8>) {
        write_packet(out, self.first, &[self.body]);
    }
}

/// The bytes that have not been read yet.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..count).ok_or(Fault::Malformed("it ends within a field"))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        Ok(self.take(N)?.try_into().expect("N bytes were taken"))
    }

    pub fn byte(&mut self) -> Result<u8, Fault> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Fault> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn varint(&mut self) -> Result<usize, Fault> {
        let mut value = 0;
        for shift in [0, 7, 14, 21] {
            let byte = self.byte()?;
            value |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Fault::Malformed("a length has more than four bytes"))
    }

    pub fn binary(&mut self) -> Result<&'a [u8], Fault> {
        let length = self.u16()?;
        self.take(length.into())
    }

    pub fn text(&mut self) -> Result<&'a str, Fault> {
        str::from_utf8(self.binary()?).map_err(|_| Fault::Malformed("a string is not UTF-8"))
    }

    /// What has been read of `whole`, on which this reader started.
    pub fn read_of(&self, whole: &'a [u8]) -> &'a [u8] {
        &whole[..whole.len() - self.0.len()]
    }
}

/// Writes a packet whose body is `parts`, one after another.
pub fn write_packet(out: &mut Vec<u8>, first: u8, parts: &[&[u8]]) {
    out.push(first);
    write_varint(out, parts.iter().map(|part| part.len()).sum());
    for part in parts {
        out.extend_from_slice(part);
    }
}

/// Writes a PUBACK, PUBREC or PUBCOMP that says success, which is the same in all versions.
pub fn write_ack(out: &mut Vec<u8>, kind: u8, id: u16) {
    write_packet(out, kind, &[&id.to_be_bytes()]);
}

pub fn write_varint(out: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// `text` must be shorter than 64 KiB.
pub fn write_text(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(&(text.len() as u16).to_be_bytes());
    out.extend_from_slice(text.as_bytes());
}
