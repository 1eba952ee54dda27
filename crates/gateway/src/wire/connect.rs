//! CONNECT.

use super::{Properties, Reader, Version, property};
use crate::Fault;

const CLEAN: u8 = 0x02;
const WILL: u8 = 0x04;
const USERNAME: u8 = 0x80;

/// The variable header of a CONNECT, and its payload unread.
pub struct Connect<'a> {
    /// 3, 4 or 5, with the top bit set by Mosquitto's bridges.
    pub level: u8,
    pub version: Version,
    pub flags: u8,
    pub keep_alive: u16,
    pub properties: Properties<'a>,
    pub payload: &'a [u8],
}

impl<'a> Connect<'a> {
    pub fn read(body: &'a [u8]) -> Result<Self, Fault> {
        let mut reader = Reader(body);
        if !["MQTT", "MQIsdp"].contains(&reader.text()?) {
            return Err(Fault::Malformed("the protocol is not MQTT"));
        }
        let level = reader.byte()?;
        let version = if level & 0x7F == 5 { Version::V5 } else { Version::V3 };
        let flags = reader.byte()?;
        let keep_alive = reader.u16()?;
        let properties = Properties::read(&mut reader, version)?;
        Ok(Self { level, version, flags, keep_alive, properties, payload: reader.0 })
    }

    pub fn is_clean(&self) -> bool {
        self.flags & CLEAN != 0
    }

    pub fn has_will(&self) -> bool {
        self.flags & WILL != 0
    }

    /// For how many seconds the session is to outlive the connection.
    pub fn session_expiry(&self) -> u32 {
        match self.version {
            Version::V3 if self.is_clean() => 0,
            Version::V3 => u32::MAX,
            Version::V5 => self.properties.session_expiry().unwrap_or(0),
        }
    }

    pub fn client_id(&self) -> Result<&'a str, Fault> {
        Reader(self.payload).text()
    }

    pub fn username(&self) -> Result<Option<&'a str>, Fault> {
        let mut reader = Reader(self.payload);
        reader.binary()?;
        if self.has_will() {
            Properties::read(&mut reader, self.version)?;
            reader.binary()?;
            reader.binary()?;
        }
        (self.flags & USERNAME != 0).then(|| reader.text()).transpose()
    }
}

impl Properties<'_> {
    pub fn session_expiry(self) -> Option<u32> {
        self.get(property::SESSION_EXPIRY)?.array().map(u32::from_be_bytes).ok()
    }
}
