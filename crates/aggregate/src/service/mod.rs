//! Runs a [`Router`] on MQTT.
//!
//! A router publishes only on its own broker, and reads what is meant for it on each peer's. Under
//! `LAMQTT/aggregate/<name>/` it has `to/<peer>`, `queries/<query>`, `results/<query>` and `status`.

#![allow(clippy::disallowed_methods, reason = "this is where the real clock enters")]

mod config;
mod memory_file;
mod output;
mod request;

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use lamqtt_link::{Failure, Link, LinkEvent, Message as Packet, Options};
use lamqtt_protocol::{Id, Time};
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

pub use self::config::{Config, Feed, Remote};
use self::memory_file::MemoryFile;
pub use self::request::Ask;
use crate::Router;
use crate::envelope::{Channel, Fault};

const MOST_QUERIES: usize = 1_000;

struct Service {
    config: Config,
    router: Router,
    link: Link<()>,
    channels: Vec<Channel>,
    asks: BTreeMap<Id, Ask>,
    memory: MemoryFile,
    refused: Refused,
    status: Value,
    was_up: bool,
}

/// Counts of what the router has not used.
#[derive(Default, Serialize)]
struct Refused {
    unsigned: u64,
    replayed: u64,
    malformed: u64,
    /// Those that hold no number.
    readings: u64,
    out_of_range: u64,
}

/// Serves until `stop` completes. It fails only if its own broker refuses the first connection for good.
pub async fn run(config: Config, stop: impl Future<Output = ()>) -> Result<(), Failure> {
    let (from_peers, mut peer_packets) = mpsc::channel(256);
    let mut listeners = JoinSet::new();
    for (index, remote) in config.peers.iter().enumerate() {
        let topic = remote.namespace.topic(&["LAMQTT/aggregate", remote.name.as_str(), "to", config.name.as_str()]);
        listeners.spawn(listen(index, remote.clone(), topic, from_peers.clone()));
    }
    let mut rounds = tokio::time::interval(config.settings.round);
    let mut stop = std::pin::pin!(stop);
    rounds.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let mut service = Service::start(config);
    loop {
        let pause = service.router.deadline().map_or(Duration::MAX, |deadline| deadline.since(now()));
        tokio::select! {
            Some(event) = service.link.next() => service.handle_link_event(event)?,
            Some((peer, packet)) = peer_packets.recv() => service.handle_peer_packet(peer, &packet),
            _ = rounds.tick() => {
                service.router.handle_round(now());
                service.publish_status();
            }
            () = tokio::time::sleep(pause) => {}
            () = &mut stop => break,
        }
        service.flush();
    }
    service.link.publish(service.config.offline(), ());
    service.link.close();
    let _ = tokio::time::timeout(Duration::from_secs(2), async { while service.link.next().await.is_some() {} }).await;
    Ok(())
}

async fn listen(index: usize, remote: Remote, topic: String, from_peers: mpsc::Sender<(usize, Packet)>) {
    let mut link = Link::<()>::start(Options::new(remote.broker.clone(), vec![topic]));
    let mut last_failure = None;
    while let Some(event) = link.next().await {
        match event {
            LinkEvent::Received(packet, _) => {
                // It fails only once the service has stopped.
                let _ = from_peers.send((index, packet)).await;
            }
            LinkEvent::Up => tracing::info!("listening to {} on {}", remote.name, remote.broker),
            LinkEvent::Down(failure) if last_failure.as_ref() != Some(&failure) => {
                tracing::warn!("{} at {}: {failure}; trying again", remote.name, remote.broker);
                last_failure = Some(failure);
            }
            _ => {}
        }
    }
}

impl Service {
    fn start(config: Config) -> Self {
        let sensors: Vec<_> = config.feeds.iter().map(|feed| feed.sensor.clone()).collect();
        let shares: Vec<_> = config.peers.iter().map(|remote| remote.share).collect();
        let mut router =
            Router::new(&config.key.secret_for(config.generation), &sensors, &shares, config.settings.clone(), now());
        let memory = match &config.memory_file {
            Some(path) if config.settings.guard => MemoryFile::open(path, &mut router, now()),
            _ => MemoryFile::none(),
        };
        for (name, ask) in &config.queries {
            router.ask(name.clone(), ask.query.clone());
        }
        let filters =
            config.feeds.iter().map(|feed| &feed.topic).map(ToString::to_string).chain([config.topic("queries/+")]);
        let mut options = Options::new(config.broker.clone(), lamqtt_link::disjoint(filters));
        options.will = Some(config.offline());
        let channel = |remote: &Remote| {
            Channel::new(config.name.clone(), &config.key, remote.name.clone(), remote.key.clone(), now())
        };
        let channels = config.peers.iter().map(channel).collect();
        let asks = config.queries.clone();
        Self {
            router,
            link: Link::start(options),
            channels,
            asks,
            memory,
            refused: Refused::default(),
            status: Value::Null,
            was_up: false,
            config,
        }
    }

