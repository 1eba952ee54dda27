//! Regions that are drawn around 0,0 and carried along by a client.
//!
//! `geo`'s `Translate` adds degrees, which would shrink a region towards the poles.

use crate::path::Path;
use crate::shape::Shape;
use crate::{Error, Point, Region};

impl Region {
    /// How far the region extends from [`Point::ZERO`], in metres.
    pub fn reach(&self) -> f64 {
        let farthest = |shape: &Shape| shape.skeleton().map(|at| Point::ZERO.distance(at)).fold(0.0, f64::max);
        self.parts().iter().map(|(_, shape)| farthest(shape) + shape.reach()).fold(0.0, f64::max)
    }

    /// The region with each vertex as many metres east and north of `to` as it was of [`Point::ZERO`].
    pub fn carried_to(&self, to: Point) -> Self {
        // Only a spiral carried onto a pole can fail, and a circle around it loses nothing.
        let around = |_| Shape::Circle { centre: to, radius: self.reach() };
        let shapes = self.parts().iter().map(|(_, shape)| carry_shape(shape, to).unwrap_or_else(around));
        let except = self.except().map(|except| except.carried_to(to));
        Self::of_shapes(shapes, except, None)
    }
}

fn carry_shape(shape: &Shape, to: Point) -> Result<Shape, Error> {
    Ok(match shape {
        Shape::Circle { centre, radius } => Shape::Circle { centre: carry(*centre, to), radius: *radius },
        Shape::Corridor { line, width } => Shape::Corridor { line: Path::line(&carry_path(line, to))?, width: *width },
        Shape::Polygon(rings) => {
            let rings = rings.iter().map(|ring| Path::ring(&carry_path(ring, to)));
            Shape::Polygon(rings.collect::<Result<_, _>>()?)
        }
    })
}

fn carry_path(path: &Path, to: Point) -> Vec<Point> {
    path.vertices().iter().map(|vertex| carry(Point::from_vertex(*vertex), to)).collect()
}

fn carry(point: Point, to: Point) -> Point {
    let (east, north) = Point::ZERO.offset_to(point);
    to.moved(east, north)
}
