//! Picks the largest cells whose notices fit a listener's data budget.
//!
//! It works down from the largest cells, and asks only about a cell that it has decided to take or to divide. Each
//! question is a subscription, so the server learns no cell smaller than the one that is taken.

use std::collections::BTreeSet;

use lamqtt_protocol::{Bounds, Cell, CellSummary, Load};

use crate::DataBudget;

/// A phone keeps no session, so it loads its cells at each connection. This many are assumed in a day.
const CONNECTIONS: f64 = 8.0;
/// And it loads a new cell each time that it has gone a cell's side, of this many metres a day.
const TRAVEL: f64 = 40_000.0;
/// Mosquitto queues 1,000 messages for a client, and the inbox holds 2,000 notices.
const MOST_MESSAGES: u64 = 800;
const MOST_CELLS: usize = 32;
/// A cell that was divided is taken again only within this share of the budget, so that the size does not flap.
const RETURN_SHARE: f64 = 0.7;
/// A cell is not divided to save less than this share.
const LEAST_SAVING: f64 = 0.1;

/// Which cells to listen to.
#[derive(Debug, Clone, PartialEq)]
pub enum CellChoice {
    /// These, none of which lies within another.
    Cells(BTreeSet<Cell>),
    /// That depends on the summaries of these.
    NeedsSummaries(BTreeSet<Cell>),
}

pub(crate) struct Chooser<'a> {
    pub budget: DataBudget,
    pub summary: &'a dyn Fn(Cell) -> Option<CellSummary>,
    /// What has been listened to so far.
    pub former: &'a BTreeSet<Cell>,
}

impl Chooser<'_> {
    /// The cells that cover `targets`. With none, there are none.
    pub fn choose(&self, targets: &[Bounds]) -> CellChoice {
        let mut cells = children(Cell::WORLD, targets);
        loop {
            // A cell that cannot be divided is taken whatever it holds, and asking first would cost a round trip.
            let open = cells.iter().copied().filter(|cell| cell.is_divisible()).chain([Cell::WORLD]);
            let unknown: BTreeSet<_> = open.filter(|cell| (self.summary)(*cell).is_none()).collect();
            if !unknown.is_empty() {
                return CellChoice::NeedsSummaries(unknown);
            }
            let Some(cell) = self.next_to_divide(&cells, targets) else { return CellChoice::Cells(cells) };
            cells.remove(&cell);
            cells.extend(children(cell, targets));
        }
    }

    fn next_to_divide(&self, cells: &BTreeSet<Cell>, targets: &[Bounds]) -> Option<Cell> {
        let budget = f64::from(self.budget.get()) * 1000.0;
        let above: BTreeSet<Cell> = cells.iter().flat_map(|cell| cell.ancestors()).collect();
        let of_cells: f64 = cells.iter().map(|cell| daily_bytes(*cell, self.of(*cell).within)).sum();
        let total = of_cells + above.iter().map(|cell| daily_bytes(*cell, self.of(*cell).own)).sum::<f64>();
        // What is filed in the cell itself comes to its children too.
        let saving = |cell: Cell| daily_bytes(cell, self.of(cell).within) - daily_bytes(cell, self.of(cell).own);
        let is_too_much = |cell: &Cell| {
            let was_divided = self.former.iter().any(|former| former != cell && cell.holds(*former));
            let share = if was_divided { RETURN_SHARE } else { 1.0 };
            let CellSummary { within, own } = self.of(*cell);
            let is_crowded = within.count.saturating_sub(own.count) as f64 > MOST_MESSAGES as f64 * share;
            is_crowded || (total > budget * share && saving(*cell) > budget * LEAST_SAVING)
        };
        let may_divide =
            |cell: &Cell| cell.is_divisible() && cells.len() + children(*cell, targets).len() <= MOST_CELLS;
        cells.iter().copied().filter(is_too_much).filter(may_divide).max_by(|a, b| saving(*a).total_cmp(&saving(*b)))
    }

    fn of(&self, cell: Cell) -> CellSummary {
        (self.summary)(cell).unwrap_or_default()
    }
}

fn children(cell: Cell, targets: &[Bounds]) -> BTreeSet<Cell> {
    targets.iter().flat_map(|target| cell.children_under(*target)).collect()
}

fn daily_bytes(cell: Cell, load: Load) -> f64 {
    load.bytes as f64 * (CONNECTIONS + TRAVEL / cell.side()) + load.traffic as f64
}
