use std::time::Duration;

use crate::{Broker, Message};

/// How to connect.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// Where to, and as whom.
    pub broker: Broker,
    /// What to subscribe to on every connection.
    pub filters: Vec<String>,
    /// Whether those subscriptions are at QoS 1, as by default, or at QoS 0.
    pub reliable: bool,
    /// Those of the filters that are at QoS 0 in any case. A broker queues nothing for them while the link is down.
    pub unqueued_filters: Vec<String>,
    /// What a persistent session may still be subscribed to, and should not be.
    pub former_filters: Vec<String>,
    /// With a client id, the broker keeps messages while the link is down, and until each is passed to
    /// `Link::acknowledge`. Without one, every connection starts clean under a random id.
    pub persistent_id: Option<String>,
    /// Whether to end the session of that id instead, with all that is queued in it.
    pub ends_session: bool,
    /// What the broker publishes if the link vanishes.
    pub will: Option<Message>,
    /// The time between pings, of at least 5 seconds. The default is 30.
    pub keep_alive: Duration,
    /// Whether to read in large pieces, for thousands of messages a second. It needs MQTT 5, and otherwise does
    /// nothing.
    pub bulk: bool,
}

impl Options {
    /// A clean session with these subscriptions.
    pub fn new(broker: Broker, filters: Vec<String>) -> Self {
        Self {
            broker,
            filters,
            reliable: true,
            unqueued_filters: Vec::new(),
            former_filters: Vec::new(),
            persistent_id: None,
            ends_session: false,
            will: None,
            keep_alive: Duration::from_secs(30),
            bulk: false,
        }
    }
}
