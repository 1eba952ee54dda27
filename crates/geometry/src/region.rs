//! Regions: unions of circles, polygons and corridors, anywhere on Earth.

use std::sync::{Arc, LazyLock, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::geojson::parts::Parts;
use crate::geojson::write;
use crate::index::Index;
use crate::shape::Shape;
use crate::{Bounds, Error, Point};

/// A validated part of the Earth's surface. Its border is inside and its holes are outside. Clones are cheap.
///
/// ```
/// use lamqtt_geometry::{Point, Region};
///
/// let piazza = Point::new(44.4938, 11.3430)?;
/// let region = Region::circle(piazza, 300.0)?;
/// assert!(region.contains(piazza.moved(0.0, 299.0)));
/// assert!(!region.contains(piazza.moved(0.0, 301.0)));
/// # Ok::<(), lamqtt_geometry::Error>(())
/// ```
#[derive(Clone)]
pub struct Region(Arc<Inner>);

struct Inner {
    parts: Index,
    /// What is taken away from the parts. It has no `except` of its own.
    except: Option<Region>,
    /// Unset at first in a region that was computed, since few of those are ever written.
    geojson: OnceLock<Box<RawValue>>,
}

/// One part of a region, for drawing. Vertices are `[lon, lat]`, and longitudes run on past ±180 without a jump.
#[allow(missing_docs, reason = "lengths are metres, and the names say the rest")]
pub enum Outline<'a> {
    Circle { centre: Point, radius: f64 },
    Corridor { line: &'a [[f64; 2]], width: f64 },
    Polygon { rings: Vec<&'a [[f64; 2]]> },
}

/// What is left of some GeoJSON without its rings that have collapsed to a line or a point.
#[derive(Debug)]
#[non_exhaustive]
pub struct Remains {
    /// `None` if nothing with an area is left.
    pub region: Option<Region>,
    /// How many rings were left out.
    pub collapsed: usize,
}

impl Region {
    /// Everything within `radius` metres of `centre`.
    pub fn circle(centre: Point, radius: f64) -> Result<Self, Error> {
        Self::circles(&[centre], radius)
    }

    /// Everything within `radius` metres of any of `centres`.
    pub fn circles(centres: &[Point], radius: f64) -> Result<Self, Error> {
        Self::build(|parts| {
            for centre in centres {
                parts.circle(*centre, radius)?;
            }
            Ok(())
        })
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
    /// A further member, `except`, holds a region to take away. Rings that have collapsed are left out.
    pub fn from_geojson(value: &Value) -> Result<Self, Error> {
        let mut parts = Parts::default();
        parts.read(value, &Value::Null)?;
        Self::with_except(parts, &value["except"])
    }

    /// As [`from_geojson`](Self::from_geojson), but tells what was left out, even if that is everything.
    pub fn remains_of_geojson(value: &Value) -> Result<Remains, Error> {
        let mut parts = Parts::default();
        parts.read(value, &Value::Null)?;
        let collapsed = parts.collapsed();
        let region = if parts.has_only_collapsed() { None } else { Some(Self::with_except(parts, &value["except"])?) };
        Ok(Remains { region, collapsed })
    }

    /// The whole Earth.
    pub fn everywhere() -> Self {
        static EARTH: LazyLock<Region> = LazyLock::new(|| {
            let corners = [(-90.0, -180.0), (-90.0, 180.0), (90.0, 180.0), (90.0, -180.0)];
            Region::polygon(vec![corners.map(|(lat, lon)| Point::wrapping(lat, lon)).into()]).expect("a valid ring")
        });
        EARTH.clone()
    }

    /// Everything in any of `regions`. None of them may have had something taken away.
    pub fn union(regions: &[Self]) -> Result<Self, Error> {
        Self::from_geojson(&json!({ "type": "GeometryCollection", "geometries": regions }))
    }

    /// This region without `other`. Neither may have had something taken away before.
    pub fn minus(&self, other: &Self) -> Result<Self, Error> {
        let nested = |region: &Self| json!({ "type": "GeometryCollection", "geometries": [region] });
        let mut value = nested(self);
        value["except"] = nested(other);
        Self::from_geojson(&value)
    }

    /// The region as one GeoJSON geometry, with closed rings and no properties.
    pub fn geojson(&self) -> &str {
        self.raw().get()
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
            (_, Shape::Corridor { line, .. }) => Point::from_vertex(line.vertices()[line.vertices().len() / 2]),
            (b, Shape::Polygon(_)) => Point::wrapping((b.south + b.north) / 2.0, (b.west + b.east) / 2.0),
        })
    }

    /// The parts, for drawing. What was taken away from them is not shown.
    pub fn outlines(&self) -> impl Iterator<Item = Outline<'_>> {
        self.0.parts.iter().map(|(_, shape)| match shape {
            Shape::Circle { centre, radius } => Outline::Circle { centre: *centre, radius: *radius },
            Shape::Corridor { line, width } => Outline::Corridor { line: line.vertices(), width: *width },
            Shape::Polygon(rings) => Outline::Polygon { rings: rings.iter().map(|ring| ring.vertices()).collect() },
        })
    }

    /// What was taken away from the parts.
    pub fn except(&self) -> Option<&Self> {
        self.0.except.as_ref()
    }

    /// How many vertices it has. A circle has one.
    pub fn vertices(&self) -> usize {
        let own: usize = self.0.parts.iter().map(|(_, shape)| shape.skeleton().count()).sum();
        own + self.0.except.as_ref().map_or(0, Self::vertices)
    }

    pub(crate) fn parts(&self) -> &Index {
        &self.0.parts
    }

    pub(crate) fn of_shapes(
        shapes: impl IntoIterator<Item = Shape>,
        except: Option<Self>,
        geojson: Option<Box<RawValue>>,
    ) -> Self {
        let parts = Index::new(shapes);
        Self(Arc::new(Inner { parts, except, geojson: geojson.map_or_else(OnceLock::new, OnceLock::from) }))
    }

    fn with_except(parts: Parts, except: &Value) -> Result<Self, Error> {
        if except.is_null() {
            return parts.into_region(None);
        }
        let mut taken = parts.sharing_limit();
        let within_except = |error: Error| error.within("`except`");
        taken.read(except, &Value::Null).map_err(within_except)?;
        let except = taken.into_region(None).map_err(within_except)?;
        parts.into_region(Some(except))
    }

    fn raw(&self) -> &RawValue {
        self.0.geojson.get_or_init(|| write::of_outlines(self.outlines(), self.0.except.as_ref()))
    }

    fn build(add: impl FnOnce(&mut Parts) -> Result<(), Error>) -> Result<Self, Error> {
        let mut parts = Parts::default();
        add(&mut parts)?;
        parts.into_region(None)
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
        self.raw().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Region {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_geojson(&Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
