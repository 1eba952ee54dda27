//! Runs the lamqtt engine on an MQTT broker, with an embedded store.
//!
//! ```no_run
//! # async fn run() -> Result<(), Box<dyn std::error::Error>> {
//! let config = lamqtt_backend::Config::new("mqtt://localhost".parse()?, "data".into());
//! let backend = lamqtt_backend::Backend::open(config)?;
//! backend.run(std::future::pending()).await?;
//! # Ok(())
//! # }
//! ```

#![allow(clippy::disallowed_methods, reason = "this crate gives the engine the real clock")]

mod backend;
#[cfg(feature = "embedded-broker")]
mod embedded;
mod intake;
mod replays;
mod store;

use std::path::PathBuf;
use std::time::Duration;

use lamqtt_link::{Broker, Failure};
use lamqtt_protocol::Namespace;

pub use self::backend::Backend;
#[cfg(feature = "embedded-broker")]
pub use self::embedded::EmbeddedBroker;

/// How a backend runs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// The broker to attach to.
    pub broker: Broker,
    /// The folder for notices, subscriptions and delivery marks.
    pub data: PathBuf,
    /// The deployment's topic prefix.
    pub namespace: Namespace,
    /// Whether to refuse topics that do not name their sender.
    pub strict_ids: bool,
    /// How long a position counts.
    pub position_ttl: Duration,
}

impl Config {
    /// No prefix, bare topics allowed, and positions that count for 15 minutes.
    pub fn new(broker: Broker, data: PathBuf) -> Self {
        let position_ttl = lamqtt_engine::Engine::POSITION_TTL;
        Self { broker, data, namespace: Namespace::default(), strict_ids: false, position_ttl }
    }
}

/// Why a backend cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data folder cannot be used. Nothing in it was changed.
    #[error("the data in {} cannot be used: {cause}", .folder.display())]
    Store {
        /// The data folder.
        folder: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// The broker refused the first connection in a way that trying again will not mend.
    #[error(transparent)]
    Broker(Failure),
    /// The embedded broker cannot listen.
    #[error("{0}")]
    Listen(String),
}
