//! Which topics a backend reads, and in which language.

use lamqtt_link::{Message, disjoint};
use lamqtt_protocol::{Dialect, Filter, Inbound, Namespace};

use crate::Config;
use crate::lanes::Lanes;

/// Past this, a backend takes the positions of all lanes. AWS IoT Core allows a connection 50 filters.
const MOST_LANE_FILTERS: usize = 40;

pub(crate) struct Routes {
    pub namespace: Namespace,
    strict_ids: bool,
    dialects: Vec<Dialect>,
    /// The filter that carries each dialect's positions.
    dialect_positions: Vec<Filter>,
    relay: Vec<Filter>,
    /// What the queueing session was subscribed to before its present connection.
    former: Vec<Filter>,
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
            former: Vec::new(),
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
        let mut own = self.namespace.lane_filters(lanes.of_clients().map(u32::from));
        if lanes.of_clients().count() > MOST_LANE_FILTERS {
            own = self.namespace.lane_filters(std::iter::empty());
            own.push(self.namespace.topic(&["GPS_DATA", "+", "+"]));
        }
        disjoint(own.into_iter().chain(self.dialect_positions.iter().map(Filter::to_string)))
    }

    /// Those of a single backend's [`session_filters`](Self::session_filters) that bring positions. There are none if
    /// one of them has merged with a relay filter.
    pub fn position_filters(&self) -> Vec<String> {
        let own = self.namespace.backend_filters().into_iter().take(1);
        let filters: Vec<_> = own.chain(self.dialect_positions.iter().map(Filter::to_string)).collect();
        let session = self.session_filters(true, false);
        if filters.iter().all(|filter| session.contains(filter)) { filters } else { Vec::new() }
    }

    pub fn set_former_filters(&mut self, filters: &[String]) {
        self.former = filters.iter().filter_map(|filter| filter.parse().ok()).collect();
    }

    /// Whether the session has had the messages on `topic` all along, if the broker has kept it.
    pub fn was_subscribed(&self, topic: &str) -> bool {
        self.former.iter().any(|filter| filter.matches_text(topic))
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
