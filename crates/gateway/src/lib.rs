//! An MQTT proxy that gives an unchanged broker the packets of three papers: GLP, MQTT-G and SLIMS.
//!
//! Each client gets a connection of its own to the broker, so logins, access rules, sessions and flow control stay the
//! broker's. A [`Session`] is the pure core of one such pair, with bytes in and bytes out. Sessions find each other in
//! a [`Gateway`], and a [`Server`] runs them on Tokio.
//!
//! ```
//! use lamqtt_gateway::{Config, Gateway, Session, Side};
//!
//! let mut session = Session::new(Gateway::new(Config::default()));
//! let connect = b"\x10\x0d\0\x04MQTT\x04\x02\0\x3c\0\x01a";
//! session.handle_bytes(Side::Client, connect)?;
//! assert_eq!(session.poll_output(Side::Broker), connect);
//! # Ok::<(), lamqtt_gateway::Fault>(())
//! ```

mod districts;
mod driver;
mod fault;
mod gateway;
mod glp;
mod mqttg;
mod profile;
mod session;
mod slims;
mod subscriptions;
mod upgrade;
mod wire;

pub use districts::DistrictTopics;
pub use driver::Server;
pub use fault::Fault;
pub use gateway::{Config, Gateway};
pub use lamqtt_engine::Border;
pub use session::{Session, Side};
