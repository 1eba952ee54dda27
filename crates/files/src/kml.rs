//! KML placemarks. A `radius` or `width` in a placemark's extended data gives a point or line an area.

use roxmltree::{Document, Node};
use serde_json::{Map, Value, json};

use crate::error::Cause;
use crate::features::{Feature, Features, collection, geometry};
use crate::limits::Budget;
use crate::notes::Notes;
use crate::text::Lines;
use crate::xml::{child_text, line_at, located, named, text};

pub(crate) fn read(document: &Document, notes: &mut Notes) -> Result<Features, Cause> {
    let mut lines = Lines::of(document.input_text());
    let mut reader = Reader { budget: Budget::default(), times: Vec::new(), notes };
    let mut features = Vec::new();
    for placemark in named(document.descendants(), "Placemark") {
        features.push(reader.feature(placemark, lines.at(placemark.range().start))?);
    }
    for link in named(document.descendants(), "NetworkLink") {
        if features.is_empty() {
            return Err(located(link, Cause::OnlyKmlLinks));
        }
        notes.add_at(|| line_at(document, link.range().start), "left out a link to other KML");
    }
    Ok(Features(features))
}

struct Reader<'a> {
    budget: Budget,
    /// Those of the tracks in the placemark that is being read.
    times: Vec<Value>,
    notes: &'a mut Notes,
}

impl Reader<'_> {
    fn feature(&mut self, placemark: Node, line: usize) -> Result<Feature, Cause> {
        let mut geometries = Vec::new();
        self.add_geometries(placemark, &mut geometries)?;
        let mut properties = self.properties(placemark)?;
        if geometries.len() != 1 {
            self.budget.add_features(1)?;
        }
        if !self.times.is_empty() {
            properties.insert("times".into(), std::mem::take(&mut self.times).into());
        }
        let shape = if geometries.len() > 1 { collection(geometries) } else { geometries.pop().unwrap_or_default() };
        Ok(Feature::of(format!("line {line}"), shape, properties.into()).with_id(placemark.attribute("id")))
    }

    fn properties(&mut self, placemark: Node) -> Result<Map<String, Value>, Cause> {
        let mut properties = Map::new();
        for node in named(placemark.children(), "ExtendedData").flat_map(|data| data.descendants()) {
            if let Some(name) = node.attribute("name") {
                self.budget.add_properties(1)?;
                properties.insert(name.into(), child_text(node, "value").unwrap_or_else(|| text(node)).into());
            }
        }
        if let Some(name) = child_text(placemark, "name") {
            properties.insert("name".into(), name.into());
        }
        let time_of = |parent, child| child_text(named(placemark.children(), parent).next()?, child);
        if let Some(time) = time_of("TimeStamp", "when").or_else(|| time_of("TimeSpan", "begin")) {
            properties.insert("time".into(), time.into());
        }
        Ok(properties)
    }

    fn add_geometries(&mut self, parent: Node, geometries: &mut Vec<Value>) -> Result<(), Cause> {
        for node in parent.children() {
            let (kind, coordinates) = match node.tag_name().name() {
                "MultiGeometry" | "MultiTrack" => {
                    self.add_geometries(node, geometries)?;
                    continue;
                }
                "Point" => ("Point", self.positions(node)?.pop().unwrap_or(json!([]))),
                "LineString" => ("LineString", self.positions(node)?.into()),
                "LinearRing" => ("Polygon", vec![Value::from(self.positions(node)?)].into()),
                "Polygon" => ("Polygon", self.rings(node)?),
                "Track" => ("LineString", self.track(node)?),
                _ => continue,
            };
            self.budget.add_features(1)?;
            geometries.push(geometry(kind, coordinates));
        }
        Ok(())
    }

    fn rings(&mut self, polygon: Node) -> Result<Value, Cause> {
        let borders =
            ["outerBoundaryIs", "innerBoundaryIs"].into_iter().flat_map(|name| named(polygon.children(), name));
        let rings = borders.flat_map(|border| named(border.children(), "LinearRing"));
        rings.map(|ring| self.positions(ring).map(Value::from)).collect()
    }

    /// An empty `gx:coord` is a moment without a fix.
    fn track(&mut self, track: Node) -> Result<Value, Cause> {
        let mut times = named(track.children(), "when");
        let mut positions = Vec::new();
        for coord in named(track.children(), "coord") {
            let time = times.next().map(text);
            let numbers = text(coord);
            if numbers.is_empty() {
                let place = || line_at(coord.document(), coord.range().start);
                self.notes.add_at(place, "left out a moment with no position");
                continue;
            }
            self.budget.add_positions(1)?;
            positions.push(position(coord, numbers.split_whitespace())?);
            self.times.push(time.into());
        }
        Ok(positions.into())
    }

    fn positions(&mut self, node: Node) -> Result<Vec<Value>, Cause> {
        // Some tools put spaces around the commas, though spaces are what separates one position from the next.
        let mut tuples = String::new();
        for word in child_text(node, "coordinates").unwrap_or_default().split_whitespace() {
            if !tuples.ends_with(',') && !word.starts_with(',') {
                self.budget.add_positions(1)?;
                tuples.push(' ');
            }
            tuples.push_str(word);
        }
        tuples.split_whitespace().map(|tuple| position(node, tuple.split(','))).collect()
    }
}

fn position<'a>(node: Node, numbers: impl Iterator<Item = &'a str>) -> Result<Value, Cause> {
    let numbers = numbers.take(4).map(|number| number.parse::<f64>().ok().filter(|number| number.is_finite()));
    match numbers.collect::<Vec<_>>()[..] {
        [Some(lon), Some(lat)] | [Some(lon), Some(lat), _] => Ok(vec![lon, lat].into()),
        _ => Err(located(node, Cause::KmlPosition)),
    }
}
