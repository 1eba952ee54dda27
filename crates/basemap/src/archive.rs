//! Maps in a PMTiles file, on this device or on a server.

use nearcast_view::map::LatLon;
use pmtiles::{AsyncBackend, AsyncPmTilesReader, Compression, HashMapCache, Header, TileCoord, TileType};

use crate::about::{About, Kind, credits};
use crate::bounded::Bounded;
use crate::{SourceError, Square};

/// A map that is wider or higher than this many degrees is of no one town.
const LARGEST_TOWN: f64 = 3.0;

/// A PMTiles file whose bytes come from `B`.
pub struct Archive<B> {
    reader: AsyncPmTilesReader<Bounded<B>, HashMapCache>,
    /// What it says of itself.
    pub about: About,
}

impl<B: AsyncBackend + Send + Sync> Archive<B> {
    /// Reads its header.
    pub async fn open(backend: B) -> Result<Self, SourceError> {
        let reader = AsyncPmTilesReader::try_from_cached_source(Bounded::new(backend), HashMapCache::default()).await?;
        let header = reader.get_header();
        let kind = match header.tile_type {
            TileType::Mvt => Kind::Vector,
            TileType::Png | TileType::Jpeg | TileType::Webp | TileType::Avif => Kind::Raster,
            _ => return Err(SourceError::Format),
        };
        if matches!(header.tile_compression, Compression::Brotli | Compression::Zstd) {
            return Err(SourceError::Compression);
        }
        let metadata = reader.get_metadata().await.unwrap_or_default();
        let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap_or_default();
        let credits = credits(metadata["attribution"].as_str().unwrap_or("Offline map"));
        let about = About { kind, max_level: header.max_zoom, credits, town: town(header) };
        Ok(Self { reader, about })
    }

    /// The tile as it is stored, which may be gzipped.
    pub async fn read(&self, square: Square) -> Result<Vec<u8>, SourceError> {
        let place = TileCoord::new(square.level, square.column, square.row)?;
        Ok(self.reader.get_tile(place).await?.ok_or(SourceError::Missing)?.into())
    }
}

fn town(header: &Header) -> Option<LatLon> {
    let lats = header.min_latitude..header.max_latitude;
    let lons = header.min_longitude..header.max_longitude;
    let is_town = [&lats, &lons].iter().all(|range| !range.is_empty() && range.end - range.start < LARGEST_TOWN);
    let is_on_map = lats.start >= -85.0 && lats.end <= 85.0 && lons.start >= -180.0 && lons.end <= 180.0;
    if !is_town || !is_on_map {
        return None;
    }
    if lats.contains(&header.center_latitude) && lons.contains(&header.center_longitude) {
        return Some(LatLon { lat: header.center_latitude, lon: header.center_longitude });
    }
    Some(LatLon { lat: lats.start.midpoint(lats.end), lon: lons.start.midpoint(lons.end) })
}
