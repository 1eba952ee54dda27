//! A broker in memory, with the real [`Broadcaster`] attached to it.

use std::collections::BTreeSet;

use lamqtt_protocol::{CellFilter, CellMessage, CellTopic, Filter, Time};

use crate::retained::Retained;
use crate::{Action, Broadcaster, Publication, Update};

/// Retains what a backend publishes to cells. The caller passes its live messages on to each [`Subscriber`].
#[derive(Default)]
pub struct MemoryBroker {
    /// The most retained messages that one subscription replays, as in a broker with a full queue.
    pub replay_limit: Option<usize>,
    retained: Retained,
    backend: Option<Broadcaster>,
    live: Vec<Publication>,
}

/// The subscriptions of one connection.
#[derive(Default)]
pub struct Subscriber {
    filters: BTreeSet<Filter>,
}

impl MemoryBroker {
    /// Starts a backend that has these notices, in place of any before.
    pub fn start_backend(&mut self, notices: impl IntoIterator<Item = Update>, now: Time) {
        let mut backend = Broadcaster::new(Vec::new());
        for update in notices {
            backend.handle_update(update, now);
        }
        backend.handle_connected(now);
        self.backend = Some(backend);
    }

    /// Kills it, with all that it has yet to publish.
    pub fn kill_backend(&mut self) {
        self.backend = None;
    }

    /// Tells the backend of a change. It is published by the next [`run`](Self::run).
    pub fn update(&mut self, update: Update, now: Time) {
        if let Some(backend) = &mut self.backend {
            backend.handle_update(update, now);
        }
    }

    /// Restarts the broker, which keeps nothing. Its subscribers are to be dropped.
    pub fn restart(&mut self, now: Time) {
        self.retained = Retained::default();
        self.live.clear();
        if let Some(backend) = &mut self.backend {
            backend.handle_connected(now);
        }
    }

    /// Lets the backend do all that is due, and returns what it has published.
    pub fn run(&mut self, now: Time) -> Vec<Publication> {
        if let Some(mut backend) = self.backend.take() {
            backend.handle_timeout(now);
            while let Some(action) = backend.poll_action() {
                self.carry_out(action, &mut backend, now);
            }
            self.backend = Some(backend);
        }
        std::mem::take(&mut self.live)
    }

    /// When [`run`](Self::run) next has something to do.
    pub fn deadline(&self) -> Option<Time> {
        self.backend.as_ref()?.deadline()
    }

    /// All that it retains.
    pub fn retained(&self) -> impl Iterator<Item = &Publication> {
        self.retained.iter()
    }

    /// Adds a subscription, and returns its replay.
    pub fn subscribe(&self, subscriber: &mut Subscriber, filter: &CellFilter) -> Vec<Publication> {
        subscriber.filters.insert(parse(filter));
        self.replay(filter)
    }

    /// What a new subscription gets.
    pub fn replay(&self, filter: &CellFilter) -> Vec<Publication> {
        let mut replay = self.retained.matching(filter);
        replay.truncate(self.replay_limit.unwrap_or(usize::MAX));
        replay
    }

    fn carry_out(&mut self, action: Action, backend: &mut Broadcaster, now: Time) {
        match action {
            Action::Publish(publication) => self.publish(publication),
            Action::Subscribe(filters) => {
                for kept in filters.iter().flat_map(|filter| self.replay(filter)) {
                    backend.handle_replayed(kept.topic, &kept.payload, now);
                }
            }
            Action::Unsubscribe(_) => {}
        }
    }

    fn publish(&mut self, publication: Publication) {
        if publication.retain {
            self.retained.insert(&publication);
        }
        self.live.push(publication);
    }
}

impl Subscriber {
    /// Ends a subscription.
    pub fn unsubscribe(&mut self, filter: &CellFilter) {
        self.filters.remove(&parse(filter));
    }

    /// Whether it gets what is published on `topic`.
    pub fn hears(&self, topic: &CellTopic) -> bool {
        if self.filters.is_empty() {
            return false;
        }
        let topic = topic.to_string();
        self.filters.iter().any(|filter| filter.matches_text(&topic))
    }
}

impl Publication {
    /// What a listener makes of it.
    pub fn to_message(&self) -> CellMessage {
        CellMessage::read(self.topic.clone(), &self.payload)
    }
}

fn parse(filter: &CellFilter) -> Filter {
    filter.to_string().parse().expect("a root is one level of a valid topic")
}
