//! Simulated sensors and a walk past them, around any point on Earth.
//!
//! `lamqtt demo` publishes the [`Scene`] through a real broker. The app runs it with [`serve`], which needs no
//! server at all.

mod scene;
mod serve;
mod taxis;

pub use scene::Scene;
pub use serve::serve;
