//! Whether lines and rings come within some metres of a point, or of each other.
//!
//! `geo` finds the closest point of a line on a plane or along a great circle. Our edges are neither: they are straight
//! in degrees and measured on the ellipsoid. At 45° north, a great circle strays 196 m from 100 km of a parallel.

use super::space::{EQUATOR_RADIUS, dot, sub};
use crate::edge::Edge;
use crate::path::Path;
use crate::shape::Shape;
use crate::{Bounds, Point};

impl Shape {
    /// Whether the centre, line or rings come within `metres` of `point`.
    pub(super) fn skeleton_near(&self, point: Point, metres: f64) -> bool {
        match self {
            Self::Circle { centre, .. } => centre.distance(point) <= metres,
            _ => self.paths().iter().any(|path| path.comes_near(point, metres)),
        }
    }
}

impl Path {
    /// Whether the path comes within `metres` of `point`.
    pub(super) fn comes_near(&self, point: Point, metres: f64) -> bool {
        let around = Bounds::of(point).grown(metres);
        self.any_edge(&|b| b.meets(around), &mut |edge| edge.comes_near(point, metres))
    }

    /// Whether the paths cross or come within `metres` of each other.
    pub(super) fn comes_near_path(&self, other: &Self, metres: f64) -> bool {
        let (short, long) = if self.vertices().len() <= other.vertices().len() { (self, other) } else { (other, self) };
        let reach = long.bounds().grown(metres);
        short.any_edge(&|b| b.meets(reach), &mut |edge| {
            let around = edge.bounds().grown(metres);
            long.any_edge(&|b| b.meets(around), &mut |near| edge.comes_near_edge(near, metres))
        })
    }
}

impl Edge {
    /// Whether the edge comes within `metres` of `point`.
    ///
    /// The edge is a curve in space. It is halved until each piece is out of reach, or so flat that the nearest
    /// point of its chord will do.
    fn comes_near(self, point: Point, metres: f64) -> bool {
        let Self([x0, y0], [x1, y1]) = self;
        let across = (x1 - x0).abs().to_radians();
        let up = (y1 - y0).abs().to_radians();
        let widest = if y0 * y1 < 0.0 { 1.0 } else { y0.abs().min(y1.abs()).to_radians().cos() };
        let length_at_most = 1.004 * EQUATOR_RADIUS * up.hypot(across * widest);
        let middle = self.vertex_at(0.5);
        let distance = point.distance(Point::from_vertex(middle));
        if distance <= metres || distance - length_at_most / 2.0 > metres {
            return distance <= metres;
        }
        let bulge_at_most = length_at_most * (2.0 * across + up) / 8.0;
        if bulge_at_most > 0.01_f64.max(metres * 1e-4) {
            return Self(self.0, middle).comes_near(point, metres) || Self(middle, self.1).comes_near(point, metres);
        }
        point.distance(Point::from_vertex(self.vertex_at(self.nearest_share(point)))) <= metres
    }

    /// Whether the edges cross or come within `metres` of each other.
    fn comes_near_edge(self, other: Self, metres: f64) -> bool {
        self.bounds().turns_onto(other.bounds()).any(|turn| self.turned(turn).crosses(other))
            || self.has_end_near(other, metres)
            || other.has_end_near(self, metres)
    }

    fn has_end_near(self, other: Self, metres: f64) -> bool {
        other.comes_near(Point::from_vertex(self.0), metres) || other.comes_near(Point::from_vertex(self.1), metres)
    }

    fn turned(self, degrees: f64) -> Self {
        let Self([x0, y0], [x1, y1]) = self;
        Self([x0 + degrees, y0], [x1 + degrees, y1])
    }

    /// How far along a flat edge its nearest point to `point` lies, from 0 to 1.
    fn nearest_share(self, point: Point) -> f64 {
        let start = Point::from_vertex(self.0).in_space();
        let chord = sub(Point::from_vertex(self.1).in_space(), start);
        let share = dot(sub(point.in_space(), start), chord) / dot(chord, chord);
        if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.0 }
    }
}
