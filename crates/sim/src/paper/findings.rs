//! The paper's claims and our own, each checked against the numbers.

use super::Report;
use crate::Table;
use crate::table::short;

/// A claim and whether the experiments bear it out.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What is claimed.
    pub claim: &'static str,
    /// What was measured, with the bar that it had to meet.
    pub evidence: String,
    /// The number that was held against the bar.
    pub value: f64,
    /// Whether it met the bar.
    pub holds: bool,
}

enum Bar {
    AtLeast(f64),
    AtMost(f64),
}

impl Report {
    /// Checks each claim.
    pub fn findings(&self) -> Vec<Finding> {
        use Bar::{AtLeast, AtMost};
        let table = |name: &str| self.tables().find(|(known, _)| *known == name).expect("every figure was run").1;
        // A missing number makes its finding fail.
        let get = |name: &str, row: &str, column: &str| table(name).get(row, column).unwrap_or(f64::NAN);
        let (hits, mechanisms) = (table("attack-hits"), "mechanisms");
        let wire_only = |row: &str| values(hits, row).into_iter().take(6);

        let by_radius = column(table("figure-6a"), "SP %: lamqtt");
        let sp_off = ["figure-5a", "figure-6b"]
            .iter()
            .flat_map(|name| column(table(name), "SP %: lamqtt"))
            .chain(by_radius[1..].to_vec());
        let loss = |radii: &[u32]| {
            let columns =
                radii.iter().flat_map(|radius| ["SP", "SR"].map(|measure| format!("{measure} %: R = {radius} m")));
            most(
                columns
                    .flat_map(|column| ["4", "5"].map(|d| get("figure-7", "6", &column) - get("figure-7", d, &column))),
            )
        };
        let without_decoys = |name: &str| values(table(name), "0").iter().sum();
        let entropy = ["figure-9a", "figure-9b"].into_iter().flat_map(|name| {
            ["1", "3", "5", "7"]
                .map(|b| 100.0 * get(name, b, "Entropy bits: routes") / get(name, b, "Entropy bits: log2(b+1)"))
        });
        let reward = |delta: &str, seconds: &str| get("figure-10a", seconds, &format!("Reward: Δ = {delta}"));
        let edge = [1, 3, 7].into_iter().flat_map(|b| {
            let rows = [format!("routes b={b} d=2"), format!("routes b={b} d=1 burst")];
            rows.into_iter().flat_map(move |row| wire_only(&row).map(move |rate| rate - 100.0 / f64::from(b + 1)))
        });
        let burst_sr = ["d=1", "d=2"].map(|d| get(mechanisms, &format!("routes b=7 {d} burst"), "SR %"));

        let checks = [
            (
                "With privacy off SP is near 100%, for regions of 200 m and up",
                "lowest SP, %",
                least(sp_off),
                AtLeast(95.0),
            ),
            (
                "The same for regions of 100 m, which a client can leave between reports",
                "SP, %",
                by_radius[0],
                AtLeast(95.0),
            ),
            (
                "d ≥ 4 is near no privacy, for regions of 200 m and up",
                "largest loss of SP or SR, points",
                loss(&[200, 500]),
                AtMost(5.0),
            ),
            (
                "The same for regions of 100 m, where 5 m of error counts",
                "largest loss of SP or SR, points",
                loss(&[100]),
                AtMost(5.0),
            ),
            ("The entropy of routes is near log2(b+1)", "lowest share of it, %", least(entropy), AtLeast(90.0)),
            (
                "With Δ = 2 the reward rises as exploring ends",
                "gain from start to end",
                reward("2", "18000") - reward("2", "900"),
                AtLeast(0.05),
            ),
            (
                "Δ = 0.5 explores too little",
                "final reward of Δ = 2 above it",
                reward("2", "18000") - reward("0.5", "18000"),
                AtLeast(0.02),
            ),
            (
                "Δ = 4 explores until the run ends",
                "clients that still explore in the last 5 epochs, %",
                get("figure-10a", "18000", "Exploring %: Δ = 4"),
                AtLeast(50.0),
            ),
            (
                "gamma = 1 settles on a large b with d = 1",
                "epochs with b ≥ 4 and d = 1, %",
                // Of the choices of b, only 7 is 4 or more.
                get("figure-11a", "7", "Epochs %: d = 1"),
                AtLeast(50.0),
            ),
            (
                "gamma = 0 settles on b = 0 where decoys meet sources, as the paper's do",
                "epochs with b = 0, %",
                without_decoys("figure-11b-wide"),
                AtLeast(50.0),
            ),
            (
                "The same with sources in Bologna alone, where far decoys cost nothing",
                "epochs with b = 0, %",
                without_decoys("figure-11b"),
                AtLeast(50.0),
            ),
            (
                "With a fixed b, the wire does not give the real route away",
                "largest edge over 1/(b+1), points",
                most(edge),
                AtMost(5.0),
            ),
            (
                "The same attackers beat random dummies",
                "lowest hit rate at b = 3, %",
                least(["d=1", "d=2"].iter().flat_map(|d| wire_only(&format!("dummies b=3 {d}")))),
                AtLeast(50.0),
            ),
            ("Area mode misses almost nothing", "SR, %", get(mechanisms, "area 1 km", "SR %"), AtLeast(99.0)),
            ("Seven decoys in bursts miss little", "lowest SR, %", least(burst_sr), AtLeast(90.0)),
        ];
        let findings = checks.into_iter().map(|(claim, measure, value, bar)| {
            let (holds, bar) = match bar {
                AtLeast(bar) => (value >= bar, format!("at least {bar}")),
                AtMost(bar) => (value <= bar, format!("at most {bar}")),
            };
            Finding { claim, evidence: format!("{measure}: {} (wanted {bar})", short(value)), value, holds }
        });
        findings.collect()
    }
}

fn values(table: &Table, row: &str) -> Vec<f64> {
    table.headings[1..].iter().map(|column| table.get(row, column).unwrap_or(f64::NAN)).collect()
}

fn column(table: &Table, column: &str) -> Vec<f64> {
    table.rows.iter().map(|(row, _)| table.get(row, column).unwrap_or(f64::NAN)).collect()
}

/// Unlike `f64::max`, this keeps a NaN.
fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(|a, b| if a > b || a.is_nan() { a } else { b }).unwrap_or(f64::NAN)
}

fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    -most(values.into_iter().map(|value| -value))
}
