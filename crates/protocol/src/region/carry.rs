//! Regions that are drawn around 0,0 and carried along by a client.

use super::Region;
use super::edge::to_point;
use super::path::Path;
use super::shape::Shape;
use crate::{Error, Point};

impl Region {
    /// How far the region extends from 0,0, in metres.
    pub(crate) fn reach(&self) -> f64 {
        let farthest = |shape: &Shape| shape.skeleton().map(|at| Point::ZERO.distance(at)).fold(0.0, f64::max);
        self.0.parts.iter().map(|(_, shape)| farthest(shape) + shape.reach()).fold(0.0, f64::max)
    }

    /// The region with each vertex as many metres east and north of `to` as it was of 0,0.
    pub(crate) fn carried_to(&self, to: Point) -> Self {
        let carry = |point: Point| {
            let (east, north) = Point::ZERO.offset_to(point);
            to.moved(east, north)
        };
        let points = |path: &Path| path.vertices().iter().map(|vertex| carry(to_point(*vertex))).collect::<Vec<_>>();
        let carried = |shape: &Shape| -> Result<Shape, Error> {
            Ok(match shape {
                Shape::Circle { centre, radius } => Shape::Circle { centre: carry(*centre), radius: *radius },
                Shape::Corridor { line, width } => Shape::Corridor { line: Path::line(&points(line))?, width: *width },
                Shape::Polygon(rings) => {
                    Shape::Polygon(rings.iter().map(|ring| Path::ring(&points(ring))).collect::<Result<_, _>>()?)
                }
            })
        };
        // Only a spiral carried onto a pole can fail, and a circle around it loses nothing.
        let around = |_| Shape::Circle { centre: to, radius: self.reach() };
        let shapes = self.0.parts.iter().map(|(_, shape)| carried(shape).unwrap_or_else(around));
        Self::of_shapes(shapes, self.0.except.as_ref().map(|except| except.carried_to(to)), None)
    }

    /// Circles that hold everything within `metres` of the region.
    pub(crate) fn surroundings(&self, metres: f64) -> Self {
        Self::of_shapes(
            self.discs().map(|(centre, radius)| Shape::Circle { centre, radius: radius + metres }),
            None,
            None,
        )
    }

    /// The centre and radius of a circle around each part.
    pub(crate) fn discs(&self) -> impl Iterator<Item = (Point, f64)> {
        self.0.parts.iter().map(|part| match part {
            (_, Shape::Circle { centre, radius }) => (*centre, *radius),
            (bounds, _) => bounds.disc(),
        })
    }
}
