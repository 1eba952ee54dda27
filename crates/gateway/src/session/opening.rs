//! CONNECT and CONNACK.

use lamqtt_protocol::Point;

use super::{Phase, Session};
use crate::gateway::{Identity, Start};
use crate::glp::{Areas, GlpProperties};
use crate::wire::{self, Connect, Packet, Properties, Reader, Version, property};
use crate::{Fault, upgrade};

#[derive(Default)]
pub(super) struct Opening {
    /// Whether a reason string is sure not to make a packet too large for the client.
    pub takes_reasons: bool,
    mqttg_location: Option<Point>,
    glp_position: Option<Point>,
    areas: Option<Areas>,
}

impl Session {
    pub(super) fn handle_connect(&mut self, packet: Packet, location: Option<Point>) -> Result<(), Fault> {
        if packet.first != wire::CONNECT {
            return Err(Fault::Malformed("the first packet is not CONNECT"));
        }
        let connect = Connect::read(packet.body)?;
        self.client.version = connect.version;
        self.broker.version = connect.version;
        self.opening.takes_reasons = connect.properties.get(property::MAXIMUM_PACKET_SIZE).is_none();
        self.opening.mqttg_location = location;
        self.identity = Identity {
            client_id: connect.client_id()?.to_owned(),
            login: connect.username()?.map(str::to_owned),
            session_expiry: connect.session_expiry(),
        };
        if let Some(stated_glp) = GlpProperties::read(connect.properties)? {
            self.opening.glp_position = stated_glp.glp.position;
            self.opening.areas =
                (!stated_glp.ids.is_empty()).then(|| Areas::default().merged(&stated_glp)).transpose()?;
        }
        if (location.is_some() || self.gateway.config.upgrade) && upgrade::is_possible(&connect) {
            self.broker.version = Version::V5;
            upgrade::write_connect(&mut self.broker.output, &connect)?;
        } else {
            packet.write(&mut self.broker.output);
        }
        self.phase = Phase::AwaitingConnAck;
        Ok(())
    }

    pub(super) fn handle_connack(&mut self, packet: Packet) -> Result<(), Fault> {
        let mut reader = Reader(packet.body);
        let [flags, code] = reader.array()?;
        if code != 0 || self.phase != Phase::AwaitingConnAck {
            return Ok(());
        }
        let properties = Properties::read(&mut reader, self.broker.version)?;
        if let Some(mut assigned) = properties.get(property::ASSIGNED_CLIENT_ID) {
            self.identity.client_id = assigned.text()?.to_owned();
        }
        if let Some(mut maximum) = properties.get(property::TOPIC_ALIAS_MAXIMUM) {
            self.alias_maximum = maximum.u16()?;
        }
        if let Some(expiry) = properties.session_expiry() {
            self.identity.session_expiry = expiry;
        }

        let start = if flags & 1 == 1 { Start::Resumed } else { Start::Clean };
        self.gateway.register(&self.identity, &self.profile, start);
        self.phase = Phase::Open;
        let mut profile = self.profile.lock();
        profile.default_areas = self.opening.areas.take();
        profile.speaks_mqttg |= self.opening.mqttg_location.is_some();
        drop(profile);
        if let Some(position) = self.opening.mqttg_location.or(self.opening.glp_position) {
            self.move_to(position);
        }
        self.send_requests();
        Ok(())
    }
}
