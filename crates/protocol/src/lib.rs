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

mod decode;
mod encode;
mod error;
mod fields;
pub mod limits;
mod names;
mod namespace;
mod notice;
mod point;
mod region;
mod reply;
mod request;
mod time;

pub use decode::Inbound;
pub use error::{Code, Error};
pub use names::{Filter, Id, Topic};
pub use namespace::Namespace;
pub use notice::{Content, Event, Name, Notice, Priority, Version};
pub use point::Point;
pub use region::{Bounds, Outline, Region};
pub use reply::{Notification, Receipt, Refusal, Reply};
pub use request::{Mode, Place, Report, Request, Subscription};
pub use time::Time;
