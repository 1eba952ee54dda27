//! What the UI draws, at one revision.

use std::collections::HashMap;
use std::sync::Arc;

use lamqtt_client::{Ending, Inbox, RegionKept};
use lamqtt_protocol::{Name, Region, Time, Version};
use nearcast_view::map::Shape;
use nearcast_view::{Body, Card, Location, Update, View, Words};

use crate::warnings::{self, Languages};
use crate::{cards, distances};

/// The state for the UI. It is cheap to clone.
#[derive(Clone, Default)]
pub struct Screen {
    revision: u32,
    view: Arc<View>,
    notices: List,
    history: List,
    regions: Arc<HashMap<String, Region>>,
    /// Those of the Publish screen's cards.
    own_regions: Arc<HashMap<String, Region>>,
}

#[derive(Clone, Default)]
struct List {
    /// When it last changed.
    revision: u32,
    cards: Arc<Vec<Card>>,
}

/// Makes screens, and the card of each version only once.
#[derive(Default)]
pub(crate) struct ScreenBuilder {
    screen: Screen,
    /// The inbox's revision, and which of its notices applied, when the lists were made.
    listed: Option<(u64, Vec<Name>)>,
    /// By the version's address, which the entry keeps from being used again.
    cards: HashMap<usize, (Arc<Version>, Card)>,
    /// Those that the cards were made for.
    languages: Languages,
}

impl Screen {
    /// Goes up with each change. It is 0 until there is something to show.
    pub fn revision(&self) -> u32 {
        self.revision
    }

    /// The language and units in use.
    pub fn words(&self) -> Words {
        self.view.words
    }

    /// What a UI needs that has the revision `after`, or with 0 nothing.
    pub fn update(&self, after: u32) -> Update {
        let if_newer = |list: &List| (after == 0 || list.revision > after).then(|| list.cards.clone());
        Update {
            revision: self.revision,
            view: self.view.clone(),
            notices: if_newer(&self.notices),
            history: if_newer(&self.history),
        }
    }

    /// The shapes of the region with this key. One that is no longer kept has none.
    pub fn shapes(&self, key: &str) -> Vec<Shape> {
        self.regions.get(key).or(self.own_regions.get(key)).map(cards::shapes).unwrap_or_default()
    }
}

impl ScreenBuilder {
    /// Another inbox is to be shown, whose revisions say nothing about the last one's.
    pub fn forget_inbox(&mut self) {
        self.listed = None;
    }

    pub fn set_own_regions(&mut self, regions: HashMap<String, Region>) {
        self.screen.own_regions = Arc::new(regions);
    }

    pub fn build(&mut self, mut view: View, inbox: &Inbox, languages: Languages) -> Screen {
        self.screen.revision += 1;
        if self.languages != languages {
            self.languages = languages;
            self.cards.clear();
            self.listed = None;
        }
        let applying = inbox.held().filter(|held| held.applies).map(|held| held.version.name.clone());
        let listed = (inbox.revision(), applying.collect::<Vec<_>>());
        if self.listed.as_ref() != Some(&listed) {
            self.make_lists(inbox, listed.1.clone());
            self.listed = Some(listed);
        }
        if let Location::At(here, _) = view.location {
            view.distances = distances::around(here, &self.screen.notices.cards, &self.screen.regions);
        }
        self.screen.view = Arc::new(view);
        self.screen.clone()
    }

    fn make_lists(&mut self, inbox: &Inbox, mut applying: Vec<Name>) {
        let mut known = std::mem::take(&mut self.cards);
        let mut regions = HashMap::new();
        let mut card = |version: &Arc<Version>, time: Time, ends: Option<Time>, kept: RegionKept| {
            let address = Arc::as_ptr(version) as usize;
            let make = || {
                known
                    .remove(&address)
                    .unwrap_or_else(|| (version.clone(), cards::card(version, time, ends, &self.languages)))
            };
            let (_, card) = self.cards.entry(address).or_insert_with(make);
            if kept == RegionKept::Whole {
                regions.insert(card.region.clone(), version.notice.region.clone());
            }
            Card { time: cards::seconds(time), expires: ends.map(cards::seconds), ..card.clone() }
        };
        let mut notices = Vec::new();
        // An outage has a banner. As a card it would cover the whole map.
        for held in inbox.held().filter(|held| !warnings::is_outage(&held.version.notice)) {
            notices.push(Card {
                applies: held.applies,
                ..card(&held.version, held.arrived, held.ends, RegionKept::Whole)
            });
        }
        let mut history = Vec::new();
        for alert in inbox.history().filter(|alert| !warnings::is_outage(&alert.version.notice)) {
            // Only the latest entry of a notice is marked.
            let applies = applying.extract_if(.., |name| *name == alert.version.name).count() > 0;
            let mut card = card(&alert.version, alert.raised_at, history_end(alert), alert.region);
            // The history keeps only the middle of a large region, and distances go by the whole.
            if applies && let Some(held) = notices.iter().find(|held| held.name == card.name) {
                card.region = held.region.clone();
            }
            history.push(Card { applies, ..in_history(card, alert) });
        }
        let revision = self.screen.revision;
        self.screen.notices.replace(notices, revision);
        self.screen.history.replace(history, revision);
        self.screen.regions = Arc::new(regions);
    }
}

impl List {
    fn replace(&mut self, cards: Vec<Card>, revision: u32) {
        if *self.cards != cards {
            *self = Self { revision, cards: Arc::new(cards) };
        }
    }
}

/// The card of an entry in the history.
pub(crate) fn history_card(alert: &lamqtt_client::Alert, languages: &Languages) -> Card {
    in_history(cards::card(&alert.version, alert.raised_at, history_end(alert), languages), alert)
}

fn in_history(mut card: Card, alert: &lamqtt_client::Alert) -> Card {
    if let Body::Warning(warning) = &mut card.body {
        warning.has_expired = alert.end.is_some_and(|end| end.cause == Ending::Expired);
    }
    let key = format!("{}@{}", alert.key, alert.first_serial);
    Card { key, name: alert.key.clone(), is_acknowledged: alert.is_acknowledged, ..card }
}

/// Any time in the past reads as "Ended".
fn history_end(alert: &lamqtt_client::Alert) -> Option<Time> {
    if alert.has_ended { Some(alert.end.map_or(alert.raised_at, |end| end.time)) } else { alert.ends }
}
