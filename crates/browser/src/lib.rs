//! Runs Nearcast's core in a web page. The scripts in `frontend/web` are its platform.
//!
//! It decides nothing. Only the [`Transport`] builds for other targets than wasm, where it is tested.

#[cfg(target_family = "wasm")]
mod app;
mod connection;
#[cfg(target_family = "wasm")]
mod driver;
#[cfg(target_family = "wasm")]
mod error;
#[cfg(target_family = "wasm")]
mod platform;
mod transport;

#[cfg(target_family = "wasm")]
pub use self::app::{dispatch, image, names, release_image, shapes, start, take_over, update};
pub use self::connection::SocketAction;
pub use self::transport::Transport;
