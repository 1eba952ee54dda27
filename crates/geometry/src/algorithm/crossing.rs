//! Edges that cross, and rings that cross themselves.
//!
//! The orientation test is `geo`'s. Its sweep is about twice as fast on a round ring, but takes quadratic time on a
//! zigzag, which a sender is free to draw. Its validation also rejects a ring that only touches itself.

use geo::Orientation::{Clockwise, CounterClockwise};

use crate::Region;
use crate::edge::Edge;
use crate::path::Path;
use crate::shape::Shape;

impl Region {
    /// The first ring that crosses itself: its part, its place in that part, and the edge, each counted from 0.
    /// Such a ring follows the even-odd rule, which is seldom what its author meant.
    pub fn self_crossing(&self) -> Option<(usize, usize, usize)> {
        for (part, (_, shape)) in self.parts().iter().enumerate() {
            let Shape::Polygon(rings) = shape else { continue };
            for (ring, path) in rings.iter().enumerate() {
                if let Some(edge) = path.self_crossing() {
                    return Some((part, ring, edge));
                }
            }
        }
        None
    }
}

impl Path {
    /// The index of the first edge that crosses another. A ring so tangled that most edges have many neighbours
    /// is searched only in part, which keeps the time linear.
    fn self_crossing(&self) -> Option<usize> {
        let mut budget = 100_000 + 200 * self.vertices().len();
        for (index, edge) in self.edges().enumerate() {
            let around = edge.bounds();
            let mut crosses = false;
            self.any_edge(&|bounds| bounds.meets(around), &mut |near| {
                budget -= 1;
                crosses = edge.crosses(near);
                crosses || budget == 0
            });
            if crosses {
                return Some(index);
            }
            if budget == 0 {
                break;
            }
        }
        None
    }
}

impl Edge {
    /// Whether each has its ends on both sides of the other.
    pub(super) fn crosses(self, other: Self) -> bool {
        self.separates(other) && other.separates(self)
    }

    fn separates(self, other: Self) -> bool {
        matches!(
            (self.orientation(other.0), self.orientation(other.1)),
            (Clockwise, CounterClockwise) | (CounterClockwise, Clockwise)
        )
    }
}
