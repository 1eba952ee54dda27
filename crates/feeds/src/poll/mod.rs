//! Polls one feed, on a thread of its own, so that a slow one costs no other.

#![allow(clippy::disallowed_methods, reason = "this is where the real clock is read")]

mod fetcher;
mod http;
mod links;
mod origin;
mod pace;
mod zones;

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use lamqtt_protocol::Time;

use self::fetcher::{Fetcher, Purpose};
use self::http::{FetchError, Http};
use self::links::Links;
use self::origin::Origin;
use self::pace::Pace;
use self::zones::Zones;
use crate::draft::Basis;
use crate::key::Key;
use crate::{Document, Drafter, Feed, Reader, Rules, Snapshot};

/// How long a change waits for the links that came with it. At the start it is longer, since an index may still
/// list an alert whose cancel is behind another link.
const SETTLING: Duration = Duration::from_millis(400);
const FIRST_SETTLING: Duration = Duration::from_secs(3);
/// How soon a poller notices that nobody listens any more.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);

/// How to fetch.
#[derive(Clone)]
#[non_exhaustive]
pub struct Polling {
    /// The time between polls, unless a server asks for more.
    pub interval: Duration,
    /// How an issuer can reach the operator. It goes into the User-Agent.
    pub contact: Option<String>,
    /// Where links may lead besides a feed's own host, each as `HOST` or `HOST:PORT`.
    pub allowed_hosts: Vec<String>,
    /// The limit on a feed's size.
    pub most_bytes: usize,
    /// Where to keep the shapes of zones.
    pub zone_cache: Option<PathBuf>,
    /// The time by which warnings are judged.
    pub clock: Clock,
}

/// The real time, or one that runs on from a chosen moment.
#[derive(Debug, Clone, Copy, Default)]
pub struct Clock(Option<(Time, Instant)>);

/// What a poller has to say.
pub(crate) enum Report {
    Snapshot(Snapshot),
    /// Of the feed with this key, with the cause if it failed.
    Polled(Key, Result<(), PollError>),
}

/// Why a feed counts as down. Users may be shown it.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum PollError {
    #[error(transparent)]
    Feed(#[from] FetchError),
    #[error("none of the alerts that it links to can be had: {0}")]
    Links(FetchError),
    #[error("reading it ends in a crash")]
    Crashed,
}

pub(crate) struct Poller {
    feed: Feed,
    clock: Clock,
    origin: Origin,
    pace: Pace,
    reader: Reader,
    drafter: Drafter,
    fetcher: Fetcher,
    links: Links,
    zones: Zones,
    document: Option<Document>,
    /// The cause of the current outage as it was logged, so that it is logged once.
    logged_failure: Option<String>,
}

impl Default for Polling {
    fn default() -> Self {
        Self {
            interval: Duration::from_secs(60),
            contact: None,
            allowed_hosts: Vec::new(),
            most_bytes: Reader::MOST_BYTES,
            zone_cache: None,
            clock: Clock::default(),
        }
    }
}

impl Clock {
    /// One that says `time` now.
    pub fn starting_at(time: Time) -> Self {
        Self(Some((time, Instant::now())))
    }

    /// What it says.
    pub fn now(self) -> Time {
        self.0.map_or_else(|| SystemTime::now().into(), |(time, set)| time + set.elapsed())
    }
}

impl Poller {
    pub fn new(feed: &Feed, rules: &Rules, polling: &Polling) -> Self {
        let http = Http::new(feed, polling);
        Self {
            feed: feed.clone(),
            clock: polling.clock,
            origin: Origin::new(feed, http.clone(), polling.most_bytes),
            pace: Pace::new(polling.interval),
            reader: Reader::new(polling.most_bytes),
            drafter: Drafter::new(feed, rules.clone()),
            fetcher: Fetcher::new(feed, http, polling.interval),
            links: Links::default(),
            zones: Zones::new(polling.zone_cache.clone()),
            document: None,
            logged_failure: None,
        }
    }

    /// Polls once, and follows every link.
    pub fn once(mut self) -> Result<Snapshot, PollError> {
        self.fetch_feed()?;
        self.fetcher.stop_retrying();
        loop {
            let snapshot = self.draft().expect("the feed has been read");
            if self.fetcher.is_idle() {
                self.check_links()?;
                return Ok(snapshot);
            }
            while !self.fetcher.is_idle() {
                self.take_fetched(LONGEST_SLEEP);
            }
        }
    }

