//! PUBLISH.

use super::{Packet, Properties, Reader, Version, property, write_packet, write_text};
use crate::Fault;

#[derive(Clone, Copy)]
pub struct Publish<'a> {
    pub first: u8,
    /// Empty if an alias stands for it.
    pub topic: &'a str,
    /// 0 at QoS 0.
    pub id: u16,
    pub properties: Properties<'a>,
    pub payload: &'a [u8],
}

impl<'a> Publish<'a> {
    pub fn read(packet: Packet<'a>, version: Version) -> Result<Self, Fault> {
        let mut reader = Reader(packet.body);
        let topic = reader.text()?;
        let id = if packet.first & 0b110 == 0 { 0 } else { reader.u16()? };
        let properties = Properties::read(&mut reader, version)?;
        Ok(Self { first: packet.first, topic, id, properties, payload: reader.0 })
    }

    /// Up to 3, which only SLIMS uses.
    pub fn qos(&self) -> u8 {
        (self.first >> 1) & 0b11
    }

    pub fn is_retained(&self) -> bool {
        self.first & 1 == 1
    }

    pub fn alias(&self) -> Option<u16> {
        self.properties.get(property::TOPIC_ALIAS)?.u16().ok()
    }

    pub fn write(&self, out: &mut Vec<u8>, version: Version) {
        let mut header = Vec::new();
        write_text(&mut header, self.topic);
        if self.qos() > 0 {
            header.extend_from_slice(&self.id.to_be_bytes());
        }
        self.properties.write(&mut header, version);
        write_packet(out, self.first, &[&header, self.payload]);
    }
}
