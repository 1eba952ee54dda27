//! Whether a point is in a region, by casting a ray through the few edges at its latitude.
//!
//! The orientation test is `geo`'s. Its whole point-in-polygon tests are faster, but answer another question: they
//! count windings, where a ring that crosses itself follows the even-odd rule here. Nor do they allow the 2 mm by which
//! rounding may put a point off the border.

use geo::Orientation;

use crate::edge::Edge;
use crate::path::Path;
use crate::shape::{BORDER, Shape};
use crate::{Bounds, Point, Region};

impl Region {
    /// Whether `point` is inside or on the border.
    pub fn contains(&self, point: Point) -> bool {
        self.parts().any_meeting(Bounds::of(point), |(_, shape)| shape.contains(point))
            && !self.except().is_some_and(|except| except.contains(point))
    }
}

impl Shape {
    pub(super) fn contains(&self, point: Point) -> bool {
        if let Self::Polygon(rings) = self
            && rings[0].encloses(point)
            && !rings[1..].iter().any(|hole| hole.encloses(point))
        {
            return true;
        }
        self.skeleton_near(point, self.reach() + BORDER)
    }
}

impl Path {
    /// Whether `point` is inside this ring, by the even-odd rule. Points on the ring may fall either way.
    pub(super) fn encloses(&self, point: Point) -> bool {
        let lat = point.lat();
        Bounds::of(point).turns_onto(self.bounds()).any(|turn| {
            let lon = point.lon() + turn;
            let mut inside = false;
            self.any_edge(&|b| b.south <= lat && lat <= b.north && lon <= b.east, &mut |edge| {
                inside ^= edge.is_east_of([lon, lat]);
                false
            });
            inside
        })
    }
}

impl Edge {
    /// Whether a ray going east from `[lon, lat]` crosses this edge. The upper end does not count, so a ray
    /// through a vertex is counted once.
    fn is_east_of(self, [lon, lat]: [f64; 2]) -> bool {
        match (self.0[1] > lat, self.1[1] > lat) {
            (false, true) => self.orientation([lon, lat]) == Orientation::CounterClockwise,
            (true, false) => self.orientation([lon, lat]) == Orientation::Clockwise,
            _ => false,
        }
    }
}
