//! The map's images and names, from a PMTiles file or from a server.

mod cache;
mod decoded;
mod download;
mod error;
mod http;
mod remote;

use std::path::Path;
use std::sync::Arc;

use nearcast_basemap::{About, Archive, Kind, Request, SourceError, Square, TileError, VectorTile, media_type, unpack};
use nearcast_view::Tiles;
use nearcast_view::map::Name;
use tokio::sync::{Semaphore, watch};
use tokio::time::Instant;

use self::decoded::Decoded;
pub(crate) use self::download::{Downloader, Job};
pub(crate) use self::error::MapError;
use self::remote::Remote;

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
            let archive = open_file(&path).await?;
            let changed = path.metadata().and_then(|file| file.modified()).ok();
            (hash(&format!("{setting}{changed:?}")), Origin::File(Box::new(archive)))
        };
        let workers = Semaphore::new(std::thread::available_parallelism().map_or(2, usize::from));
        Ok(Some(Self { key, origin, decoded: Decoded::default(), workers }))
    }

    /// What the UI needs, if the shell serves tiles under `base`.
    pub fn describe(&self, base: &str) -> Tiles {
        self.about().describe(&format!("{base}/{}", self.key))
    }

    pub fn changes(&self) -> Option<Changes> {
        match &self.origin {
            Origin::Remote(remote) => Some(Changes(remote.about.subscribe())),
            Origin::File(_) => None,
        }
    }

    /// The image for a path that ends in `z/x/y`, or in `dark/z/x/y`.
    pub async fn tile(&self, path: &str) -> Option<Tile> {
        let Request { square, look } = Request::read(path)?;
        if self.about().kind == Kind::Raster {
            return self.read(square).await.and_then(|bytes| Tile::of_image(&bytes)).inspect_err(log).ok();
        }
        let (tile, level) = self.vector_tile(square).await?;
        let bytes = self.work(move || tile.draw(level, square, look)).await?;
        Some(Tile { bytes, mime: "image/png" })
    }

    /// The names for the same paths. A raster map has none.
    pub async fn names(&self, path: &str) -> Option<Vec<Name>> {
        let square = Request::read(path).filter(|_| self.about().kind == Kind::Vector)?.square;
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
            Origin::File(archive) => Ok(archive.read(square).await?),
        }
    }

    /// The tile from which `square` is drawn, and its level.
    async fn vector_tile(&self, square: Square) -> Option<(Arc<VectorTile>, u8)> {
        let source = self.about().tile_for(square)?;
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
    fn of_image(bytes: &[u8]) -> Result<Self, MapError> {
        let bytes = unpack(bytes)?;
        let mime = media_type(&bytes).ok_or(SourceError::Format)?;
        Ok(Self { bytes: bytes.into_owned(), mime })
    }
}

async fn open_file(path: &Path) -> Result<Archive<pmtiles::MmapBackend>, MapError> {
    if !path.is_file() {
        return Err(MapError::NoFile(path.into()));
    }
    let file = pmtiles::MmapBackend::try_from(path).await.map_err(SourceError::from)?;
    Ok(Archive::open(file).await?)
}

fn log(error: &MapError) {
    tracing::debug!("a tile is left out: {error}");
}
