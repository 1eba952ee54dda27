//! The notices that have applied to the user.

use std::collections::VecDeque;

use lamqtt_protocol::Region;
use nearcast_view::Card;
use serde::{Deserialize, Serialize};

use crate::alerts::SAME_NEWS;

const MOST_ENTRIES: usize = 200;
/// A region with more GeoJSON than this is remembered only by its middle.
const LARGEST_REGION: usize = 8 << 10;

/// Newest first.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct History(VecDeque<Entry>);

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The notice's name.
    name: String,
    card: Card,
    region: Option<Region>,
}

impl History {
    /// Adds a notice, or brings its entry up to date if it is the same news.
    pub fn record(&mut self, mut card: Card, region: &Region) {
        let name = card.key.clone();
        card.key = format!("{name}@{}", card.time);
        let same_news =
            |entry: &&mut Entry| entry.name == name && card.time.saturating_sub(entry.card.time) < SAME_NEWS;
        let region = (region.geojson().len() <= LARGEST_REGION).then(|| region.clone());
        match self.0.iter_mut().find(same_news) {
            // It keeps its place and key, so that a busy sensor does not shuffle the list under the user's finger.
            Some(entry) => (entry.card, entry.region) = (Card { key: entry.card.key.clone(), ..card }, region),
            None => self.0.push_front(Entry { name, card, region }),
        }
        self.0.truncate(MOST_ENTRIES);
    }

    /// The cards, with the latest of each notice marked if it still `applies`.
    pub fn cards(&self, mut applies: std::collections::HashSet<&str>) -> Vec<Card> {
        self.0.iter().map(|entry| Card { applies: applies.remove(entry.name.as_str()), ..entry.card.clone() }).collect()
    }

    pub fn regions(&self) -> impl Iterator<Item = (String, Region)> {
        self.0.iter().filter_map(|entry| Some((entry.card.region.clone(), entry.region.clone()?)))
    }
}
