//! Runs the [`Broadcaster`] on a connection of its own, so that listeners and clients never wait for each other.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;
use lamqtt_cells::{Action, Availability, Broadcaster, Update};
use lamqtt_link::{Broker, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{CellTopic, Namespace, Time};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinHandle;

use crate::now;

/// Messages that the link has been given, and the broker has yet to answer for.
const IN_FLIGHT: usize = 512;
const KEEP_ALIVE: Duration = Duration::from_secs(10);
const RECONNECT_PAUSE: Duration = Duration::from_millis(500);
const STOP_WAIT: Duration = Duration::from_secs(3);

type Batch = Vec<(Update, Time)>;

/// Only the lead has one. It stops at once when dropped.
pub(crate) struct Cells {
    /// Each with the number of commits that must be done before it may go.
    unstored: VecDeque<(u64, Update, Time)>,
    updates: Option<mpsc::UnboundedSender<Batch>>,
    availability: watch::Receiver<Availability>,
    task: JoinHandle<()>,
}

struct Connection {
    broadcaster: Broadcaster,
    broker: Broker,
    namespace: Namespace,
    /// `None` in the pause before another. A link would send its old messages again, the clock among them.
    link: Option<Link<()>>,
    reconnects_at: Time,
    in_flight: usize,
    has_warned: bool,
}

impl Cells {
    /// `broadcaster` has been told of the live notices.
    pub fn start(broadcaster: Broadcaster, broker: Broker, namespace: Namespace) -> Self {
        let (updates, update_queue) = mpsc::unbounded_channel();
        let (reports, availability) = watch::channel(broadcaster.availability());
        let connection = Connection {
            broadcaster,
            broker,
            namespace,
            link: None,
            reconnects_at: now(),
            in_flight: 0,
            has_warned: false,
        };
        let task = tokio::spawn(connection.run(update_queue, reports));
        Self { unstored: VecDeque::new(), updates: Some(updates), availability, task }
    }

    pub fn push(&mut self, update: Update, gate: u64, time: Time) {
        self.unstored.push_back((gate, update, time));
    }

    /// Passes on the updates that are stored.
    pub fn release(&mut self, commits_done: u64) {
        let stored = std::iter::from_fn(|| self.unstored.pop_front_if(|(gate, ..)| *gate <= commits_done));
        let batch: Batch = stored.map(|(_, update, time)| (update, time)).collect();
        if let Some(updates) = self.updates.as_ref().filter(|_| !batch.is_empty()) {
            // A task that has cleaned up is gone.
            let _ = updates.send(batch);
        }
    }

    pub fn is_unavailable(&self) -> bool {
        *self.availability.borrow() == Availability::Unavailable
    }

    /// Leaves the broker's copy whole, for listeners to go on reading.
    pub async fn close(mut self) {
        self.updates = None;
        if tokio::time::timeout(STOP_WAIT, &mut self.task).await.is_err() {
            tracing::debug!("the cells could not be brought up to date before the stop");
        }
    }
}

impl Drop for Cells {
    fn drop(&mut self) {
        self.task.abort();
    }
}

impl Connection {
    async fn run(mut self, mut updates: mpsc::UnboundedReceiver<Batch>, reports: watch::Sender<Availability>) {
        while self.broadcaster.availability() != Availability::Cleared {
            let due = if self.link.is_some() { self.broadcaster.deadline() } else { Some(self.reconnects_at) };
            // The calendar may be set back.
            let pause = due.map_or(Duration::MAX, |due| due.since(now())).min(KEEP_ALIVE);
            tokio::select! {
                batch = updates.recv() => {
                    let Some(batch) = batch else { break };
                    for (update, time) in batch {
                        self.broadcaster.handle_update(update, time);
                    }
                }
                Some(event) = async { self.link.as_mut()?.next().await } => self.handle_events(event),
                () = tokio::time::sleep(pause) => self.connect_if_down(),
            }
            self.broadcaster.handle_timeout(now());
            self.carry_out_actions();
            self.report(&reports);
        }
        self.finish().await;
    }

    fn connect_if_down(&mut self) {
        self.link.get_or_insert_with(|| {
            let mut options = Options::new(self.broker.clone(), Vec::new());
            options.keep_alive = KEEP_ALIVE;
            options.bulk = true;
            Link::start(options)
        });
    }

    fn disconnect(&mut self) {
        self.link = None;
        self.in_flight = 0;
        self.reconnects_at = now() + RECONNECT_PAUSE;
        self.broadcaster.handle_disconnected();
    }

    fn handle_events(&mut self, first: LinkEvent<()>) {
        self.handle_event(first);
        for _ in 0..IN_FLIGHT {
            let Some(event) = self.link.as_mut().and_then(Link::try_next) else { return };
            self.handle_event(event);
        }
    }

    fn handle_event(&mut self, event: LinkEvent<()>) {
        match event {
            LinkEvent::Up => self.broadcaster.handle_connected(now()),
            LinkEvent::Down(_) => self.disconnect(),
            LinkEvent::Accepted(()) => self.in_flight -= 1,
            LinkEvent::Dropped((), reason) => {
                self.in_flight -= 1;
                if !std::mem::replace(&mut self.has_warned, true) {
                    tracing::warn!("a message for listeners was not sent: {reason}");
                }
            }
            LinkEvent::Received(message, _) if message.retain => {
                if let Some(topic) = self.namespace.read_cell_topic(&message.topic) {
                    self.broadcaster.handle_replayed(topic, &message.payload, now());
                }
            }
            _ => {}
        }
    }

    fn carry_out_actions(&mut self) {
        if self.broadcaster.is_overrun() {
            tracing::warn!("the broker cannot keep up with the cells; connecting again");
            return self.disconnect();
        }
        let Some(link) = &self.link else { return };
        while self.in_flight < IN_FLIGHT {
            match self.broadcaster.poll_action() {
                None => return,
                Some(Action::Subscribe(filters)) => link.subscribe(self.namespace.cell_filters(&filters)),
                Some(Action::Unsubscribe(filters)) => link.unsubscribe(self.namespace.cell_filters(&filters)),
                Some(Action::Publish(publication)) => {
                    link.publish(self.message(&publication.topic, publication.payload, publication.retain), ());
                    self.in_flight += 1;
                }
            }
        }
    }

    fn message(&self, topic: &CellTopic, payload: std::sync::Arc<[u8]>, retain: bool) -> Message {
        let mut message = Message::new(self.namespace.cell_topic(topic), Bytes::from_owner(payload));
        message.retain = retain;
        message.reliable = retain;
        message
    }

    fn report(&self, reports: &watch::Sender<Availability>) {
        let availability = self.broadcaster.availability();
        if reports.send_replace(availability) != availability && availability == Availability::Unavailable {
            tracing::warn!(
                "nobody can listen to cells: the broker replays no retained message to a wildcard, or this login may \
                 not use {}",
                self.namespace.cells_of("#")
            );
        }
    }

    async fn finish(mut self) {
        self.broadcaster.flush(now());
        loop {
            self.carry_out_actions();
            let Some(link) = self.link.as_mut().filter(|_| self.in_flight > 0) else { break };
            let Some(event) = link.next().await else { return };
            self.handle_event(event);
        }
        if let Some(link) = &mut self.link {
            link.close();
            while link.next().await.is_some() {}
        }
    }
}
