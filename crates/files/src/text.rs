use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file, from its first visible character, and whether its code page was a guess.
///
/// Coordinates are ASCII in every code page, so a wrong guess at a legacy one can garble names or cause an
/// error, but never move a point.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, bool), String> {
    let encoding = match bytes {
        [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => return Err("it is compressed; unpack it first".into()),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => return Err("it is UTF-32 or not text; save it as UTF-8".into()),
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared(bytes).unwrap_or(WINDOWS_1252),
    };
    // A byte-order mark overrides `encoding`.
    let (text, used, _) = encoding.decode(bytes);
    // Joined files can have a second mark, and DOS tools end a file with Ctrl-Z.
    match text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '\0')) {
        "" => Err("it is empty".into()),
        text => Ok((text.into(), used == WINDOWS_1252 && declared(bytes).is_none())),
    }
}

/// The encoding named in an XML declaration.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}
