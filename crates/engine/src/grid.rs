//! A spatial index: square grids of doubling cell size, with each box filed in the finest one that it fits.
//!
//! A box lies in at most four cells, and a point query is one hash lookup for each cell size in use, however
//! many boxes there are. Unlike a tree, it needs no rebalancing as things move.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use indexmap::IndexMap;
use lamqtt_protocol::{Bounds, Place, Point, Region};

use crate::Slot;

/// The finest cells are 2^16 units wide: about 600 m at the equator.
const FINEST: u8 = 16;

#[derive(Default)]
pub(crate) struct Grid {
    cells: HashMap<Cell, IndexMap<Slot, Patch, foldhash::fast::RandomState>>,
    /// The keys of `cells` in order, so that a wide query skips empty ground.
    occupied: BTreeSet<Cell>,
    /// The cell sizes in use, with the number of cells of each.
    levels: Vec<(u8, usize)>,
}

/// A box in units of 2^-32 turns, for some or all topics.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Patch {
    west: u32,
    south: u32,
    east: u32,
    north: u32,
    topic_bits: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Cell {
    level: u8,
    row: u16,
    column: u16,
}

impl Grid {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn insert(&mut self, slot: Slot, patches: impl Iterator<Item = Patch>) {
        for (patch, cell) in patches.flat_map(|patch| patch.cells().map(move |cell| (patch, cell))) {
            let members = self.cells.entry(cell).or_insert_with(|| {
                self.occupied.insert(cell);
                match self.levels.iter_mut().find(|(level, _)| *level == cell.level) {
                    Some((_, count)) => *count += 1,
                    None => self.levels.push((cell.level, 1)),
                }
                IndexMap::default()
            });
            members.entry(slot).and_modify(|known| *known = known.union(patch)).or_insert(patch);
        }
    }

    /// Undoes an `insert` of the same patches.
    pub fn remove(&mut self, slot: Slot, patches: impl Iterator<Item = Patch>) {
        for cell in patches.flat_map(Patch::cells) {
            let Entry::Occupied(mut members) = self.cells.entry(cell) else { continue };
            members.get_mut().swap_remove(&slot);
            if members.get().is_empty() {
                members.remove();
                self.occupied.remove(&cell);
                self.levels.retain_mut(|(level, count)| {
                    if *level == cell.level {
                        *count -= 1;
                    }
                    *count > 0
                });
            }
        }
    }

    /// Adds to `found` every slot with a patch that meets `query`. A slot may be added more than once.
    pub fn search(&self, query: Patch, found: &mut Vec<Slot>) {
        let mut visit = |cell: Cell| {
            let members = self.cells.get(&cell).into_iter().flatten();
            found.extend(members.filter(|(_, patch)| patch.meets(query)).map(|(slot, _)| *slot));
        };
        for &(level, _) in &self.levels {
            let (first, last) = query.corners(level);
            if first == last {
                visit(first);
                continue;
            }
            let mut ahead = self.occupied.range(first..);
            while let Some(&cell) = ahead.next().filter(|cell| **cell <= last) {
                if (first.column..=last.column).contains(&cell.column) {
                    visit(cell);
                } else {
                    let row = cell.row + u16::from(cell.column > last.column);
                    ahead = self.occupied.range(Cell { row, ..first }..);
                }
            }
        }
    }
}

impl Patch {
    pub fn covering(region: &Region) -> impl Iterator<Item = Self> {
        region.boxes().map(Self::new)
    }

    pub fn at(point: Point) -> Self {
        Self::new(Bounds::of(point))
    }

    /// The finest cell around `point`. Filed under it, a client moves within the cell at no cost.
    pub fn around(point: Point) -> Self {
        let spot @ Self { west, south, .. } = Self::at(point);
        let low = (1 << FINEST) - 1;
        Self { west: west & !low, south: south & !low, east: west | low, north: south | low, ..spot }
    }

    /// The same box, which now meets only patches that share one of these [`bits`](crate::filters::bits).
    pub fn on(self, topic_bits: u32) -> Self {
        Self { topic_bits, ..self }
    }

    /// The patches of a place, with `of_point` deciding that of a point.
    pub fn of_place(place: &Place, of_point: fn(Point) -> Self) -> impl Iterator<Item = Self> {
        let (point, area) = match place {
            Place::Point(point) => (Some(of_point(*point)), None),
            Place::Area(area) => (None, Some(area)),
        };
        point.into_iter().chain(area.into_iter().flat_map(Self::covering))
    }

    /// Patches that hold everything within `metres` of a place, wherever in its finest cell a point may be.
    pub fn within_reach(place: &Place, metres: f64) -> impl Iterator<Item = Self> {
        Self::of_place(place, Self::around).flat_map(move |patch| patch.bounds().grown(metres).wrapped()).map(Self::new)
    }

    fn bounds(self) -> Bounds {
        let degrees = |units: u32| f64::from(units) * (360.0 / 4_294_967_296.0) - 180.0;
        let Self { west, south, east, north, .. } = self;
        Bounds { west: degrees(west), south: degrees(south), east: degrees(east), north: degrees(north) }
    }

    pub fn new(bounds: Bounds) -> Self {
        let units = |degrees: f64| ((degrees + 180.0) * (4_294_967_296.0 / 360.0)) as u32;
        Self {
            west: units(bounds.west),
            south: units(bounds.south),
            east: units(bounds.east),
            north: units(bounds.north),
            topic_bits: u32::MAX,
        }
    }

    fn cells(self) -> impl Iterator<Item = Cell> {
        let span = (self.east - self.west).max(self.north - self.south);
        let (first, last) = self.corners(((u32::BITS - span.leading_zeros()) as u8).max(FINEST));
        (first.row..=last.row)
            .flat_map(move |row| (first.column..=last.column).map(move |column| Cell { row, column, ..first }))
    }

    fn corners(self, level: u8) -> (Cell, Cell) {
        let cell = |x: u32, y: u32| Cell {
            level,
            row: (u64::from(y) >> level) as u16,
            column: (u64::from(x) >> level) as u16,
        };
        (cell(self.west, self.south), cell(self.east, self.north))
    }

    /// Without branches, which a processor could not predict here.
    fn meets(self, other: Self) -> bool {
        (self.west <= other.east)
            & (other.west <= self.east)
            & (self.south <= other.north)
            & (other.south <= self.north)
            & (self.topic_bits & other.topic_bits != 0)
    }

    fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
            topic_bits: self.topic_bits | other.topic_bits,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_finds_its_neighbours_only_and_removal_leaves_nothing() {
        let spot = |i: u32| Point::new(f64::from(i / 100) * 0.1, f64::from(i % 100) * 0.1).unwrap();
        let circle = |i: u32, radius| Region::circle(spot(i), radius).unwrap();
        let mut grid = Grid::default();
        for i in 0..10_000 {
            grid.insert(i, Patch::covering(&circle(i, 300.0)));
        }

        let mut found = Vec::new();
        grid.search(Patch::at(spot(5_050)), &mut found);
        assert_eq!(found, [5_050]);
        for patch in Patch::covering(&circle(5_050, 12_000.0)) {
            grid.search(patch, &mut found);
        }
        let found: BTreeSet<_> = found.into_iter().collect();
        assert_eq!(found, [4_949, 4_950, 4_951, 5_049, 5_050, 5_051, 5_149, 5_150, 5_151].into());

        for i in 0..10_000 {
            grid.remove(i, Patch::covering(&circle(i, 300.0)));
        }
        assert!(grid.is_empty() && grid.occupied.is_empty() && grid.levels.is_empty());
    }
}
