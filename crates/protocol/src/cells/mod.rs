//! Cell broadcast: each notice also goes to topics that are named after places, where anyone may listen.

mod grid;
mod message;
mod topic;

pub use self::grid::Cell;
pub use self::message::{CellClock, CellContent, CellMessage, CellSummary, Load};
pub use self::topic::{CellFilter, CellPath, CellTopic, Pages, Root};
