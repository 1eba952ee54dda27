//! SUBSCRIBE and UNSUBSCRIBE.

use bytes::{Bytes, BytesMut};
use rumqttc::v5::mqttbytes::v5::Filter;

use super::{Packet, Properties, Reader, SUBSCRIBE, UNSUBSCRIBE, Version, property};
use super::{write_packet, write_text, write_varint};
use crate::Fault;

pub struct Subscribe<'a> {
    pub id: u16,
    pub properties: Properties<'a>,
    pub filters: Vec<Filter>,
}

pub struct Unsubscribe<'a> {
    pub id: u16,
    pub properties: Properties<'a>,
    pub filters: Vec<&'a str>,
}

impl<'a> Subscribe<'a> {
    pub fn read(packet: Packet<'a>, version: Version) -> Result<Self, Fault> {
        let mut reader = Reader(packet.body);
        let id = reader.u16()?;
        let properties = Properties::read(&mut reader, version)?;
        let filters = Filter::read(&mut Bytes::copy_from_slice(reader.0));
        Ok(Self { id, properties, filters: filters.map_err(|_| Fault::Malformed("a filter cannot be read"))? })
    }

    pub fn subscription_id(&self) -> Option<usize> {
        self.properties.get(property::SUBSCRIPTION_ID)?.varint().ok()
    }
}

impl<'a> Unsubscribe<'a> {
    pub fn read(packet: Packet<'a>, version: Version) -> Result<Self, Fault> {
        let mut reader = Reader(packet.body);
        let id = reader.u16()?;
        let properties = Properties::read(&mut reader, version)?;
        let mut filters = Vec::new();
        while !reader.0.is_empty() {
            filters.push(reader.text()?);
        }
        Ok(Self { id, properties, filters })
    }
}

pub fn write_subscribe(out: &mut Vec<u8>, version: Version, id: u16, filter: &Filter, subscription_id: Option<usize>) {
    let mut bytes = Vec::new();
    if let Some(subscription_id) = subscription_id {
        bytes.push(property::SUBSCRIPTION_ID);
        write_varint(&mut bytes, subscription_id);
    }
    let mut properties = Vec::new();
    Properties::new(&bytes).expect("the identifier was read as one").write(&mut properties, version);
    let mut payload = BytesMut::new();
    match version {
        Version::V3 => Filter::new(&filter.path, filter.qos).write(&mut payload),
        Version::V5 => filter.write(&mut payload),
    }
    write_packet(out, SUBSCRIBE | 0b10, &[&id.to_be_bytes(), &properties, &payload]);
}

pub fn write_unsubscribe(out: &mut Vec<u8>, version: Version, id: u16, filter: &str) {
    let mut rest = Vec::new();
    Properties::default().write(&mut rest, version);
    write_text(&mut rest, filter);
    write_packet(out, UNSUBSCRIBE | 0b10, &[&id.to_be_bytes(), &rest]);
}
