//! One domain's border router: its state, its rounds and what it hears from peers.

mod queries;
mod streams;
mod windows;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::{Id, Time};
use ring::hmac;

use self::queries::Standing;
use self::streams::Stream;
use crate::builder::Builder;
use crate::message::{Announcement, Body, Spec};
use crate::offer::{Producer, ProducerId};
use crate::table::{Direct, Origin, Table};
use crate::{Error, Event, Message, Peer, Sensor, Settings};

/// Streams that one peer may ask for at a time.
const MOST_WANTS: usize = 10_000;

/// A border router, with no I/O and no clock. Sensors and peers are known by their places in the lists it was given.
///
/// After any `handle_*` call, call [`handle_timeout`](Self::handle_timeout), and then drain
/// [`poll_message`](Self::poll_message) and [`poll_event`](Self::poll_event).
pub struct Router {
    settings: Settings,
    /// Each with when it counts as silent, if it has spoken.
    sensors: Vec<(Id, Producer, Option<Time>)>,
    peers: Vec<Neighbour>,
    table: Table,
    builder: Builder,
    /// Whether the table lags behind the sensors or the announcements.
    is_stale: bool,
    announcement: Announcement,
    streams: BTreeMap<u64, Stream>,
    by_spec: HashMap<Arc<Spec>, u64>,
    /// The next number for a stream or a revision.
    counter: u64,
    /// The hidden producers of each window that was let out lately, with its start and end.
    released: Vec<(u64, u64, Vec<ProducerId>)>,
    queries: BTreeMap<Id, Standing>,
    messages: VecDeque<(usize, Message)>,
    events: VecDeque<(Id, Event)>,
}

struct Neighbour {
    share: Peer,
    heard: Option<Time>,
    announcement: Announcement,
    /// The revision of our table that it has, or is about to get.
    holds: u64,
    /// Its number for each stream that it gets from us, and ours.
    served: BTreeMap<u64, u64>,
    /// Whether what we want of it has changed since it was told.
    is_behind: bool,
}

