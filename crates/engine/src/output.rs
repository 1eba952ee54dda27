//! What the engine hands out: messages to send, and state to store.

use std::sync::Arc;

use lamqtt_protocol::{Filter, Id, Mode, Name, Notification, Time, Topic, Version};

/// A message owed to one client. Pass it to [`Engine::confirm`](crate::Engine::confirm) once the broker has it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The client.
    pub mc: Id,
    /// The notice's topic.
    pub topic: Topic,
    /// How the client subscribed, which decides the payload's form.
    pub mode: Mode,
    /// What to tell it.
    pub notification: Notification,
}

/// A step from one [`Snapshot`] to the next. Positions are never among them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Store this version in place of any other of its name.
    PutNotice(Arc<Version>),
    /// Remove a notice.
    RemoveNotice(Name),
    /// Store this record in place of any other of its client.
    PutClient(ClientRecord),
    /// Remove a client's record.
    RemoveClient(Id),
    /// Store this mark in place of any other of its client and name.
    PutMark(Mark),
    /// Remove a mark.
    RemoveMark(Id, Name),
    /// Store a new [`Snapshot::seq_floor`].
    SeqFloor(u64),
}

/// A client's subscriptions.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClientRecord {
    /// The client.
    pub mc: Id,
    /// Its filters.
    pub subscriptions: Vec<(Filter, Mode)>,
    /// When it last sent a message, or up to a day before that.
    pub seen: Time,
}

impl ClientRecord {
    /// A record as read from a store.
    pub fn new(mc: Id, subscriptions: Vec<(Filter, Mode)>, seen: Time) -> Self {
        Self { mc, subscriptions, seen }
    }
}

/// Proof that the broker accepted a version for a client.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// The client.
    pub mc: Id,
    /// The notice.
    pub name: Name,
    /// The version.
    pub seq: u64,
    /// That version's topic, on which the client hears of its end.
    pub topic: Topic,
}

impl Mark {
    /// A mark as read from a store.
    pub fn new(mc: Id, name: Name, seq: u64, topic: Topic) -> Self {
        Self { mc, name, seq, topic }
    }
}

/// Everything that outlives a restart.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Snapshot {
    /// The live notices.
    pub notices: Vec<Arc<Version>>,
    /// The known clients.
    pub clients: Vec<ClientRecord>,
    /// Who has received what.
    pub marks: Vec<Mark>,
    /// The highest `seq` of any notice that has ended. New notices start above it, so a name that comes back
    /// never repeats a `seq`, and ended names need not be remembered.
    pub seq_floor: u64,
}
