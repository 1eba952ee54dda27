//! Checks the parts of a new region, and keeps each as it was given.

use super::write::{Geometry, write};
use crate::algorithm::area::has_area;
use crate::path::Path;
use crate::shape::Shape;
use crate::{Bounds, Code, Error, MAX_VERTICES, Point, Region};

/// The shapes read so far, and the GeoJSON of each.
#[derive(Default)]
pub(crate) struct Parts {
    shapes: Vec<Shape>,
    geometries: Vec<Geometry>,
    vertices: usize,
    /// How many rings were left out, because they have collapsed to a line or a point.
    collapsed: usize,
    /// The outer rings among those that still have three positions.
    flat: Vec<Ring>,
}

struct Ring {
    /// As given, and closed.
    points: Vec<Point>,
    path: Path,
}

impl Parts {
    pub fn circle(&mut self, centre: Point, radius: f64) -> Result<(), Error> {
        self.count(1)?;
        self.shapes.push(Shape::Circle { centre, radius: positive(radius, "radius")? });
        self.geometries.push(Geometry::Point { coordinates: centre.to_vertex(), radius });
        Ok(())
    }

    pub fn corridor(&mut self, points: &[Point], width: f64) -> Result<(), Error> {
        self.count(points.len())?;
        if points.len() < 2 {
            return Err(Error::invalid_region("a line needs at least 2 positions"));
        }
        self.shapes.push(Shape::Corridor { line: Path::line(points)?, width: positive(width, "width")? });
        self.geometries
            .push(Geometry::LineString { coordinates: points.iter().copied().map(Point::to_vertex).collect(), width });
        Ok(())
    }

    /// A polygon whose outer ring has collapsed is left out with its holes.
    pub fn polygon(&mut self, rings: Vec<Vec<Point>>) -> Result<(), Error> {
        if rings.is_empty() {
            return Err(Error::invalid_region("a polygon needs at least one ring"));
        }
        let mut rings: Vec<_> = rings.into_iter().map(|ring| self.ring(ring)).collect::<Result<_, _>>()?;
        put_wider_cap_first(&mut rings);
        let given = rings.len();
        let mut rings = rings.into_iter();
        match rings.next().flatten() {
            Some(outer) if outer.has_area() => {
                let kept: Vec<Ring> = std::iter::once(outer).chain(rings.flatten().filter(Ring::has_area)).collect();
                self.collapsed += given - kept.len();
                self.push_polygon(kept);
            }
            outer => {
                self.collapsed += given;
                self.flat.extend(outer);
            }
        }
        Ok(())
    }

    pub fn collapsed(&self) -> usize {
        self.collapsed
    }

    /// Whether there were rings, and nothing with an area is left.
    pub fn has_only_collapsed(&self) -> bool {
        self.shapes.is_empty() && self.collapsed > 0
    }

    /// No shapes, but with the vertices of these already counted.
    pub fn sharing_limit(&self) -> Self {
        Self { vertices: self.vertices, ..Self::default() }
    }

    pub fn into_region(mut self, except: Option<Region>) -> Result<Region, Error> {
        // A flat polygon that stands alone holds those on its border, and may be in a store.
        if self.shapes.is_empty() {
            for ring in std::mem::take(&mut self.flat) {
                self.push_polygon(vec![ring]);
            }
        }
        if self.has_only_collapsed() {
            return Err(Error::invalid_region("a ring needs at least 3 different positions"));
        }
        if self.shapes.is_empty() {
            return Err(Error::invalid_region("it is empty: it holds no polygon, circle or corridor"));
        }
        let geojson = write(self.geometries, except.as_ref());
        Ok(Region::of_shapes(self.shapes, except, Some(geojson)))
    }

    /// `None` if it has fewer than three positions.
    fn ring(&mut self, mut points: Vec<Point>) -> Result<Option<Ring>, Error> {
        points.dedup();
        if points.first() == points.last() {
            points.pop();
        }
        self.count(points.len())?;
        if points.len() < 3 {
            return Ok(None);
        }
        points.push(points[0]);
        Ok(Some(Ring { path: Path::ring(&points)?, points }))
    }

    fn push_polygon(&mut self, rings: Vec<Ring>) {
        let coordinates =
            rings.iter().map(|ring| ring.points.iter().copied().map(Point::to_vertex).collect()).collect();
        self.geometries.push(Geometry::Polygon { coordinates });
        self.shapes.push(Shape::Polygon(rings.into_iter().map(|ring| ring.path).collect()));
    }

    fn count(&mut self, vertices: usize) -> Result<(), Error> {
        self.vertices += vertices;
        if self.vertices > MAX_VERTICES {
            return Err(Error::new(Code::LimitExceeded, "it is past the limit of 200,000 vertices; simplify it"));
        }
        Ok(())
    }
}

impl Ring {
    fn has_area(&self) -> bool {
        has_area(self.path.vertices())
    }
}

/// Tools that work on a sphere may give Antarctica as a small ring around the pole, with the coast as its hole.
fn put_wider_cap_first(rings: &mut [Option<Ring>]) {
    let cap = |ring: &Option<Ring>| {
        let bounds = ring.as_ref()?.path.bounds();
        (bounds.east - bounds.west > 359.0).then_some(bounds)
    };
    let Some(first) = cap(&rings[0]) else { return };
    let is_wider = |other: Bounds| {
        (other.south == -90.0 && other.north > first.north) || (other.north == 90.0 && other.south < first.south)
    };
    if let Some(wider) = rings.iter().position(|ring| cap(ring).is_some_and(is_wider)) {
        rings.swap(0, wider);
    }
}

fn positive(metres: f64, name: &str) -> Result<f64, Error> {
    if metres > 0.0 && metres.is_finite() {
        Ok(metres)
    } else {
        Err(Error::invalid_region(format!("the `{name}` must be a number of metres above 0")))
    }
}
