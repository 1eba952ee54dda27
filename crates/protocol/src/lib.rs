//! The lamqtt wire contract: validated ids, coordinates and regions, and the messages that carry them.
//!
//! Nothing here does I/O or reads a clock. A value that exists is valid, so the crates above never check again.
//!
//! ```
//! use lamqtt_protocol::{Namespace, Request};
//!
//! let payload = br#"{"mc":"a","position":{"lat":44.49,"lon":11.34}}"#;
//! let inbound = Namespace::default().decode_request("GPS_DATA", payload, false);
//! assert!(matches!(inbound.request, Ok(Request::Report(_))));
//! ```

mod cells;
mod crossing;
mod decode;
mod dialect;
mod digest;
mod encode;
mod fields;
mod glp;
mod interest;
pub mod limits;
mod link;
mod listing;
mod names;
mod namespace;
mod notice;
mod owntracks;
mod reply;
mod request;
mod sync;
mod time;
mod visit;
mod warning;

pub use cells::{
    Cell, CellClock, CellContent, CellFilter, CellMessage, CellPath, CellSummary, CellTopic, Load, Pages, Root,
};
pub use crossing::{Leg, Sighting};
pub use decode::Inbound;
pub use dialect::Dialect;
pub use digest::Digest;
pub use glp::{Glp, GlpArea, GlpShape};
pub use interest::{Area, Claim, Interest};
pub use lamqtt_geometry::{Bounds, BowTie, Code, Error, Outline, Point, Region, Remains, Side};
pub use link::Link;
pub use listing::{List, ListRequest, Listing};
pub use names::{Filter, Id, Topic};
pub use namespace::Namespace;
pub use notice::{Content, Name, Notice, Origin, Priority, Scope, Trigger, Version};
// The name in 0.1.0. A type alias could be deprecated, but its variants cannot be imported.
#[doc(no_inline)]
pub use notice::Trigger as Event;
pub use owntracks::Phone;
pub use reply::{Notification, Online, Receipt, Refusal, Reply};
pub use request::{Mode, Place, Report, Request, Subscription};
pub use sync::{HeldVersion, SyncRequest, Synced};
pub use time::Time;
pub use visit::Visit;
pub use warning::{Outage, Warning, WarningText};
