//! KML placemarks. A `radius` or `width` in a placemark's extended data gives a point or line an area.

use roxmltree::{Document, Node};
use serde_json::{Map, Value, json};

use crate::features::{Feature, Features};
use crate::text::Lines;
use crate::xml::{child_text, located, named};

pub(crate) fn read(document: &Document) -> Result<Features, String> {
    let mut lines = Lines::of(document.input_text());
    let placemarks = named(document.descendants(), "Placemark").map(|placemark| {
        let mut geometries = Vec::new();
        add_geometries(placemark, &mut geometries)?;
        let geometry = match geometries.len() {
            0 | 1 => geometries.pop().unwrap_or_default(),
            _ => json!({ "type": "GeometryCollection", "geometries": geometries }),
        };
        let mut feature = json!({ "type": "Feature", "id": placemark.attribute("id") });
        (feature["properties"], feature["geometry"]) = (properties(placemark).into(), geometry);
        Ok(Feature::new(format!("line {}", lines.at(placemark.range().start)), feature))
    });
    placemarks.collect::<Result<_, String>>().map(Features)
}

fn properties(placemark: Node) -> Map<String, Value> {
    let data = named(placemark.children(), "ExtendedData").flat_map(|data| data.descendants()).filter_map(|node| {
        let value = child_text(node, "value").or(node.text().map(str::trim))?;
        Some((node.attribute("name")?.to_owned(), value.into()))
    });
    let times: Vec<_> = named(placemark.descendants(), "when").filter_map(|node| node.text()).collect();
    let name = child_text(placemark, "name").map(|name| ("name".to_owned(), name.into()));
    data.chain(name).chain((!times.is_empty()).then(|| ("times".to_owned(), times.into()))).collect()
}

fn add_geometries(parent: Node, geometries: &mut Vec<Value>) -> Result<(), String> {
    for node in parent.children() {
        let (kind, coordinates) = match node.tag_name().name() {
            "MultiGeometry" | "MultiTrack" => {
                add_geometries(node, geometries)?;
                continue;
            }
            "Point" => ("Point", positions(node)?.pop().unwrap_or_default()),
            "LineString" => ("LineString", positions(node)?.into()),
            "LinearRing" => ("Polygon", vec![Value::from(positions(node)?)].into()),
            "Polygon" => {
                let borders =
                    ["outerBoundaryIs", "innerBoundaryIs"].into_iter().flat_map(|name| named(node.children(), name));
                let rings = borders.flat_map(|border| named(border.children(), "LinearRing"));
                ("Polygon", rings.map(|ring| positions(ring).map(Value::from)).collect::<Result<_, _>>()?)
            }
            "Track" => {
                let coords = named(node.children(), "coord");
                (
                    "LineString",
                    coords
                        .map(|coord| position(coord, coord.text().unwrap_or_default().split_whitespace()))
                        .collect::<Result<_, _>>()?,
                )
            }
            _ => continue,
        };
        geometries.push(Feature::geometry(kind, coordinates));
    }
    Ok(())
}

fn positions(node: Node) -> Result<Vec<Value>, String> {
    // Some tools put spaces around the commas, though spaces are what separates one position from the next.
    let text =
        child_text(node, "coordinates").unwrap_or_default().split(',').map(str::trim).collect::<Vec<_>>().join(",");
    text.split_whitespace().map(|tuple| position(node, tuple.split(','))).collect()
}

fn position<'a>(node: Node, numbers: impl Iterator<Item = &'a str>) -> Result<Value, String> {
    match numbers.map(|number| number.parse::<f64>().ok().filter(|number| number.is_finite())).collect::<Vec<_>>()[..] {
        [Some(lon), Some(lat)] | [Some(lon), Some(lat), _] => Ok(json!([lon, lat])),
        _ => Err(located(
            node,
            "each position must be longitude,latitude or longitude,latitude,altitude, with decimal points",
        )),
    }
}
