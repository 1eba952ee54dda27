//! The steps from a new connection or a new cell to a complete copy.

use std::collections::BTreeSet;
use std::time::Duration;

use lamqtt_protocol::{Cell, CellClock, CellFilter, CellPath, Pages, Root, Time};

use super::{ClockAccess, FIRST_PATIENCE, Listener, ListenerEvent, Step};

const LONGEST_PATIENCE: Duration = Duration::from_secs(600);
/// How often a complete copy is checked, and the size of the cell with it.
const CHECK_INTERVAL: Duration = Duration::from_secs(3600);

/// What a clock message shows of the backend.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    /// It has published all its summaries just now.
    Live,
    /// It was running at this time of ours, a moment ago. Its summaries may not count what it has published since.
    Recent(Time),
    /// It may have been gone for long.
    Old,
}

impl Listener {
    /// Reads what the choice of cells depends on. It is then [choosing](Self::is_choosing) again.
    pub fn read_summaries(&mut self, cells: &BTreeSet<Cell>, now: Time) {
        self.read(cells, now);
        self.step = Step::Sizing;
    }

    /// Listens to these cells. The former ones stay until the new ones have been replayed.
    pub fn follow(&mut self, cells: BTreeSet<Cell>, now: Time) {
        if cells != self.cells {
            tracing::debug!(cells = cells.len(), "changing cells");
            self.cells = cells;
            self.is_complete = false;
        }
        let filters = self.filters(None);
        self.subscriptions.follow(&filters);
        self.check(false, now);
    }

    pub fn handle_timeout(&mut self, now: Time) {
        if self.clock.gives_up_at().is_some_and(|due| due <= now) {
            self.rely_on_own_clock(now);
        }
        if matches!(self.step, Step::Disconnected | Step::Choosing) || now < self.due_at {
            return;
        }
        if matches!(self.step, Step::Resting) {
            return self.choose_again();
        }
        // A reading ends with the next clock message, whenever that comes.
        self.due_at = now + self.lengthen_patience();
        let is_clock_overdue = self.online_since.is_some_and(|since| now.since(since) > CellClock::PERIOD);
        if self.clock_access == ClockAccess::Unknown && self.unconfirmed == 0 && is_clock_overdue {
            self.clock_access = ClockAccess::Testing;
            self.subscriptions.subscribe(vec![CellFilter::Status]);
        }
    }

    pub(super) fn rely_on_own_clock(&mut self, now: Time) {
        if self.clock.give_up(now) {
            self.recall_all();
        }
    }

    /// Everything that was asked for has been replayed, and the backend says that the broker's copy is whole.
    pub(super) fn handle_end_of_reading(&mut self, evidence: Evidence, now: Time) {
        match &mut self.step {
            Step::Sizing => {
                self.summaries.conclude(now);
                self.step = Step::Choosing;
            }
            Step::Checking { is_repair } => {
                let is_repair = *is_repair;
                self.summaries.conclude(now);
                self.has_new_summaries = true;
                self.leave_former_cells();
                self.compare(evidence, is_repair, now);
            }
            Step::Repairing(pages) => {
                let batch = pages.next();
                self.subscriptions.stop_reading(|filter| *filter != CellFilter::Clock);
                match batch {
                    Some(batch) => self.load_again(batch, now),
                    None => self.check(true, now),
                }
            }
            Step::Resting if self.clock.is_exact() => self.subscriptions.stop_reading(|_| true),
            Step::Disconnected | Step::Choosing | Step::Resting => {}
        }
    }

    /// Whether a message from there is for this listener. One may still come for a cell that it has left.
    fn is_wanted(roots: &[Root], cells: &BTreeSet<Cell>, root: &Root, path: CellPath) -> bool {
        let has_root = roots.iter().any(|wanted| wanted == root || wanted == CellFilter::ANY_ROOT);
        has_root && (path.cell() == Cell::WORLD || cells.iter().any(|cell| path.reaches(*cell)))
    }

    fn check(&mut self, is_repair: bool, now: Time) {
        self.unchecked_bytes = 0;
        let above = self.cells.iter().flat_map(|cell| cell.ancestors());
        let cells = above.chain(self.cells.iter().copied()).chain([Cell::WORLD]).collect();
        self.read(&cells, now);
        self.step = Step::Checking { is_repair };
    }

