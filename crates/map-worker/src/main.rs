//! Draws Nearcast's map in a web worker. `frontend/web/map-worker.js` runs it, and fetches for it.

#[cfg(target_family = "wasm")]
mod map;
#[cfg(target_family = "wasm")]
mod tile_source;

fn main() {}
