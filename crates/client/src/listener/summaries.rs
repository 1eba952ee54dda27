//! What a listener has read of the summaries of cells.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use lamqtt_protocol::{Cell, CellSummary, Load, Root, Time};

/// How long a summary is good enough to choose a cell by.
const KEPT_FOR: Duration = Duration::from_secs(2 * 3600);

#[derive(Default)]
pub(super) struct Summaries {
    /// The cells that are being read, with what has come for each root. A cell that has nothing has no summary.
    reading: BTreeMap<Cell, BTreeMap<Root, CellSummary>>,
    /// All roots together, and when they were read.
    known: BTreeMap<Cell, (CellSummary, Time)>,
}

impl Summaries {
    /// What has come of a cell that was being read already still holds, since its subscription has gone on.
    pub fn begin_reading(&mut self, cells: &BTreeSet<Cell>, now: Time) {
        self.reading = cells.iter().map(|cell| (*cell, self.reading.remove(cell).unwrap_or_default())).collect();
        self.known.retain(|_, (_, read_at)| now.since(*read_at) < KEPT_FOR);
    }

    pub fn end_reading(&mut self) {
        self.reading.clear();
    }

    pub fn handle_summary(&mut self, root: Root, cell: Cell, summary: CellSummary) {
        if let Some(roots) = self.reading.get_mut(&cell) {
            roots.insert(root, summary);
        }
    }

    /// The broker has sent all that it has of them.
    pub fn conclude(&mut self, now: Time) {
        let add = |sum: CellSummary, summary: &CellSummary| CellSummary {
            within: sum.within.plus(summary.within),
            own: sum.own.plus(summary.own),
        };
        for (cell, roots) in &self.reading {
            self.known.insert(*cell, (roots.values().fold(CellSummary::default(), add), now));
        }
    }

    pub fn get(&self, cell: Cell) -> Option<CellSummary> {
        self.known.get(&cell).map(|(summary, _)| *summary)
    }

    /// What a listener to `cell` should have got. Of the world, it takes only what is filed under the world itself.
    pub fn load(&self, cell: Cell) -> Load {
        let of = |cell| self.get(cell).unwrap_or_default();
        if cell == Cell::WORLD {
            return of(cell).own;
        }
        cell.ancestors().fold(of(cell).within, |sum, above| sum.plus(of(above).own))
    }
}
