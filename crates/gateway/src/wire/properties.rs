//! MQTT 5 properties (section 2.2.2 of the standard).

use super::{Reader, Version, write_text, write_varint};
use crate::Fault;

/// The identifiers that the gateway reads or writes.
pub mod property {
    pub const SUBSCRIPTION_ID: u8 = 0x0B;
    pub const SESSION_EXPIRY: u8 = 0x11;
    pub const ASSIGNED_CLIENT_ID: u8 = 0x12;
    pub const REASON_STRING: u8 = 0x1F;
    pub const TOPIC_ALIAS_MAXIMUM: u8 = 0x22;
    pub const TOPIC_ALIAS: u8 = 0x23;
    pub const USER: u8 = 0x26;
    pub const MAXIMUM_PACKET_SIZE: u8 = 0x27;
}

/// A list of properties that is known to be well formed, without its length.
#[derive(Clone, Copy, Default)]
pub struct Properties<'a>(&'a [u8]);

impl<'a> Properties<'a> {
    /// MQTT 3 has none, and nothing is read.
    pub fn read(reader: &mut Reader<'a>, version: Version) -> Result<Self, Fault> {
        if version == Version::V3 {
            return Ok(Self::default());
        }
        let length = reader.varint()?;
        Self::new(reader.take(length)?)
    }

    pub fn new(bytes: &'a [u8]) -> Result<Self, Fault> {
        let mut reader = Reader(bytes);
        while !reader.0.is_empty() {
            next(&mut reader)?;
        }
        Ok(Self(bytes))
    }

    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    /// A reader of the value of the first property with this identifier.
    pub fn get(self, id: u8) -> Option<Reader<'a>> {
        self.each().find(|bytes| bytes[0] == id).map(|bytes| Reader(&bytes[1..]))
    }

    pub fn user(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.each().filter_map(pair)
    }

    /// The bytes of all but the user properties with this key.
    pub fn without(self, key: &str) -> Vec<u8> {
        let kept = self.each().filter(|bytes| pair(bytes).is_none_or(|(found, _)| found != key));
        kept.flatten().copied().collect()
    }

    pub fn write(self, out: &mut Vec<u8>, version: Version) {
        if version == Version::V5 {
            write_varint(out, self.0.len());
            out.extend_from_slice(self.0);
        }
    }

    fn each(self) -> impl Iterator<Item = &'a [u8]> {
        let mut reader = Reader(self.0);
        std::iter::from_fn(move || next(&mut reader).ok())
    }
}

/// The bytes of one user property.
pub fn user_property(key: &str, value: &str) -> Vec<u8> {
    let mut bytes = vec![property::USER];
    write_text(&mut bytes, key);
    write_text(&mut bytes, value);
    bytes
}

fn pair(bytes: &[u8]) -> Option<(&str, &str)> {
    let mut reader = Reader(bytes.strip_prefix(&[property::USER])?);
    Some((reader.text().ok()?, reader.text().ok()?))
}

/// The next property, with its identifier.
fn next<'a>(reader: &mut Reader<'a>) -> Result<&'a [u8], Fault> {
    let start = reader.0;
    match reader.byte()? {
        0x01 | 0x17 | 0x19 | 0x24 | 0x25 | 0x28 | 0x29 | 0x2A => {
            reader.take(1)?;
        }
        0x13 | 0x21 | 0x22 | 0x23 => {
            reader.take(2)?;
        }
        0x02 | 0x11 | 0x18 | 0x27 => {
            reader.take(4)?;
        }
        0x03 | 0x08 | 0x09 | 0x12 | 0x15 | 0x16 | 0x1A | 0x1C | 0x1F => {
            reader.binary()?;
        }
        property::SUBSCRIPTION_ID => {
            reader.varint()?;
        }
        property::USER => {
            reader.binary()?;
            reader.binary()?;
        }
        _ => return Err(Fault::Malformed("MQTT has no such property")),
    }
    Ok(reader.read_of(start))
}
