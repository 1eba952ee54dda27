use super::Bounds;
use crate::Point;
use crate::point::{EQUATOR_RADIUS, dot, sub};

/// A line between two `[lon, lat]` vertices. As in RFC 7946, it is straight in longitude and latitude.
#[derive(Clone, Copy)]
pub(super) struct Edge(pub [f64; 2], pub [f64; 2]);

impl Edge {
    pub fn bounds(self) -> Bounds {
        Bounds::at(self.0).union(Bounds::at(self.1))
    }

    /// Whether a ray going east from `[lon, lat]` crosses this edge. The upper end does not count, so a ray
    /// through a vertex is counted once.
    pub fn is_east_of(self, [lon, lat]: [f64; 2]) -> bool {
        let Self([x0, y0], [x1, y1]) = self;
        (y0 > lat) != (y1 > lat) && lon < x0 + (lat - y0) / (y1 - y0) * (x1 - x0)
    }

    /// Whether the edge comes within `metres` of `point`.
    ///
    /// The edge is a curve in space. It is halved until each piece is out of reach, or so flat that the nearest
    /// point of its chord will do.
    pub fn comes_near(self, point: Point, metres: f64) -> bool {
        let Self([x0, y0], [x1, y1]) = self;
        let (across, up) = ((x1 - x0).abs().to_radians(), (y1 - y0).abs().to_radians());
        let widest = if y0 * y1 < 0.0 { 1.0 } else { y0.abs().min(y1.abs()).to_radians().cos() };
        let length_at_most = 1.004 * EQUATOR_RADIUS * up.hypot(across * widest);
        let middle = self.vertex_at(0.5);
        let distance = point.distance(to_point(middle));
        if distance <= metres || distance - length_at_most / 2.0 > metres {
            return distance <= metres;
        }
        let bulge_at_most = length_at_most * (2.0 * across + up) / 8.0;
        if bulge_at_most > 0.01_f64.max(metres * 1e-4) {
            return Self(self.0, middle).comes_near(point, metres) || Self(middle, self.1).comes_near(point, metres);
        }
        point.distance(to_point(self.vertex_at(self.nearest_share(point)))) <= metres
    }

    /// Whether the edges cross or come within `metres` of each other.
    pub fn comes_near_edge(self, other: Self, metres: f64) -> bool {
        let ends_near = |a: Self, b: Self| [a.0, a.1].into_iter().any(|end| b.comes_near(to_point(end), metres));
        let crosses = |turn: f64| Self([self.0[0] + turn, self.0[1]], [self.1[0] + turn, self.1[1]]).crosses(other);
        self.bounds().turns_onto(other.bounds()).any(crosses) || ends_near(self, other) || ends_near(other, self)
    }

    /// Whether each has its ends on both sides of the other.
    pub fn crosses(self, other: Self) -> bool {
        self.separates(other) && other.separates(self)
    }

    fn separates(self, other: Self) -> bool {
        let Self([x0, y0], [x1, y1]) = self;
        let side = |[x, y]: [f64; 2]| (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
        side(other.0) * side(other.1) < 0.0
    }

    /// How far along a flat edge its nearest point to `point` lies, from 0 to 1.
    fn nearest_share(self, point: Point) -> f64 {
        let start = to_point(self.0).in_space();
        let chord = sub(to_point(self.1).in_space(), start);
        let share = dot(sub(point.in_space(), start), chord) / dot(chord, chord);
        if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.0 }
    }

    fn vertex_at(self, share: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.0[axis] + (self.1[axis] - self.0[axis]) * share)
    }
}

pub(super) fn to_point([lon, lat]: [f64; 2]) -> Point {
    Point::wrapping(lat, lon)
}
