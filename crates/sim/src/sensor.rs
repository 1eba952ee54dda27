//! A simulated source.

use std::time::Duration;

use lamqtt_protocol::Notice;

pub(crate) struct Sensor {
    /// Its id is its index.
    pub notice: Notice,
    /// When it first publishes.
    pub phase: Duration,
}
