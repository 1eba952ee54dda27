//! ENTER, EXIT and DWELL for clients that leave relevance to the backend.

use lamqtt_protocol::{Claim, Name, Notification, Time, Visit};

use super::Engine;
use crate::{Change, Slot, VisitRecord};

impl Engine {
    pub(super) fn advance_visit(&mut self, slot: Slot, notice: Slot, now: Time) {
        let client = &self.clients[slot];
        let version = &self.notices[notice].version;
        let before = client.visit(notice);
        let mode = client.mode(&version.notice.topic).filter(|mode| !mode.is_local());
        let mut after = mode.and(before);
        let mut fired = None;
        if mode.is_some() {
            let has_fired = Visit::advance(&mut after, &version.notice, client.side(&version.notice), now);
            if has_fired && client.claim(&version.notice) == Claim::Position {
                fired = mode;
            }
        }
        if after == before {
            return;
        }
        let version = version.clone();
        self.index_visit(slot, notice, after);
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
    pub(super) fn index_visit(&mut self, client: Slot, notice: Slot, visit: Option<Visit>) -> Option<Visit> {
        let live = &mut self.notices[notice];
        let timer = |visit: Option<Visit>| Some((visit?.due(&live.version.notice)?, client, notice));
        let previous = self.clients[client].set_visit(notice, visit);
        if let Some(timer) = timer(previous) {
            self.dwells.remove(&timer);
        }
        if let Some(timer) = timer(visit) {
            self.dwells.insert(timer);
        }
        if visit.is_some() {
            live.visitors.insert(client);
        } else {
            live.visitors.swap_remove(&client);
        }
        previous
    }

    pub(super) fn store_visit(&mut self, client: Slot, name: &Name, visit: Option<Visit>) {
        let mc = self.clients[client].mc.clone();
        let name = name.clone();
        self.changes.push_back(match visit {
            Some(visit) => Change::PutVisit(VisitRecord { mc, name, visit }),
            None => Change::RemoveVisit(mc, name),
        });
    }
}
