//! Rows that look like points and are none: a last row that was cut off, and rows of totals.

use super::points::Entry;
use super::rows::Row;
use crate::recording::median;
use crate::text::words;

const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "subtotal",
    "sum",
    "average",
    "avg",
    "mean",
    "median",
    "min",
    "minimum",
    "max",
    "maximum",
    "count",
    "std",
    "stdev",
    "totale",
    "somma",
    "media",
    "summe",
    "gesamt",
    "mittelwert",
    "durchschnitt",
    "suma",
    "promedio",
    "somme",
    "moyenne",
    "합계",
    "평균",
];
/// How many times longer than every other a step must be to stand out.
const LEAP: f64 = 10.0;
/// Degrees. A summary may be shown with two decimals.
const ROUNDING: f64 = 0.006;

/// The end of a table.
pub(super) struct Ending<'a> {
    pub last: &'a Row,
    pub before: &'a Row,
    /// The columns of the position.
    pub position: &'a [usize],
    /// The columns of the date and time.
    pub time: &'a [usize],
    pub ends_in_newline: bool,
}

impl Ending<'_> {
    /// Whether the logger stopped in the middle of the last of `entries`.
    pub fn is_cut_off(&self, entries: &[Entry]) -> bool {
        let Some((last, earlier)) = entries.split_last() else { return false };
        let end = self.last.width() - 1;
        let is_narrower = self.last.width() < self.before.width();
        let mut used = self.position.iter().chain(self.time);
        if is_narrower && used.any(|column| *column > end && !self.before.cell(*column).is_empty()) {
            return true;
        }
        let is_shorter = self.last.cell(end).len() < self.before.cell(end).len();
        let may_be_cut = is_shorter && (is_narrower || !self.ends_in_newline);
        if self.time.contains(&end) {
            return may_be_cut && is_cut_time(self.last.cell(end), self.before.cell(end));
        }
        let is_odd = is_narrower || last.position.is_err() || is_leap(last, earlier);
        let lacks_decimals = is_shorter && is_truncated(self.last.cell(end), self.before.cell(end));
        let signs = [may_be_cut, is_odd, lacks_decimals].into_iter().filter(|sign| *sign).count();
        self.position.contains(&end) && signs >= 2
    }

    /// Whether the last of `entries` sums up the others, though no word that is known here says so.
    pub fn is_unlabelled_summary(&self, entries: &[Entry]) -> bool {
        let Some((last, earlier)) = entries.split_last().filter(|(_, earlier)| earlier.len() >= 2) else {
            return false;
        };
        let Ok(position) = last.position else { return false };
        let lacks_time = self.time.iter().any(|column| self.last.cell(*column).is_empty());
        let lacks_name = self.last.cell(0).is_empty() && !self.before.cell(0).is_empty();
        let [sum, mean, ..] = aggregates(earlier.iter());
        let stands_out = lacks_time || lacks_name;
        (is_near(position, sum) && (stands_out || is_leap(last, earlier))) || (is_near(position, mean) && lacks_time)
    }
}

/// Whether a cell of the row is a word such as `Total`.
pub(super) fn has_summary_label(row: &Row) -> bool {
    let is_label = |cell: &str| {
        let is_short_text = cell.len() <= 20 && cell.starts_with(char::is_alphabetic);
        is_short_text && words(cell).iter().any(|word| SUMMARIES.contains(&word.as_str()))
    };
    row.cells().any(is_label)
}

/// For each entry, whether it sums up the others. A label alone is not enough: a filling station is called Total.
pub(super) fn find_summaries(entries: &[Entry]) -> Vec<bool> {
    let plain = || entries.iter().filter(|entry| !entry.has_summary_label);
    if plain().count() == entries.len() || plain().next().is_none() {
        return vec![false; entries.len()];
    }
    let known = aggregates(plain());
    let are_timed = plain().all(|entry| !entry.time.time.is_empty());
    let is_summary = |entry: &Entry| match entry.position {
        Ok(position) => {
            let [.., least, most] = known;
            let is_far = (0..2).any(|axis| position[axis] < least[axis] - 1.0 || position[axis] > most[axis] + 1.0);
            let is_spread = position.iter().all(|degrees| degrees.abs() < 1.0) && is_far;
            let is_count = position[0] == position[1] && position[0].fract() == 0.0;
            let is_aggregate = known.iter().any(|aggregate| is_near(position, *aggregate));
            is_aggregate || is_spread || is_count || (are_timed && entry.time.time.is_empty())
        }
        Err(_) => true,
    };
    let is_alone = entries.iter().filter(|entry| entry.has_summary_label).count() <= 10;
    entries.iter().map(|entry| is_alone && entry.has_summary_label && is_summary(entry)).collect()
}

/// The sum, mean, median, least and most of the positions.
fn aggregates<'a>(entries: impl Iterator<Item = &'a Entry>) -> [[f64; 2]; 5] {
    let positions: Vec<[f64; 2]> = entries.filter_map(|entry| entry.position.clone().ok()).collect();
    let each =
        |reduce: &dyn Fn(Vec<f64>) -> f64| [0, 1].map(|axis| reduce(positions.iter().map(|at| at[axis]).collect()));
    [
        each(&|values| values.iter().sum()),
        each(&|values| values.iter().sum::<f64>() / values.len() as f64),
        each(&|values| median(values).unwrap_or(f64::NAN)),
        each(&|values| values.into_iter().fold(f64::NAN, f64::min)),
        each(&|values| values.into_iter().fold(f64::NAN, f64::max)),
    ]
}

fn is_near(one: [f64; 2], other: [f64; 2]) -> bool {
    (0..2).all(|axis| (one[axis] - other[axis]).abs() < ROUNDING)
}

/// A whole time is shorter than the one before only by its date, its hour or a fraction of a second.
fn is_cut_time(cell: &str, whole: &str) -> bool {
    let fixed_length = |time: &str| {
        let from_minutes = time.split_once(':').map_or(time, |(_, rest)| rest);
        match from_minutes.split_once(['.', ',']) {
            Some((start, rest)) => start.len() + rest.trim_start_matches(|c: char| c.is_ascii_digit()).len(),
            None => from_minutes.len(),
        }
    };
    match (cell.contains(':'), whole.contains(':')) {
        (false, true) => true,
        (_, has_clock) => fixed_length(cell) < fixed_length(whole) && (has_clock || !whole.contains(['/', '-'])),
    }
}

/// Whether `cell` is the start of `whole`, and lacks its decimals.
fn is_truncated(cell: &str, whole: &str) -> bool {
    whole.starts_with(cell) && !cell.trim_end_matches(['.', ',']).contains(['.', ','])
}

fn is_leap(last: &Entry, earlier: &[Entry]) -> bool {
    let step = |from: &Entry, to: &Entry| {
        let from = from.position.as_ref().ok()?;
        let to = to.position.as_ref().ok()?;
        Some((from[0] - to[0]).abs() + (from[1] - to[1]).abs())
    };
    let recent = earlier.windows(2).rev().take(20);
    let longest = recent.filter_map(|pair| step(&pair[0], &pair[1])).reduce(f64::max);
    let own = earlier.last().and_then(|before| step(before, last));
    own.zip(longest).is_some_and(|(own, longest)| own > LEAP * longest)
}
