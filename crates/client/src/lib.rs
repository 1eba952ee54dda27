//! Location-aware publish and subscribe over any MQTT broker.
//!
//! A [`Client`] is the phone's side: give it positions, and it raises the notices that apply there. A [`Source`]
//! is the sensor's side. `examples/` has a whole program for each. On wasm there is no I/O, and so
//! only the [`Core`] that a client runs.
//!
//! ```no_run
//! use lamqtt_client::privacy::Fix;
//! use lamqtt_client::protocol::Point;
//! use lamqtt_client::{Client, Config, ClientEvent};
//!
//! # async fn run() -> Result<(), Box<dyn std::error::Error>> {
//! let config = Config::new("anna".parse()?, vec!["parking".parse()?]);
//! let mut client = Client::connect("localhost".parse()?, Default::default(), config);
//! client.set_position(Fix::new(Point::new(44.4938, 11.3430)?));
//! while let Some(event) = client.next_event().await {
//!     if let ClientEvent::Alert(version) = event {
//!         println!("{}", version.notice.content.text());
//!     }
//! }
//! # Ok(())
//! # }
//! ```

#[cfg(not(target_family = "wasm"))]
mod client;
mod clock;
mod core;
mod envelope;
mod inbox;
mod invite;
mod listener;
mod model;
#[cfg(not(target_family = "wasm"))]
mod mqtt_task;
mod request_buffer;
#[cfg(not(target_family = "wasm"))]
mod runner;
#[cfg(not(target_family = "wasm"))]
mod source;
#[cfg(not(target_family = "wasm"))]
mod state_file;
#[cfg(not(target_family = "wasm"))]
mod transport;

pub use lamqtt_link::{Broker, ConfigError, Failure};
pub use lamqtt_privacy as privacy;
pub use lamqtt_protocol as protocol;

pub use self::clock::{Clock, Reading};
pub use self::core::Core;
pub use self::envelope::{Envelope, EnvelopeError};
pub use self::inbox::{Alert, AlertState, End, Ending, Inbox, RegionKept};
pub use self::invite::{Invite, InviteError};
pub use self::model::{
    ClientEvent, Config, Connection, Held, Input, Listen, Listening, Memory, NoCells, Outgoing, Status,
};
#[doc(hidden)]
pub use self::request_buffer::RequestBuffer;
// The name in 0.1.0. A type alias could be deprecated, but its variants cannot be imported.
#[doc(no_inline)]
pub use self::model::ClientEvent as Event;
#[cfg(not(target_family = "wasm"))]
pub use self::{
    client::Client,
    source::{Source, SourceError},
    state_file::{PrivateFile, StateError, StateFile},
    transport::{Transport, Wire},
};
