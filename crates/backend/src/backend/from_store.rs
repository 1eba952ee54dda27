//! Commits, and what the backend does about the store's answers: news, and lanes that come and go.

use std::time::Duration;

use lamqtt_link::Message;
use lamqtt_protocol::Request;
use tokio::time::Instant;

use super::{Phase, Running};
use crate::intake::{Arrival, Intake};
use crate::lanes::{LEAD, Lanes};
use crate::links::Queue;
use crate::replays::Replays;
use crate::store::{ClusterUpdate, Forwarded, Kind, Loaded, StoreThread, StoreUpdate};
use crate::{Config, Error, now};

/// A backend that is cut off from the broker for this long leaves its lanes to the others.
pub(super) const GRACE: Duration = Duration::from_secs(3);
/// The database ends the locks of a backend that is silent for 5 seconds.
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

impl Running {
    /// Begins an exchange with the store, unless there is nothing to say or hear.
    pub(super) fn commit(&mut self, release: Lanes, is_leaving: bool) {
        let Intake { engine, outbox, batch, replays, owned, has_unstored_visit, .. } = &mut self.intake;
        self.is_hurried = false;
        self.has_delivered_visit = false;
        *has_unstored_visit = false;
        replays.write_changes(&mut batch.rows);
        outbox.write_pending(&mut batch.rows, *owned);
        // Only when every lane goes at once. A link would send these on its return, after the next backend's.
        let has_strays = !release.is_empty() && release == *owned && outbox.has_in_flight(release);
        if !release.is_empty() {
            outbox.hand_over(release, &mut batch.rows);
        }
        if has_strays {
            outbox.abandon_sent();
            self.links.replace_main();
        }
        if batch.rows.is_empty() && !outbox.wants_commit() && !self.config.storage.is_shared() {
            return;
        }
        let mut batch = std::mem::take(batch);
        batch.active = !is_leaving && self.down_since.is_none_or(|since| since.elapsed() < GRACE);
        batch.hungry = self.phase == Phase::Serving && self.backlog.len() == 0 && outbox.leaving().is_empty();
        batch.release = release;
        self.commit_bytes = batch.rows.bytes();
        self.store.send(batch);
        outbox.commit_begun();
        self.commit_began = Instant::now();
        if release.is_empty() {
            return;
        }
        engine.evict(|mc| release.serves(mc));
        *owned = owned.without(release);
        if release.has(LEAD) && !is_leaving {
            outbox.drop_tickets();
            self.intake.cells = None;
            self.links.set_session(None);
        }
        self.follow_lanes();
    }

    /// Gives up the leaving lanes once the broker has answered for their deliveries, so that none is sent twice.
    pub(super) fn finish_handover(&mut self) {
        let outbox = &self.intake.outbox;
        if outbox.leaving().is_empty() || outbox.is_committing() {
            return;
        }
        if self.down_since.is_some_and(|since| since.elapsed() >= GRACE) {
            self.commit(self.intake.owned, false);
        } else if !outbox.has_in_flight(outbox.leaving()) {
            self.commit(outbox.leaving(), false);
        }
    }

    /// After a pause, the lanes may be another's. Only the store can tell.
    pub(super) fn notice_a_pause(&mut self) {
        let now = Instant::now();
        if now - std::mem::replace(&mut self.flushed_at, now) >= LONGEST_PAUSE {
            self.intake.outbox.hold_for_commit();
        }
    }

    /// Stores what is left, and gives up every lane.
    pub(super) async fn leave(&mut self) -> Result<(), Error> {
        for is_last in [false, true] {
            if is_last {
                let release = if self.config.storage.is_shared() { self.intake.owned } else { Lanes::default() };
                self.commit(release, true);
            }
            if self.intake.outbox.is_committing() {
                self.others = self.store.answer().await?.others;
                self.intake.outbox.commit_done();
            }
        }
        Ok(())
    }

