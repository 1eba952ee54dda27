//! A connection from the broker's greeting on: what may be sent on it, and what the broker owes.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;
use tracing::debug;

use super::liveness::Liveness;
use super::sender::Sender;
use super::session;
use crate::{Failure, Message, Options};

/// Why a message will not be sent.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unsendable {
    #[error("the broker hangs up on this message; check its size limit and access rules")]
    HungUpOn,
    #[error("the broker speaks MQTT 3.1.1, which has no user properties")]
    HasProperties,
    #[error("the message is past the broker's limit of {0} bytes")]
    TooLarge(usize),
    #[error("there is no connection")]
    Offline,
    #[error("the topic is malformed")]
    MalformedTopic,
    #[error("the broker refused the message: {0}")]
    Refused(String),
}

pub(crate) struct Online {
    pub liveness: Liveness,
    /// Whether the caller has been told of this connection.
    pub is_up: bool,
    sender: Sender,
    greeted_at: Instant,
    max_packet: usize,
    reliable_subscriptions: bool,
    /// The filters of each subscription that awaits its answer.
    subscribing: VecDeque<Vec<String>>,
    wants_ping: bool,
}

impl Online {
    pub fn new(sender: Sender, options: &Options, max_packet: Option<u32>, now: Instant) -> Self {
        Self {
            liveness: Liveness::new(session::keep_alive(options)),
            is_up: false,
            sender,
            greeted_at: now,
            max_packet: max_packet.map_or(usize::MAX, |bytes| bytes as usize),
            reliable_subscriptions: options.reliable,
            subscribing: VecDeque::new(),
            wants_ping: false,
        }
    }

    pub fn age(&self, now: Instant) -> Duration {
        now - self.greeted_at
    }

    pub fn is_subscribed(&self) -> bool {
        self.subscribing.is_empty()
    }

    pub fn publish(&mut self, message: &Message, now: Instant) -> Result<(), Unsendable> {
        if !message.properties.is_empty() && matches!(self.sender, Sender::V3(_)) {
            return Err(Unsendable::HasProperties);
        }
        if packet_size(message) > self.max_packet {
            return Err(Unsendable::TooLarge(self.max_packet));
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
        let malformed = || Failure::Refused("a malformed subscription".into());
        debug!(added = added.len(), removed = removed.len(), "changing subscriptions");
        // No answer is awaited, since some brokers give none for a filter that they do not know.
        for filter in removed {
            if !self.sender.unsubscribe(filter) {
                return Err(malformed());
            }
        }
        if added.is_empty() {
            return Ok(());
        }
        if !self.sender.subscribe(&added, self.reliable_subscriptions) {
            return Err(malformed());
        }
        self.subscribing.push_back(added);
        self.liveness.handle_request(now);
        Ok(())
    }

    pub fn handle_subscribed(&mut self, granted: &[bool]) -> Result<(), Failure> {
        let Some(filters) = self.subscribing.pop_front() else { return Ok(()) };
        self.liveness.handle_request_done();
        match filters.iter().zip(granted).find(|(_, granted)| !**granted) {
            Some((filter, _)) => Err(Failure::Refused(format!("the subscription to {filter}; check its access rules"))),
            None => Ok(()),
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

fn packet_size(message: &Message) -> usize {
    const HEADER: usize = 10;
    const PROPERTY_HEADER: usize = 5;
    let properties = message.properties.iter().map(|(key, value)| PROPERTY_HEADER + key.len() + value.len());
    HEADER + properties.sum::<usize>() + message.topic.len() + message.payload.len()
}
