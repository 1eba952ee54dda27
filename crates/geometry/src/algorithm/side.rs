//! On which side of a border a position of limited accuracy lies.
//!
//! With `geo` this would take buffered shapes, which are polygons in degrees and only come close.

use crate::shape::{BORDER, Shape};
use crate::{Bounds, Point, Region};

/// Where a position of limited accuracy lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// Wholly outside the region.
    Outside,
    /// Across its border, or not known.
    Unsure,
    /// Wholly inside.
    Inside,
}

impl Region {
    /// Where the disc of `accuracy` metres around `point` lies. One across the seam of two parts is unsure.
    pub fn side(&self, point: Point, accuracy: f64) -> Side {
        if accuracy <= 0.0 {
            return if self.contains(point) { Side::Inside } else { Side::Outside };
        }
        let mut side = Side::Outside;
        self.parts().any_meeting(Bounds::of(point).grown(accuracy), |(_, shape)| {
            side = side.max(shape.side(point, accuracy));
            side == Side::Inside
        });
        match self.except().map_or(Side::Outside, |except| except.side(point, accuracy)) {
            Side::Outside => side,
            Side::Unsure => side.min(Side::Unsure),
            Side::Inside => Side::Outside,
        }
    }
}

impl Shape {
    fn side(&self, point: Point, accuracy: f64) -> Side {
        let reach = self.reach();
        let is_near = self.skeleton_near(point, reach + accuracy);
        match self {
            Self::Polygon(_) if is_near => Side::Unsure,
            Self::Polygon(_) if self.contains(point) => Side::Inside,
            _ if !is_near => Side::Outside,
            _ if accuracy <= reach && self.skeleton_near(point, reach - accuracy + BORDER) => Side::Inside,
            _ => Side::Unsure,
        }
    }
}
