//! Finds the header among the titles, notes and empty rows at the top, and with it the delimiter.

use super::heading::{Direction, Heading};
use super::rows::{Row, Rows};
use super::{has_digit, position, shapes};

const HEADER_WITHIN: usize = 100;
/// How many bytes of a line are looked at.
const LOOKED_AT: usize = 16_000;
const DELIMITERS: [u8; 4] = *b";\t,|";
const NO_HEADER: &str = "it is not GeoJSON, KML, WKT or GPX, and as CSV it has no header that names \
                         `lat` and `lon` columns, or one with positions or WKT";

/// The start of one line, cut into cells by each delimiter.
struct Line {
    offset: usize,
    number: usize,
    cuts: Vec<Row>,
}

/// The rows from the header on.
pub(super) fn find(text: &str) -> Result<Rows<'_>, String> {
    let lines = first_lines(text);
    let found = by_axes(&lines).or_else(|| by_single_column(&lines));
    if let Some((line, cut)) = found {
        return Ok(Rows { text: &text[line.offset..], delimiter: DELIMITERS[cut], lines_before: line.number - 1 });
    }
    for line in &lines {
        let has = |name| line.cuts[0].cells().any(|cell| cell.to_lowercase().contains(name));
        if has("easting") && has("northing") {
            let advice = "convert them to WGS84 (EPSG:4326)";
            return Err(format!("line {}: easting and northing are projected coordinates; {advice}", line.number));
        }
    }
    // A row of millions of cells is a likelier cause than its headings.
    for delimiter in
        DELIMITERS.into_iter().filter(|_| text.lines().take(HEADER_WITHIN).any(|line| line.len() > LOOKED_AT))
    {
        Rows { text, delimiter, lines_before: 0 }.check()?;
    }
    Err(NO_HEADER.into())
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

/// The last line of words above a column of shapes, or of positions under a fitting heading.
fn by_single_column(lines: &[Line]) -> Option<(&Line, usize)> {
    let holds_place = |header: &Row, row: &Row| {
        header.cells().zip(row.cells()).any(|(heading, cell)| {
            shapes::is_shape(cell) || (position::is_pair(cell) && Heading::new(heading).names_pair())
        })
    };
    let is_words =
        |row: &Row| !row.cells().any(|cell| shapes::is_shape(cell) || lamqtt_values::degrees(cell).is_some());
    for (index, data) in lines.iter().enumerate() {
        // JSON in a fence or under a comment is no table.
        let may_head = |line: &&Line| !line.cuts[0].cell(0).starts_with(['`', '/']);
        let above = lines[..index]
            .iter()
            .filter(may_head)
            .flat_map(|line| (0..DELIMITERS.len()).rev().map(move |cut| (line, cut)));
        let headers =
            above.filter(|(line, cut)| holds_place(&line.cuts[*cut], &data.cuts[*cut]) && is_words(&line.cuts[*cut]));
        if let Some(header) = headers.max_by_key(|(line, cut)| filled(&line.cuts[*cut])) {
            return Some(header);
        }
    }
    None
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}
