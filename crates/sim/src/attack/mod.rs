//! Attackers that try to find the user in the reports.
//!
//! Each victim launches the client three times. Each time they stay home for 5 minutes and then go out for 15,
//! with 3 m of GPS noise and a receiver that gives 5, 6 or 9 decimals. An attacker sees every report with its time,
//! knows the method and where steps begin, and makes one guess. A guess within 10 m of the user is a hit.
//!
//! A [`ChangeTarget`] meets another attacker, who uses the changes of cell.

mod attackers;
mod baselines;
mod changes;
mod linking;
mod trace;

use lamqtt_privacy::{Method, Settings};
use rand::SeedableRng;

use self::attackers::{ATTACKERS, Knowledge};
pub use self::changes::{ChangeTarget, ChangeVerdict, change_table};
use self::trace::Trace;
use crate::mobility::Mover;
use crate::scenario::settings;
use crate::{Mean, Rng, Scenario, Table};

const HIT_METRES: f64 = 10.0;

/// A way of hiding, to be attacked.
#[derive(Debug, Clone)]
pub struct Target {
    settings: Settings,
    flaw: Option<Flaw>,
}

/// A weakness that the production mechanisms do not have, put in to show that an attacker finds it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    /// The paper's own routes: straight towards a random goal, by the distance of the user's previous step.
    Lagging,
    /// Nothing is stored between launches.
    Forgetful,
    /// Nothing is remembered between reports, so noise is drawn afresh each time.
    FreshNoise,
}

/// How the attackers did against one target.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Each attacker's result.
    pub attackers: Vec<Success>,
    /// The mean entropy of the speed attacker's belief, in bits (Eq. 7).
    pub entropy: Option<f64>,
    /// Privacy preservation in metres (Eq. 1).
    pub pp_metres: Option<f64>,
}

/// How one attacker did.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Success {
    /// The attacker's name.
    pub attacker: &'static str,
    /// False for the one that also knows where people can be.
    pub wire_only: bool,
    /// The share of victims that it found.
    pub hit_rate: f64,
    /// The mean distance from its guess to the user.
    pub error_metres: f64,
}

impl Target {
    /// These settings, with a flaw if given.
    pub fn new(settings: Settings, flaw: Option<Flaw>) -> Self {
        Self { settings, flaw }
    }

    /// Every mechanism, and the flawed ones beside them, by name.
    pub fn catalogue() -> Vec<(String, Self)> {
        let target = |method, b, d, flaw| Self::new(settings(method, b, d), flaw);
        let with = |mut target: Self, change: fn(&mut Settings)| {
            change(&mut target.settings);
            target
        };
        let mut all = vec![
            ("off".to_owned(), target(Method::Off, 0, 0, None)),
            ("perturb d=2".into(), target(Method::Perturb, 0, 2, None)),
            ("dummies b=3 d=1".into(), target(Method::Dummies, 3, 1, None)),
            ("dummies b=3 d=2".into(), target(Method::Dummies, 3, 2, None)),
            ("paper's routes b=3 d=2".into(), target(Method::Routes, 3, 2, Some(Flaw::Lagging))),
            ("routes b=3 d=2 not stored".into(), target(Method::Routes, 3, 2, Some(Flaw::Forgetful))),
        ];
        for b in [1, 3, 7] {
            all.push((format!("routes b={b} d=2"), target(Method::Routes, b, 2, None)));
            all.push((format!("routes b={b} d=1 burst"), with(target(Method::Routes, b, 1, None), |s| s.burst = true)));
        }
        all.extend([
            ("auto floor=0".into(), target(Method::Auto, 0, 0, None)),
            ("auto floor=1".into(), with(target(Method::Auto, 0, 0, None), |s| s.floor = Default::default())),
            ("laplace 300 m fresh".into(), target(Method::Laplace, 0, 0, Some(Flaw::FreshNoise))),
            ("laplace 300 m".into(), target(Method::Laplace, 0, 0, None)),
            ("area 1 km".into(), target(Method::Area, 0, 0, None)),
        ]);
        all
    }

    /// Attacks `victims` people who move as in `scenario`, with its seed. A listener reports nothing, so no attacker
    /// has a result against one: see [`ChangeTarget`].
    pub fn attack(&self, scenario: &Scenario, victims: usize) -> Verdict {
        if self.settings.method == Method::Listen {
            return Verdict { attackers: Vec::new(), entropy: None, pp_metres: None };
        }
        let mut rng = Rng::seed_from_u64(scenario.seed);
        let knowledge = Knowledge::new(&scenario.tracks);
        let mut results = ATTACKERS.map(|_| (Mean::default(), Mean::default()));
        let (mut entropy, mut pp) = (Mean::default(), Mean::default());
        for victim in 0..victims {
            let mover = Mover::new(&scenario.tracks, victim, &mut rng).at_speed(scenario.speed);
            let trace = Trace::record(self, &mover, &mut rng);
            let evidence = attackers::Evidence::new(&trace.wire);
            for (attacker, (hits, errors)) in ATTACKERS.iter().zip(&mut results) {
                let error = trace.error((attacker.guess)(&evidence, &knowledge));
                hits.add(f64::from(error <= HIT_METRES));
                errors.add(error);
            }
            entropy = entropy.merge(attackers::entropy(&trace.wire, &knowledge));
            pp = pp.merge(trace.pp_metres);
        }
        let attackers = ATTACKERS.iter().zip(results).map(|(attacker, (hits, errors))| Success {
            attacker: attacker.name,
            wire_only: attacker.wire_only,
            hit_rate: hits.get().unwrap_or(0.0),
            error_metres: errors.get().unwrap_or(0.0),
        });
        Verdict { attackers: attackers.collect(), entropy: entropy.get(), pp_metres: pp.get() }
    }
}

/// The hit rates in percent, and the errors in metres, with a row for each target.
pub fn tables(verdicts: &[(String, Verdict)]) -> [Table; 2] {
    let columns: [fn(&Success) -> f64; 2] = [|success| 100.0 * success.hit_rate, |success| success.error_metres];
    columns.map(|value| {
        let mut table = Table::new("mechanism", ATTACKERS.map(|attacker| attacker.name));
        for (name, verdict) in verdicts {
            table.push(name, verdict.attackers.iter().map(|success| Some(value(success))));
        }
        table
    })
}
