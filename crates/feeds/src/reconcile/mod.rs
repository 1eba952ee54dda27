//! Works out what to publish and withdraw, so that the live notices equal the feeds.

mod lineage;
mod naming;
mod outages;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Digest, Id, Notice, Time, Warning};

pub use self::lineage::Lineage;
use self::naming::Wanted;
pub(crate) use self::outages::Outages;
use crate::Snapshot;
use crate::draft::{Item, Tracking};
use crate::key::Key;

/// What to ask of the backend.
#[derive(Debug, Clone, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "each is passed on at once")]
pub enum Change {
    /// Publish this notice. It has its id.
    Publish(Notice),
    /// Withdraw the notice with this id.
    Withdraw(Id),
}

/// Keeps one source's warnings equal to its feeds.
///
/// It takes each change that it gives out as made. Whenever that is in doubt, give it the backend's list.
#[derive(Default)]
pub struct Reconciler {
    feeds: BTreeMap<Key, Watched>,
    lineage: Lineage,
    live: BTreeMap<Id, Live>,
    /// `None` once something has changed.
    plan: Option<VecDeque<Step>>,
    /// How many snapshots there have been.
    snapshots: u64,
}

struct Watched {
    items: Vec<Arc<Item>>,
    /// With the number of the snapshot that first had each.
    gaps: HashMap<Key, u64>,
}

/// A warning that the backend has.
struct Live {
    tracking: Tracking,
    sent: Time,
    expires: Time,
    event: String,
    area: String,
    hash: String,
    /// The number of the last snapshot at which its feed had it.
    seen: u64,
}

enum Step {
    Publish(Id, Wanted),
    Withdraw(Id),
}

/// What the feeds say together.
#[derive(Default)]
struct MergedFeeds {
    current: BTreeMap<Key, Arc<Item>>,
    /// The families that the feeds show only in messages that have been replaced, as a stale copy of a feed does.
    outdated: HashSet<Key>,
}

impl Reconciler {
    /// One that knows what an earlier run had learnt.
    pub fn new(lineage: Lineage) -> Self {
        Self { lineage, ..Self::default() }
    }

    /// What to store for the next run.
    pub fn lineage(&self) -> &Lineage {
        &self.lineage
    }

    /// How many warnings are live.
    pub fn count(&self, now: Time) -> usize {
        self.live.values().filter(|live| live.expires > now).count()
    }

    /// Takes in what a feed says now. A feed that has failed has no snapshot, and so ends nothing.
    pub fn handle_snapshot(&mut self, snapshot: Snapshot, now: Time) {
        self.snapshots += 1;
        let earlier = self.feeds.remove(&snapshot.feed).map(|watched| watched.gaps).unwrap_or_default();
        let gaps = snapshot.gaps.into_iter().map(|gap| (gap, earlier.get(&gap).copied().unwrap_or(self.snapshots)));
        self.lineage.learn(&snapshot.items, now);
        self.feeds.insert(snapshot.feed, Watched { items: snapshot.items, gaps: gaps.collect() });
        self.plan = None;
    }

    /// Takes in all the notices that the backend has of this source. Those that no feed made are left alone.
    pub fn handle_listing(&mut self, listed: &[Digest]) {
        let earlier = std::mem::take(&mut self.live);
        for entry in listed {
            let seen = earlier.get(&entry.id).map_or(0, |live| live.seen);
            if let Some(live) = Live::listed(entry, seen) {
                self.live.insert(entry.id.clone(), live);
            }
        }
        self.plan = None;
    }

    /// The next change: the most urgent first, and withdrawals last.
    pub fn poll_change(&mut self, now: Time) -> Option<Change> {
        if self.plan.is_none() {
            self.plan = Some(self.make_plan(now));
        }
        loop {
            match self.plan.as_mut()?.pop_front()? {
                Step::Publish(id, wanted) if let Some(notice) = self.publish(id.clone(), &wanted, now) => {
                    return Some(Change::Publish(notice));
                }
                Step::Publish(..) => {}
                Step::Withdraw(id) => {
                    self.live.remove(&id);
                    return Some(Change::Withdraw(id));
                }
            }
        }
    }

