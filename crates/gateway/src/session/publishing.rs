//! The client's messages: those for the gateway, and those that get their origin on the way.

use lamqtt_protocol::Namespace;

use super::Session;
use crate::glp::{GlpProperties, POSITION_TOPIC};
use crate::slims::{self, Change};
use crate::wire::{self, Packet, Properties, Publish, Version};
use crate::{Fault, mqttg};

impl Session {
    pub(super) fn handle_client_publish(&mut self, packet: Packet) -> Result<(), Fault> {
        let publish = Publish::read(packet, self.broker.version)?;
        let alias = publish.alias().filter(|alias| *alias <= self.alias_maximum);
        let aliased = self.client.resolve(alias, publish.topic);
        let topic = aliased.as_deref().unwrap_or(publish.topic);

        if topic == slims::TOPIC && (publish.qos() == slims::QOS || self.is_backend()) {
            return self.handle_change(&publish);
        }
        if publish.qos() == slims::QOS {
            return Err(Fault::Malformed("only CHANGE has QoS 3"));
        }
        let stated_glp = self.read_glp(publish.properties)?;
        if let Some(name) = mqttg::fence_name(topic) {
            return self.handle_fence(name, &publish);
        }
        match &stated_glp {
            _ if topic == POSITION_TOPIC => self.handle_position(stated_glp.as_ref(), publish.payload)?,
            // On lamqtt's own topics the areas are the backend's to judge.
            Some(stated) if !stated.ids.is_empty() && !Namespace::is_reserved(topic) => {
                stated.glp.region()?;
            }
            _ => {}
        }
        match self.origin().filter(|_| stated_glp.is_none()) {
            Some(origin) => {
                let properties = [publish.properties.bytes(), &origin].concat();
                let publish = Publish { properties: Properties::new(&properties)?, ..publish };
                publish.write(&mut self.broker.output, Version::V5);
            }
            None => packet.write(&mut self.broker.output),
        }
        Ok(())
    }

    fn is_backend(&self) -> bool {
        self.identity.login.as_ref().is_some_and(|login| self.gateway.config.backend_logins.contains(login))
    }

    /// The property that says where an MQTT-G client last was.
    fn origin(&mut self) -> Option<Vec<u8>> {
        let profile = self.profile.lock();
        let position = profile.position.filter(|_| profile.speaks_mqttg)?;
        if self.broker.version == Version::V5 {
            return Some(wire::user_property(mqttg::ORIGIN, &format!("{};{}", position.lat(), position.lon())));
        }
        if !self.has_lost_origin {
            self.has_lost_origin = true;
            tracing::warn!(
                "the messages of {:?} pass every fence; put a location in its CONNECT, or run the gateway with --upgrade",
                self.identity.client_id
            );
        }
        None
    }

    /// A client without properties gives its position as the payload.
    fn handle_position(&mut self, stated_glp: Option<&GlpProperties>, payload: &[u8]) -> Result<(), Fault> {
        if let Some(stated_glp) = stated_glp.filter(|stated_glp| !stated_glp.ids.is_empty()) {
            self.profile.lock().update_areas(stated_glp)?;
        }
        let in_payload = str::from_utf8(payload).ok().and_then(mqttg::read_point);
        if let Some(position) = in_payload.filter(|_| stated_glp.is_none()) {
            self.move_to(position);
        }
        Ok(())
    }

    fn handle_fence(&mut self, name: &str, publish: &Publish) -> Result<(), Fault> {
        if self.broker.version == Version::V3 {
            return Err(Fault::FenceNeedsUpgrade);
        }
        self.profile.lock().fences.set(name, publish.payload)?;
        self.consume(publish, &[]);
        Ok(())
    }

    fn handle_change(&mut self, publish: &Publish) -> Result<(), Fault> {
        if !self.is_backend() {
            return Err(Fault::NotBackend);
        }
        let change = Change::read(publish.payload)?;
        let is_repeat = publish.qos() == 2 && self.consumed.contains(&publish.id);
        if is_repeat || self.gateway.change(&change) {
            self.consume(publish, &[]);
            return Ok(());
        }
        tracing::debug!("a CHANGE for {:?} is dropped: it is unknown, or too many wait", change.client_id);
        self.consume(publish, if self.client.version == Version::V5 { &[wire::NO_MATCHING_SUBSCRIBERS] } else { &[] });
        Ok(())
    }

    /// Acknowledges a message that the broker will not see.
    fn consume(&mut self, publish: &Publish, reason: &[u8]) {
        match publish.qos() {
            1 => self.answer(wire::PUBACK, publish.id, reason),
            2 => {
                self.consumed.insert(publish.id);
                self.answer(wire::PUBREC, publish.id, reason);
            }
            _ => self.keep_alive(),
        }
    }
}
