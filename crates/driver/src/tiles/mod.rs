//! The map's images and names, from a PMTiles file or from a server.

mod about;
mod archive;
mod cache;
mod decoded;
mod download;
mod error;
mod http;
mod remote;

use std::path::Path;
use std::sync::Arc;

use nearcast_basemap::{Look, Square, TileError, VectorTile, unpack};
use nearcast_view::Tiles;
use nearcast_view::map::Name;
use tokio::sync::{Semaphore, watch};
use tokio::time::Instant;

use self::about::{About, Kind};
use self::archive::Archive;
use self::decoded::Decoded;
pub(crate) use self::download::{Downloader, Job};
pub(crate) use self::error::MapError;
use self::remote::Remote;

/// How many levels past its last a vector map is still drawn sharply.
const OVERZOOM: u8 = 6;
const DEEPEST_LEVEL: u8 = 24;

/// An image for the map.
pub struct Tile {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// Its media type.
    pub mime: &'static str,
}

pub(crate) struct Source {
    /// Tells this source from others, in the UI's URLs and in the cache.
    key: String,
    origin: Origin,
    decoded: Decoded,
    /// One for each core, to decode or draw.
    workers: Semaphore,
}

enum Origin {
    Remote(Arc<Remote>),
    File(Box<Archive<pmtiles::MmapBackend>>),
}

/// Tells when a server has said more about itself. Nothing is cached once this is dropped.
pub(crate) struct Changes(watch::Receiver<About>);

impl Source {
    /// Opens what the tiles setting names, if anything. A relative path starts from `data`.
    pub async fn open(setting: &str, data: &Path, cache: &Path) -> Result<Option<Self>, MapError> {
        let hash = |text: &str| format!("{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes()));
        if setting.is_empty() {
            return Ok(None);
        }
        let (key, origin) = if setting.contains("://") {
            (hash(setting), Origin::Remote(Arc::new(Remote::new(setting, cache.join(hash(setting)))?)))
        } else {
            let path = data.join(setting);
            let archive = Archive::open_file(&path).await?;
            let changed = path.metadata().and_then(|file| file.modified()).ok();
            (hash(&format!("{setting}{changed:?}")), Origin::File(Box::new(archive)))
        };
        let workers = Semaphore::new(std::thread::available_parallelism().map_or(2, usize::from));
        Ok(Some(Self { key, origin, decoded: Decoded::default(), workers }))
    }

    /// What the UI needs, if the shell serves tiles under `base`.
    pub fn describe(&self, base: &str) -> Tiles {
        let About { kind, max_level, credits, town } = self.about();
        Tiles {
            // A new address makes the UI ask again for what it had asked on a wrong guess.
            url: format!("{base}/{}-{kind:?}-{max_level}", self.key),
            max_level: if kind == Kind::Vector { max_level.saturating_add(OVERZOOM) } else { max_level },
            is_vector: kind == Kind::Vector,
            credits,
            town,
        }
    }

    pub fn changes(&self) -> Option<Changes> {
        match &self.origin {
            Origin::Remote(remote) => Some(Changes(remote.about.subscribe())),
            Origin::File(_) => None,
        }
    }

    /// The image for a path that ends in `z/x/y`, or in `dark/z/x/y`.
    pub async fn tile(&self, path: &str) -> Option<Tile> {
        let square = square_in(path)?;
        if self.about().kind == Kind::Raster {
            return self.read(square).await.and_then(|bytes| Tile::of_image(&bytes)).inspect_err(log).ok();
        }
        let look = if path.rsplit('/').nth(3) == Some("dark") { Look::Dark } else { Look::Light };
        let (tile, level) = self.vector_tile(square).await?;
        let bytes = self.work(move || tile.draw(level, square, look)).await?;
        Some(Tile { bytes, mime: "image/png" })
    }

    /// The names for the same paths. A raster map has none.
    pub async fn names(&self, path: &str) -> Option<Vec<Name>> {
        let square = square_in(path).filter(|_| self.about().kind == Kind::Vector)?;
        let (tile, level) = self.vector_tile(square).await?;
        self.work(move || tile.names(level, square)).await
    }

    fn about(&self) -> About {
        match &self.origin {
            Origin::Remote(remote) => remote.about.borrow().clone(),
            Origin::File(archive) => archive.about.clone(),
        }
    }

    async fn read(&self, square: Square) -> Result<Vec<u8>, MapError> {
        match &self.origin {
            Origin::Remote(remote) => remote.read(square).await,
            Origin::File(archive) => archive.read(square).await,
        }
    }

    /// The tile from which `square` is drawn, and its level. Vector tiles are made for twice the size of a square.
    async fn vector_tile(&self, square: Square) -> Option<(Arc<VectorTile>, u8)> {
        let source = square.ancestor(square.level.saturating_sub(1).min(self.about().max_level));
        if square.level - source.level > OVERZOOM {
            return None;
        }
        let slot = self.decoded.slot(source);
        let decode = async || self.decode(source).await.inspect_err(log).map_err(|_| Instant::now());
        let tile = slot.get_or_init(decode).await.clone().ok()?;
        Some((tile, source.level))
    }

    async fn decode(&self, square: Square) -> Result<Arc<VectorTile>, MapError> {
        let bytes = self.read(square).await?;
        let decoded = self.work(move || VectorTile::decode(&bytes)).await.ok_or(TileError::NotMvt)?;
        Ok(Arc::new(decoded?))
    }

    /// `None` if `job` panics, which then costs only its tile.
    async fn work<T: Send + 'static>(&self, job: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let _worker = self.workers.acquire().await.ok()?;
        tokio::task::spawn_blocking(job).await.ok()
    }
}

impl Changes {
    /// Safe to cancel.
    pub async fn next(&mut self) -> Option<()> {
        self.0.changed().await.ok()
    }
}

impl Tile {
    /// Only a raster image passes: not an error page, and not SVG, which can hold scripts.
    fn of_image(bytes: &[u8]) -> Result<Self, MapError> {
        let bytes = unpack(bytes)?;
        let mime = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, ..] => "image/jpeg",
            [b'R', b'I', b'F', b'F', ..] => "image/webp",
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => "image/avif",
            _ => return Err(MapError::Format),
        };
        Ok(Self { bytes: bytes.into_owned(), mime })
    }
}

fn square_in(path: &str) -> Option<Square> {
    let mut numbers = path.rsplit('/').map(|number| number.parse::<u32>().ok());
    let (row, column, level) = (numbers.next()??, numbers.next()??, numbers.next()??);
    let is_on_the_map = level <= DEEPEST_LEVEL.into() && row.max(column) < 1 << level;
    is_on_the_map.then_some(Square { level: level as u8, column, row })
}

fn log(error: &MapError) {
    tracing::debug!("a tile is left out: {error}");
}
