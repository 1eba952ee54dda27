//! A broker inside the process, so that a first try needs nothing else installed.

mod guard;
mod public;
mod refusals;
mod rules;
mod tls;
mod tokens;
mod users;
mod verifier;

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU16;
use std::time::Duration;

use lamqtt_link::Broker;
use lamqtt_protocol::{Filter, Namespace, Root};
use rmqtt::context::ServerContext;
use rmqtt::retain::{DefaultRetainStorage, RetainStorage};
use rmqtt::server::MqttServer;
use rmqtt::types::{Retain, TopicFilter, TopicName};
use tokio::runtime::Runtime;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use self::guard::{BACKEND_NAME, Guard};
pub use self::tls::{CertificateError, acceptor as tls_acceptor};
pub use self::tokens::Token;
pub use self::users::Users;
pub use self::verifier::{Mismatch, Verifier};
use crate::Error;

/// Without logins, MQTT's own maximum, so that an oversized message gets an error and not a hang-up. With them
/// strangers can connect, and twice the backend's limit must do.
const MAX_PACKET: [u32; 2] = [268_435_455, 16 << 20];
const QUEUE: usize = 1_000_000;
const KEEP_MESSAGES: Duration = Duration::from_secs(7 * 24 * 3600);
const ANY_LOOPBACK_PORT: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// An MQTT 3.1.1 and 5 broker. It keeps nothing on disk, and stops when dropped.
pub struct EmbeddedBroker {
    listeners: Vec<Listener>,
    broker: Broker,
    /// `None` without a TLS listener.
    acceptor: Option<watch::Sender<TlsAcceptor>>,
    /// rmqtt's tasks have no other way to stop than the end of their runtime.
    _runtime: Background,
}

struct Background(Option<Runtime>);

/// How an embedded broker runs.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct EmbeddedConfig {
    /// Where it listens.
    pub listeners: Vec<Listener>,
    /// Its logins. Without them it lets anyone do anything, and so listens on loopback only.
    pub users: Option<Users>,
    /// The prefix of the topics that logins may use.
    pub namespace: Namespace,
    /// The ordinary topics on which sources may publish too.
    pub relay: Vec<Filter>,
    /// For TLS: a certificate chain followed by its key, as PEM.
    pub identity: Option<Vec<u8>>,
    /// With logins: the roots that anyone may listen to without one. `#` stands for all.
    pub public: Vec<Root>,
    /// How many may do so at once. The default is [`Self::PUBLIC_LISTENERS`].
    pub public_listeners: Option<usize>,
}

/// One address of an embedded broker.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Listener {
    /// Port 0 picks a free one.
    pub address: SocketAddr,
    /// Whether it speaks WebSockets.
    pub websocket: bool,
    /// Whether it speaks TLS.
    pub tls: bool,
}

impl EmbeddedBroker {
    /// Listens on a loopback address, with no logins. Port 0 picks a free one.
    pub async fn start(address: SocketAddr) -> Result<Self, Error> {
        let listeners = vec![Listener { address, websocket: false, tls: false }];
        Self::with_config(EmbeddedConfig { listeners, ..EmbeddedConfig::default() }).await
    }

    /// Starts listening.
    pub async fn with_config(config: EmbeddedConfig) -> Result<Self, Error> {
        // Any web page can open a WebSocket to loopback.
        let is_exposed = |listener: &&Listener| listener.websocket || !listener.address.ip().is_loopback();
        if let Some(listener) = config.listeners.iter().find(is_exposed).filter(|_| config.users.is_none()) {
            return Err(
                listener.refuse("without logins it stays on loopback and off WebSockets; run `lamqtt user add` first")
            );
        }
        let acceptor = config.acceptor()?.map(watch::Sender::new);
        let fail = |error: &dyn std::fmt::Display| Error::Listen(format!("the embedded broker cannot start: {error}"));
        let runtime = Runtime::new().map_err(|error| fail(&error))?;
        let listening = runtime.spawn(listen(config, acceptor.as_ref().map(watch::Sender::subscribe)));
        let runtime = Background(Some(runtime));
        let (listeners, broker) = listening.await.map_err(|error| fail(&error))??;
        Ok(Self { listeners, broker, acceptor, _runtime: runtime })
    }

    /// Gives new connections this certificate chain and key, as PEM. On an error the old ones stay.
    pub fn set_identity(&self, pem: &[u8]) -> Result<(), Error> {
        let Some(acceptor) = &self.acceptor else {
            return Err(Error::Invalid("the embedded broker has no TLS listener".into()));
        };
        acceptor.send_replace(tls::acceptor(pem).map_err(|error| Error::Invalid(error.to_string()))?);
        Ok(())
    }

    /// Where it listens.
    pub fn listeners(&self) -> &[Listener] {
        &self.listeners
    }

    /// How the backend in this process connects to it. With logins, this one may do anything.
    pub fn broker(&self) -> Broker {
        self.broker.clone()
    }
}

