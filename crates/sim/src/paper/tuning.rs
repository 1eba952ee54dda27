//! §6.4: self-tuning, with 50 sources and 100 epochs.

use std::time::Duration;

use lamqtt_privacy::{Method, Score};

use super::{Figure, Lab, in_parallel, percent};
use crate::mobility::SURROUNDINGS;
use crate::run::World;
use crate::{Mean, Table};

const EPOCH_SECONDS: u64 = 180;
const EPOCHS: u64 = 100;
/// Rewards are plotted as the mean of this many epochs.
const SMOOTHING: u64 = 5;

/// One client in one epoch.
struct Sample {
    epoch: u64,
    score: Score,
    /// Its b and d, once it has stopped exploring.
    settled: Option<(u8, u8)>,
}

fn samples(lab: &Lab, gamma: f64, exploration: f64, outlying: bool) -> Vec<Sample> {
    let scenarios = lab.scenarios(|scenario| {
        scenario.sources = 50;
        scenario.duration = Duration::from_secs(EPOCH_SECONDS * EPOCHS);
        scenario.outlying_sources = if outlying { SURROUNDINGS * scenario.sources } else { 0 };
        scenario.privacy.method = Method::Auto;
        scenario.privacy.gamma = gamma.try_into().expect("within range");
        scenario.privacy.exploration = exploration.try_into().expect("within range");
    });
    let runs = in_parallel(&scenarios, |scenario| {
        let (mut world, mut before, mut samples) =
            (World::new(scenario), vec![Score::default(); scenario.clients], Vec::new());
        for epoch in 0..EPOCHS {
            while world.elapsed.as_secs() < (epoch + 1) * EPOCH_SECONDS {
                world.advance();
            }
            for (core, before) in world.cores().zip(&mut before) {
                let settled =
                    core.tuning().filter(|tuning| !tuning.exploring).map(|t| (t.action.dummies, t.action.digits));
                samples.push(Sample {
                    epoch,
                    score: core.score().since(std::mem::replace(before, core.score())),
                    settled,
                });
            }
        }
        samples
    });
    runs.into_iter().flatten().collect()
}

/// The means of PP and of SP over these samples, leaving out those where one is undefined.
fn terms<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> [Option<f64>; 2] {
    [Score::pp, Score::sp].map(|term| samples.clone().filter_map(|sample| term(sample.score)).collect::<Mean>().get())
}

pub(super) fn exploration(lab: &Lab) -> Vec<Figure> {
    let (gamma, deltas) = (0.6, [0.5, 2.0, 4.0]);
    let curves = deltas.map(|delta| samples(lab, gamma, delta, false));
    let headings = ["Reward", "Exploring %"].map(|measure| deltas.map(|delta| format!("{measure}: Δ = {delta}")));
    let mut table = Table::new("seconds", headings.as_flattened());
    for window in 0..EPOCHS / SMOOTHING {
        let rewards = curves.iter().map(|samples| {
            let [pp, sp] = terms(samples.iter().filter(|sample| sample.epoch / SMOOTHING == window));
            Some(gamma * pp? + (1.0 - gamma) * sp?)
        });
        let exploring = curves.iter().map(|samples| {
            let in_window = samples.iter().filter(|sample| sample.epoch / SMOOTHING == window);
            in_window.map(|sample| percent(f64::from(sample.settled.is_none()))).collect::<Mean>().get()
        });
        table.push((window + 1) * SMOOTHING * EPOCH_SECONDS, rewards.chain(exploring));
    }
    vec![Figure {
        name: "figure-10a",
        caption: "Figure 10a: the reward over time, gamma = 0.6",
        table,
        plots: &["Reward"],
    }]
}

pub(super) fn gamma(lab: &Lab) -> Vec<Figure> {
    let settled = |gamma, outlying| {
        samples(lab, gamma, 2.0, outlying).into_iter().filter(|s| s.settled.is_some()).collect::<Vec<_>>()
    };
    let runs = [0.0, 0.25, 0.5, 0.75, 1.0].map(|gamma| (gamma, settled(gamma, false)));
    let mut table = Table::new("gamma", ["Percent: PP", "Percent: SP"]);
    for (gamma, samples) in &runs {
        table.push(gamma, terms(samples.iter()).map(|term| term.map(percent)));
    }
    vec![
        Figure { name: "figure-10b", caption: "Figure 10b: PP and SP after exploring", table, plots: &["Percent"] },
        choices("figure-11a", "Figure 11a: the choices after exploring, gamma = 1", &runs[4].1),
        choices("figure-11b", "Figure 11b: the choices after exploring, gamma = 0", &runs[0].1),
        choices("figure-11b-wide", "Figure 11b again, with sources as dense wherever decoys go", &settled(0.0, true)),
    ]
}

fn choices(name: &'static str, caption: &'static str, samples: &[Sample]) -> Figure {
    let share = |action| {
        samples.iter().map(|sample| percent(f64::from(sample.settled == Some(action)))).collect::<Mean>().get()
    };
    let mut table = Table::new("b", [1, 2, 4].map(|d| format!("Epochs %: d = {d}")));
    for b in [0, 1, 3, 7] {
        table.push(b, [1, 2, 4].map(|d| share((b, d))));
    }
    Figure { name, caption, table, plots: &["Epochs %"] }
}
