//! A backend's connections to the broker.
//!
//! Alone, it has one for all traffic, and a session in which the broker queues trackers' positions. In a cluster each backend has one for positions and output, and the lead also holds the
//! session in which the broker queues everything else. The will that says "offline" then has a connection of its
//! own, which exists only while no other backend does. Either way, a sentry hears the status and other backends, under
//! a client id that none of them can take.

use std::time::Duration;

use lamqtt_link::{Broker, Link, LinkEvent, Message, Options, Ticket};

/// Its tags are the outbox's numbers.
type BrokerLink = Link<u64>;

/// The tags of messages that do not pass through the outbox.
pub(crate) const UNNUMBERED: u64 = u64::MAX;
pub(crate) const STATUS: u64 = u64::MAX - 1;

/// Short, because until it runs out a vanished backend's status says "online".
const KEEP_ALIVE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Which {
    Main,
    Session,
    Trackers,
    Sentry,
}

pub(crate) struct Links {
    pub main: BrokerLink,
    session: Option<BrokerLink>,
    witness: Option<BrokerLink>,
    side: SideLinks,
    broker: Broker,
    offline: Message,
}

#[derive(Default)]
struct SideLinks {
    trackers: Option<BrokerLink>,
    sentry: Option<BrokerLink>,
}

/// The session in which the broker queues messages while no backend reads them.
pub(crate) struct Queue {
    pub client_id: String,
    pub filters: Vec<String>,
    pub unqueued_filters: Vec<String>,
    pub former_filters: Vec<String>,
}

impl Links {
    pub fn alone(broker: Broker, offline: Message, queue: Queue) -> Self {
        let mut options = queue.options(broker.clone());
        options.will = Some(offline.clone());
        Self { main: Link::start(options), session: None, witness: None, side: SideLinks::default(), broker, offline }
    }

    pub fn in_cluster(broker: Broker, offline: Message, filters: Vec<String>) -> Self {
        Self {
            main: start_member(broker.clone(), filters),
            session: None,
            witness: None,
            side: SideLinks::default(),
            broker,
            offline,
        }
    }

    /// Gives a member a main link with no filters, and throws away all that the old one had yet to send.
    pub fn replace_main(&mut self) {
        self.main = start_member(self.broker.clone(), Vec::new());
    }

    pub fn set_session(&mut self, queue: Option<Queue>) {
        self.session = queue.map(|queue| Link::start(queue.options(self.broker.clone())));
    }

    pub fn set_witness(&mut self, wanted: bool) {
        if wanted && self.witness.is_none() {
            let mut options = Options::new(self.broker.clone(), Vec::new());
            options.will = Some(self.offline.clone());
            options.keep_alive = KEEP_ALIVE;
            self.witness = Some(Link::start(options));
        } else if let Some(witness) = self.witness.take_if(|_| !wanted) {
            tokio::spawn(close(witness));
        }
    }

    pub fn set_trackers(&mut self, queue: Option<Queue>) {
        self.side.trackers = queue.map(|queue| Link::start(queue.options(self.broker.clone())));
    }

    pub fn start_sentry(&mut self, filters: Vec<String>) {
        let mut options = Options::new(self.broker.clone(), filters);
        options.reliable = false;
        options.keep_alive = KEEP_ALIVE;
        self.side.sentry = Some(Link::start(options));
    }

    pub fn publish_as_sentry(&self, mut message: Message) {
        message.reliable = false;
        if let Some(sentry) = &self.side.sentry {
            sentry.publish(message, UNNUMBERED);
        }
    }

    /// Whether the broker had kept the queueing session for its present connection.
    pub fn has_kept_session(&self) -> bool {
        self.session.as_ref().unwrap_or(&self.main).abilities().is_some_and(|abilities| abilities.has_session)
    }

    /// A link ignores a ticket that is not its own.
    pub fn acknowledge(&self, ticket: Ticket) {
        self.session.as_ref().unwrap_or(&self.main).acknowledge(ticket);
        if let Some(trackers) = &self.side.trackers {
            trackers.acknowledge(ticket);
        }
    }

    /// The witness only ever says `Up`: its will may have fired. Safe to cancel.
    pub async fn next(&mut self) -> (Which, LinkEvent<u64>) {
        loop {
            tokio::select! {
                Some(event) = self.main.next() => return (Which::Main, event),
                Some(event) = next_of(&mut self.session) => return (Which::Session, event),
                Some(event) = next_of(&mut self.side.trackers) => return (Which::Trackers, event),
                Some(event) = next_of(&mut self.side.sentry) => return (Which::Sentry, event),
                Some(event) = next_of(&mut self.witness) => if matches!(event, LinkEvent::Up) {
                    return (Which::Main, LinkEvent::Subscribed);
                },
                else => std::future::pending().await,
            }
        }
    }

    pub fn try_next(&mut self, which: Which) -> Option<LinkEvent<u64>> {
        match which {
            Which::Main => self.main.try_next(),
            Which::Session => self.session.as_mut()?.try_next(),
            Which::Trackers => self.side.trackers.as_mut()?.try_next(),
            Which::Sentry => self.side.sentry.as_mut()?.try_next(),
        }
    }

    /// Disconnects without firing a will.
    pub async fn close(self, say_offline: bool) {
        if say_offline {
            self.main.publish(self.offline, UNNUMBERED);
        }
        for link in
            [self.session, self.witness, Some(self.main), self.side.trackers, self.side.sentry].into_iter().flatten()
        {
            close(link).await;
        }
    }
}

impl Queue {
    fn options(self, broker: Broker) -> Options {
        let mut options = Options::new(broker, self.filters);
        options.persistent_id = Some(self.client_id);
        options.former_filters = self.former_filters;
        options.unqueued_filters = self.unqueued_filters;
        options.keep_alive = KEEP_ALIVE;
        options.bulk = true;
        options
    }
}

fn start_member(broker: Broker, filters: Vec<String>) -> BrokerLink {
    let mut options = Options::new(broker, filters);
    options.reliable = false;
    options.keep_alive = Duration::ZERO;
    options.bulk = true;
    Link::start(options)
}

async fn next_of(link: &mut Option<BrokerLink>) -> Option<LinkEvent<u64>> {
    link.as_mut()?.next().await
}

async fn close(mut link: BrokerLink) {
    link.close();
    let _ = tokio::time::timeout(Duration::from_secs(2), async { while link.next().await.is_some() {} }).await;
}
