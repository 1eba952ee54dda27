//! From bytes to text, within a limit.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

/// `None` if there is more than `most`.
pub(crate) fn read_at_most(reader: impl Read, most: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.take((most as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= most).then_some(bytes))
}

pub(super) fn unpack(reader: impl Read, most: usize) -> Result<Vec<u8>, ReadError> {
    read_at_most(reader, most).map_err(|error| ReadError::Packing(error.to_string()))?.ok_or(ReadError::TooLarge(most))
}

/// The same bytes, unless they are gzipped.
pub(super) fn gunzip(bytes: &[u8], most: usize) -> Result<Cow<'_, [u8]>, ReadError> {
    match bytes {
        [0x1f, 0x8b, ..] => unpack(flate2::read::MultiGzDecoder::new(bytes), most).map(Cow::Owned),
        _ => Ok(Cow::Borrowed(bytes)),
    }
}

/// Valid UTF-8 is taken as that whatever it declares, since no other text is so by chance. A mark overrides all.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared_encoding(bytes).filter(|declared| *declared != UTF_8).unwrap_or_else(|| guess(bytes)),
    };
    encoding.decode(bytes).0
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let end = bytes.iter().take(200).position(|byte| *byte == b'>')?;
    let (_, rest) = std::str::from_utf8(&bytes[..end]).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    encoding.is_ascii_compatible().then_some(encoding)
}

/// One stray byte must not garble the other alerts of a feed that is otherwise UTF-8.
fn guess(bytes: &[u8]) -> &'static Encoding {
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) { WINDOWS_1252 } else { UTF_8 }
}
