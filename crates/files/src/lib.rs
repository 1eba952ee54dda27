//! Reads regions (GeoJSON) and tracks (GPX) as people's tools save them.
//!
//! The content decides the format, not the extension. A byte-order mark, UTF-16 and legacy code pages are handled.

mod geojson;
mod gpx;
mod text;
mod track;

use std::io::Read;
use std::path::Path;

use lamqtt_protocol::Region;

pub use track::{Pace, Replay, Track};

/// Larger files are refused unread.
pub const MAX_BYTES: u64 = 64 << 20;

/// Why a file cannot be used. The text names the file and the place, and holds no coordinates.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    file: String,
    cause: String,
}

/// A file's text, with its name for error messages.
pub struct Document {
    name: String,
    text: String,
    /// Whether its code page had to be guessed.
    guessed: bool,
}

impl Document {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        match std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
            Ok(_) => Self::from_bytes(&name, &bytes),
            Err(error) => Err(Error { file: name, cause: format!("cannot be read: {error}") }),
        }
    }

    /// Takes the bytes of a file called `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let text = if bytes.len() as u64 > MAX_BYTES {
            Err("it is past the limit of 64 MiB".into())
        } else {
            text::decode(bytes)
        };
        text.map(|(text, guessed)| Self { name: name.into(), text, guessed })
            .map_err(|cause| Error { file: name.into(), cause })
    }

    /// Whether the file looks like a track and not like a region.
    pub fn is_track(&self) -> bool {
        self.text.starts_with('<')
    }

    /// The union of the file's shapes, or the one feature that has `feature` as its id or a property's value.
    pub fn region(&self, feature: Option<&str>) -> Result<Region, Error> {
        self.named(if self.is_track() {
            Err("it is XML, and a region must be GeoJSON".into())
        } else {
            geojson::read(&self.text, feature)
        })
    }

    /// The file's tracks in order, or else its routes, or else its waypoints.
    pub fn track(&self) -> Result<Track, Error> {
        self.named(if self.is_track() {
            gpx::read(&self.text)
        } else {
            Err("it is not XML, and a track must be GPX".into())
        })
    }

    fn named<T>(&self, result: Result<T, String>) -> Result<T, Error> {
        let hint = if self.guessed { "; the file is not UTF-8, so try saving it as that" } else { "" };
        result.map_err(|cause| Error { file: self.name.clone(), cause: cause + hint })
    }
}
