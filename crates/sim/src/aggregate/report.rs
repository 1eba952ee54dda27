//! The paper's Figures 6 to 11.

use super::{Outcome, Setup};
use crate::Table;
use crate::figure::{self, Figure};

/// Each point of a figure is the mean of at most this many graphs.
const GRAPHS: u32 = 3;
/// Each variant's name, and whether it has pools and the guard.
const VARIANTS: [(&str, bool, bool); 3] = [("paper", false, false), ("pools", true, false), ("guarded", true, true)];

/// Every figure, for the paper's closed offers alone, with pools, and with pools and the guard.
pub struct Report {
    seed: u64,
    graphs: u32,
    figures: Vec<Figure>,
}

type Measure = (&'static str, fn(&Outcome) -> f64);
const ANSWERED: Measure = ("Answered (%)", |outcome| 100.0 * outcome.answered_share);
const TABLE: Measure = ("Ids in a table", |outcome| outcome.table_ids);
const ROUND: Measure = ("Round (ms)", |outcome| outcome.round_ms);
const QUERY: Measure = ("Query (ms)", |outcome| outcome.query_ms);

impl Report {
    /// Varies one parameter of `setup` at a time.
    pub fn run(setup: &Setup, progress: impl Fn(f64)) -> Self {
        let setup = Setup { graphs: setup.graphs.min(GRAPHS), ..setup.clone() };
        let variants =
            |setup: &Setup| VARIANTS.map(|(_, pools, guard)| Setup { pools, guard, ..setup.clone() }.run(|_| {}));
        let headings = |measure: &'static str| VARIANTS.map(|(name, ..)| format!("{measure}: {name}"));
        let mut done = 0.0;
        let mut sweep = |label: &str, values: &[f64], set: fn(&mut Setup, f64), measures: &[Measure]| {
            let columns = measures.iter().flat_map(|(measure, _)| headings(measure));
            let mut table = Table::new(label, columns.chain([format!("{}: bound", ANSWERED.0)]));
            for value in values {
                let mut varied = setup.clone();
                set(&mut varied, *value);
                let outcomes = variants(&varied);
                let numbers = measures.iter().flat_map(|(_, read)| outcomes.each_ref().map(read));
                table.push(value, numbers.chain([100.0 * outcomes[0].bound_share]).map(Some));
            }
            done += 0.2;
            progress(done);
            table
        };
        let ks = [2.0, 5.0, 10.0, 15.0, 20.0];
        let narrow = sweep(
            "Largest k",
            &ks,
            |setup, k| {
                setup.k_max = k as u32;
                setup.matching = 10;
            },
            &[ANSWERED],
        );
        let rounds = sweep(
            "Rounds",
            &[1.0, 2.0, 3.0, 4.0, 6.0, 8.0],
            |setup, rounds| setup.rounds = rounds as u32,
            &[ANSWERED, ROUND, QUERY],
        );
        let strict = sweep("Largest k", &ks, |setup, k| setup.k_max = k as u32, &[ANSWERED, TABLE]);
        let similar = sweep(
            "Least similarity",
            &[0.0, 0.5, 0.7, 0.8, 0.9],
            |setup, least| setup.min_similarity = least,
            &[ANSWERED, TABLE],
        );
        let open = sweep(
            "Bootstrappers",
            &[0.0, 10.0, 20.0, 40.0],
            |setup, count| setup.bootstrappers = count as usize,
            &[ANSWERED, TABLE],
        );
        let (mut sizes, outcomes) = (Table::new("k", headings("Stream size")), variants(&setup));
        for k in 2..=setup.k_max {
            sizes.push(k, outcomes.iter().map(|outcome| outcome.stream_sizes.get(&k).copied()));
        }
        let figure = |name, caption, table, plots| Figure { name, caption, table, plots };
        let figures = vec![
            figure("aggregate-6", "Figure 6: a query that matches only 10 producers", narrow, &[ANSWERED.0][..]),
            figure("aggregate-7", "Figure 7: rounds of announcements", rounds, &[ANSWERED.0, ROUND.0, QUERY.0]),
            figure("aggregate-8", "Figure 8: how many a producer is hidden among", sizes, &["Stream size"]),
            figure("aggregate-9", "Figure 9: stricter producers", strict, &[ANSWERED.0, TABLE.0]),
            figure(
                "aggregate-10",
                "Figure 10: the similarity that a closed offer needs",
                similar,
                &[ANSWERED.0, TABLE.0],
            ),
            figure("aggregate-11", "Figure 11: producers that need no hiding", open, &[ANSWERED.0, TABLE.0]),
        ];
        Self { seed: setup.seed, graphs: setup.graphs, figures }
    }

    /// Each figure's name and numbers.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &Table)> {
        self.figures.iter().map(|figure| (figure.name, &figure.table))
    }

    /// Every figure with its plots and numbers.
    pub fn html(&self) -> String {
        let introduction = format!(
            "<p>The production routers in the scenario of Juacaba Neto, Mérindol and Theoleyre's Table 3. Each point is the \
             mean of {} graphs from seed {}. <b>paper</b> has closed offers alone, <b>pools</b> adds pools, <b>guarded</b> adds \
             the guard against subtraction, and <b>bound</b> is Algorithm 3, which takes on one producer at a \
             time and so does not bind pools. Answered is the share of the matching producers \
             whose values were in a real window's result.",
            self.graphs, self.seed
        );
        figure::page("Aggregation between owners, run on lamqtt", &introduction, &self.figures)
    }
}
