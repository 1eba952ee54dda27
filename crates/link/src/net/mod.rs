//! All that needs sockets and a runtime.

mod answers;
mod causes;
mod connection;
mod dial;
mod liveness;
mod mqtt5;
mod online;
mod outbox;
mod packet_event;
mod poller;
mod progress;
mod sender;
mod session;
mod supervisor;
pub(crate) mod tls;

use tokio::sync::{mpsc, watch};

pub use self::dial::{Socket, dial};
use self::supervisor::{Command, Supervisor};
use crate::{Abilities, Failure, Message, Options};

/// A connection kept up by a background task, which ends when this is dropped.
///
/// It counts as dead when the broker owes an answer to a message, a subscription or a ping, and nothing has moved
/// for 30 seconds. A slow connection lives for as long as bytes keep coming.
pub struct Link<T> {
    commands: mpsc::UnboundedSender<Command<T>>,
    events: mpsc::Receiver<LinkEvent<T>>,
    abilities: watch::Receiver<Option<Abilities>>,
}

impl<T: Send + 'static> Link<T> {
    /// Starts connecting. Must be called within a Tokio runtime.
    pub fn start(options: Options) -> Self {
        let (commands, command_queue) = mpsc::unbounded_channel();
        // When this is full the socket is not read, which slows the broker down.
        let (event_queue, events) = mpsc::channel(1024);
        let (greetings, abilities) = watch::channel(None);
        tokio::spawn(Supervisor::new(options, command_queue, event_queue, greetings).run());
        Self { commands, events, abilities }
    }

    /// What the broker said of itself at the latest connection.
    pub fn abilities(&self) -> Option<Abilities> {
        *self.abilities.borrow()
    }

    /// Queues a message. At QoS 1 it waits for a connection; at QoS 0 it is dropped without one.
    pub fn publish(&self, message: Message, tag: T) {
        self.command(Command::Publish(message, tag));
    }

    /// Tells the broker that a message of a persistent session has been dealt with. A ticket from another link is
    /// ignored.
    pub fn acknowledge(&self, ticket: Ticket) {
        self.command(Command::Acknowledge(ticket));
    }

    /// Changes the subscriptions.
    pub fn set_filters(&self, filters: Vec<String>) {
        self.command(Command::SetFilters(filters));
    }

    /// Subscribes at QoS 0 for the present connection alone, if there is one. The broker replays what it retains, even
    /// for a filter that is in force. A refusal is an [`LinkEvent::Refused`], and does not end the connection.
    pub fn subscribe(&self, filters: Vec<String>) {
        self.command(Command::Subscribe(filters));
    }

    /// Ends subscriptions that [`subscribe`](Self::subscribe) has made.
    pub fn unsubscribe(&self, filters: Vec<String>) {
        self.command(Command::Unsubscribe(filters));
    }

    /// Drops the connection, or ends the pause between attempts, and connects again at once.
    pub fn reconnect(&self) {
        self.command(Command::Reconnect);
    }

    /// Checks the connection at once with a ping. If nothing comes back, [`LinkEvent::Down`] follows within 10 seconds.
    /// If there is no connection, the next attempt is made without a pause.
    ///
    /// Call it when the app comes to the foreground or the network changes. The link's own clock stops while a phone
    /// sleeps, so call it there from an alarm too, within each [`keep_alive`](Options::keep_alive).
    pub fn probe(&self) {
        self.command(Command::Probe);
    }

    /// Disconnects once the broker has what is queued. If there is no connection, one more attempt is made for it.
    /// [`next`](Self::next) then returns `None`.
    pub fn close(&self) {
        self.command(Command::Close);
    }

    /// The next event. Safe to cancel.
    pub async fn next(&mut self) -> Option<LinkEvent<T>> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_next(&mut self) -> Option<LinkEvent<T>> {
        self.events.try_recv().ok()
    }

    fn command(&self, command: Command<T>) {
        // The task only ends after `close`, when there is nothing left to ask of it.
        let _ = self.commands.send(command);
    }
}

/// What happened on a link. `T` is the caller's tag for its published messages.
#[derive(Debug)]
#[non_exhaustive]
pub enum LinkEvent<T> {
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
    /// The broker has confirmed this filter of a [`Link::subscribe`].
    Granted(String),
    /// It has refused this one.
    Refused(String),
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
