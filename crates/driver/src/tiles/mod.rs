//! Map tiles, from a server through a cache or from a PMTiles file.

mod archive;
mod web;

use std::path::Path;

use nearcast_view::Tiles;

/// A raster image.
pub struct Tile {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// Its media type.
    pub mime: &'static str,
}

pub(crate) struct Source {
    /// Tells this source from others, in the UI's URLs and in the cache.
    key: String,
    max_level: u8,
    attribution: String,
    origin: Origin,
}

enum Origin {
    Web(std::sync::Arc<web::Server>),
    Archive(Box<archive::Archive>),
}

impl Source {
    /// Opens what the tiles setting names, if anything. A relative path starts from `data`.
    pub async fn open(setting: &str, data: &Path, cache: &Path) -> Result<Option<Self>, String> {
        let key = |text: &str| format!("{:016x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes()));
        if setting.is_empty() {
            return Ok(None);
        }
        Ok(Some(if setting.contains("://") {
            let server = web::Server::new(setting, cache.join(key(setting)))?;
            Self {
                key: key(setting),
                max_level: 19,
                attribution: server.attribution(),
                origin: Origin::Web(server.into()),
            }
        } else {
            let path = data.join(setting);
            let (archive, max_level, attribution) = archive::open(&path).await?;
            let changed = path.metadata().and_then(|file| file.modified()).ok();
            Self {
                key: key(&format!("{setting}{changed:?}")),
                max_level,
                attribution,
                origin: Origin::Archive(archive.into()),
            }
        }))
    }

    /// What the UI needs, if the shell serves tiles under `base`.
    pub fn describe(&self, base: &str) -> Tiles {
        Tiles { url: format!("{base}/{}", self.key), max_level: self.max_level, attribution: self.attribution.clone() }
    }

    pub async fn tile(&self, path: &str) -> Option<Tile> {
        let mut numbers = path.rsplit('/').map(|number| number.parse::<u32>().ok());
        let (y, x, z) = (numbers.next()??, numbers.next()??, numbers.next()??);
        let place = pmtiles::TileCoord::new(z.try_into().ok()?, x, y).ok()?;
        match &self.origin {
            Origin::Web(server) => server.clone().tile(place).await,
            Origin::Archive(archive) => Tile::new(archive.get_tile_decompressed(place).await.ok()??.into()),
        }
    }
}

impl Tile {
    /// Only a raster image passes: not an error page, and not SVG, which can hold scripts.
    fn new(bytes: Vec<u8>) -> Option<Self> {
        let mime = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, ..] => "image/jpeg",
            [b'R', b'I', b'F', b'F', ..] => "image/webp",
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => "image/avif",
            _ => return None,
        };
        Some(Self { bytes, mime })
    }
}
