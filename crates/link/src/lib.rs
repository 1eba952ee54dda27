//! An MQTT connection that looks after itself.
//!
//! A [`Link`] speaks MQTT 5 and falls back to 3.1.1. It reconnects with back-off, subscribes again, resends what
//! the broker has not acknowledged, and says why a connection failed in words that a user can act on.
//!
//! On wasm there are only the plain types, such as [`Broker`], [`Message`] and [`Failure`].

mod abilities;
mod broker;
mod failure;
mod filters;
mod message;
#[cfg(not(target_family = "wasm"))]
mod net;
mod options;

pub use self::abilities::Abilities;
pub use self::broker::{Broker, ConfigError};
pub use self::failure::Failure;
pub use self::filters::disjoint;
pub use self::message::Message;
#[cfg(not(target_family = "wasm"))]
pub use self::net::{Link, LinkEvent, Socket, Ticket, dial};
// The name in 0.1.0. A type alias could be deprecated, but its variants cannot be imported.
#[cfg(not(target_family = "wasm"))]
#[doc(no_inline)]
pub use self::net::LinkEvent as Event;
pub use self::options::Options;
