//! Whether two shapes share a point.
//!
//! `geo`'s `Intersects` has no circles or corridors, and takes quadratic time on polygons that lie close.

use crate::Region;
use crate::shape::{BORDER, Shape};

impl Region {
    /// Whether the regions share a point.
    pub fn touches(&self, other: &Self) -> bool {
        self.touches_outside(other, &[])
    }

    /// The same, as if nothing had been taken away from either.
    pub(super) fn parts_touch(&self, other: &Self) -> bool {
        self.parts().any_pair(other.parts(), |(_, one), (_, another)| one.touches(another))
    }
}

impl Shape {
    /// Two connected shapes touch if their borders do, or else one lies wholly within the other.
    pub(super) fn touches(&self, other: &Self) -> bool {
        if self.contains(other.start()) || other.contains(self.start()) {
            return true;
        }
        let metres = self.reach() + other.reach() + BORDER;
        match (self, other) {
            (Self::Circle { centre, .. }, shape) | (shape, Self::Circle { centre, .. }) => {
                shape.skeleton_near(*centre, metres)
            }
            _ => self.paths().iter().any(|a| other.paths().iter().any(|b| a.comes_near_path(b, metres))),
        }
    }
}
