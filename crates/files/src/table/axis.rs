//! A latitude or a longitude, with the columns and headings that give it a sign, minutes or a scale.

use lamqtt_values::degrees;

use super::heading::{Claim, Direction, Heading};
use super::rows::Row;
use super::{Table, has_digit, is_whole_number};
use crate::error::TableError;
use crate::notes::quoted;

const MISSING: &[&str] = &["na", "n/a", "#n/a", "nan", "null", "none"];
const DEGREES: &[&str] = &["deg", "degree", "degrees", "dms", "ddm", "dd"];
const MINUTES: &[&str] = &["min", "mins", "minute", "minutes", "m", "mm"];
const SECONDS: &[&str] = &["sec", "secs", "second", "seconds", "s", "ss"];
const LENGTHS: &[&str] = &["m", "metre", "metres", "meter", "meters", "km", "cm", "mm", "ft", "feet", "px", "pixels"];

#[derive(Clone)]
pub(super) struct Axis {
    pub column: usize,
    pub claim: Claim,
    direction: Direction,
    /// The columns of its minutes, and then of its seconds.
    pub sixtieths: Vec<usize>,
    pub hemisphere: Option<usize>,
    notation: Notation,
    /// Whether it counts south or west.
    is_reversed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Degrees,
    /// This many make a degree.
    Scaled(f64),
    /// NMEA's `ddmm.mmm`.
    Joined,
}

impl Axis {
    pub fn new(table: &Table, column: usize, direction: Direction) -> Option<Self> {
        let heading = &table.headings[column];
        let claim = heading.claim(direction)?;
        let mut axis = Self {
            column,
            claim,
            direction,
            sixtieths: sixtieths(table, column, direction),
            hemisphere: hemisphere_column(table, column, direction),
            notation: scale(heading).map_or(Notation::Degrees, Notation::Scaled),
            is_reversed: false,
        };
        let [positive, negative] = direction.names();
        // If all are negative, the heading only repeats the sign.
        let has_unsigned = table.values(column).any(|cell| !cell.starts_with(['-', '−']) && degrees(cell) > Some(0.0));
        axis.is_reversed = heading.mentions(negative) && !heading.mentions(positive) && has_unsigned;
        if axis.notation == Notation::Degrees && axis.looks_joined(table) {
            axis.notation = Notation::Joined;
        }
        Some(axis)
    }

    /// Both axes of a position are written the same way, though only one may show it.
    pub fn share_notation(&mut self, other: &mut Self) {
        if [self.notation, other.notation].contains(&Notation::Joined) {
            self.notation = Notation::Joined;
            other.notation = Notation::Joined;
        }
    }

    /// Refuses a heading that gives another unit than degrees.
    pub fn check_unit(&self, table: &Table) -> Result<(), TableError> {
        let heading = &table.headings[self.column];
        let column = quoted(&heading.text);
        let is_marked = table.values(self.column).any(|cell| cell.contains([' ', '°']));
        if heading.mentions(DEGREES) || is_marked || self.notation == Notation::Joined {
            Ok(())
        } else if heading.mentions(LENGTHS) {
            Err(TableError::LengthColumn { column })
        } else if heading.mentions(&["minutes", "arcmin", "arcsec"]) {
            Err(TableError::MinutesColumn { column })
        } else {
            Ok(())
        }
    }

    pub fn is_blank(&self, row: &Row) -> bool {
        !has_digit(row.cell(self.column))
    }

    pub fn is_marked_missing(&self, row: &Row) -> bool {
        MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(row.cell(self.column)))
    }

    pub fn read(&self, row: &Row) -> Result<f64, TableError> {
        let axis = if self.direction == Direction::Latitude { "latitude" } else { "longitude" };
        let cell = row.cell(self.column);
        let [positive, negative] = self.direction.names();
        let is_own = |letter: &str| positive.contains(&letter) || negative.contains(&letter);
        let letter = hemisphere_in(cell);
        if letter.as_deref().is_some_and(|letter| !is_own(letter)) {
            return Err(TableError::SwappedHemisphere { axis });
        }
        let parts = self.sixtieths.iter().map(|column| row.cell(*column));
        let text = parts.fold(cell.to_owned(), |text, part| format!("{text} {part}"));
        let number = degrees(&text).ok_or(TableError::NotANumber { axis })?;
        let angle = match self.notation {
            Notation::Degrees => number,
            Notation::Scaled(per_degree) => number / per_degree,
            Notation::Joined if number.abs() % 100.0 < 60.0 => (number / 100.0).trunc() + number % 100.0 / 60.0,
            Notation::Joined => return Err(TableError::TooManyMinutes { axis }),
        };
        let side = self.hemisphere.map(|column| row.cell(column).to_lowercase()).unwrap_or_default();
        match side_of(&side, self.direction) {
            Some(sign) => Ok(if sign < 0.0 { -angle.abs() } else { angle }),
            None if !side.is_empty() && angle != 0.0 => Err(TableError::UnknownHemisphere { axis }),
            None => Ok(if self.is_reversed && letter.is_none() { -angle } else { angle }),
        }
    }

    /// Only with a hemisphere or a name, since projected coordinates have as many digits.
    fn looks_joined(&self, table: &Table) -> bool {
        let is_named = table.headings[self.column].mentions(&["nmea", "ddmm", "dddmm"]);
        let has_side = self.hemisphere.is_some() || table.mostly(self.column, |cell| hemisphere_in(cell).is_some());
        let has_four_digits = |cell: &str| {
            let whole = cell.trim_start_matches(|c: char| !c.is_ascii_digit()).split(['.', ',']).next();
            whole.is_some_and(|whole| is_whole_number(whole) && (4..=5).contains(&whole.len()))
        };
        is_named || (has_side && table.mostly(self.column, has_four_digits))
    }
}

