//! Reads the GeoJSON forms of a region, and writes each part back in one plain form.

use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::path::Path;
use super::shape::Shape;
use super::{Outline, Region, invalid};
use crate::{Code, Error, Point, limits};

/// The shapes read so far, and the GeoJSON of each.
#[derive(Default)]
pub(super) struct Parts {
    shapes: Vec<Shape>,
    geometries: Vec<Geometry>,
    vertices: usize,
}

#[derive(Serialize)]
#[serde(tag = "type")]
enum Geometry {
    Point {
        coordinates: [f64; 2],
        radius: f64,
    },
    LineString {
        coordinates: Vec<[f64; 2]>,
        width: f64,
    },
    Polygon {
        coordinates: Vec<Vec<[f64; 2]>>,
    },
    #[serde(rename = "GeometryCollection")]
    Union {
        geometries: Vec<Geometry>,
    },
}

impl Parts {
    /// Adds the shapes of a GeoJSON object. `properties` are those of the feature around it.
    pub fn read(&mut self, value: &Value, properties: &Value) -> Result<(), Error> {
        let length = |name: &str| {
            let given = [&value[name], &properties[name]].into_iter().find(|given| !given.is_null());
            let given = given.ok_or_else(|| {
                invalid(format!(
                    "a {} has no area; give it a `{name}` in metres",
                    value["type"].as_str().unwrap_or_default()
                ))
            });
            given.map(|given| given.as_f64().unwrap_or(f64::NAN))
        };
        let coordinates = &value["coordinates"];
        let each = || list(coordinates, "coordinates").map(|items| items.iter());
        match value["type"].as_str() {
            Some("FeatureCollection") => self.read_each(&value["features"], "features", &Value::Null),
            Some("GeometryCollection") => self.read_each(&value["geometries"], "geometries", properties),
            Some("Feature") if value["geometry"].is_null() => Ok(()),
            Some("Feature") => self.read_inner(&value["geometry"], &value["properties"]),
            Some("Point") => self.circle(position(coordinates)?, length("radius")?),
            Some("MultiPoint") => each()?.try_for_each(|centre| self.circle(position(centre)?, length("radius")?)),
            Some("LineString") => self.corridor(&positions(coordinates)?, length("width")?),
            Some("MultiLineString") => each()?.try_for_each(|line| self.corridor(&positions(line)?, length("width")?)),
            Some("Polygon") => self.polygon(rings(coordinates)?),
            Some("MultiPolygon") => each()?.try_for_each(|polygon| self.polygon(rings(polygon)?)),
            _ => Err(invalid(
                "expected a GeoJSON object whose `type` is Polygon, MultiPolygon, Point, LineString, \
                 GeometryCollection, Feature or FeatureCollection",
            )),
        }
    }

    pub fn circle(&mut self, centre: Point, radius: f64) -> Result<(), Error> {
        self.count(1)?;
        self.shapes.push(Shape::Circle { centre, radius: positive(radius, "radius")? });
        self.geometries.push(Geometry::Point { coordinates: pair(&centre), radius });
        Ok(())
    }

    pub fn corridor(&mut self, points: &[Point], width: f64) -> Result<(), Error> {
        self.count(points.len())?;
        if points.len() < 2 {
            return Err(invalid("a line needs at least 2 positions"));
        }
        self.shapes.push(Shape::Corridor { line: Path::line(points)?, width: positive(width, "width")? });
        self.geometries.push(Geometry::LineString { coordinates: points.iter().map(pair).collect(), width });
        Ok(())
    }

    pub fn polygon(&mut self, mut rings: Vec<Vec<Point>>) -> Result<(), Error> {
        if rings.is_empty() {
            return Err(invalid("a polygon needs at least one ring"));
        }
        for ring in &mut rings {
            ring.dedup();
            if ring.first() == ring.last() {
                ring.pop();
            }
            self.count(ring.len())?;
            if ring.len() < 3 {
                return Err(invalid("a ring needs at least 3 different positions"));
            }
            ring.push(ring[0]);
        }
        self.shapes.push(Shape::Polygon(rings.iter().map(|ring| Path::ring(ring)).collect::<Result<_, _>>()?));
        let coordinates = rings.iter().map(|ring| ring.iter().map(pair).collect()).collect();
        self.geometries.push(Geometry::Polygon { coordinates });
        Ok(())
    }

