//! `geo:` links (RFC 5870, with Android's query) and the links of web maps.
//!
//! A link may hold both a pin and the middle of the view, and the pin wins. Maps differ on which number comes first,
//! so a bare pair is believed only from a map that is known here.

use percent_encoding::percent_decode_str;

use crate::text::plain;
use crate::{Error, Position, degrees, length, pair};

/// The parameters that hold `LAT,LON`, with those for a pin first.
const PINS: [&str; 7] = ["q", "query", "coordinate", "pin", "destination", "daddr", "viewpoint"];
const VIEWS: [&str; 3] = ["ll", "center", "cp"];
const LATITUDE_FIRST: [&str; 7] = ["google", "apple", "bing", "waze", "osmand", "openstreetmap", "osm"];

pub(crate) struct Link {
    /// It may be out of range.
    pub position: Position,
    pub height: Option<f64>,
    pub uncertainty: Option<f64>,
}

pub(crate) fn is_link(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let has_host = text.split_once('/').is_some_and(|(host, _)| {
        host.rsplit_once('.').is_some_and(|(_, top)| top.len() > 1 && top.bytes().all(|c| c.is_ascii_lowercase()))
    });
    has_host || ["geo:", "http://", "https://"].iter().any(|scheme| text.starts_with(scheme))
}

pub(crate) fn read(text: &str) -> Result<Link, Error> {
    let text = text.to_ascii_lowercase();
    if let Some(rest) = text.strip_prefix("geo:") {
        return geo(rest);
    }
    let position = web(text.split_once("://").map_or(&text, |(_, rest)| rest)).ok_or(Error::LinkWithoutPosition)?;
    Ok(Link { position, height: None, uncertainty: None })
}

fn geo(text: &str) -> Result<Link, Error> {
    if parameter(text, "crs").is_some_and(|system| system != "wgs84") {
        return Err(Error::NotWgs84);
    }
    let uncertainty = parameter(text, "u").map(|metres| metres.parse().or_else(|_| length(&metres)));
    let uncertainty = uncertainty.transpose()?;
    let query = parameter(text, "q");
    if let Some(position) = query.as_deref().and_then(pin) {
        return Ok(Link { position, height: None, uncertainty });
    }
    let own = decode(text.split([';', '?', '(']).next().unwrap_or_default());
    let (lat, lon, height) = match own.split(',').collect::<Vec<_>>()[..] {
        [lat, lon] => (lat, lon, None),
        [lat, lon, height] => (lat, lon, Some(height.trim().parse().or_else(|_| length(height))?)),
        _ => return Err(Error::LinkWithoutPosition),
    };
    let position = from_parts(lat, lon).ok_or(Error::LinkWithoutPosition)?;
    // Android writes 0,0 before the name of a place.
    if query.is_some() && position == (Position { lat: 0.0, lon: 0.0 }) {
        return Err(Error::LinkWithoutPosition);
    }
    if [height, uncertainty].into_iter().flatten().any(|metres: f64| !metres.is_finite()) {
        return Err(Error::NotALength);
    }
    Ok(Link { position, height, uncertainty })
}

fn web(address: &str) -> Option<Position> {
    let host = address.split(['/', '?', '#']).next()?;
    let is_from = |map: &str| host.split('.').any(|label| label == map);
    let named = |lat, lon| from_parts(&parameter(address, lat)?, &parameter(address, lon)?);
    let first_of = |names: &[&str]| names.iter().find_map(|name| pin(&parameter(address, name)?));
    if let Some(position) = named("mlat", "mlon") {
        return Some(position);
    }
    if is_from("yandex") {
        return first_of(&["pt", "whatshere[point]", "ll"])
            .map(|swapped| Position { lat: swapped.lon, lon: swapped.lat });
    }
    let by_name = || named("lat", "lon").or_else(|| named("lat", "lng")).or_else(|| named("latitude", "longitude"));
    if !LATITUDE_FIRST.into_iter().any(is_from) {
        return by_name();
    }
    // The view of a route is on none of its stops.
    if address.contains("/dir/") || address.contains("/directions") {
        return first_of(&["destination"]);
    }
    google_pin(address)
        .or_else(|| first_of(&PINS))
        .or_else(|| ["/place/", "/search/"].into_iter().find_map(|before| pin(&decode(segment(address, before)?))))
        .or_else(|| first_of(&VIEWS))
        .or_else(by_name)
        .or_else(|| view(address))
}

/// The last `!3d…!4d…`. Any before it are places that were looked at earlier.
fn google_pin(address: &str) -> Option<Position> {
    let (lat, rest) = address.rsplit_once("!3d")?.1.split_once("!4d")?;
    from_parts(lat, rest.split(['!', '?', '&', '/', ',']).next()?)
}

/// `/@LAT,LON,ZOOM` or `#map=ZOOM/LAT/LON`.
fn view(address: &str) -> Option<Position> {
    if let Some(camera) = segment(address, "/@") {
        let camera = decode(camera);
        let mut numbers = camera.split(',');
        return from_parts(numbers.next()?, numbers.next()?);
    }
    let mut numbers = address.split_once('#')?.1.split(['/', '&', ',']).skip(1);
    from_parts(numbers.next()?, numbers.next()?)
}

/// A pair that may have a label, as in `44.49,11.34(Home)`, `Home@44.49,11.34` or `loc:44.49,11.34`.
fn pin(text: &str) -> Option<Position> {
    let text = text.split('(').next()?.rsplit('@').next()?.trim_start_matches("loc:");
    let text = plain(&text.replace('~', ","));
    let mut whole = pair::readings(&text).into_iter().filter(|reading| reading.rest.is_none());
    let only = whole.next()?;
    whole.next().is_none().then_some(only.position)
}

fn from_parts(lat: &str, lon: &str) -> Option<Position> {
    let part = |text: &str| degrees(text).filter(|_| !text.trim().contains([',', ' ']));
    Some(Position { lat: part(lat)?, lon: part(lon)? })
}

fn segment<'a>(address: &'a str, before: &str) -> Option<&'a str> {
    address.split_once(before)?.1.split(['/', '?', '#']).next()
}

fn parameter(address: &str, name: &str) -> Option<String> {
    let mut pairs = address.split(['?', '&', ';', '#']).skip(1).filter_map(|pair| pair.split_once('='));
    pairs.find(|(key, _)| decode(key) == name).map(|(_, value)| decode(value))
}

fn decode(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into_owned()
}
