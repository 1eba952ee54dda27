//! What GeoJSON, KML and WKT all come down to, and the regions and tracks in it.

use lamqtt_protocol::Region;
use serde_json::{Value, json};

use crate::{Track, coordinates, times};

pub(crate) struct Features(pub Vec<Feature>);

pub(crate) struct Feature {
    /// Where it stands in the file. Empty if it is the whole file.
    place: String,
    /// A GeoJSON Feature.
    value: Value,
}

impl Features {
    pub fn are_a_track(&self) -> bool {
        let shapes =
            || self.0.iter().flat_map(|feature| feature.shapes().into_iter().map(move |shape| (feature, shape)));
        let has_area = |(feature, shape): (&Feature, &Value)| {
            is(shape, "Polygon")
                || ["radius", "width"].iter().any(|key| !shape[key].is_null() || !feature.property(key).is_null())
        };
        shapes().any(|(_, shape)| is(shape, "LineString")) && !shapes().any(has_area)
    }

    pub fn region(&self, name: Option<&str>) -> Result<Region, String> {
        let chosen = name.map_or(Ok(&self.0[..]), |name| self.find(name).map(std::slice::from_ref))?;
        let (mut regions, mut vertices) = (Vec::new(), 0);
        for feature in chosen.iter().filter(|feature| !feature.shapes().is_empty()) {
            let region = feature.region()?;
            if let Some((part, ring, edge)) = region.self_crossing() {
                let (part, ring, edge) = (part + 1, ring + 1, edge + 1);
                return Err(feature.located(format!(
                    "ring {ring} of shape {part} crosses itself after vertex {edge}; put its vertices in order"
                )));
            }
            vertices += region.vertices();
            regions.push(region);
            // The union refuses it, and reading on would only take time.
            if vertices > lamqtt_protocol::limits::REGION_VERTICES {
                break;
            }
        }
        if regions.len() == 1 {
            Ok(regions.remove(0))
        } else {
            Region::union(&regions).map_err(|error| error.to_string())
        }
    }

    pub fn named_regions(&self, property: &str) -> Result<Vec<(Vec<String>, Region)>, String> {
        let named = self.0.iter().filter(|feature| !feature.shapes().is_empty()).map(|feature| {
            let all = || feature.value["properties"].as_object().into_iter().flatten();
            let first = text(feature.property(property)).ok_or_else(|| {
                let keys: Vec<String> = all().take(20).map(|(key, _)| format!("`{}`", key.escape_debug())).collect();
                feature.located(format!(
                    "it has no `{property}`; name the property with --district-name (it has {})",
                    keys.join(", ")
                ))
            })?;
            let others =
                all().filter(|(key, _)| key.to_lowercase().starts_with("name") && !key.eq_ignore_ascii_case(property));
            Ok((std::iter::once(first).chain(others.filter_map(|(_, name)| text(name))).collect(), feature.region()?))
        });
        Some(named.collect::<Result<Vec<_>, String>>()?)
            .filter(|all| !all.is_empty())
            .ok_or_else(|| "it holds no shape".into())
    }

    pub fn track(&self) -> Result<Track, String> {
        for (kind, time_keys) in [("LineString", ["times", "coordTimes"]), ("Point", ["time", "timestamp"])] {
            let (mut points, mut moments, mut owners) = (Vec::new(), Vec::new(), Vec::new());
            for feature in &self.0 {
                let mut positions = Vec::new();
                let is_position = |value: &Value| {
                    value.as_array().is_none_or(|items| items.first().is_some_and(|first| !first.is_array()))
                };
                feature
                    .shapes()
                    .into_iter()
                    .filter(|shape| is(shape, kind))
                    .for_each(|shape| flatten(&shape["coordinates"], &is_position, &mut positions));
                let given = time_keys
                    .map(|key| feature.property(key))
                    .into_iter()
                    .chain([&feature.property("coordinateProperties")["times"]]);
                let mut times = Vec::new();
                given
                    .filter(|times| !times.is_null())
                    .take(1)
                    .for_each(|all| flatten(all, &|value| !value.is_array(), &mut times));
                for (index, position) in positions.iter().enumerate() {
                    let degrees = position[1]
                        .as_f64()
                        .zip(position[0].as_f64())
                        .ok_or("each position must be [longitude, latitude], as numbers".into());
                    points.push(
                        degrees
                            .and_then(|(lat, lon)| coordinates::point(lat, lon))
                            .map_err(|cause| feature.located(format!("position {}: {cause}", index + 1)))?,
                    );
                    moments
                        .push(times.get(index).filter(|_| times.len() == positions.len()).and_then(|time| text(time)));
                    owners.push(feature);
                }
            }
            let texts: Vec<_> = moments.iter().map(Option::as_deref).collect();
            let times = times::read(&texts).map_err(|index| owners[index].located(times::UNREADABLE))?;
            if let Some(track) = Track::recorded(points, times) {
                return Ok(track);
            }
        }
        Err("it holds no line or point, so it is not a track".into())
    }

