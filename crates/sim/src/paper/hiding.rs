//! §6.3: what perturbation, dummies and routes cost and gain, and how the further mechanisms compare.

use std::time::Duration;

use lamqtt_privacy::Method;

use super::{Figure, Lab, Runs, in_parallel, percent};
use crate::attack::{self, Target};
use crate::scenario::settings;
use crate::{Scenario, Table};

const DUMMIES: [u8; 5] = [0, 1, 3, 5, 7];

/// Headings such as `SP %: R = 100 m`, for each measure and then each series.
fn headings(measures: &[&str], series: &[String]) -> Vec<String> {
    measures.iter().flat_map(|measure| series.iter().map(move |series| format!("{measure}: {series}"))).collect()
}

pub(super) fn perturbation(lab: &Lab) -> Vec<Figure> {
    let radii = [100.0, 200.0, 500.0];
    let headings = headings(&["SP %", "SR %"], &radii.map(|radius| format!("R = {radius} m")));
    let mut table = Table::new("d", headings.into_iter().chain(["PP m".into()]));
    for digits in 1..=6 {
        let runs = radii.map(|radius| {
            lab.measure(|scenario| {
                scenario.radius = radius;
                scenario.privacy = settings(Method::Perturb, 0, digits);
            })
        });
        let pp = runs[0].mean(|outcome| outcome.pp_metres);
        table.push(digits, runs.iter().map(Runs::sp).chain(runs.iter().map(Runs::sr)).chain([pp]));
    }
    vec![Figure { name: "figure-7", caption: "Figure 7: digit perturbation", table, plots: &["SP %", "SR %", "PP m"] }]
}

pub(super) fn dummies(lab: &Lab) -> Vec<Figure> {
    let intervals = [5, 10, 30];
    let mut table =
        Table::new("b", headings(&["SP %", "SR %", "Delay s"], &intervals.map(|seconds| format!("every {seconds} s"))));
    for dummies in DUMMIES {
        let runs = intervals.map(|seconds| {
            lab.measure(|scenario| {
                scenario.privacy = settings(Method::Dummies, dummies, 2);
                scenario.privacy.interval = Duration::from_secs(seconds);
            })
        });
        let delays = runs.iter().map(|runs| runs.mean(|outcome| outcome.delay_s));
        table.push(dummies, runs.iter().map(Runs::sp).chain(runs.iter().map(Runs::sr)).chain(delays));
    }
    vec![Figure {
        name: "figure-8",
        caption: "Figure 8: dummy updates, d = 2",
        table,
        plots: &["SP %", "SR %", "Delay s"],
    }]
}

pub(super) fn entropy(lab: &Lab) -> Vec<Figure> {
    let scenario = Scenario { seed: lab.seed, ..Scenario::default() };
    let figures = [
        ("figure-9a", "Figure 9a: dummies and routes, d = 1", 1),
        ("figure-9b", "Figure 9b: dummies and routes, d = 2", 2),
    ];
    in_parallel(&figures, |&(name, caption, digits)| {
        let headings = headings(&["Entropy bits", "PP m"], &["dummies".into(), "routes".into()]);
        let mut table = Table::new("b", headings.into_iter().chain(["Entropy bits: log2(b+1)".into()]));
        for b in DUMMIES {
            let attack = |method| Target::new(settings(method, b, digits), None).attack(&scenario, lab.victims() / 8);
            let [dummies, routes] = [Method::Dummies, Method::Routes].map(attack);
            table.push(
                b,
                [dummies.entropy, routes.entropy, dummies.pp_metres, routes.pp_metres, Some(f64::from(b + 1).log2())],
            );
        }
        Figure { name, caption, table, plots: &["Entropy bits", "PP m"] }
    })
}

pub(super) fn comparison(lab: &Lab) -> Vec<Figure> {
    let mut table = Table::new("setting", ["sent", "received", "SP %", "SR %", "PP %", "PP m", "delay s"]);
    let mut row = |name: String, change: &dyn Fn(&mut Scenario)| {
        let runs = lab.measure(change);
        let (sent, pp) = (runs.mean(|o| Some(o.sent as f64)), runs.mean(|o| o.pp.map(percent)));
        table.push(
            name,
            [sent, runs.received(), runs.sp(), runs.sr(), pp, runs.mean(|o| o.pp_metres), runs.mean(|o| o.delay_s)],
        );
    };
    row("plain MQTT".into(), &|scenario| scenario.plain = true);
    row("off".into(), &|_| {});
    for (digits, burst) in [(2, false), (2, true), (1, true)] {
        for dummies in [1, 3, 7] {
            row(format!("routes b={dummies} d={digits}{}", if burst { " burst" } else { "" }), &|scenario| {
                scenario.privacy = settings(Method::Routes, dummies, digits);
                scenario.privacy.burst = burst;
            });
        }
    }
    row("laplace 300 m".into(), &|scenario| scenario.privacy.method = Method::Laplace);
    row("area 1 km".into(), &|scenario| scenario.privacy.method = Method::Area);
    vec![Figure { name: "mechanisms", caption: "Beyond the paper: the mechanisms side by side", table, plots: &[] }]
}

pub(super) fn attacks(lab: &Lab) -> Vec<Figure> {
    let scenario = Scenario { seed: lab.seed, ..Scenario::default() };
    let verdicts =
        in_parallel(&Target::catalogue(), |(name, target)| (name.clone(), target.attack(&scenario, lab.victims())));
    let [hits, errors] = attack::tables(&verdicts);
    vec![
        Figure {
            name: "attack-hits",
            caption: "Beyond the paper: victims found by each attacker, in percent",
            table: hits,
            plots: &[],
        },
        Figure {
            name: "attack-errors",
            caption: "Beyond the paper: each attacker's mean error, in metres",
            table: errors,
            plots: &[],
        },
    ]
}
