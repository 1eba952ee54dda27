//! Shapes as CAP and GeoRSS write them: latitude first, and a circle's radius in kilometres.

use lamqtt_protocol::{Point, Region, limits};

use super::error::ShapeError;
use crate::message::Area;

impl Area {
    /// Adds a polygon, less those of `holes` that lie in it. One that cannot be read is noted.
    pub(super) fn add_polygon(&mut self, text: &str, holes: &[&str]) {
        match polygons(text, holes) {
            Ok(shapes) => self.shapes.extend(shapes),
            Err(cause) => self.broken.push(format!("a polygon cannot be used: {cause}")),
        }
    }

    /// Adds `lat,lon kilometres`. With a radius of 0, or none, it is a point.
    pub(super) fn add_circle(&mut self, text: &str) {
        if let Err(cause) = self.try_add_circle(text) {
            self.broken.push(format!("a circle cannot be used: {cause}"));
        }
    }

    fn try_add_circle(&mut self, text: &str) -> Result<(), ShapeError> {
        let numbers: Vec<f64> = numbers(text).collect::<Result<_, _>>()?;
        match numbers[..] {
            [lat, lon] | [lat, lon, 0.0] => self.points.push(point(lat, lon)?),
            [lat, lon, kilometres] => self.shapes.push(Region::circle(point(lat, lon)?, kilometres * 1000.0)?),
            _ => return Err(ShapeError::NotACircle),
        }
        Ok(())
    }
}

fn polygons(text: &str, holes: &[&str]) -> Result<Vec<Region>, ShapeError> {
    let mut outlines: Vec<(Region, Vec<Vec<Point>>)> = Vec::new();
    let mut vertices = 0;
    let given = runs(text).into_iter().map(|run| (run, false));
    for (run, is_hole) in given.chain(holes.iter().map(|hole| (*hole, true))) {
        let ring = ring(run)?;
        vertices += ring.len();
        if vertices > limits::REGION_VERTICES {
            return Err(ShapeError::TooManyVertices);
        }
        // A hole may touch its outline, so most of its vertices decide.
        let holds = |outline: &Region| 2 * ring.iter().filter(|vertex| outline.contains(**vertex)).count() > ring.len();
        match outlines.iter_mut().find(|(outline, _)| holds(outline)) {
            Some((_, rings)) => rings.push(ring),
            None if is_hole => {}
            None => outlines.push((polygon(vec![ring.clone()])?, vec![ring])),
        }
    }
    let finish = |(outline, rings): (Region, Vec<_>)| if rings.len() == 1 { Ok(outline) } else { polygon(rings) };
    outlines.into_iter().map(finish).collect()
}

fn polygon(rings: Vec<Vec<Point>>) -> Result<Region, ShapeError> {
    Ok(Region::polygon(rings)?)
}

/// GDACS runs a polygon's rings together, and leaves a bracket in the first pair of each further one.
fn runs(text: &str) -> Vec<&str> {
    const MOST_RINGS: usize = 2_000;
    let mut runs = Vec::new();
    let mut start = 0;
    let mut searched = 0;
    for (bracket, _) in text.match_indices('(').take(MOST_RINGS) {
        let pair = text[searched..bracket].rfind([' ', '\t', '\n']).map_or(start, |space| searched + space);
        runs.push(&text[start..pair]);
        start = pair;
        searched = bracket;
    }
    runs.push(&text[start..]);
    runs.retain(|run| run.contains(|c: char| c.is_ascii_digit()) || run.len() == text.len());
    runs
}

fn ring(text: &str) -> Result<Vec<Point>, ShapeError> {
    let values: Vec<f64> = numbers(text).collect::<Result<_, _>>()?;
    // GeoRSS has no commas. With any other count, the numbers would pair up into another place.
    let commas = text.bytes().filter(|byte| *byte == b',').count();
    let width = match values.len() {
        count if count % 2 == 0 && (commas == 0 || commas == count / 2) => 2,
        count if count % 3 == 0 && commas == count / 3 * 2 => 3,
        _ => return Err(ShapeError::NotARing),
    };
    values.chunks_exact(width).map(|vertex| point(vertex[0], vertex[1])).collect()
}

fn numbers(text: &str) -> impl Iterator<Item = Result<f64, ShapeError>> {
    let words = text.split(|c: char| c.is_whitespace() || matches!(c, ',' | '(' | ')' | '[' | ']'));
    let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
    words.filter(|word| !word.is_empty()).map(move |word| number(word).ok_or(ShapeError::NotANumber))
}

/// Longitudes may run on past ±180.
pub(super) fn point(lat: f64, lon: f64) -> Result<Point, ShapeError> {
    if lat.abs() <= 90.0 && lon.abs() <= 540.0 { Ok(Point::wrapping(lat, lon)) } else { Err(ShapeError::OutOfRange) }
}
