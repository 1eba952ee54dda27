//! Runs feeds against a backend.

#![allow(clippy::disallowed_methods, reason = "this is where the real clock is read")]

mod memory;
mod publisher;
mod survey;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Duration;

use lamqtt_link::{Broker, Failure};
use lamqtt_protocol::{Id, Namespace};
use tokio::sync::mpsc;
use tokio::time::Instant;

use self::memory::Memory;
use self::publisher::{Publisher, PublisherEvent};
pub use self::survey::{Survey, run_once, survey};
use crate::key::Key;
use crate::poll::{PollError, Poller, Report};
use crate::reconcile::Outages;
use crate::{Change, Feed, Polling, Reconciler, Rules, Tally};

/// A feed may fail for this many intervals before users are told.
const GRACE: u32 = 3;
/// How long the first warnings wait for the other feeds, which may hold their cancels.
const HEAD_START: Duration = Duration::from_secs(3);
const TICK: Duration = Duration::from_millis(500);
/// How long users are told of a stop that the operator asked for. A crash is told until the next start.
const STOP_NOTICE: Duration = Duration::from_secs(24 * 3600);

/// What to read, and how.
#[derive(Clone)]
#[non_exhaustive]
pub struct Config {
    /// The feeds. They are read as one, so a message in one replaces those in another.
    pub feeds: Vec<Feed>,
    /// Which warnings to take.
    pub rules: Rules,
    /// How to fetch.
    pub polling: Polling,
    /// Where to keep the [`Lineage`](crate::Lineage).
    pub state_file: Option<PathBuf>,
}

/// Where notices go.
#[derive(Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub struct Destination {
    pub broker: Broker,
    pub namespace: Namespace,
    pub source: Id,
}

/// What users learn when a run ends or dies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnStop {
    /// That warnings may be missing.
    TellUsers,
    /// Nothing, since it runs within a backend, whose own end they are told of.
    KeepQuiet,
}

/// How a run is going.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Polls so far.
    pub polls: u64,
    /// Those that failed.
    pub failures: u64,
    /// Live warnings.
    pub warnings: usize,
    /// Of the feeds as they last were.
    pub tally: Tally,
}

/// Why a run cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The broker cannot be used.
    #[error(transparent)]
    Broker(Failure),
    /// The backend is not there.
    #[error("the backend does not answer; check that `lamqtt serve` runs on this broker with this prefix")]
    NoBackend,
    /// The backend or the broker will not take this source's requests.
    #[error("{0}")]
    Refused(String),
}

struct Run {
    config: Config,
    reconciler: Reconciler,
    outages: Outages,
    publisher: Publisher,
    memory: Memory,
    counts: Counts,
    tallies: BTreeMap<Key, Tally>,
    /// The feeds that have yet to say anything.
    unheard: BTreeSet<Key>,
    started: Instant,
}

impl Config {
    /// With the defaults of `lamqtt feed`, and no files.
    pub fn new(mut feeds: Vec<Feed>) -> Self {
        let mut keys = BTreeSet::new();
        feeds.retain(|feed| keys.insert(feed.key));
        Self { feeds, rules: Rules::default(), polling: Polling::default(), state_file: None }
    }
}

impl Destination {
    /// As the source `source`.
    pub fn new(broker: Broker, namespace: Namespace, source: Id) -> Self {
        Self { broker, namespace, source }
    }
}

