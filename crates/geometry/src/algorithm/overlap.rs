//! Whether two regions share a point that is not excluded.
//!
//! Without exclusions the borders decide it exactly. With them, the ground that both regions may cover is halved
//! again and again, coarse to fine, until the middle of some piece is in both and in no exclusion.
//!
//! `geo`'s boolean operations take only polygons, so each circle and corridor would have to be approximated.

use std::collections::VecDeque;

use crate::{Bounds, Region, Side};

/// Pieces of a smaller radius, in metres, are not halved.
const FINEST: f64 = 0.1;
/// Where two borders coincide the search would run along all their length, so it ends after this many pieces.
const PIECES: usize = 4_096;

impl Region {
    /// Whether the regions share a point that is in none of `excluded`. A shared sliver under 20 cm may be missed, and
    /// so may a larger one where borders coincide.
    pub fn touches_outside(&self, other: &Self, excluded: &[Self]) -> bool {
        if !self.parts_touch(other) {
            return false;
        }
        let mut holes = excluded.iter().chain(self.except()).chain(other.except());
        if !holes.any(|hole| hole.parts_touch(self) && hole.parts_touch(other)) {
            return true;
        }
        let mut pieces = VecDeque::new();
        self.parts().any_pair(other.parts(), |(one, _), (another, _)| {
            pieces.extend(
                one.wrapped().flat_map(|one| another.wrapped().filter_map(move |another| common(one, another))),
            );
            pieces.len() >= PIECES
        });
        for _ in 0..PIECES {
            let Some(piece) = pieces.pop_front() else { break };
            let (middle, radius) = piece.disc();
            if self.contains(middle) && other.contains(middle) && !excluded.iter().any(|hole| hole.contains(middle)) {
                return true;
            }
            let hopeless = radius < FINEST
                || [self, other].iter().any(|region| region.side(middle, radius) == Side::Outside)
                || excluded.iter().any(|hole| hole.side(middle, radius) == Side::Inside);
            if !hopeless {
                pieces.extend(halves(piece));
            }
        }
        false
    }
}

fn common(a: Bounds, b: Bounds) -> Option<Bounds> {
    let west = a.west.max(b.west);
    let south = a.south.max(b.south);
    let east = a.east.min(b.east);
    let north = a.north.min(b.north);
    (west <= east && south <= north).then_some(Bounds { west, south, east, north })
}

fn halves(piece: Bounds) -> [Bounds; 2] {
    let lat = (piece.south + piece.north) / 2.0;
    let lon = (piece.west + piece.east) / 2.0;
    if (piece.east - piece.west) * lat.to_radians().cos() > piece.north - piece.south {
        [Bounds { east: lon, ..piece }, Bounds { west: lon, ..piece }]
    } else {
        [Bounds { north: lat, ..piece }, Bounds { south: lat, ..piece }]
    }
}
