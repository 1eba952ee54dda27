//! Reads regions and tracks as people's tools save them.
//!
//! Regions are GeoJSON, KML or WKT. Tracks are GPX, CSV, or the lines in any of those three. The content decides
//! the format, not the extension. A byte-order mark, UTF-16 and legacy code pages are handled.
//!
//! ```
//! let document = lamqtt_files::Document::from_bytes("walk.csv", b"lat;lon\n44,49;11,34\n44,50;11,35")?;
//! assert_eq!(document.track()?.points().len(), 2);
//! # Ok::<(), lamqtt_files::Error>(())
//! ```

mod coordinates;
mod features;
mod geojson;
mod gpx;
mod kml;
mod table;
mod text;
mod times;
mod track;
mod wkt;
mod xml;

use std::io::Read;
use std::path::Path;

use lamqtt_protocol::Region;

pub use self::coordinates::degrees;
use self::features::Features;
pub use self::track::{Pace, Replay, Track};

/// Larger files are refused unread.
pub const MAX_BYTES: u64 = 64 << 20;

/// Why a file cannot be used. The text names the file and the place, and holds no coordinates.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    file: String,
    cause: String,
}

/// What a file holds.
pub struct Document {
    name: String,
    contents: Contents,
    /// Whether its code page had to be guessed.
    guessed: bool,
}

enum Contents {
    Features(Features),
    Track(Track),
}

impl Document {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (text, guessed) = decode(path)?;
        Self::parse(path.display().to_string(), &text, guessed)
    }

    /// Takes the bytes of a file called `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let (text, guessed) = text::decode(bytes).map_err(|cause| Error { file: name.into(), cause })?;
        Self::parse(name.into(), &text, guessed)
    }

    /// Whether the file looks like a track and not like a region.
    pub fn is_track(&self) -> bool {
        match &self.contents {
            Contents::Features(features) => features.are_a_track(),
            Contents::Track(_) => true,
        }
    }

    /// The union of the file's shapes, or the one feature that has `feature` as its id or a property's value.
    pub fn region(&self, feature: Option<&str>) -> Result<Region, Error> {
        self.named(self.features().and_then(|features| features.region(feature)))
    }

    /// Each feature's region with its names: first the value of `property`, then that of every other property
    /// whose key starts with `name`.
    pub fn named_regions(&self, property: &str) -> Result<Vec<(Vec<String>, Region)>, Error> {
        self.named(self.features().and_then(|features| features.named_regions(property)))
    }

    /// The file's tracks or lines in order, or else its routes, or else its points.
    pub fn track(&self) -> Result<Track, Error> {
        match &self.contents {
            Contents::Features(features) => self.named(features.track()),
            Contents::Track(track) => Ok(track.clone()),
        }
    }

    fn parse(name: String, text: &str, guessed: bool) -> Result<Self, Error> {
        let contents = match text.trim_start().chars().next() {
            Some('{' | '[' | '\u{1e}') => geojson::read(text).map(Contents::Features),
            Some('<') => xml::parse(text).and_then(|document| match document.root_element().tag_name().name() {
                "gpx" => gpx::read(&document).map(Contents::Track),
                "kml" | "Document" | "Folder" | "Placemark" => kml::read(&document).map(Contents::Features),
                other => Err(format!("it is a <{other}> document, and XML must be GPX or KML")),
            }),
            _ if wkt::is_wkt(text) => wkt::read(text).map(Contents::Features),
            _ => table::read(text).map(Contents::Track),
        };
        match contents {
            Ok(contents) => Ok(Self { name, contents, guessed }),
            Err(cause) => Err(Error::new(name, cause, guessed)),
        }
    }

    fn features(&self) -> Result<&Features, String> {
        match &self.contents {
            Contents::Features(features) => Ok(features),
            Contents::Track(_) => Err("it is a track, and a region must be GeoJSON, KML or WKT".into()),
        }
    }

    fn named<T>(&self, result: Result<T, String>) -> Result<T, Error> {
        result.map_err(|cause| Error::new(self.name.clone(), cause, self.guessed))
    }
}

impl Error {
    fn new(file: String, cause: String, guessed: bool) -> Self {
        Self { file, cause: cause + if guessed { "; the file is not UTF-8, so try saving it as that" } else { "" } }
    }
}

/// The text of any file, in whichever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, Error> {
    decode(path).map(|(text, _)| text)
}

fn decode(path: &Path) -> Result<(String, bool), Error> {
    let read = || -> std::io::Result<Result<_, String>> {
        let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
        if file.metadata()?.len() > MAX_BYTES {
            return Ok(Err(text::TOO_LARGE.into()));
        }
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map(|_| text::decode(&bytes))
    };
    let decoded = read().unwrap_or_else(|error| Err(format!("cannot be read: {error}")));
    decoded.map_err(|cause| Error { file: path.display().to_string(), cause })
}