    fn handle_link_event(&mut self, event: LinkEvent<()>) -> Result<(), Failure> {
        match event {
            LinkEvent::Received(packet, _) => self.handle_own_packet(&packet),
            LinkEvent::Up => {
                self.was_up = true;
                self.status = Value::Null;
                tracing::info!("{} is ready on {}", self.config.name, self.config.broker);
            }
            LinkEvent::Down(failure @ (Failure::Login | Failure::Tls(_) | Failure::Refused(_))) if !self.was_up => {
                return Err(failure);
            }
            LinkEvent::Down(failure) => tracing::warn!("{}: {failure}; trying again", self.config.broker),
            LinkEvent::Dropped((), reason) => tracing::debug!("a message was not sent: {reason}"),
            _ => {}
        }
        Ok(())
    }

    fn handle_own_packet(&mut self, packet: &Packet) {
        if let Some(name) = packet.topic.strip_prefix(&self.config.topic("queries/")) {
            if let Ok(name) = name.parse() {
                self.handle_query(name, &packet.payload);
            }
            return;
        }
        // A retained reading is of unknown age.
        if !packet.retain {
            self.handle_reading(packet);
        }
    }

    fn handle_reading(&mut self, packet: &Packet) {
        for (index, feed) in self.config.feeds.iter().enumerate() {
            if feed.topic.as_str() != packet.topic {
                continue;
            }
            match feed.value(&packet.payload) {
                Some(value) if self.config.settings.admits(&feed.sensor.kind, value) => {
                    self.router.handle_reading(index, value, now());
                }
                Some(_) => count(&mut self.refused.out_of_range, || {
                    format!("a reading on {} is outside the range of `{}`", feed.topic, feed.sensor.kind)
                }),
                None => count(&mut self.refused.readings, || format!("a reading on {} holds no number", feed.topic)),
            }
        }
    }

    /// An empty payload ends the query.
    fn handle_query(&mut self, name: Id, payload: &[u8]) {
        if self.config.queries.contains_key(&name) {
            self.refuse_query(&name, "the router's file has a query of this name");
            return;
        }
        if payload.is_empty() {
            if self.asks.remove(&name).is_some() {
                self.router.cancel(&name);
            }
            return;
        }
        if self.asks.len() >= MOST_QUERIES && !self.asks.contains_key(&name) {
            self.refuse_query(&name, &format!("a router is limited to {MOST_QUERIES} queries"));
            return;
        }
        match Ask::from_json(payload) {
            Ok(ask) => {
                self.router.ask(name.clone(), ask.query.clone());
                self.asks.insert(name, ask);
            }
            Err(error) => self.refuse_query(&name, &error.to_string()),
        }
    }

    fn refuse_query(&mut self, name: &Id, reason: &str) {
        self.report(name, &json!({ "state": "refused", "reason": reason }));
    }

    fn handle_peer_packet(&mut self, peer: usize, packet: &Packet) {
        let opened = self.channels[peer].open(&packet.payload, now());
        let handled =
            opened.and_then(|message| self.router.handle_message(peer, message, now()).map_err(|_| Fault::Malformed));
        let (counter, hint) = match handled {
            Ok(()) => return,
            Err(Fault::Unsigned) => (&mut self.refused.unsigned, "is not signed with its key"),
            Err(Fault::Replayed) => (&mut self.refused.replayed, "is a replay, or its clock is over a minute off"),
            Err(Fault::Malformed) => (&mut self.refused.malformed, "is malformed"),
        };
        count(counter, || format!("a message from {} {hint}", self.config.peers[peer].name));
    }
}

/// Logs once for each doubling, so that a flood of bad messages is not a flood of lines.
fn count(counter: &mut u64, what: impl FnOnce() -> String) {
    *counter += 1;
    if counter.is_power_of_two() {
        tracing::warn!(total = *counter, "{}", what());
    }
}

fn now() -> Time {
    SystemTime::now().into()
}
