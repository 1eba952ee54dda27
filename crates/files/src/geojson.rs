//! GeoJSON: one object, a list of them, or one on each line.

use serde_json::{Deserializer, Value, json};

use crate::coordinates::check_system;
use crate::features::{Feature, Features};

pub(crate) fn read(text: &str) -> Result<Features, String> {
    let text = text.replace('\u{1e}', " ");
    let values: Result<Vec<Value>, _> = Deserializer::from_str(&text).into_iter().collect();
    let mut values = values.map_err(|error| format!("it is not valid JSON: {error}"))?;
    let mut features = Vec::new();
    add(if values.len() == 1 { values.remove(0) } else { Value::Array(values) }, String::new(), &mut features)?;
    Ok(Features(features))
}

fn add(mut value: Value, place: String, features: &mut Vec<Feature>) -> Result<(), String> {
    for system in [&value["crs"], &value["geometry"]["crs"]].into_iter().filter(|system| !system.is_null()) {
        let (properties, code) = (&system["properties"], &system["properties"]["code"]);
        let name = [system, &properties["name"], &properties["href"]].into_iter().find_map(Value::as_str);
        check_system(&name.map_or_else(|| format!("EPSG:{}", code.to_string().trim_matches('"')), String::from))?;
    }
    let (list, name) = match value["type"].as_str() {
        Some("FeatureCollection") if value["features"].is_array() => (value["features"].take(), "features"),
        _ if value.is_array() => (value, "items"),
        kind => {
            let is_feature = kind == Some("Feature");
            features.push(Feature::new(
                place,
                if is_feature { value } else { json!({ "type": "Feature", "geometry": value }) },
            ));
            return Ok(());
        }
    };
    let Value::Array(items) = list else { return Ok(()) };
    items.into_iter().enumerate().try_for_each(|(index, item)| add(item, format!("{name}[{index}]"), features))
}
