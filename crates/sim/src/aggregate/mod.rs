//! §5 of the aggregation paper (Juacaba Neto, Mérindol and Theoleyre), on the production routers.

#![allow(clippy::disallowed_methods, reason = "the paper measures processing time")]

mod report;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use lamqtt_aggregate::{Event, Function, Network, Query, Sensor, Settings, upper_bound};
use lamqtt_protocol::{Id, Point, Region, Time};
use rand::{RngExt, SeedableRng};
use serde::Serialize;

pub use self::report::Report;
use crate::{Mean, Rng};

/// The paper's unit square, in metres.
const SIDE: f64 = 10_000.0;
const EDGE_PROBABILITY: f64 = 0.15;
const ROUTERS_A_PRODUCER: usize = 3;

/// The parameters of the paper's Table 3, which are the defaults.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setup {
    /// Random graphs, over which the results are averaged.
    pub graphs: u32,
    /// Routers that relay, with no sensor of their own.
    pub routers: usize,
    /// Domains of one sensor each, attached to their three nearest routers.
    pub producers: usize,
    /// Producers with a k of 1.
    pub bootstrappers: usize,
    /// The others draw their k from 2 up to this.
    pub k_max: u32,
    /// Queries in each graph. They all stay open.
    pub queries: u32,
    /// Producers in each query's region.
    pub matching: usize,
    /// Rounds of announcements before the queries.
    pub rounds: u32,
    /// Δ_min.
    pub min_similarity: f64,
    /// Whether routers offer pools beside the paper's closed offers.
    pub pools: bool,
    /// Whether routers guard against subtraction.
    pub guard: bool,
    /// Decides every random draw.
    pub seed: u64,
}

/// Means over all graphs and queries.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The share of the matching producers whose values were in the answer of a real window.
    pub answered_share: f64,
    /// The share that Algorithm 3 allows.
    pub bound_share: f64,
    /// Milliseconds that all routers and producers together work on one round.
    pub round_ms: f64,
    /// Milliseconds that the asking router works on a query, planning again after refusals included.
    pub query_ms: f64,
    /// Milliseconds that all routers together work on a query until its streams are granted.
    pub grant_ms: f64,
    /// Offers that a router knows.
    pub offers: f64,
    /// Producer ids in those offers.
    pub table_ids: f64,
    /// For each k, the size of the streams in which such producers first leave a router.
    pub stream_sizes: BTreeMap<u32, f64>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            graphs: 30,
            routers: 30,
            producers: 170,
            bootstrappers: 20,
            k_max: 10,
            queries: 50,
            matching: 50,
            rounds: 4,
            min_similarity: 0.7,
            pools: true,
            guard: false,
            seed: 1,
        }
    }
}

#[derive(Default)]
struct Tally {
    answered: Mean,
    bound: Mean,
    round: Mean,
    query: Mean,
    grant: Mean,
    offers: Mean,
    ids: Mean,
    sizes: BTreeMap<u32, Mean>,
}

impl Setup {
    /// Runs it. All but the times is the same for the same seed.
    pub fn run(&self, progress: impl Fn(f64)) -> Outcome {
        let (mut tally, mut rng) = (Tally::default(), Rng::seed_from_u64(self.seed));
        for graph in 1..=self.graphs {
            self.run_graph(&mut rng, &mut tally);
            progress(f64::from(graph) / f64::from(self.graphs));
        }
        let mean = |mean: Mean| mean.get().unwrap_or(0.0);
        Outcome {
            answered_share: mean(tally.answered),
            bound_share: mean(tally.bound),
            round_ms: mean(tally.round),
            query_ms: mean(tally.query),
            grant_ms: mean(tally.grant),
            offers: mean(tally.offers),
            table_ids: mean(tally.ids),
            stream_sizes: tally.sizes.into_iter().map(|(k, sizes)| (k, mean(sizes))).collect(),
        }
    }

    fn run_graph(&self, rng: &mut Rng, tally: &mut Tally) {
        let (kind, routers): (Id, usize) = ("speed".parse().expect("a valid id"), self.routers);
        let sensor = |index: usize| {
            let k = if index < self.bootstrappers { 1 } else { rng.random_range(2..=self.k_max.max(2)) };
            Sensor::new("sensor", kind.clone(), anywhere(rng), k)
        };
        let sensors: Vec<Sensor> = (0..self.producers).map(sensor).collect();
        let (sites, places): (Vec<Point>, Vec<Point>) =
            ((0..routers).map(|_| anywhere(rng)).collect(), sensors.iter().map(|sensor| sensor.at).collect());
        let mut edges = strongly_connected(routers, rng);
        for (index, at) in places.iter().enumerate() {
            edges.extend(
                by_distance(&sites, *at)
                    .into_iter()
                    .take(ROUTERS_A_PRODUCER)
                    .map(|(_, router)| (routers + index, router)),
            );
        }
        let mut settings = Settings::default();
        (settings.span, settings.min_similarity, settings.pools, settings.guard) =
            (SIDE * 2_f64.sqrt(), self.min_similarity, self.pools, self.guard);
        let domains = std::iter::repeat_n(Vec::new(), routers).chain(sensors.iter().map(|sensor| vec![sensor.clone()]));
        let mut network = Network::new(domains.collect(), &edges, &settings);
        let read_all =
            |network: &mut Network| (0..self.producers).for_each(|index| network.read(routers + index, 0, 1.0));
        read_all(&mut network);
        for _ in 0..self.rounds {
            tally.round.add(milliseconds(|| network.round()));
        }
        let matching = self.matching.clamp(1, self.producers);
        for number in 0..self.queries {
            let (asker, centre) = (rng.random_range(0..routers), anywhere(rng));
            let nearest = by_distance(&places, centre);
            // Halfway to the first producer that is not to match.
            let radius =
                (nearest[matching - 1].0 + nearest.get(matching).map_or(2.0 * SIDE, |(metres, _)| *metres)) / 2.0;
            tally.bound.add(
                upper_bound(nearest[..matching].iter().map(|(_, index)| sensors[*index].k).collect()) as f64
                    / matching as f64,
            );
            let region = Region::circle(centre, radius).expect("a positive radius");
            let query =
                Query::new(kind.clone(), region, 1, Function::Sum, Duration::from_secs(1)).expect("a valid window");
            let (name, mut own) = (number.to_string().parse().expect("a valid id"), 0.0);
            own += milliseconds(|| network.router(asker).ask(name, query));
            let mut observe = |router: usize, work: &mut dyn FnMut()| {
                if router == asker { own += milliseconds(work) } else { work() }
            };
            tally.grant.add(milliseconds(|| network.settle_with([asker], &mut observe, &mut |_, _, _| {})));
            tally.query.add(own);
        }
        for router in (0..routers).map(|index| network.router(index).table_size()) {
            tally.offers.add(router.0 as f64);
            tally.ids.add(router.1 as f64);
        }
        (0..routers).for_each(|index| {
            network.router(index).hiding().for_each(|(k, size)| tally.sizes.entry(k).or_default().add(size as f64))
        });
        // Every producer reads 1 in the first whole window, so each sum counts those that got through.
        network.advance(Time::from_millis(1_500));
        read_all(&mut network);
        network.advance(Time::from_millis(2_999));
        let events = (0..routers).flat_map(|router| network.events(router).collect::<Vec<_>>());
        let answered: f64 = events
            .filter_map(|(_, event)| if let Event::Answer(answer) = event { Some(answer.values[0]) } else { None })
            .sum();
        tally.answered.add(answered / (matching as f64 * f64::from(self.queries)));
    }
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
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
