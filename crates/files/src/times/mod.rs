//! Moments as spreadsheets, loggers and people write them. One without a zone is UTC.
//!
//! A file writes all its times one way. So what a single one leaves open is decided for the whole series.

mod date;
mod digits;
mod moment;

use self::date::Order;
use self::moment::Moment;
use crate::notes::Notes;

const HOUR: f64 = 3_600.0;
const DAY: f64 = 86_400.0;

/// A time as a file has it. Either part may be empty.
#[derive(Default)]
pub(crate) struct Written {
    /// From a column of its own.
    pub date: String,
    pub time: String,
}

/// What a time that is a bare number counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Unstated,
    /// This many seconds.
    Stated(f64),
}

impl Written {
    pub fn whole(time: String) -> Self {
        Self { date: String::new(), time }
    }
}

/// Seconds for each time, since 1970 if it has a date, or the index of one that cannot be read.
///
/// `03/04/2024` is read day first unless only another order fits every date, or makes the recording shorter.
pub(crate) fn read(written: &[&Written], unit: Unit, notes: &mut Notes) -> Result<Vec<Option<f64>>, usize> {
    let spelling = digits::Spelling::of(written, unit);
    let all = |order| -> Result<Vec<Option<Moment>>, usize> {
        let one = |time: &Written| moment::read(&time.date, &spelling.respell(&time.time), unit, order);
        let each = written.iter().enumerate();
        each.map(|(index, time)| if time.time.is_empty() { Ok(None) } else { one(time).map(Some).ok_or(index) })
            .collect()
    };
    let first = written.iter().find(|time| !time.time.is_empty());
    let mut best: Result<Vec<Option<f64>>, usize> = Err(0);
    let mut has_unknown_zone = false;
    for order in first.map_or(&[Order::DayFirst][..], |first| Order::to_try(&first.date, &first.time)) {
        let read = all(*order).and_then(|moments| {
            has_unknown_zone = check_alike(&moments)?;
            Ok(past_midnight(&moments))
        });
        best = match (best, read) {
            (Ok(likelier), Ok(other)) => Ok(if length(&other) < length(&likelier) { other } else { likelier }),
            (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
            (Err(one), Err(other)) => Err(one.max(other)),
        };
    }
    if has_unknown_zone {
        notes.add("the name of its time zone is unknown or has several meanings, so its times were read as UTC");
    }
    best.map(|times| if unit == Unit::Unstated { from_spreadsheet_days(times) } else { times })
}

/// Unix seconds for a date that stands alone, with no others to tell its order or its zone.
pub(crate) fn read_one(text: &str) -> Option<f64> {
    let written = Written::whole(text.trim().into());
    let text = digits::Spelling::of(&[&written], Unit::Unstated).respell(&written.time);
    let orders = [Order::DayFirst, Order::MonthFirst];
    let mut readings = orders.into_iter().filter_map(|order| moment::read("", &text, Unit::Unstated, order));
    let first = readings.next().filter(|moment| moment.unknown_zone.is_none())?;
    let seconds = first.day? + first.clock;
    readings.all(|other| other.day == first.day).then_some(seconds)
}

/// Whether `text` is a date, with or without a time of day.
pub(crate) fn is_date(text: &str) -> bool {
    let text = text.to_lowercase();
    let has_day = |order| moment::read("", &text, Unit::Unstated, order).is_some() && text.contains(':');
    Order::ALL.into_iter().any(|order| date::read(&text, order).is_some() || has_day(order))
}

/// Returns whether all are in one unknown zone, which leaves their pace right. Two such zones are an error, and so is
/// a clock without a date among dated ones.
fn check_alike(moments: &[Option<Moment>]) -> Result<bool, usize> {
    let Some(first) = moments.iter().flatten().next() else { return Ok(false) };
    let differs = |own: &Moment| own.unknown_zone != first.unknown_zone || own.day.is_some() != first.day.is_some();
    moments.iter().position(|moment| moment.as_ref().is_some_and(differs)).map_or(Ok(first.unknown_zone.is_some()), Err)
}

/// A clock runs on into the next day where it has no date, or where the date stays that of the start.
fn past_midnight(moments: &[Option<Moment>]) -> Vec<Option<f64>> {
    let known: Vec<&Moment> = moments.iter().flatten().collect();
    let vote = |pair: &[&Moment]| match pair[1].seconds() - pair[0].seconds() {
        step if pair[0].day.is_none() && !(-12.0 * HOUR..=18.0 * HOUR).contains(&step) => -step.signum(),
        0.0 => 0.0,
        step => step.signum(),
    };
    let direction = if known.windows(2).map(vote).sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
    let mut days = 0.0;
    let mut previous: Option<&Moment> = None;
    let mut times = Vec::with_capacity(moments.len());
    for moment in moments {
        if let (Some(moment), Some(before)) = (moment, previous) {
            let least_fall = if moment.day.is_none() { 12.0 * HOUR } else { 23.0 * HOUR };
            if moment.day != before.day {
                days = 0.0;
            } else if direction * (before.clock - moment.clock) > least_fall {
                days += direction;
            }
        }
        previous = moment.as_ref().or(previous);
        times.push(moment.as_ref().map(|moment| moment.seconds() + days * DAY));
    }
    times
}

fn length(times: &[Option<f64>]) -> f64 {
    let known: Vec<f64> = times.iter().flatten().copied().collect();
    known.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

/// A spreadsheet may save a moment as days since 1899. As seconds, those would be steps of under 10 ms in 1970.
fn from_spreadsheet_days(times: Vec<Option<f64>>) -> Vec<Option<f64>> {
    let known: Vec<f64> = times.iter().flatten().copied().collect();
    let has_tiny_step = known.windows(2).any(|pair| pair[0] != pair[1] && (pair[1] - pair[0]).abs() < 0.009);
    if !has_tiny_step || !known.iter().all(|days| date::SPREADSHEET_DAYS.contains(days)) {
        return times;
    }
    times
        .into_iter()
        .map(|days| Some(((days? - date::SPREADSHEET_DAYS.start) * DAY * 1000.0).round() / 1000.0))
        .collect()
}
