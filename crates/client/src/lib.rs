//! Location-aware publish and subscribe over any MQTT broker.
//!
//! A [`Client`] is the phone's side: give it positions, and it raises the notices that apply there. A [`Source`]
//! is the sensor's side. `examples/` has a whole program for each.
//!
//! ```no_run
//! use lamqtt_client::privacy::Fix;
//! use lamqtt_client::protocol::Point;
//! use lamqtt_client::{Client, Config, Event};
//!
//! # async fn run() -> Result<(), Box<dyn std::error::Error>> {
//! let config = Config::new("anna".parse()?, vec!["parking".parse()?]);
//! let mut client = Client::connect("localhost".parse()?, Default::default(), config);
//! client.set_position(Fix::new(Point::new(44.4938, 11.3430)?));
//! while let Some(event) = client.next_event().await {
//!     if let Event::Alert(version) = event {
//!         println!("{}", version.notice.content.text());
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod bridge;
mod client;
mod core;
mod holdings;
mod invite;
mod model;
mod source;
mod state_file;
mod visits;

pub use lamqtt_link::{Broker, ConfigError, Failure};
pub use lamqtt_privacy as privacy;
pub use lamqtt_protocol as protocol;

pub use self::client::{Client, Wire};
pub use self::core::Core;
pub use self::invite::{Invite, InviteError};
pub use self::model::{Config, Connection, Event, Held, Input, Memory, Status};
pub use self::source::{Source, SourceError};
pub use self::state_file::{StateError, StateFile};
