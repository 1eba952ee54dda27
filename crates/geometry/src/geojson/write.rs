//! Writes a region in one plain form: a geometry with closed rings and no properties.

use serde::Serialize;
use serde_json::value::RawValue;

use crate::{Outline, Region};

#[derive(Serialize)]
#[serde(tag = "type")]
pub(super) enum Geometry {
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

pub(crate) fn of_outlines<'a>(outlines: impl Iterator<Item = Outline<'a>>, except: Option<&Region>) -> Box<RawValue> {
    let geometries = outlines.map(|outline| match outline {
        Outline::Circle { centre, radius } => Geometry::Point { coordinates: centre.to_vertex(), radius },
        Outline::Corridor { line, width } => Geometry::LineString { coordinates: line.into(), width },
        Outline::Polygon { rings } => Geometry::Polygon { coordinates: rings.into_iter().map(Vec::from).collect() },
    });
    write(geometries.collect(), except)
}

pub(super) fn write(mut geometries: Vec<Geometry>, except: Option<&Region>) -> Box<RawValue> {
    let geometry = if geometries.len() == 1 { geometries.remove(0) } else { Geometry::Union { geometries } };
    let mut json = serde_json::to_string(&geometry).expect("geometry is plain JSON");
    if let Some(except) = except {
        json.insert_str(json.len() - 1, &format!(r#","except":{}"#, except.geojson()));
    }
    RawValue::from_string(json).expect("geometry is plain JSON")
}
