//! The grid: the map tiles of Web Mercator at every second zoom from 6 to 14, under one cell for the whole world.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Bounds, Code, Error, Notice, Point, Trigger};

const EQUATOR: f64 = 40_075_016.0;
/// A notice is filed at the finest level where it touches no more cells than this.
const MOST_COPIES: usize = 4;

/// A square of the grid. Each has 16 children, and is written as its quadkey in hexadecimal, or as `world`.
///
/// ```
/// use lamqtt_protocol::{Cell, Point};
///
/// let cell = Cell::at(Point::new(44.4938, 11.3430)?, 4);
/// assert_eq!(cell.side().round(), 6_975.0);
/// assert!(cell.to_string().starts_with(&cell.ancestor(3).to_string()));
/// # Ok::<(), lamqtt_protocol::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Cell {
    level: u8,
    x: u16,
    y: u16,
}

impl Cell {
    /// Level 0. Notices are filed there, but no listener takes all of it.
    pub const WORLD: Self = Self { level: 0, x: 0, y: 0 };
    /// The level of the smallest cells, which is zoom 14.
    pub const FINEST: u8 = 5;
    /// A cell also carries the notices within this many metres of it.
    pub const MARGIN: f64 = 250.0;
    /// No listener takes a cell whose side is shorter, in metres.
    pub const SHORTEST_SIDE: f64 = 1_000.0;

    /// The cell of this level that holds `point`. The first and last rows reach the poles.
    pub fn at(point: Point, level: u8) -> Self {
        let level = level.min(Self::FINEST);
        Self { level, x: column(point.lon(), level), y: row(point.lat(), level) }
    }

    /// The cells of this level that `bounds` touches.
    pub fn under(bounds: Bounds, level: u8) -> impl Iterator<Item = Self> {
        let level = level.min(Self::FINEST);
        bounds.wrapped().flat_map(move |part| {
            let columns = column(part.west, level)..=column(part.east, level);
            let rows = row(part.north, level)..=row(part.south, level);
            rows.flat_map(move |y| columns.clone().map(move |x| Self { level, x, y }))
        })
    }

    /// The cells under which `notice` is published: at most four, all of one level, and in order.
    pub fn filing(notice: &Notice) -> Vec<Self> {
        if notice.event == Trigger::Out {
            return vec![Self::WORLD];
        }
        let few_at = |level| {
            let mut cells = BTreeSet::new();
            for cell in notice.region.boxes().flat_map(|part| Self::under(part.grown(Self::MARGIN), level)) {
                cells.insert(cell);
                if cells.len() > MOST_COPIES {
                    return None;
                }
            }
            Some(Vec::from_iter(cells))
        };
        (1..=Self::FINEST).rev().find_map(few_at).unwrap_or_else(|| vec![Self::WORLD])
    }

    /// From 0 for the world to [`FINEST`](Self::FINEST).
    pub fn level(self) -> u8 {
        self.level
    }

    /// The cell of that level which holds this one. At its own level or a finer one, it is this one.
    pub fn ancestor(self, level: u8) -> Self {
        let level = level.min(self.level);
        let shift = zoom(self.level) - zoom(level);
        Self { level, x: self.x >> shift, y: self.y >> shift }
    }

    /// The larger cells that hold this one, from the world down.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        (0..self.level).map(move |level| self.ancestor(level))
    }

    /// Whether `other` is this cell or lies within it.
    pub fn holds(self, other: Self) -> bool {
        other.ancestor(self.level) == self
    }

    /// The cells of the next level within this one that `bounds` touches.
    pub fn children_under(self, bounds: Bounds) -> Vec<Self> {
        if self == Self::WORLD {
            return Self::under(bounds, 1).collect();
        }
        let level = self.level + 1;
        let is_touched = |child: &Self| {
            bounds.wrapped().any(|part| {
                (column(part.west, level)..=column(part.east, level)).contains(&child.x)
                    && (row(part.north, level)..=row(part.south, level)).contains(&child.y)
            })
        };
        let count = if self.level < Self::FINEST { 16 } else { 0 };
        let children = (0..count).map(|index| Self { level, x: self.x * 4 + index % 4, y: self.y * 4 + index / 4 });
        children.filter(is_touched).collect()
    }

    /// Whether its children are large enough to listen to.
    pub fn is_divisible(self) -> bool {
        self.level < Self::FINEST && self.side() / 4.0 >= Self::SHORTEST_SIDE
    }

    /// Its box, without the margin.
    pub fn bounds(self) -> Bounds {
        let count = f64::from(tiles(self.level));
        let longitude = |x: u16| f64::from(x) / count * 360.0 - 180.0;
        Bounds {
            west: longitude(self.x),
            east: longitude(self.x + 1),
            north: if self.y == 0 { 90.0 } else { latitude(self.y, self.level) },
            south: if self.y + 1 == tiles(self.level) { -90.0 } else { latitude(self.y + 1, self.level) },
        }
    }

    /// Its middle.
    pub fn centre(self) -> Point {
        let Bounds { west, south, east, north } = self.bounds();
        Point::wrapping((south + north) / 2.0, (west + east) / 2.0)
    }

    /// Its shortest side, in metres.
    pub fn side(self) -> f64 {
        let poleward = latitude(self.y, self.level).abs().max(latitude(self.y + 1, self.level).abs());
        EQUATOR * poleward.to_radians().cos() / f64::from(tiles(self.level))
    }

    /// The bits of column and row in turn.
    pub(super) fn quadkey(self) -> u32 {
        let digit = |bit: u8| u32::from(self.x >> bit & 1) | u32::from(self.y >> bit & 1) << 1;
        (0..zoom(self.level)).map(|bit| digit(bit) << (2 * bit)).sum()
    }
}

fn zoom(level: u8) -> u8 {
    if level == 0 { 0 } else { 4 + 2 * level }
}

/// How many rows there are, and how many columns.
fn tiles(level: u8) -> u16 {
    1 << zoom(level)
}

fn index(share: f64, level: u8) -> u16 {
    // The cast takes what is negative to 0.
    ((share * f64::from(tiles(level))) as u16).min(tiles(level) - 1)
}

fn column(lon: f64, level: u8) -> u16 {
    index((lon + 180.0) / 360.0, level)
}

fn row(lat: f64, level: u8) -> u16 {
    index((1.0 - lat.to_radians().tan().asinh() / PI) / 2.0, level)
}

/// That of the northern edge of a row.
fn latitude(y: u16, level: u8) -> f64 {
    (PI * (1.0 - 2.0 * f64::from(y) / f64::from(tiles(level)))).sinh().atan().to_degrees()
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.level {
            0 => f.write_str("world"),
            level => write!(f, "{:01$x}", self.quadkey(), usize::from(level) + 2),
        }
    }
}

/// Hides the place, so that it cannot reach a log.
impl fmt::Debug for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cell(level {})", self.level)
    }
}

impl FromStr for Cell {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text == "world" {
            return Ok(Self::WORLD);
        }
        let quadkey = super::topic::hexadecimal(text).filter(|_| (3..=7).contains(&text.len()));
        let quadkey =
            quadkey.ok_or_else(|| Error::new(Code::InvalidField, "a cell is 3 to 7 hex digits, or `world`"))?;
        let level = text.len() as u8 - 2;
        let every_second =
            |first: u8| (0..zoom(level)).map(|bit| ((quadkey >> (2 * bit + first) & 1) as u16) << bit).sum();
        Ok(Self { level, x: every_second(0), y: every_second(1) })
    }
}

impl TryFrom<String> for Cell {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Cell> for String {
    fn from(cell: Cell) -> Self {
        cell.to_string()
    }
}
