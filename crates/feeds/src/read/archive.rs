//! Zip files, as the DWD publishes its alerts. Nothing is written to disk, and a zip in a zip is not opened.

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use super::ReadError;
use super::bytes::unpack;

const MOST_MEMBERS: usize = 100_000;
/// All members together may be this many times the limit on one. Each repeats its shapes in every language.
const TOTAL_FACTOR: usize = 8;

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    // The second is a zip with no members, which is how a quiet day looks.
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

/// Passes on the name and the bytes of each member, one at a time.
pub(super) fn each_member(
    bytes: &[u8],
    most_bytes: usize,
    mut take: impl FnMut(&str, Result<Vec<u8>, ReadError>),
) -> Result<(), ReadError> {
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let mut entries = archive.entries();
    let mut room = most_bytes.saturating_mul(TOTAL_FACTOR);
    for _ in 0..=MOST_MEMBERS {
        let Some(header) = entries.next_entry().map_err(damaged)? else { return Ok(()) };
        let name = String::from_utf8_lossy(header.file_path().as_ref()).into_owned();
        if header.is_dir() || name.starts_with("__MACOSX/") {
            continue;
        }
        // What a member claims is charged to the whole, and is all that it may unpack to.
        let claimed = usize::try_from(header.uncompressed_size_hint()).unwrap_or(usize::MAX);
        if claimed > most_bytes {
            take(&name, Err(ReadError::TooLarge(most_bytes)));
            continue;
        }
        let entry = archive.get_entry(header.wayfinder()).map_err(damaged)?;
        room = room.checked_sub(claimed.max(entry.data().len())).ok_or(ReadError::TooLarge(most_bytes))?;
        let member = match header.compression_method() {
            CompressionMethod::STORE => unpack(entry.verifying_reader(entry.data()), claimed),
            CompressionMethod::DEFLATE => unpack(entry.verifying_reader(DeflateDecoder::new(entry.data())), claimed),
            _ => Err(ReadError::Packing("it is neither stored nor deflated".into())),
        };
        take(&name, member);
    }
    Err(ReadError::Packing(format!("it has more than {MOST_MEMBERS} members")))
}

fn damaged(error: rawzip::Error) -> ReadError {
    ReadError::Packing(error.to_string())
}