    fn read(&mut self, cells: &BTreeSet<Cell>, now: Time) {
        let of_root = |root: &Root| {
            let root = root.clone();
            cells.iter().map(move |cell| CellFilter::Summary { root: root.clone(), cell: *cell })
        };
        let filters: Vec<_> = self.roots.iter().flat_map(of_root).collect();
        self.summaries.begin_reading(cells, now);
        self.subscriptions.stop_reading(|filter| *filter != CellFilter::Clock && !filters.contains(filter));
        self.begin_reading(filters, now);
    }

    fn begin_reading(&mut self, filters: Vec<CellFilter>, now: Time) {
        self.subscriptions.read(filters);
        self.unconfirmed += 1;
        self.due_at = now + self.patience;
    }

    fn leave_former_cells(&mut self) {
        let filters = self.filters(None);
        self.subscriptions.follow_only(&filters);
        self.replica.retain(|root, path| Self::is_wanted(&self.roots, &self.cells, root, path));
        self.events.push_back(ListenerEvent::Moved);
    }

    fn compare(&mut self, evidence: Evidence, is_repair: bool, now: Time) {
        let is_whole = |cell: &Cell| self.replica.load(*cell).has_messages_of(self.summaries.load(*cell));
        let is_whole = if self.cells.is_empty() { is_whole(&Cell::WORLD) } else { self.cells.iter().all(is_whole) };
        match (is_whole, evidence) {
            (true, Evidence::Live) => {
                self.is_complete = true;
                self.patience = FIRST_PATIENCE;
                self.events.push_back(ListenerEvent::Complete(now));
                self.rest(now + CHECK_INTERVAL);
            }
            // The check stays open for the next live clock, since the broker may have dropped just the newest notice.
            (true, Evidence::Recent(counted_at)) => {
                self.is_complete = true;
                self.events.push_back(ListenerEvent::Complete(counted_at));
            }
            // A backend that is away publishes nothing, so waiting for it costs nothing.
            (true, Evidence::Old) => {}
            (false, Evidence::Recent(_)) => {}
            (false, Evidence::Live | Evidence::Old) => {
                self.is_complete = false;
                if is_repair {
                    tracing::debug!("the cells are still not complete");
                    let pause = self.lengthen_patience();
                    self.rest(now + pause);
                } else {
                    self.repair(now);
                }
            }
        }
    }

    fn lengthen_patience(&mut self) -> Duration {
        self.patience = (self.patience * 2).min(LONGEST_PATIENCE);
        self.patience
    }

    /// The clock stays until a live message has told the time.
    fn rest(&mut self, until: Time) {
        let is_exact = self.clock.is_exact();
        self.subscriptions.stop_reading(|filter| is_exact || *filter != CellFilter::Clock);
        self.summaries.end_reading();
        self.step = Step::Resting;
        self.due_at = until;
    }

    fn repair(&mut self, now: Time) {
        tracing::debug!("the broker has left out some of the cells' messages");
        let world = self.summaries.get(Cell::WORLD).unwrap_or_default().own.count;
        let expected = self.cells.iter().fold(world, |sum, cell| sum.saturating_add(self.summaries.load(*cell).count));
        let mut pages = Pages::for_count(expected.try_into().unwrap_or(usize::MAX));
        self.replica.retain(|_, _| false);
        self.summaries.end_reading();
        self.load_again(pages.next().unwrap_or_default(), now);
        self.step = Step::Repairing(pages);
    }

    fn load_again(&mut self, batch: Vec<Option<u8>>, now: Time) {
        let filters = batch.into_iter().flat_map(|page| self.filters(page)).collect();
        self.begin_reading(filters, now);
    }

    fn filters(&self, page: Option<u8>) -> BTreeSet<CellFilter> {
        let mut filters = BTreeSet::new();
        for root in &self.roots {
            filters.insert(CellFilter::Own { root: root.clone(), cell: Cell::WORLD, page });
            filters.extend(self.cells.iter().flat_map(|cell| CellFilter::for_cell(root, *cell, page)));
        }
        filters
    }
}
