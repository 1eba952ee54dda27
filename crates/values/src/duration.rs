//! Durations. The names of the units are `humantime`'s.

use std::time::Duration;

use crate::Error;
use crate::number::{self, Number};
use crate::text::{is_digits, plain, split_run};

/// Reads `10m`, `1h 30m`, `1,5 hours`, `1h30`, `01:30:00`, ISO 8601's `PT90M`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration, Error> {
    let lower = plain(text);
    if lower.contains(':') {
        return clock(&lower);
    }
    if let Some(period) = lower.strip_prefix('p') {
        let (days, time) = period.split_once('t').unwrap_or((period, ""));
        return sum(&terms(&format!("{}{time}", days.replace('m', "months")))?);
    }
    if number::read(&lower).is_some() {
        return sum(&[(count(&lower)?, "s")]);
    }
    let terms = terms(&lower)?;
    // Other programs read a capital M as months. Only a unit beside it can show that it means minutes.
    let has_capital_m = text.split(|c: char| !c.is_alphabetic()).any(|unit| unit == "M");
    let is_among_minutes = terms.windows(2).any(|pair| matches!((pair[0].1, pair[1].1), ("h", "m") | ("m", "s")));
    if has_capital_m && !is_among_minutes {
        return Err(Error::MinutesOrMonths);
    }
    sum(&terms)
}

fn clock(text: &str) -> Result<Duration, Error> {
    match text.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] if is_digits(hours) && is_digits(minutes) => {
            sum(&[(count(hours)?, "h"), (count(minutes)?, "m"), (count(seconds)?, "s")])
        }
        [first, second] if is_digits(first) && is_digits(second) => Err(Error::HoursOrMinutes),
        _ => Err(Error::NotADuration),
    }
}

/// Each number with its unit.
fn terms(mut text: &str) -> Result<Vec<(f64, &str)>, Error> {
    let mut terms: Vec<(f64, &str)> = Vec::new();
    while !text.is_empty() {
        let (digits, rest) = split_run(text, |c| c.is_ascii_digit() || matches!(c, '.' | ','));
        let (unit, rest) = split_run(rest.trim_start(), char::is_alphabetic);
        let unit = match (unit, terms.last()) {
            ("", Some((_, "h"))) if digits.len() == 2 && rest.is_empty() => "m",
            ("", _) => return Err(Error::NotADuration),
            _ => unit,
        };
        terms.push((count(digits)?, unit));
        text = rest.trim_start_matches(['.', ',', ' ']).trim_start_matches("and ");
    }
    Ok(terms)
}

fn count(digits: &str) -> Result<f64, Error> {
    match number::read(digits).ok_or(Error::NotADuration)? {
        Number::Ambiguous { separator: ',', .. } => Err(Error::AmbiguousNumber),
        Number::Certain(count) | Number::Ambiguous { as_decimal: count, .. } => Ok(count),
    }
}

fn sum(terms: &[(f64, &str)]) -> Result<Duration, Error> {
    let add = |total: Duration, (count, unit): &(f64, &str)| {
        let unit = humantime::parse_duration(&format!("1{unit}")).ok()?;
        total.checked_add(Duration::try_from_secs_f64(count * unit.as_secs_f64()).ok()?)
    };
    terms.iter().try_fold(Duration::ZERO, add).filter(|_| !terms.is_empty()).ok_or(Error::NotADuration)
}
