//! A moment as a person or a program writes it.

use lamqtt_protocol::{Code, Error, Time};

/// Seconds from here on are past the year 2001, so that `2026` or `1830` is no moment.
const EARLIEST_UNIX: f64 = 1e9;
/// And from here on they are milliseconds.
const LATEST_UNIX: f64 = 1e11;

/// RFC 3339, or Unix seconds. A time without a zone is refused, since the server's may be another.
pub fn moment(text: &str) -> Result<Time, Error> {
    let text = text.trim();
    let unix = text.parse::<f64>().ok().filter(|seconds| (EARLIEST_UNIX..LATEST_UNIX).contains(seconds));
    let millis = match unix {
        Some(seconds) => Some((seconds * 1000.0).round() as u64),
        None => text.parse::<jiff::Timestamp>().ok().and_then(|time| time.as_millisecond().try_into().ok()),
    };
    let why = "write a moment with its zone, like 2027-01-31T08:00:00+01:00, or as Unix seconds";
    millis.map(Time::from_millis).ok_or_else(|| Error::new(Code::InvalidField, why))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moment_needs_its_zone() {
        for text in ["2027-01-31T08:00:00+01:00", "2027-01-31 07:00Z", " 1801378800 "] {
            assert_eq!(moment(text), Ok(Time::from_millis(1_801_378_800_000)), "{text}");
        }
        for text in ["2027-01-31T08:00:00", "2027-01-31", "1830", "1801378800000", "tomorrow", "NaN"] {
            assert!(moment(text).is_err(), "{text}");
        }
    }
}
