//! Why a map or one of its tiles cannot be had.

use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MapError {
    #[error("There is no map file at {}. Give a .pmtiles file, or an address that starts with https://.", .0.display())]
    NoFile(PathBuf),
    #[error(transparent)]
    Source(#[from] nearcast_basemap::SourceError),
    /// Some of the library's messages hold the address, which is a place.
    #[error("The tile server cannot be reached.")]
    Unreachable,
    #[error("The tile server answered with status {0}.")]
    Status(u16),
    #[error("The map is larger than 1 GiB, or its server does not say how large.")]
    TooLarge,
    #[error("The map cannot be stored ({0}).")]
    Disk(#[from] std::io::Error),
    #[error(transparent)]
    Tile(#[from] nearcast_basemap::TileError),
}
