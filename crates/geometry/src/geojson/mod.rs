//! Regions as GeoJSON (RFC 7946), with `radius`, `width` and `except` as further members.

pub(crate) mod parts;
mod read;
pub(crate) mod write;
