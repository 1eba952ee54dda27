//! The images that the UI asks for.

use crate::{Look, Square};

const DEEPEST_LEVEL: u32 = 24;

/// One image of the map.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Request {
    pub square: Square,
    pub look: Look,
}

impl Request {
    /// From a path that ends in `z/x/y`, or in `dark/z/x/y`. A query is ignored.
    pub fn read(path: &str) -> Option<Self> {
        let path = path.split('?').next()?;
        let mut numbers = path.rsplit('/').map(|number| number.parse::<u32>().ok());
        let row = numbers.next()??;
        let column = numbers.next()??;
        let level = numbers.next()??;
        let is_on_the_map = level <= DEEPEST_LEVEL && row.max(column) < 1 << level;
        let look = if path.rsplit('/').nth(3) == Some("dark") { Look::Dark } else { Look::Light };
        is_on_the_map.then_some(Self { square: Square { level: level as u8, column, row }, look })
    }
}

/// Only a raster image has one: not an error page, and not SVG, which can hold scripts.
pub fn media_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xff, 0xd8, ..] => Some("image/jpeg"),
        [b'R', b'I', b'F', b'F', ..] => Some("image/webp"),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => Some("image/avif"),
        _ => None,
    }
}