impl EmbeddedConfig {
    /// How many listeners with no login may be connected, unless the configuration says otherwise.
    pub const PUBLIC_LISTENERS: usize = 10_000;

    fn acceptor(&self) -> Result<Option<TlsAcceptor>, Error> {
        let Some(listener) = self.listeners.iter().find(|listener| listener.tls) else { return Ok(None) };
        let pem = self.identity.as_deref().ok_or_else(|| listener.refuse("give --tls-cert and --tls-key"))?;
        tls::acceptor(pem).map(Some).map_err(|why| listener.refuse(why))
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

impl Listener {
    fn refuse(&self, why: impl std::fmt::Display) -> Error {
        Error::Listen(format!("the embedded broker cannot listen on {self}: {why}"))
    }
}

impl std::fmt::Display for Listener {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}{}://{}",
            if self.websocket { "ws" } else { "mqtt" },
            if self.tls { "s" } else { "" },
            self.address
        )
    }
}

async fn listen(
    mut config: EmbeddedConfig,
    acceptors: Option<watch::Receiver<TlsAcceptor>>,
) -> Result<(Vec<Listener>, Broker), Error> {
    // The busy check would turn clients away whenever anything else loads the machine.
    let context = ServerContext::new().busy_check_enable(false).build().await;
    *context.extends.retain_mut().await = Box::new(Retained(DefaultRetainStorage::new()));
    let password = format!("{:032x}", rand::random::<u128>());
    let has_logins = config.users.is_some();
    let peers = tls::Peers::default();
    if let Some(users) = config.users.clone() {
        Guard::install(&context, &config, users, password.clone(), peers.clone()).await?;
    }
    let is_for_backend =
        |listener: &Listener| !listener.tls && !listener.websocket && listener.address.ip().is_loopback();
    let asked = config.listeners.len();
    if !config.listeners.iter().any(is_for_backend) {
        config.listeners.push(Listener { address: ANY_LOOPBACK_PORT, websocket: false, tls: false });
    }
    let mut server = MqttServer::new(context);
    for (id, listener) in (1..).zip(&mut config.listeners) {
        let asked = *listener;
        let busy = |error: &dyn std::fmt::Display| {
            asked.refuse(format!(
                "{error}; if a broker runs there, attach to it with --broker, or else choose another --listen"
            ))
        };
        let inner = bind(if asked.tls { ANY_LOOPBACK_PORT } else { asked.address }, asked.websocket, has_logins);
        let (inner, address) =
            inner.and_then(|inner| inner.local_addr().map(|at| (inner, at))).map_err(|e| busy(&e))?;
        server = server.listener_by_id(inner, id);
        listener.address = address;
        if let Some(acceptors) = acceptors.clone().filter(|_| asked.tls) {
            let outer = tokio::net::TcpListener::bind(asked.address).await.map_err(|error| busy(&error))?;
            listener.address = outer.local_addr().map_err(|error| busy(&error))?;
            tokio::spawn(tls::serve(outer, acceptors, address, peers.clone()));
        }
    }
    tokio::spawn(server.build().run());
    let own = config.listeners.iter().copied().find(is_for_backend).expect("one was added if there was none");
    let broker: Broker = own.to_string().parse().expect("a listener is a broker address");
    config.listeners.truncate(asked);
    Ok((config.listeners, if has_logins { broker.with_login(BACKEND_NAME, password) } else { broker }))
}

fn bind(address: SocketAddr, websocket: bool, has_logins: bool) -> rmqtt::Result<rmqtt::net::Listener> {
    let listener = rmqtt::net::Builder::new()
        .laddr(address)
        .reuseaddr(Some(cfg!(unix)))
        .nodelay(true)
        .allow_anonymous(!has_logins)
        .max_packet_size(MAX_PACKET[usize::from(has_logins)])
        .max_inflight(NonZeroU16::new(1024).expect("not zero"))
        .max_mqueue_len(QUEUE)
        .message_expiry_interval(KEEP_MESSAGES)
        .bind()?;
    if websocket { listener.ws() } else { listener.tcp() }
}

/// Switches on rmqtt's own in-memory store of retained messages, which it otherwise leaves to a plugin.
struct Retained(DefaultRetainStorage);

#[async_trait::async_trait]
impl RetainStorage for Retained {
    fn enable(&self) -> bool {
        true
    }

    async fn set(&self, topic: &TopicName, retain: Retain, expiry: Option<Duration>) -> rmqtt::Result<()> {
        self.0.set_with_timeout(topic, retain, expiry).await
    }

    async fn get(&self, filter: &TopicFilter) -> rmqtt::Result<Vec<(TopicName, Retain)>> {
        self.0.get_message(filter).await
    }

    async fn count(&self) -> isize {
        self.0.count().await
    }

    async fn max(&self) -> isize {
        self.0.max().await
    }
}
