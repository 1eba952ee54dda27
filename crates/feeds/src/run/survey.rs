//! Reads the feeds once.

use std::time::Duration;

use lamqtt_protocol::Notice;
use tokio::time::timeout;

use super::memory::Memory;
use super::publisher::{Publisher, PublisherEvent};
use super::{Config, Destination, RunError};
use crate::poll::Poller;
use crate::{Change, Feed, Lineage, Reconciler, Tally};

/// Longer than the link's longest pause and one attempt together.
const PATIENCE: Duration = Duration::from_secs(25);

/// What the feeds said.
#[non_exhaustive]
pub struct Survey {
    /// Those that could not be read, and why.
    pub failures: Vec<(Feed, String)>,
    /// Of the others.
    pub tally: Tally,
    reconciler: Reconciler,
    config: Config,
}

/// Reads each feed once, all at the same time. It blocks, and stores nothing but zones.
pub fn survey(config: Config) -> Survey {
    read_all(config, Lineage::default())
}

/// Reads each feed once, and returns when the backend has stored all that they call for.
pub async fn run_once(config: Config, destination: Destination) -> Result<Survey, RunError> {
    let (mut memory, lineage) = Memory::open(config.state_file.clone());
    let mut survey = tokio::task::spawn_blocking(|| read_all(config, lineage)).await.expect("reading does not panic");
    memory.store(survey.reconciler.lineage());
    let mut publisher = Publisher::connect(destination, None);
    loop {
        match timeout(PATIENCE, publisher.next()).await.map_err(|_| RunError::NoBackend)? {
            PublisherEvent::Listed(listed) => survey.reconciler.handle_listing(&listed),
            PublisherEvent::Down(failure) => return Err(RunError::Broker(failure)),
            PublisherEvent::Fatal(error) => return Err(error),
            PublisherEvent::Nothing => {}
        }
        while publisher.has_room()
            && let Some(change) = survey.poll_change()
        {
            publisher.send(change);
        }
        if publisher.is_settled() {
            break;
        }
    }
    publisher.log_progress();
    let refusals = publisher.refusals;
    publisher.close(None).await;
    if refusals > 0 { Err(RunError::Refused(format!("the backend refused {refusals} warnings"))) } else { Ok(survey) }
}

impl Survey {
    /// The next notice that a backend with none would be sent.
    pub fn poll_notice(&mut self) -> Option<Notice> {
        match self.poll_change()? {
            Change::Publish(notice) => Some(notice),
            Change::Withdraw(_) => None,
        }
    }

    /// How many warnings have been given out or found live.
    pub fn warnings(&self) -> usize {
        self.reconciler.count(self.config.polling.clock.now())
    }

    fn poll_change(&mut self) -> Option<Change> {
        self.reconciler.poll_change(self.config.polling.clock.now())
    }
}

fn read_all(config: Config, lineage: Lineage) -> Survey {
    let start = |feed| {
        let poller = Poller::new(feed, &config.rules, &config.polling);
        std::thread::spawn(|| poller.once())
    };
    let threads: Vec<_> = config.feeds.iter().map(start).collect();
    let mut reconciler = Reconciler::new(lineage);
    let mut failures = Vec::new();
    let mut tally = Tally::default();
    for (feed, thread) in config.feeds.iter().zip(threads) {
        match thread.join().expect("reading does not panic") {
            Ok(snapshot) => {
                tally.add(snapshot.tally);
                reconciler.handle_snapshot(snapshot, config.polling.clock.now());
            }
            Err(cause) => failures.push((feed.clone(), cause.to_string())),
        }
    }
    Survey { failures, tally, reconciler, config }
}
