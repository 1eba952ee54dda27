//! One date and time of day.

use jiff::Timestamp;

use super::date::{self, Order};
use super::digits::{self, number};
use super::{DAY, HOUR, Unit};

/// Names that mean one zone, with its hours east of UTC.
const ZONES: [(&[&str], f64); 13] = [
    (&["z", "utc", "gmt", "ut", "wet"], 0.0),
    (&["cet", "mez", "bst", "west"], 1.0),
    (&["cest", "mesz", "eet", "sast"], 2.0),
    (&["eest", "msk"], 3.0),
    (&["jst", "kst"], 9.0),
    (&["aest"], 10.0),
    (&["aedt"], 11.0),
    (&["nzst"], 12.0),
    (&["nzdt"], 13.0),
    (&["edt"], -4.0),
    (&["est", "cdt"], -5.0),
    (&["mdt"], -6.0),
    (&["mst", "pdt"], -7.0),
];
/// Each of these also names a zone in Asia, which has no summer time and so never shares a file with the above.
const AMERICAN_ZONES: [(&str, f64); 2] = [("cst", -6.0), ("pst", -8.0)];
const LONGEST: usize = 100;

pub(super) struct Moment {
    /// Unix seconds at the start of its day, if it has a date. A count of seconds is all in here.
    pub day: Option<f64>,
    /// Seconds from then, in UTC.
    pub clock: f64,
    pub unknown_zone: Option<Box<str>>,
}

impl Moment {
    pub fn seconds(&self) -> f64 {
        self.day.unwrap_or_default() + self.clock
    }

    fn at(seconds: f64) -> Self {
        Self { day: Some(seconds), clock: 0.0, unknown_zone: None }
    }
}

/// `separate_date` counts if `text` is only a time of day.
pub(super) fn read(separate_date: &str, text: &str, unit: Unit, order: Order) -> Option<Moment> {
    if let Ok(time) = text.parse::<Timestamp>() {
        return Some(Moment::at(time.as_millisecond() as f64 / 1000.0));
    }
    if let Some(count) = number(text) {
        return Some(Moment::at(count_to_seconds(count, unit)));
    }
    if text.len() > LONGEST {
        return None;
    }
    let text = tidy(text);
    let Some((before, clock, after)) = split_clock(&text) else { return date::read(&text, order).map(Moment::at) };
    let mut around = Around { date: before.into(), ..Around::default() };
    for word in after.split([' ', ',']).filter(|word| !word.is_empty()) {
        around.take(word)?;
    }
    // A weekday alone is no date.
    let own_date = if around.date.contains(|c: char| c.is_ascii_digit()) { around.date.trim() } else { "" };
    let day = match (own_date, separate_date) {
        ("", "") => None,
        ("", separate) => {
            // A spreadsheet may have given the date a clock of its own.
            let separate = tidy(separate);
            Some(date::read(split_clock(&separate).map_or(&separate, |(day, ..)| day), order)?)
        }
        (own, _) => Some(date::read(own, order)?),
    };
    let mut clock = clock_to_seconds(&clock).filter(|clock| day.is_none() || *clock <= DAY + 1.0)?;
    if let Some(from) = around.half_of_day {
        clock = clock % (12.0 * HOUR) + from;
    }
    Some(Moment { day, clock: clock - around.offset.unwrap_or_default(), unknown_zone: around.unknown_zone })
}

/// Past the year 5000 in one unit, a count is in the next finer one.
fn count_to_seconds(count: f64, unit: Unit) -> f64 {
    let mut seconds = match unit {
        Unit::Stated(seconds) if seconds < 1.0 => count / (1.0 / seconds).round(),
        Unit::Stated(seconds) => count * seconds,
        Unit::Unstated => count,
    };
    for _ in 0..3 {
        if seconds.abs() > 1e11 {
            seconds /= 1000.0;
        }
    }
    if seconds.abs() > 1e8 { (seconds * 1000.0).round() / 1000.0 } else { seconds }
}

/// In lower case, without a remark in brackets, and with the half of the day after the clock.
fn tidy(text: &str) -> String {
    let text =
        text.to_lowercase().replace(['\u{a0}', '\u{202f}', '_'], " ").replace("a.m.", "am").replace("p.m.", "pm");
    let mut text = match text.split_once(['(', '[']) {
        Some((start, remark)) if start.contains(':') && !has_zone(start) => {
            format!("{start} {}", remark.trim_end_matches([')', ']']))
        }
        Some((start, _)) if start.contains(':') => start.into(),
        _ => text,
    };
    for (word, half) in [("오전", "am"), ("오후", "pm"), ("上午", "am"), ("下午", "pm"), ("午前", "am"), ("午後", "pm")]
    {
        if text.contains(word) {
            text = format!("{} {half}", text.replace(word, " "));
        }
    }
    // Cameras write the date with colons too.
    if text.find(':') == Some(4)
        && text.as_bytes().get(7) == Some(&b':')
        && text.as_bytes()[..4].iter().all(u8::is_ascii_digit)
    {
        text = text.replacen(':', "-", 2);
    }
    text.trim().into()
}

