//! Degrees as people write them, and what it means when they are out of range.

use lamqtt_protocol::Point;

/// Reads `44.49`, `44,49`, `−3.7`, `3.7° W` or `44°29'24"N`. South and west are negative.
pub fn degrees(text: &str) -> Option<f64> {
    let text = text.trim();
    if let Ok(number) = text.parse::<f64>() {
        return number.is_finite().then_some(number);
    }
    let text = text.replace(',', ".").replace('−', "-").to_ascii_uppercase();
    let bare =
        text.strip_suffix(['N', 'S', 'E', 'W']).or_else(|| text.strip_prefix(['N', 'S', 'E', 'W'])).unwrap_or(&text);
    let parts = bare.split(['°', 'º', '\'', '′', '"', '″']).map(str::trim).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(|part| part.parse().ok().filter(|n: &f64| n.is_finite())).collect::<Option<_>>()?;
    let (whole, fractions) = parts.split_first()?;
    if fractions.len() > 2 || fractions.iter().any(|sixtieths| !(0.0..60.0).contains(sixtieths)) {
        return None;
    }
    let size = whole.abs() + fractions.iter().zip([60.0, 3600.0]).map(|(part, per)| part / per).sum::<f64>();
    Some(if whole.is_sign_negative() || text.contains(['S', 'W']) { -size } else { size })
}

pub(crate) fn point(lat: f64, lon: f64) -> Result<Point, String> {
    if lat.abs() > 360.0 || lon.abs() > 360.0 {
        Err("the coordinates are not degrees, and look projected; convert them to WGS84 (EPSG:4326)".into())
    } else if lat.abs() > 90.0 {
        Err("the latitude is not between -90 and 90; latitude and longitude may be swapped".into())
    } else {
        Ok(Point::wrapping(lat, lon))
    }
}

/// Refuses a coordinate system other than WGS84's degrees, and those within about a metre of it.
pub(crate) fn check_system(name: &str) -> Result<(), String> {
    let code = name.trim().rsplit([':', '/', '#', '=']).next().unwrap_or_default().to_ascii_uppercase();
    if ["CRS84", "CRS84H", "CRS83", "84", "WGS84", "4326", "4979", "4258", "4269", "0"].contains(&code.as_str()) {
        return Ok(());
    }
    let name: String = name.chars().take(100).collect();
    Err(format!("its coordinates are in {}; convert it to WGS84 (EPSG:4326)", name.escape_debug()))
}
