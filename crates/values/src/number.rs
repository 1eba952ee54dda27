//! Numbers with a decimal point or comma, and with their thousands set apart.

use crate::text::is_digits;

/// What some text is as a number.
pub(crate) enum Number {
    Certain(f64),
    /// One separator before three digits, as in `1,500`. This is its value if that marks decimals.
    Ambiguous {
        separator: char,
        as_decimal: f64,
    },
}

pub(crate) fn read(text: &str) -> Option<Number> {
    if let Some(separator) = [',', '.'].into_iter().find(|mark| is_grouped(text, *mark))
        && text.matches(separator).count() == 1
    {
        return Some(Number::Ambiguous { separator, as_decimal: decimal(text)? });
    }
    decimal(text).or_else(|| grouped(text)).map(Number::Certain)
}

/// A finite number with a decimal point or comma.
pub(crate) fn decimal(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// `1 500`, `1'500.5`, `1,500,000` or `1.500,5`.
fn grouped(text: &str) -> Option<f64> {
    let separator = text.chars().find(|c| matches!(c, ',' | '.' | ' ' | '\'' | '_'))?;
    let is_decimal_mark = |c: char| matches!(c, ',' | '.') && c != separator;
    let whole = text.split(is_decimal_mark).next()?;
    is_grouped(whole, separator).then(|| decimal(&text.replace(separator, "")))?
}

fn is_grouped(text: &str, separator: char) -> bool {
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(separator) else { return false };
    let may_lead = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
    may_lead && rest.split(separator).all(|group| is_digits(group) && group.len() == 3)
}
