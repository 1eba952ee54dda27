//! Points on the WGS84 ellipsoid, and lengths between them in metres.

use geo::{Bearing, Destination, Distance, Geodesic};
use serde::{Deserialize, Serialize};

use crate::{Code, Error};

pub(crate) const EQUATOR_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// Up to this length a straight line through the Earth is within 1 mm of the way over it, and far cheaper.
const NEARBY: f64 = 9_000.0;

/// A latitude and longitude in degrees, both in range. Its `Debug` form hides them, so they cannot reach a log.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Point {
    lat: f64,
    lon: f64,
}

impl Point {
    /// Where following areas are drawn.
    pub(crate) const ZERO: Self = Self { lat: 0.0, lon: 0.0 };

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

    /// The length of the shortest way to `other`, in metres.
    pub fn distance(self, other: Self) -> f64 {
        let chord = norm(sub(self.in_space(), other.in_space()));
        if chord <= NEARBY { chord } else { Geodesic.distance(self.geo(), other.geo()) }
    }

    /// The point reached by setting out in the direction of this vector and going its length, in metres.
    pub fn moved(self, east: f64, north: f64) -> Self {
        let length = east.hypot(north);
        if length == 0.0 {
            return self;
        }
        if length > NEARBY {
            let end = Geodesic.destination(self.geo(), east.atan2(north).to_degrees(), length);
            return Self::wrapping(end.y(), end.x());
        }
        let (origin, [to_east, to_north]) = (self.in_space(), self.axes());
        let [x, y, z] = [0, 1, 2].map(|i| origin[i] + east * to_east[i] + north * to_north[i]);
        Self::wrapping(z.atan2((1.0 - ECCENTRICITY_SQUARED) * x.hypot(y)).to_degrees(), y.atan2(x).to_degrees())
    }

    /// The metres east and north that [`moved`](Self::moved) needs to reach `other`.
    pub fn offset_to(self, other: Self) -> (f64, f64) {
        let chord = sub(other.in_space(), self.in_space());
        if norm(chord) > NEARBY {
            let (east, north) = Geodesic.bearing(self.geo(), other.geo()).to_radians().sin_cos();
            let length = self.distance(other);
            return (east * length, north * length);
        }
        let [to_east, to_north] = self.axes();
        (dot(chord, to_east), dot(chord, to_north))
    }

    /// The point `metres` along the shortest way to `goal`, or `goal` if that is nearer.
    pub fn towards(self, goal: Self, metres: f64) -> Self {
        let (east, north) = self.offset_to(goal);
        let share = metres / east.hypot(north);
        if share < 1.0 { self.moved(east * share, north * share) } else { goal }
    }

    /// Earth-centred Cartesian coordinates, in metres.
    pub(crate) fn in_space(self) -> [f64; 3] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = self.angles();
        let normal = EQUATOR_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
        [normal * cos_lat * cos_lon, normal * cos_lat * sin_lon, normal * (1.0 - ECCENTRICITY_SQUARED) * sin_lat]
    }

    /// Unit vectors pointing east and north.
    fn axes(self) -> [[f64; 3]; 2] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = self.angles();
        [[-sin_lon, cos_lon, 0.0], [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]]
    }

    fn angles(self) -> ((f64, f64), (f64, f64)) {
        (self.lat.to_radians().sin_cos(), self.lon.to_radians().sin_cos())
    }

    fn geo(self) -> geo::Point {
        geo::Point::new(self.lon, self.lat)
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
pub(crate) fn wrap(lon: f64) -> f64 {
    if lon.abs() <= 180.0 { lon } else { (lon + 180.0).rem_euclid(360.0) - 180.0 }
}

pub(crate) fn sub(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(crate) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn norm(a: [f64; 3]) -> f64 {
    dot(a, a).sqrt()
}
