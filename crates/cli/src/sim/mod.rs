mod aggregate;

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lamqtt_client::privacy::Method;
use lamqtt_files::{Document, Pace, Replay, Track};
use lamqtt_sim::attack::{self, ChangeTarget, Target};
use lamqtt_sim::paper::Report;
use lamqtt_sim::{Outcome, Scenario, Table, hybrid, simulate};
use serde_json::json;

use crate::connection::Connection;
use crate::output::Output;
use crate::privacy::Privacy;
use crate::values;

const WALKING: Pace = Pace::Speed(1.4);

/// Without --broker, the run is on a virtual clock. The defaults are the paper's Table 3.
#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    after_help = "Examples:
  lamqtt sim --privacy routes --dummies 7 --burst
  lamqtt sim --privacy listen --speed 30 --fix-every 5s --delay 1s
  lamqtt sim --broker localhost --duration 2m
  lamqtt sim attack --tracks walks/
  lamqtt sim attack --changes
  lamqtt sim paper --out report"
)]
pub struct Sim {
    #[command(subcommand)]
    experiment: Option<Experiment>,
    /// Number of clients
    #[arg(long, value_name = "M", default_value = "50")]
    clients: NonZeroUsize,
    /// Number of sources
    #[arg(long, value_name = "N", default_value = "20")]
    sources: NonZeroUsize,
    /// Number of topics; each client and source has one
    #[arg(long, value_name = "T", default_value = "3")]
    topics: NonZeroUsize,
    /// Radius of each source's circle
    #[arg(long, value_name = "METRES", default_value = "300", value_parser = values::metres)]
    radius: f64,
    /// Time between a source's versions
    #[arg(long, value_name = "DURATION", default_value = "60s", value_parser = values::period)]
    publish_every: Duration,
    /// Length of the run
    #[arg(long, default_value = "30m", value_parser = values::period)]
    duration: Duration,
    /// Plain MQTT for comparison: every subscriber gets everything
    #[arg(long)]
    plain: bool,
    /// Publish each version with a ttl of 0, for those who are there when it comes
    #[arg(long, conflicts_with = "broker")]
    transient: bool,
    /// With --broker: measure the CPU use of this broker process (Linux)
    #[arg(long, value_name = "PID", requires = "broker")]
    broker_pid: Option<u32>,
    #[command(flatten)]
    people: People,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Subcommand)]
enum Experiment {
    /// Redo the paper's Figures 5a and 6 to 11, as CSV files and an HTML report
    Paper {
        /// Folder for the results
        #[arg(long, value_name = "DIR", default_value = "lamqtt-report")]
        out: PathBuf,
        /// Runs behind each result
        #[arg(long, value_name = "N", default_value = "5")]
        runs: NonZeroU32,
        /// Seed of the first run
        #[arg(long, value_name = "N", default_value_t = 1)]
        seed: u64,
    },
    /// Set attackers on every mechanism, or on the one that the privacy flags describe
    Attack {
        /// People attacked for each mechanism [default: 2000, or 300 with --changes]
        #[arg(long, value_name = "N")]
        victims: Option<NonZeroUsize>,
        /// Use the border and the moment of each change of cell, against area and listen. Implied by listen
        #[arg(long)]
        changes: bool,
        #[command(flatten)]
        people: People,
    },
    /// Redo the aggregation paper's evaluation: routers that share sensor data between owners
    Aggregate(aggregate::Aggregate),
    /// Count what a phone sends in an hour in each privacy mode, at rest and walking
    Traffic {
        /// Count what a listener sends and receives in a day instead, where notices are sparse and dense
        #[arg(long)]
        listening: bool,
        /// Decides every random draw
        #[arg(long, value_name = "N", default_value_t = 1)]
        seed: u64,
    },
}

#[derive(clap::Args)]
struct People {
    /// Track files, or folders of them, in place of random waypoints. Tracks without times are walked at 1.4 m/s
    #[arg(long, value_name = "PATH", num_args = 1..)]
    tracks: Vec<PathBuf>,
    /// Speed of everyone in metres a second, also on tracks [default: as recorded, else 2 to 5, or 14 for attack --changes]
    #[arg(long, value_name = "M/S", value_parser = values::positive)]
    speed: Option<f64>,
    /// Time between a phone's fixes [default: 1s]
    #[arg(long, value_name = "DURATION", value_parser = values::period)]
    fix_every: Option<Duration>,
    /// Time that a message takes between a phone and the server, each way [default: none]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    delay: Option<Duration>,
    /// Decides every random draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    privacy: Privacy,
}

