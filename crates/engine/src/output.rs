//! What the engine hands out: messages to send, and state to store.

use std::sync::Arc;

use lamqtt_protocol::{Filter, Id, Interest, Mode, Name, Notification, Phone, Time, Topic, Version, Visit};
use serde::{Deserialize, Serialize};

use crate::Dates;

/// A pending message for one client. Pass it to [`Engine::confirm`](crate::Engine::confirm) once the broker has it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The client.
    pub mc: Id,
    /// Set if the client is an OwnTracks phone.
    pub phone: Option<Phone>,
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
    /// As [`PutClient`](Self::PutClient), but only its times have changed, so no delivery need wait for it.
    RefreshClient(ClientRecord),
    /// Remove a client's record.
    RemoveClient(Id),
    /// Store this mark in place of any other of its client and name.
    PutMark(Mark),
    /// Remove a mark.
    RemoveMark(Id, Name),
    /// Store this visit in place of any other of its client and name.
    PutVisit(VisitRecord),
    /// Remove a visit.
    RemoveVisit(Id, Name),
    /// Store a new [`Snapshot::seq_floor`].
    SeqFloor(u64),
}

/// A client's subscriptions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClientRecord {
    /// The client.
    #[serde(deserialize_with = "Id::deserialize_with_device")]
    pub mc: Id,
    /// Its filters.
    pub subscriptions: Vec<Subscribed>,
    /// When it last sent a message, or up to a day before that.
    pub seen: Time,
    /// What the dates of its reports had shown, when one last began or ended a visit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dates: Option<Dates>,
    /// Set if it is an OwnTracks phone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phone: Option<Phone>,
}

/// One subscription of a client.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subscribed {
    /// The topics.
    pub filter: Filter,
    /// Who judges relevance.
    pub mode: Mode,
    /// Its areas, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interest: Option<Arc<Interest>>,
    /// Whether it is one of the operator's topics for phones, which the client did not ask for.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_default: bool,
}

/// A client's stay in the region of an ENTER, EXIT or DWELL notice.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VisitRecord {
    /// The client.
    #[serde(deserialize_with = "Id::deserialize_with_device")]
    pub mc: Id,
    /// The notice.
    pub name: Name,
    /// The state of the visit.
    pub visit: Visit,
}

/// Proof that the broker accepted a version for a client.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mark {
    /// The client.
    #[serde(deserialize_with = "Id::deserialize_with_device")]
    pub mc: Id,
    /// The notice.
    pub name: Name,
    /// The version.
    pub seq: u64,
    /// That version's topic, on which the client hears of its end.
    pub topic: Topic,
}

impl Delivery {
    /// What to store in [`Snapshot::owed`] while the broker does not have this. Other deliveries need nothing
    /// stored: a transient notice is not kept, and a holder's old mark stands for any news.
    pub fn pending_mark(&self) -> Option<Mark> {
        let Notification::Notice(version) = &self.notification else { return None };
        let mark =
            || Mark { mc: self.mc.clone(), name: version.name.clone(), seq: version.seq, topic: self.topic.clone() };
        (!version.notice.is_transient()).then(mark)
    }

    /// The earlier name of [`pending_mark`](Self::pending_mark).
    #[deprecated(note = "use `pending_mark`")]
    pub fn debt(&self) -> Option<Mark> {
        self.pending_mark()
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
    /// Who is in the region of which visit notice.
    pub visits: Vec<VisitRecord>,
    /// Pending deliveries: they were decided, and the broker may not have them.
    pub owed: Vec<Mark>,
    /// At least the `seq` of every notice that has ended. New notices start above it, so a name that comes back
    /// never repeats a `seq`, and ended names need not be remembered.
    pub seq_floor: u64,
}
