//! Sorts the notices into what applies now, what is near, and what is past.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::{Card, View};

const MOST_NEARBY: usize = 10;

/// No notice is in more than one of them.
pub struct Lists<'a> {
    /// The most urgent first.
    pub now: Vec<&'a Card>,
    /// The urgent ones, and then the nearest.
    pub nearby: Vec<&'a Card>,
    /// The newest first.
    pub past: Vec<&'a Card>,
}

impl<'a> Lists<'a> {
    /// Of the notices that have each word of `search`.
    pub fn new(notices: &'a [Card], history: &'a [Card], view: &View, search: &str) -> Self {
        let search = search.to_lowercase();
        let matches = |card: &&Card| search.trim().is_empty() || has_words(card, &search);
        let now = applying(notices.iter().filter(matches));
        let mut nearby: Vec<&Card> = notices.iter().filter(|card| !card.applies).filter(matches).collect();
        nearby.sort_by_key(|card| (!card.is_urgent(), view.distances.get(&card.region).copied().unwrap_or(u32::MAX)));
        nearby.truncate(MOST_NEARBY);
        let mut listed: BTreeSet<&str> = now.iter().chain(&nearby).map(|card| card.name.as_str()).collect();
        let past = history.iter().filter(matches).filter(|card| listed.insert(&card.name)).collect();
        Self { now, nearby, past }
    }

    /// Whether all three are.
    pub fn is_empty(&self) -> bool {
        self.now.is_empty() && self.nearby.is_empty() && self.past.is_empty()
    }
}

/// Those that apply, the most urgent first.
pub fn applying<'a>(notices: impl Iterator<Item = &'a Card>) -> Vec<&'a Card> {
    let mut here: Vec<&Card> = notices.filter(|card| card.applies).collect();
    here.sort_by_key(|card| Reverse(card.priority));
    here
}

/// The urgent notices that have not ended, and that the user has yet to acknowledge.
pub fn unacknowledged(history: &[Card], now: u64) -> Vec<&Card> {
    let mut names = BTreeSet::new();
    let latest = history.iter().filter(|card| names.insert(&card.name));
    latest.filter(|card| card.is_urgent() && !card.is_acknowledged && !card.has_ended(now)).collect()
}

fn has_words(card: &Card, search: &str) -> bool {
    let source = card.source.as_deref().unwrap_or_default();
    let text = format!("{} {} {} {source}", card.title, card.body.in_full(), card.topic).to_lowercase();
    search.split_whitespace().all(|word| text.contains(word))
}
