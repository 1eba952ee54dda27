//! Decides whether a notice buzzes or updates its notification quietly.

use std::collections::HashMap;

use nearcast_view::Card;

use crate::Alert;
use crate::cards::cut;

/// A notice that is updated within this many seconds of its last alert is the same news.
pub(crate) const SAME_NEWS: u64 = 600;

#[derive(Default)]
pub(crate) struct Alerts {
    /// When each recent notice last alerted, and the highest priority that it has had since it buzzed.
    recent: HashMap<String, (u64, u8)>,
}

impl Alerts {
    /// A rise in priority always buzzes.
    pub fn alert(&mut self, card: &Card) -> Alert {
        self.recent.retain(|_, (time, _)| card.time.saturating_sub(*time) < SAME_NEWS);
        let (time, priority) = self.recent.entry(card.key.clone()).or_default();
        let quiet = card.priority <= *priority;
        (*time, *priority) = (card.time, card.priority.max(*priority));
        let id = (xxhash_rust::xxh3::xxh3_64(card.key.as_bytes()) as u32 >> 1).max(2);
        Alert { id, title: cut(&card.title, 100), body: cut(&card.body.summary(), 500), priority: card.priority, quiet }
    }
}

#[cfg(test)]
mod tests {
    use lamqtt_protocol::{Id, Time, Version};

    use super::*;

    #[test]
    fn a_stream_of_updates_buzzes_once_until_it_grows_urgent_or_pauses() {
        let notice = lamqtt_demo::Scene::bologna().readings(0).remove(0);
        let version = Version::new(Id::anonymous(), notice, 1, Time::default());
        let mut alerts = Alerts::default();
        let mut buzzes = |time, priority| !alerts.alert(&Card { priority, ..crate::cards::card(&version, time) }).quiet;
        assert_eq!((0..1_000).filter(|round| buzzes(round * 5, 3)).count(), 1);
        assert_eq!(
            [buzzes(5_000, 5), buzzes(5_005, 3), buzzes(5_010, 5), buzzes(5_610, 3)],
            [true, false, false, true]
        );
    }
}
