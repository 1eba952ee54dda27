//! Reads regions and tracks as people's tools save them.
//!
//! The formats are GeoJSON, KML, KMZ, WKT, GPX and CSV. The content decides which, not the extension. A byte-order
//! mark, UTF-16 and legacy code pages are handled. What is left out or repaired is told in a note, and what stays
//! ambiguous is refused.
//!
//! ```
//! let document = lamqtt_files::Document::from_bytes("walk.csv", b"lat;lon\nNA;NA\n44,49;11,34\n44,50;11,35")?;
//! let track = document.track_with_notes()?;
//! assert_eq!(track.value.points().len(), 2);
//! assert_eq!(track.notes, ["walk.csv: line 2: left out a row with no position"]);
//! # Ok::<(), lamqtt_files::Error>(())
//! ```

mod archive;
mod coordinates;
mod document;
mod error;
mod features;
mod geojson;
mod gpx;
mod kml;
mod limits;
mod notes;
mod notices;
mod recording;
mod table;
mod text;
mod times;
mod track;
mod wkt;
mod xml;

use std::io::Read;
use std::path::Path;

pub use lamqtt_values::degrees;

pub use self::document::{Document, NamedRegion};
pub use self::error::Error;
use self::error::{Cause, Limit};
pub use self::notes::Noted;
pub use self::track::{Pace, Replay, Track};

/// Larger files are refused unread.
pub const MAX_BYTES: u64 = 64 << 20;

/// The text of any file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let decoded = text::decode(&read_bytes(path)?).map_err(|cause| Error::at(path, cause))?;
    Ok(decoded.text)
}

/// A FeatureCollection of notices as a GIS saves it, with each field in the name, type and unit of the protocol.
pub fn read_notices(path: &Path) -> Result<Noted<String>, Error> {
    let mut notes = notes::Notes::default();
    let geojson = notices::normalise(&read_text(path)?, &mut notes).map_err(|cause| Error::at(path, cause))?;
    Ok(notes.attach(geojson, &path.display().to_string()))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |error: std::io::Error| Error::at(path, Cause::Io(error.to_string()));
    let file = std::fs::File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_BYTES {
        return Err(Error::at(path, Limit::Bytes.into()));
    }
    let mut bytes = Vec::new();
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}
