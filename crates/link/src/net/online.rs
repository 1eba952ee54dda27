//! A connection from the broker's greeting on: what may be sent on it, and what the broker owes.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;
use tracing::debug;

use super::liveness::Liveness;
use super::sender::Sender;
use super::session;
use crate::{Abilities, Failure, Message, Options};

/// AWS IoT Core takes no more in one SUBSCRIBE.
const FILTERS_AT_ONCE: usize = 8;

/// Why a message will not be sent.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unsendable {
    #[error("the broker hangs up on this message; check its size limit and access rules")]
    HungUpOn,
    #[error("the broker speaks MQTT 3.1.1, which has no user properties")]
    HasProperties,
    #[error("the message is past the broker's limit of {0} bytes")]
    TooLarge(u32),
    #[error("the broker refuses {0}")]
    Unable(&'static str),
    #[error("there is no connection")]
    Offline,
    #[error("the topic is malformed")]
    MalformedTopic,
    #[error("the broker refused the message: {0}")]
    Refused(String),
}

/// Whether a connection is of any use without a subscription.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Required,
    Optional,
}

pub(crate) struct Online {
    pub liveness: Liveness,
    /// Whether the caller has been told of this connection.
    pub is_up: bool,
    sender: Sender,
    greeted_at: Instant,
    abilities: Abilities,
    reliable_subscriptions: bool,
    unqueued_filters: Vec<String>,
    /// The filters of each subscription that awaits its answer.
    subscribing: VecDeque<(Vec<String>, Need)>,
    wants_ping: bool,
}

impl Online {
    pub fn new(sender: Sender, options: &Options, abilities: Abilities, now: Instant) -> Self {
        Self {
            liveness: Liveness::new(session::keep_alive(options)),
            is_up: false,
            sender,
            greeted_at: now,
            abilities,
            reliable_subscriptions: options.reliable,
            unqueued_filters: options.unqueued_filters.clone(),
            subscribing: VecDeque::new(),
            wants_ping: false,
        }
    }

    pub fn age(&self, now: Instant) -> Duration {
        now - self.greeted_at
    }

    pub fn is_subscribed(&self) -> bool {
        self.subscribing.iter().all(|(_, need)| *need == Need::Optional)
    }

    pub fn publish(&mut self, message: &Message, now: Instant) -> Result<(), Unsendable> {
        if !message.properties.is_empty() && !self.abilities.has_mqtt5 {
            return Err(Unsendable::HasProperties);
        }
        if message.reliable && !self.abilities.has_qos1 {
            return Err(Unsendable::Unable(Abilities::WITHOUT_QOS1));
        }
        if message.retain && !self.abilities.has_retain {
            return Err(Unsendable::Unable(Abilities::WITHOUT_RETAIN));
        }
        if let Some(limit) = self.abilities.max_packet.filter(|limit| packet_size(message) > *limit as usize) {
            return Err(Unsendable::TooLarge(limit));
        }
        if !self.sender.publish(message) {
            return Err(Unsendable::MalformedTopic);
        }
        self.liveness.handle_request(now);
        Ok(())
    }

    pub fn acknowledge(&self, packet: u16) {
        self.sender.acknowledge(packet);
    }

    pub fn change_filters(&mut self, added: Vec<String>, removed: &[String], now: Instant) -> Result<(), Failure> {
        debug!(added = added.len(), removed = removed.len(), "changing subscriptions");
        self.subscribe(&added, Need::Required, now)?;
        // Last, so that a topic which passes from one filter to another is never without.
        self.unsubscribe(removed)
    }

    pub fn subscribe(&mut self, filters: &[String], need: Need, now: Instant) -> Result<(), Failure> {
        let may_be_reliable = self.reliable_subscriptions && need == Need::Required;
        let is_reliable = |filter: &String| may_be_reliable && !self.unqueued_filters.contains(filter);
        for filters in filters.chunks(FILTERS_AT_ONCE) {
            if !self.sender.subscribe(filters, is_reliable) {
                return Err(malformed());
            }
            self.subscribing.push_back((filters.to_vec(), need));
            self.liveness.handle_request(now);
        }
        Ok(())
    }

    /// No answer is awaited, since some brokers give none for a filter that they do not know.
    pub fn unsubscribe(&self, filters: &[String]) -> Result<(), Failure> {
        if filters.iter().all(|filter| self.sender.unsubscribe(filter)) { Ok(()) } else { Err(malformed()) }
    }

    /// Returns the filters of an optional subscription, each with whether it was granted.
    pub fn handle_subscribed(&mut self, granted: &[bool]) -> Result<Option<Vec<(String, bool)>>, Failure> {
        let Some((filters, need)) = self.subscribing.pop_front() else { return Ok(None) };
        self.liveness.handle_request_done();
        let mut answers = filters.into_iter().zip(granted.iter().copied());
        if need == Need::Optional {
            return Ok(Some(answers.collect()));
        }
        match answers.find(|(_, is_granted)| !is_granted) {
            Some((filter, _)) => Err(Failure::Refused(format!("the subscription to {filter}; check its access rules"))),
            None => Ok(None),
        }
    }

    pub fn probe(&mut self, now: Instant) {
        if !self.liveness.awaits_ping_answer() {
            self.wants_ping = true;
        }
        self.liveness.handle_probe(now);
    }

    /// Returns whether to send a ping now.
    pub fn poll_ping(&mut self) -> bool {
        std::mem::take(&mut self.wants_ping)
    }
}

fn malformed() -> Failure {
    Failure::Refused("a malformed subscription".into())
}

fn packet_size(message: &Message) -> usize {
    const HEADER: usize = 10;
    const PROPERTY_HEADER: usize = 5;
    let properties = message.properties.iter().map(|(key, value)| PROPERTY_HEADER + key.len() + value.len());
    HEADER + properties.sum::<usize>() + message.topic.len() + message.payload.len()
}
