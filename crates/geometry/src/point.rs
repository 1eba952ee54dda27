//! Points on the WGS84 ellipsoid.

use serde::{Deserialize, Serialize};

use crate::{Code, Error};

/// A latitude and longitude in degrees, both in range. Its `Debug` form hides them, so they cannot reach a log.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Point {
    lat: f64,
    lon: f64,
}

impl Point {
    /// Latitude 0 and longitude 0, around which a region is drawn to be [carried](crate::Region::carried_to).
    pub const ZERO: Self = Self { lat: 0.0, lon: 0.0 };

    /// Checks that the latitude lies within ±90 and the longitude within ±180.
    pub fn new(lat: f64, lon: f64) -> Result<Self, Error> {
        let why = if !(-90.0..=90.0).contains(&lat) {
            "the latitude must be between -90 and 90; are latitude and longitude swapped?"
        } else if !(-180.0..=180.0).contains(&lon) {
            "the longitude must be between -180 and 180"
        } else {
            return Ok(Self { lat, lon });
        };
        Err(Error::new(Code::InvalidPosition, why))
    }

    /// For computed coordinates: clamps the latitude and wraps the longitude.
    ///
    /// # Panics
    /// If either is not finite.
    pub fn wrapping(lat: f64, lon: f64) -> Self {
        assert!(lat.is_finite() && lon.is_finite(), "coordinates must be finite");
        Self { lat: lat.clamp(-90.0, 90.0), lon: wrap(lon) }
    }

    /// Degrees north.
    pub fn lat(self) -> f64 {
        self.lat
    }

    /// Degrees east.
    pub fn lon(self) -> f64 {
        self.lon
    }

    /// From `[lon, lat]`, where the longitude may lie beyond ±180.
    pub(crate) fn from_vertex([lon, lat]: [f64; 2]) -> Self {
        Self::wrapping(lat, lon)
    }

    pub(crate) fn to_vertex(self) -> [f64; 2] {
        [self.lon, self.lat]
    }
}

impl std::fmt::Debug for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Point(..)")
    }
}

#[derive(Deserialize)]
struct Unchecked {
    lat: f64,
    lon: f64,
}

impl TryFrom<Unchecked> for Point {
    type Error = Error;

    fn try_from(point: Unchecked) -> Result<Self, Error> {
        Self::new(point.lat, point.lon)
    }
}

/// Brings a longitude within ±180, leaving both ends of that range as they are.
fn wrap(lon: f64) -> f64 {
    if lon.abs() <= 180.0 { lon } else { (lon + 180.0).rem_euclid(360.0) - 180.0 }
}
