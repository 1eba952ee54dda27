//! Reads the GeoJSON forms of a region, and writes each part back in one plain form.

use serde::Serialize;
use serde_json::Value;

use super::invalid;
use super::path::Path;
use super::shape::Shape;
use crate::{Code, Error, Point, limits};

/// The shapes read so far, and the GeoJSON of each.
#[derive(Default)]
pub(super) struct Parts {
    pub shapes: Vec<Shape>,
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
            let given =
                given.ok_or_else(|| invalid(format!("this geometry has no area; give it a `{name}` in metres")));
            given.map(|given| given.as_f64().unwrap_or(f64::NAN))
        };
        let coordinates = &value["coordinates"];
        let each = || list(coordinates, "coordinates").map(|items| items.iter());
        match value["type"].as_str() {
            Some("FeatureCollection") => self.read_each(&value["features"], "features", &Value::Null),
            Some("GeometryCollection") => self.read_each(&value["geometries"], "geometries", properties),
            Some("Feature") if value["geometry"].is_null() => Ok(()),
            Some("Feature") => self.read(&value["geometry"], &value["properties"]),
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

    /// Takes everything read as one GeoJSON geometry.
    pub fn take_geometry(&mut self) -> Result<impl Serialize + use<>, Error> {
        match self.geometries.len() {
            0 => Err(invalid("it is empty: it holds no polygon, circle or corridor")),
            1 => Ok(self.geometries.remove(0)),
            _ => Ok(Geometry::Union { geometries: std::mem::take(&mut self.geometries) }),
        }
    }

    fn read_each(&mut self, items: &Value, name: &str, properties: &Value) -> Result<(), Error> {
        let mut items = list(items, name)?.iter().enumerate();
        items.try_for_each(|(i, item)| self.read(item, properties).map_err(|e| e.within(format!("{name}[{i}]"))))
    }

    fn count(&mut self, vertices: usize) -> Result<(), Error> {
        self.vertices += vertices;
        if self.vertices > limits::REGION_VERTICES {
            return Err(Error::new(Code::LimitExceeded, "it is past the limit of 200,000 vertices; simplify it"));
        }
        Ok(())
    }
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
    match lat.abs() {
        ..=90.0 => Ok(Point::wrapping(lat, lon)),
        ..=360.0 => Err(invalid("a latitude is not between -90 and 90; GeoJSON puts the longitude first")),
        _ => Err(invalid("a latitude is not between -90 and 90; convert projected coordinates to WGS84 degrees")),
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
