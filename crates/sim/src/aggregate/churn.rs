//! Standing queries while producers arrive and depart.

use std::time::Duration;

use lamqtt_aggregate::{QueryEvent, Settings};
use lamqtt_protocol::Time;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use super::Setup;
use super::scenario::{Question, Scenario, query_name};
use crate::{Mean, Rng};

const WINDOW: Duration = Duration::from_secs(60);
/// Fewer than a router's default, which keeps a run short and only makes news slower.
const ROUNDS_A_WINDOW: u32 = 6;

/// How the producers of a [`Setup`] change. One that departs falls silent without a word, and a new one arrives at a
/// new place in the same round.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Churn {
    /// The share of the producers that are replaced in each window, from 0 to 1.
    pub share: f64,
    /// Windows that are counted. They start once the guard could have forgotten the first.
    pub windows: u32,
    /// Producers that an answer needs.
    pub min_sources: usize,
    /// For how long the guard remembers a sum.
    pub memory: Duration,
}

/// Means over all graphs, queries and windows.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ChurnOutcome {
    /// The share of the windows that were answered.
    pub window_share: f64,
    /// Of the producers in the region that reported in a window, the share that were in its answer.
    pub answered_share: f64,
}

impl Default for Churn {
    fn default() -> Self {
        Self { share: 0.1, windows: 20, min_sources: 10, memory: Settings::default().memory }
    }
}

#[derive(Default)]
struct Tally {
    windows: Mean,
    producers: Mean,
}

/// One graph's run.
struct Run {
    scenario: Scenario,
    questions: Vec<Question>,
    driving: Vec<usize>,
    /// The next producer to arrive.
    newest: usize,
}

impl Churn {
    /// Runs it. The outcome is the same for the same seed.
    pub fn run(&self, setup: &Setup, progress: impl Fn(f64)) -> ChurnOutcome {
        let mut tally = Tally::default();
        let mut rng = Rng::seed_from_u64(setup.seed);
        for graph in 1..=setup.graphs {
            self.run_graph(setup, &mut rng, &mut tally);
            progress(f64::from(graph) / f64::from(setup.graphs));
        }
        ChurnOutcome {
            window_share: tally.windows.get().unwrap_or(0.0),
            answered_share: tally.producers.get().unwrap_or(0.0),
        }
    }

    fn run_graph(&self, setup: &Setup, rng: &mut Rng, tally: &mut Tally) {
        let first_counted = self.memory.div_duration_f64(WINDOW).ceil() as u32 + 2;
        let end = first_counted + self.windows;
        let per_round = self.share.clamp(0.0, 1.0) * setup.producers as f64 / f64::from(ROUNDS_A_WINDOW);
        let replaced_by = |round: u32| (per_round * f64::from(round)) as usize;
        // One more window lets the last one close.
        let mut run = self.start(setup, replaced_by((end + 1) * ROUNDS_A_WINDOW), rng);

        let mut reported_before = Vec::new();
        for window in 0..=end {
            let mut reported = run.driving.clone();
            for round in window * ROUNDS_A_WINDOW..(window + 1) * ROUNDS_A_WINDOW {
                run.scenario.network.advance(Time::default() + WINDOW * round / ROUNDS_A_WINDOW);
                run.scenario.read(run.driving.iter().copied());
                reported.extend(&run.driving);
                run.scenario.network.round();
                run.replace(replaced_by(round + 1) - replaced_by(round), rng);
            }
            let sums = run.take_sums(setup.routers, Time::default() + WINDOW * window);
            if window > first_counted {
                run.tally(&sums, &reported_before, tally);
            }
            reported.sort_unstable();
            reported.dedup();
            reported_before = reported;
        }
    }

    fn start(&self, setup: &Setup, arrivals: usize, rng: &mut Rng) -> Run {
        let mut settings = setup.settings();
        settings.round = WINDOW / ROUNDS_A_WINDOW;
        settings.memory = self.memory;
        let mut scenario = Scenario::new(setup, arrivals, &settings, rng);
        scenario.read(0..setup.producers);
        for _ in 0..setup.rounds {
            scenario.network.round();
        }
        let questions: Vec<Question> = (0..setup.queries).map(|_| scenario.draw_question(setup, rng)).collect();
        for (number, question) in questions.iter().enumerate() {
            scenario.network.ask(question.asker, query_name(number), question.query(self.min_sources, WINDOW));
        }
        Run { scenario, questions, driving: (0..setup.producers).collect(), newest: setup.producers }
    }
}

impl Run {
    fn replace(&mut self, count: usize, rng: &mut Rng) {
        for _ in 0..count {
            let place = rng.random_range(0..self.driving.len());
            self.driving[place] = self.newest;
            self.newest += 1;
        }
    }

    /// Each query's sum in the window that ended at `end`, if that was answered.
    fn take_sums(&mut self, routers: usize, end: Time) -> Vec<Option<f64>> {
        let mut sums = vec![None; self.questions.len()];
        for router in 0..routers {
            for (name, event) in self.scenario.network.events(router) {
                if let QueryEvent::Answer(answer) = event
                    && answer.end == end
                {
                    let number: usize = name.as_str().parse().expect("queries are named by their numbers");
                    sums[number] = Some(answer.values[0]);
                }
            }
        }
        sums
    }

    fn tally(&self, sums: &[Option<f64>], reported: &[usize], tally: &mut Tally) {
        for (question, sum) in self.questions.iter().zip(sums) {
            tally.windows.add(f64::from(sum.is_some()));
            let matches = |producer: &&usize| question.region.contains(self.scenario.sensors[**producer].at);
            let matching = reported.iter().filter(matches).count();
            if matching > 0 {
                tally.producers.add(sum.unwrap_or(0.0) / matching as f64);
            }
        }
    }
}
