use std::num::{NonZeroU16, NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use lamqtt_sim::aggregate::{Churn, ChurnOutcome, Outcome, Report, Setup};

use super::{prepare, progress_bar, write};
use crate::output::Output;
use crate::values;
use crate::values::ValueError;

#[derive(clap::Args)]
pub struct Aggregate {
    /// Guard against subtraction, which is the default unless --closed-only is given
    #[arg(long)]
    guard: bool,
    /// Do not guard against subtraction
    #[arg(long, conflicts_with_all = ["guard", "largest_group"])]
    no_guard: bool,
    /// Let the guard's groups be this small, whatever their k
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    largest_group: Option<u32>,
    /// Use only the paper's closed offers, with no pools and no guard
    #[arg(long)]
    closed_only: bool,
    /// Closed offers that a router may add in a round
    #[arg(long, value_name = "N", default_value_t = 10)]
    offers_per_round: u16,
    /// The highest k that a producer may draw
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(2..))]
    k_max: u32,
    /// Replace this share of the producers in each one-minute window, and count answered windows
    #[arg(long, value_name = "SHARE", value_parser = share, conflicts_with = "out")]
    churn: Option<f64>,
    /// With --churn: windows to count, after the guard's memory has filled
    #[arg(long, value_name = "N", default_value = "20", requires = "churn")]
    windows: NonZeroU16,
    /// With --churn: producers that an answer needs
    #[arg(long, value_name = "N", default_value = "10", requires = "churn")]
    min_sources: NonZeroUsize,
    /// With --churn: how long the guard remembers a sum
    #[arg(long, value_name = "TIME", default_value = "10m", value_parser = memory, requires = "churn")]
    memory: Duration,
    /// Routers that relay
    #[arg(long, value_name = "N", default_value = "30")]
    routers: NonZeroUsize,
    /// Producers, each attached to its three nearest routers
    #[arg(long, value_name = "N", default_value = "170")]
    producers: NonZeroUsize,
    /// Producers that match each query
    #[arg(long, value_name = "N", default_value = "50")]
    matching: NonZeroUsize,
    /// Queries in each graph
    #[arg(long, value_name = "N", default_value = "50")]
    queries: NonZeroU32,
    /// Rounds of announcements before the queries
    #[arg(long, value_name = "N", default_value = "4")]
    rounds: NonZeroU32,
    /// Random graphs
    #[arg(long, value_name = "N", default_value = "30")]
    graphs: NonZeroU32,
    /// Decides every random draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Folder for Figures 6 to 11 as CSV and an HTML report [default: lamqtt-report, or none with --json]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Aggregate {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let setup = self.setup();
        if let Some(share) = self.churn {
            let outcome = self.churn(share).run(&setup, progress_bar());
            return output.print(&outcome, || describe_churn(&outcome));
        }
        let folder = self.out.or_else(|| (!output.json).then(|| "lamqtt-report".into()));
        let page = folder.map(|folder| prepare(&folder, "aggregate.html")).transpose()?;
        let outcome = setup.run(progress_bar());
        output.print(&outcome, || describe(&outcome))?;
        if let Some(page) = page {
            let report = Report::run(&setup, progress_bar());
            write(&page, &report.html(), report.tables())?;
            tracing::info!("the plots are in {}", page.display());
        }
        Ok(())
    }

    fn setup(&self) -> Setup {
        let mut setup = Setup::default();
        setup.guard = self.guard || !(self.no_guard || self.closed_only);
        setup.largest_group = self.largest_group;
        setup.pools = !self.closed_only;
        setup.offers_per_round = self.offers_per_round.into();
        setup.k_max = self.k_max;
        setup.routers = self.routers.get();
        setup.producers = self.producers.get();
        setup.matching = self.matching.get();
        setup.queries = self.queries.get();
        setup.rounds = self.rounds.get();
        setup.graphs = self.graphs.get();
        setup.seed = self.seed;
        setup
    }

    fn churn(&self, share: f64) -> Churn {
        let mut churn = Churn::default();
        churn.share = share;
        churn.windows = self.windows.get().into();
        churn.min_sources = self.min_sources.get();
        churn.memory = self.memory;
        churn
    }
}

fn describe(outcome: &Outcome) -> String {
    let mut rows = vec![
        ("Matching producers answered", percent(outcome.answered_share)),
        ("Bound of Algorithm 3", percent(outcome.bound_share)),
    ];
    rows.extend(outcome.inside_share.map(|share| ("In offers inside the region", percent(share))));
    rows.extend(outcome.subset_share.map(|share| ("With subsets of offers", percent(share))));
    rows.extend([
        ("A round, over all routers", format!("{:.2} ms", outcome.round_ms)),
        ("A query, at its router", format!("{:.2} ms", outcome.query_ms)),
        ("A query, over all routers", format!("{:.2} ms", outcome.grant_ms)),
        ("Offers that a router knows", format!("{:.0}", outcome.offers)),
    ]);
    table(&rows)
}

fn describe_churn(outcome: &ChurnOutcome) -> String {
    table(&[
        ("Windows answered", percent(outcome.window_share)),
        ("Matching producers answered", percent(outcome.answered_share)),
    ])
}

fn table(rows: &[(&str, String)]) -> String {
    let lines: Vec<String> = rows.iter().map(|(name, value)| format!("{name:30}{value}")).collect();
    lines.join("\n")
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn share(text: &str) -> Result<f64, ValueError> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or(ValueError::Range("from 0 to 1, such as 0.1"))
}

fn memory(text: &str) -> Result<Duration, ValueError> {
    let memory = values::period(text)?;
    if memory > Duration::from_secs(6 * 3600) {
        return Err(ValueError::Range("at most 6h, because all of it is simulated first"));
    }
    Ok(memory)
}
