//! A broker inside the process, so that a first try needs nothing else installed.

use std::net::SocketAddr;
use std::num::NonZeroU16;
use std::time::Duration;

use lamqtt_link::Broker;
use rmqtt::context::ServerContext;
use rmqtt::retain::{DefaultRetainStorage, RetainStorage};
use rmqtt::server::MqttServer;
use rmqtt::types::{Retain, TopicFilter, TopicName};
use tokio::runtime::Runtime;

use crate::Error;

/// MQTT's own maximum, so that an oversized message reaches the backend and gets an error, not a hang-up.
const MAX_PACKET: u32 = 268_435_455;
const QUEUE: usize = 1_000_000;
const KEEP_MESSAGES: Duration = Duration::from_secs(7 * 24 * 3600);

/// An MQTT 3.1.1 and 5 broker on loopback. It keeps nothing on disk, and stops when dropped.
pub struct EmbeddedBroker {
    address: SocketAddr,
    /// rmqtt's tasks have no other way to stop than the end of their runtime.
    runtime: Option<Runtime>,
}

impl EmbeddedBroker {
    /// Listens on `address`; port 0 picks a free one. It has no logins, so it refuses any but a loopback address.
    pub async fn start(address: SocketAddr) -> Result<Self, Error> {
        let refuse = |why: String| Error::Listen(format!("the embedded broker cannot listen on {address}: {why}"));
        if !address.ip().is_loopback() {
            return Err(refuse("it has no logins, so it stays on loopback; for other machines use --broker".into()));
        }
        let runtime = Runtime::new().map_err(|error| refuse(error.to_string()))?;
        let listening = runtime.spawn(listen(address));
        let mut broker = Self { address, runtime: Some(runtime) };
        broker.address = listening.await.map_err(|error| refuse(error.to_string()))?.map_err(|error| {
            refuse(format!(
                "{error}; if a broker runs there, attach to it with --broker, or else choose another --listen"
            ))
        })?;
        Ok(broker)
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// How to connect to it.
    pub fn broker(&self) -> Broker {
        self.address.to_string().parse().expect("a socket address is a broker address")
    }
}

impl Drop for EmbeddedBroker {
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

async fn listen(address: SocketAddr) -> rmqtt::Result<SocketAddr> {
    // The busy check would turn clients away whenever anything else loads the machine.
    let context = ServerContext::new().busy_check_enable(false).build().await;
    *context.extends.retain_mut().await = Box::new(Retained(DefaultRetainStorage::new()));
    let listener = rmqtt::net::Builder::new()
        .laddr(address)
        .reuseaddr(Some(cfg!(unix)))
        .nodelay(true)
        .max_packet_size(MAX_PACKET)
        .max_inflight(NonZeroU16::new(1024).expect("not zero"))
        .max_mqueue_len(QUEUE)
        .message_expiry_interval(KEEP_MESSAGES)
        .bind()?
        .tcp()?;
    let address = listener.local_addr()?;
    tokio::spawn(MqttServer::new(context).listener_by_id(listener, address.port()).build().run());
    Ok(address)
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
