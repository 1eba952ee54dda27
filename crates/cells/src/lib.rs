//! The backend's side of cell broadcast: it keeps a broker's retained messages equal to the live notices.
//!
//! Nothing here does I/O or reads a clock, and nothing here knows of a listener. A [`Broadcaster`] takes the changes to
//! notices, and gives out what to do on its own connection to the broker. A [`MemoryBroker`] stands in for that broker
//! in simulations.

mod audit;
mod broadcaster;
mod catalogue;
mod memory_broker;
mod retained;
mod summaries;

use std::sync::Arc;

use lamqtt_engine::Change;
use lamqtt_protocol::{CellFilter, CellTopic, Name, Version};

pub use self::broadcaster::{Availability, Broadcaster};
pub use self::memory_broker::{MemoryBroker, Subscriber};

/// A change to the notices.
#[derive(Debug, Clone)]
pub enum Update {
    /// This version was accepted, or has started. It may be transient, or held back.
    Put(Arc<Version>),
    /// The notice is no longer stored.
    Remove(Name),
}

/// What to do on the connection. Publications must reach the broker in their order.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Publish this.
    Publish(Publication),
    /// Subscribe at QoS 0, and pass on what the broker replays.
    Subscribe(Vec<CellFilter>),
    /// End these subscriptions.
    Unsubscribe(Vec<CellFilter>),
}

/// A message for the broker.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Publication {
    /// Its topic, without the prefix.
    pub topic: CellTopic,
    /// Empty to delete what is retained.
    pub payload: Arc<[u8]>,
    /// If set, it goes at QoS 1. The rest are transient notices.
    pub retain: bool,
}

impl Update {
    /// What a change of the engine's means here. A transient notice makes none: pass its version as a `Put`, after the
    /// changes that it caused.
    pub fn of(change: &Change) -> Option<Self> {
        match change {
            Change::PutNotice(version) => Some(Self::Put(version.clone())),
            Change::RemoveNotice(name) => Some(Self::Remove(name.clone())),
            _ => None,
        }
    }
}

impl Publication {
    fn retained(topic: CellTopic, payload: Arc<[u8]>) -> Self {
        Self { topic, payload, retain: true }
    }

    fn deletion(topic: CellTopic) -> Self {
        Self::retained(topic, Arc::default())
    }
}

/// Leaves out the payload, which holds coordinates.
impl std::fmt::Debug for Publication {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Publication").field("topic", &self.topic).finish_non_exhaustive()
    }
}
