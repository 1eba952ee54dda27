//! Turns the bytes of a feed into messages. The content decides the format, and nothing in it is trusted.

mod archive;
mod bytes;
mod cap;
mod dates;
mod error;
mod geojson;
mod geometry;
mod index;
mod text;
mod xml;

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use lamqtt_protocol::Time;

pub(crate) use self::bytes::read_at_most;
pub use self::dates::parse_time;
pub use self::error::ReadError;
pub(crate) use self::geojson::read_zone;
pub(crate) use self::text::{cut, one_line};
use self::xml::{Element, XmlNamespace};
use crate::key::Key;
use crate::message::Message;

/// Reads CAP 1.1 and 1.2 (alone, in Atom, RSS or EDXL, zipped or gzipped), Atom and RSS indexes, and the GeoJSON
/// of the NWS and the USGS.
///
/// An alert whose bytes it has read before, and that is still in use, costs it only a hash.
pub struct Reader {
    most_bytes: usize,
    known: HashMap<Key, Weak<Message>>,
    /// How many of those were in use when they were last counted.
    in_use: usize,
}

/// What a feed holds.
#[derive(Default)]
pub struct Document {
    pub(crate) messages: Vec<Arc<Message>>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) faults: Vec<Fault>,
    /// Tests, exercises, and messages that are not for the public.
    pub(crate) ignored: usize,
}

/// An entry of an index, which links to its alert.
pub(crate) struct Entry {
    pub link: String,
    /// It changes when what is behind the link does.
    pub stamp: Key,
    pub updated: Option<Time>,
    /// What the index itself says.
    pub summary: Option<Arc<Message>>,
}

/// One alert that cannot be read.
pub(crate) struct Fault {
    pub key: Key,
    pub place: String,
    pub error: ReadError,
}

/// `None` for a message that is not to be passed on.
type Outcome = Result<Option<Message>, ReadError>;

impl Reader {
    /// The default limit on a document's size.
    pub const MOST_BYTES: usize = 64 << 20;

    /// One that refuses documents of more than `most_bytes`, once unpacked.
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, known: HashMap::new(), in_use: 0 }
    }

    /// Reads a whole feed. A bad alert among good ones is no error, and is counted in the document.
    pub fn read(&mut self, bytes: &[u8]) -> Result<Document, ReadError> {
        let mut document = Document::default();
        if bytes.len() > self.most_bytes {
            return Err(ReadError::TooLarge(self.most_bytes));
        }
        let bytes = bytes::gunzip(bytes, self.most_bytes)?;
        if archive::is_zip(&bytes) {
            archive::each_member(&bytes, self.most_bytes, |name, member| self.add_file(name, member, &mut document))?;
        } else {
            self.read_text(&bytes, &mut document)?;
        }
        document.refuse_if_all_is_faulty()
    }

    /// Adds one of several files, whose fault is no fault of the others.
    pub(crate) fn add_file(&mut self, name: &str, bytes: Result<Vec<u8>, ReadError>, document: &mut Document) {
        let key = bytes.as_ref().map_or_else(|_| Key::of(name), Key::of);
        if let Err(error) = bytes.and_then(|bytes| self.read_text(&bytes, document)) {
            document.faults.push(Fault { key, place: one_line(name), error });
        }
    }

    fn read_text(&mut self, bytes: &[u8], document: &mut Document) -> Result<(), ReadError> {
        self.forget_unused();
        let text = bytes::decode(bytes);
        // Joined files can have a second mark, and DOS tools end a file with Ctrl-Z.
        let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '\0'));
        match text.chars().next() {
            None => Err(ReadError::Empty),
            Some('<') => self.read_xml(&xml::parse(text)?, document),
            Some('{') => {
                for (index, feature) in geojson::features(text)?.into_iter().enumerate() {
                    let place = || format!("feature {}", index + 1);
                    self.add(feature, place, |digest| geojson::read(feature, digest), document);
                }
                Ok(())
            }
            Some(_) => Err(ReadError::UnknownFormat),
        }
    }

    fn read_xml(&mut self, root: &Element, document: &mut Document) -> Result<(), ReadError> {
        let entries = match (root.space, root.name) {
            (XmlNamespace::Atom, "feed") => root.find_all(XmlNamespace::Atom, "entry"),
            (XmlNamespace::None, "rss") if root.child("channel").is_some() => root.find_all(XmlNamespace::None, "item"),
            (XmlNamespace::Cap, "alert") | (XmlNamespace::Edxl, "EDXLDistribution") => {
                self.add_alerts(root, document);
                return Ok(());
            }
            (_, "html" | "HTML") => return Err(ReadError::WebPage),
            (_, "alert") => return Err(ReadError::CapVersion),
            _ => return Err(ReadError::UnknownFormat),
        };
        let about = index::About::of(root);
        for (position, entry) in entries.into_iter().enumerate() {
            if self.add_alerts(entry, document) > 0 {
                continue;
            }
            let summarise = |digest| index::summary(entry, &about, digest);
            let Some(link) = index::link(entry) else {
                self.add(entry.source, || format!("entry {}", position + 1), summarise, document);
                continue;
            };
            let summary = self.remember(entry.source, summarise).ok().flatten();
            document.entries.push(Entry { link, stamp: index::stamp(entry), updated: index::updated(entry), summary });
        }
        Ok(())
    }

    /// Returns how many there are in `element`.
    fn add_alerts(&mut self, element: &Element, document: &mut Document) -> usize {
        let alerts = element.find_all(XmlNamespace::Cap, "alert");
        for alert in &alerts {
            let place = || format!("alert {}", one_line(alert.text_of("identifier").unwrap_or("without a name")));
            self.add(alert.source, place, |digest| cap::read(alert, digest), document);
        }
        alerts.len()
    }

    fn add(
        &mut self,
        source: &str,
        place: impl FnOnce() -> String,
        read: impl FnOnce(Key) -> Outcome,
        document: &mut Document,
    ) {
        match self.remember(source, read) {
            Ok(Some(message)) => document.messages.push(message),
            Ok(None) => document.ignored += 1,
            Err(error) => document.faults.push(Fault { key: Key::of(source), place: place(), error }),
        }
    }

    fn remember(&mut self, source: &str, read: impl FnOnce(Key) -> Outcome) -> Result<Option<Arc<Message>>, ReadError> {
        let digest = Key::of(source);
        if let Some(known) = self.known.get(&digest).and_then(Weak::upgrade) {
            return Ok(Some(known));
        }
        let Some(message) = read(digest)?.map(Arc::new) else { return Ok(None) };
        self.known.insert(digest, Arc::downgrade(&message));
        Ok(Some(message))
    }

    fn forget_unused(&mut self) {
        if self.known.len() > 2 * self.in_use {
            self.known.retain(|_, message| message.strong_count() > 0);
            self.in_use = self.known.len();
        }
    }
}

impl Default for Reader {
    fn default() -> Self {
        Self::new(Self::MOST_BYTES)
    }
}

impl Document {
    /// A feed of which nothing can be read is down, and not empty.
    pub(crate) fn refuse_if_all_is_faulty(mut self) -> Result<Self, ReadError> {
        if self.faults.is_empty() || self.messages.len() + self.entries.len() + self.ignored > 0 {
            return Ok(self);
        }
        let Fault { place, error, .. } = self.faults.swap_remove(0);
        Err(ReadError::Within(place, Box::new(error)))
    }
}
