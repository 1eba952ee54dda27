//! The `radius` of a point and the `width` of a line. The unit may be in the value, in the key or beside them.

use lamqtt_values::metres_in;
use serde_json::{Map, Value};

use super::{is, text};
use crate::error::Cause;
use crate::notes::quoted;
use crate::text::words;

/// Units that a GIS may give a length in, and that are none.
const ANGLES: [&str; 5] = ["deg", "degree", "degrees", "rad", "radians"];

/// The few of a feature's properties that may be a length or its unit.
pub(crate) fn among(properties: &Value) -> Value {
    let is_about_length = |key: &str| {
        let key = key.trim().to_ascii_lowercase();
        ["radius", "width", "unit", "uom"].iter().any(|start| key.starts_with(start))
    };
    let all = properties.as_object().into_iter().flatten();
    let is_short =
        |value: &Value| !value.is_array() && !value.is_object() && value.as_str().is_none_or(|text| text.len() < 100);
    let kept = all.filter(|(key, value)| key.len() < 100 && is_about_length(key) && is_short(value)).take(32);
    kept.map(|(key, value)| (key.clone(), value.clone())).collect::<Map<_, _>>().into()
}

/// The name and the metres of a point's radius or a line's width, if it has one.
pub(crate) fn of_shape(shape: &Value, properties: &Value) -> Result<Option<(&'static str, f64)>, Cause> {
    let name = if is(shape, "Point") { "radius" } else { "width" };
    Ok(find(name, &[shape, properties])?.map(|metres| (name, metres)))
}

/// The metres that the first of `objects` to have the length called `name` gives it.
pub(crate) fn find(name: &str, objects: &[&Value]) -> Result<Option<f64>, Cause> {
    let members = || objects.iter().filter_map(|object| object.as_object()).flatten();
    let given = members().filter(|(_, value)| !value.is_null() && value.as_str().is_none_or(|text| !text.is_empty()));
    let Some((key, value, in_key)) = given.filter_map(|(key, value)| Some((key, value, unit_in(key, name)?))).next()
    else {
        return Ok(None);
    };
    let mut unit = in_key;
    for (other, beside) in members().filter_map(|(key, value)| Some((key, value.as_str()?))) {
        unit = match (unit, unit_beside(name, other, beside)?) {
            (Some(one), Some(another)) if one != another => return Err(Cause::at(quoted(key), Cause::TwoUnits)),
            (one, another) => one.or(another),
        };
    }
    if let Some(count) = value.as_f64() {
        return Ok(Some(count * unit.unwrap_or(1.0)));
    }
    let typed = text(value).unwrap_or_default();
    let has_own_unit = typed.ends_with(|c: char| !c.is_ascii_digit());
    let metres = match unit.filter(|unit| !has_own_unit && *unit != 1.0) {
        // Read as kilometres, since what its separators may mean depends on the unit being large.
        Some(unit) if unit > 1.0 => lamqtt_values::length(&format!("{typed} km")).map(|km| km / 1000.0 * unit),
        unit => lamqtt_values::length(&typed).map(|count| count * unit.unwrap_or(1.0)),
    };
    metres.map(Some).map_err(|error| Cause::at(quoted(key), error))
}

/// Whether a `unit` among these properties is no length, and so does not count.
pub(crate) fn has_other_unit(properties: &Value) -> bool {
    let mut all = properties.as_object().into_iter().flatten();
    all.any(|(key, unit)| {
        let is_unit = ["unit", "units", "uom"].iter().any(|name| name.eq_ignore_ascii_case(key));
        is_unit && unit.as_str().is_some_and(|unit| !unit.is_empty() && metres_in(unit).is_none())
    })
}

/// `Some` if `key` is that of the length called `name`, with the metres in the unit that it names, as `radius_km` does.
pub(crate) fn unit_in(key: &str, name: &str) -> Option<Option<f64>> {
    let rest = key.get(..name.len()).filter(|start| start.eq_ignore_ascii_case(name)).map(|_| &key[name.len()..])?;
    match words(rest).join(" ").trim_start_matches("in ") {
        "" => Some(None),
        unit => metres_in(unit).map(Some),
    }
}

/// The metres in `unit`, if `key` gives it as the unit of the length called `name`.
fn unit_beside(name: &str, key: &str, unit: &str) -> Result<Option<f64>, Cause> {
    let plain_key = key.to_ascii_lowercase().replace(['_', ' ', '-'], "");
    let own = plain_key.strip_prefix(name);
    if !["unit", "units", "uom"].contains(&own.unwrap_or(&plain_key)) || unit.trim().is_empty() {
        return Ok(None);
    }
    match metres_in(unit) {
        // A bare `unit` may be that of a sensor's reading.
        None if own.is_some() || ANGLES.contains(&unit.to_ascii_lowercase().as_str()) => {
            Err(Cause::NotALengthUnit { unit: quoted(unit), property: name.into() })
        }
        metres => Ok(metres),
    }
}
