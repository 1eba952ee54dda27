//! What the backend sends, and its form on the wire.

use std::sync::Arc;
use std::time::Duration;

use crate::encode::Object;
use crate::fields::{Fields, required};
use crate::namespace::{ERRORS, NOTIFY, RECEIPTS, STATUS, TOPICS};
use crate::{
    CellMessage, CellTopic, Code, Error, Id, Listing, Name, Namespace, Region, Scope, Synced, Time, Topic, Version,
    decode,
};

/// A message from the backend, as a client with `local` subscriptions or a source reads it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Reply {
    /// The backend is ready.
    Online(Online),
    /// The backend has stopped or lost its connection.
    Offline,
    /// The topics that have live notices.
    Topics(Vec<Topic>),
    /// A notice, or news of one.
    Notification(Notification),
    /// A message was refused.
    Refusal(Refusal),
    /// A source's message was accepted and stored.
    Receipt(Receipt),
    /// A page of the list that a source asked for.
    Listing(Listing),
    /// Something for listeners.
    Cell(CellMessage),
}

/// What a backend that is ready says of itself.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Online {
    /// How long a position counts.
    pub position_ttl: Option<Duration>,
    /// The lanes whose clients' positions were lost, if not all: in a cluster, those that have just changed hands.
    pub lanes: Option<Vec<u32>>,
    /// Whether it answers a subscription's `confirm`.
    pub confirms: bool,
    /// Clients that announce themselves again should each pick a random moment within this time.
    pub spread: Option<Duration>,
    /// Whether it publishes to cells.
    pub cells: bool,
    /// Whether a client with no login can listen, and do nothing else.
    pub public: bool,
}

impl Online {
    /// A backend that has just started.
    pub fn new(position_ttl: Duration) -> Self {
        Self {
            position_ttl: Some(position_ttl),
            lanes: None,
            confirms: true,
            spread: None,
            cells: false,
            public: false,
        }
    }

    /// The status payload.
    pub fn payload(&self) -> Vec<u8> {
        let object = Object::new().with("online", true).with("version", env!("CARGO_PKG_VERSION"));
        let object = object.maybe("position_ttl", self.position_ttl.map(|ttl| ttl.as_secs_f64()));
        let object = object.maybe("lanes", self.lanes.as_ref()).flag("confirms", self.confirms);
        let object = object.maybe("spread", self.spread.map(|spread| spread.as_secs_f64()));
        object.flag("cells", self.cells).flag("public", self.public).finish()
    }
}

/// What a client with a `local` subscription hears about a notice.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Notification {
    /// A version, in full.
    Notice(Arc<Version>),
    /// The notice is gone, or no longer on the client's topics.
    Withdrawn(Name),
    /// The notice has a new version that does not touch the client's report.
    Outdated(Name),
    /// All news that a [`SyncRequest`](crate::SyncRequest) called for has been sent.
    Synced(Synced),
}

/// The backend's reason for refusing a message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The name of a [`Code`], kept as text because a newer backend may have more.
    pub code: String,
    /// The cause and the fix.
    pub message: String,
    /// The `ref` of the refused message.
    pub reference: Option<Id>,
}

/// The backend's word that it accepted a publish or withdrawal.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// The `ref` of the accepted message.
    pub reference: Id,
    /// The id of the notice.
    pub id: Id,
    /// The version that was published or withdrawn.
    pub seq: u64,
}

impl Namespace {
    /// Reads a message from the backend.
    pub fn decode_reply(&self, topic: &str, payload: &[u8]) -> Result<Reply, Error> {
        let topic = self.strip(topic).unwrap_or_default();
        if let Some(topic) = CellTopic::parse(topic) {
            return Ok(Reply::Cell(CellMessage::read(topic, payload)));
        }
        let fields = Fields::parse_any_size(payload)?;
        let under = |root: &str| topic.strip_prefix(root).is_some_and(|rest| rest.starts_with('/'));
        Ok(match topic {
            STATUS if fields.flag("online")? => Reply::Online(Online {
                position_ttl: fields.seconds("position_ttl")?,
                lanes: fields.get("lanes", "a list of lanes")?,
                confirms: fields.flag("confirms")?,
                spread: fields.seconds("spread")?,
                cells: fields.flag("cells")?,
                public: fields.flag("public")?,
            }),
            STATUS => Reply::Offline,
            TOPICS => Reply::Topics(required(fields.get("topics", "a list of topics")?, "topics")?),
            _ if under(NOTIFY) => Reply::Notification(notification(&fields)?),
            _ if under(ERRORS) => Reply::Refusal(Refusal {
                code: required(fields.get("error", "a string")?, "error")?,
                message: required(fields.get("message", "a string")?, "message")?,
                reference: fields.parsed("ref")?,
            }),
            _ if under(RECEIPTS) && fields.json("listed").is_some() => Reply::Listing(Listing::read(&fields)?),
            _ if under(RECEIPTS) => Reply::Receipt(Receipt {
                reference: required(fields.parsed("ref")?, "ref")?,
                id: required(fields.parsed("id")?, "id")?,
                seq: seq(&fields)?,
            }),
            _ => return Err(Error::new(Code::InvalidTopic, "the backend does not publish on this topic")),
        })
    }
}

