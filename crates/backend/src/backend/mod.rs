//! The backend's loop. What it does about each event is in the submodules.

mod broadcasting;
mod catch_up;
mod from_broker;
mod from_store;
mod lifecycle;
mod reopening;
mod sentry;
mod status;
mod survey;

use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_link::{Failure, Message};
use lamqtt_protocol::{Reply, Time, Topic};
use tokio::sync::watch;
use tokio::time::{Instant, MissedTickBehavior, timeout};

use self::catch_up::CatchUp;
use self::status::Status;
use self::survey::Findings;
use crate::backlog::Backlog;
use crate::census::Census;
use crate::hang_ups::HangUps;
use crate::intake::Intake;
use crate::lanes::{LEAD, Lanes};
use crate::links::Links;
use crate::metrics::Readings;
use crate::probe::{Call, Claim};
use crate::store::{Forwarded, StoreThread, StoreUpdate};
use crate::{Config, Error, now};

/// The most events handled between two looks at the store and the clock.
const BURST: usize = 1024;
/// How often marks are stored and timers are checked: alone, and in a cluster, where it is also how long a notice
/// may take to reach the other backends.
const TICKS: [Duration; 2] = [Duration::from_millis(200), Duration::from_millis(50)];
/// Past either, received messages wait in the backlog.
const MOST_OUTGOING: usize = 20_000;
const MOST_UNSTORED_BYTES: usize = 32 << 20;
/// A repeated ENTER reads as a second visit, so visits are stored at once. But only this many times in a tick, or
/// a crowd would keep the disk busy.
const VISIT_COMMITS: u8 = 3;
const STOP_WAIT: Duration = Duration::from_secs(5);

/// A backend with its data loaded.
pub struct Backend {
    config: Config,
    store: StoreThread,
    first: StoreUpdate,
    engine: Engine,
    opened_at: Time,
}

struct Running {
    config: Config,
    /// A random number for this run.
    run: u64,
    store: StoreThread,
    intake: Intake,
    backlog: Backlog,
    census: Census,
    links: Links,
    readings: watch::Sender<Readings>,
    phase: Phase,
    has_roll_call: bool,
    /// Since when the main link has been down.
    down_since: Option<Instant>,
    is_session_up: bool,
    is_ready: bool,
    failure: Option<Failure>,
    hang_ups: HangUps,
    claim: Claim,
    status: Status,
    catch_up: CatchUp,
    /// Lanes whose clients have yet to be told to report again.
    unannounced: Lanes,
    /// How many other backends are active.
    others: usize,
    /// Whether to commit without waiting for the next tick.
    is_hurried: bool,
    /// Whether the broker has accepted an ENTER, EXIT or DWELL since the last commit.
    has_delivered_visit: bool,
    /// How many more commits visits may ask for in this tick.
    visit_commits: u8,
    commit_began: Instant,
    commit_bytes: usize,
    flushed_at: Instant,
    /// The list of topics as last published, and the engine's revision of it.
    listed: Option<(u64, Vec<Topic>)>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    Serving,
    /// Reading what the broker had accepted before the stop.
    Draining,
    /// Reading nothing more. The broker keeps what is unacknowledged for the next start.
    Finishing,
}

impl Running {
    fn start(backend: Backend, findings: Findings, readings: watch::Sender<Readings>) -> Result<Self, Error> {
        let Backend { config, store, first, engine, opened_at } = backend;
        let run = rand::random();
        let mut intake = Intake::new(engine, &config, run);
        let has_roll_call = findings.has_roll_call;
        intake.limits = findings.limits;
        let claim = Claim { started: opened_at, run, cluster: config.storage.is_shared().then(|| store_hash(&store)) };
        let mut catch_up = CatchUp::default();
        let offline = Message::new(config.namespace.status(), Reply::offline_payload()).retained();
        let links = if config.storage.is_shared() {
            Links::in_cluster(config.broker.clone(), offline, intake.routes.lane_filters(Lanes::default()))
        } else {
            let former = first.loaded.as_ref().map_or(&[][..], |loaded| &loaded.filters);
            let queue = from_store::queue(&config, &store, &mut intake, former, has_roll_call);
            if queue.unqueued_filters.is_empty() {
                tracing::warn!(
                    "a relay filter takes in positions too, so they can crowd notices out of the broker's queue"
                );
            } else if config.queues_positions && has_roll_call {
                catch_up = CatchUp::with_trackers(&queue.client_id, findings.read_until);
            }
            Links::alone(config.broker.clone(), offline, queue)
        };
        let mut running = Self {
            census: Census::new(config.census_threshold, config.census_interval),
            is_session_up: !config.storage.is_shared(),
            config,
            run,
            store,
            intake,
            backlog: Backlog::default(),
            links,
            readings,
            phase: Phase::Serving,
            has_roll_call,
            down_since: Instant::now().checked_sub(from_store::GRACE).or(Some(Instant::now())),
            is_ready: false,
            failure: None,
            hang_ups: HangUps::default(),
            claim,
            status: Status::default(),
            catch_up,
            unannounced: Lanes::default(),
            others: 0,
            is_hurried: false,
            has_delivered_visit: false,
            visit_commits: VISIT_COMMITS,
            commit_began: Instant::now(),
            commit_bytes: 0,
            flushed_at: Instant::now(),
            listed: None,
        };
        running.apply_store_update(first)?;
        running.start_sentry();
        Ok(running)
    }

