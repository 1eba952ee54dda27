//! The alerts behind an index. Each is fetched once, and again when its entry changes.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use super::fetcher::{FetchState, Fetcher, Purpose};
use super::http::FetchError;
use crate::draft::Basis;
use crate::key::Key;
use crate::message::Message;
use crate::read::Entry;
use crate::{Document, ReadError, Tally};

/// Of a longer index, only the newest links are followed.
const MOST_LINKS: usize = 25_000;

#[derive(Default)]
pub(super) struct Links {
    /// By address, with the stamp that its entries had.
    known: HashMap<String, (Key, Document)>,
    /// Why none of the links works, if that is so.
    failure: Option<FetchError>,
}

/// What an index comes to.
#[derive(Default)]
pub(super) struct Followed {
    pub messages: Vec<(Arc<Message>, Basis)>,
    pub gaps: Vec<Key>,
    pub tally: Tally,
}

impl Links {
    /// An index whose links all fail is as good as down.
    pub fn failure(&self) -> Option<&FetchError> {
        self.failure.as_ref()
    }

    pub fn insert(&mut self, address: &str, stamp: Key, document: Document) -> Result<(), ReadError> {
        // A link to another index is not followed, and must not pass for an alert that says nothing.
        if document.messages.is_empty() && document.ignored == 0 {
            return Err(ReadError::Missing("alert"));
        }
        self.known.insert(address.into(), (stamp, document));
        Ok(())
    }

    pub fn follow(&mut self, entries: &[Entry], fetcher: &mut Fetcher) -> Followed {
        let mut followed = Followed::default();
        let mut earlier = std::mem::take(&mut self.known);
        let mut failure = None;
        for (position, (address, entries)) in by_link(entries).into_iter().enumerate() {
            let stamp = entries.iter().map(|entry| entry.stamp).max().unwrap_or_default();
            let known = earlier.remove_entry(address);
            let is_current = known.as_ref().is_some_and(|(_, (known, _))| *known == stamp);
            let is_wanted = !is_current && position < MOST_LINKS;
            let state = if is_wanted { fetcher.want(address, Purpose::Alert { stamp }) } else { FetchState::Forbidden };
            if let Some((address, (stamp, document))) = known {
                followed.add_document(&address, &document);
                self.known.insert(address, (stamp, document));
                continue;
            }
            followed.add_summaries(address, &entries, &state);
            if let FetchState::Failed(error) = state
                && error.may_pass()
            {
                failure.get_or_insert_with(|| error.clone());
            }
        }
        self.failure = failure.filter(|_| self.known.is_empty());
        followed
    }
}

impl Followed {
    fn add_document(&mut self, address: &str, document: &Document) {
        let basis = Basis::Linked(Key::of(address));
        self.messages.extend(document.messages.iter().map(|message| (message.clone(), basis)));
        self.gaps.extend(document.faults.iter().map(|fault| fault.key));
        self.tally.unreadable += document.faults.len();
        self.tally.ignored += document.ignored;
    }

    /// What the index itself says has to do, unless the alert is about to come.
    fn add_summaries(&mut self, address: &str, entries: &[&Entry], state: &FetchState) {
        let basis = match state {
            FetchState::Awaited => None,
            FetchState::Failed(error) if error.may_pass() => Some(Basis::StandIn),
            FetchState::Failed(_) | FetchState::Forbidden => Some(Basis::Given),
        };
        let summaries = entries.iter().filter_map(|entry| entry.summary.clone().zip(basis));
        self.messages.extend(summaries);
        if !matches!(state, FetchState::Forbidden) {
            self.gaps.push(Key::of(address));
        }
        if matches!(state, FetchState::Failed(_)) {
            self.tally.unreadable += 1;
        }
    }
}

/// The newest first. MeteoAlarm has an entry for each area of one alert.
fn by_link(entries: &[Entry]) -> Vec<(&str, Vec<&Entry>)> {
    let mut links: HashMap<&str, Vec<&Entry>> = HashMap::new();
    for entry in entries {
        links.entry(&entry.link).or_default().push(entry);
    }
    let mut links: Vec<_> = links.into_iter().collect();
    links.sort_by_key(|(address, entries)| (Reverse(entries[0].updated), *address));
    links
}
