//! Limits on what is read of a PMTiles file.
//!
//! `pmtiles` unpacks directories and metadata whatever their size, and gzip makes 4 GiB of 4 MiB. So they are unpacked
//! here first, up to the limit of a tile.

use std::ops::Range;
use std::sync::OnceLock;

use pmtiles::{AsyncBackend, BackendResponse, PmtError, PmtResult};

use crate::{LARGEST_TILE, unpack};

// Where the header has these, which `pmtiles` keeps to itself.
const ROOT_DIRECTORY: usize = 8;
const METADATA: usize = 24;
const LEAF_DIRECTORIES: usize = 40;
const INTERNAL_COMPRESSION: usize = 97;
const GZIP: u8 = 2;

/// Refuses to read what a damaged file says is huge, or what unpacks to that.
pub(crate) struct Bounded<B> {
    backend: B,
    /// The sections that `pmtiles` will unpack. Unset until the header has been read.
    packed_sections: OnceLock<Vec<Range<u64>>>,
}

impl<B> Bounded<B> {
    pub fn new(backend: B) -> Self {
        Self { backend, packed_sections: OnceLock::new() }
    }
}

impl<B: AsyncBackend + Send + Sync> AsyncBackend for Bounded<B> {
    async fn read(&self, offset: u64, length: usize) -> PmtResult<BackendResponse> {
        if length > LARGEST_TILE {
            return Err(PmtError::InvalidEntry);
        }
        let response = self.backend.read(offset, length).await?;
        let packed = match self.packed_sections.get() {
            Some(sections) => sections.iter().any(|section| section.contains(&offset)).then_some(&response.bytes[..]),
            None => {
                self.packed_sections.get_or_init(|| packed_sections(&response.bytes));
                packed_root(&response.bytes)
            }
        };
        if packed.is_some_and(|packed| unpack(packed).is_err()) {
            return Err(PmtError::InvalidEntry);
        }
        Ok(response)
    }
}

/// The first read brings the root directory along with the header.
fn packed_root(start_of_file: &[u8]) -> Option<&[u8]> {
    let root = packed_section(start_of_file, ROOT_DIRECTORY)?;
    start_of_file.get(usize::try_from(root.start).ok()?..usize::try_from(root.end).ok()?)
}

fn packed_sections(header: &[u8]) -> Vec<Range<u64>> {
    [METADATA, LEAF_DIRECTORIES].into_iter().filter_map(|field| packed_section(header, field)).collect()
}

/// A field is an offset and a length.
fn packed_section(header: &[u8], field: usize) -> Option<Range<u64>> {
    if header.get(INTERNAL_COMPRESSION) != Some(&GZIP) {
        return None;
    }
    let number = |at: usize| header[at..].first_chunk().copied().map(u64::from_le_bytes);
    let start = number(field)?;
    Some(start..start.saturating_add(number(field + 8)?))
}
