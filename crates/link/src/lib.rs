//! An MQTT connection that looks after itself.
//!
//! A [`Link`] speaks MQTT 5 and falls back to 3.1.1. It reconnects with back-off, subscribes again, resends what
//! the broker has not acknowledged, and says why a connection failed in words that a user can act on.

mod broker;
mod bulk;
mod dial;
mod failure;
mod filters;
mod session;
mod supervisor;
mod tls;

use std::time::Duration;

use bytes::Bytes;
use tokio::sync::mpsc;

pub use self::broker::{Broker, ConfigError};
pub use self::failure::Failure;
pub use self::filters::disjoint;
use self::supervisor::{Command, Supervisor};

/// How to connect.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// Where to, and as whom.
    pub broker: Broker,
    /// What to subscribe to on every connection.
    pub filters: Vec<String>,
    /// Whether those subscriptions are at QoS 1, as by default, or at QoS 0.
    pub reliable: bool,
    /// What a persistent session may still be subscribed to, and should not be.
    pub former_filters: Vec<String>,
    /// With a client id, the broker keeps messages while the link is down, and until each is passed to
    /// [`Link::acknowledge`]. Without one, every connection starts clean under a random id.
    pub persistent_id: Option<String>,
    /// What the broker publishes if the link vanishes.
    pub will: Option<Message>,
    /// The time between pings, of at least 5 seconds. The default is 30.
    pub keep_alive: Duration,
    /// Whether to read and write in bulk, for thousands of messages a second. It needs MQTT 5 without WebSockets,
    /// and otherwise does nothing.
    pub bulk: bool,
}

impl Options {
    /// A clean session with these subscriptions.
    pub fn new(broker: Broker, filters: Vec<String>) -> Self {
        Self {
            broker,
            filters,
            reliable: true,
            former_filters: Vec::new(),
            persistent_id: None,
            will: None,
            keep_alive: Duration::from_secs(30),
            bulk: false,
        }
    }
}

/// An MQTT message.
#[derive(Clone)]
#[non_exhaustive]
pub struct Message {
    /// Its topic.
    pub topic: String,
    /// Its bytes.
    pub payload: Bytes,
    /// QoS 1 if true, QoS 0 if not.
    pub reliable: bool,
    /// Going out: the broker should keep it. Coming in: the broker replayed it on subscribing.
    pub retain: bool,
    /// MQTT 5 user properties. A message that has any is not sent to a 3.1.1 broker.
    pub properties: Vec<(String, String)>,
}

impl Message {
    /// A message at QoS 1.
    pub fn new(topic: String, payload: impl Into<Bytes>) -> Self {
        Self { topic, payload: payload.into(), reliable: true, retain: false, properties: Vec::new() }
    }

    /// The same message, for the broker to keep.
    pub fn retained(self) -> Self {
        Self { retain: true, ..self }
    }
}

/// Leaves out the payload, which may hold coordinates.
impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Message").field("topic", &self.topic).finish_non_exhaustive()
    }
}

/// Identifies a received message to [`Link::acknowledge`].
#[derive(Debug, Clone, Copy)]
pub struct Ticket {
    connection: u64,
    packet: u16,
    redelivered: bool,
}

impl Ticket {
    /// Whether the broker says that it may have delivered this message before.
    pub fn is_redelivery(self) -> bool {
        self.redelivered
    }
}

/// What happened on a link. `T` is the caller's tag for its published messages.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<T> {
    /// Connected and subscribed.
    Up,
    /// The filters given to [`Link::set_filters`] are in force. After a new connection, `Up` says so instead.
    Subscribed,
    /// An attempt failed or the connection ended. Another attempt will follow.
    Down(Failure),
    /// A message arrived.
    Received(Message, Ticket),
    /// The broker has the message with this tag. At QoS 0, it was written to the socket.
    Accepted(T),
    /// The message with this tag will not be sent, for this reason.
    Dropped(T, String),
}

/// A connection kept up by a background task, which ends when this is dropped.
pub struct Link<T> {
    commands: mpsc::UnboundedSender<Command<T>>,
    events: mpsc::Receiver<Event<T>>,
}

impl<T: Send + 'static> Link<T> {
    /// Starts connecting. Must be called within a Tokio runtime.
    pub fn start(options: Options) -> Self {
        let (commands, command_queue) = mpsc::unbounded_channel();
        // When this is full the socket is not read, which slows the broker down.
        let (event_queue, events) = mpsc::channel(1024);
        tokio::spawn(Supervisor::new(options, command_queue, event_queue).run());
        Self { commands, events }
    }

    /// Queues a message. At QoS 1 it waits for a connection; at QoS 0 it is dropped without one.
    pub fn publish(&self, message: Message, tag: T) {
        self.command(Command::Publish(message, tag));
    }

    /// Tells the broker that a message of a persistent session has been dealt with.
    pub fn acknowledge(&self, ticket: Ticket) {
        self.command(Command::Acknowledge(ticket));
    }

    /// Changes the subscriptions.
    pub fn set_filters(&self, filters: Vec<String>) {
        self.command(Command::SetFilters(filters));
    }

    /// Drops the connection, or ends the pause between attempts, and connects again at once.
    pub fn reconnect(&self) {
        self.command(Command::Reconnect);
    }

    /// Disconnects once the broker has what is queued. If there is no connection, one more attempt is made for it.
    /// [`next`](Self::next) then returns `None`.
    pub fn close(&self) {
        self.command(Command::Close);
    }

    /// The next event. Safe to cancel.
    pub async fn next(&mut self) -> Option<Event<T>> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_next(&mut self) -> Option<Event<T>> {
        self.events.try_recv().ok()
    }

    fn command(&self, command: Command<T>) {
        // The task only ends after `close`, when there is nothing left to ask of it.
        let _ = self.commands.send(command);
    }
}