impl Direction {
    /// The words for its positive side, and for its negative one.
    fn names(self) -> [&'static [&'static str]; 2] {
        match self {
            Self::Latitude => [&["n", "north", "nord", "norte"], &["s", "south", "sud", "süd", "sur"]],
            Self::Longitude => [&["e", "east", "est", "ost", "este"], &["w", "west", "ovest", "oeste", "ouest"]],
        }
    }
}

/// The sign that `W`, `west` or `SW` gives to one direction.
fn side_of(side: &str, direction: Direction) -> Option<f64> {
    let [positive, negative] = direction.names();
    let own = match (side, direction) {
        ("ne" | "nw" | "se" | "sw", Direction::Latitude) => &side[..1],
        ("ne" | "nw" | "se" | "sw", Direction::Longitude) => &side[1..],
        _ => side,
    };
    [(positive, 1.0), (negative, -1.0)].into_iter().find_map(|(names, sign)| names.contains(&own).then_some(sign))
}

/// The letter of a hemisphere before or after a number, in lower case. A small `s` may be seconds.
fn hemisphere_in(cell: &str) -> Option<String> {
    let mut ends =
        [cell.split(|c: char| !c.is_alphabetic()).next(), cell.rsplit(|c: char| !c.is_alphabetic()).next()].into_iter();
    ends.find_map(|end| end.filter(|end| end.len() == 1 && "NSEWnew".contains(end))).map(str::to_ascii_lowercase)
}

/// A column of compass letters may also be a course or a wind. So its heading must name the hemisphere, or else
/// each axis must have such a column beside it.
fn hemisphere_column(table: &Table, own: usize, direction: Direction) -> Option<usize> {
    let holds = |column: usize, direction| {
        let cells = || table.sample.iter().map(|row| row.cell(column).to_lowercase()).filter(|cell| !cell.is_empty());
        2 * cells().filter(|cell| side_of(cell, direction).is_some()).count() > cells().count()
    };
    let is_named = |heading: &Heading| {
        let [positive, negative] = direction.names();
        let joined = if direction == Direction::Latitude { "ns" } else { "ew" };
        (heading.has(positive) && heading.has(negative))
            || heading.has(&[joined, "hem", "hemi", "hemis", "hemisphere", "quadrant"])
            || heading.names(direction)
    };
    let named = (0..table.headings.len()).filter(|column| *column != own && is_named(&table.headings[*column]));
    if let Some(column) = named.filter(|column| holds(*column, direction)).min_by_key(|column| column.abs_diff(own)) {
        return Some(column);
    }
    let other = if direction == Direction::Latitude { Direction::Longitude } else { Direction::Latitude };
    let its = table.headings.iter().position(|heading| heading.claim(other).is_some())?;
    [1, -1, 2, 3].into_iter().find_map(|step| {
        let column = own.checked_add_signed(step)?;
        (holds(column, direction) && holds(its.checked_add_signed(step)?, other)).then_some(column)
    })
}

/// The columns of minutes and seconds that go with a column of whole degrees.
fn sixtieths(table: &Table, own: usize, direction: Direction) -> Vec<usize> {
    let mut columns = vec![own];
    for names in [MINUTES, SECONDS] {
        let last = columns[columns.len() - 1];
        let is_part = |column: &usize| {
            let heading = &table.headings[*column];
            let is_bare = heading.other_words(&[names]).is_empty() && *column == last + 1;
            heading.mentions(names) && (heading.names(direction) || is_bare) && table.values(*column).next().is_some()
        };
        let part = (last + 1..table.headings.len()).find(is_part);
        match part.filter(|_| table.values(last).all(|cell| !cell.contains(['.', ',']))) {
            Some(part) => columns.push(part),
            None => break,
        }
    }
    columns.split_off(1)
}

/// How many of the heading's unit make a degree.
fn scale(heading: &Heading) -> Option<f64> {
    let text = heading.text.to_ascii_lowercase();
    if text.contains("e7") {
        Some(1e7)
    } else if text.contains("e6") || heading.mentions(&["microdegrees"]) {
        Some(1e6)
    } else if heading.mentions(&["semicircles"]) {
        Some(f64::from(1_u32 << 31) / 180.0)
    } else {
        heading.mentions(&["rad", "radians"]).then(|| 1.0_f64.to_radians())
    }
}
