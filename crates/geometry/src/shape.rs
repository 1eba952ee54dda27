use crate::path::Path;
use crate::{Bounds, Point};

/// The border is inside. A point this close to it, in metres, is on it, whatever rounding did.
pub(crate) const BORDER: f64 = 0.002;

/// One connected part of a region.
pub(crate) enum Shape {
    Circle {
        centre: Point,
        radius: f64,
    },
    Corridor {
        line: Path,
        width: f64,
    },
    /// The outer ring, then its holes.
    Polygon(Vec<Path>),
}

impl Shape {
    /// The centre, or the vertices of the line or rings.
    pub fn skeleton(&self) -> impl Iterator<Item = Point> {
        let vertices = self.paths().iter().flat_map(Path::vertices).copied().map(Point::from_vertex);
        vertices.chain(self.paths().is_empty().then(|| self.start()))
    }

    pub fn bounds(&self) -> Bounds {
        let skeleton = self.paths().first().map_or_else(|| Bounds::of(self.start()), Path::bounds);
        skeleton.grown(self.reach() + BORDER)
    }

    /// How far the shape extends from its centre, line or rings.
    pub fn reach(&self) -> f64 {
        match self {
            Self::Circle { radius, .. } => *radius,
            Self::Corridor { width, .. } => width / 2.0,
            Self::Polygon(_) => 0.0,
        }
    }

    pub fn paths(&self) -> &[Path] {
        match self {
            Self::Circle { .. } => &[],
            Self::Corridor { line, .. } => std::slice::from_ref(line),
            Self::Polygon(rings) => rings,
        }
    }

    /// Some point of the shape.
    pub fn start(&self) -> Point {
        match self {
            Self::Circle { centre, .. } => *centre,
            _ => self.paths()[0].start(),
        }
    }
}
