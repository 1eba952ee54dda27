//! Tells a client that has been away which of its notices have changed, and sends again what it has lost.

use std::collections::BTreeSet;

use lamqtt_protocol::{Code, Error, HeldVersion, Mode, Name, Notification, SyncRequest, Synced, Time};

use super::Engine;
use crate::{Change, Mark, Slot};

impl Engine {
    pub(super) fn sync(&mut self, request: &SyncRequest, now: Time) -> Result<(), Error> {
        if !self.subscribes_as(&request.mc, Mode::Lean) && !self.subscribes_as(&request.mc, Mode::Local) {
            return Err(Error::new(Code::InvalidField, "`held` needs a `local` subscription; subscribe first"));
        }
        let client = self.heard_from(&request.mc, now);
        // A name that is listed many times must not bring as many copies.
        let mut answered = BTreeSet::new();
        for held in &request.held {
            if answered.insert(held.name()) {
                self.sync_version(client, held);
            }
        }
        let mut answer = request.answer(now);
        if request.resend {
            answer.after = self.resend(client, request.after.as_ref());
        }
        self.answer(client, answer);
        Ok(())
    }

    pub(super) fn answer(&mut self, client: Slot, mut answer: Synced) {
        answer.count = Some(self.clients[client].sent);
        answer.is_unplaced = self.clients[client].place.is_none();
        self.send(client, SyncRequest::answer_topic(), Mode::Lean, Notification::Synced(answer));
    }

    /// Sends one page of what the client was sent before. Returns its last name if there is more.
    fn resend(&mut self, client: Slot, after: Option<&Name>) -> Option<Name> {
        let marked = self.clients[client].marks.iter().map(|notice| &self.notices[*notice].version);
        let mut page: Vec<_> = marked.filter(|version| after.is_none_or(|after| version.name > *after)).collect();
        let has_more = page.len() > SyncRequest::MOST_RESENT;
        if has_more {
            page.select_nth_unstable_by_key(SyncRequest::MOST_RESENT, |version| &version.name);
            page.truncate(SyncRequest::MOST_RESENT);
        }
        let mut page: Vec<_> = page.into_iter().cloned().collect();
        page.sort_unstable_by(|one, other| one.name.cmp(&other.name));
        let last = page.last().filter(|_| has_more).map(|version| version.name.clone());
        for version in page {
            let topic = version.notice.topic.clone();
            if let Some(mode) = self.clients[client].mode(&topic).filter(|mode| mode.is_local()) {
                self.send(client, topic, mode, Notification::Notice(version));
            }
        }
        last
    }

    fn sync_version(&mut self, client: Slot, held: &HeldVersion) {
        let Some(notice) = self.notices.find(held.name()) else {
            self.send_gone(client, held.name());
            return;
        };
        let version = self.notices[notice].version.clone();
        let topic = version.notice.topic.clone();
        let Some(mode) = self.clients[client].mode(&topic).filter(|mode| mode.is_local()) else {
            self.send_gone(client, held.name());
            return;
        };
        let was_sent = self.clients[client].marks.contains(&notice);
        if held.is(&version) {
            if !was_sent {
                // With the mark, the client hears of the next change.
                self.mark(client, notice);
                let mc = self.clients[client].mc.clone();
                let mark = Mark { mc, name: version.name.clone(), seq: version.seq, topic };
                self.changes.push_back(Change::PutMark(mark));
            }
        } else if was_sent || mode == Mode::Local {
            // The copy that was sent may be lost, and silence would say that the held version is current.
            self.deliver(client, notice, mode);
        } else {
            self.send(client, topic, mode, Notification::Outdated(version.name.clone()));
        }
    }

    fn send_gone(&mut self, client: Slot, name: &Name) {
        self.send(client, SyncRequest::answer_topic(), Mode::Lean, Notification::Withdrawn(name.clone()));
    }
}
