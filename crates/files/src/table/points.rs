//! A table with a position in each row: a track, or places if it has a radius.

use serde_json::json;

use super::heading::Heading;
use super::moment::Clock;
use super::position::Source;
use super::rows::{Row, Rows};
use super::trailer::{self, Ending};
use super::{Table, has_digit, shapes};
use crate::document::Contents;
use crate::error::{Cause, TableError};
use crate::features::{Features, geometry};
use crate::limits::Budget;
use crate::notes::Notes;
use crate::recording::{self, IMPLAUSIBLE_SPEED, Sample, median};
use crate::times::{self, Unit, Written};
use crate::{Track, coordinates};

const FIX_HEADINGS: &[&str] =
    &["fix", "valid", "validity", "sats", "satellites", "nsat", "numsats", "quality", "status"];
const NO_FIX: &[&str] = &["v", "void", "invalid", "no fix", "nofix", "no_fix"];
/// These mean no fix too, unless the column is a status of any kind.
const NOTHING: &[&str] = &["0", "no", "none", "false"];
/// Metres. Points of `x` and `y` that are typically further apart may be metres read as degrees.
const LONG_STEP: f64 = 20_000.0;
/// The most seconds that a logger typically leaves between two rows.
const LOGGING_INTERVAL: f64 = 60.0;

/// A row that has something where the position should be.
pub(super) struct Entry {
    /// `[lat, lon]`, which may be out of range. The box keeps millions of entries small.
    pub position: Result<[f64; 2], Box<Cause>>,
    pub time: Written,
    pub has_summary_label: bool,
    has_fix: bool,
    line: usize,
}

struct Reader<'a> {
    table: &'a Table<'a>,
    source: &'a Source,
    position_columns: Vec<usize>,
    clock: Option<Clock>,
    fix_columns: Vec<usize>,
}

pub(super) fn read(table: &Table, source: &Source, notes: &mut Notes) -> Result<Contents, Cause> {
    let reader = Reader::new(table, source, notes);
    let mut samples = Vec::new();
    for entry in reader.entries(notes)? {
        let [lat, lon] = entry.position.map_err(|cause| Cause::at_line(entry.line, *cause))?;
        let point = coordinates::point(lat, lon).map_err(|cause| Cause::at_line(entry.line, cause))?;
        samples.push(Sample { point, time: entry.time, has_fix: entry.has_fix, place: entry.line });
    }
    if samples.is_empty() {
        return Err(TableError::NoPositions.into());
    }
    let unit = reader.clock.map_or(Unit::Unstated, |clock| clock.unit);
    if table.headings.iter().any(shapes::names_radius) && !is_logged(&samples, unit) {
        return reader.places(&samples, notes).map(Contents::Features);
    }
    let track = recording::track(samples, unit, &|line| format!("line {line}"), notes)?;
    if source.is_unnamed() {
        check_degrees(&track, &source.name(table), notes)?;
    }
    Ok(Contents::Track(track))
}

impl<'a> Reader<'a> {
    fn new(table: &'a Table<'a>, source: &'a Source, notes: &mut Notes) -> Self {
        let position_columns = source.columns();
        let is_located = |row: &&Row| matches!(source.read(row), Ok(Some(position)) if position != [0.0, 0.0]);
        let mut located: Vec<&Row> = table.sample.iter().filter(is_located).collect();
        // The last row may be cut off, or a total.
        if located.len() > 3 {
            located.pop();
        }
        let clock = Clock::choose(table, &located, &position_columns, notes);
        let tells_fix = |heading: &Heading| {
            heading.has(FIX_HEADINGS)
                && heading.other_words(&[FIX_HEADINGS, &["type", "num", "used", "is", "has"]]).is_empty()
        };
        let fix_columns = (0..table.headings.len()).filter(|column| tells_fix(&table.headings[*column])).collect();
        Self { table, source, position_columns, clock, fix_columns }
    }

    fn entries(&self, notes: &mut Notes) -> Result<Vec<Entry>, Cause> {
        let mut entries = Vec::new();
        let mut last_two: [Option<Row>; 2] = [None, None];
        for row in self.table.body() {
            let position = self.source.read(&row).transpose().filter(|_| self.table.units_line != Some(row.line));
            if row.starts_with_hash() && !self.is_numbered(&row, position.as_ref()) {
                if row.cells().skip(1).any(has_digit) {
                    notes.add_at(|| row.place(), "left out a row that starts with #");
                }
                continue;
            }
            self.check_quotes(&row)?;
            let Some(position) = position else {
                notes.add_at(|| row.place(), "left out a row with no position");
                continue;
            };
            self.table.check_width(&row)?;
            entries.push(Entry {
                position: position.map_err(Box::new),
                time: self.clock.map(|clock| clock.written(&row)).unwrap_or_default(),
                has_summary_label: trailer::has_summary_label(&row),
                has_fix: self.has_fix(&row),
                line: row.line,
            });
            last_two = [last_two[1].take(), Some(row)];
        }
        if let [Some(before), Some(last)] = &last_two {
            self.trim_ending(before, last, &mut entries, notes);
        }
        let mut summaries = trailer::find_summaries(&entries).into_iter();
        entries.retain(|entry| {
            let is_summary = summaries.next() == Some(true);
            if is_summary {
                notes.add_at(|| format!("line {}", entry.line), "left out a row of totals or averages");
            }
            !is_summary
        });
        Ok(entries)
    }

