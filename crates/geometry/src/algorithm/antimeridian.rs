//! Shifts longitudes by whole turns, so that no edge of a line or ring jumps across the map.
//!
//! `geo` works on a plane, and leaves this to its caller.

use super::area::has_area;
use crate::Point;

/// What an edge from one end of the map to the other means.
#[derive(Clone, Copy, PartialEq)]
enum FullTurn {
    /// It spans the map, as in a band around the globe.
    Spans,
    /// It has no length, and only joins the two sides of the antimeridian.
    Stitches,
}

/// Each edge takes the short way.
pub(crate) fn unwrap_line(points: &[Point]) -> Vec<[f64; 2]> {
    unwrap(points, FullTurn::Stitches)
}

/// The last of `points` must be the first. A ring that circles the globe is closed over the nearer pole.
///
/// An island that was cut at the antimeridian may spell one corner with -180 and the next with 180. So an edge spans
/// the map only where the short way leaves no closed ring with an area, as in a box around the globe.
pub(crate) fn unwrap_ring(points: &[Point]) -> Vec<[f64; 2]> {
    let stitched = unwrap(points, FullTurn::Stitches);
    let is_closed = drift(&stitched).abs() < 180.0;
    let has_full_turn = points.windows(2).any(|ends| (ends[1].lon() - ends[0].lon()).abs() == 360.0);
    if is_closed && (!has_full_turn || has_area(&stitched)) {
        return stitched;
    }
    let spanning = unwrap(points, FullTurn::Spans);
    if drift(&spanning).abs() <= 180.0 && !(is_closed && is_torn_line(&spanning)) {
        return spanning;
    }
    if is_closed { stitched } else { close_over_pole(spanning) }
}

/// Whether a ring that has no area the short way is what remains of an island, and no band around the globe.
/// A band has a side on each end of the map, and no vertex between them.
fn is_torn_line(spanning: &[[f64; 2]]) -> bool {
    let has_side = |end: f64| spanning.windows(2).any(|ends| ends[0][0] == end && ends[1][0] == end);
    let first = spanning[0][0];
    let is_on_ends = spanning.iter().all(|vertex| (vertex[0] - 180.0) % 360.0 == 0.0);
    !(is_on_ends && has_side(first) && (has_side(first + 360.0) || has_side(first - 360.0)))
}

fn unwrap(points: &[Point], full_turn: FullTurn) -> Vec<[f64; 2]> {
    let mut vertices = Vec::with_capacity(points.len());
    let mut turn = 0.0;
    let mut previous = points[0].lon();
    for point in points {
        let step = point.lon() - previous;
        let spans_map = full_turn == FullTurn::Spans && step.abs() == 360.0;
        if step.abs() > 180.0 && !spans_map {
            turn -= 360.0_f64.copysign(step);
        }
        previous = point.lon();
        vertices.push([point.lon() + turn, point.lat()]);
    }
    vertices
}

fn close_over_pole(mut vertices: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let drift = drift(&vertices);
    // Twice the area between the ring and the equator, by trapezoids.
    let swept: f64 = vertices.windows(2).map(|ends| (ends[1][0] - ends[0][0]) * (ends[0][1] + ends[1][1])).sum();
    let pole = if swept / drift < 0.0 { -90.0 } else { 90.0 };
    let first = vertices[0];
    vertices.extend([[first[0] + drift, pole], [first[0], pole], first]);
    vertices
}

/// How many degrees east of the first vertex the last one lies.
fn drift(vertices: &[[f64; 2]]) -> f64 {
    vertices[vertices.len() - 1][0] - vertices[0][0]
}
