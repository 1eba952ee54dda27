//! One domain's border router: its state, its rounds and what it hears from peers.

mod answers;
mod peers;
mod queries;
mod reasons;
mod release;
mod stages;
mod streams;
mod sums;
mod windows;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use foldhash::HashMap;
use lamqtt_protocol::{Id, Point, Time};
use ring::hmac;

use self::peers::Neighbour;
use self::queries::ActiveQuery;
use self::streams::Stream;
use crate::builder::Builder;
use crate::guard::{Guard, Rule};
use crate::message::{Announcement, Spec};
use crate::offer::{Labels, Producer, ProducerId};
use crate::table::{Direct, Origin, Table};
use crate::{Memory, Message, Peer, QueryEvent, Sensor, Settings};

/// A border router, with no I/O and no clock. Sensors and peers are known by their places in the lists it was given.
///
/// After any `handle_*` call, call [`handle_timeout`](Self::handle_timeout). Then store what
/// [`poll_memory`](Self::poll_memory) gives, and only then drain [`poll_message`](Self::poll_message) and
/// [`poll_event`](Self::poll_event).
pub struct Router {
    settings: Settings,
    sensors: Vec<OwnSensor>,
    /// Each of those by its id.
    sensor_places: HashMap<ProducerId, usize>,
    peers: Vec<Neighbour>,
    table: Table,
    builder: Builder,
    /// Whether the table lags behind the sensors or the announcements.
    is_stale: bool,
    announcement: Announcement,
    streams: BTreeMap<u64, Stream>,
    by_spec: HashMap<Arc<Spec>, u64>,
    /// How often each stream has been opened for a peer in this round.
    openings: HashMap<Arc<Spec>, u32>,
    /// The last number given to a stream, a rank or a revision.
    counter: u64,
    guard: Guard,
    queries: BTreeMap<Id, ActiveQuery>,
    messages: VecDeque<(usize, Message)>,
    events: VecDeque<(Id, QueryEvent)>,
}

struct OwnSensor {
    direct: Direct,
    /// When it counts as silent, if it is on offer.
    silent_at: Option<Time>,
}

impl Router {
    /// `secret` keys the producers' ids, so another secret gives them new ones.
    pub fn new(secret: &[u8], sensors: &[Sensor], peers: &[Peer], settings: Settings, now: Time) -> Self {
        let key = hmac::Key::new(hmac::HMAC_SHA256, secret);
        let keyed = |text: &str| {
            u64::from_le_bytes(*hmac::sign(&key, text.as_bytes()).as_ref().first_chunk().expect("32 bytes"))
        };
        let own_sensor = |(place, sensor): (usize, &Sensor)| {
            let id = keyed(&format!("{}/{}", sensor.kind, sensor.address));
            let producer = Producer { id, at: sensor.at, k: sensor.k, labels: labels(sensor, &settings) };
            let direct = Direct { kind: sensor.kind.clone(), producer, origin: Origin::Sensor(place) };
            OwnSensor { direct, silent_at: None }
        };
        let sensors: Vec<OwnSensor> = sensors.iter().enumerate().map(own_sensor).collect();
        Self {
            sensor_places: sensors.iter().map(|sensor| sensor.direct.producer.id).zip(0..).collect(),
            sensors,
            peers: peers.iter().copied().map(Neighbour::new).collect(),
            table: Table::new(keyed("table")),
            builder: Builder::default(),
            is_stale: false,
            announcement: Announcement::default(),
            streams: BTreeMap::new(),
            by_spec: HashMap::default(),
            openings: HashMap::default(),
            // From the clock, so that a restart does not repeat numbers that a peer still knows.
            counter: now.millis().saturating_mul(1_000).saturating_add(1),
            guard: Guard::new(Rule::of(&settings), keyed("memory")),
            queries: BTreeMap::new(),
            messages: VecDeque::new(),
            events: VecDeque::new(),
            settings,
        }
    }

    /// Gives a new router what [`poll_memory`](Self::poll_memory) last gave before a restart. If its secret was another
    /// then, it lets out no hidden producer until all in that memory has expired.
    pub fn restore(&mut self, memory: Memory, now: Time) {
        self.guard.restore(memory, now);
    }

    /// Tells a new router that it may have run before, and that there is nothing to [`restore`](Self::restore). It
    /// lets out no hidden producer for [`Settings::memory`].
    pub fn handle_lost_memory(&mut self, now: Time) {
        self.guard.handle_lost_memory(now);
    }

    /// One of the router's own sensors has measured `value`. One outside the range of its type is no reading.
    pub fn handle_reading(&mut self, sensor: usize, value: f64, now: Time) {
        let own = &mut self.sensors[sensor];
        if !self.settings.admits(&own.direct.kind, value) {
            return;
        }
        self.is_stale |= own.silent_at.is_none();
        own.silent_at = Some(now + self.settings.silence);
        self.record(sensor, value, now);
    }

