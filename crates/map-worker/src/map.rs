//! The images and names of one source. The script makes one call at a time.

use std::collections::VecDeque;
use std::rc::Rc;

use nearcast_basemap::{Kind, Request, SourceError, Square, VectorTile, media_type, unpack};
use wasm_bindgen::prelude::*;

use crate::tile_source::TileSource;

/// A dense one takes about 2 MB.
const MOST_DECODED: usize = 8;

#[wasm_bindgen]
pub struct BaseMap {
    tile_source: TileSource,
    /// The latest is in front.
    decoded: VecDeque<(Square, Rc<VectorTile>)>,
}

#[wasm_bindgen]
impl BaseMap {
    /// Opens an address, or else the stored file of that name. It contacts nobody.
    pub async fn open(setting: String) -> Result<BaseMap, JsError> {
        Ok(Self { tile_source: TileSource::open(setting).await?, decoded: VecDeque::new() })
    }

    /// What the UI needs, as JSON.
    pub fn describe(&self, base: &str) -> Result<String, JsError> {
        Ok(serde_json::to_string(&self.tile_source.about.clone().describe(base))?)
    }

    pub async fn image(&mut self, path: String) -> Result<Vec<u8>, JsError> {
        let Request { square, look } = Request::read(&path).ok_or(SourceError::Missing)?;
        if self.tile_source.about.kind == Kind::Vector {
            let (tile, level) = self.vector_tile(square).await?;
            return Ok(tile.draw(level, square, look));
        }
        let bytes = unpack(&self.tile_source.read(square).await?)?.into_owned();
        media_type(&bytes).ok_or(SourceError::Format)?;
        Ok(bytes)
    }

    /// As JSON.
    pub async fn names(&mut self, path: String) -> Result<String, JsError> {
        let request = Request::read(&path).filter(|_| self.tile_source.about.kind == Kind::Vector);
        let square = request.ok_or(SourceError::Missing)?.square;
        let (tile, level) = self.vector_tile(square).await?;
        Ok(serde_json::to_string(&tile.names(level, square))?)
    }

    async fn vector_tile(&mut self, square: Square) -> Result<(Rc<VectorTile>, u8), JsError> {
        let source = self.tile_source.about.tile_for(square).ok_or(SourceError::Missing)?;
        let known = self.decoded.iter().position(|(other, _)| *other == source);
        let tile = match known.and_then(|index| self.decoded.remove(index)) {
            Some((_, tile)) => tile,
            None => Rc::new(VectorTile::decode(&self.tile_source.read(source).await?)?),
        };
        self.decoded.push_front((source, tile.clone()));
        self.decoded.truncate(MOST_DECODED);
        Ok((tile, source.level))
    }
}
