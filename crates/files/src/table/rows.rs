//! The rows of a table, with their line numbers.

use csv::{ReaderBuilder, StringRecord};

use super::has_digit;
use crate::error::{Cause, Limit, TableError};
use crate::limits::{CELLS_IN_ROW, POSITIONS};
use crate::text::Lines;

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub text: &'a str,
    pub delimiter: u8,
    /// How many lines of the file come before `text`.
    pub lines_before: usize,
}

#[derive(Clone)]
pub(super) struct Row {
    record: StringRecord,
    pub line: usize,
}

impl<'a> Rows<'a> {
    pub fn iter(self) -> impl Iterator<Item = Row> + use<'a> {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(self.delimiter).has_headers(false).flexible(true);
        let mut lines = Lines::of(self.text);
        // It fails only on unequal rows, bad UTF-8 and I/O, none of which can happen here.
        builder.from_reader(self.text.as_bytes()).into_records().map_while(Result::ok).map(move |record| {
            // The reader's position is that of the empty lines before a row.
            let start = record.position().map_or(0, |position| position.byte() as usize);
            let start = self.text.len() - self.text[start..].trim_start_matches('\n').len();
            Row { record, line: self.lines_before + lines.at(start) }
        })
    }

    /// The row in a text of one line. It spares building a reader where there are no quotes.
    pub fn first(self) -> Option<Row> {
        if self.text.contains('"') {
            return self.iter().next();
        }
        let line = Some(self.text.trim_end_matches('\n')).filter(|line| !line.is_empty())?;
        Some(Row { record: line.split(char::from(self.delimiter)).collect(), line: self.lines_before + 1 })
    }

    /// Refuses what the `csv` crate takes in silence: a quote that is never closed, and a row or table of any size.
    pub fn check(self) -> Result<(), Cause> {
        let mut line = self.lines_before + 1;
        let mut cells = 1;
        let mut rows = 0;
        let mut open_since = None;
        let mut may_open = true;
        for byte in self.text.bytes() {
            if byte == b'\n' {
                line += 1;
            }
            let closes = byte == b'"' && open_since.is_some();
            match byte {
                b'"' if closes => open_since = None,
                b'"' if may_open => open_since = Some(line),
                _ if open_since.is_some() => {}
                b'\n' => {
                    if cells > 1 || !may_open {
                        rows += 1;
                    }
                    cells = 1;
                }
                _ if byte == self.delimiter => cells += 1,
                _ => {}
            }
            // A doubled quote closes and opens again.
            may_open = closes || byte == self.delimiter || byte == b'\n';
            if cells > CELLS_IN_ROW {
                return Err(Cause::at_line(line, Limit::CellsInRow));
            }
            if rows > POSITIONS {
                return Err(Limit::Positions.into());
            }
        }
        // A quote on the last line was cut off with its row, and swallows nothing.
        match open_since.filter(|opened| *opened < line) {
            Some(opened) => Err(Cause::at_line(opened, TableError::OpenQuote)),
            None => Ok(()),
        }
    }
}

impl Row {
    /// Without the spaces and quotes that spreadsheets put around a value. Empty if the row is too short.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.record.get(column).unwrap_or_default().trim();
        let quoted = cell.trim_start_matches('=').strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
        quoted.map_or_else(|| cell.strip_prefix('\'').unwrap_or(cell), str::trim)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn width(&self) -> usize {
        self.record.len()
    }

    pub fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    pub fn repeats(&self, header: &Self) -> bool {
        header.cells().enumerate().all(|(column, heading)| self.cell(column).trim_start_matches('\u{feff}') == heading)
    }

    pub fn starts_with_hash(&self) -> bool {
        self.cell(0).starts_with('#')
    }

    /// Whether no cell is a value, as in a row of units.
    pub fn is_units(&self) -> bool {
        let is_value = |cell: &str| has_digit(cell) && cell.bytes().filter(u8::is_ascii_alphabetic).count() < 2;
        let has_shape = self.cells().any(|cell| cell.contains('(') && has_digit(cell) && cell.contains(' '));
        !self.cells().any(|cell| is_value(cell) || lamqtt_values::degrees(cell).is_some() || cell.len() > 30)
            && !has_shape
    }

    pub fn place(&self) -> String {
        format!("line {}", self.line)
    }

    pub fn located(&self, cause: impl Into<Cause>) -> Cause {
        Cause::at(self.place(), cause)
    }
}
