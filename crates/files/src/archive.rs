//! Files that are not text. A KMZ is unpacked, and other formats are named with a way to convert them.

use std::borrow::Cow;
use std::io::Read;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use crate::MAX_BYTES;
use crate::error::{Cause, Limit, OtherFormat};
use crate::notes::{Notes, quoted};

const TEXT_FORMATS: [&str; 5] = [".gpx", ".geojson", ".json", ".csv", ".wkt"];

/// The bytes themselves, or those of the file that they pack.
pub(crate) fn unpack<'a>(bytes: &'a [u8], notes: &mut Notes) -> Result<Cow<'a, [u8]>, Cause> {
    match bytes {
        _ if bytes.len() as u64 > MAX_BYTES => Err(Limit::Bytes.into()),
        [b'P', b'K', 3, 4, ..] => unzip(bytes, notes).map(Cow::Owned),
        [0, 0, 0x27, 0x0a, ..] => Err(OtherFormat::Shapefile { gdal_path: "FILE.shp" }.into()),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(OtherFormat::Workbook.into()),
        _ if bytes.starts_with(b"SQLite format 3\0") => Err(OtherFormat::GeoPackage.into()),
        [12 | 14, _, _, _, _, _, _, _, b'.', b'F', b'I', b'T', ..] => Err(OtherFormat::Fit.into()),
        _ => Ok(Cow::Borrowed(bytes)),
    }
}

fn unzip(bytes: &[u8], notes: &mut Notes) -> Result<Vec<u8>, Cause> {
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let mut entries = archive.entries();
    let mut names = Vec::new();
    let mut members = Vec::new();
    while let Some(header) = entries.next_entry().map_err(damaged)? {
        names.push(String::from_utf8_lossy(header.file_path().as_ref()).into_owned());
        members.push((header.wayfinder(), header.compression_method()));
    }
    let chosen = choose(&names, notes)?;
    let (wayfinder, method) = members[names.iter().position(|name| name == chosen).unwrap_or_default()];
    if wayfinder.uncompressed_size_hint() > MAX_BYTES {
        return Err(Limit::UnpackedBytes.into());
    }
    let entry = archive.get_entry(wayfinder).map_err(damaged)?;
    match method {
        CompressionMethod::STORE => read_within_limit(entry.verifying_reader(entry.data())),
        CompressionMethod::DEFLATE => read_within_limit(entry.verifying_reader(DeflateDecoder::new(entry.data()))),
        _ => Err(Cause::ZipCompression),
    }
}

/// The size that a member claims may be false.
fn read_within_limit(member: impl Read) -> Result<Vec<u8>, Cause> {
    let mut unpacked = Vec::new();
    member.take(MAX_BYTES + 1).read_to_end(&mut unpacked).map_err(damaged)?;
    if unpacked.len() as u64 > MAX_BYTES { Err(Limit::UnpackedBytes.into()) } else { Ok(unpacked) }
}

fn damaged(error: impl std::error::Error) -> Cause {
    Cause::DamagedZip(error.to_string())
}

/// A KMZ's main document, or the one file of another format.
fn choose<'a>(names: &'a [String], notes: &mut Notes) -> Result<&'a str, Cause> {
    let ending_in = |ends: &[&str]| -> Vec<&'a str> {
        let own = names.iter().map(String::as_str).filter(|name| !name.starts_with("__MACOSX/"));
        own.filter(|name| ends.iter().any(|end| name.to_ascii_lowercase().ends_with(end))).collect()
    };
    let kml = ending_in(&[".kml"]);
    if let Some(main) = kml.iter().min_by_key(|name| (!name.eq_ignore_ascii_case("doc.kml"), name.contains('/'))) {
        for other in kml.iter().filter(|name| *name != main) {
            notes.add_at(|| quoted(other), "left out a further KML file in the archive");
        }
        return Ok(main);
    }
    if !ending_in(&[".shp"]).is_empty() {
        return Err(OtherFormat::Shapefile { gdal_path: "/vsizip/FILE.zip" }.into());
    }
    if !ending_in(&["xl/workbook.xml", "xl/workbook.bin", "content.xml", ".iwa"]).is_empty() {
        return Err(OtherFormat::Workbook.into());
    }
    match ending_in(&TEXT_FORMATS)[..] {
        [only] => Ok(only),
        _ => Err(Cause::ZipWithoutKml),
    }
}
