//! Cuts a ring that crosses itself into loops that do not.
//!
//! At each crossing, each of the two edges goes on along the other (Seifert, 1934). The loops then lie beside or
//! inside one another, and cover by the even-odd rule what the ring did. `geo`'s overlay would also move every vertex
//! onto its grid, and has no bound on its work.

use std::collections::HashMap;

use super::area::{has_area, signed_area};
use crate::Point;
use crate::edge::Edge;
use crate::path::Path;

/// How many points of one loop are asked whether it lies in another, since some may lie on that other.
const PROBES: usize = 7;

pub(super) struct Loop {
    pub path: Path,
    /// In square metres, and above zero if it runs counter-clockwise.
    pub area: f64,
}

impl Loop {
    pub fn new(vertices: Vec<[f64; 2]>) -> Option<Self> {
        let area = signed_area(&vertices);
        has_area(&vertices).then(|| Some(Self { path: Path::unwrapped(vertices).ok()?, area }))?
    }

    pub fn lies_in(&self, other: &Self) -> bool {
        if self.area.abs() >= other.area.abs() || !self.path.bounds().meets(other.path.bounds()) {
            return false;
        }
        let stride = self.path.vertices().len().div_ceil(PROBES);
        let probes: Vec<Point> =
            self.path.edges().step_by(stride).map(|edge| Point::from_vertex(edge.vertex_at(0.5))).collect();
        2 * probes.iter().filter(|probe| other.path.encloses(**probe)).count() > probes.len()
    }

    /// Its vertices, with so many more that each edge is the short way between its ends.
    pub fn points(&self) -> Vec<Point> {
        let split = |edge: Edge| {
            let pieces = ((edge.1[0] - edge.0[0]).abs() / 120.0).ceil().max(1.0);
            (0..pieces as u32).map(move |piece| Point::from_vertex(edge.vertex_at(f64::from(piece) / pieces)))
        };
        self.path.edges().flat_map(split).collect()
    }
}

/// `crossings` has the numbers of each two edges of `ring` that cross.
pub(super) fn cut(ring: &Path, crossings: &[[usize; 2]]) -> Vec<Loop> {
    let edges: Vec<Edge> = ring.edges().collect();
    let mut stops: Vec<Stop> = Vec::new();
    for (number, edge) in edges.iter().enumerate() {
        stops.push(Stop { edge: number, share: -1.0, vertex: edge.0, crossing: None });
    }
    for (number, &[one, other]) in crossings.iter().enumerate() {
        let vertex = edges[one].vertex_at(share_at(edges[one], edges[other]));
        for (edge, across) in [(one, other), (other, one)] {
            stops.push(Stop { edge, share: share_at(edges[edge], edges[across]), vertex, crossing: Some(number) });
        }
    }
    stops.sort_by(|a, b| a.edge.cmp(&b.edge).then(a.share.total_cmp(&b.share)));

    let mut next: Vec<Option<usize>> = (1..stops.len()).chain([0]).map(Some).collect();
    let mut first_visits = HashMap::new();
    for (index, stop) in stops.iter().enumerate() {
        if let Some(twin) = stop.crossing.and_then(|crossing| first_visits.insert(crossing, index)) {
            next.swap(index, twin);
        }
    }

    let mut loops = Vec::new();
    for start in 0..stops.len() {
        let mut vertices = vec![stops[start].vertex];
        let mut at = start;
        while let Some(following) = next[at].take() {
            vertices.push(stops[following].vertex);
            at = following;
        }
        loops.extend(Loop::new(vertices));
    }
    loops
}

/// A vertex or a crossing on the way around the ring.
struct Stop {
    edge: usize,
    /// How far along the edge it is. The edge's own vertex comes before all else.
    share: f64,
    vertex: [f64; 2],
    crossing: Option<usize>,
}

/// The share of `edge`, from 0 to 1, at which `across` crosses it.
fn share_at(edge: Edge, across: Edge) -> f64 {
    let [east, north] = [across.1[0] - across.0[0], across.1[1] - across.0[1]];
    let distance = |end: [f64; 2]| (east * (end[1] - across.0[1]) - north * (end[0] - across.0[0])).abs();
    let both = distance(edge.0) + distance(edge.1);
    if both > 0.0 { distance(edge.0) / both } else { 0.5 }
}
