//! What the gateway knows of one MQTT session, and which messages that lets through.

use std::collections::HashMap;
use std::task::Waker;

use lamqtt_protocol::{Code, Error, Point, limits};
use xxhash_rust::xxh3::xxh3_64;

use crate::glp::{Areas, GlpProperties, MessageLocation};
use crate::mqttg::Fences;
use crate::subscriptions::{Subscription, Subscriptions};
use crate::wire::{Publish, Subscribe};

/// For how many topics the last delivery is remembered.
const REMEMBERED_TOPICS: usize = 4096;

/// Each filter of a SUBSCRIBE, with the subscription that it replaced.
pub type Replaced = Vec<(String, Option<Subscription>)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    Forwarded,
    Withheld,
}

#[derive(Clone, Default)]
pub struct Profile {
    pub position: Option<Point>,
    /// Whether the client has sent an MQTT-G location, so that its plain messages come from there too.
    pub speaks_mqttg: bool,
    pub fences: Fences,
    pub subscriptions: Subscriptions,
    /// The areas in CONNECT, with which each new subscription starts.
    pub default_areas: Option<Areas>,
    /// Whether the broker resumed a session whose earlier subscriptions the gateway has not seen.
    pub is_partial: bool,
    /// QoS 2 deliveries that are not released. One that comes again must get the same decision.
    pub unreleased: HashMap<u16, Decision>,
    /// Wakes the connection when a backend has changed its subscriptions.
    pub waker: Option<Waker>,
    uses_glp: bool,
    /// Whether the latest SUBSCRIBE only changed areas or the position.
    is_renewing: bool,
    /// Hashes of each topic and of its last payload on this connection.
    delivered: HashMap<u64, u64>,
}

impl Profile {
    /// The profile for a new connection to the same session.
    pub fn resumed(&self) -> Self {
        let mut profile = Self { waker: None, is_renewing: false, delivered: HashMap::new(), ..self.clone() };
        for request in &mut profile.subscriptions.requests {
            request.packet_id = None;
        }
        profile
    }

    /// Counts at once, since retained messages may come before the SUBACK.
    pub fn subscribe(&mut self, subscribe: &Subscribe, stated_glp: Option<&GlpProperties>) -> Result<Replaced, Error> {
        if stated_glp.is_some() || self.default_areas.is_some() {
            self.check_room_for_areas(subscribe)?;
        }
        let mut subscriptions = Vec::new();
        let mut is_renewing = stated_glp.is_some();
        for filter in &subscribe.filters {
            let held = self.subscriptions.by_filter.get(&filter.path).and_then(|held| held.areas.as_ref());
            is_renewing &= held.is_some();
            let areas = match stated_glp {
                Some(stated_glp) => {
                    Some(held.or(self.default_areas.as_ref()).unwrap_or(&Areas::default()).merged(stated_glp)?)
                }
                None => self.default_areas.clone(),
            };
            let id = subscribe.subscription_id();
            subscriptions.push(Subscription { id, areas, ..Subscription::new(filter.clone()) });
        }
        self.is_renewing = is_renewing;
        self.uses_glp |= subscriptions.iter().any(|subscription| subscription.areas.is_some());
        let replace = |subscription: Subscription| {
            let filter = subscription.filter.path.clone();
            (filter.clone(), self.subscriptions.by_filter.insert(filter, subscription))
        };
        Ok(subscriptions.into_iter().map(replace).collect())
    }

    /// Changes the areas of every subscription that was made with GLP.
    pub fn update_areas(&mut self, stated_glp: &GlpProperties) -> Result<(), Error> {
        for areas in self.subscriptions.by_filter.values_mut().filter_map(|held| held.areas.as_mut()) {
            *areas = areas.merged(stated_glp)?;
        }
        Ok(())
    }

    /// Decides on a message from the broker. `topic` is the one that its alias stands for, if it has one.
    pub fn judge(&mut self, topic: &str, publish: &Publish) -> Decision {
        if publish.qos() < 2 {
            return self.judge_new(topic, publish);
        }
        let decision = self.unreleased.get(&publish.id).copied().unwrap_or_else(|| self.judge_new(topic, publish));
        self.unreleased.insert(publish.id, decision);
        decision
    }

    fn judge_new(&mut self, topic: &str, publish: &Publish) -> Decision {
        let is_selective = self.uses_glp || !self.fences.is_empty();
        if !is_selective && !publish.is_retained() {
            return Decision::Forwarded;
        }
        if (is_selective && !self.takes(topic, publish)) || self.is_repeat(topic, publish) {
            return Decision::Withheld;
        }
        let key = xxh3_64(topic.as_bytes());
        if self.delivered.len() < REMEMBERED_TOPICS || self.delivered.contains_key(&key) {
            self.delivered.insert(key, xxh3_64(publish.payload));
        }
        Decision::Forwarded
    }

    fn takes(&self, topic: &str, publish: &Publish) -> bool {
        let mut matching = self.subscriptions.matching(topic).peekable();
        let may_be_plain = matching.peek().is_none() && (self.is_partial || !self.uses_glp);
        let message = match MessageLocation::read(publish.properties) {
            Ok(Some(message)) => message,
            Ok(None) => return true,
            // It was published past the gateway, and lies in nobody's area.
            Err(_) => return self.fences.is_empty() && (may_be_plain || matching.any(|held| held.areas.is_none())),
        };
        let wants = |held: &Subscription| held.areas.as_ref().is_none_or(|areas| areas.take(&message, self.position));
        self.fences.admit(&message.region, self.position) && (may_be_plain || matching.any(wants))
    }

    /// A change of areas and a `CHANGE` both subscribe, at which the broker sends its retained messages again.
    fn is_repeat(&self, topic: &str, publish: &Publish) -> bool {
        // With "retain as published" the flag does not tell a replay from a new message.
        let is_replay =
            publish.is_retained() && self.subscriptions.matching(topic).all(|held| !held.filter.preserve_retain);
        is_replay
            && (self.is_renewing || self.subscriptions.were_all_moved_within(topic))
            && self.delivered.get(&xxh3_64(topic.as_bytes())) == Some(&xxh3_64(publish.payload))
    }

    fn check_room_for_areas(&self, subscribe: &Subscribe) -> Result<(), Error> {
        let held = &self.subscriptions.by_filter;
        let is_new = |path: &str| held.get(path).is_none_or(|held| held.areas.is_none());
        let new = subscribe.filters.iter().filter(|filter| is_new(&filter.path)).count();
        let total = new + held.values().filter(|held| held.areas.is_some()).count();
        if total.max(subscribe.filters.len()) > limits::SUBSCRIPTIONS {
            let why = format!("a client is limited to {} subscriptions with GLP", limits::SUBSCRIPTIONS);
            return Err(Error::new(Code::LimitExceeded, why));
        }
        Ok(())
    }
}
