//! The broker's packets, on their way to the client.

use super::Session;
use super::from_client::is_refusal;
use crate::profile::Decision;
use crate::wire::{self, Packet, Properties, Publish, Reader};
use crate::{Fault, mqttg, upgrade};

impl Session {
    pub(super) fn handle_broker_packet(&mut self, packet: Packet) -> Result<(), Fault> {
        let mut decision = Decision::Forwarded;
        match packet.kind() {
            wire::PUBLISH => return self.handle_delivery(packet),
            wire::CONNACK => self.handle_connack(packet)?,
            wire::PUBACK | wire::PUBCOMP => {
                self.ids_in_use.remove(&packet.id()?);
            }
            wire::PUBREC if is_refusal(packet) => {
                self.ids_in_use.remove(&packet.id()?);
            }
            wire::PUBREL => decision = self.handle_release(packet.id()?),
            wire::SUBACK | wire::UNSUBACK => decision = self.handle_subscription_answer(packet)?,
            wire::PINGRESP if self.is_pinging => {
                self.is_pinging = false;
                decision = Decision::Withheld;
            }
            _ => {}
        }
        match decision {
            Decision::Withheld => {}
            Decision::Forwarded if self.is_upgraded() => upgrade::write_as_v3(&mut self.client.output, packet)?,
            Decision::Forwarded => packet.write(&mut self.client.output),
        }
        Ok(())
    }

    fn handle_delivery(&mut self, packet: Packet) -> Result<(), Fault> {
        let publish = Publish::read(packet, self.broker.version)?;
        let alias = publish.alias();
        let aliased = self.broker.resolve(alias, publish.topic);
        let topic = aliased.as_deref().unwrap_or(publish.topic);
        let decision = self.profile.lock().judge(topic, &publish);
        if decision == Decision::Withheld {
            self.withhold(&publish);
            return Ok(());
        }

        let must_tell_alias = alias.is_some_and(|alias| self.untold_aliases.remove(&alias));
        let has_origin = publish.properties.user().any(|(key, _)| key == mqttg::ORIGIN);
        if !must_tell_alias && !has_origin && !self.is_upgraded() {
            packet.write(&mut self.client.output);
            return Ok(());
        }
        let topic = if must_tell_alias { topic } else { publish.topic };
        let properties = publish.properties.without(mqttg::ORIGIN);
        let publish = Publish { topic, properties: Properties::new(&properties)?, ..publish };
        publish.write(&mut self.client.output, self.client.version);
        Ok(())
    }

    /// Acknowledges in the client's place, so that the broker's window does not fill.
    fn withhold(&mut self, publish: &Publish) {
        if !publish.topic.is_empty()
            && let Some(alias) = publish.alias()
        {
            self.untold_aliases.insert(alias);
        }
        match publish.qos() {
            0 => {}
            1 => wire::write_ack(&mut self.broker.output, wire::PUBACK, publish.id),
            _ => wire::write_ack(&mut self.broker.output, wire::PUBREC, publish.id),
        }
    }

    fn handle_release(&mut self, id: u16) -> Decision {
        let decision = self.profile.lock().unreleased.remove(&id).unwrap_or(Decision::Forwarded);
        if decision == Decision::Withheld {
            wire::write_ack(&mut self.broker.output, wire::PUBCOMP, id);
        }
        decision
    }

    /// Undoes what the broker refused, and keeps the answers to the gateway's own requests from the client.
    fn handle_subscription_answer(&mut self, packet: Packet) -> Result<Decision, Fault> {
        let mut reader = Reader(packet.body);
        let id = reader.u16()?;
        Properties::read(&mut reader, self.broker.version)?;
        let refusals = reader.0.iter().map(|code| *code >= wire::REFUSED);
        let subscriptions = &mut self.profile.lock().subscriptions;

        if let Some(request) = subscriptions.take_request(id) {
            if refusals.clone().any(|is_refused| is_refused) {
                tracing::debug!("the broker refused a change of the subscriptions of {:?}", self.identity.client_id);
                // A refused district stays, or each further position would ask for it again.
                if request.subscription.is_some_and(|subscription| !subscription.is_for_district) {
                    subscriptions.by_filter.remove(&request.filter);
                }
            }
            return Ok(Decision::Withheld);
        }
        self.ids_in_use.remove(&id);
        let replaced = self.subscribing.remove(&id).unwrap_or_default();
        for ((filter, before), _) in replaced.into_iter().zip(refusals).filter(|(_, is_refused)| *is_refused) {
            match before {
                Some(subscription) => subscriptions.by_filter.insert(filter, subscription),
                None => subscriptions.by_filter.remove(&filter),
            };
        }
        Ok(Decision::Forwarded)
    }
}
