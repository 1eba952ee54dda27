//! A notice without its region: enough for a source to tell whether the backend has what it would publish.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use xxhash_rust::xxh3::Xxh3;

use crate::fields::Fields;
use crate::{Content, Error, Id, Notice, Topic};

/// An entry of [`List::Digests`](crate::List::Digests).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Digest {
    /// The notice's id.
    pub id: Id,
    /// Its topic.
    pub topic: Topic,
    /// See [`Digest::hash_of`].
    pub hash: String,
    /// Its content.
    pub content: Content,
}

impl Digest {
    /// That of the notice with this id.
    pub fn of(id: Id, notice: &Notice) -> Self {
        Self { id, topic: notice.topic.clone(), hash: Self::hash_of(notice), content: notice.content.clone() }
    }

    /// The XXH3-64, in 16 hex digits, of the JSON text of its content and of its region, each with a line feed.
    pub fn hash_of(notice: &Notice) -> String {
        let mut hasher = Xxh3::new();
        for json in [notice.content.json(), notice.region.geojson()] {
            hasher.update(json.as_bytes());
            hasher.update(b"\n");
        }
        format!("{:016x}", hasher.digest())
    }

    pub(crate) fn read_all(fields: &Fields) -> Result<Vec<Self>, Error> {
        #[derive(Deserialize)]
        struct Entry<'a> {
            id: Id,
            topic: Topic,
            hash: String,
            #[serde(borrow)]
            content: &'a RawValue,
        }
        let entries: Vec<Entry> = fields.get("digests", "a list of digests")?.unwrap_or_default();
        let read = |Entry { id, topic, hash, content }| Ok(Self { id, topic, hash, content: Content::new(content)? });
        entries.into_iter().map(read).collect()
    }
}
