//! The life of a notice: published, replaced, withdrawn or expired.

use std::sync::Arc;

use lamqtt_protocol::{Code, Error, Id, Mode, Name, Notice, Notification, Time, Topic, Version};

use super::Engine;
use crate::notices::Live;
use crate::{Change, Slot};

impl Engine {
    pub(super) fn publish(&mut self, source: Id, notice: Notice, now: Time) -> Arc<Version> {
        let mut version = Version::new(source, notice, self.seq_floor + 1, now);
        let old = self.notices.find(&version.name).map(|slot| self.take(slot));
        if let Some(old) = &old {
            version.seq = old.version.seq + 1;
        }
        let version = Arc::new(version);
        let slot = self.notices.insert(version.clone());
        self.clients.audience(&version.notice, &mut self.candidates);
        while let Some(client) = self.candidates.pop() {
            self.offer(client, slot);
        }
        if let Some(old) = &old {
            old.reached.iter().for_each(|client| self.update_holder(*client, &version.name, &old.version.notice.topic));
        }
        if version.notice.is_transient() {
            self.take(slot);
            self.end(&version);
        } else {
            self.changes.push_back(Change::PutNotice(version.clone()));
        }
        version
    }

    pub(super) fn withdraw(&mut self, name: &Name) -> Result<Arc<Version>, Error> {
        let slot = self.notices.find(name).ok_or_else(|| {
            let why = format!("source `{}` has no live notice `{}`; it may have expired", name.source, name.id);
            Error::new(Code::UnknownNotice, why)
        })?;
        let Live { version, reached } = self.take(slot);
        self.end(&version);
        reached.into_iter().for_each(|client| self.update_holder(client, name, &version.notice.topic));
        Ok(version)
    }

    /// Holders are not told: they know when it expires.
    pub(super) fn expire_notice(&mut self, slot: Slot) {
        let Live { version, reached } = self.take(slot);
        self.end(&version);
        let marks = reached.into_iter().map(|client| (self.clients[client].mc.clone(), version.name.clone()));
        self.changes.extend(marks.map(|(mc, name)| Change::RemoveMark(mc, name)));
    }

    /// Deals with a client that was sent an earlier version of `name` on `old_topic`.
    ///
    /// A holder's stored mark stays until the broker has the news, so that a crash in between sends it again.
    pub(super) fn update_holder(&mut self, slot: Slot, name: &Name, old_topic: &Topic) {
        let client = &self.clients[slot];
        let Some(mode) = client.mode(old_topic).filter(|mode| *mode != Mode::Plain) else {
            return self.changes.push_back(Change::RemoveMark(client.mc.clone(), name.clone()));
        };
        let current = self.notices.find(name);
        let news = match current.map(|notice| (notice, client.mode(&self.notices[notice].version.notice.topic))) {
            Some((notice, _)) if client.marks.contains(&notice) => return,
            Some((notice, Some(Mode::Local))) => return self.deliver(slot, notice, Mode::Local),
            Some((_, Some(Mode::Lean))) => Notification::Outdated(name.clone()),
            _ => Notification::Withdrawn(name.clone()),
        };
        self.send(slot, old_topic.clone(), mode, news);
    }

    /// Takes a notice out of the indexes and out of its clients' marks.
    fn take(&mut self, slot: Slot) -> Live {
        let live = self.notices.remove(slot);
        for client in &live.reached {
            self.clients[*client].marks.remove(&slot);
        }
        live
    }

    fn end(&mut self, version: &Version) {
        self.changes.push_back(Change::RemoveNotice(version.name.clone()));
        if version.seq > self.seq_floor {
            self.seq_floor = version.seq;
            self.changes.push_back(Change::SeqFloor(version.seq));
        }
    }
}
