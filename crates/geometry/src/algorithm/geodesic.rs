//! Lengths and directions between points, in metres.
//!
//! Far apart, these are `geo`'s geodesics (Karney, 2013). Nearby, the chord is as exact and several times as fast.
//! `geo`'s haversine is no substitute: it takes the Earth for a sphere, which is off by up to 0.56%.

use geo::{Bearing, Destination, Distance, Geodesic};

use super::space::{dot, norm, sub};
use crate::Point;

/// Up to this length a straight line through the Earth is within 1 mm of the way over it.
const NEARBY: f64 = 9_000.0;

impl Point {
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
        let origin = self.in_space();
        let [to_east, to_north] = self.axes();
        Self::from_space([0, 1, 2].map(|axis| origin[axis] + east * to_east[axis] + north * to_north[axis]))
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

    fn geo(self) -> geo::Point {
        self.to_vertex().into()
    }
}
