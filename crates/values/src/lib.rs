//! Reads places, lengths and durations as people type and paste them.
//!
//! Letter case does not matter. What can be read in two ways is refused, and no error or `Debug` form shows a
//! coordinate. The crate does no I/O and builds for wasm32.
//!
//! ```
//! let (centre, radius) = lamqtt_values::circle("44°30'N 11°15'E, 1.5 km")?;
//! assert_eq!((centre.lat, centre.lon, radius), (44.5, 11.25, 1500.0));
//! assert_eq!(lamqtt_values::duration("1H 30M")?.as_secs(), 5400);
//! # Ok::<(), lamqtt_values::Error>(())
//! ```

mod angle;
mod duration;
mod error;
mod length;
mod link;
mod number;
mod pair;
mod place;
mod text;

pub use angle::degrees;
pub use duration::duration;
pub use error::Error;
pub use length::{length, metres_in};
pub use place::{Position, circle, position, position_and_height};
