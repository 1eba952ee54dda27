//! Finds the spots where a name could stand. The UI picks among them, so that none collide.

use std::collections::BTreeMap;

use geo::{LineString, Simplify};
use nearcast_view::map::{Name, NameKind};

use crate::{Square, Street, VectorTile, Vertex, Window, bounds};

/// The side of a square on screen. The lengths below are in the same pixels.
const SIDE: f32 = 256.0;
/// A street counts as straight while it stays this close to a line.
const BEND: f32 = 7.0;
/// The distance between two spots on one straight stretch.
const SPACING: f32 = 160.0;
/// A name may be this much longer than its stretch.
const OVERHANG: f32 = 20.0;
const MOST_NAMES: usize = 24;
/// Joining takes the square of the number of pieces.
const MOST_PIECES: usize = 500;

pub(crate) fn within(tile: &VectorTile, window: Window, square: Square) -> Vec<Name> {
    let name = |kind: NameKind, text: &str, [x, y]: Vertex, angle: f32| {
        let count = f64::from(square.level).exp2();
        let at = [(f64::from(square.column) + f64::from(x)) / count, (f64::from(square.row) + f64::from(y)) / count];
        let is_inside = (0.0..1.0).contains(&x) && (0.0..1.0).contains(&y);
        is_inside.then(|| Name { kind, text: text.into(), at, angle })
    };
    let mut names = Vec::new();
    for place in tile.places.iter().filter(|place| shows(place.kind, square.level)) {
        names.extend(name(place.kind, &place.text, window.locate(place.at), 0.0));
    }
    let streets = tile.streets.iter().filter(|street| shows(street.kind, square.level));
    for street in streets.filter(|street| window.touches(bounds(&street.line), 0.0)) {
        for (at, angle) in spots(street, window) {
            names.extend(name(street.kind, &street.text, at, angle));
        }
    }
    names.sort_by_key(|name| name.kind);
    names.truncate(MOST_NAMES);
    names
}

/// Tiles cut a street wherever one of its properties changes, which leaves no piece long enough for its name.
pub(crate) fn join_streets(pieces: Vec<Street>) -> Vec<Street> {
    let mut by_name: BTreeMap<(NameKind, String), Vec<Vec<Vertex>>> = BTreeMap::new();
    for piece in pieces {
        by_name.entry((piece.kind, piece.text)).or_default().push(piece.line);
    }
    let mut streets = Vec::new();
    for ((kind, text), mut lines) in by_name {
        lines.truncate(MOST_PIECES);
        while let Some(mut line) = lines.pop() {
            extend(&mut line, &mut lines);
            line.reverse();
            extend(&mut line, &mut lines);
            streets.push(Street { kind, text: text.clone(), line });
        }
    }
    streets
}

/// Moves to the end of `line` each of `others` that goes on from there.
fn extend(line: &mut Vec<Vertex>, others: &mut Vec<Vec<Vertex>>) {
    while let Some(index) = others.iter().position(|other| [other.first(), other.last()].contains(&line.last())) {
        let mut next = others.swap_remove(index);
        if next.first() != line.last() {
            next.reverse();
        }
        line.extend(&next[1..]);
    }
}

/// The middles of the straight stretches that can hold the name, each with its angle in degrees.
fn spots(street: &Street, window: Window) -> Vec<(Vertex, f32)> {
    let width = street.kind.width_of(&street.text) as f32;
    let line: LineString<f32> = street.line.iter().map(|vertex| window.locate(*vertex)).collect();
    let mut spots = Vec::new();
    for stretch in line.simplify(BEND / SIDE).lines() {
        let length = stretch.dx().hypot(stretch.dy()) * SIDE;
        if length + OVERHANG < width {
            continue;
        }
        // From -90 to 90, so that no name stands on its head.
        let angle = stretch.slope().atan().to_degrees();
        let count = (length / SPACING.max(width)).max(1.0) as u32;
        for index in 0..count {
            let at = stretch.start + stretch.delta() * ((index as f32 + 0.5) / count as f32);
            if angle.is_finite() {
                spots.push(([at.x, at.y], angle));
            }
        }
    }
    spots
}

fn shows(kind: NameKind, level: u8) -> bool {
    let levels = match kind {
        NameKind::Country => 0..=7,
        NameKind::City => 4..=14,
        NameKind::Town => 9..=15,
        NameKind::Village => 12..=16,
        NameKind::Quarter => 14..=16,
        NameKind::Water => 0..=u8::MAX,
        NameKind::MainStreet => 14..=u8::MAX,
        NameKind::Street => 16..=u8::MAX,
        NameKind::Lane => 17..=u8::MAX,
    };
    levels.contains(&level)
}
