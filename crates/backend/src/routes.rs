//! Which topics a backend reads, and in which language.

use lamqtt_link::{Message, disjoint};
use lamqtt_protocol::{Dialect, Filter, Inbound, Namespace};

use crate::Config;
use crate::lanes::Lanes;

pub(crate) struct Routes {
    pub namespace: Namespace,
    strict_ids: bool,
    dialects: Vec<Dialect>,
    /// The filter that carries each dialect's positions.
    dialect_positions: Vec<Filter>,
    relay: Vec<Filter>,
}

impl Routes {
    pub fn new(config: &Config) -> Self {
        let namespace = config.namespace.clone();
        let positions = config.dialects.iter().filter_map(|dialect| dialect.filters(&namespace)[0].parse().ok());
        Self {
            dialect_positions: positions.collect(),
            namespace,
            strict_ids: config.strict_ids,
            dialects: config.dialects.clone(),
            relay: config.relay.clone(),
        }
    }

    /// `None` for a message that is not for the backend.
    pub fn decode(&self, message: &Message) -> Option<Inbound> {
        let Message { topic, payload, properties, .. } = message;
        if self.namespace.is_request(topic) {
            return Some(self.namespace.decode_with_properties(topic, payload, properties, self.strict_ids));
        }
        let in_dialect = self.dialects.iter().find_map(|dialect| dialect.decode(&self.namespace, topic, payload));
        // A retained message is the broker's memory, and not something that has just happened.
        in_dialect.or_else(|| {
            (self.is_relayed(topic) && !message.retain).then(|| Inbound::relayed(topic, payload, properties))
        })
    }

    pub fn is_relayed(&self, topic: &str) -> bool {
        self.relay.iter().any(|filter| filter.matches_text(topic)) && !Namespace::is_reserved(topic)
    }

    /// In a cluster positions go straight to the backend of their lane, and all else through the queueing session.
    pub fn is_position(&self, topic: &str) -> bool {
        self.namespace.is_position(topic) || self.dialect_positions.iter().any(|filter| filter.matches_text(topic))
    }

    pub fn lane_filters(&self, lanes: Lanes) -> Vec<String> {
        let own = self.namespace.lane_filters(lanes.of_clients().map(u32::from));
        disjoint(own.into_iter().chain(self.dialect_positions.iter().map(Filter::to_string)))
    }

    pub fn session_filters(&self, with_positions: bool, with_roll_call: bool) -> Vec<String> {
        let skipped = usize::from(!with_positions);
        let own = self.namespace.backend_filters().into_iter().skip(skipped);
        let dialects =
            self.dialects.iter().flat_map(|dialect| dialect.filters(&self.namespace).into_iter().skip(skipped));
        let roll_call = with_roll_call.then(|| self.namespace.roll_call());
        disjoint(own.chain(dialects).chain(roll_call).chain(self.relay.iter().map(Filter::to_string)))
    }
}
