//! §5 of the aggregation paper (Juacaba Neto, Mérindol and Theoleyre), on the production routers.

#![allow(clippy::disallowed_methods, reason = "the paper measures processing time")]

mod churn;
mod closed;
mod report;
mod scenario;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use lamqtt_aggregate::{QueryEvent, Settings, upper_bound};
use lamqtt_protocol::Time;
use rand::SeedableRng;
use serde::Serialize;

pub use self::churn::{Churn, ChurnOutcome};
use self::closed::ClosedOffers;
pub use self::report::Report;
use self::scenario::{Question, Scenario, query_name};
use crate::{Mean, Rng};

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
    /// nO_max.
    pub offers_per_round: usize,
    /// Whether routers offer pools beside the paper's closed offers.
    pub pools: bool,
    /// Whether routers guard against subtraction.
    pub guard: bool,
    /// The guard's groups need be no larger than this, whatever their k.
    pub largest_group: Option<u32>,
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
    /// Without pools: the share that is in any offer wholly inside the region, which no choice of offers can pass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inside_share: Option<f64>,
    /// Without pools: the share that could be had if any members of an offer who meet its highest k could be taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subset_share: Option<f64>,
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
            offers_per_round: Settings::default().offers_per_round,
            pools: true,
            guard: false,
            largest_group: None,
            seed: 1,
        }
    }
}

#[derive(Default)]
struct Tally {
    answered: Mean,
    bound: Mean,
    inside: Mean,
    subsets: Mean,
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
            inside_share: tally.inside.get(),
            subset_share: tally.subsets.get(),
            round_ms: mean(tally.round),
            query_ms: mean(tally.query),
            grant_ms: mean(tally.grant),
            offers: mean(tally.offers),
            table_ids: mean(tally.ids),
            stream_sizes: tally.sizes.into_iter().map(|(k, sizes)| (k, mean(sizes))).collect(),
        }
    }

    fn run_graph(&self, rng: &mut Rng, tally: &mut Tally) {
        let mut scenario = Scenario::new(self, 0, &self.settings(), rng);
        scenario.read(0..self.producers);
        for _ in 0..self.rounds {
            tally.round.add(milliseconds(|| scenario.network.round()));
        }

        let mut asked = 0;
        for number in 0..self.queries as usize {
            let question = scenario.draw_question(self, rng);
            asked += question.matching.len();
            self.tally_limits(&mut scenario, &question, tally);
            time_query(&mut scenario, &question, number, tally);
        }
        for index in 0..self.routers {
            let router = scenario.network.router(index);
            let (offers, ids) = router.table_size();
            tally.offers.add(offers as f64);
            tally.ids.add(ids as f64);
            for (k, size) in router.hiding() {
                tally.sizes.entry(k).or_default().add(size as f64);
            }
        }

        // The first whole window.
        scenario.network.advance(Time::from_millis(1_500));
        scenario.read(0..self.producers);
        scenario.network.advance(Time::from_millis(2_999));
        let mut answered = 0.0;
        for router in 0..self.routers {
            for (_, event) in scenario.network.events(router) {
                if let QueryEvent::Answer(answer) = event {
                    answered += answer.values[0];
                }
            }
        }
        tally.answered.add(answered / asked as f64);
    }

    fn tally_limits(&self, scenario: &mut Scenario, question: &Question, tally: &mut Tally) {
        let share = |count: usize| count as f64 / question.matching.len() as f64;
        let requirements = question.matching.iter().map(|index| scenario.sensors[*index].k);
        tally.bound.add(share(upper_bound(requirements.collect())));
        if !self.pools {
            let offers = ClosedOffers::known_to_asker(scenario, question);
            tally.inside.add(share(offers.count_inside()));
            tally.subsets.add(share(offers.count_by_subsets()));
        }
    }
}

fn time_query(scenario: &mut Scenario, question: &Question, number: usize, tally: &mut Tally) {
    let network = &mut scenario.network;
    let query = question.query(1, Duration::from_secs(1));
    let mut own = milliseconds(|| network.router(question.asker).ask(query_name(number), query));
    let mut observe = |router: usize, work: &mut dyn FnMut()| {
        if router == question.asker { own += milliseconds(work) } else { work() }
    };
    tally.grant.add(milliseconds(|| network.settle_with([question.asker], &mut observe, &mut |_, _, _| {})));
    tally.query.add(own);
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}
