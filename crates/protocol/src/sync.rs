//! A client's question whether the notices that it holds are still current.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::fields::{Fields, required};
use crate::{Code, Error, Id, Name, Time, Topic, Version};

const DISPLACED: &str = "displaced";

/// Versions that a `local` client holds. The backend sends news of those that have changed, and then [`Synced`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SyncRequest {
    /// The client.
    pub mc: Id,
    /// Comes back in the answer.
    pub reference: Id,
    /// At most [`Self::MOST_HELD`] versions.
    pub held: Vec<HeldVersion>,
    /// Whether to send again what the client has been sent, up to [`Self::MOST_RESENT`] notices in order of name.
    pub resend: bool,
    /// Where that begins: past this name, which is the [`Synced::after`] of the answer before.
    pub after: Option<Name>,
}

/// Tells one version of a notice from any other.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HeldVersion {
    #[serde(flatten)]
    name: Name,
    seq: u64,
    /// A backend that has lost its data starts `seq` again.
    #[serde(skip_serializing_if = "Option::is_none")]
    hash: Option<String>,
}

/// The backend's word that it has dealt with a [`SyncRequest`], or has a subscription that asked for it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Synced {
    /// The request's reference.
    pub reference: Id,
    /// The backend's clock.
    pub sent: Time,
    /// A running count of the messages for this client, without answers and transient notices. If it has risen by more
    /// than has come since the answer before, the broker has dropped some.
    pub count: Option<u32>,
    /// Whether the backend has no position for the client.
    pub is_unplaced: bool,
    /// Set if there is more to send again.
    pub after: Option<Name>,
}

impl Synced {
    /// The answer of a backend whose clock says `sent`.
    pub fn new(reference: Id, sent: Time) -> Self {
        Self { reference, sent, count: None, is_unplaced: false, after: None }
    }

    /// What a client gets unasked when another has ended its subscriptions.
    pub fn displaced(sent: Time) -> Self {
        Self::new(DISPLACED.parse().expect("letters are an id"), sent)
    }

    /// Whether it is [`displaced`](Self::displaced).
    pub fn is_displaced(&self) -> bool {
        self.reference.as_str() == DISPLACED
    }
}

impl SyncRequest {
    /// The most versions in one request.
    pub const MOST_HELD: usize = 100;
    /// The most notices that one request brings again. It is well within any broker's queue.
    pub const MOST_RESENT: usize = 100;

    /// A question about these versions.
    pub fn new(mc: Id, reference: Id, held: Vec<HeldVersion>) -> Self {
        Self { mc, reference, held, resend: false, after: None }
    }

    /// The topic, under the client's own, on which the answers come.
    pub fn answer_topic() -> Topic {
        "LAMQTT".parse().expect("a valid topic")
    }

    /// The answer of a backend whose clock says `now`.
    pub fn answer(&self, now: Time) -> Synced {
        Synced::new(self.reference.clone(), now)
    }

    pub(crate) fn read(mc: Id, fields: &Fields) -> Result<Self, Error> {
        let held = fields.get("held", "a list of objects with `source`, `id` and `seq`")?;
        let held: Vec<HeldVersion> = required(held, "held")?;
        if held.len() > Self::MOST_HELD {
            let why = format!("`held` is limited to {} versions; send several messages", Self::MOST_HELD);
            return Err(Error::new(Code::LimitExceeded, why));
        }
        let reference = required(fields.parsed("ref")?, "ref")?;
        Ok(Self { mc, reference, held, resend: fields.flag("resend")?, after: read_after(fields)? })
    }
}

pub(crate) fn read_after(fields: &Fields) -> Result<Option<Name>, Error> {
    fields.get("after", "an object with `source` and `id`")
}

impl HeldVersion {
    /// What identifies `version`.
    pub fn of(version: &Version) -> Self {
        Self { name: version.name.clone(), seq: version.seq, hash: Some(hash(version)) }
    }

    /// The notice's name.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// Whether this is that very version.
    pub fn is(&self, version: &Version) -> bool {
        self.name == version.name
            && self.seq == version.seq
            && self.hash.as_ref().is_none_or(|ours| *ours == hash(version))
    }
}

/// Of named fields and not of the payload, to which a later backend may add some that the client does not keep.
fn hash(version: &Version) -> String {
    let notice = &version.notice;
    let expires = version.expires_in_seconds().unwrap_or_default().to_string();
    let mut hasher = Xxh3::new();
    for field in
        [notice.topic.as_str(), notice.event.as_str(), &expires, notice.content.json(), notice.region.geojson()]
    {
        hasher.update(field.as_bytes());
        hasher.update(b"\n");
    }
    format!("{:016x}", hasher.digest())
}
