//! Chooses the columns that hold the time, by their headings and their values.

use super::heading::Heading;
use super::rows::Row;
use super::{Table, has_digit};
use crate::notes::{Notes, quoted};
use crate::times::{self, Unit, Written};

const TIME: &[&str] = &[
    "timestamp",
    "datetime",
    "time",
    "tst",
    "utc",
    "zeit",
    "uhrzeit",
    "zeitstempel",
    "ora",
    "orario",
    "heure",
    "hora",
    "시간",
    "시각",
    "일시",
];
const DATE: &[&str] = &["date", "datum", "data", "fecha", "day", "tag", "날짜"];
/// Words that may be a time, or something else.
const PERHAPS_TIME: &[&str] = &["t", "ts", "epoch", "when", "elapsed", "seconds", "secs", "millis", "recorded"];
const BESIDE_TIME: &[&str] = &["local", "unix", "gmt", "iso", "stamp", "at", "hh", "mm", "ss", "hhmmss", "fix"];
const UNITS: [(&[&str], f64); 6] = [
    (&["ns", "nanos", "nanoseconds"], 1e-9),
    (&["us", "µs", "μs", "usec", "micros", "microseconds"], 1e-6),
    (&["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["min", "mins", "minutes"], 60.0),
    (&["h", "hr", "hours"], 3600.0),
];
/// How many columns are weighed.
const MOST_RIVALS: usize = 16;
/// Seconds. A count below this, which is in 1973, is no date.
const EARLIEST_DATE: f64 = 1e8;

#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub time: usize,
    pub date: Option<usize>,
    pub unit: Unit,
}

/// What speaks for a column, with what weighs most first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    advances: bool,
    is_plainly_named: bool,
    is_dated: bool,
    distinct_times: usize,
}

impl Clock {
    /// `rows` are those of the sample that have a position.
    pub fn choose(table: &Table, rows: &[&Row], taken: &[usize], notes: &mut Notes) -> Option<Self> {
        let named = |names: &'static [&'static str]| {
            let columns = (0..table.headings.len()).filter(|column| !taken.contains(column));
            columns.filter(move |column| table.headings[*column].has(names)).take(MOST_RIVALS)
        };
        let date = named(DATE).find(|column| {
            let dates = rows.iter().filter(|row| times::is_date(row.cell(*column))).count();
            dates > 0 && 10 * dates >= 9 * rows.iter().filter(|row| has_digit(row.cell(*column))).count()
        });
        // `data` is a date only in Italian and Portuguese.
        let lone_dates =
            named(DATE).filter(|column| date == Some(*column) || !table.headings[*column].has(&["data", "tag", "day"]));
        let columns = named(TIME).chain(named(PERHAPS_TIME)).chain(lone_dates);
        let clocks: Vec<Self> = columns
            .map(|time| Self { time, date: date.filter(|date| *date != time), unit: unit(&table.headings[time]) })
            .collect();
        let weighed = clocks.iter().rev().filter_map(|clock| Some((clock.evidence(table, rows)?, *clock)));
        let best = weighed.max_by(|a, b| a.0.cmp(&b.0));

        // A column that is plainly the time is never passed over in silence.
        let mut plain = clocks.iter().filter(|clock| is_plain(&table.headings[clock.time]));
        let unread = plain.find(|clock| {
            clock.evidence(table, rows).is_none() && rows.iter().any(|row| !row.cell(clock.time).is_empty())
        });
        match (best, unread) {
            (Some((evidence, clock)), _) if evidence.is_plainly_named || unread.is_none() => Some(clock),
            (_, Some(clock)) if table.mostly(clock.time, looks_like_time) => Some(*clock),
            (best, unread) => {
                if let Some(clock) = unread {
                    notes.add(&format!(
                        "left out {}, which holds no series of times",
                        quoted(&table.headings[clock.time].text)
                    ));
                }
                best.map(|(_, clock)| clock)
            }
        }
    }

    pub fn written(self, row: &Row) -> Written {
        let value = |column| Some(row.cell(column)).filter(|cell| has_digit(cell)).unwrap_or_default().to_owned();
        Written { date: self.date.map(value).unwrap_or_default(), time: value(self.time) }
    }

    /// `None` if its values are no times.
    fn evidence(self, table: &Table, rows: &[&Row]) -> Option<Evidence> {
        let written: Vec<Written> = rows.iter().map(|row| self.written(row)).collect();
        let read = times::read(&written.iter().collect::<Vec<_>>(), self.unit, &mut Notes::default()).ok()?;
        let seconds: Vec<f64> = read.into_iter().flatten().collect();
        let forward = seconds.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let back = seconds.windows(2).filter(|pair| pair[0] > pair[1]).count();
        let is_dated = *seconds.first()? > EARLIEST_DATE;
        let is_plainly_named = is_plain(&table.headings[self.time]);
        // Lap times and delays go up and down, and a countdown only down.
        let is_series = match is_plainly_named {
            true => 4 * forward.min(back) <= forward.max(back) || written.iter().any(|own| own.time.contains(':')),
            false => back == 0,
        };
        let advances = forward + back > 0;
        (is_dated || is_series).then_some(Evidence {
            advances,
            is_plainly_named,
            is_dated,
            distinct_times: forward + back,
        })
    }
}

fn is_plain(heading: &Heading) -> bool {
    let mut known = vec![TIME, DATE, BESIDE_TIME, PERHAPS_TIME];
    known.extend(UNITS.map(|(names, _)| names));
    heading.has(TIME) && heading.other_words(&known).is_empty()
}

/// Whether a value that was not understood is meant as a time, so that its line is worth naming.
fn looks_like_time(cell: &str) -> bool {
    cell.contains(':') || cell.bytes().filter(u8::is_ascii_digit).count() >= 6
}

fn unit(heading: &Heading) -> Unit {
    let mut stated = UNITS.into_iter().filter(|(names, _)| heading.mentions(names));
    match (stated.next(), stated.next()) {
        (Some((_, seconds)), None) => Unit::Stated(seconds),
        // As in `h:m:s`.
        _ => Unit::Unstated,
    }
}
