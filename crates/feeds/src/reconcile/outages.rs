//! Says when warnings may be missing, since silence must not look like safety.
//!
//! An outage is a notice for everywhere. So it is stored, counted and delivered like any other.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use lamqtt_protocol::{Content, Digest, Id, Notice, Outage, Region, Time};

use super::Change;
use crate::Feed;
use crate::key::Key;
use crate::poll::PollError;
use crate::read::one_line;

/// The id of the notice that no feed is being read at all.
const STOPPED: &str = "outage-all";
/// With more, the names would not fit the content.
const MOST_NAMES: usize = 20;

pub(crate) struct Outages {
    feeds: BTreeMap<Id, (String, Health)>,
    /// How long a feed may fail before users are told.
    grace: Duration,
    live: BTreeSet<Id>,
}

enum Health {
    Unknown,
    Up,
    Failing { since: Time, cause: PollError },
}

impl Outages {
    pub fn new(feeds: &[Feed], grace: Duration) -> Self {
        let feeds = feeds.iter().map(|feed| (id_of(feed.key), (one_line(feed.name()), Health::Unknown)));
        Self { feeds: feeds.collect(), grace, live: BTreeSet::new() }
    }

    /// The notice for when this program has gone.
    pub fn stopped(&self, cause: &str) -> Notice {
        let names: BTreeSet<&String> = self.feeds.values().map(|(name, _)| name).collect();
        notice(STOPPED.parse().expect("an id"), names.into_iter().take(MOST_NAMES).cloned().collect(), cause)
    }

    pub fn handle_poll(&mut self, feed: Key, outcome: Result<(), PollError>, now: Time) {
        let Some((_, health)) = self.feeds.get_mut(&id_of(feed)) else { return };
        *health = match (outcome, &*health) {
            (Ok(()), _) => Health::Up,
            (Err(cause), Health::Failing { since, .. }) => Health::Failing { since: *since, cause },
            (Err(cause), _) => Health::Failing { since: now, cause },
        };
    }

    pub fn handle_listing(&mut self, listed: &[Digest]) {
        let outages = listed.iter().filter(|entry| entry.topic.as_str() == Outage::TOPIC);
        self.live = outages.map(|entry| entry.id.clone()).collect();
    }

    pub fn poll_change(&mut self, now: Time) -> Option<Change> {
        for (id, (name, health)) in &self.feeds {
            if let Health::Failing { since, cause } = health
                && now.since(*since) >= self.grace
                && self.live.insert(id.clone())
            {
                tracing::warn!("{name} is down, and users are told so");
                return Some(Change::Publish(notice(id.clone(), vec![name.clone()], &cause.to_string())));
            }
        }
        // One that is not ours is from an earlier run, with other feeds.
        let is_over = |id: &&Id| self.feeds.get(*id).is_none_or(|(_, health)| matches!(health, Health::Up));
        let over = self.live.iter().find(is_over)?.clone();
        self.live.remove(&over);
        Some(Change::Withdraw(over))
    }
}

fn id_of(feed: Key) -> Id {
    format!("outage-{feed}").parse().expect("an id")
}

fn notice(id: Id, names: Vec<String>, cause: &str) -> Notice {
    let content = Content::new(&Outage::new(names, one_line(cause))).expect("a few short lines");
    let mut notice = Notice::new(Outage::TOPIC.parse().expect("a topic"), content, Region::everywhere());
    notice.id = Some(id);
    notice.title = Some("Official warnings may be missing".into());
    notice.priority = "2".parse().expect("a priority");
    notice
}
