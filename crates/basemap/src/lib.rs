//! Draws vector tiles in the OpenMapTiles and Protomaps schemas, and knows which to ask of whom. It does no I/O.
//!
//! Areas and lines become an image. Names stay text, which the UI sets in the system's fonts, and so in any script.

mod about;
mod address;
mod archive;
mod bounded;
mod decode;
mod draw;
mod names;
mod request;
mod schema;
mod style;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Read;

use nearcast_view::map::{Name, NameKind};

pub use self::about::{About, Kind};
pub use self::address::{Address, SourceError, Template, block_around};
pub use self::archive::Archive;
pub use self::request::{Request, media_type};
use self::schema::Class;
pub use self::style::Look;

/// The most bytes that a tile may have, packed or not. The densest real ones have about 1 MB.
pub const LARGEST_TILE: usize = 4 << 20;
/// The side of an image in pixels. The UI shows it at half that.
pub const IMAGE_SIZE: u32 = 512;

/// What we draw of one vector tile. Its coordinates run from 0 to 1, eastwards and southwards.
#[derive(Default)]
pub struct VectorTile {
    figures: BTreeMap<Class, Vec<Figure>>,
    places: Vec<Place>,
    streets: Vec<Street>,
}

/// A square of the map, as tile servers number them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Square {
    pub level: u8,
    pub column: u32,
    pub row: u32,
}

/// Why a tile cannot be drawn.
#[derive(Debug, thiserror::Error)]
pub enum TileError {
    /// It is past [`LARGEST_TILE`].
    #[error("the tile is larger than {} MiB", LARGEST_TILE >> 20)]
    Oversized,
    /// It begins as gzip, and does not go on so.
    #[error("the tile's compression is damaged")]
    Compression,
    /// It is something else, or cut off.
    #[error("the tile is not a vector tile")]
    NotMvt,
}

type Vertex = [f32; 2];

/// A line, or the rings of a polygon.
struct Figure {
    bounds: [Vertex; 2],
    lines: Vec<Vec<Vertex>>,
}

struct Place {
    kind: NameKind,
    text: String,
    at: Vertex,
    /// Lower comes first.
    rank: i64,
}

/// A named road or river.
struct Street {
    kind: NameKind,
    text: String,
    line: Vec<Vertex>,
}

/// The part of a tile that a square covers.
#[derive(Clone, Copy)]
struct Window {
    corner: Vertex,
    side: f32,
}

impl VectorTile {
    /// Reads a tile, gzipped or not. No bytes at all are bare land. A damaged feature is left out.
    pub fn decode(bytes: &[u8]) -> Result<Self, TileError> {
        decode::tile(&unpack(bytes)?)
    }

    /// A PNG of `square`, which is this tile's own square, at `level`, or lies within it.
    pub fn draw(&self, level: u8, square: Square, look: Look) -> Vec<u8> {
        draw::png(self, Window::of(square, level), square.level, look)
    }

    /// The names that could be shown in `square`, the weightiest first.
    pub fn names(&self, level: u8, square: Square) -> Vec<Name> {
        names::within(self, Window::of(square, level), square)
    }
}

impl Square {
    /// The square around this one at `level`, or this one if it is no finer.
    pub fn ancestor(self, level: u8) -> Self {
        let steps = self.level.saturating_sub(level);
        Self { level: self.level - steps, column: self.column >> steps, row: self.row >> steps }
    }

    /// The squares within this one at `level`, row by row.
    pub fn descendants(self, level: u8) -> impl Iterator<Item = Self> {
        let steps = level.saturating_sub(self.level);
        let span = move |index: u32| index << steps..(index + 1) << steps;
        span(self.row).flat_map(move |row| span(self.column).map(move |column| Self { level, column, row }))
    }
}

impl Window {
    fn of(square: Square, tile_level: u8) -> Self {
        let count = 1_u32 << square.level.saturating_sub(tile_level);
        let side = 1.0 / count as f32;
        Self { corner: [square.column, square.row].map(|index| (index % count) as f32 * side), side }
    }

    /// From 0 to 1 within the window.
    fn locate(self, vertex: Vertex) -> Vertex {
        [0, 1].map(|axis| (vertex[axis] - self.corner[axis]) / self.side)
    }

    /// Whether a box with these opposite corners comes within `margin` window sides.
    fn touches(self, corners: [Vertex; 2], margin: f32) -> bool {
        let [one, other] = corners.map(|corner| self.locate(corner));
        [0, 1]
            .into_iter()
            .all(|axis| one[axis].max(other[axis]) >= -margin && one[axis].min(other[axis]) <= 1.0 + margin)
    }
}

/// The bytes without gzip, if they have it.
pub fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, TileError> {
    let mut unpacked = Cow::Borrowed(bytes);
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let mut plain = Vec::new();
        let mut limited = flate2::read::GzDecoder::new(bytes).take(LARGEST_TILE as u64 + 1);
        limited.read_to_end(&mut plain).map_err(|_| TileError::Compression)?;
        unpacked = Cow::Owned(plain);
    }
    if unpacked.len() > LARGEST_TILE {
        return Err(TileError::Oversized);
    }
    Ok(unpacked)
}

fn bounds(line: &[Vertex]) -> [Vertex; 2] {
    let widen = |[low, high]: [Vertex; 2], [x, y]: &Vertex| {
        [[low[0].min(*x), low[1].min(*y)], [high[0].max(*x), high[1].max(*y)]]
    };
    line.iter().fold([[f32::MAX; 2], [f32::MIN; 2]], widen)
}
