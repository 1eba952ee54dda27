//! A source's question about what the backend has, and the pages of the answer.

use std::sync::Arc;

use serde_json::value::RawValue;

use crate::encode::Object;
use crate::fields::{Fields, required};
use crate::{Code, Digest, Error, Id, Time, Version};

/// What a source can ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum List {
    /// Its own notices, live or held back, in the order of their ids.
    Notices,
    /// The paths of the districts, in order.
    Districts,
    /// The same notices without their regions, which can be a hundred times the size of the rest.
    Digests,
}

/// A request for one page of a list.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListRequest {
    /// Who asks.
    pub source: Id,
    /// For what.
    pub list: List,
    /// It comes back in the [`Listing`].
    pub reference: Id,
    /// The page begins after this id or path.
    pub after: Option<String>,
}

/// One page of a list.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// That of the request.
    pub reference: Id,
    /// The backend's clock.
    pub sent: Time,
    /// For [`List::Notices`].
    pub notices: Vec<Arc<Version>>,
    /// For [`List::Districts`].
    pub districts: Vec<String>,
    /// For [`List::Digests`].
    pub digests: Vec<Digest>,
    /// If there is more, what to put in the next request.
    pub after: Option<String>,
}

impl ListRequest {
    /// For the first page.
    pub fn new(source: Id, list: List, reference: Id) -> Self {
        Self { source, list, reference, after: None }
    }

    /// For the page that follows the one with this [`after`](Listing::after).
    pub fn after(self, after: Option<String>) -> Self {
        Self { after, ..self }
    }

    pub(crate) fn read(source: Id, fields: &Fields) -> Result<Self, Error> {
        let list = match fields.json("list") {
            Some(r#""notices""#) => List::Notices,
            Some(r#""districts""#) => List::Districts,
            Some(r#""digests""#) => List::Digests,
            _ => return Err(Error::new(Code::InvalidField, r#"`list` must be "notices", "digests" or "districts""#)),
        };
        let reference = required(fields.parsed("ref")?, "ref")?;
        Ok(Self { source, list, reference, after: fields.get("after", "a string")? })
    }

    pub(crate) fn payload(&self) -> Vec<u8> {
        let list = match self.list {
            List::Notices => "notices",
            List::Districts => "districts",
            List::Digests => "digests",
        };
        Object::new().with("list", list).with("ref", &self.reference).maybe("after", self.after.as_ref()).finish()
    }
}

impl Listing {
    /// A last page with nothing on it.
    pub fn new(reference: Id, sent: Time) -> Self {
        Self { reference, sent, notices: Vec::new(), districts: Vec::new(), digests: Vec::new(), after: None }
    }

    /// What the backend sends.
    pub fn payload(&self) -> Vec<u8> {
        let as_json = |version: &Arc<Version>| serde_json::from_slice(&version.full_payload());
        let notices: Result<Vec<Box<RawValue>>, _> = self.notices.iter().map(as_json).collect();
        Object::new()
            .with("listed", &self.reference)
            .with("sent", self.sent.seconds())
            .with("notices", notices.expect("a payload is JSON"))
            .with("districts", &self.districts)
            .maybe("digests", Some(&self.digests).filter(|digests| !digests.is_empty()))
            .maybe("after", self.after.as_ref())
            .finish()
    }

    pub(crate) fn read(fields: &Fields) -> Result<Self, Error> {
        let notices: Vec<&RawValue> = fields.get("notices", "a list of notices")?.unwrap_or_default();
        let read = |json: &RawValue| Version::from_payload(json.get().as_bytes()).map(Arc::new);
        Ok(Self {
            reference: required(fields.parsed("listed")?, "listed")?,
            sent: required(fields.date("sent")?, "sent")?,
            notices: notices.into_iter().map(read).collect::<Result<_, _>>()?,
            districts: fields.get("districts", "a list of paths")?.unwrap_or_default(),
            digests: Digest::read_all(fields)?,
            after: fields.get("after", "a string")?,
        })
    }
}
