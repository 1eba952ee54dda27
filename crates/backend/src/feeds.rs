//! What a backend shares with the alert feeds that run beside it. Their notices come through the broker like any.

use tokio::sync::watch;

/// Joins a backend and its feeds. Clones share their state.
#[derive(Debug, Clone, Default)]
pub struct FeedPort {
    leads: watch::Sender<bool>,
    counts: watch::Sender<FeedCounts>,
}

/// What the feeds add to the metrics.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeedCounts {
    /// Polls so far.
    pub polls: u64,
    /// Those that failed.
    pub failures: u64,
    /// Warnings in force that are published.
    pub warnings: usize,
    /// Warnings in force whose area is wholly or partly unknown.
    pub unplaced: usize,
    /// Alerts in the feeds that cannot be fetched or read.
    pub unreadable: usize,
}

impl FeedPort {
    /// Whether this backend is the one that is to run the feeds. Of a cluster, one is.
    pub fn leads(&self) -> watch::Receiver<bool> {
        self.leads.subscribe()
    }

    /// Gives the metrics their present values.
    pub fn set_counts(&self, counts: FeedCounts) {
        self.counts.send_replace(counts);
    }

    pub(crate) fn counts(&self) -> FeedCounts {
        *self.counts.borrow()
    }

    pub(crate) fn set_leads(&self, leads: bool) {
        self.leads.send_if_modified(|known| std::mem::replace(known, leads) != leads);
    }
}