    pub(super) fn apply_store_update(&mut self, update: StoreUpdate) -> Result<(), Error> {
        let StoreUpdate { news, gained, loaded, surplus, inbox, others } = update;
        let now = now();
        for news in news {
            match news {
                ClusterUpdate::Published(kept) => {
                    let version = kept.version().map_err(|error| {
                        Error::Invalid(format!("the lead sent a notice that this backend cannot read: {error}"))
                    })?;
                    self.intake.engine.adopt(version, now);
                }
                // It may have expired here first.
                ClusterUpdate::Withdrawn(name) => {
                    let _ = self.intake.engine.handle(Request::Withdraw(name), now);
                }
            }
        }
        self.intake.collect(true);
        self.intake.owned = self.intake.owned.with(gained);
        if let Some(loaded) = loaded {
            self.load(loaded, gained);
        }
        for (id, forwarded) in inbox {
            match forwarded {
                Forwarded::Message { topic, payload, properties, retain } => {
                    let mut message = Message::new(topic, payload);
                    message.properties = properties;
                    message.retain = retain;
                    self.receive(message, Arrival::Inbox(id), now);
                }
                Forwarded::Counts { backend, counts } => {
                    self.census.add(backend, counts, now);
                    self.intake.batch.done.push(id);
                }
            }
        }
        if !surplus.without(self.intake.outbox.leaving()).is_empty() {
            tracing::info!(lanes = surplus.of_clients().count(), "handing over lanes");
            self.intake.outbox.begin_handover(surplus);
        }
        if self.config.storage.is_shared() {
            self.others = others;
            self.links.set_witness(others == 0 && !self.intake.owned.is_empty());
        }
        Ok(())
    }

    fn load(&mut self, loaded: Loaded, gained: Lanes) {
        let Loaded { snapshot, histories, filters, owed_rows } = loaded;
        let held_back = snapshot.notices.iter().filter(|version| version.is_scheduled(now())).cloned().collect();
        self.intake.engine.restore(snapshot, now());
        // The pending deliveries are in the outbox again, and the commit that deletes these rows writes them anew.
        for (lane, key) in owed_rows {
            self.intake.batch.rows.delete(Kind::Owed, key, lane);
        }
        self.intake.collect(true);
        self.unannounced = self.unannounced.with(gained);
        if gained.has(LEAD) {
            self.intake.replays = Replays::new(histories);
            self.listed = None;
            self.start_broadcasting(held_back);
        }
        if self.config.storage.is_shared() && !gained.is_empty() {
            if gained.has(LEAD) {
                self.is_session_up = false;
                self.links.set_session(Some(queue(
                    &self.config,
                    &self.store,
                    &mut self.intake,
                    &filters,
                    self.has_roll_call,
                )));
            }
            self.follow_lanes();
        }
    }

    fn follow_lanes(&mut self) {
        let owned = self.intake.owned;
        self.links.main.set_filters(self.intake.routes.lane_filters(owned));
        tracing::info!(lanes = owned.of_clients().count(), lead = owned.has(LEAD), "lanes changed hands");
    }
}

/// The queueing session. Its filters are stored, so that a later start can end those that it no longer wants.
pub(super) fn queue(
    config: &Config,
    store: &StoreThread,
    intake: &mut Intake,
    former: &[String],
    has_roll_call: bool,
) -> Queue {
    let filters = intake.routes.session_filters(!config.storage.is_shared(), has_roll_call);
    intake.routes.set_former_filters(former);
    intake.batch.rows.put(Kind::Filters, String::new(), LEAD, &filters);
    // Another prefix gets another session, so that nothing queued for one is read as the other's.
    let session = xxhash_rust::xxh3::xxh3_64_with_seed(config.namespace.prefix().as_bytes(), store.instance);
    Queue {
        client_id: config.client_id.clone().unwrap_or_else(|| format!("lamqtt{session:016x}")),
        unqueued_filters: intake.routes.position_filters(),
        former_filters: former.iter().filter(|filter| !filters.contains(filter)).cloned().collect(),
        filters,
    }
}
