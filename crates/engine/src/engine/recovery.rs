//! Delivery marks in the store, and the way back from a restart.

use lamqtt_protocol::{Id, Notification, Time};

use super::Engine;
use super::from_clients::RECORD_INTERVAL;
use crate::timeline::Timeline;
use crate::{Change, Delivery, Mark, Snapshot, VisitRecord};

impl Engine {
    /// Notes that the broker has accepted `delivery`. Only then is its mark stored, so a crash can repeat a
    /// notice but not skip one.
    pub fn confirm(&mut self, delivery: Delivery) {
        let (name, seq) = match &delivery.notification {
            Notification::Notice(version) if version.notice.is_transient() => return,
            Notification::Notice(version) => (version.name.clone(), Some(version.seq)),
            Notification::Withdrawn(name) | Notification::Outdated(name) => (name.clone(), None),
            _ => return,
        };
        let client = self.clients.find(&delivery.mc).map(|slot| &self.clients[slot]);
        let marked = self.notices.find(&name).filter(|notice| client.is_some_and(|c| c.marks.contains(notice)));
        match marked.map(|notice| self.notices[notice].version.seq) {
            None => self.changes.push_back(Change::RemoveMark(delivery.mc, name)),
            Some(current) if seq == Some(current) => {
                self.changes.push_back(Change::PutMark(Mark {
                    mc: delivery.mc,
                    name,
                    seq: current,
                    topic: delivery.topic,
                }));
            }
            // A later version is on its way, and its own confirmation will follow.
            Some(_) => {}
        }
    }

    /// Adds what an earlier engine stored, of clients that this one does not know. What the broker may not have
    /// had is sent again.
    pub fn restore(&mut self, snapshot: Snapshot, now: Time) {
        self.seq_floor = self.seq_floor.max(snapshot.seq_floor);
        // In a cluster, this engine's own idea of the stored floor was never written.
        self.stored_floor = snapshot.seq_floor;
        for version in snapshot.notices {
            if self.latest(&version.name).is_some() {
                continue;
            }
            if version.is_scheduled(now) {
                self.schedule.insert(version);
            } else {
                self.notices.insert(version);
            }
        }
        let mut watchers = Vec::new();
        for record in snapshot.clients {
            let slot = self.clients.insert(record.mc, record.seen + RECORD_INTERVAL);
            self.clients[slot].recorded = Some(record.seen);
            self.clients[slot].phone = record.phone;
            self.clients[slot].timeline = record.dates.map(|dates| Box::new(Timeline::restored(dates)));
            self.clients.wake_by(slot, now);
            for subscribed in record.subscriptions {
                self.clients.subscribe(slot, subscribed);
            }
            if self.clients[slot].has_areas {
                watchers.push(self.clients[slot].mc.clone());
            }
        }
        self.handle_timeout(now);
        for VisitRecord { mc, name, visit } in snapshot.visits {
            match self.clients.find(&mc).zip(self.notices.find(&name)) {
                Some((client, notice)) if self.notices[notice].version.notice.event.is_visit() => {
                    self.index_visit(client, notice, Some(visit));
                }
                _ => self.changes.push_back(Change::RemoveVisit(mc, name)),
            }
        }
        let mut outdated = Vec::new();
        for mark in snapshot.marks {
            let current = self.notices.find(&mark.name).filter(|notice| self.notices[*notice].version.seq == mark.seq);
            match (self.clients.find(&mark.mc), current) {
                (Some(client), Some(notice)) => self.mark(client, notice),
                (Some(client), None) => outdated.push((client, mark)),
                (None, _) => self.changes.push_back(Change::RemoveMark(mark.mc, mark.name)),
            }
        }
        for pending in &snapshot.owed {
            self.redeliver(pending);
        }
        // They may never report, and in a cluster a notice can come while their lane is nobody's.
        for mc in watchers {
            let Some(slot) = self.clients.find(&mc) else { continue };
            self.gather_candidates(slot);
            self.offer_candidates(slot, now);
        }
        for (client, mark) in outdated {
            self.update_holder(client, &mark.name, &mark.topic);
        }
        self.fire_dwells(now);
    }

    /// Drops clients from memory and leaves their stored state as it is, for another backend to take over.
    pub fn evict(&mut self, leaves: impl Fn(&Id) -> bool) {
        let kept = self.changes.len();
        let leaving: Vec<_> =
            self.clients.iter().filter(|(_, client)| leaves(&client.mc)).map(|(slot, _)| slot).collect();
        for slot in leaving {
            self.erase(slot);
            self.changes.truncate(kept);
        }
    }

    /// Sends again a delivery that was pending when the earlier engine stopped.
    fn redeliver(&mut self, pending: &Mark) {
        let Some(slot) = self.clients.find(&pending.mc) else { return };
        let Some(notice) = self.notices.find(&pending.name) else { return };
        let client = &self.clients[slot];
        let version = self.notices[notice].version.clone();
        let Some(mode) = client.mode(&version.notice.topic).filter(|_| !client.marks.contains(&notice)) else { return };
        if version.notice.event.is_visit() && client.wants(&version.notice).is_none() && !mode.is_local() {
            self.send(slot, version.notice.topic.clone(), mode, Notification::Notice(version));
        } else if version.seq == pending.seq {
            self.deliver(slot, notice, mode);
        }
    }
}
