use lamqtt_protocol::Region;
use serde_json::Value;

pub(crate) fn read(text: &str, feature: Option<&str>) -> Result<Region, String> {
    let document: Value = serde_json::from_str(text).map_err(|error| format!("it is not valid JSON: {error}"))?;
    if let Some(crs) = document["crs"]["properties"]["name"].as_str()
        && !["CRS84", "4326", "4979"].iter().any(|wgs84| crs.ends_with(wgs84))
    {
        return Err(format!("its coordinates are in {}; convert it to WGS84 (EPSG:4326)", crs.escape_debug()));
    }
    Region::from_geojson(feature.map_or(Ok(&document), |name| find(&document, name))?)
        .map_err(|error| error.to_string())
}

fn find<'a>(document: &'a Value, name: &str) -> Result<&'a Value, String> {
    let features = document["features"].as_array().map_or(std::slice::from_ref(document), Vec::as_slice);
    let wanted = name.trim().to_lowercase();
    let is_wanted = |value: &Value| match value {
        Value::String(text) => text.trim().to_lowercase() == wanted,
        Value::Number(number) => number.to_string() == wanted,
        _ => false,
    };
    let is_named = |feature: &&Value| {
        is_wanted(&feature["id"]) || feature["properties"].as_object().is_some_and(|all| all.values().any(is_wanted))
    };
    match features.iter().filter(is_named).collect::<Vec<_>>()[..] {
        [feature] => Ok(feature),
        [] => Err(format!("none of its {} features has the id or property value `{name}`", features.len())),
        ref several => Err(format!(
            "{} features are called `{name}`; give a value that only one has, such as a code",
            several.len()
        )),
    }
}
