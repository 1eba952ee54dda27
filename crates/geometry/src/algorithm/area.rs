//! The area of a ring, and whether it has any.
//!
//! `geo`'s signed area is zero both for a ring that has collapsed and for an even bow tie, which must be told apart.

/// Metres in a degree, near enough to compare areas.
const DEGREE: f64 = 111_195.0;
/// A ring that is thinner than this many degrees, about a micrometre, is a line with rounding errors.
const THINNEST: f64 = 1e-11;

/// Roughly the square metres in a closed ring of `[lon, lat]`, above zero if it runs counter-clockwise.
pub(crate) fn signed_area(ring: &[[f64; 2]]) -> f64 {
    let [lon, _] = ring[0];
    // By trapezoids on a projection that keeps areas.
    let height = |vertex: [f64; 2]| vertex[1].to_radians().sin().to_degrees();
    let twice: f64 =
        ring.windows(2).map(|ends| (ends[0][0] + ends[1][0] - 2.0 * lon) * (height(ends[1]) - height(ends[0]))).sum();
    twice / 2.0 * DEGREE * DEGREE
}

/// Whether a closed ring is more than a line, or a way out that comes back on itself.
pub(crate) fn has_area(ring: &[[f64; 2]]) -> bool {
    let corners = without_spikes(ring);
    let [x, y] = corners[0];
    let offsets = || corners.iter().map(|corner| [corner[0] - x, corner[1] - y]);
    let size = |[east, north]: &[f64; 2]| east.abs() + north.abs();
    let farthest = offsets().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or_default();
    offsets().any(|offset| (farthest[0] * offset[1] - farthest[1] * offset[0]).abs() > THINNEST * size(&farthest))
}

fn without_spikes(ring: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut corners = Vec::with_capacity(ring.len());
    for &vertex in ring {
        match corners[..] {
            [.., last] if last == vertex => {}
            [.., before, _] if before == vertex => corners.truncate(corners.len() - 1),
            _ => corners.push(vertex),
        }
    }
    corners
}