    /// Builds offers and announces them. Call it once each [`Settings::round`].
    pub fn handle_round(&mut self, now: Time) {
        for sensor in &mut self.sensors {
            if sensor.silent_at.is_some_and(|silent_at| silent_at <= now) {
                sensor.silent_at = None;
                self.is_stale = true;
            }
        }
        self.openings.clear();
        self.forget_silent_peers(now);
        self.refresh(now);
        self.reroute(now);
        self.attach_producers(now);
        self.builder.extend(&mut self.table, &self.settings);
        self.renew_announcement();
        self.review_queries(now);
        self.sweep();
        for peer in 0..self.peers.len() {
            let table = self.table_for(peer);
            self.send_state(peer, table, now);
        }
    }

    /// Closes the windows that are due, and acts on what has changed.
    pub fn handle_timeout(&mut self, now: Time) {
        self.refresh(now);
        self.close_windows(now);
        self.plan_queries(now);
        for peer in 0..self.peers.len() {
            if self.peers[peer].is_behind {
                self.send_state(peer, None, now);
            }
        }
    }

    /// What the guard must know after a restart, if that has changed. It replaces what this gave before.
    pub fn poll_memory(&mut self) -> Option<Memory> {
        if self.settings.guard { self.guard.poll_memory() } else { None }
    }

    /// The next message, and the peer that it is for.
    pub fn poll_message(&mut self) -> Option<(usize, Message)> {
        self.messages.pop_front()
    }

    /// The next event, and the query that it is about.
    pub fn poll_event(&mut self) -> Option<(Id, QueryEvent)> {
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

    /// For each closed offer that the router knows, where its producers are.
    pub fn closed_offers(&self) -> impl Iterator<Item = Vec<Point>> {
        let closed = self.table.offers().filter(|offer| !offer.is_pool);
        closed.map(|offer| offer.members.iter().map(|member| member.at).collect())
    }

    /// How many streams the router makes or passes on.
    pub fn count_streams(&self) -> usize {
        self.by_spec.len()
    }

    /// For each producer with a k above 1 in each stream that the router makes: that k, and the size of the stream.
    pub fn hiding(&self) -> impl Iterator<Item = (u32, usize)> {
        let sums = self.streams.values().filter_map(|stream| Some((stream.sum()?, stream.producers.len())));
        sums.flat_map(|(sum, size)| sum.hidden().map(move |member| (member.k, size)))
    }

    /// A producer whose single values the router can ask for. Its own count even while they are not on offer.
    fn direct(&self, id: ProducerId) -> Option<&Direct> {
        let own = self.sensor_places.get(&id).map(|place| &self.sensors[*place].direct);
        own.or_else(|| self.table.direct.get(&id))
    }

    fn offered_sensors(&self) -> impl Iterator<Item = &Direct> {
        self.sensors.iter().filter(|sensor| sensor.silent_at.is_some()).map(|sensor| &sensor.direct)
    }

    fn refresh(&mut self, now: Time) {
        if !self.is_stale {
            return;
        }
        self.is_stale = false;
        self.table.learn(&self.peers.iter().map(|peer| &peer.announcement).collect::<Vec<_>>());

        let mut direct = BTreeMap::new();
        for (index, peer) in self.peers.iter().enumerate() {
            for (kind, producer) in peer.announcement.sensors.iter() {
                // No peer can claim the id of one of the router's own.
                if self.sensor_places.contains_key(&producer.id) || producer.has_other_unit(self.settings.unit(kind)) {
                    continue;
                }
                let origin = Origin::Peer(index);
                direct.insert(producer.id, Direct { kind: kind.clone(), producer: producer.clone(), origin });
            }
        }
        direct.extend(self.offered_sensors().map(|own| (own.producer.id, own.clone())));

        let has_sources = self.peers.iter().any(|peer| !peer.announcement.offers.is_empty());
        self.builder.refresh(&mut self.table, direct, &self.settings, has_sources);
        self.reroute(now);
        self.attach_producers(now);
    }

    fn renew_announcement(&mut self) {
        let mut sensors: Vec<_> = self.offered_sensors().map(|own| (own.kind.clone(), own.producer.clone())).collect();
        sensors.sort_by_key(|(_, producer)| producer.id);
        let offers = self.table.announce(&self.peers.iter().map(|peer| &peer.announcement).collect::<Vec<_>>());
        if *self.announcement.sensors != sensors || *self.announcement.offers != offers {
            let revision = self.number();
            self.announcement = Announcement { revision, sensors: sensors.into(), offers: offers.into() };
        }
    }

    fn number(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }
}

fn labels(sensor: &Sensor, settings: &Settings) -> Option<Arc<Labels>> {
    let labels = Labels {
        owner: sensor.owner.clone(),
        accuracy: sensor.accuracy.filter(|accuracy| accuracy.is_finite()),
        unit: settings.unit(&sensor.kind).map(String::from),
    };
    (labels != Labels::default()).then(|| Arc::new(labels))
}
