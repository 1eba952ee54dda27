//! Reads each GeoJSON form of a region. Errors name the fix, and never a coordinate.

use serde_json::Value;

use super::parts::Parts;
use crate::{Error, Point};

/// A length in one of these, read as metres, would reach almost nobody.
const LONG_UNITS: [&str; 5] = ["km", "kilometers", "kilometres", "mi", "miles"];
/// How many degrees a change of projection may leave a vertex off the edge of the map.
const ROUNDING: f64 = 1e-9;

impl Parts {
    /// Adds the shapes of a GeoJSON object. `properties` are those of the feature around it.
    pub fn read(&mut self, value: &Value, properties: &Value) -> Result<(), Error> {
        let length = |name| length(value, properties, name);
        let coordinates = &value["coordinates"];
        let members = || list(coordinates, "coordinates");
        match value["type"].as_str() {
            Some("FeatureCollection") => self.read_each(&value["features"], "features", &Value::Null),
            Some("GeometryCollection") => self.read_each(&value["geometries"], "geometries", properties),
            Some("Feature") if value["geometry"].is_null() => Ok(()),
            Some("Feature") => self.read_inner(&value["geometry"], &value["properties"]),
            Some("Point") => self.circle(position(coordinates)?, length("radius")?),
            Some("MultiPoint") => {
                for centre in members()? {
                    self.circle(position(centre)?, length("radius")?)?;
                }
                Ok(())
            }
            Some("LineString") => self.corridor(&positions(coordinates)?, length("width")?),
            Some("MultiLineString") => {
                for line in members()? {
                    self.corridor(&positions(line)?, length("width")?)?;
                }
                Ok(())
            }
            Some("Polygon") => self.polygon(rings(coordinates)?),
            Some("MultiPolygon") => {
                for polygon in members()? {
                    self.polygon(rings(polygon)?)?;
                }
                Ok(())
            }
            _ => Err(Error::invalid_region(
                "expected a GeoJSON object whose `type` is Polygon, MultiPolygon, Point, LineString, \
                 GeometryCollection, Feature or FeatureCollection",
            )),
        }
    }

    /// Ignoring an inner `except` would deliver to people whom the sender did not mean.
    fn read_inner(&mut self, value: &Value, properties: &Value) -> Result<(), Error> {
        if !value["except"].is_null() {
            return Err(Error::invalid_region("`except` belongs on the outermost object"));
        }
        self.read(value, properties)
    }

    fn read_each(&mut self, items: &Value, name: &str, properties: &Value) -> Result<(), Error> {
        for (index, item) in list(items, name)?.iter().enumerate() {
            self.read_inner(item, properties).map_err(|error| error.within(format!("{name}[{index}]")))?;
        }
        Ok(())
    }
}

/// The metres under `name`, in a geometry or else in its feature's properties. What is no number reads as NaN.
fn length(geometry: &Value, properties: &Value, name: &str) -> Result<f64, Error> {
    let Some(given) = [&geometry[name], &properties[name]].into_iter().find(|given| !given.is_null()) else {
        let kind = geometry["type"].as_str().unwrap_or_default();
        return Err(Error::invalid_region(format!("a {kind} has no area; give it a `{name}` in metres")));
    };
    let units = [geometry, properties].into_iter().flat_map(|object| [&object["units"], &object["unit"]]);
    if units.filter_map(Value::as_str).any(|unit| LONG_UNITS.iter().any(|long| long.eq_ignore_ascii_case(unit))) {
        return Err(Error::invalid_region(format!("give the `{name}` in metres, and leave out the unit beside it")));
    }
    Ok(given.as_f64().unwrap_or(f64::NAN))
}

fn list<'a>(value: &'a Value, name: &str) -> Result<&'a [Value], Error> {
    value.as_array().map(Vec::as_slice).ok_or_else(|| Error::invalid_region(format!("`{name}` must be an array")))
}

fn rings(value: &Value) -> Result<Vec<Vec<Point>>, Error> {
    list(value, "coordinates")?.iter().map(positions).collect()
}

fn positions(value: &Value) -> Result<Vec<Point>, Error> {
    list(value, "coordinates")?.iter().map(position).collect()
}

fn position(value: &Value) -> Result<Point, Error> {
    let (Some(lon), Some(lat)) = (value[0].as_f64(), value[1].as_f64()) else {
        return Err(Error::invalid_region(
            "each position must be [longitude, latitude], as numbers; check the nesting of the arrays",
        ));
    };
    let snapped = |degrees: f64, edge: f64| {
        if (degrees.abs() - edge).abs() < ROUNDING { edge.copysign(degrees) } else { degrees }
    };
    let (lat, lon) = (snapped(lat, 90.0), snapped(lon, 180.0));
    match (lat.abs(), lon.abs()) {
        (..=90.0, ..=1080.0) => Ok(Point::wrapping(lat, lon)),
        (..=360.0, ..=360.0) => Err(Error::invalid_region(
            "a latitude is not between -90 and 90; are latitude and longitude swapped? Put the longitude first",
        )),
        _ => Err(Error::invalid_region(
            "a latitude or longitude is far out of range; convert projected coordinates to WGS84 degrees (EPSG:4326)",
        )),
    }
}
