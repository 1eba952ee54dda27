//! Tells a file's format, and gives what it holds.

use std::path::Path;

use lamqtt_protocol::Region;

use crate::error::{Cause, OtherFormat};
use crate::features::Features;
use crate::notes::{Noted, Notes};
use crate::text::Decoded;
use crate::{Error, Track, archive, geojson, gpx, kml, table, text, wkt, xml};

/// A feature's names, and its region.
pub type NamedRegion = (Vec<String>, Region);

/// What a file holds.
///
/// Methods that do not return their notes log them as warnings.
pub struct Document {
    name: String,
    contents: Contents,
    /// What was left out while it was parsed.
    notes: Notes,
    is_encoding_guessed: bool,
}

pub(crate) enum Contents {
    Features(Features),
    Track(Track),
}

impl Document {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::from_bytes(&path.display().to_string(), &crate::read_bytes(path)?)
    }

    /// Takes the bytes of a file called `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let mut notes = Notes::default();
        let decoded = archive::unpack(bytes, &mut notes).and_then(|bytes| text::decode(&bytes));
        let decoded = decoded.map_err(|cause| Error::new(name, cause))?;
        let is_encoding_guessed = decoded.is_encoding_guessed;
        let contents = parse(&decoded, &mut notes).map_err(|cause| refusal(name, cause, is_encoding_guessed))?;
        Ok(Self { name: name.into(), contents, notes, is_encoding_guessed })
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
        self.region_with_notes(feature).map(Noted::logged)
    }

    /// As [`region`](Self::region).
    pub fn region_with_notes(&self, feature: Option<&str>) -> Result<Noted<Region>, Error> {
        self.read(|notes| self.features()?.region(feature, notes))
    }

    /// The region of each feature. Together they may have more vertices than one region can.
    pub fn regions_with_notes(&self, feature: Option<&str>) -> Result<Noted<Vec<Region>>, Error> {
        self.read(|notes| self.features()?.regions(feature, usize::MAX, notes))
    }

    /// Each feature's region with its names: first the value of `property`, then that of every other property
    /// whose key starts with `name`.
    pub fn named_regions(&self, property: &str) -> Result<Vec<NamedRegion>, Error> {
        self.read(|notes| self.features()?.named_regions(property, notes)).map(Noted::logged)
    }

    /// The file's tracks or lines in order, or else its routes, or else its points.
    pub fn track(&self) -> Result<Track, Error> {
        self.track_with_notes().map(Noted::logged)
    }

    /// As [`track`](Self::track).
    pub fn track_with_notes(&self) -> Result<Noted<Track>, Error> {
        self.read(|notes| match &self.contents {
            Contents::Features(features) => features.track(notes),
            Contents::Track(track) => Ok(track.clone()),
        })
    }

    fn features(&self) -> Result<&Features, Cause> {
        match &self.contents {
            Contents::Features(features) => Ok(features),
            Contents::Track(_) => Err(Cause::TrackAsRegion),
        }
    }

    fn read<T>(&self, read: impl FnOnce(&mut Notes) -> Result<T, Cause>) -> Result<Noted<T>, Error> {
        let mut notes = self.notes.clone();
        let value = read(&mut notes).map_err(|cause| refusal(&self.name, cause, self.is_encoding_guessed))?;
        Ok(notes.attach(value, &self.name))
    }
}

fn parse(decoded: &Decoded, notes: &mut Notes) -> Result<Contents, Cause> {
    let text = decoded.text.as_str();
    match text.trim_start().chars().next() {
        Some('{' | '[' | '\u{1e}') => geojson::read(text).map(Contents::Features),
        Some('<') => xml::parse(text, |document| match document.root_element().tag_name().name() {
            "gpx" => gpx::read(document, notes).map(Contents::Track),
            "kml" | "Document" | "Folder" | "Placemark" => kml::read(document, notes).map(Contents::Features),
            "TrainingCenterDatabase" => Err(OtherFormat::Tcx.into()),
            other => Err(Cause::XmlRoot(other.into())),
        }),
        _ if wkt::is_wkt(text) => wkt::read(text).map(Contents::Features),
        _ => table::read(decoded, notes).map_err(|cause| match is_nmea(text) {
            true => OtherFormat::Nmea.into(),
            false => cause,
        }),
    }
}

/// A log may begin in the middle of a sentence, and may put a time before each.
fn is_nmea(text: &str) -> bool {
    let is_sentence = |start: &str| {
        let kinds = ["RMC,", "GGA,", "GLL,", "GSV,", "GSA,", "VTG,", "GNS,", "TXT,"];
        start.get(2..6).is_some_and(|kind| kinds.contains(&kind))
    };
    text.split('$').skip(1).take(20).any(is_sentence)
}

fn refusal(file: &str, cause: Cause, is_encoding_guessed: bool) -> Error {
    if is_encoding_guessed {
        return Error::new(file, Cause::InGuessedEncoding(Box::new(cause)));
    }
    Error::new(file, cause)
}
