//! Why a map or one of its tiles cannot be had.

use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MapError {
    #[error("There is no map file at {}. Give a .pmtiles file, or an address that starts with https://.", .0.display())]
    NoFile(PathBuf),
    #[error("The map is not a PMTiles version 3 file ({0}).")]
    Archive(#[from] pmtiles::PmtError),
    #[error("The map's tiles are in a format that Nearcast cannot draw. It needs MVT, PNG, JPEG, WebP or AVIF.")]
    Format,
    #[error("The map is compressed in a way that Nearcast cannot read. It needs gzip or none.")]
    Compression,
    #[error(
        "A map's address starts with https://. It names a TileJSON or a .pmtiles file, or holds {{z}}, {{x}} and {{y}}."
    )]
    Address,
    #[error("The map's address gives no TileJSON with an address for tiles.")]
    TileJson,
    /// Some of the library's messages hold the address, which is a place.
    #[error("The tile server cannot be reached.")]
    Unreachable,
    #[error("The tile server answered with status {0}.")]
    Status(u16),
    #[error("The map is larger than 1 GiB, or its server does not say how large.")]
    TooLarge,
    #[error("The map cannot be stored ({0}).")]
    Disk(#[from] std::io::Error),
    #[error("The map has no such tile.")]
    Missing,
    #[error(transparent)]
    Tile(#[from] nearcast_basemap::TileError),
}
