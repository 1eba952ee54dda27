//! Coordinate systems, and what it means when degrees are out of range.

use lamqtt_protocol::Point;

use crate::error::Cause;

/// WGS84 by its names and in its realisations, the ITRF, and 0 for none.
const WGS84: &[&str] = &[
    "CRS84", "CRS84H", "84", "WGS84", "4326", "4979", "9053", "9054", "9055", "9056", "9057", "9755", "8997", "8998",
    "8999", "9000", "9990", "0",
];
/// National systems in degrees that the EPSG dataset turns into WGS84 with no shift, and with an accuracy of 1 m.
const WITHIN_A_METRE: &[u32] = &[
    3824, 3889, 4023, 4046, 4075, 4081, 4130, 4148, 4151, 4163, 4167, 4171, 4173, 4176, 4180, 4189, 4190, 4258, 4463,
    4470, 4483, 4558, 4612, 4619, 4624, 4627, 4659, 4661, 4667, 4669, 4670, 4674, 4686, 4687, 4694, 4702, 4737, 4742,
    4747, 4749, 4755, 4757, 4758, 4761, 4762, 4763, 4764, 4765, 5013, 5246, 5252, 5264, 5324, 5340, 5354, 5371, 5373,
    5381, 5393, 5489, 5593, 5886, 6135, 6365, 6668, 6706, 7073, 7683, 7686, 7798, 7886, 8086, 8427, 8431, 8685, 8699,
    8818, 8900, 9140, 9702, 9777, 9782, 10299, 10310, 10328, 10475, 10671, 20046,
];
/// Those with no shift and an accuracy of up to 4 m, such as NAD83 and GDA. Then ETRS89 with heights, and CGCS2000,
/// which is a realisation of the ITRF.
const NEARLY_AS_CLOSE: &[u32] = &[4152, 4166, 4170, 4269, 4283, 4617, 4759, 5365, 5546, 6318, 7373, 7844, 4937, 4490];

pub(crate) fn point(lat: f64, lon: f64) -> Result<Point, Cause> {
    if !(lat.abs() <= 360.0 && lon.abs() <= 360.0) {
        Err(Cause::Projected)
    } else if lat.abs() > 90.0 {
        Err(Cause::LatitudeOutOfRange)
    } else {
        Ok(Point::wrapping(lat, lon))
    }
}

/// Refuses a coordinate system other than WGS84's degrees, and those that a phone cannot tell from it.
pub(crate) fn check_system(name: &str) -> Result<(), Cause> {
    let code = name.trim().rsplit([':', '/', '#', '=']).next().unwrap_or_default().to_ascii_uppercase();
    let is_close = code.parse().is_ok_and(|code| WITHIN_A_METRE.contains(&code) || NEARLY_AS_CLOSE.contains(&code));
    if is_close || code == "CRS83" || WGS84.contains(&code.replace(' ', "").as_str()) {
        return Ok(());
    }
    Err(Cause::CoordinateSystem(name.chars().take(100).collect()))
}
