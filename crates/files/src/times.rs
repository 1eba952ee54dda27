//! Moments as spreadsheets, loggers and people write them. One without a zone is UTC.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

pub(crate) const UNREADABLE: &str = "the time is not understood; write it like 2024-05-27T10:08:47Z";
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Unix seconds for each text, or the index of one that cannot be read.
///
/// A file writes all its dates one way. `03/04/2024` is read day first unless only month first fits every date,
/// or makes the recording shorter.
pub(crate) fn read(texts: &[Option<&str>]) -> Result<Vec<Option<f64>>, usize> {
    let all = |day_first| -> Result<Vec<_>, usize> {
        let each = texts.iter().enumerate();
        each.map(|(index, text)| text.map(|text| seconds(text.trim(), day_first).ok_or(index)).transpose()).collect()
    };
    let length = |times: &[Option<f64>]| {
        let times: Vec<f64> = times.iter().flatten().copied().collect();
        times.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>()
    };
    let Some(first) =
        texts.iter().flatten().next().filter(|text| text.contains(['/', '-']) && text.parse::<Timestamp>().is_err())
    else {
        return all(true).map(from_spreadsheet_days);
    };
    let is_american = first.to_ascii_lowercase().ends_with('m');
    match (all(!is_american), all(is_american)) {
        (Ok(usual), Ok(other)) => Ok(if length(&other) < length(&usual) { other } else { usual }),
        (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
        (Err(one), Err(other)) => Err(one.max(other)),
    }
}

/// A spreadsheet may save a moment as days since 1899. As seconds, those would be steps of under 10 ms in 1970.
fn from_spreadsheet_days(times: Vec<Option<f64>>) -> Vec<Option<f64>> {
    const EPOCH: f64 = 25_569.0;
    let known: Vec<f64> = times.iter().flatten().copied().collect();
    let has_tiny_step = known.windows(2).any(|pair| pair[0] < pair[1] && pair[1] - pair[0] < 0.009);
    if !has_tiny_step || !known.iter().all(|days| (EPOCH..80_000.0).contains(days)) {
        return times;
    }
    times.into_iter().map(|days| Some(((days? - EPOCH) * 86_400_000.0).round() / 1000.0)).collect()
}

fn seconds(text: &str, day_first: bool) -> Option<f64> {
    if let Ok(time) = text.parse::<Timestamp>() {
        return Some(time.as_millisecond() as f64 / 1000.0);
    }
    if let Ok(number) = text.replace(',', ".").parse::<f64>() {
        // Past the year 5000 in seconds, it is milliseconds.
        return number.is_finite().then_some(if number.abs() > 1e11 { number / 1000.0 } else { number });
    }
    let text = text.to_ascii_lowercase();
    let Some(colon) = text.find(':') else { return day(&text, day_first) };
    let (date, clock) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (clock, rest) =
        clock.split_at(clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len()));
    let parts: Vec<f64> = clock.split(':').map(|part| part.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let (mut hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    let mut rest = rest.trim();
    for (half, from) in [("am", 0.0), ("pm", 12.0)] {
        if let Some(zone) = rest.strip_prefix(half) {
            (hours, rest) = (hours % 12.0 + from, zone.trim());
        }
    }
    let midnight = if date.trim().is_empty() { 0.0 } else { day(date, day_first)? };
    (hours <= 24.0 && minutes < 60.0 && seconds < 61.0)
        .then_some(midnight + hours * 3600.0 + minutes * 60.0 + seconds - offset(rest)?)
}

fn day(text: &str, day_first: bool) -> Option<f64> {
    let mut words = text.split(|c: char| !c.is_ascii_alphabetic());
    let named =
        words.find_map(|word| MONTHS.iter().position(|month| word.starts_with(month))).map(|index| index as i16 + 1);
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let numbers: Vec<i16> = numbers.map(|digits| digits.parse().ok()).collect::<Option<_>>()?;
    let (year, month, day) = match (named, &numbers[..]) {
        (Some(month), &[year @ 100..=9999, day] | &[day, year]) => (year, month, day),
        (None, &[year @ 100..=9999, month, day]) => (year, month, day),
        (None, &[day, month, year]) if day_first || text.contains('.') => (year, month, day),
        (None, &[month, day, year]) => (year, month, day),
        _ => return None,
    };
    let date =
        Date::new(if year < 100 { 2000 + year } else { year }, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(TimeZone::UTC.to_timestamp(date.into()).ok()?.as_second() as f64)
}

/// Seconds east of UTC.
fn offset(zone: &str) -> Option<f64> {
    let zone = zone.trim_start_matches("utc").trim_start_matches("gmt").trim_start_matches('z').trim().replace(':', "");
    let Some(digits) = zone.strip_prefix(['+', '-']) else { return zone.is_empty().then_some(0.0) };
    let number: u16 = digits.parse().ok()?;
    let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
    Some(f64::from(minutes) * if zone.starts_with('-') { -60.0 } else { 60.0 })
}
