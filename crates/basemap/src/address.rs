//! The address of a map on a server, and which tiles to ask for so that it learns little.

use std::str::FromStr;

use nearcast_view::map::LatLon;

use crate::about::credits;
use crate::{About, Kind, Square, unpack};

/// In metres. Towards the poles tiles are narrower than this, and are fetched in blocks.
const NARROWEST_BLOCK: f64 = 1_400.0;
const IMAGES: [&str; 5] = [".png", ".jpg", ".jpeg", ".webp", ".avif"];

/// What the tiles setting names.
#[allow(missing_docs, reason = "the names say it")]
pub enum Address {
    Template(Template),
    TileJson(String),
    Archive(String),
}

/// An address with `{z}`, `{x}` and `{y}`.
#[derive(Clone)]
pub struct Template(String);

/// Why a source has no map, or not this tile.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum SourceError {
    #[error("The map is not a PMTiles version 3 file ({0}).")]
    Archive(#[from] pmtiles::PmtError),
    #[error("The map's tiles are in a format that Nearcast cannot draw. It needs MVT, PNG, JPEG, WebP or AVIF.")]
    Format,
    #[error("The map is compressed in a way that Nearcast cannot read. It needs gzip or none.")]
    Compression,
    #[error(
        "A map's address starts with https://. It names a TileJSON or a .pmtiles file, or holds {{z}}, {{x}} and {{y}}."
    )]
    Address,
    #[error("The map's address gives no TileJSON with an address for tiles.")]
    TileJson,
    #[error("The map has no such tile.")]
    Missing,
}

impl FromStr for Address {
    type Err = SourceError;

    fn from_str(setting: &str) -> Result<Self, SourceError> {
        host_of(setting).ok_or(SourceError::Address)?;
        if let Some(template) = Template::new(setting) {
            return Ok(Self::Template(template));
        }
        let path = without_query(setting);
        if setting.contains('{') || is_image(setting) || path.ends_with(".pbf") {
            return Err(SourceError::Address);
        }
        Ok(if path.ends_with(".pmtiles") { Self::Archive(setting.into()) } else { Self::TileJson(setting.into()) })
    }
}

impl Address {
    /// The server's name.
    pub fn host(&self) -> String {
        host_of(self.text()).unwrap_or_default()
    }

    /// What to take it for until the server has said more. Vector is the safe guess, since its requests are the coarser.
    pub fn guess(&self) -> About {
        About::assumed(if is_image(self.text()) { Kind::Raster } else { Kind::Vector }, &self.host())
    }

    /// The address of the tiles and the description in what this address has answered.
    pub fn read_tile_json(&self, bytes: &[u8]) -> Result<(Template, About), SourceError> {
        let plain = unpack(bytes).map_err(|_| SourceError::TileJson)?;
        let json: serde_json::Value = serde_json::from_slice(&plain).map_err(|_| SourceError::TileJson)?;
        let template = json["tiles"][0].as_str().and_then(Template::new).ok_or(SourceError::TileJson)?;
        let format = format!(".{}", json["format"].as_str().unwrap_or_default());
        let is_raster = IMAGES.iter().any(|ending| template.0.contains(ending) || format == *ending);
        let mut about = About::assumed(if is_raster { Kind::Raster } else { Kind::Vector }, &self.host());
        if let Some(level) = json["maxzoom"].as_u64() {
            about.max_level = level.min(about.max_level.into()) as u8;
        }
        if let Some(attribution) = json["attribution"].as_str() {
            about.credits = credits(attribution);
        }
        Ok((template, about))
    }

    fn text(&self) -> &str {
        match self {
            Self::Template(Template(text)) | Self::TileJson(text) | Self::Archive(text) => text,
        }
    }
}

impl Template {
    /// The address of one tile.
    pub fn fill_in(&self, square: Square) -> String {
        fill_in(&self.0, square)
    }

    fn new(address: &str) -> Option<Self> {
        let has_blanks = ["{z}", "{x}", "{y}"].iter().all(|part| address.contains(part));
        (has_blanks && host_of(address).is_some()).then(|| Self(address.into()))
    }
}

/// The smallest square around `square` that is wide enough. It is the same for each tile within it.
pub fn block_around(square: Square) -> Square {
    let is_wide = |block: &Square| {
        let side = (-f64::from(block.level)).exp2();
        let middle = LatLon::from_world([0.5, (f64::from(block.row) + 0.5) * side]);
        side >= middle.world_length(NARROWEST_BLOCK)
    };
    let mut from_the_top = (0..=square.level).map(|level| square.ancestor(level));
    let halves_are_wide = |block: &Square| block.descendants(block.level + 1).all(|half| is_wide(&half));
    from_the_top.find(|block| !halves_are_wide(block)).unwrap_or(square)
}

fn without_query(address: &str) -> &str {
    address.split('?').next().unwrap_or_default()
}

fn is_image(address: &str) -> bool {
    IMAGES.iter().any(|ending| without_query(address).ends_with(ending))
}

fn host_of(address: &str) -> Option<String> {
    let sample: http::Uri = fill_in(address, Square { level: 0, column: 0, row: 0 }).parse().ok()?;
    sample.host().filter(|_| matches!(sample.scheme_str(), Some("http" | "https"))).map(String::from)
}

fn fill_in(template: &str, square: Square) -> String {
    template
        .replace("{z}", &square.level.to_string())
        .replace("{x}", &square.column.to_string())
        .replace("{y}", &square.row.to_string())
        .replace("{s}", "a")
        .replace("{r}", "")
}
