//! The arithmetic of a slippy map in Web Mercator, apart from any browser.
//!
//! World coordinates are `[x, y]`, from 0 to 1 eastwards from 180° W and southwards from 85° N. `x` may run on
//! into the next copy of the world.

mod camera;
mod guides;
mod names;
mod shapes;

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

pub use self::camera::{Camera, Frame, Tile};
pub use self::guides::{GridLine, grid, scale_bar};
pub use self::names::{Board, Name, NameKind, Patch, text_width};
pub use self::shapes::{Drawn, Shape};

const EQUATOR: f64 = 40_075_016.7;

/// A position in degrees.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct LatLon {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
}

/// Hides the coordinates, so they cannot reach a log.
impl std::fmt::Debug for LatLon {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("LatLon(..)")
    }
}

impl LatLon {
    /// Its world coordinates. The poles lie a little beyond the map's edge.
    pub fn world(self) -> [f64; 2] {
        [self.lon / 360.0 + 0.5, 0.5 - self.lat.clamp(-89.0, 89.0).to_radians().tan().asinh() / TAU]
    }

    /// The position at these world coordinates.
    pub fn from_world([x, y]: [f64; 2]) -> Self {
        Self { lat: (PI - y * TAU).sinh().atan().to_degrees(), lon: x.rem_euclid(1.0) * 360.0 - 180.0 }
    }

    /// Metres to `other` on a sphere, which is right to half a percent.
    pub fn metres_to(self, other: Self) -> f64 {
        let half = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cosines = self.lat.to_radians().cos() * other.lat.to_radians().cos();
        2.0 * 6_371_000.0 * (half(other.lat - self.lat) + cosines * half(other.lon - self.lon)).sqrt().min(1.0).asin()
    }

    /// The length in world coordinates of so many metres here.
    pub fn world_length(self, metres: f64) -> f64 {
        metres / (EQUATOR * self.lat.clamp(-89.0, 89.0).to_radians().cos())
    }
}