    /// Safe to cancel.
    async fn turn_until(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), Error> {
        let mut ticks = tokio::time::interval(TICKS[usize::from(self.config.storage.is_shared())]);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            self.flush();
            if is_done(self) {
                return Ok(());
            }
            tokio::select! {
                (which, event) = self.links.next() => {
                    let now = now();
                    self.take_event(which, event, now)?;
                    for _ in 1..BURST {
                        let Some(event) = self.links.try_next(which) else { break };
                        self.take_event(which, event, now)?;
                    }
                }
                update = self.store.answer() => {
                    self.intake.outbox.commit_done();
                    self.intake.counts.commits += 1;
                    self.intake.counts.commit_time += self.commit_began.elapsed();
                    self.apply_store_update(update?)?;
                }
                _ = ticks.tick() => self.tick(),
            }
        }
    }

    async fn stop(mut self) -> Result<(), Error> {
        // The embedded broker keeps nothing, and no broker keeps what came at QoS 0.
        if self.has_roll_call && self.is_ready && !self.config.storage.is_shared() {
            self.phase = Phase::Draining;
            self.leave_the_time(now());
            self.intake.outbox.push(Call::Drained(self.run).on(self.config.namespace.roll_call()), None);
            let is_drained = |running: &Self| running.phase == Phase::Finishing && running.catch_up.is_drained();
            timeout(STOP_WAIT, self.turn_until(is_drained)).await.unwrap_or(Ok(()))?;
        }
        self.phase = Phase::Finishing;
        let is_sent = |running: &Self| running.down_since.is_some() || running.intake.outbox.is_idle();
        timeout(STOP_WAIT, self.turn_until(is_sent)).await.unwrap_or(Ok(()))?;
        if let Some(cells) = self.intake.cells.take() {
            cells.close().await;
        }
        self.leave().await?;
        self.links.close(self.others == 0 && self.down_since.is_none()).await;
        tracing::info!("stopped");
        Ok(())
    }

    /// Works off the backlog, begins a commit if one is wanted, and sends what may go.
    fn flush(&mut self) {
        while self.backlog.len() > 0 && (self.has_room() || self.phase == Phase::Finishing) {
            if let Some(job) = self.backlog.pop() {
                self.intake.work(job, now());
            }
        }
        if self.config.storage.is_shared() {
            self.notice_a_pause();
            self.finish_handover();
        }
        let for_visits = (self.has_delivered_visit || self.intake.has_unstored_visit) && self.visit_commits > 0;
        if (self.is_hurried || for_visits || self.intake.outbox.wants_commit()) && !self.intake.outbox.is_committing() {
            self.visit_commits -= u8::from(for_visits);
            self.commit(Lanes::default(), false);
        }
        while let Some((message, number)) = self.intake.outbox.poll_message() {
            self.links.main.publish(message, number);
        }
        if let Some((cells, commits)) = self.intake.cells.as_mut().zip(self.intake.outbox.commits_in_force()) {
            cells.release(commits);
        }
        while let Some(ticket) = self.intake.outbox.poll_ticket() {
            self.links.acknowledge(ticket);
        }
    }

    fn has_room(&self) -> bool {
        self.intake.outbox.len() < MOST_OUTGOING && self.intake.batch.rows.bytes() < MOST_UNSTORED_BYTES
    }

    fn tick(&mut self) {
        let now = now();
        self.intake.handle_timeout(now);
        self.is_hurried = true;
        self.visit_commits = VISIT_COMMITS;
        let engine = &self.intake.engine;
        let leads = self.is_ready && self.intake.owned.has(LEAD);
        if self.is_ready && engine.districts().paths().len() > 0 && self.census.is_due(now) {
            let backend = self.run;
            let counts = engine.head_counts();
            if leads {
                self.census.add(backend, counts, now);
                let counts =
                    Message::new(self.config.namespace.districts(), self.census.payload(engine.districts(), now));
                self.intake.outbox.push(counts.retained(), None);
            } else {
                self.intake.batch.forwards.push((LEAD, Forwarded::Counts { backend, counts }));
            }
        }
        if leads {
            self.list_topics();
        }
        self.keep_catching_up(now);
        self.mend_status();
        self.config.feeds.set_leads(self.intake.owned.has(LEAD));
        self.take_readings();
    }

    fn take_readings(&self) {
        let Intake { engine, counts, owned, outbox, batch, .. } = &self.intake;
        self.readings.send_replace(Readings {
            counts: *counts,
            is_ready: self.is_ready,
            clients: engine.count_clients(),
            notices: engine.notices().len(),
            lanes: owned.of_clients().count(),
            feed_outages: engine.count_notices_on(lamqtt_protocol::Outage::TOPIC),
            feeds: self.config.feeds.counts(),
            backlog: self.backlog.len(),
            outbox: outbox.len(),
            unstored: batch.rows.bytes() + if outbox.is_committing() { self.commit_bytes } else { 0 },
        });
    }

    /// Publishes the list of topics if it has changed.
    fn list_topics(&mut self) {
        let engine = &self.intake.engine;
        if let Some((revision, topics)) = &mut self.listed
            && (std::mem::replace(revision, engine.topics_revision()) == *revision || engine.topics().eq(&*topics))
        {
            return;
        }
        let (_, topics) = self.listed.insert((engine.topics_revision(), engine.topics().cloned().collect()));
        self.intake
            .outbox
            .push(Message::new(self.config.namespace.topics(), Reply::topics_payload(topics)).retained(), None);
    }
}

/// Tells the backends of one cluster from any other, without giving away their session's client id.
fn store_hash(store: &StoreThread) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&store.instance.to_le_bytes()) >> 32
}
