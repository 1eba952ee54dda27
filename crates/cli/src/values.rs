//! Values as people type them.

use std::time::Duration;

use lamqtt_protocol::{Origin, Point, Region};
use lamqtt_values::Position;

/// Why a typed value is refused. Clap shows it after the flag and the value.
#[derive(Debug, thiserror::Error)]
pub enum ValueError {
    #[error(transparent)]
    Syntax(#[from] lamqtt_values::Error),
    #[error(transparent)]
    Protocol(#[from] lamqtt_protocol::Error),
    #[error(transparent)]
    Privacy(#[from] lamqtt_client::privacy::OutOfRange),
    /// With the range, as in `from 0 to 1`.
    #[error("it must be {0}")]
    Range(&'static str),
    /// With how it is written, as in `like 127.0.0.1:1883`.
    #[error("write {0}")]
    Form(&'static str),
    #[error("the scheme must be mqtt, mqtts, ws or wss")]
    Scheme,
    #[error("listeners get all topics under a first level, so give {0:?}, and move what is private under another")]
    BelowRoot(String),
}

/// A value without the spaces that came along when it was pasted.
pub fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

/// `LAT,LON`, or a link.
pub fn point(text: &str) -> Result<Point, ValueError> {
    Ok(to_point(lamqtt_values::position(text)?))
}

/// `LAT,LON`, or `LAT,LON,ELEVATION` in metres.
pub fn origin(text: &str) -> Result<Origin, ValueError> {
    let (position, alt) = lamqtt_values::position_and_height(text)?;
    Ok(Origin { point: to_point(position), alt })
}

/// `LAT,LON,METRES`, or a link and a radius.
pub fn circle(text: &str) -> Result<Region, ValueError> {
    let (centre, radius) = lamqtt_values::circle(text)?;
    Ok(Region::circle(to_point(centre), radius)?)
}

/// A length above zero, such as `300` or `2km`.
pub fn metres(text: &str) -> Result<f64, ValueError> {
    let metres = lamqtt_values::length(text)?;
    if metres > 0.0 { Ok(metres) } else { Err(ValueError::Range("a length above 0")) }
}

/// A length for a setting that counts whole metres.
pub fn whole_metres<T: TryFrom<u32, Error: Into<ValueError>>>(text: &str) -> Result<T, ValueError> {
    T::try_from(metres(text)?.round() as u32).map_err(Into::into)
}

/// `10m`, `1h 30m`, `250ms`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration, ValueError> {
    Ok(lamqtt_values::duration(text)?)
}

/// A duration from 1 ms to 30 days.
pub fn period(text: &str) -> Result<Duration, ValueError> {
    let range = Duration::from_millis(1)..=Duration::from_secs(30 * 24 * 3600);
    let period = duration(text)?;
    if range.contains(&period) { Ok(period) } else { Err(ValueError::Range("from 1ms to 30days")) }
}

/// A number above zero.
pub fn positive(text: &str) -> Result<f64, ValueError> {
    match trimmed::<f64>(text) {
        Ok(number) if number > 0.0 && number.is_finite() => Ok(number),
        _ => Err(ValueError::Range("a number above 0")),
    }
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
            assert_eq!(point(text).unwrap(), Point::new(-33.9, 18.4).unwrap());
        }
        assert!(point("44,49,11,34").unwrap_err().to_string().contains("decimal points"));
        assert!(point("127,37").unwrap_err().to_string().contains("swapped"));
        for text in ["44.5,11.3,1500", "44.5, 11.3, 1.5 km", "geo:44.5,11.3;u=1500", "44,5; 11,3; 1500m"] {
            assert_eq!(circle(text).unwrap(), Region::circle(Point::new(44.5, 11.3).unwrap(), 1500.0).unwrap());
        }
        assert!(circle("44,11,0").unwrap_err().to_string().contains("radius"));
        assert_eq!(["90", "1m 30s", "90000ms"].map(|text| duration(text).unwrap()), [Duration::from_secs(90); 3]);
        assert!(period("0").is_err() && duration("-1").is_err());
    }
}
