//! The client's packets, on their way to the broker.

use lamqtt_protocol::Point;

use super::{Phase, Session};
use crate::glp::GlpProperties;
use crate::wire::{self, Packet, Properties, Reader, Subscribe, Unsubscribe, Version};
use crate::{Fault, mqttg, upgrade};

impl Session {
    /// Nothing counts before the broker has accepted the login, and no identifier may be in use twice.
    pub(super) fn must_hold(&self, packet: Packet) -> bool {
        match self.phase {
            Phase::AwaitingConnect => false,
            Phase::AwaitingConnAck => !mqttg::is_auth(packet, self.client.version),
            Phase::Open => {
                let subscriptions = &self.profile.lock().subscriptions;
                let is_taken = |id| subscriptions.requests.iter().any(|request| request.packet_id == Some(id));
                !subscriptions.has_room() || new_id(packet).is_some_and(is_taken)
            }
        }
    }

    pub(super) fn handle_client_packet(&mut self, packet: Packet) -> Result<(), Fault> {
        let located = mqttg::take_location(packet, self.client.version)?;
        let packet = located.as_ref().map_or(packet, |plain| Packet { first: plain.first, body: &plain.body });
        let location = located.as_ref().map(|located| located.point);
        if self.phase == Phase::AwaitingConnect {
            return self.handle_connect(packet, location);
        }
        // Before a move can pick identifiers.
        if let Some(id) = new_id(packet) {
            self.ids_in_use.insert(id);
        }
        if let Some(location) = location {
            self.profile.lock().speaks_mqttg = true;
            self.move_to(location);
        }
        let as_v5 = if self.is_upgraded() { upgrade::to_v5(packet)? } else { None };
        let packet = as_v5.as_ref().map_or(packet, |body| Packet { body, ..packet });
        match packet.kind() {
            wire::PUBLISH => return self.handle_client_publish(packet),
            wire::UNSUBSCRIBE => return self.handle_unsubscribe(packet),
            wire::PINGREQ if !packet.body.is_empty() => return self.handle_glp_ping(packet),
            wire::PUBREL if self.consumed.remove(&packet.id()?) => {
                self.answer(wire::PUBCOMP, packet.id()?, &[]);
                return Ok(());
            }
            wire::PUBREL => {
                self.ids_in_use.insert(packet.id()?);
            }
            wire::PUBREC if is_refusal(packet) => {
                self.profile.lock().unreleased.remove(&packet.id()?);
            }
            wire::SUBSCRIBE => self.handle_subscribe(packet)?,
            _ => {}
        }
        packet.write(&mut self.broker.output);
        Ok(())
    }

    /// The new districts are asked for ahead of the packet that told of the move, so its answer vouches for them.
    pub(super) fn move_to(&mut self, position: Point) {
        let districts = &self.gateway.config.districts;
        let mut profile = self.profile.lock();
        profile.position = Some(position);
        if districts.is_empty() {
            return;
        }
        profile.subscriptions.enter_districts(&districts.at(position));
        drop(profile);
        self.send_requests();
    }

    /// Reads a packet's GLP, and takes the position from it.
    pub(super) fn read_glp(&mut self, properties: Properties) -> Result<Option<GlpProperties>, Fault> {
        let stated_glp = GlpProperties::read(properties)?;
        if let Some(position) = stated_glp.as_ref().and_then(|stated_glp| stated_glp.glp.position) {
            self.move_to(position);
        }
        Ok(stated_glp)
    }

    /// Answers in the broker's place.
    pub(super) fn answer(&mut self, kind: u8, id: u16, rest: &[u8]) {
        let before = self.client.output.len();
        wire::write_packet(&mut self.client.output, kind, &[&id.to_be_bytes(), rest]);
        self.own_answers += self.client.output.len() - before;
        self.ids_in_use.remove(&id);
        self.keep_alive();
    }

    /// The client counts a packet that ended here as a sign of life, so the broker must get one too.
    pub(super) fn keep_alive(&mut self) {
        if !self.is_pinging {
            self.is_pinging = true;
            wire::write_packet(&mut self.broker.output, wire::PINGREQ, &[]);
        }
    }

    fn handle_subscribe(&mut self, packet: Packet) -> Result<(), Fault> {
        let subscribe = Subscribe::read(packet, self.broker.version)?;
        let stated_glp = self.read_glp(subscribe.properties)?;
        let replaced = self.profile.lock().subscribe(&subscribe, stated_glp.as_ref())?;
        self.subscribing.insert(subscribe.id, replaced);
        Ok(())
    }

    /// With areas it removes only those, and the subscription stays.
    fn handle_unsubscribe(&mut self, packet: Packet) -> Result<(), Fault> {
        let unsubscribe = Unsubscribe::read(packet, self.broker.version)?;
        let ids = self.read_glp(unsubscribe.properties)?.map(|stated_glp| stated_glp.ids).unwrap_or_default();
        let mut profile = self.profile.lock();
        let held = &mut profile.subscriptions.by_filter;
        if ids.is_empty() {
            for filter in unsubscribe.filters {
                held.remove(filter);
            }
            packet.write(&mut self.broker.output);
            return Ok(());
        }
        let mut no_properties_and_codes = vec![0];
        for filter in unsubscribe.filters {
            let areas = held.get_mut(filter).and_then(|subscription| subscription.areas.as_mut());
            no_properties_and_codes.push(if areas.is_some() { 0 } else { wire::NO_SUBSCRIPTION });
            if let Some(areas) = areas {
                *areas = areas.without(&ids)?;
            }
        }
        drop(profile);
        self.answer(wire::UNSUBACK, unsubscribe.id, &no_properties_and_codes);
        Ok(())
    }

    /// The GLP paper's Listing 10. No broker would take the properties.
    fn handle_glp_ping(&mut self, packet: Packet) -> Result<(), Fault> {
        let mut reader = Reader(packet.body);
        let properties = Properties::read(&mut reader, Version::V5)?;
        if self.read_glp(properties)?.is_none() || !reader.0.is_empty() {
            return Err(Fault::Malformed("a PINGREQ holds something else than GLP"));
        }
        wire::write_packet(&mut self.broker.output, packet.first, &[]);
        Ok(())
    }
}

/// Whether a PUBREC ends its exchange.
pub(super) fn is_refusal(pubrec: Packet) -> bool {
    pubrec.body.get(2).is_some_and(|code| *code >= wire::REFUSED)
}

/// The identifier that a client's packet takes into use.
fn new_id(packet: Packet) -> Option<u16> {
    match packet.kind() {
        wire::SUBSCRIBE | wire::UNSUBSCRIBE => packet.id().ok(),
        // Nothing answers QoS 0, or SLIMS's 3.
        wire::PUBLISH | mqttg::PUBLISH_G if matches!(packet.first & 0b110, 0b010 | 0b100) => {
            let mut reader = Reader(packet.body);
            reader.binary().ok()?;
            reader.u16().ok()
        }
        _ => None,
    }
}
