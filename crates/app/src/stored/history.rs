//! `history.json`, of format 1, whose entries move into the inbox.
//!
//! It kept each notice as it was drawn. Each becomes a notice that is drawn the same.

use lamqtt_client::{EnvelopeError, Inbox, RegionKept};
use lamqtt_protocol::{Content, Error, Notice, Point, Region, Time, Trigger, Version};
use serde::{Deserialize, Serialize, Serializer};

use super::settings::Position;

#[derive(Deserialize)]
struct Entry {
    /// `source/id`.
    name: String,
    card: Card,
    region: Option<Region>,
}

#[derive(Deserialize)]
struct Card {
    title: String,
    topic: String,
    body: Body,
    priority: u8,
    outside: bool,
    time: u64,
    expires: Option<u64>,
    at: Position,
}

#[derive(Deserialize)]
enum Body {
    Text(String),
    Fields(Vec<(String, String)>),
}

/// Adds all of the entries to `inbox`, or none.
pub(crate) fn import_history(bytes: &[u8], inbox: &mut Inbox) -> Result<(), EnvelopeError> {
    let entries: Vec<Entry> = super::read_only_format(bytes, 1)?;
    let versions: Vec<Version> = entries
        .iter()
        .map(Entry::version)
        .collect::<Result<_, _>>()
        .map_err(|_| EnvelopeError::Damaged { line: 1, column: 1 })?;
    for (entry, version) in entries.iter().zip(versions) {
        let region = if entry.region.is_some() { RegionKept::Whole } else { RegionKept::Middle };
        inbox.import_history(version, region, time(entry.card.time));
    }
    Ok(())
}

impl Entry {
    fn version(&self) -> Result<Version, Error> {
        let card = &self.card;
        let (source, id) = self.name.split_once('/').unwrap_or_default();
        let region = match &self.region {
            Some(region) => region.clone(),
            None => Region::circle(Point::new(card.at.lat, card.at.lon)?, 1.0)?,
        };
        let mut notice = Notice::new(card.topic.parse()?, Content::new(&card.body)?, region);
        notice.id = Some(id.parse()?);
        notice.title = Some(card.title.clone()).filter(|title| *title != card.topic);
        notice.priority = card.priority.to_string().parse()?;
        notice.event = if card.outside { Trigger::Out } else { Trigger::In };
        let mut version = Version::new(source.parse()?, notice, 0, Time::default());
        version.expires = card.expires.map(time);
        Ok(version)
    }
}

/// As content: a string, or an object in the fields' order.
impl Serialize for Body {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => serializer.serialize_str(text),
            Self::Fields(fields) => serializer.collect_map(fields.iter().map(|(name, value)| (name, value))),
        }
    }
}

fn time(seconds: u64) -> Time {
    Time::from_millis(seconds.saturating_mul(1000))
}
