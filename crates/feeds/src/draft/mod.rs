//! Turns a feed's messages into the notices that they call for. Which id each gets is left to the reconciler.

mod dangers;
mod notice;
mod placing;
mod shapes;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Digest, Notice, Region, Time};

use self::dangers::Danger;
pub(crate) use self::notice::Tracking;
pub(crate) use self::placing::Zone;
pub use self::shapes::Shapes;
use crate::key::Key;
use crate::message::{Message, Reference};
use crate::read::one_line;
use crate::{Category, Document, Feed, Severity};

/// Which warnings to take, and how to place them. Clones are cheap.
#[derive(Clone)]
#[non_exhaustive]
pub struct Rules {
    /// Those below it are left out.
    pub least_severity: Severity,
    /// Only these, unless it is empty.
    pub categories: Vec<Category>,
    /// Only those that touch it.
    pub area: Option<Region>,
    /// For areas that are given only by codes.
    pub shapes: Arc<Shapes>,
    /// Metres around a point, where its kind of danger has no rule.
    pub reach: f64,
    /// How long a warning lasts that gives no end.
    pub life: Duration,
    /// The language for a notice's title, where the warning has it.
    pub language: String,
}

/// Drafts the notices of one feed, each only once.
pub struct Drafter {
    feed: Feed,
    rules: Rules,
    /// By the digest of the message.
    known: HashMap<Key, Arc<Item>>,
}

/// All that one feed says at one moment.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) feed: Key,
    pub(crate) items: Vec<Arc<Item>>,
    /// Alerts that are in the feed, but could not be had. Any of them may be the update of a live warning.
    pub(crate) gaps: BTreeSet<Key>,
    /// How its alerts fared.
    pub tally: Tally,
}

/// How many alerts did not simply become notices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Tests, exercises and messages that are not for the public.
    pub ignored: usize,
    /// Warnings whose time is up.
    pub expired: usize,
    /// Warnings in force that the rules leave out.
    pub filtered: usize,
    /// Warnings in force whose area is wholly or partly unknown.
    pub unplaced: usize,
    /// Alerts that cannot be fetched or read.
    pub unreadable: usize,
}

/// One message, with a part for each notice that it calls for.
pub(crate) struct Item {
    pub tracking: Tracking,
    pub sent: Time,
    pub references: Vec<Reference>,
    pub aliases: Vec<Key>,
    pub parts: Vec<Part>,
    basis: Basis,
    /// The ends of the warnings that have no part.
    left_out: Vec<Time>,
    /// Whether drafting it again could not give more.
    is_final: bool,
    /// What the log has been told of it.
    problems: Vec<String>,
}

pub(crate) struct Part {
    pub event: String,
    pub area: String,
    pub expires: Time,
    /// With its [`Digest::hash_of`]. A warning that cannot be placed has none.
    pub notice: Option<(Notice, String)>,
    /// Whether it is only better than nothing, so that it must not replace a live notice.
    pub is_provisional: bool,
    is_unplaced: bool,
}

/// How a message was come by.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    Given,
    /// Through the link with this key.
    Linked(Key),
    /// It is an index's summary of what is behind a link that is failing.
    StandIn,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            least_severity: Severity::Unknown,
            categories: Vec::new(),
            area: None,
            shapes: Arc::default(),
            reach: 10_000.0,
            life: Duration::from_secs(24 * 3600),
            language: "en".into(),
        }
    }
}

impl Drafter {
    /// For the documents of `feed`.
    pub fn new(feed: &Feed, rules: Rules) -> Self {
        Self { feed: feed.clone(), rules, known: HashMap::new() }
    }

    /// What `document` says by itself, with no link followed.
    pub fn snapshot_of(&mut self, document: &Document, now: Time) -> Snapshot {
        let summaries = document.entries.iter().filter_map(|entry| entry.summary.as_ref());
        let messages = document.messages.iter().chain(summaries).map(|message| (&**message, Basis::Given));
        let mut snapshot = self.snapshot(messages, &mut |_| Zone::Missing, now);
        snapshot.add_faults(document);
        snapshot
    }

