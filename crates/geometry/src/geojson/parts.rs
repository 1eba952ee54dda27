//! Checks the parts of a new region, and keeps each as it was given.

use super::write::{Geometry, write};
use crate::path::Path;
use crate::shape::Shape;
use crate::{Code, Error, MAX_VERTICES, Point, Region};

/// The shapes read so far, and the GeoJSON of each.
#[derive(Default)]
pub(crate) struct Parts {
    shapes: Vec<Shape>,
    geometries: Vec<Geometry>,
    vertices: usize,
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

    pub fn polygon(&mut self, mut rings: Vec<Vec<Point>>) -> Result<(), Error> {
        if rings.is_empty() {
            return Err(Error::invalid_region("a polygon needs at least one ring"));
        }
        for ring in &mut rings {
            ring.dedup();
            if ring.first() == ring.last() {
                ring.pop();
            }
            self.count(ring.len())?;
            if ring.len() < 3 {
                return Err(Error::invalid_region("a ring needs at least 3 different positions"));
            }
            ring.push(ring[0]);
        }
        self.shapes.push(Shape::Polygon(rings.iter().map(|ring| Path::ring(ring)).collect::<Result<_, _>>()?));
        let coordinates = rings.iter().map(|ring| ring.iter().copied().map(Point::to_vertex).collect()).collect();
        self.geometries.push(Geometry::Polygon { coordinates });
        Ok(())
    }

    /// No shapes, but with the vertices of these already counted.
    pub fn sharing_limit(&self) -> Self {
        Self { vertices: self.vertices, ..Self::default() }
    }

    pub fn into_region(self, except: Option<Region>) -> Result<Region, Error> {
        if self.shapes.is_empty() {
            return Err(Error::invalid_region("it is empty: it holds no polygon, circle or corridor"));
        }
        let geojson = write(self.geometries, except.as_ref());
        Ok(Region::of_shapes(self.shapes, except, Some(geojson)))
    }

    fn count(&mut self, vertices: usize) -> Result<(), Error> {
        self.vertices += vertices;
        if self.vertices > MAX_VERTICES {
            return Err(Error::new(Code::LimitExceeded, "it is past the limit of 200,000 vertices; simplify it"));
        }
        Ok(())
    }
}

fn positive(metres: f64, name: &str) -> Result<f64, Error> {
    if metres > 0.0 && metres.is_finite() {
        Ok(metres)
    } else {
        Err(Error::invalid_region(format!("the `{name}` must be a number of metres above 0")))
    }
}