impl Sim {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        match self.experiment {
            Some(Experiment::Paper { out, runs, seed }) => return paper(&out, runs.get(), seed, output),
            Some(Experiment::Attack { victims, changes, people }) => {
                let victims = victims.map(NonZeroUsize::get);
                if changes || people.privacy.method() == Some(Method::Listen) {
                    return attack_changes(&people, victims.unwrap_or(300), output);
                }
                return attack(&people, victims.unwrap_or(2000), output);
            }
            Some(Experiment::Aggregate(experiment)) => return experiment.run(output),
            Some(Experiment::Traffic { listening, seed }) => {
                let table = if listening { lamqtt_sim::listening_traffic(seed) } else { lamqtt_sim::traffic(seed) };
                return output.print(&table, || table.to_string().trim_end().into());
            }
            None => {}
        }
        let mut scenario = self.people.scenario()?;
        scenario.clients = self.clients.get();
        scenario.sources = self.sources.get();
        scenario.topics = self.topics.get();
        scenario.radius = self.radius;
        scenario.publish_every = self.publish_every;
        scenario.duration = self.duration;
        scenario.plain = self.plain;
        scenario.transient = self.transient;
        let progress = progress_bar();
        let outcome = if self.connection.broker.is_some() {
            let (broker, start) = (self.connection.broker()?, tokio::time::Instant::now());
            tracing::info!("running in real time on {broker}, for {}", humantime::format_duration(self.duration));
            let mut run = std::pin::pin!(hybrid::run(&scenario, &broker, self.broker_pid));
            loop {
                match tokio::time::timeout(Duration::from_millis(250), &mut run).await {
                    Ok(outcome) => {
                        break outcome.map_err(anyhow::Error::from_boxed).with_context(|| broker.to_string())?;
                    }
                    Err(_) => progress(start.elapsed().div_duration_f64(self.duration)),
                }
            }
        } else {
            simulate(&scenario, &progress)
        };
        drop(progress);
        output.print(&outcome, || describe(&outcome))
    }
}

impl People {
    fn scenario(&self) -> anyhow::Result<Scenario> {
        let mut scenario = Scenario::default();
        scenario.seed = self.seed;
        scenario.speed = self.speed;
        scenario.fix_every = self.fix_every;
        scenario.delay = self.delay.unwrap_or_default();
        scenario.privacy = self.privacy.over(scenario.privacy);
        for path in &self.tracks {
            let is_track = |path: &PathBuf| {
                let extension = path.extension().unwrap_or_default();
                ["gpx", "csv", "geojson", "kml", "kmz"].iter().any(|known| extension.eq_ignore_ascii_case(known))
            };
            let listed =
                |entries: std::fs::ReadDir| entries.flatten().map(|entry| entry.path()).filter(is_track).collect();
            let mut files = path.read_dir().map_or_else(|_| vec![path.clone()], listed);
            anyhow::ensure!(!files.is_empty(), "{} holds no .gpx, .csv, .geojson or .kml file", path.display());
            files.sort();
            for file in files {
                scenario.tracks.push(Arc::new(self.replay(&Document::open(&file)?.track()?)));
            }
        }
        Ok(scenario)
    }

    fn replay(&self, track: &Track) -> Replay {
        match self.speed.zip(Track::new(track.points().to_vec())) {
            Some((speed, untimed)) => untimed.replay(Pace::Speed(speed)),
            None => track.replay(WALKING),
        }
    }
}

fn paper(folder: &Path, runs: u32, seed: u64, output: Output) -> anyhow::Result<()> {
    let page = prepare(folder, "report.html")?;
    let report = Report::run(runs, seed, progress_bar());
    write(&page, &report.html(), report.tables())?;
    let findings = report.findings();
    output.print(&json!({ "report": page.to_string_lossy(), "findings": findings }), || {
        let lines = findings
            .iter()
            .map(|f| format!("{}  {}\n       {}\n", if f.holds { "holds" } else { "FAILS" }, f.claim, f.evidence));
        format!("{}\nThe report is {}", lines.collect::<String>(), page.display())
    })
}

/// The path of a report's page. The folder is made first, so that a long run does not end in that error.
fn prepare(folder: &Path, page: &str) -> anyhow::Result<PathBuf> {
    std::fs::create_dir_all(folder).with_context(|| format!("{} cannot be written", folder.display()))?;
    Ok(folder.join(page))
}

