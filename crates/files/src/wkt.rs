//! Well-known text, with or without an `SRID=…;` prefix. A file may hold several geometries.
//!
//! The `wkt` crate has the grammar. It ignores what follows a geometry, recurses without a bound, and takes a height
//! only after a `Z`, which PostGIS leaves out. So it is given one geometry at a time, in two dimensions.

use serde_json::Value;
use wkt::Wkt;
use wkt::types::{Coord, LineString, Polygon};

use crate::coordinates::check_system;
use crate::error::Cause;
use crate::features::{Feature, Features, collection, geometry};
use crate::limits::Budget;
use crate::text::Lines;

const KINDS: [&str; 7] =
    ["POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"];
const DEEPEST: usize = 32;
const BETWEEN: [char; 6] = [' ', '\t', '\n', ';', ',', '"'];
const MARKS: [char; 3] = ['(', ')', ','];

/// Why a geometry was refused, and how many bytes into its text.
struct Fault {
    offset: usize,
    cause: Cause,
}

pub(crate) fn is_wkt(text: &str) -> bool {
    let text = text.trim_start_matches(BETWEEN);
    let is_geometry = after_kind(text).is_some_and(|(_, rest)| rest.starts_with('(') || after(rest, "EMPTY").is_some());
    is_geometry || after(text, "SRID=").is_some()
}

pub(crate) fn read(text: &str) -> Result<Features, Cause> {
    // Counted first, so that a file past a limit is refused before any of it is built.
    let mut ahead = Budget::default();
    ahead.add_features(text.matches(['P', 'p']).count() / 2)?;
    ahead.add_positions(text.matches(',').count())?;

    let mut lines = Lines::of(text);
    let mut budget = Budget::default();
    let mut features = Vec::new();
    let mut rest = text.trim_start_matches(BETWEEN);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let place = format!("line {}", lines.at(start));
        let (shape, after) = first_geometry(rest, &mut budget)
            .map_err(|fault| Cause::at_line(lines.at(start + fault.offset), fault.cause))?;
        features.push(Feature::of(place, shape, Value::Null));
        rest = after.trim_start_matches(BETWEEN);
    }
    Ok(Features(features))
}

/// The GeoJSON of a text that is one geometry.
pub(crate) fn only_geometry(text: &str, budget: &mut Budget) -> Result<Value, Cause> {
    match first_geometry(text, budget).map_err(|fault| fault.cause)? {
        (shape, rest) if rest.trim_matches(BETWEEN).is_empty() => Ok(shape),
        _ => Err(Cause::WktExpected("nothing after the geometry")),
    }
}

/// The GeoJSON of the geometry that `text` starts with, and what follows it.
fn first_geometry<'a>(text: &'a str, budget: &mut Budget) -> Result<(Value, &'a str), Fault> {
    let fault = |rest: &str, cause| Fault { offset: text.len() - rest.trim_start().len(), cause };
    let mut rest = text;
    if let Some(system) = after(text, "SRID=") {
        let (code, shape) = system.split_once(';').unwrap_or((system, ""));
        check_system(&format!("EPSG:{}", code.trim())).map_err(|cause| fault(text, cause))?;
        rest = shape;
    }
    let mut flat = String::new();
    let mut depth = 0_usize;
    loop {
        rest = copy_piece(rest, &mut flat, budget).map_err(|cause| fault(rest, cause))?;
        if depth == 0 && flat.ends_with("EMPTY") {
            break;
        }
        match rest.chars().next() {
            Some('(') if depth < DEEPEST => depth += 1,
            Some(')') if depth > 0 => depth -= 1,
            Some(',') if depth > 0 => {}
            _ => return Err(fault(rest, Cause::WktExpected("matching parentheses"))),
        }
        flat.push_str(&rest[..1]);
        rest = &rest[1..];
        if depth == 0 {
            break;
        }
    }
    let parsed = flat.parse().map_err(|cause: &str| fault(text, Cause::Wkt(cause.into())))?;
    Ok((to_geojson(&parsed), rest))
}

/// Copies a geometry's name or a position to `flat`, and returns what follows.
fn copy_piece<'a>(text: &'a str, flat: &mut String, budget: &mut Budget) -> Result<&'a str, Cause> {
    let mut text = text.trim_start();
    if let Some((kind, rest)) = after_kind(text) {
        budget.add_features(1)?;
        flat.push_str(kind);
        text = rest;
    }
    if let Some(rest) = after(text, "EMPTY") {
        budget.add_positions(1)?;
        flat.push_str(" EMPTY");
        return Ok(rest.trim_start());
    }
    let (piece, rest) = text.split_at(text.find(MARKS).unwrap_or(text.len()));
    let words: Vec<&str> = piece.split_whitespace().take(5).collect();
    let are_numbers = words.iter().all(|word| word.parse().is_ok_and(f64::is_finite));
    match words[..] {
        [] if rest.starts_with('(') => budget.add_positions(1)?,
        [] => {}
        [lon, lat, ..] if are_numbers && words.len() <= 4 => {
            budget.add_positions(1)?;
            flat.extend([" ", lon, " ", lat]);
        }
        _ if flat.is_empty() => return Err(Cause::WktExpected("POLYGON or another geometry")),
        _ => return Err(Cause::WktExpected("a longitude and a latitude with decimal points and a space between them")),
    }
    Ok(rest)
}

fn to_geojson(parsed: &Wkt<f64>) -> Value {
    let position = |coord: &Coord<f64>| Value::from(vec![coord.x, coord.y]);
    let line = |line: &LineString<f64>| line.coords().iter().map(position).collect::<Value>();
    let rings = |polygon: &Polygon<f64>| polygon.rings().iter().map(line).collect::<Value>();
    match parsed {
        Wkt::Point(point) => point.coord().map_or(Value::Null, |coord| geometry("Point", position(coord))),
        Wkt::LineString(own) => geometry("LineString", line(own)),
        Wkt::Polygon(own) => geometry("Polygon", rings(own)),
        Wkt::MultiPoint(all) => {
            geometry("MultiPoint", all.points().iter().filter_map(|point| point.coord().map(position)).collect())
        }
        Wkt::MultiLineString(all) => geometry("MultiLineString", all.line_strings().iter().map(line).collect()),
        Wkt::MultiPolygon(all) => geometry("MultiPolygon", all.polygons().iter().map(rings).collect()),
        Wkt::GeometryCollection(all) => collection(all.geometries().iter().map(to_geojson).collect()),
    }
}

/// The name of the geometry that `text` starts with, and what follows that and its dimensions.
fn after_kind(text: &str) -> Option<(&'static str, &str)> {
    let (kind, rest) = KINDS.into_iter().find_map(|kind| Some((kind, after(text, kind)?)))?;
    Some((kind, rest.trim_start_matches(|c: char| c.is_whitespace() || "ZMzm".contains(c))))
}

/// What follows `word` in any letter case.
fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest)
}
