//! Self-tuning: the paper's Algorithm 1, which learns b and d from the reward of each epoch.

use std::time::Duration;

use lamqtt_protocol::{Point, Time};
use serde::{Deserialize, Serialize};

use crate::{Context, Score, Settings};

const EPOCH: Duration = Duration::from_secs(180);
const DUMMIES: [u8; 4] = [0, 1, 3, 7];
const DIGITS: [u8; 3] = [1, 2, 4];
/// The paper's η, T_max and T_min.
const LEARNING_RATE: f64 = 0.5;
const HOTTEST: f64 = 10.0;
const COLDEST: f64 = 0.1;

/// A configuration that the tuner can choose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Action {
    /// The paper's b.
    pub dummies: u8,
    /// The paper's d.
    pub digits: u8,
}

/// What self-tuning is doing.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The configuration in use.
    pub action: Action,
    /// Whether the temperature is still falling.
    pub exploring: bool,
}

/// The Q-table and temperature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Table {
    temperature: f64,
    entries: Vec<Entry>,
}

/// Q is kept as its two terms. Eq. 2 and 4 are linear, so this changes nothing, except that a new gamma applies to
/// all that was learned, and an epoch without notices can leave SP as it was.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Entry {
    state: u8,
    action: Action,
    pp: f64,
    sp: Option<f64>,
}

/// The time during which one action is in use.
pub(crate) struct Epoch {
    pub action: Action,
    state: u8,
    ends: Time,
    /// The veil's score when the epoch began.
    baseline: Score,
}

impl Epoch {
    /// Learns from `previous` and chooses the next action (Eq. 5).
    pub fn begin(previous: Option<&Self>, score: Score, settings: &Settings, context: &mut Context) -> Self {
        let actions = actions(settings.floor.get());
        let state = state(context.fix.point());
        let draw = context.random();
        let table = &mut context.memory.learned;
        if let Some(previous) = previous {
            table.learn(previous.state, previous.action, score.since(previous.baseline));
            let cooling = (HOTTEST - COLDEST) / (actions.len() as f64 * settings.exploration.get());
            table.temperature = (table.temperature - cooling).max(COLDEST);
        }
        let values = actions.iter().map(|action| table.value(state, *action, settings.gamma.get()));
        let weights: Vec<f64> = values.map(|value| (value / table.temperature.max(COLDEST)).exp()).collect();
        let mut left = draw * weights.iter().sum::<f64>();
        let chosen = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        Self { action: actions[chosen.unwrap_or(0)], state, ends: context.now + EPOCH, baseline: score }
    }

    pub fn is_over(&self, now: Time) -> bool {
        self.ends <= now
    }
}

impl Table {
    pub fn is_exploring(&self) -> bool {
        self.temperature > COLDEST + 1e-9
    }

    /// Eq. 4. A first reward replaces the initial value.
    fn learn(&mut self, state: u8, action: Action, score: Score) {
        let Some(pp) = score.pp() else { return };
        let blend = |old: f64, new: f64| (1.0 - LEARNING_RATE) * old + LEARNING_RATE * new;
        match self.entries.iter_mut().find(|entry| entry.state == state && entry.action == action) {
            Some(entry) => {
                entry.pp = blend(entry.pp, pp);
                entry.sp = score.sp().map(|sp| blend(entry.sp.unwrap_or(sp), sp)).or(entry.sp);
            }
            None => self.entries.push(Entry { state, action, pp, sp: score.sp() }),
        }
    }

    /// Q by Eq. 2. What is unknown for this state is taken from the others.
    fn value(&self, state: u8, action: Action, gamma: f64) -> f64 {
        let mean = |term: fn(&Entry) -> Option<f64>, wanted: &dyn Fn(&Entry) -> bool| {
            let terms: Vec<f64> = self.entries.iter().filter(|entry| wanted(entry)).filter_map(term).collect();
            (!terms.is_empty()).then(|| terms.iter().sum::<f64>() / terms.len() as f64)
        };
        // Without decoys d has no effect, so those actions share what they learn.
        let same = |entry: &Entry| entry.action == action || (entry.action.dummies == 0 && action.dummies == 0);
        let estimate = |term| mean(term, &|entry| same(entry) && entry.state == state).or_else(|| mean(term, &same));
        // An action that was never tried looks as good as can be, so that it will be.
        let Some(pp) = estimate(|entry| Some(entry.pp)) else { return 1.0 };
        // With no notice yet, an action is taken to be average: neither a failure nor a win.
        let sp = estimate(|entry| entry.sp).or_else(|| mean(|entry| entry.sp, &|_| true)).unwrap_or(0.5);
        gamma * pp + (1.0 - gamma) * sp
    }
}

impl Default for Table {
    fn default() -> Self {
        Self { temperature: HOTTEST, entries: Vec::new() }
    }
}

/// The paper's actions with at least `floor` decoys. The floor's own decoys always have d = 1.
fn actions(floor: u8) -> Vec<Action> {
    let all = DUMMIES.into_iter().flat_map(|dummies| DIGITS.map(|digits| Action { dummies, digits }));
    all.filter(|action| floor == 0 || action.dummies > floor || *action == Action { dummies: floor, digits: 1 })
        .collect()
}

/// The paper's 2 × 2 grid of states, repeated over the Earth in cells of 0.0125° (about 1.4 km). The table stays
/// small and names no place.
fn state(point: Point) -> u8 {
    let parity = |degrees: f64| (degrees / 0.0125).floor().rem_euclid(2.0) as u8;
    parity(point.lat()) * 2 + parity(point.lon())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(metres: f64, notices: &[bool]) -> Score {
        let mut score = Score::default();
        score.count_report(metres);
        for relevant in notices.iter() {
            score.count_notice(*relevant);
        }
        score
    }

    #[test]
    fn q_follows_equations_2_to_4() {
        let mut table = Table::default();
        let action = Action { dummies: 3, digits: 1 };
        table.learn(0, action, score(1_500.0, &[true, false, false, false]));
        let first = 0.6 * 0.5 + 0.4 * 0.25;
        assert!((table.value(0, action, 0.6) - first).abs() < 1e-12);
        table.learn(0, action, score(24_000.0, &[true]));
        assert!((table.value(0, action, 0.6) - (first + 1.0) / 2.0).abs() < 1e-12);
    }

    #[test]
    fn an_epoch_without_notices_is_neither_a_failure_nor_a_win() {
        let mut table = Table::default();
        let [known, other, silent] = [1, 3, 7].map(|dummies| Action { dummies, digits: 1 });
        table.learn(0, known, score(0.0, &[true, true, true, false]));
        table.learn(0, other, score(0.0, &[true, false]));
        table.learn(0, known, score(0.0, &[]));
        table.learn(0, silent, score(0.0, &[]));
        assert_eq!([known, silent].map(|action| table.value(0, action, 0.0)), [0.75, 0.625]);
    }

    #[test]
    fn the_floor_bounds_the_actions() {
        assert_eq!(actions(0).len(), 12);
        for floor in 1..=7 {
            assert!(actions(floor).iter().map(|action| action.dummies).min() >= Some(floor));
        }
    }
}
