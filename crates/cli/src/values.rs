//! Values as people type them.

use std::time::Duration;

use lamqtt_protocol::{Origin, Point, Region};
use lamqtt_values::Position;

/// A value without the spaces that came along when it was pasted.
pub fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

/// `LAT,LON`, or a link.
pub fn point(text: &str) -> Result<Point, String> {
    lamqtt_values::position(text).map(to_point).map_err(|error| error.to_string())
}

/// `LAT,LON`, or `LAT,LON,ELEVATION` in metres.
pub fn origin(text: &str) -> Result<Origin, String> {
    let (position, alt) = lamqtt_values::position_and_height(text).map_err(|error| error.to_string())?;
    Ok(Origin { point: to_point(position), alt })
}

/// `LAT,LON,METRES`, or a link and a radius.
pub fn circle(text: &str) -> Result<Region, String> {
    let (centre, radius) = lamqtt_values::circle(text).map_err(|error| error.to_string())?;
    Region::circle(to_point(centre), radius).map_err(|error| error.to_string())
}

/// A length above zero, such as `300` or `2km`.
pub fn metres(text: &str) -> Result<f64, String> {
    let metres = lamqtt_values::length(text).map_err(|error| error.to_string())?;
    if metres > 0.0 { Ok(metres) } else { Err("it must be a length above 0".into()) }
}

/// A length for a setting that counts whole metres.
pub fn whole_metres<T: TryFrom<u32, Error: std::fmt::Display>>(text: &str) -> Result<T, String> {
    T::try_from(metres(text)?.round() as u32).map_err(|error| error.to_string())
}

/// `10m`, `1h 30m`, `250ms`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    lamqtt_values::duration(text).map_err(|error| error.to_string())
}

/// A duration from 1 ms to 30 days.
pub fn period(text: &str) -> Result<Duration, String> {
    let range = Duration::from_millis(1)..=Duration::from_secs(30 * 24 * 3600);
    Some(duration(text)?).filter(|period| range.contains(period)).ok_or_else(|| "it must be from 1ms to 30days".into())
}

/// A number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite())
        .ok_or_else(|| "it must be a number above 0".into())
}

fn to_point(position: Position) -> Point {
    Point::wrapping(position.lat, position.lon)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pasted_values_are_understood() {
        for text in [
            "-33.9,18.4",
            " -33.9, 18.4 ",
            "geo:-33.9,18.4?z=15",
            "GEO:-33.9,18.4,12;u=5",
            "geo:0,0?q=-33.9,18.4(Home)",
            "(−33.9, 18.4)",
            "-33.9 18.4",
            "-33,9; 18,4",
            "-33,9, 18,4",
            "33.9° S, 18.4° E",
            "18.4E 33.9S",
        ] {
            assert_eq!(point(text), Ok(Point::new(-33.9, 18.4).unwrap()));
        }
        assert!(point("44,49,11,34").unwrap_err().contains("decimal points"));
        assert!(point("127,37").unwrap_err().contains("swapped"));
        for text in ["44.5,11.3,1500", "44.5, 11.3, 1.5 km", "geo:44.5,11.3;u=1500", "44,5; 11,3; 1500m"] {
            assert_eq!(circle(text), Ok(Region::circle(Point::new(44.5, 11.3).unwrap(), 1500.0).unwrap()));
        }
        assert!(circle("44,11,0").unwrap_err().contains("radius"));
        assert_eq!(["90", "1m 30s", "90000ms"].map(duration), [(); 3].map(|()| Ok(Duration::from_secs(90))));
        assert!(period("0").is_err() && duration("-1").is_err());
    }
}
