//! Listeners with no login: what they may read, and how much of the broker they may use.

use std::sync::Mutex;
use std::time::Instant;

use foldhash::HashMap;
use lamqtt_protocol::{CellFilter, Namespace, Root};

use crate::access::public_reads;

/// A listener has about 15 for each root. Loading a crowded cell page by page takes more, for a moment.
pub(super) const MOST_SUBSCRIPTIONS: usize = 2_000;
/// One that lets this many messages wait is disconnected, and loads its cell anew.
pub(super) const LONGEST_QUEUE: usize = 20_000;
/// Each subscription is a search of the retained messages. So many are allowed at once, and so many more a second.
const BURST: f64 = 5_000.0;
const REFILL: f64 = 20.0;
/// What a subscription counts as if it names no cell or page, and so may replay everything.
const COST_OF_EVERYTHING: f64 = 1_000.0;

pub(super) struct Public {
    pub roots: Vec<Root>,
    pub most_listeners: usize,
    namespace: Namespace,
    /// By client id.
    listeners: Mutex<HashMap<String, Allowance>>,
}

struct Allowance {
    subscriptions: f64,
    at: Instant,
}

impl Public {
    pub fn new(namespace: Namespace, roots: Vec<Root>, most_listeners: usize) -> Self {
        Self { roots, most_listeners, namespace, listeners: Mutex::default() }
    }

    pub fn is_on(&self) -> bool {
        !self.roots.is_empty()
    }

    /// Says whether there is room for it.
    pub fn admit(&self, client_id: &str) -> bool {
        let mut listeners = self.listeners();
        if listeners.len() >= self.most_listeners && !listeners.contains_key(client_id) {
            return false;
        }
        listeners.entry(client_id.into()).or_insert(Allowance { subscriptions: BURST, at: Instant::now() });
        true
    }

    /// Frees the places of those that are gone. One that was admitted a moment ago may have no session yet.
    pub fn keep(&self, is_connected: impl Fn(&str) -> bool) {
        self.listeners().retain(|client_id, allowance| is_connected(client_id) || allowance.at.elapsed().as_secs() < 1);
    }

    pub fn may_read(&self, filter: &str) -> bool {
        let allowed = public_reads(&self.namespace, &self.roots);
        allowed.iter().any(|allowed| super::rules::is_within(filter, allowed))
    }

    /// Every listener asks for the list of topics, so refusing that is nothing for an operator to look into.
    pub fn is_always_tried(&self, filter: &str) -> bool {
        filter == self.namespace.topics()
    }

    /// Counts a subscription. Says whether it is within the listener's rate.
    pub fn charge(&self, client_id: &str, filter: &str) -> bool {
        let mut listeners = self.listeners();
        let now = Instant::now();
        let allowance = listeners.entry(client_id.into()).or_insert(Allowance { subscriptions: BURST, at: now });
        let earned = REFILL * now.duration_since(allowance.at).as_secs_f64();
        allowance.subscriptions = BURST.min(allowance.subscriptions + earned) - self.cost(filter);
        allowance.at = now;
        allowance.subscriptions >= 0.0
    }

    fn cost(&self, filter: &str) -> f64 {
        let names_nothing_below_its_root = self.namespace.root_in(filter).is_some_and(|root| {
            let stem = self.namespace.cells_of(&root);
            let below = filter.strip_prefix(stem.trim_end_matches('#')).unwrap_or_default();
            below.split('/').all(|level| level == CellFilter::ANY_ROOT || level == "#")
        });
        if names_nothing_below_its_root || filter == self.namespace.cells_of("#") { COST_OF_EVERYTHING } else { 1.0 }
    }

    fn listeners(&self) -> std::sync::MutexGuard<'_, HashMap<String, Allowance>> {
        self.listeners.lock().expect("nothing panics with the lock")
    }
}
