use super::edge::to_point;
use super::path::Path;
use super::{Bounds, Side};
use crate::Point;

/// The border is inside. A point this close to it, in metres, is on it, whatever rounding did.
const BORDER: f64 = 0.002;

/// One connected part of a region.
pub(super) enum Shape {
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
    pub fn contains(&self, point: Point) -> bool {
        let filled = matches!(self, Self::Polygon(rings)
            if rings[0].encloses(point) && !rings[1..].iter().any(|hole| hole.encloses(point)));
        filled || self.skeleton_near(point, self.reach() + BORDER)
    }

    pub fn side(&self, point: Point, accuracy: f64) -> Side {
        let near_border = self.skeleton_near(point, self.reach() + accuracy);
        match self {
            Self::Polygon(_) if near_border => Side::Unsure,
            Self::Polygon(_) if self.contains(point) => Side::Inside,
            _ if !near_border => Side::Outside,
            _ if accuracy <= self.reach() && self.skeleton_near(point, self.reach() - accuracy + BORDER) => {
                Side::Inside
            }
            _ => Side::Unsure,
        }
    }

    /// The centre, or the vertices of the line or rings.
    pub fn skeleton(&self) -> impl Iterator<Item = Point> {
        let vertices = self.paths().iter().flat_map(Path::vertices).copied().map(to_point);
        vertices.chain(self.paths().is_empty().then(|| self.start()))
    }

    /// Two connected shapes touch if their borders do, or else one lies wholly within the other.
    pub fn touches(&self, other: &Self) -> bool {
        if self.contains(other.start()) || other.contains(self.start()) {
            return true;
        }
        let metres = self.reach() + other.reach() + BORDER;
        match (self, other) {
            (Self::Circle { centre, .. }, shape) | (shape, Self::Circle { centre, .. }) => {
                shape.skeleton_near(*centre, metres)
            }
            _ => self.paths().iter().any(|a| other.paths().iter().any(|b| a.comes_near_path(b, metres))),
        }
    }

    pub fn bounds(&self) -> Bounds {
        let skeleton = self.paths().first().map_or_else(|| Bounds::of(self.start()), Path::bounds);
        skeleton.grown(self.reach() + BORDER)
    }

    /// Whether the centre, line or rings come within `metres` of `point`.
    fn skeleton_near(&self, point: Point, metres: f64) -> bool {
        match self {
            Self::Circle { centre, .. } => centre.distance(point) <= metres,
            _ => self.paths().iter().any(|path| path.comes_near(point, metres)),
        }
    }

    /// How far the shape extends from its centre, line or rings.
    pub fn reach(&self) -> f64 {
        match self {
            Self::Circle { radius, .. } => *radius,
            Self::Corridor { width, .. } => width / 2.0,
            Self::Polygon(_) => 0.0,
        }
    }

    fn paths(&self) -> &[Path] {
        match self {
            Self::Circle { .. } => &[],
            Self::Corridor { line, .. } => std::slice::from_ref(line),
            Self::Polygon(rings) => rings,
        }
    }

    fn start(&self) -> Point {
        match self {
            Self::Circle { centre, .. } => *centre,
            _ => self.paths()[0].start(),
        }
    }
}
