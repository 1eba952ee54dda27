//! Tiles from a server, through the cache: few requests at once, and for vector tiles none that tell much.

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use nearcast_basemap::{Square, VectorTile, unpack};
use nearcast_view::map::LatLon;
use tokio::sync::{Mutex, watch};
use ureq::http::Uri;

use super::about::{About, Kind, credits};
use super::archive::{Archive, Ranges};
use super::cache::Cache;
use super::http::{Download, Http, Validity};
use super::{MapError, Tile};

/// No finer vector tile is asked for.
const FINEST_LEVEL: u8 = 14;
/// In metres. Towards the poles tiles are narrower than this, and are fetched in blocks.
const NARROWEST_BLOCK: f64 = 1_400.0;
const ABOUT: &str = "about.json";
const TILE_JSON: &str = "tilejson";
const IMAGES: [&str; 5] = [".png", ".jpg", ".jpeg", ".webp", ".avif"];

pub(super) struct Remote {
    address: Address,
    host: String,
    http: Http,
    cache: Cache,
    pub about: watch::Sender<About>,
    /// Held while the server's description of itself is fetched. It has the opened file, if that is the address.
    index: Mutex<Option<Arc<Archive<Ranges>>>>,
    /// A request takes one of these. Those for one block take the same, so nothing is fetched twice.
    turns: [Mutex<()>; 2],
}

enum Address {
    Template(String),
    TileJson(String),
    Archive(String),
}

/// Where tiles are to be had just now.
enum Supply {
    Template(String),
    Archive(Arc<Archive<Ranges>>),
}

impl Remote {
    /// Contacts nobody, so that a map opens with no network.
    pub fn new(setting: &str, cache: PathBuf) -> Result<Self, MapError> {
        let host = host_of(setting).ok_or(MapError::Address)?;
        let path = setting.split('?').next().unwrap_or_default();
        let is_image = IMAGES.iter().any(|ending| path.ends_with(ending));
        let address = match setting {
            _ if is_template(setting) => Address::Template(setting.into()),
            _ if setting.contains('{') || is_image || path.ends_with(".pbf") => return Err(MapError::Address),
            _ if path.ends_with(".pmtiles") => Address::Archive(setting.into()),
            _ => Address::TileJson(setting.into()),
        };
        // Vector is the safe guess, since its requests are the coarser.
        let kind = if is_image { Kind::Raster } else { Kind::Vector };
        let cache = Cache::new(cache);
        let learned = cache.read(ABOUT).and_then(|json| serde_json::from_slice(&json).ok());
        let about = watch::Sender::new(coarse(learned.unwrap_or_else(|| About::assumed(kind, &host))));
        Ok(Self { address, host, http: Http::new(), cache, about, index: Mutex::default(), turns: Default::default() })
    }

    /// A cached tile comes at once, and is renewed for the next time if it is stale.
    pub async fn read(self: &Arc<Self>, square: Square) -> Result<Vec<u8>, MapError> {
        let name = file_name(square);
        if let Some(bytes) = self.cache.read(&name) {
            if !self.cache.is_fresh(&name) {
                tokio::spawn(renew(Arc::downgrade(self), square));
            }
            return Ok(bytes);
        }
        self.fetch_block(square).await
    }

    /// Fetches what is missing or stale around `wanted`, in an order that does not depend on which tile that is.
    async fn fetch_block(&self, wanted: Square) -> Result<Vec<u8>, MapError> {
        let supply = self.supply().await?;
        let about = self.about.borrow().clone();
        if wanted.level > about.max_level {
            return Err(MapError::Missing);
        }
        let block = if about.kind == Kind::Vector { block_around(wanted) } else { wanted };
        let _turn = self.turns[(block.column + block.row) as usize % self.turns.len()].lock().await;
        let mut outcome = Err(MapError::Missing);
        for square in block.descendants(wanted.level) {
            let fetched = self.fetch(&supply, square).await;
            if square == wanted {
                outcome = fetched;
            }
        }
        outcome
    }

    async fn fetch(&self, supply: &Supply, square: Square) -> Result<Vec<u8>, MapError> {
        let name = file_name(square);
        if let Some(bytes) = self.cache.read(&name).filter(|_| self.cache.is_fresh(&name)) {
            return Ok(bytes);
        }
        let download = match supply {
            Supply::Template(template) => self.get(&fill_in(template, square), &name).await?,
            Supply::Archive(archive) => self.read_archive(archive, square).await?,
        };
        // The login page of a public network must not be kept as a tile.
        if Tile::of_image(&download.bytes).is_err() {
            VectorTile::decode(&download.bytes)?;
        } else if self.about.borrow().kind == Kind::Vector && matches!(self.address, Address::Template(_)) {
            self.learn(About::assumed(Kind::Raster, &self.host));
        }
        self.store(&name, &download);
        Ok(download.bytes)
    }

