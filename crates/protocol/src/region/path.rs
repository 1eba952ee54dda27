//! Rings and lines, indexed so that a query visits only the edges near it.

use super::edge::{Edge, to_point};
use super::{Bounds, invalid};
use crate::{Error, Point};

const FAN_OUT: usize = 8;

/// Vertices as `[lon, lat]`, with longitudes running on past ±180 so that no edge jumps.
pub(super) struct Path {
    vertices: Vec<[f64; 2]>,
    /// `levels[0]` boxes runs of edges, and each further level boxes runs of the one below, up to one box.
    /// Neighbours in a path are neighbours on the ground, so this needs no sorting.
    levels: Vec<Vec<Bounds>>,
}

impl Path {
    /// An open line through at least two points.
    pub fn line(points: &[Point]) -> Result<Self, Error> {
        Self::index(unwrap(points, false))
    }

    /// A ring through `points`, whose last is its first. One that circles the globe encloses the nearer pole.
    pub fn ring(points: &[Point]) -> Result<Self, Error> {
        let drift = |vertices: &[[f64; 2]]| vertices[vertices.len() - 1][0] - vertices[0][0];
        let mut vertices = unwrap(points, true);
        if drift(&vertices).abs() > 180.0 {
            // A step from 180 to -180 may be a stitch across the antimeridian, if the ring then closes.
            let stitched = unwrap(points, false);
            if drift(&stitched).abs() < 180.0 {
                return Self::index(stitched);
            }
            let swept: f64 = vertices.windows(2).map(|e| (e[1][0] - e[0][0]) * (e[0][1] + e[1][1])).sum();
            let pole = if swept / drift(&vertices) < 0.0 { -90.0 } else { 90.0 };
            let first = vertices[0];
            vertices.extend([[first[0] + drift(&vertices), pole], [first[0], pole], first]);
        }
        Self::index(vertices)
    }

    pub fn vertices(&self) -> &[[f64; 2]] {
        &self.vertices
    }

    pub fn start(&self) -> Point {
        to_point(self.vertices[0])
    }

    pub fn bounds(&self) -> Bounds {
        self.levels[self.levels.len() - 1][0]
    }

    /// Whether `point` is inside this ring, by the even-odd rule. Points on the ring may fall either way.
    pub fn encloses(&self, point: Point) -> bool {
        let lat = point.lat();
        Bounds::of(point).turns_onto(self.bounds()).any(|turn| {
            let lon = point.lon() + turn;
            let mut inside = false;
            self.any_edge(&|b| b.south <= lat && lat <= b.north && lon <= b.east, &mut |edge| {
                inside ^= edge.is_east_of([lon, lat]);
                false
            });
            inside
        })
    }

    /// Whether the path comes within `metres` of `point`.
    pub fn comes_near(&self, point: Point, metres: f64) -> bool {
        let around = Bounds::of(point).grown(metres);
        self.any_edge(&|b| b.meets(around), &mut |edge| edge.comes_near(point, metres))
    }

    /// Whether the paths cross or come within `metres` of each other.
    pub fn comes_near_path(&self, other: &Self, metres: f64) -> bool {
        let (short, long) = if self.vertices.len() <= other.vertices.len() { (self, other) } else { (other, self) };
        let reach = long.bounds().grown(metres);
        short.any_edge(&|b| b.meets(reach), &mut |edge| {
            let around = edge.bounds().grown(metres);
            long.any_edge(&|b| b.meets(around), &mut |near| edge.comes_near_edge(near, metres))
        })
    }

    /// The index of the first edge that crosses another. A ring so tangled that most edges have many neighbours
    /// is searched only in part, which keeps the time linear.
    pub fn self_crossing(&self) -> Option<usize> {
        let mut budget = 100_000 + 200 * self.vertices.len();
        self.vertices.windows(2).map(|ends| Edge(ends[0], ends[1])).enumerate().find_map(|(index, edge)| {
            let (around, mut crosses) = (edge.bounds(), false);
            self.any_edge(&|b| b.meets(around), &mut |near| {
                (budget, crosses) = (budget.saturating_sub(1), edge.crosses(near));
                crosses || budget == 0
            });
            (crosses || budget == 0).then_some(crosses.then_some(index))
        })?
    }

    /// Calls `found` on the edges whose boxes are `wanted`, until it returns true.
    fn any_edge(&self, wanted: &impl Fn(Bounds) -> bool, found: &mut impl FnMut(Edge) -> bool) -> bool {
        self.search(self.levels.len() - 1, 0, wanted, found)
    }

    fn search(
        &self,
        level: usize,
        index: usize,
        wanted: &impl Fn(Bounds) -> bool,
        found: &mut impl FnMut(Edge) -> bool,
    ) -> bool {
        if !self.levels[level].get(index).is_some_and(|&bounds| wanted(bounds)) {
            return false;
        }
        let first = index * FAN_OUT;
        if level > 0 {
            return (first..first + FAN_OUT).any(|child| self.search(level - 1, child, wanted, found));
        }
        let edges = self.vertices[first..].windows(2).take(FAN_OUT).map(|ends| Edge(ends[0], ends[1]));
        edges.filter(|edge| wanted(edge.bounds())).any(found)
    }

    fn index(vertices: Vec<[f64; 2]>) -> Result<Self, Error> {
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
            return Err(invalid("a ring or line must not circle the globe more than three times"));
        }
        Ok(path)
    }
}

/// Shifts longitudes by whole turns so that each edge takes the short way. With `full_width`, an edge from one
/// end of the map to the other keeps its length.
fn unwrap(points: &[Point], full_width: bool) -> Vec<[f64; 2]> {
    let mut turn = 0.0;
    let mut previous = points[0].lon();
    let shifted = points.iter().map(|point| {
        let step = point.lon() - previous;
        if step.abs() > 180.0 && !(full_width && step.abs() == 360.0) {
            turn -= 360.0_f64.copysign(step);
        }
        previous = point.lon();
        [point.lon() + turn, point.lat()]
    });
    shifted.collect()
}
