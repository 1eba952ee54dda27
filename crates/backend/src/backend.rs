//! The backend's loop: take a batch from the broker, store what it changed, and only then answer and acknowledge.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use lamqtt_engine::{Delivery, Engine};
use lamqtt_link::{Event, Failure, Link, Message, Options, Ticket};
use lamqtt_protocol::{Reply, Time, Topic};
use tokio::time::{Instant, MissedTickBehavior, timeout_at};

use crate::intake::Intake;
use crate::replays::Replays;
use crate::store::Store;
use crate::{Config, Error};

/// The most messages that share one commit.
const BATCH: usize = 512;
/// How often delivery marks are stored, expiry is checked and the list of topics is refreshed.
const TICK: Duration = Duration::from_millis(200);
const STOP_WAIT: Duration = Duration::from_secs(5);

type BrokerLink = Link<Option<Delivery>>;

/// A backend with its data loaded.
pub struct Backend {
    config: Config,
    client_id: String,
    store: Arc<Store>,
    intake: Intake,
    tickets: Vec<Ticket>,
    /// Whether something in this batch must be stored before the outbox may go.
    must_commit: bool,
    /// The list of topics as last published, and the engine's revision of it. `None` until the first connection.
    listed: Option<(u64, Vec<Topic>)>,
    failure: Option<Failure>,
}

impl Backend {
    /// Opens or creates the data folder.
    pub fn open(config: Config) -> Result<Self, Error> {
        let (store, contents) = Store::open(&config.data)?;
        let (notices, clients) = (contents.snapshot.notices.len(), contents.snapshot.clients.len());
        tracing::info!("data in {}: {notices} notices, {clients} clients", config.data.display());
        let mut engine = Engine::new(config.position_ttl);
        engine.restore(contents.snapshot, now());
        let (namespace, replays) = (config.namespace.clone(), Replays::new(contents.histories));
        let mut intake = Intake { engine, replays, namespace, strict_ids: config.strict_ids, outbox: Vec::new() };
        intake.collect_deliveries(true);
        // The broker's session holds subscriptions, so another prefix needs another session.
        let session = xxhash_rust::xxh3::xxh3_64_with_seed(config.namespace.prefix().as_bytes(), contents.instance);
        let client_id = format!("lamqtt{session:016x}");
        Ok(Self {
            config,
            client_id,
            store: Arc::new(store),
            intake,
            tickets: Vec::new(),
            must_commit: false,
            listed: None,
            failure: None,
        })
    }

    /// Serves until `stop` completes. An unreachable broker is waited for.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let offline = Message::new(self.config.namespace.status(), Reply::offline_payload()).retained();
        let mut options = Options::new(self.config.broker.clone(), self.config.namespace.backend_filters());
        (options.persistent_id, options.will) = (Some(self.client_id.clone()), Some(offline.clone()));
        let mut link = Link::start(options);
        let mut tick = tokio::time::interval(TICK);
        tick.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut stop = std::pin::pin!(stop);
        loop {
            tokio::select! {
                Some(event) = link.next() => {
                    self.handle(event, &link)?;
                    for _ in 1..BATCH {
                        let Some(event) = link.try_next() else { break };
                        self.handle(event, &link)?;
                    }
                }
                _ = tick.tick() => {
                    self.intake.engine.handle_timeout(now());
                    self.must_commit = true;
                    self.refresh_topics();
                }
                () = &mut stop => break,
            }
            if std::mem::take(&mut self.must_commit) {
                self.commit().await?;
            }
            self.intake.outbox.drain(..).for_each(|(message, delivery)| link.publish(message, delivery));
            self.tickets.drain(..).for_each(|ticket| link.acknowledge(ticket));
        }
        link.publish(offline, None);
        link.close();
        // Messages that arrive from here on stay unacknowledged, so the broker keeps them for the next start.
        let deadline = Instant::now() + STOP_WAIT;
        while let Ok(Some(event)) = timeout_at(deadline, link.next()).await {
            if let Event::Accepted(Some(delivery)) = event {
                self.intake.engine.confirm(delivery);
            }
        }
        self.commit().await
    }

    fn handle(&mut self, event: Event<Option<Delivery>>, link: &BrokerLink) -> Result<(), Error> {
        match event {
            Event::Received(message, ticket) => {
                self.must_commit |= self.intake.receive(&message, ticket.is_redelivery(), now());
                self.tickets.extend(message.reliable.then_some(ticket));
            }
            Event::Accepted(Some(delivery)) => self.intake.engine.confirm(delivery),
            Event::Dropped(delivery, reason) => match delivery {
                Some(delivery) => tracing::warn!("a notice for {} was not sent: {reason}", delivery.mc),
                None => tracing::warn!("a status or answer was not sent: {reason}"),
            },
            Event::Up => {
                self.failure = None;
                link.publish(self.list_topics(), None);
                let online = Reply::online_payload(self.config.position_ttl);
                link.publish(Message::new(self.config.namespace.status(), online).retained(), None);
                tracing::info!("ready on {}", self.config.broker);
            }
            Event::Down(failure @ (Failure::Login | Failure::Tls(_))) if self.listed.is_none() => {
                return Err(Error::Broker(failure));
            }
            Event::Down(failure) if self.failure.as_ref() != Some(&failure) => {
                tracing::warn!("{}: {failure}; trying again", self.config.broker);
                self.failure = Some(failure);
            }
            _ => {}
        }
        Ok(())
    }

    fn refresh_topics(&mut self) {
        let engine = &self.intake.engine;
        let Some((revision, topics)) = &mut self.listed else { return };
        if self.failure.is_none()
            && std::mem::replace(revision, engine.topics_revision()) != *revision
            && !engine.topics().eq(&*topics)
        {
            let message = self.list_topics();
            self.intake.outbox.push((message, None));
        }
    }

    fn list_topics(&mut self) -> Message {
        let engine = &self.intake.engine;
        let (_, topics) = self.listed.insert((engine.topics_revision(), engine.topics().cloned().collect()));
        Message::new(self.config.namespace.topics(), Reply::topics_payload(topics)).retained()
    }

    async fn commit(&mut self) -> Result<(), Error> {
        let changes: Vec<_> = std::iter::from_fn(|| self.intake.engine.poll_change()).collect();
        let histories = self.intake.replays.take_changes();
        if changes.is_empty() && histories.is_empty() {
            return Ok(());
        }
        let store = self.store.clone();
        let committed = tokio::task::spawn_blocking(move || store.commit(&changes, &histories)).await;
        committed
            .unwrap_or_else(|error| Err(Error::Store { folder: self.config.data.clone(), cause: error.to_string() }))
    }
}

fn now() -> Time {
    SystemTime::now().into()
}
