//! One reading of all that the broker has retained, a batch of pages at a time.
//!
//! MQTT does not say when a replay is over. So each batch is followed by a subscription to the clock, whose replay does.

use foldhash::HashSet;
use lamqtt_protocol::{CellFilter, CellTopic, Pages};

use crate::Action;

/// Mosquitto queues 1,000 messages for a client, live ones included.
const LONGEST_SAFE_REPLAY: usize = 800;

pub(crate) struct Audit {
    pages: Pages,
    batch: Vec<CellFilter>,
    /// The topics that the broker has right.
    pub confirmed: HashSet<CellTopic>,
    /// How many it has that it should not.
    pub stale: usize,
    /// Whether the broker may have left some out of a replay.
    pub may_have_gaps: bool,
    replayed_in_batch: usize,
}

impl Audit {
    pub fn new(expected_messages: usize) -> Self {
        Self {
            pages: Pages::for_count(expected_messages),
            batch: Vec::new(),
            confirmed: HashSet::default(),
            stale: 0,
            may_have_gaps: false,
            replayed_in_batch: 0,
        }
    }

    pub fn count_replayed(&mut self) {
        self.replayed_in_batch += 1;
        self.may_have_gaps |= self.replayed_in_batch > LONGEST_SAFE_REPLAY;
    }

    /// Ends the batch under way, and begins the next. Says whether there is one.
    pub fn advance(&mut self, actions: &mut impl Extend<Action>) -> bool {
        self.replayed_in_batch = 0;
        if !self.batch.is_empty() {
            actions.extend([Action::Unsubscribe(std::mem::take(&mut self.batch))]);
        }
        let Some(pages) = self.pages.next() else {
            actions.extend([Action::Unsubscribe(vec![CellFilter::ClockByWildcard])]);
            return false;
        };
        let filters = |page| [CellFilter::AllItems { page }, CellFilter::AllSummaries { page }];
        self.batch = pages.into_iter().flat_map(filters).collect();
        actions.extend([Action::Subscribe(self.batch.clone()), Action::Subscribe(vec![CellFilter::ClockByWildcard])]);
        true
    }
}