    pub(crate) fn snapshot<'a>(
        &mut self,
        messages: impl IntoIterator<Item = (&'a Message, Basis)>,
        zones: &mut dyn FnMut(&str) -> Zone,
        now: Time,
    ) -> Snapshot {
        let mut snapshot =
            Snapshot { feed: self.feed.key, items: Vec::new(), gaps: BTreeSet::new(), tally: Tally::default() };
        let earlier = std::mem::take(&mut self.known);
        for (message, basis) in messages {
            if self.known.contains_key(&message.digest) {
                continue;
            }
            let item = match earlier.get(&message.digest) {
                Some(known) if known.is_final && known.basis == basis => known.clone(),
                known => {
                    let item = self.draft(message, basis, zones, now);
                    self.log_problems(message, &item, known.map_or(&[], |known| &known.problems));
                    Arc::new(item)
                }
            };
            snapshot.tally.count(&item, now);
            snapshot.items.push(item.clone());
            self.known.insert(message.digest, item);
        }
        snapshot
    }

    fn draft(&self, message: &Message, basis: Basis, zones: &mut dyn FnMut(&str) -> Zone, now: Time) -> Item {
        let link = if let Basis::Linked(link) = basis { Some(link) } else { None };
        let mut item = Item {
            tracking: Tracking { feed: self.feed.key, message: message.key, series: message.series.or(link) },
            sent: message.sent,
            references: message.references.iter().filter(|earlier| earlier.key != message.key).copied().collect(),
            aliases: message.aliases.iter().copied().chain(link).collect(),
            parts: Vec::new(),
            basis,
            left_out: Vec::new(),
            is_final: true,
            problems: message.flaws.clone(),
        };
        for danger in Danger::all_in(message, &self.rules) {
            if danger.expires <= now || !danger.is_wanted(&self.rules) {
                item.left_out.push(danger.expires);
                continue;
            }
            self.add_parts(&danger, zones, &mut item);
        }
        item.problems.sort();
        item.problems.dedup();
        item
    }

    fn add_parts(&self, danger: &Danger, zones: &mut dyn FnMut(&str) -> Zone, item: &mut Item) {
        let mut placed = placing::place(danger.placed, &self.rules, zones);
        item.is_final &= !placed.is_awaited && !placed.is_failing;
        let is_provisional = placed.is_failing || item.basis == Basis::StandIn;
        let is_unplaced = !placed.problems.is_empty();
        let text = &danger.main().text;
        let part = |notice: Option<Notice>| Part {
            event: text.event.clone(),
            area: text.area.clone(),
            expires: danger.expires,
            notice: notice.map(|notice| (notice.clone(), Digest::hash_of(&notice))),
            is_provisional,
            is_unplaced,
        };
        let extent = if placed.regions.is_empty() { "placed" } else { "wholly placed" };
        item.problems.extend(placed.problems.iter().map(|problem| format!("it cannot be {extent}: {problem}")));
        if placed.regions.is_empty() {
            item.parts.push(part(None));
            return;
        }
        placed.regions.retain(|region| self.rules.area.as_ref().is_none_or(|area| area.touches(region)));
        if placed.regions.is_empty() {
            item.left_out.push(danger.expires);
        }
        for region in placed.regions {
            let notice = notice::of(danger, region, placed.reach, self.feed.credit, item.tracking);
            item.parts.push(part(Some(notice)));
        }
    }

    fn log_problems(&self, message: &Message, item: &Item, logged: &[String]) {
        for problem in item.problems.iter().filter(|problem| !logged.contains(problem)).take(5) {
            tracing::warn!("{}: alert {}: {problem}", self.feed, one_line(&message.identifier));
        }
    }
}

impl Snapshot {
    pub(crate) fn add_faults(&mut self, document: &Document) {
        self.gaps.extend(document.faults.iter().map(|fault| fault.key));
        self.tally.unreadable += document.faults.len();
        self.tally.ignored += document.ignored;
    }
}

impl Tally {
    /// Adds another feed's.
    pub fn add(&mut self, other: Self) {
        self.ignored += other.ignored;
        self.expired += other.expired;
        self.filtered += other.filtered;
        self.unplaced += other.unplaced;
        self.unreadable += other.unreadable;
    }

    fn count(&mut self, item: &Item, now: Time) {
        let ends = item.parts.iter().map(|part| &part.expires).chain(&item.left_out);
        self.expired += ends.filter(|ends| **ends <= now).count();
        self.filtered += item.left_out.iter().filter(|ends| **ends > now).count();
        self.unplaced += item.parts.iter().filter(|part| part.is_unplaced && part.expires > now).count();
    }
}
