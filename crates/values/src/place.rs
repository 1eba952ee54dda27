//! A position, alone or with a length after it.

use crate::length::{self, Precision};
use crate::text::{is_invisible, plain};
use crate::{Error, link, pair};

/// A latitude and a longitude in degrees. Its `Debug` form hides them.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east.
    pub lon: f64,
}

/// Reads `44.49, 11.34`, `44,49; 11,34`, `44°29'24"N 11°20'24"E`, `lon 11.34 lat 44.49`, `POINT(11.34 44.49)`, a
/// `geo:` link or the link of a map. Without names or hemispheres the latitude comes first.
pub fn position(text: &str) -> Result<Position, Error> {
    read(text, AfterPosition::Nothing).map(|(position, _)| position)
}

/// A [`position`] and then a radius in metres. A `geo:` link may give that as `;u=`.
pub fn circle(text: &str) -> Result<(Position, f64), Error> {
    let (centre, radius) = read(text, AfterPosition::Radius)?;
    Ok((centre, radius.ok_or(Error::NotACircle)?))
}

/// A [`position`], and its height in metres if one follows.
pub fn position_and_height(text: &str) -> Result<(Position, Option<f64>), Error> {
    read(text, AfterPosition::Height)
}

/// What may follow the position.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum AfterPosition {
    Nothing,
    Radius,
    Height,
}

type Place = (Position, Option<f64>);

fn read(text: &str, third: AfterPosition) -> Result<Place, Error> {
    let text = unwrapped(text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)));
    if link::is_link(text) {
        return read_link(text, third);
    }
    let text = plain(text);
    let text = from_wkt(&text).or_else(|| from_labels(&text)).unwrap_or(text);
    let text = text.replace(['(', ')', '[', ']'], "");
    choose(text.trim_matches([' ', ',', ';']), third)
}

fn read_link(text: &str, third: AfterPosition) -> Result<Place, Error> {
    // A radius may have been typed after the link, where it must not be one of the link's own numbers.
    for (index, _) in text.rmatch_indices([',', ' ']).take(3).filter(|_| third == AfterPosition::Radius) {
        let before = text[..index].trim_end_matches([',', ' ']);
        let radius = &text[index + 1..];
        let ends_in_length = before.rsplit_once([',', ' ']).is_some_and(|(link, last)| {
            length::length(last).is_ok() && link::read(link.trim_end_matches([',', ' '])).is_ok()
        });
        if let (Ok(link), Ok(radius), false) = (link::read(before), length::length(radius), ends_in_length) {
            return Ok((link.position.checked()?, Some(link.uncertainty.unwrap_or(radius))));
        }
    }
    let link = link::read(text)?;
    let length = if third == AfterPosition::Radius { link.uncertainty.or(link.height) } else { link.height };
    Ok((link.position.checked()?, length))
}

/// The one reading that has what is wanted and lies on Earth.
fn choose(text: &str, third: AfterPosition) -> Result<Place, Error> {
    let mut refusal = match third {
        AfterPosition::Nothing => Error::NotAPosition,
        AfterPosition::Radius => Error::NotACircle,
        AfterPosition::Height => Error::NotAPositionAndHeight,
    };
    let mut chosen = None;
    for reading in pair::readings(text) {
        let length = match (reading.rest, third) {
            (None, AfterPosition::Radius) | (Some(_), AfterPosition::Nothing) => continue,
            (None, _) => Ok(None),
            (Some(rest), AfterPosition::Radius) => length::read(rest, Precision::Metres).map(Some),
            (Some(rest), AfterPosition::Height) => length::read(rest, Precision::Millimetres).map(Some),
        };
        match length.and_then(|length| Ok((reading.position.checked()?, length))) {
            Ok(place) if chosen.is_some_and(|other| other != place) => return Err(Error::AmbiguousPosition),
            Ok(place) => chosen = Some(place),
            Err(Error::NotALength) => {}
            Err(error) => refusal = error,
        }
    }
    chosen.ok_or(refusal)
}

/// Without the quotes or angle brackets around it.
fn unwrapped(text: &str) -> &str {
    let pairs = [('"', '"'), ('\'', '\''), ('“', '”'), ('<', '>')];
    pairs.into_iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close)).unwrap_or(text)
}

/// Puts the latitude of a WKT point first.
fn from_wkt(text: &str) -> Option<String> {
    let (inside, rest) = text.strip_prefix("point")?.trim_start().strip_prefix('(')?.split_once(')')?;
    let (lon, lat) = inside.trim().split_once(' ')?;
    (!lat.contains(' ')).then(|| format!("{lat}; {lon}; {}", rest.trim_start_matches([',', ';', ' '])))
}

/// Turns `lon=11.34 lat=44.49`, or the same in JSON, into `44.49; 11.34`.
fn from_labels(text: &str) -> Option<String> {
    let text = if text.starts_with('{') { text.replace(['{', '}', '"'], "") } else { text.into() };
    let find = |labels: &[&str]| labels.iter().find_map(|label| Some((text.find(label)?, label.len())));
    let lat = find(&["latitude", "lat"])?;
    let lon = find(&["longitude", "long", "lon", "lng"])?;
    let value = |(start, length): (usize, usize), end: usize| {
        Some(text.get(start + length..end)?.trim_start_matches([':', '=', ' ']).trim_end_matches([',', ';', '&', ' ']))
    };
    match (lat.0, lon.0) {
        (0, second) => Some(format!("{}; {}", value(lat, second)?, value(lon, text.len())?.replacen(", ", "; ", 1))),
        (second, 0) => {
            let last = value(lat, text.len())?;
            let (latitude, rest) = last.split_once(", ").unwrap_or((last, ""));
            Some(format!("{latitude}; {}; {rest}", value(lon, second)?))
        }
        _ => None,
    }
}

impl Position {
    fn checked(self) -> Result<Self, Error> {
        if self.lat.abs() > 90.0 {
            return Err(Error::Latitude);
        }
        if self.lon.abs() > 180.0 {
            return Err(Error::Longitude);
        }
        Ok(self)
    }
}

impl std::fmt::Debug for Position {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Position(..)")
    }
}