impl Router {
    /// `secret` keys the producers' ids, so another secret gives them new ones.
    pub fn new(secret: &[u8], sensors: &[Sensor], peers: &[Peer], settings: Settings, now: Time) -> Self {
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret);
        let keyed = |text: String| {
            u64::from_le_bytes(*hmac::sign(&key, text.as_bytes()).as_ref().first_chunk().expect("32 bytes"))
        };
        let sensor = |Sensor { address, kind, at, k }: &Sensor| {
            (kind.clone(), Producer { id: keyed(format!("{kind}/{address}")), at: *at, k: *k }, None)
        };
        let neighbour = |share: &Peer| Neighbour {
            share: *share,
            heard: None,
            announcement: Announcement::default(),
            holds: 0,
            served: BTreeMap::new(),
            is_behind: false,
        };
        Self {
            settings,
            sensors: sensors.iter().map(sensor).collect(),
            peers: peers.iter().map(neighbour).collect(),
            table: Table::new(keyed("table".into())),
            builder: Builder::default(),
            is_stale: false,
            announcement: Announcement::default(),
            streams: BTreeMap::new(),
            by_spec: HashMap::default(),
            // From the clock, so that a restart does not repeat numbers that a peer still knows.
            counter: now.millis().saturating_mul(1_000).saturating_add(1),
            released: Vec::new(),
            queries: BTreeMap::new(),
            messages: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// One of the router's own sensors has measured `value`.
    pub fn handle_reading(&mut self, sensor: usize, value: f64, now: Time) {
        if value.is_finite() {
            self.is_stale |= self.sensors[sensor].2.replace(now + self.settings.silence).is_none();
            self.record(sensor, value, now);
        }
    }

    /// A message has come from a peer. One that is refused changes nothing.
    pub fn handle_message(&mut self, peer: usize, message: Message, now: Time) -> Result<(), Error> {
        match message.0 {
            Body::State { holds, wants, table } => {
                let is_sound = |table: &Announcement| table.offers.iter().all(|known| !known.offer.members.is_empty());
                if wants.len() > MOST_WANTS || !table.as_ref().is_none_or(is_sound) {
                    return Err(Error("it asks for too many streams, or has an empty offer".into()));
                }
                let neighbour = &mut self.peers[peer];
                (neighbour.heard, neighbour.holds) = (Some(now), holds);
                if let Some(table) = table {
                    (neighbour.announcement, self.is_stale) = (table, true);
                }
                self.serve(peer, wants, now);
            }
            Body::Window { stream, window, part } => self.receive(peer, stream, window, part, now)?,
            Body::Refused { stream: number, refusal } => {
                if let Some(stream) = self.streams.get(&number).filter(|stream| stream.comes_from(peer)) {
                    self.fail(number, stream.vet(refusal), now);
                }
            }
        }
        Ok(())
    }

    /// Builds offers and announces them. Call it once each [`Settings::round`].
    pub fn handle_round(&mut self, now: Time) {
        for (.., until) in &mut self.sensors {
            self.is_stale |= until.take_if(|until| *until <= now).is_some();
        }
        for neighbour in self
            .peers
            .iter_mut()
            .filter(|peer| peer.heard.is_some_and(|heard| now.since(heard) > self.settings.round * 3))
        {
            (neighbour.heard, neighbour.announcement, neighbour.holds, self.is_stale) =
                (None, Announcement::default(), 0, true);
            neighbour.served.clear();
        }
        self.refresh(now);
        self.builder.extend(&mut self.table, &self.settings);
        let sensors = self
            .sensors
            .iter()
            .filter(|(.., until)| until.is_some())
            .map(|(kind, producer, _)| (kind.clone(), *producer));
        let mut sensors: Vec<_> = sensors.collect();
        sensors.sort_by_key(|(_, producer)| producer.id);
        let offers = self.table.announce(&self.peers.iter().map(|peer| &peer.announcement).collect::<Vec<_>>());
        if *self.announcement.sensors != sensors || *self.announcement.offers != offers {
            self.announcement =
                Announcement { revision: self.number(), sensors: sensors.into(), offers: offers.into() };
        }
        self.review_queries(now);
        self.sweep();
        (0..self.peers.len()).for_each(|peer| self.send_state(peer, true));
    }

    /// Closes the windows that are due, and acts on what has changed.
    pub fn handle_timeout(&mut self, now: Time) {
        self.refresh(now);
        self.close_windows(now);
        self.plan_queries(now);
        for peer in 0..self.peers.len() {
            if self.peers[peer].is_behind {
                self.send_state(peer, false);
            }
        }
    }

    /// The next message, and the peer that it is for.
    pub fn poll_message(&mut self) -> Option<(usize, Message)> {
        self.messages.pop_front()
    }

    /// The next event, and the query that it is about.
    pub fn poll_event(&mut self) -> Option<(Id, Event)> {
        self.events.pop_front()
    }

    /// Whether a peer has been heard from in the last three rounds.
    pub fn hears(&self, peer: usize) -> bool {
        self.peers[peer].heard.is_some()
    }

    /// How many offers the router knows, and how many producer ids those hold together.
    pub fn table_size(&self) -> (usize, usize) {
        self.table.offers().fold((0, 0), |(offers, ids), offer| (offers + 1, ids + offer.members.len()))
    }

    /// How many streams the router makes or passes on.
    pub fn count_streams(&self) -> usize {
        self.by_spec.len()
    }

    /// For each producer with a k above 1 in each stream that the router makes: that k, and the size of the stream.
    pub fn hiding(&self) -> impl Iterator<Item = (u32, usize)> {
        let sums = self.streams.values().filter_map(|stream| Some((stream.sum()?, stream.producers.len())));
        sums.flat_map(|(sum, size)| sum.hidden.iter().map(move |(_, k)| (*k, size)))
    }

    fn refresh(&mut self, now: Time) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        self.table.learn(&self.peers.iter().map(|peer| &peer.announcement).collect::<Vec<_>>());
        let of_peers = self.peers.iter().enumerate().flat_map(|(index, peer)| {
            peer.announcement.sensors.iter().map(move |(kind, producer)| (kind, producer, Origin::Peer(index)))
        });
        let own = self
            .sensors
            .iter()
            .enumerate()
            .filter(|(_, (.., until))| until.is_some())
            .map(|(index, (kind, producer, _))| (kind, producer, Origin::Sensor(index)));
        // The router's own come last, so that no peer can claim one of their ids.
        let direct = of_peers
            .chain(own)
            .map(|(kind, producer, origin)| (producer.id, Direct { kind: kind.clone(), producer: *producer, origin }));
        let has_sources = self.peers.iter().any(|peer| !peer.announcement.offers.is_empty());
        self.builder.refresh(&mut self.table, direct.collect(), &self.settings, has_sources);
        self.reroute(now);
    }

    fn send_state(&mut self, peer: usize, with_table: bool) {
        let wants = self
            .streams
            .iter()
            .filter(|(_, stream)| stream.comes_from(peer))
            .map(|(number, stream)| (*number, stream.spec.clone()))
            .collect();
        let (neighbour, Announcement { revision, sensors, offers }) = (&mut self.peers[peer], &self.announcement);
        let table =
            (with_table && neighbour.share > Peer::Nothing && neighbour.holds != *revision).then(|| Announcement {
                revision: *revision,
                sensors: if neighbour.share == Peer::Values { sensors.clone() } else { Arc::default() },
                offers: offers.clone(),
            });
        neighbour.is_behind = false;
        self.messages.push_back((peer, Message(Body::State { holds: neighbour.announcement.revision, wants, table })));
    }

    fn number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }
}