/// The page, and a CSV file for each table beside it.
fn write<'a>(page: &Path, html: &str, tables: impl Iterator<Item = (&'a str, &'a Table)>) -> anyhow::Result<()> {
    let files = tables
        .map(|(name, table)| (page.with_file_name(format!("{name}.csv")), table.csv()))
        .chain([(page.into(), html.into())]);
    for (path, text) in files {
        std::fs::write(&path, text).with_context(|| format!("{} cannot be written", path.display()))?;
    }
    Ok(())
}

fn attack(people: &People, victims: usize, output: Output) -> anyhow::Result<()> {
    anyhow::ensure!(people.fix_every.is_none() && people.delay.is_none(), "--fix-every and --delay need --changes");
    let scenario = people.scenario()?;
    let targets = match people.privacy.method() {
        Some(_) => vec![("as given".to_owned(), Target::new(scenario.privacy.clone(), None))],
        None => Target::catalogue(),
    };
    let (progress, mut verdicts) = (progress_bar(), Vec::new());
    for (name, target) in &targets {
        verdicts.push((name.clone(), target.attack(&scenario, victims)));
        progress(verdicts.len() as f64 / targets.len() as f64);
    }
    drop(progress);
    let [hits, errors] = attack::tables(&verdicts);
    let rows: Vec<_> = verdicts.iter().map(|(name, verdict)| json!({ "mechanism": name, "result": verdict })).collect();
    output.print(&rows, || format!("Victims found within 10 m, in percent\n{hits}\nMean error in metres\n{errors}"))
}

fn attack_changes(people: &People, victims: usize, output: Output) -> anyhow::Result<()> {
    let scenario = people.scenario()?;
    let targets = match people.privacy.method() {
        Some(_) => ChangeTarget::for_settings(&scenario.privacy),
        None => ChangeTarget::catalogue(),
    };
    anyhow::ensure!(!targets.is_empty(), "--changes needs a mode with cells: --privacy area or --privacy listen");
    let progress = progress_bar();
    let mut verdicts = Vec::new();
    for (name, target) in &targets {
        verdicts.push((name.clone(), target.attack(&scenario, victims)));
        progress(verdicts.len() as f64 / targets.len() as f64);
    }
    drop(progress);
    let rows: Vec<_> = verdicts.iter().map(|(name, verdict)| json!({ "mechanism": name, "result": verdict })).collect();
    output.print(&rows, || format!("The attacker's error at a change of cell\n{}", attack::change_table(&verdicts)))
}

/// Shows the share done on standard error if that is a terminal, until it is dropped.
fn progress_bar() -> impl Fn(f64) {
    let style = ProgressStyle::with_template("{wide_bar} {percent}%  {eta} left").expect("a valid template");
    let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.tick();
    move |share| bar.set_position((share * 1000.0) as u64)
}

fn describe(outcome: &Outcome) -> String {
    let number = |value: Option<f64>, scale: f64, unit: &str| {
        value.map_or("undefined".into(), |value| format!("{:.1}{unit}", value * scale))
    };
    let mut rows = vec![
        ("Reports sent", outcome.sent.to_string()),
        ("Notices received", outcome.received.to_string()),
        ("Spatial precision (SP)", number(outcome.sp, 100.0, "%")),
        ("Spatial recall (SR)", format!("{} of {} owed", number(outcome.sr, 100.0, "%"), outcome.owed)),
        (
            "Privacy preservation (PP)",
            format!("{}, {}", number(outcome.pp, 100.0, "%"), number(outcome.pp_metres, 1.0, " m")),
        ),
        ("From entering to alert", number(outcome.delay_s, 1.0, " s")),
        ("From publish to alert", number(outcome.publish_delay_s, 1000.0, " ms")),
    ];
    if let Some(cells) = &outcome.cells {
        rows.extend([
            ("Missed", format!("{}, of which {} before the first cell", outcome.missed, cells.missed_at_start)),
            ("Cells", format!("{:.1} km, changed {} times", cells.side_metres / 1000.0, cells.changes)),
            ("Data", format!("{:.0} kB a phone", cells.kilobytes)),
        ]);
    }
    rows.extend(outcome.broker_cpu.map(|share| ("Broker CPU", format!("{:.2}% of a core", share * 100.0))));
    rows.iter().map(|(name, value)| format!("{name:27}{value}")).collect::<Vec<_>>().join("\n")
}