fn has_zone(text: &str) -> bool {
    text.split_once(':').is_some_and(|(_, clock)| clock.contains(['+', '-', 'z']))
}

/// What comes before the clock, the clock with colons, and what comes after it.
fn split_clock(text: &str) -> Option<(&str, String, &str)> {
    let end_of = |start: usize, marks: &str| {
        text[start..].find(|c: char| !c.is_ascii_digit() && !marks.contains(c)).map_or(text.len(), |end| start + end)
    };
    for (colon, _) in text.match_indices(':') {
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let is_offset = before.ends_with('+');
        if (1..=3).contains(&(colon - before.len())) && !is_offset {
            let end = end_of(colon, ":.,");
            return Some((before, text[before.len()..end].trim_end_matches([',', '.']).into(), &text[end..]));
        }
    }
    // Without colons it is a clock only after a whole date.
    text.rmatch_indices([' ', 't']).find_map(|(gap, _)| {
        Order::ALL.into_iter().find_map(|order| date::read(&text[..gap], order))?;
        let end = end_of(gap + 1, ".,-");
        let written = &text[gap + 1..end];
        let width = written.find(['.', ',']).unwrap_or(written.len());
        let clock = if matches!(width, 4 | 6) { digits::joined(written, width) } else { digits::dotted(written) };
        Some((&text[..gap], clock?, &text[end..]))
    })
}

fn clock_to_seconds(clock: &str) -> Option<f64> {
    let parts: Vec<&str> = clock.split(':').collect();
    let numbers: Vec<f64> = parts.iter().map(|part| number(part)).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match numbers[..] {
        // A stopwatch shows minutes and seconds, with a fraction.
        [minutes, seconds] if parts[1].contains(['.', ',']) => (0.0, minutes, seconds),
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [hours, minutes, seconds, milliseconds] if parts[3].len() == 3 => {
            (hours, minutes, seconds + milliseconds / 1000.0)
        }
        _ => return None,
    };
    (minutes < 60.0 && seconds < 61.0).then_some(hours * HOUR + minutes * 60.0 + seconds)
}

/// What the words around a clock say.
#[derive(Default)]
struct Around {
    date: String,
    /// The seconds at which the morning or the afternoon starts.
    half_of_day: Option<f64>,
    /// Seconds east of UTC.
    offset: Option<f64>,
    unknown_zone: Option<Box<str>>,
}

impl Around {
    fn take(&mut self, word: &str) -> Option<()> {
        let (name, shift) = word.split_at(word.find(['+', '-']).unwrap_or(word.len()));
        let zone = ZONES.iter().find(|(names, _)| names.contains(&name)).map(|(_, hours)| *hours);
        let zone = zone.or_else(|| AMERICAN_ZONES.iter().find(|(own, _)| *own == name).map(|(_, hours)| *hours));
        let is_zone_like = !word.contains(|c: char| c.is_ascii_digit()) && (word.len() <= 5 || word.contains('/'));
        match word {
            "am" => self.half_of_day = Some(0.0),
            "pm" => self.half_of_day = Some(12.0 * HOUR),
            "h" | "uhr" => {}
            _ if !shift.is_empty() && (name.is_empty() || zone == Some(0.0)) => self.offset = Some(offset(shift)?),
            _ if self.offset.is_some() && is_zone_like => {}
            _ if zone.is_some() && shift.is_empty() => self.offset = zone.map(|hours| hours * HOUR),
            _ if is_zone_like && date::read(&format!("1 {word} 2000"), Order::DayFirst).is_none() => {
                self.unknown_zone = Some(word.into());
            }
            _ => self.date.extend([" ", word]),
        }
        Some(())
    }
}

/// The seconds in `+02:00`, `-0530` or `+2`.
fn offset(text: &str) -> Option<f64> {
    let digits = text[1..].replace(':', "");
    let number = f64::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() > 2 { (number / 100.0).floor() * 60.0 + number % 100.0 } else { number * 60.0 };
    Some(minutes * if text.starts_with('-') { -60.0 } else { 60.0 })
}
