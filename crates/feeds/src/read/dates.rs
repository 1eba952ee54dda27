//! Times as feeds write them.

use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use lamqtt_protocol::Time;

use super::ReadError;

/// Reads RFC 3339, or the form of mail, RSS and HTTP. A time without a zone could be hours off, so it is refused.
pub fn parse_time(text: &str) -> Option<Time> {
    let text = text.trim();
    let as_in_mail = || {
        let text = text.strip_suffix("UTC").map_or_else(|| text.into(), |rest| format!("{rest}GMT"));
        DateTimeParser::new().relaxed_weekday(true).parse_timestamp(text).ok()
    };
    let timestamp = text.parse::<Timestamp>().ok().or_else(as_in_mail)?;
    timestamp.as_millisecond().try_into().ok().map(Time::from_millis)
}

pub(super) fn required(text: Option<&str>, name: &'static str) -> Result<Time, ReadError> {
    parse_time(text.ok_or(ReadError::Missing(name))?).ok_or(ReadError::Time(name))
}

/// A warning is worth more than its times, so one that cannot be read is only noted.
pub(super) fn optional(text: Option<&str>, name: &'static str, flaws: &mut Vec<String>) -> Option<Time> {
    let time = parse_time(text?);
    if time.is_none() {
        flaws.push(ReadError::Time(name).to_string());
    }
    time
}
