//! GeoJSON: one object, a list of them, or one on each line.

use serde_json::{Deserializer, Value};

use crate::coordinates;
use crate::error::{Cause, OtherFormat};
use crate::features::{Feature, Features};
use crate::limits::{self, Budget};

pub(crate) fn read(text: &str) -> Result<Features, Cause> {
    limits::check_json(text)?;
    let text = text.replace('\u{1e}', " ");
    let mut values = Vec::new();
    let mut budget = Budget::default();
    for value in Deserializer::from_str(&text).into_iter() {
        budget.add_features(1)?;
        values.push(value.map_err(|error| Cause::Json(error.to_string()))?);
    }
    let whole = if values.len() == 1 { values.remove(0) } else { Value::Array(values) };
    let mut features = Vec::new();
    add(whole, String::new(), &mut features, &mut Budget::default())?;
    Ok(Features(features))
}

/// Refuses the `crs` of a GeoJSON object, unless it is absent or as good as WGS84.
pub(crate) fn check_crs(system: &Value) -> Result<(), Cause> {
    if system.is_null() {
        return Ok(());
    }
    let properties = &system["properties"];
    let name = [system, &properties["name"], &properties["href"]].into_iter().find_map(Value::as_str);
    let by_code = || format!("EPSG:{}", properties["code"].to_string().trim_matches('"'));
    coordinates::check_system(&name.map_or_else(by_code, String::from))
}

fn add(mut value: Value, place: String, features: &mut Vec<Feature>, budget: &mut Budget) -> Result<(), Cause> {
    check_crs(&value["crs"])?;
    check_crs(&value["geometry"]["crs"])?;
    let (list, name) = match value["type"].as_str() {
        Some("Topology") => return Err(OtherFormat::TopoJson.into()),
        None if !value["spatialReference"].is_null() => return Err(OtherFormat::EsriJson.into()),
        Some("FeatureCollection") if value["features"].is_array() => (value["features"].take(), "features"),
        _ if value.is_array() => (value, "items"),
        kind => {
            budget.add_features(1)?;
            let is_feature = kind == Some("Feature");
            features.push(if is_feature { Feature::new(place, value) } else { Feature::of(place, value, Value::Null) });
            return Ok(());
        }
    };
    let Value::Array(items) = list else { return Ok(()) };
    for (index, item) in items.into_iter().enumerate() {
        add(item, format!("{name}[{index}]"), features, budget)?;
    }
    Ok(())
}
