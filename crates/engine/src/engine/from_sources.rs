//! The life of a notice: published, held back, replaced, withdrawn or expired.

use std::sync::Arc;

use lamqtt_protocol::{Code, Error, Id, Mode, Name, Notice, Notification, Time, Topic, Version, Visit};

use super::Engine;
use crate::notices::Live;
use crate::{Change, Slot};

/// Transient notices take their `seq` from a stored block of this many, so that most of them store nothing.
const SEQ_BLOCK: u64 = 10_000;

impl Engine {
    /// Takes in a version that another backend of the cluster accepted. One that is not newer is ignored.
    pub fn adopt(&mut self, version: Arc<Version>, now: Time) {
        self.handle_timeout(now);
        if self.latest(&version.name).is_none_or(|known| known.seq < version.seq) {
            self.accept(version, now);
        }
    }

    pub(super) fn publish(&mut self, source: Id, mut notice: Notice, now: Time) -> Result<Arc<Version>, Error> {
        self.districts.locate(&mut notice)?;
        let mut version = Version::new(source, notice, self.seq_floor + 1, now);
        if let Some(known) = self.latest(&version.name) {
            version.seq = known.seq + 1;
        }
        let version = Arc::new(version);
        self.accept(version.clone(), now);
        Ok(version)
    }

    pub(super) fn withdraw(&mut self, name: &Name) -> Result<Arc<Version>, Error> {
        if let Some(version) = self.schedule.remove(name) {
            self.drop_unstarted(&version);
            return Ok(version);
        }
        let slot = self.notices.find(name).ok_or_else(|| {
            let why = format!("source `{}` has no live notice `{}`; it may have expired", name.source, name.id);
            Error::new(Code::UnknownNotice, why)
        })?;
        Ok(self.withdraw_live(slot))
    }

    /// Its time has come, or has passed while no backend ran.
    pub(super) fn start(&mut self, version: Arc<Version>, now: Time) {
        let is_transient = version.notice.is_transient();
        let has_expired = version.expires.is_some_and(|expires| expires <= now);
        if has_expired {
            self.drop_unstarted(&version);
        }
        if is_transient || !has_expired {
            self.install(version, now);
        }
    }

    /// Holders are not told: they know when it expires.
    pub(super) fn expire_notice(&mut self, slot: Slot) {
        let live = self.end(slot);
        self.remove_marks(&live);
    }

    /// Deals with a client that was sent an earlier version of `name` on `old_topic`.
    ///
    /// A holder's stored mark stays until the broker has the news, so that a crash in between sends it again.
    pub(super) fn update_holder(&mut self, slot: Slot, name: &Name, old_topic: &Topic) {
        let client = &self.clients[slot];
        let Some(mode) = client.mode(old_topic).filter(|mode| mode.is_local()) else {
            self.changes.push_back(Change::RemoveMark(client.mc.clone(), name.clone()));
            return;
        };
        let current = self.notices.find(name);
        let notification = match current.map(|notice| (notice, client.mode(&self.notices[notice].version.notice.topic)))
        {
            Some((notice, _)) if client.marks.contains(&notice) => return,
            Some((notice, Some(Mode::Local))) => {
                self.deliver(slot, notice, Mode::Local);
                return;
            }
            Some((_, Some(Mode::Lean))) => Notification::Outdated(name.clone()),
            _ => Notification::Withdrawn(name.clone()),
        };
        self.send(slot, old_topic.clone(), mode, notification);
    }

    /// The version replaces the one before at once, even if it starts later itself.
    fn accept(&mut self, version: Arc<Version>, now: Time) {
        if let Some(replaced) = self.schedule.remove(&version.name) {
            self.drop_unstarted(&replaced);
        }
        if !version.is_scheduled(now) {
            self.install(version, now);
            return;
        }
        if let Some(slot) = self.notices.find(&version.name) {
            self.withdraw_live(slot);
        }
        self.changes.push_back(Change::PutNotice(version.clone()));
        self.schedule.insert(version);
    }

    fn drop_unstarted(&mut self, version: &Version) {
        self.changes.push_back(Change::RemoveNotice(version.name.clone()));
        self.raise_seq_floor(version.seq, 0);
    }

    /// Ends a live notice, and tells those who hold it.
    fn withdraw_live(&mut self, slot: Slot) -> Arc<Version> {
        let Live { version, reached, .. } = self.end(slot);
        for client in reached {
            self.update_holder(client, &version.name, &version.notice.topic);
        }
        version
    }

    fn install(&mut self, version: Arc<Version>, now: Time) {
        let name = &version.name;
        let notice = &version.notice;
        let (old, visits) = self.notices.find(name).map(|slot| self.take(slot)).unzip();
        let slot = self.notices.insert(version.clone());
        self.clients.add_candidates_for(notice, &mut self.candidates);
        // A visit goes on under a new version, unless the notice now means something else.
        let goes_on =
            !notice.is_transient() && old.as_ref().is_some_and(|old| old.version.notice.event == notice.event);
        for (client, visit) in visits.into_iter().flatten() {
            if goes_on {
                self.index_visit(client, slot, Some(visit));
                self.candidates.push(client);
            } else {
                self.store_visit(client, name, None);
            }
        }
        while let Some(client) = self.candidates.pop() {
            self.offer(client, slot, now);
        }
        if let Some(old) = &old {
            for client in &old.reached {
                self.update_holder(*client, name, &old.version.notice.topic);
            }
        }
        if !notice.is_transient() {
            self.changes.push_back(Change::PutNotice(version.clone()));
            return;
        }
        self.take(slot);
        if let Some(old) = &old {
            self.changes.push_back(Change::RemoveNotice(name.clone()));
            self.remove_marks(old);
        }
        self.raise_seq_floor(version.seq, SEQ_BLOCK);
    }

    /// Takes a notice out of the indexes and out of its clients' marks. The visits to it come along.
    fn take(&mut self, slot: Slot) -> (Live, Vec<(Slot, Visit)>) {
        let visitors = std::mem::take(&mut self.notices[slot].visitors).into_iter();
        let visits = visitors.filter_map(|client| Some((client, self.index_visit(client, slot, None)?))).collect();
        let live = self.notices.remove(slot);
        for client in &live.reached {
            self.clients[*client].marks.remove(&slot);
        }
        (live, visits)
    }

    fn end(&mut self, slot: Slot) -> Live {
        let (live, visits) = self.take(slot);
        for (client, _) in visits {
            self.store_visit(client, &live.version.name, None);
        }
        self.changes.push_back(Change::RemoveNotice(live.version.name.clone()));
        self.raise_seq_floor(live.version.seq, 0);
        live
    }

    fn remove_marks(&mut self, live: &Live) {
        let holders = live.reached.iter().map(|client| self.clients[*client].mc.clone());
        self.changes.extend(holders.map(|mc| Change::RemoveMark(mc, live.version.name.clone())));
    }

    fn raise_seq_floor(&mut self, seq: u64, spare: u64) {
        self.seq_floor = self.seq_floor.max(seq);
        if seq > self.stored_floor {
            self.stored_floor = seq + spare;
            self.changes.push_back(Change::SeqFloor(self.stored_floor));
        }
    }
}
