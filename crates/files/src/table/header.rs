//! Finds the header among the titles, notes and empty rows at the top, and with it the delimiter.

use super::heading::{Direction, Heading};
use super::rows::{Row, Rows};
use super::{has_digit, position, shapes};
use crate::error::{Cause, TableError};

const HEADER_WITHIN: usize = 100;
/// How many bytes of a line are looked at.
const LOOKED_AT: usize = 16_000;
/// How many cells with a place are looked at in a line.
const MOST_PLACES: usize = 8;
const DELIMITERS: [u8; 4] = *b";\t,|";

/// The start of one line, cut into cells by each delimiter.
struct Line {
    offset: usize,
    number: usize,
    cuts: Vec<Row>,
}

/// The rows from the header on.
pub(super) fn find(text: &str) -> Result<Rows<'_>, Cause> {
    let lines = first_lines(text);
    let found = by_axes(&lines).or_else(|| by_single_column(&lines));
    if let Some((line, cut)) = found {
        return Ok(Rows { text: &text[line.offset..], delimiter: DELIMITERS[cut], lines_before: line.number - 1 });
    }
    for line in &lines {
        let has = |name| line.cuts[0].cells().any(|cell| cell.to_lowercase().contains(name));
        if has("easting") && has("northing") {
            return Err(Cause::at_line(line.number, TableError::EastingAndNorthing));
        }
    }
    // A row of millions of cells is a likelier cause than its headings.
    if text.lines().take(HEADER_WITHIN).any(|line| line.len() > LOOKED_AT) {
        for delimiter in DELIMITERS {
            Rows { text, delimiter, lines_before: 0 }.check()?;
        }
    }
    Err(TableError::NoHeader.into())
}

fn first_lines(text: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut offset = 0;
    for (line, number) in text.split_inclusive('\n').take(HEADER_WITHIN).zip(1..) {
        let start = &line[..line.floor_char_boundary(LOOKED_AT)];
        let cut = |delimiter| Rows { text: start, delimiter, lines_before: 0 }.first();
        if let Some(cuts) = DELIMITERS.into_iter().map(cut).collect() {
            lines.push(Line { offset, number, cuts });
        }
        offset += line.len();
    }
    lines
}

/// The widest line before the data that names a latitude and a longitude, since a title may name them too.
fn by_axes(lines: &[Line]) -> Option<(&Line, usize)> {
    let mut best: Option<(&Line, usize)> = None;
    for line in lines {
        match (line.cuts.iter().position(names_axes), best) {
            (Some(cut), Some((other, its))) if filled(&line.cuts[cut]) < filled(&other.cuts[its]) => {}
            (Some(cut), _) => best = Some((line, cut)),
            (None, Some((_, cut))) if line.cuts[cut].cells().filter(|cell| has_digit(cell)).count() >= 2 => break,
            (None, _) => {}
        }
    }
    best
}

fn names_axes(row: &Row) -> bool {
    let headings: Vec<Heading> = row.cells().map(Heading::new).collect();
    let has = |direction| headings.iter().any(|heading| heading.claim(direction).is_some());
    let has_value = row.cells().any(|cell| cell.contains('.') && cell.parse::<f64>().is_ok());
    has(Direction::Latitude) && has(Direction::Longitude) && !has_value
}

/// The widest line of words above a column of shapes, or of positions under a fitting heading.
fn by_single_column(lines: &[Line]) -> Option<(&Line, usize)> {
    let mut headers: Vec<(&Line, usize, usize)> = Vec::new();
    for line in lines {
        let places: Vec<Vec<usize>> = line.cuts.iter().map(columns_with_places).collect();
        let heads_place = |(header, cut, _): &&(&Line, usize, usize)| {
            let names_pair = |column: usize| Heading::new(header.cuts[*cut].cell(column)).names_pair();
            let mut columns = places[*cut].iter().copied().filter(|column| *column < header.cuts[*cut].width());
            columns.any(|column| shapes::is_shape(line.cuts[*cut].cell(column)) || names_pair(column))
        };
        if let Some((header, cut, _)) = headers.iter().filter(heads_place).max_by_key(|(.., width)| *width) {
            return Some((header, *cut));
        }
        let cuts = line.cuts.iter().enumerate().rev().filter(|(_, row)| is_words(row));
        headers.extend(cuts.map(|(cut, row)| (line, cut, filled(row))));
    }
    None
}

fn columns_with_places(row: &Row) -> Vec<usize> {
    let holds_place = |column: &usize| shapes::is_shape(row.cell(*column)) || position::is_pair(row.cell(*column));
    (0..row.width()).filter(holds_place).take(MOST_PLACES).collect()
}

/// A fence or a comment above JSON is no header either.
fn is_words(row: &Row) -> bool {
    let is_value = |cell: &str| shapes::is_shape(cell) || lamqtt_values::degrees(cell).is_some();
    !row.cell(0).starts_with(['`', '/']) && !row.cells().any(is_value)
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}
