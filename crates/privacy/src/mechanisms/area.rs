//! Area mode: report a cell of a fixed grid, never a point.
//!
//! The reported area is the cell with a margin all round, so the user is always inside what was reported. The phone
//! keeps its cell for a while after crossing into the margin. That only blurs the crossing: a change still puts the user
//! on one border at about that time.

use std::time::Duration;

use lamqtt_protocol::{Bounds, Place, Point, Region, Time};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Context, Mechanism, Pace, rounded};

/// The margin, as a share of the cell's side.
const MARGIN: f64 = 0.15;
/// GPS jitter within this share of the margin never changes the cell.
const SLACK: f64 = 0.3;
const LONGEST_DELAY: Duration = Duration::from_secs(60);
const POLE_TO_POLE: f64 = 20_003_931.0;

pub(super) struct Area {
    size: u32,
    leaving: Option<Leaving>,
}

/// The cell changes at this time or this many metres out, whichever comes first.
#[derive(Clone, Copy)]
struct Leaving {
    time: Time,
    metres: f64,
}

/// Rows are equally tall, and each has as many columns as keeps its cells near square.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cell {
    size: u32,
    row: u32,
    column: u32,
}

impl Area {
    pub fn new(size: u32) -> Self {
        Self { size, leaving: None }
    }

    fn margin(&self) -> f64 {
        f64::from(self.size) * MARGIN
    }
}

impl Mechanism for Area {
    fn pace(&mut self, context: &mut Context) -> Pace {
        let truth = context.fix.point();
        let margin = self.margin();
        let cell = context.memory.cell.filter(|cell| cell.size == self.size);
        let beyond = cell.map_or(f64::INFINITY, |cell| cell.distance(truth));
        if beyond <= margin * SLACK {
            self.leaving = None;
            return Pace::Idle;
        }
        let leaving = *self.leaving.get_or_insert_with(|| Leaving {
            time: context.now + LONGEST_DELAY.mul_f64(context.rng.random()),
            metres: margin * context.rng.random_range(0.5..0.9),
        });
        if context.now < leaving.time && beyond < leaving.metres {
            return Pace::Idle;
        }
        context.memory.cell = Some(Cell::around(truth, self.size));
        self.leaving = None;
        Pace::Urgent
    }

    fn report(&mut self, _route: usize, context: &mut Context) -> Place {
        let cell = context.memory.cell.unwrap_or_else(|| Cell::around(context.fix.point(), self.size));
        let Bounds { west, south, east, north } = cell.bounds().grown(self.margin());
        let (west, east) = if east - west < 180.0 { (west, east) } else { (-180.0, 180.0) };
        let corners = [(south, west), (south, east), (north, east), (north, west)];
        let ring = corners.map(|(lat, lon)| rounded(Point::wrapping(lat, lon), 6));
        Place::Area(Region::polygon(vec![ring.into()]).expect("a cell has four different corners"))
    }
}

impl Cell {
    fn around(point: Point, size: u32) -> Self {
        let index = |degrees: f64, step: f64, whole: f64| (degrees.min(whole - step / 2.0) / step) as u32;
        let mut cell = Self { size, row: 0, column: 0 };
        cell.row = index(point.lat() + 90.0, cell.height(), 180.0);
        cell.column = index(point.lon() + 180.0, cell.width(), 360.0);
        cell
    }

    fn height(self) -> f64 {
        180.0 / (POLE_TO_POLE / f64::from(self.size)).round()
    }

    fn width(self) -> f64 {
        let lat = (f64::from(self.row) + 0.5) * self.height() - 90.0;
        360.0 / (360.0 * lat.to_radians().cos() / self.height()).round().max(1.0)
    }

    fn bounds(self) -> Bounds {
        let (height, width) = (self.height(), self.width());
        let (south, west) = (f64::from(self.row) * height - 90.0, f64::from(self.column) * width - 180.0);
        Bounds { west, south, east: west + width, north: south + height }
    }

    /// Metres from the cell to `point`; 0 inside.
    fn distance(self, point: Point) -> f64 {
        let Bounds { west, south, east, north } = self.bounds();
        let lon = point.lon() - 360.0 * ((point.lon() - (west + east) / 2.0) / 360.0).round();
        let nearest_lat = point.lat().clamp(south, north);
        let nearest_lon = lon.clamp(west, east);
        if (nearest_lat, nearest_lon) == (point.lat(), lon) {
            return 0.0;
        }
        point.distance(Point::wrapping(nearest_lat, nearest_lon))
    }
}
