//! `serve --feed`: the feeds beside a backend, in the one member of a cluster that leads.

use std::path::Path;

use lamqtt_backend::{FeedCounts, FeedPort};
use lamqtt_feeds::{Config, Counts, Destination, OnStop};
use lamqtt_protocol::Id;

use crate::feed_options::{self, FeedOptions, SOURCE};

#[derive(clap::Args)]
#[command(next_help_heading = "Feeds")]
pub struct ServedFeeds {
    /// Publish the official warnings in these files, addresses or named feeds, as `lamqtt feed` does
    #[arg(long, value_name = "FILE|URL|NAME", num_args = 1..)]
    feed: Vec<String>,
    #[command(flatten)]
    options: FeedOptions,
}

/// Feeds whose flags and files have been checked.
pub struct Prepared(Option<(Config, Id)>);

impl ServedFeeds {
    /// `data` is the backend's folder, if there is one.
    pub fn prepare(&self, data: Option<&Path>) -> anyhow::Result<Prepared> {
        if self.feed.is_empty() {
            return Ok(Prepared(None));
        }
        // A variable holds them all, with spaces between.
        let each = |text: &String| match Path::new(text).exists() {
            true => vec![text.clone()],
            false => text.split_whitespace().map(String::from).collect(),
        };
        let mut config = self.options.config(&self.feed.iter().flat_map(each).collect::<Vec<_>>())?;
        let source = SOURCE.parse()?;
        if let Some(data) = data.filter(|_| !self.options.is_replay()) {
            feed_options::keep_state_in(&mut config, &data.join("feeds"), &source);
        }
        Ok(Prepared(Some((config, source))))
    }
}

impl Prepared {
    /// Starts them beside the backend with this configuration. They end with the program.
    pub fn start(self, backend: &lamqtt_backend::Config) {
        let Some((config, source)) = self.0 else { return };
        let destination = Destination::new(backend.broker.clone(), backend.namespace.clone(), source);
        let port = backend.feeds.clone();
        // On a thread of their own, since planning and storing must not hold up the backend's loop.
        std::thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.expect("the backend has a runtime too").block_on(run_while_leading(config, destination, port));
        });
    }
}

async fn run_while_leading(config: Config, destination: Destination, port: FeedPort) {
    let mut leads = port.leads();
    while leads.wait_for(|leads| *leads).await.is_ok() {
        tracing::info!("this backend reads the feeds");
        let lost_lead = async {
            let _ = leads.wait_for(|leads| !leads).await;
        };
        let report = |counts| port.set_counts(as_metrics(counts));
        let outcome =
            lamqtt_feeds::run(config.clone(), destination.clone(), OnStop::KeepQuiet, report, lost_lead).await;
        port.set_counts(FeedCounts::default());
        // The backend has other work, which must go on.
        if let Err(error) = outcome {
            tracing::error!("no warnings can be published: {error}; trying again");
            tokio::time::sleep(config.polling.interval).await;
        }
    }
}

fn as_metrics(counts: Counts) -> FeedCounts {
    let mut metrics = FeedCounts::default();
    metrics.polls = counts.polls;
    metrics.failures = counts.failures;
    metrics.warnings = counts.warnings;
    metrics.unplaced = counts.tally.unplaced;
    metrics.unreadable = counts.tally.unreadable;
    metrics
}
