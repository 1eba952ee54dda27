//! Validated points and regions on the WGS84 ellipsoid, with lengths in metres.
//!
//! Regions may cross the antimeridian and hold a pole. Nothing here does I/O, and no `Debug` form or error shows a
//! coordinate. `lamqtt-protocol` re-exports these types.
//!
//! ```
//! use lamqtt_geometry::{Point, Region, Side};
//!
//! let taveuni = Point::new(-16.8, 180.0)?;
//! let region = Region::circle(taveuni, 5_000.0)?;
//! assert!(region.contains(Point::new(-16.8, -179.99)?));
//! assert_eq!(region.side(taveuni.moved(4_990.0, 0.0), 25.0), Side::Unsure);
//! # Ok::<(), lamqtt_geometry::Error>(())
//! ```

mod algorithm;
mod bounds;
mod edge;
mod error;
mod geojson;
mod index;
mod path;
mod point;
mod region;
mod shape;

pub use algorithm::side::Side;
pub use algorithm::untangle::BowTie;
pub use bounds::Bounds;
pub use error::{Code, Error};
pub use point::Point;
pub use region::{Outline, Region, Remains};

/// The most vertices in a region, over all its parts.
pub const MAX_VERTICES: usize = 200_000;
