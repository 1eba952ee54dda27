//! Values as people type them.

use std::time::Duration;

use lamqtt_files::degrees;
use lamqtt_protocol::{Origin, Point, Region};

/// A value without the spaces that came along when it was pasted.
pub fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

/// `LAT,LON`, or a `geo:` link.
pub fn point(text: &str) -> Result<Point, String> {
    match place(text) {
        Some((point, rest)) if rest.is_none() || is_link(text) => point,
        _ => Err("write it as LAT,LON in degrees with decimal points, like 44.49,11.34".into()),
    }
}

/// `LAT,LON`, or `LAT,LON,ELEVATION` in metres.
pub fn origin(text: &str) -> Result<Origin, String> {
    let (point, alt) = place(text).ok_or("write it as LAT,LON or LAT,LON,METRES, like 44.49,11.34,54")?;
    Ok(Origin { point: point?, alt })
}

/// `LAT,LON,METRES`, or a `geo:` link with `;u=METRES`.
pub fn circle(text: &str) -> Result<Region, String> {
    let uncertainty = text.split(";u=").nth(1).and_then(|rest| length(rest.split([';', '?']).next()?));
    match place(text).and_then(|(centre, third)| Some((centre, uncertainty.or(third)?))) {
        Some((centre, radius)) => Region::circle(centre?, radius).map_err(|error| error.to_string()),
        None => Err("write it as LAT,LON,METRES with decimal points, like 44.49,11.34,300".into()),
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

fn is_link(text: &str) -> bool {
    text.trim().get(..4).is_some_and(|scheme| scheme.eq_ignore_ascii_case("geo:"))
}

/// A latitude and a longitude, and a length if one follows.
fn place(text: &str) -> Option<(Result<Point, String>, Option<f64>)> {
    let mut text = text.trim().trim_matches(['(', ')', '[', ']']);
    if is_link(text) {
        // Android puts a labelled place in the query, and 0,0 before it.
        let (own, query) = text[4..].split_once("?q=").unwrap_or((&text[4..], ""));
        text = if own == "0,0" && !query.is_empty() { query } else { own };
        text = text.split([';', '?', '(', '&']).next()?;
    }
    // The first separator that gives two or three numbers, so that `44,49; 11,34` is read as meant.
    [";", ",", ", ", " "].into_iter().find_map(|separator| {
        let parts: Vec<&str> = text.split(separator).map(str::trim).filter(|part| !part.is_empty()).collect();
        let [first, second, ref rest @ ..] = parts[..] else { return None };
        let third = match rest {
            [] => None,
            [third] => Some(length(third)?),
            _ => return None,
        };
        let (lat, lon) =
            if first.contains(['E', 'W']) && second.contains(['N', 'S']) { (second, first) } else { (first, second) };
        Some((Point::new(degrees(lat)?, degrees(lon)?).map_err(|error| error.to_string()), third))
    })
}

/// `300`, `300 m` or `1.5km`, in metres.
fn length(text: &str) -> Option<f64> {
    let (number, unit) = text.strip_suffix("km").map_or((text.trim_end_matches('m'), 1.0), |number| (number, 1000.0));
    number.trim().replace(',', ".").parse::<f64>().ok().map(|number| number * unit).filter(|metres| metres.is_finite())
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
