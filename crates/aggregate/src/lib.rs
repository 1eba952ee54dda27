//! Shares sensor data between owners without exposing any one of them, after Juacaba Neto, Mérindol and Theoleyre.
//!
//! Each owner runs a [`Router`]. Routers tell their peers which groups of producers they can add up, and a query
//! is answered from such groups, none smaller than any of its producers demands. A router does no I/O:
//! [`Network`] joins several in memory, and [`service`] runs one on MQTT.
//!
//! ```
//! use std::time::Duration;
//! use lamqtt_aggregate::{QueryEvent, Function, Network, Query, Sensor, Settings};
//! use lamqtt_protocol::{Point, Region, Time};
//!
//! let at = Point::new(44.49, 11.34)?;
//! let kind: lamqtt_protocol::Id = "speed".parse()?;
//! let taxis = ["a", "b", "c"].map(|name| Sensor::new(name, kind.clone(), at, 3));
//! let mut network = Network::new(vec![taxis.into(), vec![]], &[(0, 1)], &Settings::default());
//! let region = Region::circle(at, 500.0)?;
//! let window = Duration::from_secs(1);
//! for second in 0..4 {
//!     network.advance(Time::from_millis(1000 * second));
//!     for (taxi, speed) in [20.0, 23.0, 26.0].into_iter().enumerate() {
//!         network.read(0, taxi, speed);
//!     }
//!     network.round();
//!     if second == 0 {
//!         network.ask(1, "q".parse()?, Query::new(kind.clone(), region.clone(), 3, Function::Mean, window)?);
//!     }
//! }
//! assert!(network.events(1).any(|(_, event)| matches!(event, QueryEvent::Answer(answer) if answer.values == [23.0])));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bound;
mod builder;
mod envelope;
mod guard;
mod message;
mod model;
mod network;
mod offer;
mod part;
mod planner;
mod quantity;
mod router;
pub mod service;
mod summary;
mod table;

pub use bound::upper_bound;
pub use envelope::{PublicKey, SecretKey};
pub use guard::{Memory, MemoryError};
pub use message::Message;
// The name in 0.1.0. A type alias could be deprecated, but its variants cannot be imported.
#[doc(no_inline)]
pub use model::QueryEvent as Event;
pub use model::{Answer, Error, Peer, Query, QueryEvent, Sensor, Settings};
pub use network::Network;
pub use quantity::Quantity;
pub use router::Router;
pub use summary::{Beyond, Function};
