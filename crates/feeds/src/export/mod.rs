//! Live notices as CAP 1.2 messages with an Atom index, for other alerting systems. Nothing here does I/O.

mod area;
mod cap;
mod writer;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Digest, Outage, Time, Version};
use serde::{Deserialize, Serialize};

use self::writer::Writer;
use crate::key::Key;

/// How long a cancel stays in the index.
const CANCEL_LIFE: Duration = Duration::from_secs(24 * 3600);
/// A message refers to the first of its chain, and to this many of the latest.
const MOST_REFERENCES: usize = 20;

/// Who publishes the messages, and where.
#[derive(Debug, Clone)]
pub struct Sender {
    id: String,
    /// Empty, or ends in `/`.
    base: String,
}

/// CAP forbids some characters in the name of a sender.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a sender must be one word without a comma, < or &, such as alerts@town.example")]
pub struct InvalidSender;

/// What has been exported, so that the next export can send updates and cancels.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger(BTreeMap<String, Exported>);

/// The files of one export.
#[non_exhaustive]
pub struct Export {
    /// The name and the text of each message. One that has not changed has the same of both as before.
    pub messages: Vec<(String, String)>,
    /// The text of the index, which is called [`Export::INDEX`].
    pub index: String,
    /// How many notices CAP cannot express: those for people outside a region, or with nothing left of it.
    pub left_out: usize,
    /// For the next export.
    pub ledger: Ledger,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Exported {
    /// Of the version. A cancel has none.
    digest: Option<Key>,
    expires: Option<Time>,
    /// The identifier and time of each message so far. The last is the present one.
    chain: Vec<(String, Time)>,
}

impl Sender {
    /// `base` is the address under which the files will be served. Without it, links are relative.
    pub fn new(id: &str, base: Option<&str>) -> Result<Self, InvalidSender> {
        if id.is_empty() || id.contains(|c: char| c.is_whitespace() || c.is_control() || ",<&".contains(c)) {
            return Err(InvalidSender);
        }
        Ok(Self {
            id: id.into(),
            base: base.map(|base| format!("{}/", base.trim_end_matches('/'))).unwrap_or_default(),
        })
    }
}

impl Ledger {
    /// The version of its stored form.
    pub const FORMAT: u32 = 1;

    /// The names of the messages' files.
    pub fn files(&self) -> impl Iterator<Item = String> {
        self.0.values().filter_map(|exported| exported.chain.last()).map(|(identifier, _)| file_name(identifier))
    }
}

impl Export {
    /// The name of the index.
    pub const INDEX: &str = "index.atom";

    /// Writes `live`, and cancels what `earlier` has that was withdrawn since.
    pub fn new(live: &[Arc<Version>], earlier: &Ledger, sender: &Sender, now: Time) -> Self {
        let mut export = Self { messages: Vec::new(), index: String::new(), left_out: 0, ledger: Ledger::default() };
        let mut titles = BTreeMap::new();
        for version in live.iter().filter(|version| version.notice.topic.as_str() != Outage::TOPIC) {
            let outlines = area::outlines(&version.notice.region);
            if version.notice.event.is_for_outside() || outlines.is_empty() {
                export.left_out += 1;
                continue;
            }
            let name = version.name.to_string();
            let digest = Key::of(format!("{} {:?} {}", version.seq, version.expires, Digest::hash_of(&version.notice)));
            let exported = Exported::next(earlier.0.get(&name), &name, Some(digest), version.expires, now);
            let warning = cap::warning_of(version);
            let message = cap::alert(sender, &exported.chain, &warning, version, &outlines);
            titles.insert(name.clone(), warning.text.headline);
            export.add(name, exported, message);
        }
        for (name, known) in earlier.0.iter().filter(|(name, _)| !titles.contains_key(*name)) {
            if known.expires.is_none_or(|expires| expires > now) {
                let exported = Exported::next(Some(known), name, None, Some(now + CANCEL_LIFE), now);
                let message = cap::cancel(sender, &exported.chain);
                export.add(name.clone(), exported, message);
            }
        }
        export.index = index(&export.ledger, &titles, sender, now);
        export
    }

    fn add(&mut self, name: String, exported: Exported, message: String) {
        self.messages.push((file_name(&exported.present().0), message));
        self.ledger.0.insert(name, exported);
    }
}

impl Exported {
    fn next(known: Option<&Self>, name: &str, digest: Option<Key>, expires: Option<Time>, now: Time) -> Self {
        if let Some(known) = known.filter(|known| known.digest == digest && !known.chain.is_empty()) {
            return known.clone();
        }
        // What comes after a cancel is a new alert.
        let mut chain =
            known.filter(|known| known.digest.is_some()).map(|known| known.chain.clone()).unwrap_or_default();
        if chain.len() > MOST_REFERENCES + 1 {
            chain.remove(1);
        }
        let identifier = format!("{}-{}", Key::of(name), Key::of(format!("{digest:?} {now:?}")));
        chain.push((identifier, now));
        Self { digest, expires, chain }
    }

    fn present(&self) -> &(String, Time) {
        self.chain.last().expect("an export has at least one message")
    }
}

fn file_name(identifier: &str) -> String {
    format!("{identifier}.cap")
}

fn index(ledger: &Ledger, titles: &BTreeMap<String, String>, sender: &Sender, now: Time) -> String {
    let mut xml = Writer::new("feed", "http://www.w3.org/2005/Atom");
    xml.text("id", &format!("urn:lamqtt:{}", Key::of(&sender.id)));
    xml.text("title", &format!("Alerts from {}", sender.id));
    xml.time("updated", now);
    xml.within("author", |xml| xml.text("name", &sender.id));
    xml.link("self", "application/atom+xml", &format!("{}{}", sender.base, Export::INDEX));
    for (name, exported) in &ledger.0 {
        let (identifier, sent) = exported.present();
        xml.within("entry", |xml| {
            xml.text("id", &format!("urn:lamqtt:{identifier}"));
            xml.text("title", titles.get(name).map_or("Cancelled", String::as_str));
            xml.time("updated", *sent);
            xml.link("alternate", "application/cap+xml", &format!("{}{}", sender.base, file_name(identifier)));
        });
    }
    xml.finish()
}
