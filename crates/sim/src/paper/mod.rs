//! The experiments of the LA-MQTT paper's §6, run on the production cores.

mod filtering;
mod findings;
mod hiding;
mod report;
mod tuning;

pub use self::findings::Finding;
use crate::figure::Figure;
use crate::{Mean, Outcome, Scenario, Table, simulate};

/// The results of every experiment.
#[derive(Debug, Clone)]
pub struct Report {
    runs: u32,
    seed: u64,
    figures: Vec<Figure>,
}

/// How thoroughly to run the experiments.
struct Lab {
    runs: u32,
    seed: u64,
}

impl Report {
    /// Runs everything, averaging each result over `runs` seeds from `seed` on. The paper uses 5.
    pub fn run(runs: u32, seed: u64, mut progress: impl FnMut(f64)) -> Self {
        let experiments: [fn(&Lab) -> Vec<Figure>; 8] = [
            filtering::figures,
            hiding::perturbation,
            hiding::dummies,
            hiding::entropy,
            tuning::exploration,
            tuning::gamma,
            hiding::comparison,
            hiding::attacks,
        ];
        let mut figures = Vec::new();
        for (index, experiment) in experiments.iter().enumerate() {
            figures.extend(experiment(&Lab { runs, seed }));
            progress((index + 1) as f64 / experiments.len() as f64);
        }
        Self { runs, seed, figures }
    }

    /// Each figure's name and numbers.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &Table)> {
        self.figures.iter().map(|figure| (figure.name, &figure.table))
    }
}

impl Lab {
    /// The default scenario with a change, once for each seed.
    fn scenarios(&self, change: impl Fn(&mut Scenario)) -> Vec<Scenario> {
        let scenario = |run: u32| {
            let mut scenario = Scenario { seed: self.seed.wrapping_add(run.into()), ..Scenario::default() };
            change(&mut scenario);
            scenario
        };
        (0..self.runs).map(scenario).collect()
    }

    fn measure(&self, change: impl Fn(&mut Scenario)) -> Runs {
        Runs(in_parallel(&self.scenarios(change), |scenario| simulate(scenario, |_| {})))
    }

    fn victims(&self) -> usize {
        400 * self.runs as usize
    }
}

/// The outcomes of one setting under several seeds.
struct Runs(Vec<Outcome>);

impl Runs {
    fn mean(&self, value: fn(&Outcome) -> Option<f64>) -> Option<f64> {
        self.0.iter().filter_map(value).collect::<Mean>().get()
    }

    fn received(&self) -> Option<f64> {
        self.mean(|outcome| Some(outcome.received as f64))
    }

    fn sp(&self) -> Option<f64> {
        self.mean(|outcome| outcome.sp.map(percent))
    }

    fn sr(&self) -> Option<f64> {
        self.mean(|outcome| outcome.sr.map(percent))
    }
}

fn percent(share: f64) -> f64 {
    100.0 * share
}

/// Maps `items` on a thread each.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| work(item))).collect();
        threads.into_iter().map(|thread| thread.join().expect("an experiment panicked")).collect()
    })
}