    fn find(&self, name: &str) -> Result<&Feature, String> {
        let wanted = key(name);
        let is_named = |feature: &&Feature| {
            let values = feature.value["properties"].as_object().into_iter().flat_map(|all| all.values());
            values.chain([&feature.value["id"]]).filter_map(text).any(|value| key(&value) == wanted)
        };
        match self.0.iter().filter(is_named).collect::<Vec<_>>()[..] {
            [feature] => Ok(feature),
            [] => Err(format!("none of its {} features has the id or property value `{name}`", self.0.len())),
            ref several => Err(format!(
                "{} features are called `{name}`; give a value that only one has, such as a code",
                several.len()
            )),
        }
    }
}

impl Feature {
    /// Lengths may be text, as all of KML's data is.
    pub fn new(place: String, value: Value) -> Self {
        let mut feature = Self { place, value };
        for length in ["radius", "width"] {
            let metres = text(feature.property(length))
                .and_then(|text| text.trim_end_matches('m').trim().replace(',', ".").parse::<f64>().ok());
            if let Some(metres) = metres {
                feature.value["properties"][length] = json!(metres);
            }
        }
        feature
    }

    /// Moves `coordinates`, which `json!` would copy.
    pub fn geometry(kind: &str, coordinates: Value) -> Value {
        let mut geometry = json!({ "type": kind });
        geometry["coordinates"] = coordinates;
        geometry
    }

    fn region(&self) -> Result<Region, String> {
        // A bare geometry may carry `except`, which counts only on the outermost object.
        let outermost = if self.value["geometry"]["except"].is_null() { &self.value } else { &self.value["geometry"] };
        Region::from_geojson(outermost).map_err(|error| self.located(error))
    }

    /// In any letter case.
    fn property(&self, name: &str) -> &Value {
        let mut all = self.value["properties"].as_object().into_iter().flatten();
        let exact = self.value["properties"].get(name);
        exact
            .or_else(|| all.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value))
            .unwrap_or(&Value::Null)
    }

    /// Its geometries, out of any collections, but for those that are null or empty.
    fn shapes(&self) -> Vec<&Value> {
        let (mut open, mut shapes) = (vec![&self.value["geometry"]], Vec::new());
        while let Some(geometry) = open.pop() {
            match geometry["geometries"].as_array() {
                Some(parts) => open.extend(parts.iter().rev()),
                None if geometry.is_null() || geometry["coordinates"].as_array().is_some_and(Vec::is_empty) => {}
                None => shapes.push(geometry),
            }
        }
        shapes
    }

    fn located(&self, cause: impl std::fmt::Display) -> String {
        let name = text(self.property("name"))
            .map(|name| format!("`{}`", name.chars().take(60).collect::<String>().escape_debug()));
        let place = [self.place.clone(), name.unwrap_or_default()].join(" ");
        if place == " " { cause.to_string() } else { format!("{}: {cause}", place.trim()) }
    }
}

/// Whether a geometry is of this kind, or its Multi form.
fn is(shape: &Value, kind: &str) -> bool {
    shape["type"].as_str().is_some_and(|own| own.trim_start_matches("Multi") == kind)
}

fn flatten<'a>(value: &'a Value, is_leaf: &impl Fn(&Value) -> bool, leaves: &mut Vec<&'a Value>) {
    match value.as_array().filter(|_| !is_leaf(value)) {
        Some(items) => items.iter().for_each(|item| flatten(item, is_leaf, leaves)),
        None => leaves.push(value),
    }
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn key(name: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfc(name.trim()).flat_map(char::to_lowercase).collect()
}
