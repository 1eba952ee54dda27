//! Maps in a PMTiles file, on this device or on a server.

use std::path::Path;

use nearcast_basemap::{LARGEST_TILE, Square};
use nearcast_view::map::LatLon;
use pmtiles::{
    AsyncBackend, AsyncPmTilesReader, BackendResponse, Compression, HashMapCache, Header, MmapBackend, PmtResult,
    TileCoord, TileType,
};

use super::MapError;
use super::about::{About, Kind, credits};
use super::http::Http;

/// A map that is wider or higher than this many degrees is of no one town.
const LARGEST_TOWN: f64 = 3.0;

pub(super) struct Archive<B> {
    reader: AsyncPmTilesReader<Bounded<B>, HashMapCache>,
    pub about: About,
}

/// Reads a file on a server by range requests.
pub(super) struct Ranges {
    pub http: Http,
    pub address: String,
}

/// Refuses to read what a damaged directory says is huge.
struct Bounded<B>(B);

impl Archive<MmapBackend> {
    pub async fn open_file(path: &Path) -> Result<Self, MapError> {
        if !path.is_file() {
            return Err(MapError::NoFile(path.into()));
        }
        Self::open(MmapBackend::try_from(path).await?).await
    }
}

impl<B: AsyncBackend + Send + Sync> Archive<B> {
    pub async fn open(backend: B) -> Result<Self, MapError> {
        let reader = AsyncPmTilesReader::try_from_cached_source(Bounded(backend), HashMapCache::default()).await?;
        let header = reader.get_header();
        let kind = match header.tile_type {
            TileType::Mvt => Kind::Vector,
            TileType::Png | TileType::Jpeg | TileType::Webp | TileType::Avif => Kind::Raster,
            _ => return Err(MapError::Format),
        };
        if matches!(header.tile_compression, Compression::Brotli | Compression::Zstd) {
            return Err(MapError::Compression);
        }
        let metadata = reader.get_metadata().await.unwrap_or_default();
        let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap_or_default();
        let credits = credits(metadata["attribution"].as_str().unwrap_or("Offline map"));
        let about = About { kind, max_level: header.max_zoom, credits, town: town(header) };
        Ok(Self { reader, about })
    }

    /// The tile as it is stored, which may be gzipped.
    pub async fn read(&self, square: Square) -> Result<Vec<u8>, MapError> {
        let place = TileCoord::new(square.level, square.column, square.row)?;
        Ok(self.reader.get_tile(place).await?.ok_or(MapError::Missing)?.into())
    }
}

fn town(header: &Header) -> Option<LatLon> {
    let (lats, lons) = (header.min_latitude..header.max_latitude, header.min_longitude..header.max_longitude);
    let is_town = [&lats, &lons].iter().all(|range| !range.is_empty() && range.end - range.start < LARGEST_TOWN);
    if !is_town || lats.start < -85.0 || lats.end > 85.0 {
        return None;
    }
    if lats.contains(&header.center_latitude) && lons.contains(&header.center_longitude) {
        return Some(LatLon { lat: header.center_latitude, lon: header.center_longitude });
    }
    Some(LatLon { lat: lats.start.midpoint(lats.end), lon: lons.start.midpoint(lons.end) })
}

impl<B: AsyncBackend + Send + Sync> AsyncBackend for Bounded<B> {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        if length > LARGEST_TILE {
            return Err(pmtiles::PmtError::InvalidEntry);
        }
        self.0.read(offset, length).await
    }
}

impl AsyncBackend for Ranges {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let download = self.http.get_range(&self.address, offset, length).await.map_err(std::io::Error::other)?;
        Ok(BackendResponse { bytes: download.bytes.into(), data_version_string: download.validity.etag })
    }
}
