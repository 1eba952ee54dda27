//! Tables in CSV, under a header that names the columns: a track, places with a radius, or shapes.
//!
//! A heading only proposes a column. The values under it must bear it out.

mod axis;
mod header;
mod heading;
mod moment;
mod points;
mod position;
mod rows;
mod shapes;
mod trailer;

use self::heading::Heading;
use self::position::Source;
use self::rows::{Row, Rows};
use crate::document::Contents;
use crate::error::{Cause, TableError};
use crate::notes::Notes;
use crate::text::Decoded;

/// The most rows that are looked at to tell what the columns hold.
const SAMPLE: usize = 1_000;

pub(crate) fn read(decoded: &Decoded, notes: &mut Notes) -> Result<Contents, Cause> {
    let table = Table::new(header::find(&decoded.text)?, decoded.ends_in_newline)?;
    if let Some(column) = shapes::find_column(&table)? {
        return shapes::read(&table, column, notes).map(Contents::Features);
    }
    let source = Source::choose(&table)?;
    points::read(&table, &source, notes)
}

struct Table<'a> {
    rows: Rows<'a>,
    header: Row,
    headings: Vec<Heading>,
    /// The line of a row of units under the header.
    units_line: Option<usize>,
    /// Rows from all over the table, in order.
    sample: Vec<Row>,
    ends_in_newline: bool,
}

impl<'a> Table<'a> {
    fn new(rows: Rows<'a>, ends_in_newline: bool) -> Result<Self, Cause> {
        rows.check()?;
        let mut all = rows.iter();
        let header = all.next().ok_or(Cause::Empty)?;
        let mut headings: Vec<Heading> = header.cells().map(Heading::new).collect();
        let mut sample = Vec::new();
        let mut stride = 1;
        let mut units_line = None;
        for (index, row) in all.filter(|row| !row.is_blank() && !row.repeats(&header)).enumerate() {
            if index == 0 && row.is_units() {
                for (heading, unit) in headings.iter_mut().zip(row.cells()) {
                    heading.add_unit(unit);
                }
                units_line = Some(row.line);
            } else if index % stride == 0 {
                sample.push(row);
            }
            if sample.len() == SAMPLE {
                sample = sample.into_iter().step_by(2).collect();
                stride *= 2;
            }
        }
        if !sample.iter().all(Row::starts_with_hash) {
            sample.retain(|row| !row.starts_with_hash());
        }
        Ok(Self { rows, header, headings, units_line, sample, ends_in_newline })
    }

    /// The rows under the header, but for empty ones and the headers of files that were joined to it.
    fn body(&self) -> impl Iterator<Item = Row> {
        self.rows.iter().skip(1).filter(|row| !row.is_blank() && !row.repeats(&self.header))
    }

    /// The sample's cells in a column that hold a digit. Others mark a missing value, as `NA` and `-` do.
    fn values(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| has_digit(cell))
    }

    /// Whether most of a column's values are `wanted`.
    fn mostly(&self, column: usize, wanted: impl Fn(&str) -> bool) -> bool {
        let fitting = self.values(column).filter(|cell| wanted(cell)).count();
        fitting > 0 && 2 * fitting >= self.values(column).count()
    }

    fn check_width(&self, row: &Row) -> Result<(), Cause> {
        if row.cells().skip(self.headings.len()).all(str::is_empty) {
            return Ok(());
        }
        Err(row.located(TableError::ExtraCells))
    }
}

fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

fn is_whole_number(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '+']);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
