//! One algorithm a file.
//!
//! Each says why it is not `geo`'s, where `geo` has one like it. `examples/against_geo.rs` measures the two.

pub(crate) mod antimeridian;
pub(crate) mod area;
mod carry;
mod contains;
mod crossing;
mod discs;
mod geodesic;
mod loops;
mod meets_line;
mod nearness;
mod overlap;
pub(crate) mod side;
mod space;
mod touches;
pub(crate) mod untangle;