    fn make_plan(&mut self, now: Time) -> VecDeque<Step> {
        // The backend ends those by itself.
        self.live.retain(|_, live| live.expires > now);
        let merged_feeds = self.merged_feeds();
        let mut wanted: Vec<Wanted> =
            merged_feeds.current.values().flat_map(|item| Wanted::all_of(item, now)).collect();
        wanted.sort_by_key(|wanted| wanted.item.sent);
        let ids = naming::assign(&wanted, &self.live, &self.lineage);
        let kept: HashSet<&Id> = ids.iter().collect();
        let unready = wanted.iter().filter(|wanted| wanted.part().notice.is_none() || wanted.part().is_provisional);
        let awaiting: HashSet<Key> = unready.flat_map(|wanted| &wanted.item.references).map(|it| it.key).collect();
        let is_over = |(id, live): &(&Id, &Live)| {
            !kept.contains(id) && !awaiting.contains(&live.tracking.message) && self.has_ended(live, &merged_feeds)
        };
        let withdrawals: Vec<Step> =
            self.live.iter().filter(is_over).map(|(id, _)| Step::Withdraw(id.clone())).collect();

        let mut publications = Vec::new();
        for (id, wanted) in ids.into_iter().zip(wanted) {
            let live = self.live.get_mut(&id);
            let differs =
                |hash: &String| live.as_ref().is_none_or(|live| live.hash != *hash && !wanted.part().is_provisional);
            let priority = wanted.part().notice.as_ref().filter(|(_, hash)| differs(hash)).map(|(it, _)| it.priority);
            if let Some(live) = live {
                live.seen = self.snapshots;
            }
            if let Some(priority) = priority {
                publications.push((Reverse(priority), Step::Publish(id, wanted)));
            }
        }
        publications.sort_by_key(|(priority, _)| *priority);
        publications.into_iter().map(|(_, step)| step).chain(withdrawals).collect()
    }

    fn merged_feeds(&self) -> MergedFeeds {
        let mut merged_feeds = MergedFeeds::default();
        for item in self.feeds.values().flat_map(|watched| &watched.items) {
            let key = item.tracking.message;
            if self.lineage.is_replaced(key, item.sent) {
                merged_feeds.outdated.insert(self.lineage.family(key));
            } else if merged_feeds.current.get(&key).is_none_or(|known| known.sent < item.sent) {
                merged_feeds.current.insert(key, item.clone());
            }
        }
        for key in merged_feeds.current.keys() {
            merged_feeds.outdated.remove(&self.lineage.family(*key));
        }
        merged_feeds
    }

    /// For a warning that no current message calls for. Its absence counts only if nothing else explains that.
    fn has_ended(&self, live: &Live, merged_feeds: &MergedFeeds) -> bool {
        let Tracking { feed, message, .. } = live.tracking;
        if self.lineage.is_replaced(message, live.sent) {
            return true;
        }
        let Some(watched) = self.feeds.get(&feed) else { return false };
        let may_be_in_a_gap = || watched.gaps.values().any(|since| *since > live.seen);
        let is_explained = || merged_feeds.outdated.contains(&self.lineage.family(message)) || may_be_in_a_gap();
        merged_feeds.current.contains_key(&message) || !is_explained()
    }

    fn publish(&mut self, id: Id, wanted: &Wanted, now: Time) -> Option<Notice> {
        let part = wanted.part();
        let (draft, hash) = part.notice.as_ref()?;
        let mut notice = draft.clone();
        notice.id = Some(id.clone());
        // A `ttl` of 0 would make it a passing message.
        notice.ttl = Some(Some(part.expires.since(now)).filter(|left| *left > Duration::ZERO)?);
        let live = Live {
            tracking: wanted.item.tracking,
            sent: wanted.item.sent,
            expires: part.expires,
            event: part.event.clone(),
            area: part.area.clone(),
            hash: hash.clone(),
            seen: self.snapshots,
        };
        self.live.insert(id, live);
        Some(notice)
    }
}

impl Live {
    fn listed(entry: &Digest, seen: u64) -> Option<Self> {
        let warning = Warning::read(&entry.content)?;
        Some(Self {
            tracking: Tracking::read(&warning.tracking)?,
            sent: Time::from_millis(warning.sent.saturating_mul(1000)),
            // Rounded up, or its last second would look like a warning that is missing.
            expires: Time::from_millis(warning.expires.saturating_add(1).saturating_mul(1000)),
            event: warning.text.event,
            area: warning.text.area,
            hash: entry.hash.clone(),
            seen,
        })
    }
}
