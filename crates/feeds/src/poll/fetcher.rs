//! Fetches what a feed links to, a few at a time and in the background, and remembers what has failed.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use lamqtt_protocol::limits;
use url::Url;

use super::http::{FetchError, Http, Limits, Validators};
use super::pace::Pace;
use crate::Feed;
use crate::key::Key;

const AT_ONCE: usize = 4;
const LIMITS: Limits = Limits { bytes: limits::MESSAGE_BYTES, time: Duration::from_secs(20) };
/// The most different causes that are logged.
const MOST_CAUSES: usize = 100;

type Fetched = (Job, Result<Vec<u8>, FetchError>);

pub(super) struct Fetcher {
    feed: Feed,
    http: Http,
    interval: Duration,
    /// By address, until it has been fetched and read.
    attempts: HashMap<String, Attempt>,
    alerts: VecDeque<Job>,
    /// They wait for the alerts, of which a backlog of zones would hold up new ones.
    zones: VecDeque<Job>,
    in_flight: usize,
    /// Until when the server has asked to be left alone, and its answer.
    pause: Option<(Instant, FetchError)>,
    logged: HashSet<String>,
    sender: mpsc::Sender<Fetched>,
    receiver: mpsc::Receiver<Fetched>,
}

pub(super) struct Job {
    /// As the feed gave it.
    pub address: String,
    pub purpose: Purpose,
    url: Url,
}

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Alert { stamp: Key },
    Zone,
}

/// The state of an address that is wanted.
pub(super) enum FetchState<'a> {
    Awaited,
    Failed(&'a FetchError),
    Forbidden,
}

struct Attempt {
    /// `None` while it is under way.
    due: Option<Instant>,
    failure: Option<FetchError>,
    pace: Pace,
    is_wanted: bool,
}

impl Fetcher {
    pub fn new(feed: &Feed, http: Http, interval: Duration) -> Self {
        let (sender, receiver) = mpsc::channel();
        Self {
            feed: feed.clone(),
            http,
            interval,
            attempts: HashMap::new(),
            alerts: VecDeque::new(),
            zones: VecDeque::new(),
            in_flight: 0,
            pause: None,
            logged: HashSet::new(),
            sender,
            receiver,
        }
    }

    /// From now on, what has failed is not tried again for a day.
    pub fn stop_retrying(&mut self) {
        self.interval = Duration::from_secs(24 * 3600);
    }

    pub fn is_idle(&self) -> bool {
        self.in_flight + self.alerts.len() + self.zones.len() == 0
    }

    pub fn has_retries_due(&self) -> bool {
        let now = Instant::now();
        self.attempts.values().any(|attempt| attempt.due.is_some_and(|due| due <= now))
    }

    /// Fetches it, unless that is under way or has failed too recently.
    pub fn want(&mut self, address: &str, purpose: Purpose) -> FetchState<'_> {
        let url = match self.http.permit(address) {
            Ok(url) => url,
            Err(error) => {
                self.log(format!("a link is not followed: {error}"));
                return FetchState::Forbidden;
            }
        };
        let now = Instant::now();
        let first = Attempt { due: Some(now), failure: None, pace: Pace::new(self.interval), is_wanted: true };
        let attempt = self.attempts.entry(address.into()).or_insert(first);
        attempt.is_wanted = true;
        if attempt.due.take_if(|due| *due <= now).is_some() {
            let queue = if matches!(purpose, Purpose::Zone) { &mut self.zones } else { &mut self.alerts };
            queue.push_back(Job { address: address.into(), purpose, url });
        }
        attempt.failure.as_ref().map_or(FetchState::Awaited, FetchState::Failed)
    }

    /// Gives up what has not been asked for since the last call.
    pub fn forget_unwanted(&mut self) {
        self.attempts.retain(|_, attempt| std::mem::take(&mut attempt.is_wanted));
        for queue in [&mut self.alerts, &mut self.zones] {
            queue.retain(|job| self.attempts.contains_key(&job.address));
        }
    }

    /// The next answer, which must then be [settled](Self::settle).
    pub fn wait(&mut self, patience: Duration) -> Option<Fetched> {
        self.pause.take_if(|(until, _)| *until <= Instant::now());
        while self.in_flight < AT_ONCE
            && let Some(job) = self.alerts.pop_front().or_else(|| self.zones.pop_front())
        {
            if let Some((_, refusal)) = &self.pause {
                return Some((job, Err(refusal.clone())));
            }
            self.start(job);
        }
        let (job, outcome) = self.receiver.recv_timeout(patience).ok()?;
        self.in_flight -= 1;
        if let Err(error) = &outcome
            && (error.retry_after().is_some() || matches!(error, FetchError::Status { status: 429, .. }))
        {
            let pause = Pace::new(self.interval).after_failure(error.retry_after());
            self.pause = Some((Instant::now() + pause, error.clone()));
        }
        Some((job, outcome))
    }

    /// Says whether what came could be used.
    pub fn settle(&mut self, job: &Job, outcome: Result<(), FetchError>) {
        let Err(error) = outcome else {
            self.attempts.remove(&job.address);
            return;
        };
        let what = if matches!(job.purpose, Purpose::Zone) { "zone" } else { "linked alert" };
        self.log(format!("a {what} cannot be had: {error}"));
        if let Some(attempt) = self.attempts.get_mut(&job.address) {
            attempt.due = Some(Instant::now() + attempt.pace.after_failure(error.retry_after()));
            attempt.failure = Some(error);
        }
    }

    fn start(&mut self, job: Job) {
        let http = self.http.clone();
        let sender = self.sender.clone();
        self.in_flight += 1;
        std::thread::spawn(move || {
            let answer = http.get(&job.url, &Validators::default(), LIMITS);
            let _ = sender.send((job, answer.map(|answer| answer.body.unwrap_or_default())));
        });
    }

    /// Once for each cause, since one cause may hit thousands of links.
    fn log(&mut self, problem: String) {
        if self.logged.len() < MOST_CAUSES && !self.logged.contains(&problem) {
            tracing::warn!("{}: {problem}", self.feed);
            self.logged.insert(problem);
        }
    }
}