    /// A conditional request, if the cache has a copy under `name`.
    async fn get(&self, address: &str, name: &str) -> Result<Download, MapError> {
        let validity = self.cache.validity(name);
        match self.http.get(address, &validity).await? {
            Some(download) => Ok(download),
            None => Ok(Download { bytes: self.cache.read(name).ok_or(MapError::Missing)?, validity, total: None }),
        }
    }

    async fn read_archive(&self, archive: &Archive<Ranges>, square: Square) -> Result<Download, MapError> {
        let read = archive.read(square).await;
        if matches!(read, Err(MapError::Archive(pmtiles::PmtError::SourceModified))) {
            *self.index.lock().await = None;
        }
        Ok(Download { bytes: read?, validity: Validity::default(), total: None })
    }

    async fn supply(&self) -> Result<Supply, MapError> {
        let mut index = self.index.lock().await;
        match &self.address {
            Address::Template(template) => Ok(Supply::Template(template.clone())),
            Address::TileJson(address) => self.read_tile_json(address).await.map(Supply::Template),
            Address::Archive(address) => {
                if let Some(archive) = &*index {
                    return Ok(Supply::Archive(archive.clone()));
                }
                let archive = Archive::open(Ranges { http: self.http.clone(), address: address.clone() }).await?;
                self.learn(archive.about.clone());
                Ok(Supply::Archive(index.insert(Arc::new(archive)).clone()))
            }
        }
    }

    /// Returns the address of the tiles.
    async fn read_tile_json(&self, address: &str) -> Result<String, MapError> {
        if let Some(json) = self.cache.read(TILE_JSON).filter(|_| self.cache.is_fresh(TILE_JSON))
            && let Ok(template) = self.take_tile_json(&json)
        {
            return Ok(template);
        }
        let download = self.get(address, TILE_JSON).await?;
        let template = self.take_tile_json(&download.bytes)?;
        self.store(TILE_JSON, &download);
        Ok(template)
    }

    fn take_tile_json(&self, bytes: &[u8]) -> Result<String, MapError> {
        let json: serde_json::Value = serde_json::from_slice(&unpack(bytes)?).map_err(|_| MapError::TileJson)?;
        let template =
            json["tiles"][0].as_str().filter(|template| is_template(template) && host_of(template).is_some());
        let template = template.ok_or(MapError::TileJson)?;
        let format = format!(".{}", json["format"].as_str().unwrap_or_default());
        let is_raster = IMAGES.iter().any(|ending| template.contains(ending) || format == *ending);
        let mut about = About::assumed(if is_raster { Kind::Raster } else { Kind::Vector }, &self.host);
        if let Some(level) = json["maxzoom"].as_u64() {
            about.max_level = level.min(about.max_level.into()) as u8;
        }
        if let Some(attribution) = json["attribution"].as_str() {
            about.credits = credits(attribution);
        }
        self.learn(about);
        Ok(template.into())
    }

    fn learn(&self, about: About) {
        let about = coarse(about);
        if *self.about.borrow() != about && self.is_in_use() {
            self.cache.write(ABOUT, &serde_json::to_vec(&about).expect("text and numbers"));
            self.about.send_replace(about);
        }
    }

    fn store(&self, name: &str, download: &Download) {
        if self.is_in_use() {
            self.cache.store(name, download);
        }
    }

    /// A download that ends after "Erase my data" must leave nothing. The driver listens while it serves this map.
    fn is_in_use(&self) -> bool {
        !self.about.is_closed()
    }
}

async fn renew(remote: Weak<Remote>, square: Square) {
    if let Some(remote) = remote.upgrade()
        && let Err(error) = remote.fetch_block(square).await
    {
        tracing::debug!("a stale tile stays: {error}");
    }
}

fn coarse(mut about: About) -> About {
    if about.kind == Kind::Vector {
        about.max_level = about.max_level.min(FINEST_LEVEL);
    }
    about
}

/// The smallest square around `square` that is wide enough. It is the same for each tile within it.
fn block_around(square: Square) -> Square {
    let is_wide = |block: &Square| {
        let side = (-f64::from(block.level)).exp2();
        let middle = LatLon::from_world([0.5, (f64::from(block.row) + 0.5) * side]);
        side >= middle.world_length(NARROWEST_BLOCK)
    };
    let mut from_the_top = (0..=square.level).map(|level| square.ancestor(level));
    let halves_are_wide = |block: &Square| block.descendants(block.level + 1).all(|half| is_wide(&half));
    from_the_top.find(|block| !halves_are_wide(block)).unwrap_or(square)
}

fn is_template(address: &str) -> bool {
    ["{z}", "{x}", "{y}"].iter().all(|part| address.contains(part))
}

fn host_of(address: &str) -> Option<String> {
    let sample: Uri = fill_in(address, Square { level: 0, column: 0, row: 0 }).parse().ok()?;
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

fn file_name(square: Square) -> String {
    format!("{}-{}-{}", square.level, square.column, square.row)
}
