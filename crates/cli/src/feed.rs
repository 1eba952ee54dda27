//! `lamqtt feed`: a source that keeps the live notices equal to feeds of official warnings.

use std::path::PathBuf;
use std::time::Duration;

use lamqtt_feeds::{BUILT_IN, BuiltIn, Config, Destination, OnStop, Survey};
use lamqtt_protocol::{Id, Namespace, Notice, Request};

use crate::connection::Connection;
use crate::feed_options::{self, FeedOptions, SOURCE};
use crate::output::{Output, printable};
use crate::values::trimmed;

#[derive(clap::Args)]
#[command(after_help = "This is no replacement for official warning channels.

Examples:
  lamqtt feed --list
  lamqtt feed nws:TX usgs --contact ops@town.example --min-severity moderate
  lamqtt feed meteoalarm:italy --contact ops@town.example --shapes EMMA_ID=geocodes.json
  lamqtt feed tornado.cap --now 2026-08-12T23:10:00Z --dry-run --json")]
pub struct Feed {
    /// A file, a folder, an http or https address, or a name from --list
    #[arg(value_name = "FILE|URL|NAME", required_unless_present = "list")]
    feeds: Vec<String>,
    /// Show the feeds that have names, with their credit and terms
    #[arg(long, conflicts_with = "feeds")]
    list: bool,
    /// Read the feeds once, and print the notices in place of publishing them
    #[arg(long)]
    dry_run: bool,
    /// Read the feeds once, publish what has changed, and end
    #[arg(long, conflicts_with = "dry_run")]
    once: bool,
    /// The source's id. Each running `lamqtt feed` needs its own [default: the user name, or else feeds]
    #[arg(long, value_name = "ID", value_parser = trimmed::<Id>)]
    source: Option<Id>,
    /// Folder for zones and for what has been cancelled [default: lamqtt-feeds in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    options: FeedOptions,
    #[command(flatten)]
    connection: Connection,
}

impl Feed {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        if self.list {
            for known in BUILT_IN.iter() {
                output.print(known, || describe(known))?;
            }
            return Ok(());
        }
        let mut config = self.options.config(&self.feeds)?;
        let source = self.source.clone().or_else(|| self.connection.login_id()).map_or_else(|| SOURCE.parse(), Ok)?;
        // A replay of old documents must not find them cancelled by the last replay.
        let default_folder =
            || dirs::cache_dir().filter(|_| !self.options.is_replay()).map(|cache| cache.join("lamqtt-feeds"));
        if let Some(folder) = self.state.clone().or_else(default_folder) {
            feed_options::keep_state_in(&mut config, &folder, &source);
        }
        if self.dry_run {
            return dry_run(config, &source, output).await;
        }
        let destination = Destination::new(self.connection.broker()?, self.connection.prefix, source);
        if self.once {
            return conclude(&lamqtt_feeds::run_once(config, destination).await?);
        }
        Ok(lamqtt_feeds::run(config, destination, OnStop::TellUsers, |_| {}, crate::interrupted()?).await?)
    }
}

async fn dry_run(config: Config, source: &Id, output: Output) -> anyhow::Result<()> {
    let mut survey = tokio::task::spawn_blocking(|| lamqtt_feeds::survey(config)).await?;
    while let Some(notice) = survey.poll_notice() {
        if !output.json {
            Output::line(&summary(&notice))?;
            continue;
        }
        let (_, payload) = Namespace::default().encode_request(&Request::Publish(source.clone(), notice), None);
        Output::line(&String::from_utf8(payload)?)?;
    }
    conclude(&survey)
}

fn conclude(survey: &Survey) -> anyhow::Result<()> {
    let tally = survey.tally;
    tracing::info!(
        "{} in force; {} expired, {} filtered out, {} not actual or not public, {} not wholly placed, {} unreadable",
        survey.warnings(),
        tally.expired,
        tally.filtered,
        tally.ignored,
        tally.unplaced,
        tally.unreadable
    );
    let failures: Vec<String> = survey.failures.iter().map(|(feed, cause)| format!("{feed}: {cause}")).collect();
    anyhow::ensure!(failures.is_empty(), "{}", failures.join("; "));
    Ok(())
}

fn summary(notice: &Notice) -> String {
    let minutes = notice.ttl.unwrap_or_default().as_secs().div_ceil(60);
    let left = humantime::format_duration(Duration::from_secs(minutes * 60));
    let title = printable(notice.title.as_deref().unwrap_or_default());
    format!("[{}] {title} (priority {}, for {left})", notice.topic, notice.priority.get())
}

fn describe(known: &BuiltIn) -> String {
    let variant = known.variant.map(|variant| format!("{}:… takes {variant}", known.name));
    let address = known.address.or(known.variant_address).map(String::from);
    let lines = [address, variant, Some(format!("Credit: {}", known.credit)), Some(format!("Terms: {}", known.terms))];
    lines
        .into_iter()
        .flatten()
        .fold(format!("{:12}{}", known.name, known.about), |text, line| format!("{text}\n{:12}{line}", ""))
}
