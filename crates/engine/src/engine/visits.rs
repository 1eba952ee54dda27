//! ENTER, EXIT and DWELL for clients that leave relevance to the backend.

use lamqtt_protocol::{Claim, Name, Notification, Time, Visit};

use super::Engine;
use crate::{Change, Slot, VisitRecord};

impl Engine {
    pub(super) fn advance_visit(&mut self, slot: Slot, notice: Slot, now: Time) {
        let (client, version) = (&self.clients[slot], &self.notices[notice].version);
        let before = client.visit(notice);
        let mode = client.mode(&version.notice.topic).filter(|mode| !mode.is_local());
        let mut after = mode.and(before);
        let fired = mode.filter(|_| {
            Visit::advance(&mut after, &version.notice, client.side(&version.notice), now)
                && client.claim(&version.notice) == Claim::Position
        });
        if after == before {
            return;
        }
        let version = version.clone();
        self.file_visit(slot, notice, after);
        if !version.notice.is_transient() {
            self.store_visit(slot, &version.name, after);
            // So that after a restart an earlier fix cannot undo this.
            self.store_dates(slot);
        }
        if let Some(mode) = fired {
            self.send(slot, version.notice.topic.clone(), mode, Notification::Notice(version));
        }
    }

    /// Each fires as of its own moment, so that a notice which expired later still counts.
    pub(super) fn fire_dwells(&mut self, now: Time) {
        while let Some(&(due, client, notice)) = self.dwells.first().filter(|(due, ..)| *due <= now) {
            self.dwells.pop_first();
            if self.notices[notice].version.expires.is_none_or(|expires| due < expires) {
                self.advance_visit(client, notice, due);
            }
        }
    }

    /// Sets a visit in memory, and returns the previous one.
    pub(super) fn file_visit(&mut self, client: Slot, notice: Slot, visit: Option<Visit>) -> Option<Visit> {
        let live = &mut self.notices[notice];
        let timer = |visit: Option<Visit>| Some((visit?.due(&live.version.notice)?, client, notice));
        let previous = self.clients[client].set_visit(notice, visit);
        if let Some(timer) = timer(previous) {
            self.dwells.remove(&timer);
        }
        self.dwells.extend(timer(visit));
        match visit {
            Some(_) => live.visitors.insert(client),
            None => live.visitors.swap_remove(&client),
        };
        previous
    }

    pub(super) fn store_visit(&mut self, client: Slot, name: &Name, visit: Option<Visit>) {
        let (mc, name) = (self.clients[client].mc.clone(), name.clone());
        self.changes.push_back(match visit {
            Some(visit) => Change::PutVisit(VisitRecord { mc, name, visit }),
            None => Change::RemoveVisit(mc, name),
        });
    }
}
