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
                if let [[edge, _]] = path.crossings(1)[..] {
                    return Some((part, ring, edge));
                }
            }
        }
        None
    }
}

impl Path {
    /// The numbers of each two edges that cross, in the order of the ring, up to `most` pairs. A ring so tangled that
    /// most edges have many neighbours is searched only in part, which keeps the time linear.
    pub(super) fn crossings(&self, most: usize) -> Vec<[usize; 2]> {
        let mut budget = 100_000 + 200 * self.vertices().len();
        let mut crossings = Vec::new();
        for (index, edge) in self.edges().enumerate() {
            let around = edge.bounds();
            let is_over = self.any_numbered_edge(&|bounds| bounds.meets(around), &mut |number, near| {
                budget -= 1;
                if number > index && edge.crosses(near) {
                    crossings.push([index, number]);
                }
                crossings.len() == most || budget == 0
            });
            if is_over {
                break;
            }
        }
        crossings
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
