//! Circles around the parts of a region. They are cheap to find, and need not be the smallest.

use crate::shape::Shape;
use crate::{Bounds, Point, Region};

/// No two points are farther apart than this, in metres.
const WHOLE_EARTH: f64 = 2.1e7;

impl Region {
    /// The centre and the radius in metres of a circle around each part.
    pub fn discs(&self) -> impl Iterator<Item = (Point, f64)> {
        self.parts().iter().map(|part| match part {
            (_, Shape::Circle { centre, radius }) => (*centre, *radius),
            (bounds, _) => bounds.disc(),
        })
    }

    /// Circles that hold everything within `metres` of the region.
    ///
    /// # Panics
    /// If `metres` is negative or not finite.
    pub fn surroundings(&self, metres: f64) -> Self {
        assert!(metres >= 0.0 && metres.is_finite(), "the distance must be finite and at least 0");
        let circles = self.discs().map(|(centre, radius)| Shape::Circle { centre, radius: radius + metres });
        Self::of_shapes(circles, None, None)
    }
}

impl Bounds {
    /// The centre and radius in metres of a circle around the box.
    pub(super) fn disc(self) -> (Point, f64) {
        let centre = Point::wrapping((self.south + self.north) / 2.0, (self.west + self.east) / 2.0);
        // Only up to a half turn are the corners the farthest points.
        let to_corner = |lat| centre.distance(Point::wrapping(lat, self.east));
        let radius =
            if self.east - self.west > 180.0 { WHOLE_EARTH } else { to_corner(self.south).max(to_corner(self.north)) };
        (centre, radius * 1.001)
    }
}