    fn trim_ending(&self, before: &Row, last: &Row, entries: &mut Vec<Entry>, notes: &mut Notes) {
        let time: Vec<usize> = self.clock.iter().flat_map(|clock| [clock.time].into_iter().chain(clock.date)).collect();
        let ending = Ending {
            last,
            before,
            position: &self.position_columns,
            time: &time,
            ends_in_newline: self.table.ends_in_newline,
        };
        let note = if ending.is_unlabelled_summary(entries) {
            "left out a row of totals or averages"
        } else if ending.is_cut_off(entries) {
            "left out the last row, which is cut off"
        } else {
            return;
        };
        notes.add_at(|| last.place(), note);
        entries.pop();
    }

    /// Whether the `#` at its start is part of a name such as `#1`, and does not make the row a comment.
    fn is_numbered(&self, row: &Row, position: Option<&Result<[f64; 2], Cause>>) -> bool {
        let is_time = self.clock.is_some_and(|clock| clock.time == 0 || clock.date == Some(0));
        matches!(position, Some(Ok(_))) && !is_time && self.table.check_width(row).is_ok()
    }

    /// A later quote may close a stray one. The rows between them are then the lines of one cell.
    fn check_quotes(&self, row: &Row) -> Result<(), Cause> {
        for line in row.cells().flat_map(|cell| cell.lines().skip(1)).filter(|line| has_digit(line)) {
            let unquoted = line[..line.floor_char_boundary(1_000)].replace('"', "");
            let inside = Rows { text: &unquoted, ..self.table.rows }.first();
            if inside.is_some_and(|inside| matches!(self.source.read(&inside), Ok(Some(_)))) {
                return Err(row.located(TableError::OpenQuote));
            }
        }
        Ok(())
    }

    fn has_fix(&self, row: &Row) -> bool {
        !self.fix_columns.iter().any(|column| {
            let is_any_status = self.table.headings[*column].other_words(&[&["status", "quality"]]).is_empty();
            let says = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(row.cell(*column)));
            says(NO_FIX) || (says(NOTHING) && !is_any_status)
        })
    }

    fn places(&self, samples: &[Sample], notes: &mut Notes) -> Result<Features, Cause> {
        let mut budget = Budget::default();
        budget.add_features(samples.len())?;
        let is_zero = |sample: &Sample| sample.point == lamqtt_protocol::Point::ZERO;
        let are_all_zero = samples.iter().all(is_zero);
        let mut rows = self.table.body();
        let mut features = Vec::new();
        for sample in samples {
            let Some(row) = rows.find(|row| row.line == sample.place) else { break };
            if is_zero(sample) && !are_all_zero {
                notes.add_at(|| row.place(), "left out a row with no position");
                continue;
            }
            let centre = geometry("Point", json!([sample.point.lon(), sample.point.lat()]));
            let mut properties = shapes::properties(self.table, &row, &self.position_columns, &mut budget)?;
            if let Some(time) = self.clock.map(|_| format!("{} {}", sample.time.date, sample.time.time)) {
                properties["time"] = time.into();
            }
            features.push(crate::features::Feature::of(row.place(), centre, properties));
        }
        Ok(Features(features))
    }
}

/// Whether the rows follow one another as a logger's do. Its radius is that of each fix's error.
fn is_logged(samples: &[Sample], unit: Unit) -> bool {
    let written: Vec<&Written> = samples.iter().take(100).map(|sample| &sample.time).collect();
    let times = times::read(&written, unit, &mut Notes::default()).unwrap_or_default();
    let steps = times.windows(2).filter_map(|pair| Some((pair[1]? - pair[0]?).abs()));
    median(steps.collect()).is_some_and(|seconds| seconds > 0.0 && seconds <= LOGGING_INTERVAL)
}

/// Metres on a local grid start near 0,0, and as degrees would cross a province in each step.
fn check_degrees(track: &Track, columns: &str, notes: &mut Notes) -> Result<(), Cause> {
    let points = track.points();
    let starts_at_origin = points[0].lat().abs() < 4.0 && points[0].lon().abs() < 4.0;
    let steps = points.windows(2).step_by(points.len() / 1000 + 1).map(|ends| ends[0].distance(ends[1]));
    let has_long_steps = median(steps.collect()) > Some(LONG_STEP);
    let is_coarse = |degrees: f64| ((degrees * 10.0).round() - degrees * 10.0).abs() < 1e-9;
    let is_implausible = match recording::typical_speed(track) {
        Some(speed) => speed > IMPLAUSIBLE_SPEED,
        // A list of towns has long steps too, and more than one decimal.
        None => has_long_steps && points.iter().all(|point| is_coarse(point.lat()) && is_coarse(point.lon())),
    };
    if starts_at_origin || is_implausible {
        return Err(TableError::NotDegrees { columns: columns.into() }.into());
    }
    if has_long_steps {
        notes.add(&format!("{columns} were read as degrees, which puts its points far apart"));
    }
    Ok(())
}
