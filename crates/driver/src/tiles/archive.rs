//! Offline maps in a PMTiles file.

use std::path::Path;

use nearcast_view::words;
use pmtiles::{AsyncPmTilesReader, MmapBackend, TileType};

pub(super) type Archive = AsyncPmTilesReader<MmapBackend>;

/// The archive, its deepest level and its attribution.
pub(super) async fn open(path: &Path) -> Result<(Archive, u8, String), String> {
    if !path.is_file() {
        return Err(format!(
            "There is no map file at {}. Give a .pmtiles file, or an address that starts with https://.",
            path.display()
        ));
    }
    let archive = AsyncPmTilesReader::new_with_path(path).await;
    let archive = archive.map_err(|error| format!("The map is not a PMTiles version 3 file ({error})."))?;
    let header = archive.get_header();
    if !matches!(header.tile_type, TileType::Png | TileType::Jpeg | TileType::Webp | TileType::Avif) {
        return Err("The map file holds vector tiles. Nearcast needs raster tiles: PNG, JPEG, WebP or AVIF.".into());
    }
    let max_level = header.max_zoom;
    let metadata: serde_json::Value =
        serde_json::from_str(&archive.get_metadata().await.unwrap_or_default()).unwrap_or_default();
    let attribution = without_markup(metadata["attribution"].as_str().unwrap_or("Offline map"));
    Ok((archive, max_level, attribution))
}

/// Attributions are usually HTML links, and the UI shows only text.
fn without_markup(html: &str) -> String {
    let text: String = html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, after)| after)).collect();
    words::cut(&text.replace("&copy;", "©").replace("&amp;", "&"), 120)
}
