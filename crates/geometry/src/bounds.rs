//! Boxes of longitude and latitude. Unlike `geo`'s `Rect`, they know that longitudes repeat.

use serde::{Deserialize, Serialize};

use crate::Point;

/// No degree of latitude is shorter than this, in metres.
const SHORTEST_DEGREE: f64 = 110_574.0;

/// A box of longitudes and latitudes in degrees. `west` is at most `east`, and either may lie beyond ±180.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Bounds {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Bounds {
    /// The box of one point.
    pub fn of(point: Point) -> Self {
        Self::at(point.to_vertex())
    }

    /// The same place as one or two boxes within ±180.
    pub fn wrapped(self) -> impl Iterator<Item = Self> {
        let whole = self.east - self.west >= 360.0;
        let shift = 360.0 * ((self.west + 180.0) / 360.0).floor();
        let (west, east) = if whole { (-180.0, 180.0) } else { (self.west - shift, self.east - shift) };
        let rest = (east > 180.0).then_some(Self { west: -180.0, east: east - 360.0, ..self });
        [Self { west, east: east.min(180.0), ..self }].into_iter().chain(rest)
    }

    /// A box that holds every point within `metres` of this one.
    pub fn grown(self, metres: f64) -> Self {
        let degrees = metres / SHORTEST_DEGREE;
        let south = (self.south - degrees).max(-90.0);
        let north = (self.north + degrees).min(90.0);
        let farthest = south.abs().max(north.abs());
        let sideways = if farthest == 90.0 { 180.0 } else { (degrees / farthest.to_radians().cos()).min(180.0) };
        Self { west: self.west - sideways, south, east: self.east + sideways, north }
    }

    /// Whether `point` is in the box.
    pub fn holds(self, point: Point) -> bool {
        self.meets(Self::of(point))
    }

    pub(crate) fn at([lon, lat]: [f64; 2]) -> Self {
        Self { west: lon, south: lat, east: lon, north: lat }
    }

    /// The smallest box that holds both.
    pub fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// Whether the boxes share a point, on whichever turn of the globe.
    pub(crate) fn meets(self, other: Self) -> bool {
        if self.south > other.north || other.south > self.north {
            return false;
        }
        let may_wrap = self.east.max(other.east) - self.west.min(other.west) >= 360.0;
        (self.west <= other.east && other.west <= self.east) || (may_wrap && self.turns_onto(other).next().is_some())
    }

    /// The multiples of 360° that move this box's longitudes onto some of `other`'s.
    pub(crate) fn turns_onto(self, other: Self) -> impl Iterator<Item = f64> {
        let first = ((other.west - self.east) / 360.0).ceil() as i32;
        let last = ((other.east - self.west) / 360.0).floor() as i32;
        (first..=last).map(|turns| f64::from(turns) * 360.0)
    }
}

/// Hides the coordinates, so they cannot reach a log.
impl std::fmt::Debug for Bounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Bounds(..)")
    }
}
