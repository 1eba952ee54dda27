//! Runs the lamqtt engine on an MQTT broker, with its data in a file or, for a cluster, in PostgreSQL.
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

mod access;
mod backend;
mod backlog;
mod backup;
mod cells;
mod census;
#[cfg(feature = "embedded-broker")]
mod embedded;
mod feeds;
mod hang_ups;
#[doc(hidden)]
pub mod http;
mod intake;
mod lanes;
mod links;
mod metrics;
mod outbox;
mod phones;
mod probe;
mod queue_limit;
mod rates;
mod replays;
mod routes;
mod runtime;
mod store;
mod topic_limits;
mod transfer;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use lamqtt_link::{Broker, Failure};
use lamqtt_protocol::{Dialect, Filter, Namespace, Root, Time};

pub use lamqtt_engine::Border;

pub use self::access::{Role, mosquitto_acl, mosquitto_acl_for_owntracks, mosquitto_acl_with_public};
pub use self::backend::Backend;
pub use self::backup::back_up;
#[cfg(feature = "embedded-broker")]
#[doc(hidden)]
pub use self::embedded::{CertificateError, tls_acceptor};
#[cfg(feature = "embedded-broker")]
pub use self::embedded::{EmbeddedBroker, EmbeddedConfig, Listener, Mismatch, Token, Users, Verifier};
pub use self::feeds::{FeedCounts, FeedPort};
pub use self::probe::Probe;
pub use self::queue_limit::QueueLimit;
pub use self::runtime::runtime;
pub use self::store::Storage;
pub use self::transfer::{export, import, live_notices};

/// How a backend runs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// The broker to attach to.
    pub broker: Broker,
    /// Where notices, subscriptions and delivery marks are kept.
    pub storage: Storage,
    /// The deployment's topic prefix.
    pub namespace: Namespace,
    /// The MQTT client id of the session that queues messages. By default it is derived from the store.
    pub client_id: Option<String>,
    /// Whether to refuse topics that do not name their sender.
    pub strict_ids: bool,
    /// How long a position counts.
    pub position_ttl: Duration,
    /// Messages a second from one client, averaged over 10 seconds.
    pub client_rate: u32,
    /// Messages a second from one source, averaged over 10 seconds.
    pub source_rate: u32,
    /// Live notices of one source.
    pub source_notices: usize,
    /// Ordinary topics whose messages are passed on as transient notices.
    pub relay: Vec<Filter>,
    /// Other programs' topics to read.
    pub dialects: Vec<Dialect>,
    /// The topics of each OwnTracks phone that has no subscription of its own.
    pub owntracks_topics: Vec<Filter>,
    /// For alert feeds that run beside it.
    pub feeds: FeedPort,
    /// Levels of districts, coarse to fine.
    pub districts: Vec<Vec<Border>>,
    /// Head counts below this are withheld.
    pub census_threshold: u32,
    /// How often head counts are taken.
    pub census_interval: Duration,
    /// Where to serve `/metrics` and `/health` over HTTP.
    pub metrics: Option<SocketAddr>,
    /// Whether the broker is to queue trackers' positions while the backend is down. A cluster never has it do so.
    pub queues_positions: bool,
    /// Whether to publish each notice to its cells too, for listeners. If not, the broker is cleared of them.
    pub cells: bool,
    /// The roots that the broker lets anyone listen to. Listeners are told.
    pub public: Vec<Root>,
}

impl Config {
    /// A backend with its data in the folder `data`, and the defaults of `lamqtt serve`.
    pub fn new(broker: Broker, data: PathBuf) -> Self {
        Self {
            broker,
            storage: Storage::Folder(data),
            namespace: Namespace::default(),
            client_id: None,
            strict_ids: false,
            position_ttl: lamqtt_engine::Engine::POSITION_TTL,
            client_rate: 1_000,
            source_rate: 50_000,
            source_notices: 250_000,
            relay: Vec::new(),
            dialects: Vec::new(),
            owntracks_topics: Vec::new(),
            feeds: FeedPort::default(),
            districts: Vec::new(),
            census_threshold: 5,
            census_interval: Duration::from_secs(30),
            metrics: None,
            queues_positions: true,
            cells: true,
            public: Vec::new(),
        }
    }
}

/// Why a backend cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The store cannot be used. What it had committed is intact.
    #[error("the data in {place} cannot be used: {cause}")]
    Store {
        /// The folder or database.
        place: String,
        /// What is wrong.
        cause: String,
    },
    /// The broker refused the first connection in a way that trying again will not mend.
    #[error(transparent)]
    Broker(Failure),
    /// Another backend has this broker and prefix, or this client id.
    #[error("another backend is serving on {0} with this prefix or client id; stop it, or choose another --prefix")]
    Duplicate(String),
    /// The embedded broker or the metrics cannot listen.
    #[error("{0}")]
    Listen(String),
    /// Settings or input that cannot be used.
    #[error("{0}")]
    Invalid(String),
}

fn now() -> Time {
    SystemTime::now().into()
}
