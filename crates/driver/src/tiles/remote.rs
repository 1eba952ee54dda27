//! Tiles from a server, through the cache: few requests at once, and for vector tiles none that tell much.

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use nearcast_basemap::{About, Address, Archive, Kind, SourceError, Square, Template, VectorTile, block_around};
use tokio::sync::{Mutex, watch};

use super::cache::Cache;
use super::http::{Download, Http, Ranges, Validity};
use super::{MapError, Tile};

const ABOUT: &str = "about.json";
const TILE_JSON: &str = "tilejson";

pub(super) struct Remote {
    address: Address,
    http: Http,
    cache: Cache,
    pub about: watch::Sender<About>,
    /// Held while the server's description of itself is fetched. It has the opened file, if that is the address.
    index: Mutex<Option<Arc<Archive<Ranges>>>>,
    /// A request takes one of these. Those for one block take the same, so nothing is fetched twice.
    turns: [Mutex<()>; 2],
}

/// Where tiles are to be had just now.
enum Supply {
    Template(Template),
    Archive(Arc<Archive<Ranges>>),
}

impl Remote {
    /// Contacts nobody, so that a map opens with no network.
    pub fn new(setting: &str, cache: PathBuf) -> Result<Self, MapError> {
        let address: Address = setting.parse()?;
        let cache = Cache::new(cache);
        let learned: Option<About> = cache.read(ABOUT).and_then(|json| serde_json::from_slice(&json).ok());
        let about = watch::Sender::new(learned.unwrap_or_else(|| address.guess()).coarse());
        Ok(Self { address, http: Http::new(), cache, about, index: Mutex::default(), turns: Default::default() })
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
            return Err(SourceError::Missing.into());
        }
        let block = if about.kind == Kind::Vector { block_around(wanted) } else { wanted };
        let _turn = self.turns[(block.column + block.row) as usize % self.turns.len()].lock().await;
        let mut outcome = Err(SourceError::Missing.into());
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
        if self.cache.is_fresh(&name)
            && let Some(bytes) = self.cache.read(&name)
        {
            return Ok(bytes);
        }
        let download = match supply {
            Supply::Template(template) => self.get(&template.fill_in(square), &name).await?,
            Supply::Archive(archive) => self.read_archive(archive, square).await?,
        };
        // The login page of a public network must not be kept as a tile.
        if Tile::of_image(&download.bytes).is_err() {
            VectorTile::decode(&download.bytes)?;
        } else if self.about.borrow().kind == Kind::Vector && matches!(self.address, Address::Template(_)) {
            self.learn(About::assumed(Kind::Raster, &self.address.host()));
        }
        self.store(&name, &download);
        Ok(download.bytes)
    }

    /// A conditional request, if the cache has a copy under `name`.
    async fn get(&self, address: &str, name: &str) -> Result<Download, MapError> {
        let validity = self.cache.validity(name);
        match self.http.get(address, &validity).await? {
            Some(download) => Ok(download),
            None => Ok(Download { bytes: self.cache.read(name).ok_or(SourceError::Missing)?, validity, total: None }),
        }
    }

    async fn read_archive(&self, archive: &Archive<Ranges>, square: Square) -> Result<Download, MapError> {
        let read = archive.read(square).await;
        if matches!(read, Err(SourceError::Archive(pmtiles::PmtError::SourceModified))) {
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
    async fn read_tile_json(&self, address: &str) -> Result<Template, MapError> {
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

    fn take_tile_json(&self, bytes: &[u8]) -> Result<Template, MapError> {
        let (template, about) = self.address.read_tile_json(bytes)?;
        self.learn(about);
        Ok(template)
    }

    fn learn(&self, about: About) {
        let about = about.coarse();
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

fn file_name(square: Square) -> String {
    format!("{}-{}-{}", square.level, square.column, square.row)
}
