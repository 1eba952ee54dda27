//! Tiles from a stored file or from a server. The script keeps what a server has sent.

use futures::channel::oneshot;
use nearcast_basemap::{About, Address, Archive, Kind, SourceError, Square, Template, block_around, media_type};
use pmtiles::{AsyncBackend, BackendResponse, PmtResult};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::js_sys::Uint8Array;

#[wasm_bindgen(js_namespace = tiles)]
extern "C" {
    #[wasm_bindgen(catch, js_name = fetchWhole)]
    async fn fetch_whole(address: &str) -> Result<JsValue, JsValue>;
    /// Of an address or a stored file.
    #[wasm_bindgen(catch, js_name = readRange)]
    async fn read_range(place: &str, offset: f64, length: usize) -> Result<JsValue, JsValue>;
}

pub struct TileSource {
    pub about: About,
    /// `None` for a stored file.
    address: Option<Address>,
    /// `None` until the server has described itself.
    index: Option<Index>,
}

enum Index {
    Template(Template),
    Archive(Box<Archive<Ranges>>),
}

struct Ranges(String);

impl TileSource {
    pub async fn open(setting: String) -> Result<Self, SourceError> {
        if setting.contains("://") {
            let address: Address = setting.parse()?;
            return Ok(Self { about: address.guess().coarse(), address: Some(address), index: None });
        }
        let archive = Archive::open(Ranges(setting)).await?;
        Ok(Self { about: archive.about.clone(), address: None, index: Some(Index::Archive(Box::new(archive))) })
    }

    /// Of a server it asks for a whole block, in an order that does not depend on which tile is wanted.
    pub async fn read(&mut self, wanted: Square) -> Result<Vec<u8>, SourceError> {
        self.read_metadata().await?;
        if wanted.level > self.about.max_level {
            return Err(SourceError::Missing);
        }
        let is_hidden = self.address.is_some() && self.about.kind == Kind::Vector;
        let block = if is_hidden { block_around(wanted) } else { wanted };
        let mut outcome = Err(SourceError::Missing);
        for square in block.descendants(wanted.level) {
            let fetched = self.fetch(square).await;
            if square == wanted {
                outcome = fetched;
            }
        }
        match (&outcome, &self.address) {
            // The file on the server may have been replaced.
            (Err(SourceError::Archive(_)), Some(_)) => self.index = None,
            (Ok(bytes), Some(address @ Address::Template(_))) if media_type(bytes).is_some() => {
                self.about = About::assumed(Kind::Raster, &address.host());
            }
            _ => {}
        }
        outcome
    }

    async fn read_metadata(&mut self) -> Result<(), SourceError> {
        let Some(address) = self.address.as_ref().filter(|_| self.index.is_none()) else { return Ok(()) };
        let (index, about) = match address {
            Address::Template(template) => (Index::Template(template.clone()), address.guess()),
            Address::TileJson(url) => {
                let (template, about) = address.read_tile_json(&fetch(url).await?)?;
                (Index::Template(template), about)
            }
            Address::Archive(url) => {
                let archive = Box::new(Archive::open(Ranges(url.clone())).await?);
                let about = archive.about.clone();
                (Index::Archive(archive), about)
            }
        };
        self.index = Some(index);
        self.about = about.coarse();
        Ok(())
    }

    async fn fetch(&self, square: Square) -> Result<Vec<u8>, SourceError> {
        match self.index.as_ref().ok_or(SourceError::Missing)? {
            Index::Template(template) => fetch(&template.fill_in(square)).await,
            Index::Archive(archive) => archive.read(square).await,
        }
    }
}

impl AsyncBackend for Ranges {
    /// The library wants a future that can go to another thread, which a promise cannot.
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        let (sender, receiver) = oneshot::channel();
        let place = self.0.clone();
        wasm_bindgen_futures::spawn_local(async move {
            let _ = sender.send(read_range(&place, offset as f64, length).await.ok().map(bytes_of));
        });
        let bytes = receiver.await.ok().flatten().ok_or_else(|| std::io::Error::other("it cannot be read"))?;
        Ok(BackendResponse { bytes: bytes.into(), data_version_string: None })
    }
}

async fn fetch(address: &str) -> Result<Vec<u8>, SourceError> {
    fetch_whole(address).await.map(bytes_of).map_err(|_| SourceError::Missing)
}

fn bytes_of(array: JsValue) -> Vec<u8> {
    Uint8Array::from(array).to_vec()
}
