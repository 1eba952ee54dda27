//! What routers say to each other.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Id, Time};
use serde::{Deserialize, Serialize};

use crate::Function;
use crate::offer::{Offer, OfferId, Plan, Producer, ProducerId};
use crate::part::Part;

/// A message from one router to a peer.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Message(pub(crate) Body);

impl Message {
    pub(crate) fn holds_values(&self) -> bool {
        matches!(&self.0, Body::Window { part, .. } if part.summary().is_some())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Body {
    /// All that the sender wants of the receiver. It comes each round, so a restart or a lost message mends itself.
    State {
        /// The revision of the receiver's table that the sender has.
        holds: u64,
        wants: Vec<(u64, Arc<Spec>)>,
        /// The first window of each of those that is not wanted for the window under way.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        starts: Vec<(u64, u64)>,
        /// The sender's own, unless the receiver has it.
        table: Option<Announcement>,
    },
    /// One window of the stream that the receiver wants under this number.
    Window {
        stream: u64,
        window: u64,
        part: Part,
    },
    Refused {
        stream: u64,
        refusal: Refusal,
    },
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Announcement {
    pub revision: u64,
    /// The sender's own sensors, whose single values the receiver may ask for.
    pub sensors: Arc<Vec<(Id, Producer)>>,
    pub offers: Arc<Vec<Announced>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Announced {
    pub offer: Arc<Offer>,
    /// A tag from each router that passed it on. Only that router knows its tag, and it differs from offer to offer.
    pub path: Vec<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spec {
    pub want: Want,
    pub function: Function,
    pub window_ms: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Want {
    Value(ProducerId),
    Plan(Plan),
}

impl Spec {
    pub fn window(&self) -> Duration {
        Duration::from_millis(self.window_ms)
    }

    /// The number of the window under way. Window `n` starts `n` lengths after the epoch.
    pub fn window_at(&self, now: Time) -> u64 {
        now.millis() / self.window_ms
    }

    pub fn refuse(&self, cause: Cause) -> Refusal {
        match &self.want {
            Want::Plan(plan) => Refusal { offer: plan.offer, cause },
            Want::Value(_) => Refusal { offer: 0, cause },
        }
    }
}

/// JSON has no NaN.
impl Eq for Spec {}

impl Hash for Spec {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.want, self.window_ms).hash(state);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Refusal {
    pub offer: OfferId,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    /// The offer is not there.
    Gone,
    /// The offer's router has no route to this other offer.
    OutOfReach(OfferId),
    /// Too few producers, one of them twice, or past a limit.
    Invalid,
    /// From a router of release 0.1, whose guard refuses whole streams.
    Subtraction,
}
