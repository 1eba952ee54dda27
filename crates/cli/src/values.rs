//! Values as people type them.

use std::time::Duration;

use lamqtt_protocol::{Point, Region};

/// `LAT,LON`, or a `geo:` link.
pub fn point(text: &str) -> Result<Point, String> {
    match numbers(text)[..] {
        [Some(lat), Some(lon)] => Point::new(lat, lon).map_err(|error| error.to_string()),
        _ => Err("write it as LAT,LON in degrees with decimal points, like 44.49,11.34".into()),
    }
}

/// `LAT,LON,METRES`.
pub fn circle(text: &str) -> Result<Region, String> {
    match numbers(text)[..] {
        [Some(lat), Some(lon), Some(radius)] => {
            Point::new(lat, lon).and_then(|centre| Region::circle(centre, radius)).map_err(|error| error.to_string())
        }
        _ => Err("write it as LAT,LON,METRES with decimal points, like 44.49,11.34,300".into()),
    }
}

/// `10m`, `1h 30m`, `250ms`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| humantime::parse_duration(text.trim()).ok())
        .ok_or_else(|| "write a duration like 30s, 10m or 2h".into())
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

fn numbers(text: &str) -> Vec<Option<f64>> {
    let text = text.trim().strip_prefix("geo:").map_or(text, |link| link.split([';', '?']).next().unwrap_or(link));
    text.split(',').map(|part| part.trim().parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pasted_values_are_understood() {
        for text in ["-33.9,18.4", " -33.9, 18.4 ", "geo:-33.9,18.4?z=15"] {
            assert_eq!(point(text), Ok(Point::new(-33.9, 18.4).unwrap()));
        }
        assert!(point("44,49,11,34").unwrap_err().contains("decimal points"));
        assert!(point("127,37").unwrap_err().contains("swapped"));
        assert!(circle("44,11,0").unwrap_err().contains("radius"));
        assert_eq!(["90", "1m 30s", "90000ms"].map(duration), [(); 3].map(|()| Ok(Duration::from_secs(90))));
        assert!(period("0").is_err() && duration("-1").is_err());
    }
}
