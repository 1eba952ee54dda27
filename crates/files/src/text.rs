use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Cause, Limit};

pub(crate) struct Decoded {
    /// Without padding at its ends, and with `\n` between its lines.
    pub text: String,
    pub is_encoding_guessed: bool,
    /// If it does not, its last line may have been cut off.
    pub ends_in_newline: bool,
}

/// Coordinates are ASCII in every code page, so a wrong guess at a legacy one can garble names or cause an
/// error, but never move a point.
pub(crate) fn decode(bytes: &[u8]) -> Result<Decoded, Cause> {
    let encoding = match bytes {
        _ if bytes.len() as u64 > crate::MAX_BYTES => return Err(Limit::Bytes.into()),
        [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => return Err(Cause::Compressed),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => return Err(Cause::NotText),
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared(bytes).unwrap_or(WINDOWS_1252),
    };
    // A byte-order mark overrides `encoding`.
    let (text, used, _) = encoding.decode(bytes);
    // Joined files can have a second mark, and DOS tools end a file with Ctrl-Z.
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '\0');
    // Lines before the first character still count in messages.
    let skipped = text.chars().take_while(|c| is_padding(*c)).filter(|c| *c == '\n').count();
    let padding_at_end = &text[text.trim_end_matches(is_padding).len()..];
    // A tab at the start is an empty first heading, as over a table's index.
    let start = text.trim_start_matches(is_padding);
    let is_indented = text[..text.len() - start.len()].ends_with('\t') && start.starts_with(char::is_alphabetic);
    let start = &text[text.len() - start.len() - usize::from(is_indented)..];
    match start.trim_end_matches(is_padding) {
        "" => Err(Cause::Empty),
        text => Ok(Decoded {
            text: restore_lines(text, skipped),
            is_encoding_guessed: used == WINDOWS_1252 && declared(bytes).is_none(),
            ends_in_newline: padding_at_end.contains(['\n', '\r']),
        }),
    }
}

/// The words and numbers of a name such as `GPSLatitude_2`, in lower case.
pub(crate) fn words(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.chars().take(200).collect();
    let mut spaced = String::new();
    for (index, c) in characters.iter().enumerate() {
        let before = characters[index.saturating_sub(1)];
        let starts_word = before.is_lowercase() || characters.get(index + 1).is_some_and(|next| next.is_lowercase());
        if (c.is_uppercase() && starts_word) || c.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { *c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Ends every line with `\n`, and puts back the empty lines at the top, unless XML forbids them there.
fn restore_lines(text: &str, skipped: usize) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if text.starts_with("<?xml") { text } else { "\n".repeat(skipped) + &text }
}

/// Finds line numbers for offsets that only grow, in linear time over all.
pub(crate) struct Lines<'a> {
    text: &'a str,
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { text, offset: 0, line: 1 }
    }

    pub fn at(&mut self, offset: usize) -> usize {
        self.line += self.text.as_bytes()[self.offset..offset].iter().filter(|byte| **byte == b'\n').count();
        self.offset = offset;
        self.line
    }
}

/// The encoding named in an XML declaration.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = head.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}
