//! Rings and lines, indexed so that a query visits only the edges near it.

use crate::algorithm::antimeridian;
use crate::edge::Edge;
use crate::{Bounds, Error, Point};

const FAN_OUT: usize = 8;

/// Vertices as `[lon, lat]`, with longitudes running on past ±180 so that no edge jumps.
pub(crate) struct Path {
    vertices: Vec<[f64; 2]>,
    /// `levels[0]` boxes runs of edges, and each further level boxes runs of the one below, up to one box.
    /// Neighbours in a path are neighbours on the ground, so this needs no sorting.
    levels: Vec<Vec<Bounds>>,
}

impl Path {
    /// An open line through at least two points.
    pub fn line(points: &[Point]) -> Result<Self, Error> {
        Self::unwrapped(antimeridian::unwrap_line(points))
    }

    /// A ring through `points`, whose last is its first. One that circles the globe encloses the nearer pole.
    pub fn ring(points: &[Point]) -> Result<Self, Error> {
        Self::unwrapped(antimeridian::unwrap_ring(points))
    }

    pub fn vertices(&self) -> &[[f64; 2]] {
        &self.vertices
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.vertices.windows(2).map(|ends| Edge(ends[0], ends[1]))
    }

    pub fn start(&self) -> Point {
        Point::from_vertex(self.vertices[0])
    }

    pub fn bounds(&self) -> Bounds {
        self.levels[self.levels.len() - 1][0]
    }

    /// Calls `found` on the edges whose boxes are `wanted`, until it returns true.
    pub fn any_edge(&self, wanted: &impl Fn(Bounds) -> bool, found: &mut impl FnMut(Edge) -> bool) -> bool {
        self.any_numbered_edge(wanted, &mut |_, edge| found(edge))
    }

    /// The same, with each edge's number.
    pub fn any_numbered_edge(
        &self,
        wanted: &impl Fn(Bounds) -> bool,
        found: &mut impl FnMut(usize, Edge) -> bool,
    ) -> bool {
        self.search(self.levels.len() - 1, 0, wanted, found)
    }

    fn search(
        &self,
        level: usize,
        index: usize,
        wanted: &impl Fn(Bounds) -> bool,
        found: &mut impl FnMut(usize, Edge) -> bool,
    ) -> bool {
        if !self.levels[level].get(index).is_some_and(|&bounds| wanted(bounds)) {
            return false;
        }
        let first = index * FAN_OUT;
        if level > 0 {
            return (first..first + FAN_OUT).any(|child| self.search(level - 1, child, wanted, found));
        }
        let edges = self.vertices[first..].windows(2).take(FAN_OUT).map(|ends| Edge(ends[0], ends[1]));
        edges.enumerate().any(|(offset, edge)| wanted(edge.bounds()) && found(first + offset, edge))
    }

    /// Through at least two vertices whose longitudes do not jump.
    pub fn unwrapped(vertices: Vec<[f64; 2]>) -> Result<Self, Error> {
        let group = |boxes: &[Bounds]| -> Vec<Bounds> {
            boxes.chunks(FAN_OUT).filter_map(|run| run.iter().copied().reduce(Bounds::union)).collect()
        };
        let edges: Vec<Bounds> = vertices.windows(2).map(|ends| Edge(ends[0], ends[1]).bounds()).collect();
        let mut levels = vec![group(&edges)];
        while let Some(top) = levels.last().filter(|top| top.len() > 1) {
            levels.push(group(top));
        }
        let path = Self { vertices, levels };
        // Each turn around the globe is one more search for every query.
        if path.bounds().east - path.bounds().west > 3.0 * 360.0 {
            return Err(Error::invalid_region("a ring or line must not circle the globe more than three times"));
        }
        Ok(path)
    }
}
