//! Matches notices to clients by place and topic.
//!
//! The engine does no I/O and reads no clock: requests and the time go in through `handle*`, and what to send and
//! what to store come out through `poll_*`.
//!
//! ```
//! use lamqtt_engine::Engine;
//! use lamqtt_protocol::*;
//!
//! let mut engine = Engine::default();
//! let now = Time::default();
//! let driver: Id = "driver".parse()?;
//! let piazza = Point::new(44.4938, 11.3430)?;
//! let notice = Notice::new("parking".parse()?, Content::new("free")?, Region::circle(piazza, 300.0)?);
//! engine.handle(Request::Publish("sensor".parse()?, notice), now)?;
//! engine.handle(Request::Subscribe(Subscription::new(driver.clone(), "parking".parse()?, Mode::Plain)), now)?;
//! engine.handle(Request::Report(Report::new(driver.clone(), Place::Point(piazza))), now)?;
//! assert_eq!(engine.poll_delivery().map(|delivery| delivery.mc), Some(driver));
//! # Ok::<(), Error>(())
//! ```

mod client;
mod clients;
mod districts;
mod engine;
mod filters;
mod grid;
mod notices;
mod output;
mod schedule;
mod timeline;

pub use districts::{Border, Districts};
pub use engine::Engine;
pub use output::{Change, ClientRecord, Delivery, Mark, Snapshot, Subscribed, VisitRecord};
pub use timeline::Dates;

/// An index into the table of clients or of notices.
type Slot = u32;
type SlotSet = indexmap::IndexSet<Slot, foldhash::fast::RandomState>;