impl Reply {
    /// The status of a backend that is gone.
    pub fn offline_payload() -> Vec<u8> {
        Object::new().with("online", false).finish()
    }

    /// The payload of the list of topics.
    pub fn topics_payload(topics: &[Topic]) -> Vec<u8> {
        Object::new().with("topics", topics).finish()
    }

    /// The payload that refuses a message.
    pub fn refusal_payload(error: &Error, reference: Option<&Id>) -> Vec<u8> {
        Object::new().with("error", error.code()).with("message", error.to_string()).maybe("ref", reference).finish()
    }

    /// The payload that acknowledges the publish or withdrawal of `version`.
    pub fn receipt_payload(reference: &Id, version: &Version) -> Vec<u8> {
        Object::new().with("ref", reference).with("id", &version.name.id).with("seq", version.seq).finish()
    }
}

impl Notification {
    /// Whether it adds to [`Synced::count`]. A transient notice may go at QoS 0, and so out of turn.
    pub fn is_counted(&self) -> bool {
        match self {
            Self::Notice(version) => !version.notice.is_transient(),
            Self::Withdrawn(_) | Self::Outdated(_) => true,
            Self::Synced(_) => false,
        }
    }

    /// The payload for a client with a `local` subscription.
    pub fn payload(&self) -> Vec<u8> {
        let (name, outdated) = match self {
            Self::Notice(version) => return version.full_payload(),
            Self::Synced(synced) => {
                let object = Object::new().with("synced", &synced.reference).with("sent", synced.sent.seconds());
                let object = object.maybe("count", synced.count).flag("unplaced", synced.is_unplaced);
                return object.maybe("after", synced.after.as_ref()).finish();
            }
            Self::Withdrawn(name) => (name, false),
            Self::Outdated(name) => (name, true),
        };
        let object = Object::new().with("id", &name.id).with("source", &name.source);
        object.flag("withdrawn", true).flag("outdated", outdated).finish()
    }
}

impl Version {
    /// The payload for a client that leaves relevance to the backend.
    pub fn plain_payload(&self) -> Vec<u8> {
        self.summary().finish()
    }

    /// The payload for a client that judges relevance itself. `expires` is rounded up to whole seconds.
    pub fn full_payload(&self) -> Vec<u8> {
        self.in_full().finish()
    }

    /// The same, with the backend's clock if the notice is to expire.
    pub fn full_payload_sent_at(&self, now: Time) -> Vec<u8> {
        let is_to_expire = self.expires.is_some() && !self.notice.is_transient();
        self.in_full().maybe("sent", is_to_expire.then(|| now.seconds())).finish()
    }

    /// Reads what [`full_payload`](Self::full_payload) wrote.
    pub fn from_payload(payload: &[u8]) -> Result<Self, Error> {
        version(&Fields::parse_any_size(payload)?, None)
    }

    /// `expires` as the wire has it.
    pub(crate) fn expires_in_seconds(&self) -> Option<u64> {
        self.expires.map(|time| time.millis().div_ceil(1000))
    }

    pub(crate) fn without_region(&self) -> Object {
        let object = self.summary().maybe("expires", self.expires_in_seconds()).details(&self.notice);
        object.flag("everyone", self.notice.scope == Scope::Everyone)
    }

    fn in_full(&self) -> Object {
        self.without_region().with("region", &self.notice.region)
    }

    fn summary(&self) -> Object {
        Object::summary(&self.notice).with("source", &self.name.source).with("seq", self.seq)
    }
}

fn notification(fields: &Fields) -> Result<Notification, Error> {
    if let Some(reference) = fields.parsed("synced")? {
        return Ok(Notification::Synced(Synced {
            reference,
            sent: required(time(fields, "sent")?, "sent")?,
            count: fields.get("count", "a whole number")?,
            is_unplaced: fields.flag("unplaced")?,
            after: crate::sync::read_after(fields)?,
        }));
    }
    Ok(match (fields.flag("withdrawn")?, fields.flag("outdated")?) {
        (false, _) => Notification::Notice(Arc::new(version(fields, None)?)),
        (true, false) => Notification::Withdrawn(name(fields)?),
        (true, true) => Notification::Outdated(name(fields)?),
    })
}

pub(crate) fn time(fields: &Fields, name: &str) -> Result<Option<Time>, Error> {
    Ok(fields.amount(name, "Unix seconds")?.map(Time::from_seconds))
}

fn name(fields: &Fields) -> Result<Name, Error> {
    Ok(Name { source: required(fields.parsed("source")?, "source")?, id: required(fields.parsed("id")?, "id")? })
}

fn seq(fields: &Fields) -> Result<u64, Error> {
    required(fields.get("seq", "a whole number")?, "seq")
}

/// `stand_in` is its region if the fields have none.
pub(crate) fn version(fields: &Fields, stand_in: Option<Region>) -> Result<Version, Error> {
    let expires = time(fields, "expires")?;
    let sent = time(fields, "sent")?;
    let mut notice = decode::notice_or_in(fields, stand_in)?;
    if fields.flag("everyone")? {
        notice.scope = Scope::Everyone;
    }
    Ok(Version { name: name(fields)?, seq: seq(fields)?, expires, sent, notice })
}