/// Keeps the source's warnings equal to the feeds until `stop` completes. They stay live after that.
///
/// A broker or backend that is away is waited for. `report` is given the counts whenever they may have changed.
pub async fn run(
    config: Config,
    destination: Destination,
    on_stop: OnStop,
    report: impl Fn(Counts),
    stop: impl Future<Output = ()>,
) -> Result<(), RunError> {
    let (sender, mut reports) = mpsc::channel(64);
    for feed in &config.feeds {
        let feed = feed.clone();
        let config = config.clone();
        let sender = sender.clone();
        std::thread::spawn(move || keep_polling(&feed, &config, &sender));
    }
    let mut run = Run::new(config, destination, on_stop);
    let mut stop = std::pin::pin!(stop);
    let mut ticks = tokio::time::interval(TICK);
    loop {
        tokio::select! {
            () = &mut stop => break,
            Some(heard) = reports.recv() => run.handle_report(heard),
            event = run.publisher.next() => run.handle_publisher_event(event)?,
            _ = ticks.tick() => {
                run.publisher.handle_timeout();
                run.memory.store(run.reconciler.lineage());
                report(run.counts());
            }
        }
        run.send_changes();
    }
    run.memory.store(run.reconciler.lineage());
    let mut farewell = run.outages.stopped("`lamqtt feed` was stopped");
    farewell.ttl = Some(STOP_NOTICE);
    run.publisher.close((on_stop == OnStop::TellUsers).then_some(farewell)).await;
    Ok(())
}

/// A poller that had died unnoticed would look like a quiet day.
fn keep_polling(feed: &Feed, config: &Config, reports: &mpsc::Sender<Report>) {
    let poll = || Poller::new(feed, &config.rules, &config.polling).keep_polling(reports);
    while catch_unwind(AssertUnwindSafe(poll)).is_err() {
        let _ = reports.blocking_send(Report::Polled(feed.key, Err(PollError::Crashed)));
        std::thread::sleep(config.polling.interval.saturating_mul(2 * GRACE));
    }
}

impl Run {
    fn new(config: Config, destination: Destination, on_stop: OnStop) -> Self {
        let outages = Outages::new(&config.feeds, config.polling.interval.saturating_mul(GRACE));
        let will = outages.stopped("`lamqtt feed` has died, or lost its connection");
        let (memory, lineage) = Memory::open(config.state_file.clone());
        Self {
            reconciler: Reconciler::new(lineage),
            publisher: Publisher::connect(destination, (on_stop == OnStop::TellUsers).then_some(will)),
            outages,
            memory,
            counts: Counts::default(),
            tallies: BTreeMap::new(),
            unheard: config.feeds.iter().map(|feed| feed.key).collect(),
            started: Instant::now(),
            config,
        }
    }

    fn handle_report(&mut self, report: Report) {
        let now = self.config.polling.clock.now();
        match report {
            Report::Snapshot(snapshot) => {
                if self.tallies.insert(snapshot.feed, snapshot.tally).is_none()
                    && let Some(feed) = self.config.feeds.iter().find(|feed| feed.key == snapshot.feed)
                {
                    tracing::info!("{feed}: read {} messages", snapshot.items.len());
                }
                self.unheard.remove(&snapshot.feed);
                self.reconciler.handle_snapshot(snapshot, now);
            }
            Report::Polled(feed, outcome) => {
                self.counts.polls += 1;
                if outcome.is_err() {
                    self.counts.failures += 1;
                    self.unheard.remove(&feed);
                }
                self.outages.handle_poll(feed, outcome, now);
            }
        }
    }

    fn handle_publisher_event(&mut self, event: PublisherEvent) -> Result<(), RunError> {
        match event {
            PublisherEvent::Listed(listed) => {
                self.reconciler.handle_listing(&listed);
                self.outages.handle_listing(&listed);
            }
            PublisherEvent::Down(failure) => tracing::warn!("{failure}; trying again"),
            PublisherEvent::Fatal(error) => return Err(error),
            PublisherEvent::Nothing => {}
        }
        Ok(())
    }

    fn send_changes(&mut self) {
        let now = self.config.polling.clock.now();
        let may_warn = self.unheard.is_empty() || self.started.elapsed() >= HEAD_START;
        while self.publisher.has_room() {
            let warning = || may_warn.then(|| self.reconciler.poll_change(now))?;
            let change: Option<Change> = self.outages.poll_change(now).or_else(warning);
            let Some(change) = change else {
                self.publisher.log_progress();
                return;
            };
            self.publisher.send(change);
        }
    }

    fn counts(&self) -> Counts {
        let mut counts = Counts { warnings: self.reconciler.count(self.config.polling.clock.now()), ..self.counts };
        for tally in self.tallies.values() {
            counts.tally.add(*tally);
        }
        counts
    }
}
