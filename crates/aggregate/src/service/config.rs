use std::collections::BTreeMap;
use std::path::PathBuf;

use lamqtt_link::{Broker, Message};
use lamqtt_protocol::{Id, Namespace, Topic};
use serde_json::Value;

use super::Ask;
use crate::{Peer, PublicKey, SecretKey, Sensor, Settings};

/// One domain.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// The router's name, by which its peers know it. It is also the source of its notices.
    pub name: Id,
    /// Its key.
    pub key: SecretKey,
    /// Raise this to give every producer a new id, and keep the key.
    pub generation: u64,
    /// The domain's own broker.
    pub broker: Broker,
    /// The topic prefix on that broker.
    pub namespace: Namespace,
    /// The domain's sensors.
    pub feeds: Vec<Feed>,
    /// Its peers.
    pub peers: Vec<Remote>,
    /// Its standing queries, by name.
    pub queries: BTreeMap<Id, Ask>,
    /// How the router works.
    pub settings: Settings,
    /// Where the guard's memory is kept. Without a file, sums from before a restart are not compared with later ones.
    pub memory_file: Option<PathBuf>,
}

/// A sensor, and where its readings come from.
#[derive(Debug, Clone)]
pub struct Feed {
    /// The sensor.
    pub sensor: Sensor,
    /// Its topic on the domain's broker.
    pub topic: Topic,
    /// The number's place in a JSON payload, such as `gps.speed`. Without it the payload is the number.
    pub field: Option<String>,
}

/// A peer.
#[derive(Debug, Clone)]
pub struct Remote {
    /// Its name.
    pub name: Id,
    /// Its key.
    pub key: PublicKey,
    /// Its broker, with our login there.
    pub broker: Broker,
    /// The topic prefix on that broker.
    pub namespace: Namespace,
    /// What it may have from us.
    pub share: Peer,
}

impl Config {
    /// A domain with no sensors, peers or queries yet.
    pub fn new(name: Id, key: SecretKey, broker: Broker) -> Self {
        Self {
            name,
            key,
            generation: 0,
            broker,
            namespace: Namespace::default(),
            feeds: Vec::new(),
            peers: Vec::new(),
            queries: BTreeMap::new(),
            settings: Settings::default(),
            memory_file: None,
        }
    }

    pub(super) fn topic(&self, levels: &str) -> String {
        self.namespace.topic(&["LAMQTT/aggregate", self.name.as_str(), levels])
    }

    pub(super) fn offline(&self) -> Message {
        Message::new(self.topic("status"), r#"{"online":false}"#).retained()
    }
}

impl Feed {
    pub(super) fn value(&self, payload: &[u8]) -> Option<f64> {
        let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let Some(field) = &self.field else { return number(std::str::from_utf8(payload).ok()?) };
        let json: Value = serde_json::from_slice(payload).ok()?;
        let value = json.get(field).or_else(|| field.split('.').try_fold(&json, |value, key| value.get(key)))?;
        value.as_f64().or_else(|| number(value.as_str()?))
    }
}
