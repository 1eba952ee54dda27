//! Times without colons. `105958` may be a clock or a count of seconds, and `10.05.20` a clock or a date.

use std::borrow::Cow;

use super::{Unit, Written, date, is_date};

/// How many of a series are looked at.
const EVIDENCE: usize = 2_000;

/// How a series writes its times.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spelling {
    /// With colons, or as a count.
    Plain,
    /// `105958`, perhaps with a fraction and without its leading zero.
    Joined,
    /// `1059`.
    JoinedMinutes,
    /// `10.59.58`, `10-59-58`, or beside a date `10.59`.
    Dotted,
    /// `0.4583`, as a spreadsheet holds a time of day.
    ShareOfDay,
    /// `20240527105958`, or without the seconds or the century.
    JoinedWithDate { date_digits: usize },
}

impl Spelling {
    pub fn of(written: &[&Written], unit: Unit) -> Self {
        let known = written.iter().filter(|time| !time.time.is_empty()).step_by(written.len() / EVIDENCE + 1);
        let times: Vec<&str> = known.map(|time| time.time.as_str()).collect();
        if times.is_empty() || unit != Unit::Unstated {
            return Self::Plain;
        }
        let has_date = written.iter().any(|time| !time.date.is_empty());
        let candidates = [
            Self::JoinedWithDate { date_digits: 8 },
            Self::JoinedWithDate { date_digits: 6 },
            Self::Dotted,
            Self::ShareOfDay,
            Self::JoinedMinutes,
            Self::Joined,
        ];
        let fits = |spelling: &Self| times.iter().all(|time| spelling.with_colons(time).is_some());
        candidates.into_iter().filter(fits).find(|spelling| spelling.is_likely(&times, has_date)).unwrap_or(Self::Plain)
    }

    /// `time` with colons in its clock.
    pub fn respell(self, time: &str) -> Cow<'_, str> {
        self.with_colons(time).map_or(Cow::Borrowed(time), Cow::Owned)
    }

    fn with_colons(self, time: &str) -> Option<String> {
        match self {
            Self::Plain => None,
            Self::Joined => joined(time, 6),
            Self::JoinedMinutes => joined(time, 4).filter(|_| time.len() >= 3 && is_digits(time)),
            Self::Dotted => dotted(time),
            Self::ShareOfDay => {
                let share: f64 = time.replace(',', ".").parse().ok().filter(|share| (0.0..1.0).contains(share))?;
                let milliseconds = (share * super::DAY * 100.0).round() as u32 * 10;
                let minutes = milliseconds / 60_000;
                Some(format!("{}:{}:{}", minutes / 60, minutes % 60, f64::from(milliseconds % 60_000) / 1000.0))
            }
            Self::JoinedWithDate { date_digits } => {
                let (day, clock) = time.split_at_checked(date_digits).filter(|(day, _)| is_digits(day))?;
                let day = if date_digits == 6 { format!("20{day}") } else { day.into() };
                date::read(&day, date::Order::YearFirst).filter(|_| day.starts_with("20") && &day[4..6] <= "12")?;
                let clock = match clock.find(|c: char| !c.is_ascii_digit()).unwrap_or(clock.len()) {
                    0 if date_digits == 8 && clock.is_empty() => String::new(),
                    4 if date_digits == 8 => joined(clock, 4)?,
                    6 => joined(clock, 6)?,
                    9 if date_digits == 8 => joined(&format!("{}.{}", &clock[..6], &clock[6..]), 6)?,
                    _ => return None,
                };
                Some(format!("{}-{}-{} {clock}", &day[..4], &day[4..6], &day[6..]))
            }
        }
    }

    /// Whether times that all fit are more likely this than a count or dates.
    fn is_likely(self, times: &[&str], has_date: bool) -> bool {
        let width = |time: &str| time.find(['.', ',']).unwrap_or(time.len());
        let is_padded = times.iter().any(|time| time.starts_with('0') && width(time) >= 4);
        match self {
            Self::Plain | Self::JoinedWithDate { .. } => true,
            Self::Dotted if times.iter().all(|time| time.matches(['.', '-']).count() == 1) => has_date,
            Self::Dotted => {
                let only_days_pass = times.windows(2).all(|pair| pair[0].get(2..) == pair[1].get(2..));
                has_date || !(only_days_pass && times.iter().all(|time| is_date(time)))
            }
            Self::ShareOfDay => times.iter().any(|time| time.len() > 7) && (has_date || steps_are_tiny(times)),
            Self::Joined if times.iter().all(|time| width(time) < 5) && !is_padded => false,
            Self::Joined | Self::JoinedMinutes => {
                let as_count = unevenness(times.iter().filter_map(|time| number(time)));
                let as_clock = unevenness(times.iter().filter_map(|time| seconds(&self.with_colons(time)?)));
                // A count of the day's seconds has five digits at most.
                let looks_like_clock = has_date || times.iter().all(|time| width(time) == 6);
                is_padded || as_clock < as_count || (looks_like_clock && (has_date || as_clock == as_count))
            }
        }
    }
}

/// A clock of up to `width` digits, with colons.
pub(super) fn joined(time: &str, width: usize) -> Option<String> {
    let (whole, fraction) = time.split_once(['.', ',']).unwrap_or((time, "0"));
    if !is_digits(whole) || !is_digits(fraction) || whole.len() > width {
        return None;
    }
    let digits = format!("{:0<6}", format!("{whole:0>width$}"));
    valid(format!("{}:{}:{}.{fraction}", &digits[..2], &digits[2..4], &digits[4..]))
}

pub(super) fn dotted(time: &str) -> Option<String> {
    let groups: Vec<&str> = time.split(['.', '-', ',']).take(5).collect();
    if !groups.iter().all(|group| is_digits(group)) || groups[0].len() > 2 {
        return None;
    }
    match groups[..] {
        [hours, minutes] if minutes.len() == 2 => valid(format!("{hours}:{minutes}:00")),
        [hours, minutes, seconds] if minutes.len() == 2 && seconds.len() == 2 => {
            valid(format!("{hours}:{minutes}:{seconds}"))
        }
        [hours, minutes, seconds, fraction] if minutes.len() == 2 && seconds.len() == 2 => {
            valid(format!("{hours}:{minutes}:{seconds}.{fraction}"))
        }
        _ => None,
    }
}

fn valid(clock: String) -> Option<String> {
    let mut parts = clock.split(':').zip([24.0, 60.0, 60.0]);
    parts.all(|(part, limit)| number(part).is_some_and(|part| part < limit)).then_some(clock)
}

fn seconds(clock: &str) -> Option<f64> {
    clock.split(':').try_fold(0.0, |total, part| Some(total * 60.0 + number(part)?))
}

/// The longest step over the shortest. A logger keeps its pace, so the right reading has the lower one.
fn unevenness(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    let steps =
        || values.windows(2).map(|pair| ((pair[1] - pair[0]).abs() * 1000.0).round()).filter(|step| *step > 0.0);
    steps().fold(0.0, f64::max) / steps().fold(f64::INFINITY, f64::min)
}

fn steps_are_tiny(times: &[&str]) -> bool {
    let values: Vec<f64> = times.iter().filter_map(|time| number(time)).collect();
    values.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.009)
}

pub(super) fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
