//! The day in a date.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::TimeZone;

/// From 1970 to 2119, as spreadsheets count days.
pub(super) const SPREADSHEET_DAYS: Range<f64> = 25_569.0..80_000.0;
/// How each month's name starts in English, German, Italian, Spanish and French.
const MONTHS: [&[&str]; 12] = [
    &["jan", "gen", "ene"],
    &["feb", "fév"],
    &["mar", "mär"],
    &["apr", "abr", "avr"],
    &["may", "mai", "mag"],
    &["jun", "giu", "juin"],
    &["jul", "lug", "juil"],
    &["aug", "ago", "aoû"],
    &["sep", "set"],
    &["oct", "okt", "ott"],
    &["nov"],
    &["dec", "dez", "dic", "déc"],
];

/// The order of a date's numbers, where they do not show it themselves.
#[derive(Clone, Copy, PartialEq)]
#[allow(clippy::enum_variant_names, reason = "these are their usual names")]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
    YearFirst,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::DayFirst, Self::MonthFirst, Self::YearFirst];

    /// The orders that a series which starts like this may have, the likeliest first.
    pub fn to_try(date: &str, time: &str) -> &'static [Self] {
        let text = without_zero_decimal(if date.is_empty() { time } else { date });
        let lower = time.to_ascii_lowercase().replace('.', "");
        match text.find(|c: char| !c.is_ascii_digit()) {
            None if text.len() == 6 => &[Self::YearFirst, Self::DayFirst, Self::MonthFirst],
            None | Some(3..) => &[Self::DayFirst],
            _ if lower.contains(" am") || lower.ends_with("am") || lower.contains("pm") => {
                &[Self::MonthFirst, Self::DayFirst, Self::YearFirst]
            }
            _ => &Self::ALL,
        }
    }
}

/// Unix seconds at the start of the day. `text` is in lower case.
pub(super) fn read(text: &str, order: Order) -> Option<f64> {
    let text = without_zero_decimal(text);
    // A weekday may look like a month, as the Spanish `mar` does, and comes before it.
    let month_of = |word: &str| MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name)));
    let named = text.rsplit(|c: char| !c.is_alphabetic()).find_map(month_of).map(|index| index as i16 + 1);
    let mut groups: Vec<&str> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).take(4).collect();
    if let [joined] = groups[..] {
        groups = match joined.len() {
            5 => return from_spreadsheet(joined),
            6 => vec![&joined[..2], &joined[2..4], &joined[4..]],
            8 if matches!(&joined[..2], "19" | "20") && &joined[4..6] <= "12" => {
                vec![&joined[..4], &joined[4..6], &joined[6..]]
            }
            8 => vec![&joined[..2], &joined[2..4], &joined[4..]],
            _ => return None,
        };
    }
    let numbers: Vec<i16> = groups.into_iter().map(|digits| digits.parse().ok()).collect::<Option<_>>()?;
    let (year, month, day) = match (named, &numbers[..], order) {
        (Some(month), &[year @ 100..=9999, day] | &[day, year], _) => (year, month, day),
        (_, &[year @ 100..=9999, month, day], _) | (_, &[year, month, day], Order::YearFirst) => (year, month, day),
        (_, &[day, month, year], _) if order == Order::DayFirst || text.contains('.') => (year, month, day),
        (_, &[month, day, year], _) => (year, month, day),
        _ => return None,
    };
    let year = if year < 100 { 2000 + year } else { year };
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(TimeZone::UTC.to_timestamp(date.into()).ok()?.as_second() as f64)
}

/// A table of numbers may have made `240527` a decimal.
fn without_zero_decimal(text: &str) -> &str {
    text.strip_suffix(".0").filter(|number| !number.contains('.')).unwrap_or(text)
}

fn from_spreadsheet(digits: &str) -> Option<f64> {
    let days: f64 = digits.parse().ok().filter(|days| SPREADSHEET_DAYS.contains(days))?;
    Some((days - SPREADSHEET_DAYS.start) * super::DAY)
}
