//! A short cut for the one message that makes up nearly all traffic: a point as the client library writes it.

use crate::namespace::POSITIONS;
use crate::{Id, Place, Point, Report};

/// The same report as the general reader gives, or `None` for any other form and for any fault.
pub(crate) fn report(topic: &str, payload: &[u8]) -> Option<Report> {
    let rest = topic.strip_prefix(POSITIONS)?.strip_prefix('/')?;
    let (mc, lane) = rest.split_at(rest.bytes().position(|byte| matches!(byte, b'/' | b'"' | b'\\'))?);
    let rest = payload.strip_prefix(br#"{"mc":""#)?.strip_prefix(mc.as_bytes())?;
    let (lat, rest) = degrees(rest.strip_prefix(br#"","position":{"lat":"#)?)?;
    let (lon, rest) = degrees(rest.strip_prefix(br#","lon":"#)?)?;
    let mc: Id = mc.parse().ok()?;
    let is_whole = rest == b"}}" && lane.strip_prefix('/')?.parse() == Ok(mc.lane());
    Some(Report::new(mc, Place::Point(Point::new(lat, lon).ok().filter(|_| is_whole)?)))
}

/// A JSON number with six decimals. Its millionths and a million are both exact, so their quotient is rounded once.
fn degrees(text: &[u8]) -> Option<(f64, &[u8])> {
    let (sign, text) = text.strip_prefix(b"-").map_or((1.0, text), |rest| (-1.0, rest));
    let whole = text
        .iter()
        .take(4)
        .position(|byte| *byte == b'.')
        .filter(|digits| *digits == 1 || (*digits > 1 && text[0] != b'0'))?;
    let (number, rest) = text.split_at_checked(whole + 7)?;
    let digit = |sum: u32, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + u32::from(byte - b'0'));
    let millionths = number[..whole].iter().chain(&number[whole + 1..]).try_fold(0, digit)?;
    Some((sign * f64::from(millionths) / 1e6, rest))
}
