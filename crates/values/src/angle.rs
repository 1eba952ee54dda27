//! One latitude or longitude.

use crate::number::decimal;
use crate::text::{is_digits, plain, split_run};

/// The marks of degrees, minutes and seconds. A longer one comes before any that it starts with.
const MARKS: [&[&str]; 3] = [&["°", "degrees", "deg", "d", ":"], &["'", "min", "m", ":"], &["\"", "sec"]];
const HEMISPHERES: [(&str, Axis, f64); 8] = [
    ("north", Axis::Latitude, 1.0),
    ("south", Axis::Latitude, -1.0),
    ("east", Axis::Longitude, 1.0),
    ("west", Axis::Longitude, -1.0),
    ("n", Axis::Latitude, 1.0),
    ("s", Axis::Latitude, -1.0),
    ("e", Axis::Longitude, 1.0),
    ("w", Axis::Longitude, -1.0),
];

/// Reads `44.49`, `44,49`, `−3.7`, `3.7° W`, `N44 29.4` or `44°29'24"N`. South and west are negative.
pub fn degrees(text: &str) -> Option<f64> {
    match text.trim().parse::<f64>() {
        Ok(number) => number.is_finite().then_some(number),
        Err(_) => Angle::read(&plain(text)).map(|angle| angle.degrees),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axis {
    Latitude,
    Longitude,
}

#[derive(Clone, Copy)]
pub(crate) struct Angle {
    pub degrees: f64,
    /// Known if it names its hemisphere.
    pub axis: Option<Axis>,
    /// How many of degrees, minutes and seconds it has.
    pub parts: usize,
    /// Whether it has a hemisphere or a mark such as `°`, and so is more than numbers.
    pub is_marked: bool,
}

impl Angle {
    /// `text` must be [`plain`].
    pub fn read(text: &str) -> Option<Self> {
        if let Some(degrees) = decimal(text) {
            return Some(Self { degrees, axis: None, parts: 1, is_marked: false });
        }
        let text = without_seconds_letter(text);
        let (bare, hemisphere) = split_hemisphere(&text);
        let (mut rest, sign) = bare.strip_prefix('-').map_or((bare.trim_start_matches('+'), 1.0), |rest| (rest, -1.0));
        let mut numbers = Vec::new();
        let mut is_marked = hemisphere.is_some();
        while !rest.is_empty() {
            let (digits, after) = split_run(rest.trim_start(), |c| c.is_ascii_digit() || matches!(c, '.' | ','));
            let marked = MARKS.get(numbers.len())?.iter().find_map(|mark| after.trim_start().strip_prefix(mark));
            numbers.push(digits);
            is_marked |= marked.is_some();
            rest = marked.unwrap_or(after);
        }
        let sign = hemisphere.map_or(sign, |(_, side)| side.min(sign));
        let axis = hemisphere.map(|(axis, _)| axis);
        Some(Self { degrees: sign * sexagesimal(&numbers)?, axis, parts: numbers.len(), is_marked })
    }
}

fn sexagesimal(numbers: &[&str]) -> Option<f64> {
    let (last, leading) = numbers.split_last()?;
    if !leading.iter().all(|number| is_digits(number)) || last.starts_with(',') || last.ends_with(',') {
        return None;
    }
    let mut degrees = decimal(numbers[0])?;
    for (number, per_degree) in numbers[1..].iter().zip([60.0, 3600.0]) {
        degrees += decimal(number).filter(|sixtieths| *sixtieths < 60.0)? / per_degree;
    }
    Some(degrees)
}

/// In `44d29m24s` the `s` is seconds, and not south.
fn without_seconds_letter(text: &str) -> String {
    let Some((before, after)) = text.split_once('m') else { return text.into() };
    let (seconds, rest) = split_run(after, |c| c.is_ascii_digit() || matches!(c, '.' | ',' | ' '));
    match rest.strip_prefix('s') {
        Some(rest) if seconds.ends_with(|c: char| c.is_ascii_digit()) => format!("{before}m{seconds}\"{rest}"),
        _ => text.into(),
    }
}

fn split_hemisphere(text: &str) -> (&str, Option<(Axis, f64)>) {
    for (name, axis, side) in HEMISPHERES {
        let bare = text.strip_suffix(name).or_else(|| text.strip_prefix(name));
        if let Some(bare) = bare.filter(|_| !text.ends_with("degrees") && !text.ends_with("min")) {
            return (bare.trim(), Some((axis, side)));
        }
    }
    (text, None)
}
