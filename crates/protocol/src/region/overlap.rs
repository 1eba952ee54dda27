//! Whether two regions share a point that is not excluded.
//!
//! Without exclusions the borders decide it exactly. With them, the ground that both regions may cover is halved
//! again and again, coarse to fine, until the middle of some piece is in both and in no exclusion.

use std::collections::VecDeque;

use super::{Bounds, Region, Side};

/// Pieces of a smaller radius, in metres, are not halved.
const FINEST: f64 = 0.1;
/// Where two borders coincide the search would run along all their length, so it ends after this many pieces.
const PIECES: usize = 4_096;

impl Region {
    pub(crate) fn touches_outside(&self, other: &Self, excluded: &[Self]) -> bool {
        if !self.parts_touch(other) {
            return false;
        }
        let mut holes = excluded.iter().chain(&self.0.except).chain(&other.0.except);
        if !holes.any(|hole| hole.parts_touch(self) && hole.parts_touch(other)) {
            return true;
        }
        let mut pieces = VecDeque::new();
        self.0.parts.any_pair(&other.0.parts, |(one, _), (another, _)| {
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

    fn parts_touch(&self, other: &Self) -> bool {
        self.0.parts.any_pair(&other.0.parts, |(_, one), (_, another)| one.touches(another))
    }
}

fn common(a: Bounds, b: Bounds) -> Option<Bounds> {
    let (west, east) = (a.west.max(b.west), a.east.min(b.east));
    let (south, north) = (a.south.max(b.south), a.north.min(b.north));
    (west <= east && south <= north).then_some(Bounds { west, south, east, north })
}

fn halves(piece: Bounds) -> [Bounds; 2] {
    let (lat, lon) = ((piece.south + piece.north) / 2.0, (piece.west + piece.east) / 2.0);
    if (piece.east - piece.west) * lat.to_radians().cos() > piece.north - piece.south {
        [Bounds { east: lon, ..piece }, Bounds { west: lon, ..piece }]
    } else {
        [Bounds { north: lat, ..piece }, Bounds { south: lat, ..piece }]
    }
}
