//! One random graph of routers and producers, and random queries on it.

use std::time::Duration;

use lamqtt_aggregate::{Function, Network, Query, Sensor, Settings};
use lamqtt_protocol::{Id, Point, Region};
use rand::RngExt;

use super::Setup;
use crate::Rng;

/// The paper's unit square, in metres.
const SIDE: f64 = 10_000.0;
const EDGE_PROBABILITY: f64 = 0.15;
const ROUTERS_A_PRODUCER: usize = 3;

/// In the network the routers come first, and then a domain for each sensor.
pub(super) struct Scenario {
    pub network: Network,
    pub sensors: Vec<Sensor>,
    routers: usize,
}

pub(super) struct Question {
    pub asker: usize,
    pub region: Region,
    /// The producers that the region was drawn around.
    pub matching: Vec<usize>,
}

impl Scenario {
    /// With the producers of `setup`, and after those `spare` more that are drawn alike.
    pub fn new(setup: &Setup, spare: usize, settings: &Settings, rng: &mut Rng) -> Self {
        let routers = setup.routers;
        let sensor = |index: usize| {
            let place = if index < setup.producers { index } else { rng.random_range(0..setup.producers) };
            let k = if place < setup.bootstrappers { 1 } else { rng.random_range(2..=setup.k_max.max(2)) };
            Sensor::new("sensor", kind(), anywhere(rng), k)
        };
        let sensors: Vec<Sensor> = (0..setup.producers + spare).map(sensor).collect();
        let sites: Vec<Point> = (0..routers).map(|_| anywhere(rng)).collect();
        let mut edges = strongly_connected(routers, rng);
        for (index, sensor) in sensors.iter().enumerate() {
            let nearest = by_distance(&sites, sensor.at).into_iter().take(ROUTERS_A_PRODUCER);
            edges.extend(nearest.map(|(_, router)| (routers + index, router)));
        }
        let domains = std::iter::repeat_n(Vec::new(), routers).chain(sensors.iter().map(|sensor| vec![sensor.clone()]));
        Self { network: Network::new(domains.collect(), &edges, settings), sensors, routers }
    }

    /// Each reads 1, so that a sum counts those that got through.
    pub fn read(&mut self, producers: impl IntoIterator<Item = usize>) {
        for producer in producers {
            self.network.read(self.routers + producer, 0, 1.0);
        }
    }

    /// A circle around the producers that are nearest to a random point, leaving out the spare ones.
    pub fn draw_question(&self, setup: &Setup, rng: &mut Rng) -> Question {
        let asker = rng.random_range(0..self.routers);
        let centre = anywhere(rng);
        let places: Vec<Point> = self.sensors[..setup.producers].iter().map(|sensor| sensor.at).collect();
        let nearest = by_distance(&places, centre);
        let count = setup.matching.clamp(1, setup.producers);
        // Halfway to the first producer that is not to match.
        let radius = (nearest[count - 1].0 + nearest.get(count).map_or(2.0 * SIDE, |(metres, _)| *metres)) / 2.0;
        let region = Region::circle(centre, radius).expect("a positive radius");
        Question { asker, region, matching: nearest[..count].iter().map(|(_, index)| *index).collect() }
    }
}

impl Question {
    pub fn query(&self, minimum: usize, window: Duration) -> Query {
        Query::new(kind(), self.region.clone(), minimum, Function::Sum, window).expect("a valid window")
    }
}

impl Setup {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.span = SIDE * 2_f64.sqrt();
        settings.min_similarity = self.min_similarity;
        settings.offers_per_round = self.offers_per_round;
        settings.pools = self.pools;
        settings.guard = self.guard;
        settings.largest_group = self.largest_group;
        settings
    }
}

pub(super) fn query_name(number: usize) -> Id {
    number.to_string().parse().expect("a valid id")
}

fn kind() -> Id {
    "speed".parse().expect("a valid id")
}

fn anywhere(rng: &mut Rng) -> Point {
    Point::wrapping(44.45, 11.28).moved(rng.random_range(0.0..SIDE), rng.random_range(0.0..SIDE))
}

fn by_distance(places: &[Point], from: Point) -> Vec<(f64, usize)> {
    let mut all: Vec<_> = places.iter().map(|place| place.distance(from)).zip(0..).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

/// An Erdős–Rényi graph. With few routers a connected one is so rare that edges grow likelier with each try.
fn strongly_connected(routers: usize, rng: &mut Rng) -> Vec<(usize, usize)> {
    let reaches_all = |edges: &[(usize, usize)], backwards: bool| {
        let (mut seen, mut open) = (vec![false; routers], vec![0]);
        while let Some(router) = open.pop() {
            if !std::mem::replace(&mut seen[router], true) {
                let steps = edges.iter().map(|&(from, to)| if backwards { (to, from) } else { (from, to) });
                open.extend(steps.filter(|(from, _)| *from == router).map(|(_, to)| to));
            }
        }
        seen.into_iter().all(|seen| seen)
    };
    let graphs = (0..).map(|tries: u32| {
        let (pairs, probability) = (
            (0..routers * routers).map(|pair| (pair / routers, pair % routers)),
            EDGE_PROBABILITY + f64::from(tries / 100) * 0.05,
        );
        pairs.filter(|(from, to)| from != to && rng.random_bool(probability.min(1.0))).collect::<Vec<_>>()
    });
    graphs
        .into_iter()
        .find(|edges| reaches_all(edges, false) && reaches_all(edges, true))
        .expect("a complete graph is connected")
}
