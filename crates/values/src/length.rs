//! Lengths, in metres.

use crate::Error;
use crate::number::{self, Number};
use crate::text::plain;

/// Reads `300`, `300 m`, `1.5km`, `1,5 km`, `1,500`, `2 miles` or `500ft`. A bare number is metres.
pub fn length(text: &str) -> Result<f64, Error> {
    read(text, Precision::Metres)
}

/// How many metres a unit such as `km` or `feet` has.
pub fn metres_in(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().trim_end_matches('.') {
        "m" | "metre" | "metres" | "meter" | "meters" | "metri" | "metros" | "mètres" => 1.0,
        "km" | "kms" | "kilometre" | "kilometres" | "kilometer" | "kilometers" | "chilometri" | "kilómetros"
        | "kilomètres" => 1000.0,
        "cm" | "centimetres" | "centimeters" => 0.01,
        "mi" | "mile" | "miles" => 1609.344,
        "nm" | "nmi" | "nautical mile" | "nautical miles" | "nauticalmiles" => 1852.0,
        "yd" | "yard" | "yards" => 0.9144,
        "ft" | "foot" | "feet" => 0.3048,
        _ => return None,
    })
}

/// How exactly people give a kind of length, which tells what three digits after a point are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    /// A radius or a width.
    Metres,
    /// An elevation, which receivers print with three decimals.
    Millimetres,
}

pub(crate) fn read(text: &str, precision: Precision) -> Result<f64, Error> {
    let text = plain(text);
    let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let unit = match text[digits.len()..].trim_start_matches('.') {
        "" => 1.0,
        name => metres_in(name).ok_or(Error::NotALength)?,
    };
    let count = match number::read(digits).ok_or(Error::NotALength)? {
        Number::Certain(count) => count,
        Number::Ambiguous { separator: ',', .. } if unit > 1.0 => return Err(Error::AmbiguousNumber),
        Number::Ambiguous { separator: ',', as_decimal } => (as_decimal * 1000.0).round(),
        Number::Ambiguous { as_decimal, .. } if unit > 1.0 || precision == Precision::Millimetres => as_decimal,
        Number::Ambiguous { as_decimal, .. } if may_be_thousands(as_decimal, digits) => {
            return Err(Error::AmbiguousNumber);
        }
        Number::Ambiguous { as_decimal, .. } => as_decimal,
    };
    Some(count * unit).filter(|metres| metres.is_finite()).ok_or(Error::NotALength)
}

/// Much of Europe writes 1500 as `1.500` and 25000 as `25.000`, while a program may print 300 as `300.000`.
fn may_be_thousands(as_decimal: f64, digits: &str) -> bool {
    as_decimal.abs() < 10.0 || (as_decimal.abs() < 100.0 && digits.ends_with("00"))
}