    /// Polls until nobody listens.
    pub fn keep_polling(mut self, reports: &tokio::sync::mpsc::Sender<Report>) {
        let mut poll_at = Instant::now();
        let mut settling = FIRST_SETTLING;
        // Set while there is news that has not been passed on.
        let mut report_by: Option<Instant> = None;
        while !reports.is_closed() {
            let mut must_draft = false;
            if poll_at <= Instant::now() {
                let (pause, has_changed) = self.poll(reports);
                poll_at = Instant::now() + pause;
                must_draft = has_changed || self.fetcher.has_retries_due();
            }
            if must_draft {
                report_by.get_or_insert(Instant::now() + settling);
            }
            let is_late = report_by.is_some_and(|due| due <= Instant::now());
            if report_by.is_some() && (must_draft || is_late || self.fetcher.is_idle()) {
                let snapshot = self.draft();
                if is_late || self.fetcher.is_idle() {
                    if let Some(snapshot) = snapshot {
                        let _ = reports.blocking_send(Report::Snapshot(snapshot));
                    }
                    report_by = None;
                    settling = SETTLING;
                }
            }
            let wake_at = report_by.map_or(poll_at, |due| due.min(poll_at));
            if self.take_fetched(wake_at.saturating_duration_since(Instant::now()).min(LONGEST_SLEEP)) {
                report_by.get_or_insert(Instant::now() + settling);
            }
        }
    }

    /// Returns the pause until the next poll, and whether the feed has changed.
    fn poll(&mut self, reports: &tokio::sync::mpsc::Sender<Report>) -> (Duration, bool) {
        let fetched = self.fetch_feed();
        let pause = match &fetched {
            Ok(_) => self.pace.after_success(self.origin.fresh_for()),
            Err(error) => self.pace.after_failure(error.retry_after()),
        };
        let outcome = match &fetched {
            Ok(_) => self.check_links(),
            Err(error) => Err(PollError::Feed(error.clone())),
        };
        let failure = outcome.as_ref().err().map(PollError::to_string);
        match &failure {
            _ if failure == self.logged_failure => {}
            Some(cause) => tracing::warn!("{}: {cause}; its warnings stay, and it is tried again", self.feed),
            None => tracing::info!("{} can be read again", self.feed),
        }
        self.logged_failure = failure;
        let _ = reports.blocking_send(Report::Polled(self.feed.key, outcome));
        (pause, fetched.unwrap_or(false))
    }

    fn check_links(&self) -> Result<(), PollError> {
        match self.links.failure() {
            Some(error) => Err(PollError::Links(error.clone())),
            None => Ok(()),
        }
    }

    /// Says whether it has changed.
    fn fetch_feed(&mut self) -> Result<bool, FetchError> {
        let Some(document) = self.origin.fetch(&mut self.reader)? else { return Ok(false) };
        let known: HashSet<Key> = self.document.iter().flat_map(|earlier| &earlier.faults).map(|it| it.key).collect();
        for fault in document.faults.iter().filter(|fault| !known.contains(&fault.key)).take(20) {
            tracing::warn!("{}: {} is passed over: {}", self.feed, fault.place, fault.error);
        }
        self.document = Some(document);
        Ok(true)
    }

    /// Also asks for the links and zones that are lacking.
    fn draft(&mut self) -> Option<Snapshot> {
        let document = self.document.as_ref()?;
        let followed = self.links.follow(&document.entries, &mut self.fetcher);
        let own = document.messages.iter().map(|message| (&**message, Basis::Given));
        let linked = followed.messages.iter().map(|(message, basis)| (&**message, *basis));
        let mut zones = |address: &str| self.zones.get(address, &mut self.fetcher);
        let mut snapshot = self.drafter.snapshot(own.chain(linked), &mut zones, self.clock.now());
        snapshot.add_faults(document);
        snapshot.gaps.extend(followed.gaps);
        snapshot.tally.add(followed.tally);
        self.zones.forget_unused();
        self.fetcher.forget_unwanted();
        Some(snapshot)
    }

    /// Waits for a link or a zone, and says whether one came or failed.
    fn take_fetched(&mut self, patience: Duration) -> bool {
        let Some((job, fetched)) = self.fetcher.wait(patience) else { return false };
        let outcome = fetched.and_then(|bytes| match job.purpose {
            Purpose::Alert { stamp } => Ok(self.links.insert(&job.address, stamp, self.reader.read(&bytes)?)?),
            Purpose::Zone => Ok(self.zones.insert(&job.address, &bytes)?),
        });
        self.fetcher.settle(&job, outcome);
        true
    }
}
