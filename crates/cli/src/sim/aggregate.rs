use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use lamqtt_sim::aggregate::{Report, Setup};

use super::{prepare, progress_bar, write};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Aggregate {
    /// Guard against subtraction, as real routers do by default
    #[arg(long)]
    guard: bool,
    /// Use only the paper's closed offers, and no pools
    #[arg(long)]
    closed_only: bool,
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
        let folder = self.out.or_else(|| (!output.json).then(|| "lamqtt-report".into()));
        let page = folder.map(|folder| prepare(&folder, "aggregate.html")).transpose()?;
        let mut setup = Setup::default();
        (setup.guard, setup.pools, setup.seed) = (self.guard, !self.closed_only, self.seed);
        (setup.routers, setup.producers, setup.matching) =
            (self.routers.get(), self.producers.get(), self.matching.get());
        (setup.queries, setup.rounds, setup.graphs) = (self.queries.get(), self.rounds.get(), self.graphs.get());
        let outcome = setup.run(progress_bar());
        output.print(&outcome, || {
            let rows = [
                ("Matching producers answered", format!("{:.1}%", 100.0 * outcome.answered_share)),
                ("Bound of Algorithm 3", format!("{:.1}%", 100.0 * outcome.bound_share)),
                ("A round, over all routers", format!("{:.2} ms", outcome.round_ms)),
                ("A query, at its router", format!("{:.2} ms", outcome.query_ms)),
                ("A query, over all routers", format!("{:.2} ms", outcome.grant_ms)),
                ("Offers that a router knows", format!("{:.0}", outcome.offers)),
            ];
            rows.map(|(name, value)| format!("{name:30}{value}")).join("\n")
        })?;
        if let Some(page) = page {
            let report = Report::run(&setup, progress_bar());
            write(&page, &report.html(), report.tables())?;
            tracing::info!("the plots are in {}", page.display());
        }
        Ok(())
    }
}
