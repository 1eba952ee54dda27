//! Regions: unions of circles, polygons and corridors, anywhere on Earth.

mod bounds;
mod edge;
mod geojson;
mod path;
mod shape;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use serde_json::value::RawValue;

pub use self::bounds::Bounds;
use self::geojson::Parts;
use self::shape::Shape;
use crate::{Code, Error, Point};

/// A validated part of the Earth's surface. Its border is inside and its holes are outside. Clones are cheap.
///
/// ```
/// use lamqtt_protocol::{Point, Region};
///
/// let piazza = Point::new(44.4938, 11.3430)?;
/// let region = Region::circle(piazza, 300.0)?;
/// assert!(region.contains(piazza.moved(0.0, 299.0)));
/// assert!(!region.contains(piazza.moved(0.0, 301.0)));
/// # Ok::<(), lamqtt_protocol::Error>(())
/// ```
#[derive(Clone)]
pub struct Region(Arc<Inner>);

struct Inner {
    parts: Box<[(Bounds, Shape)]>,
    geojson: Box<RawValue>,
}

/// One part of a region, for drawing. Vertices are `[lon, lat]`, and longitudes run on past ±180 without a jump.
#[allow(missing_docs, reason = "lengths are metres, and the names say the rest")]
pub enum Outline<'a> {
    Circle { centre: Point, radius: f64 },
    Corridor { line: &'a [[f64; 2]], width: f64 },
    Polygon { rings: Vec<&'a [[f64; 2]]> },
}

impl Region {
    /// Everything within `radius` metres of `centre`.
    pub fn circle(centre: Point, radius: f64) -> Result<Self, Error> {
        Self::circles(&[centre], radius)
    }

    /// Everything within `radius` metres of any of `centres`.
    pub fn circles(centres: &[Point], radius: f64) -> Result<Self, Error> {
        Self::build(|parts| centres.iter().try_for_each(|centre| parts.circle(*centre, radius)))
    }

    /// The inside of the first ring, less the others. Rings need not be closed.
    pub fn polygon(rings: Vec<Vec<Point>>) -> Result<Self, Error> {
        Self::build(|parts| parts.polygon(rings))
    }

    /// Everything within half of `width` metres of a line.
    pub fn corridor(line: &[Point], width: f64) -> Result<Self, Error> {
        Self::build(|parts| parts.corridor(line, width))
    }

    /// Reads a GeoJSON geometry, feature or collection. A Point needs a `radius` and a LineString a `width`.
    pub fn from_geojson(value: &Value) -> Result<Self, Error> {
        Self::build(|parts| parts.read(value, &Value::Null))
    }

    /// The region as one GeoJSON geometry, with closed rings and no properties.
    pub fn geojson(&self) -> &str {
        self.0.geojson.get()
    }

    /// Whether `point` is inside or on the border.
    pub fn contains(&self, point: Point) -> bool {
        self.shapes_meeting(Bounds::of(point)).any(|shape| shape.contains(point))
    }

    /// Whether the regions share a point.
    pub fn touches(&self, other: &Self) -> bool {
        self.0.parts.iter().any(|(bounds, ours)| other.shapes_meeting(*bounds).any(|theirs| ours.touches(theirs)))
    }

    /// Boxes within ±180 that together cover the region.
    pub fn boxes(&self) -> impl Iterator<Item = Bounds> {
        self.0.parts.iter().flat_map(|(bounds, _)| bounds.wrapped())
    }

    /// Where to put a marker: the middle of the first part.
    pub fn anchor(&self) -> Point {
        self.anchors().next().expect("a region is never empty")
    }

    /// The middle of each part.
    pub fn anchors(&self) -> impl Iterator<Item = Point> {
        self.0.parts.iter().map(|part| match part {
            (_, Shape::Circle { centre, .. }) => *centre,
            (_, Shape::Corridor { line, .. }) => edge::to_point(line.vertices()[line.vertices().len() / 2]),
            (b, Shape::Polygon(_)) => Point::wrapping((b.south + b.north) / 2.0, (b.west + b.east) / 2.0),
        })
    }

    /// The parts, for drawing.
    pub fn outlines(&self) -> impl Iterator<Item = Outline<'_>> {
        self.0.parts.iter().map(|(_, shape)| match shape {
            Shape::Circle { centre, radius } => Outline::Circle { centre: *centre, radius: *radius },
            Shape::Corridor { line, width } => Outline::Corridor { line: line.vertices(), width: *width },
            Shape::Polygon(rings) => Outline::Polygon { rings: rings.iter().map(|ring| ring.vertices()).collect() },
        })
    }

    fn shapes_meeting(&self, query: Bounds) -> impl Iterator<Item = &Shape> {
        self.0.parts.iter().filter(move |(bounds, _)| bounds.meets(query)).map(|(_, shape)| shape)
    }

    fn build(add: impl FnOnce(&mut Parts) -> Result<(), Error>) -> Result<Self, Error> {
        let mut parts = Parts::default();
        add(&mut parts)?;
        let geojson = serde_json::value::to_raw_value(&parts.take_geometry()?).expect("geometry is plain JSON");
        let parts = parts.shapes.into_iter().map(|shape| (shape.bounds(), shape)).collect();
        Ok(Self(Arc::new(Inner { parts, geojson })))
    }
}

impl PartialEq for Region {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.geojson() == other.geojson()
    }
}

/// Hides the coordinates, so they cannot reach a log.
impl std::fmt::Debug for Region {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Region(..)")
    }
}

impl Serialize for Region {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.geojson.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Region {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_geojson(&Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(Code::InvalidRegion, message)
}