    /// No shapes, but with the vertices of these already counted.
    pub fn sharing_limit(&self) -> Self {
        Self { vertices: self.vertices, ..Self::default() }
    }

    pub fn into_region(self, except: Option<Region>) -> Result<Region, Error> {
        if self.shapes.is_empty() {
            return Err(invalid("it is empty: it holds no polygon, circle or corridor"));
        }
        let geojson = write(self.geometries, except.as_ref());
        Ok(Region::of_shapes(self.shapes, except, Some(geojson)))
    }

    /// Ignoring an inner `except` would deliver to people whom the sender did not mean.
    fn read_inner(&mut self, value: &Value, properties: &Value) -> Result<(), Error> {
        if !value["except"].is_null() {
            return Err(invalid("`except` belongs on the outermost object"));
        }
        self.read(value, properties)
    }

    fn read_each(&mut self, items: &Value, name: &str, properties: &Value) -> Result<(), Error> {
        let mut items = list(items, name)?.iter().enumerate();
        items.try_for_each(|(i, item)| self.read_inner(item, properties).map_err(|e| e.within(format!("{name}[{i}]"))))
    }

    fn count(&mut self, vertices: usize) -> Result<(), Error> {
        self.vertices += vertices;
        if self.vertices > limits::REGION_VERTICES {
            return Err(Error::new(Code::LimitExceeded, "it is past the limit of 200,000 vertices; simplify it"));
        }
        Ok(())
    }
}

pub(super) fn of_outlines<'a>(outlines: impl Iterator<Item = Outline<'a>>, except: Option<&Region>) -> Box<RawValue> {
    let geometries = outlines.map(|outline| match outline {
        Outline::Circle { centre, radius } => Geometry::Point { coordinates: pair(&centre), radius },
        Outline::Corridor { line, width } => Geometry::LineString { coordinates: line.into(), width },
        Outline::Polygon { rings } => Geometry::Polygon { coordinates: rings.into_iter().map(Vec::from).collect() },
    });
    write(geometries.collect(), except)
}

fn write(mut geometries: Vec<Geometry>, except: Option<&Region>) -> Box<RawValue> {
    let geometry = if geometries.len() == 1 { geometries.remove(0) } else { Geometry::Union { geometries } };
    let mut json = serde_json::to_string(&geometry).expect("geometry is plain JSON");
    if let Some(except) = except {
        json.insert_str(json.len() - 1, &format!(r#","except":{}"#, except.geojson()));
    }
    RawValue::from_string(json).expect("geometry is plain JSON")
}

fn list<'a>(value: &'a Value, name: &str) -> Result<&'a [Value], Error> {
    value.as_array().map(Vec::as_slice).ok_or_else(|| invalid(format!("`{name}` must be an array")))
}

fn rings(value: &Value) -> Result<Vec<Vec<Point>>, Error> {
    list(value, "coordinates")?.iter().map(positions).collect()
}

fn positions(value: &Value) -> Result<Vec<Point>, Error> {
    list(value, "coordinates")?.iter().map(position).collect()
}

fn position(value: &Value) -> Result<Point, Error> {
    let (Some(lon), Some(lat)) = (value[0].as_f64(), value[1].as_f64()) else {
        return Err(invalid(
            "each position must be [longitude, latitude], as numbers; check the nesting of the arrays",
        ));
    };
    match (lat.abs(), lon.abs()) {
        (..=90.0, ..=1080.0) => Ok(Point::wrapping(lat, lon)),
        (..=360.0, ..=360.0) => Err(invalid(
            "a latitude is not between -90 and 90; are latitude and longitude swapped? Put the longitude first",
        )),
        _ => Err(invalid(
            "a latitude or longitude is far out of range; convert projected coordinates to WGS84 degrees (EPSG:4326)",
        )),
    }
}

fn positive(metres: f64, name: &str) -> Result<f64, Error> {
    if metres > 0.0 && metres.is_finite() {
        Ok(metres)
    } else {
        Err(invalid(format!("the `{name}` must be a number of metres above 0")))
    }
}

fn pair(point: &Point) -> [f64; 2] {
    [point.lon(), point.lat()]
}
