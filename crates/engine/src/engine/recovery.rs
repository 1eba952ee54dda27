//! Delivery marks in the store, and the way back from a restart.

use lamqtt_protocol::{Notification, Time};

use super::Engine;
use super::from_clients::RECORD_INTERVAL;
use crate::{Change, Delivery, Mark, Snapshot};

impl Engine {
    /// Notes that the broker has accepted `delivery`. Only then is its mark stored, so a crash can repeat a
    /// notice but not skip one.
    pub fn confirm(&mut self, delivery: Delivery) {
        let (name, seq) = match &delivery.notification {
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

    /// Fills a new engine with what an earlier one stored. News that holders had not yet received is sent again.
    pub fn restore(&mut self, snapshot: Snapshot, now: Time) {
        self.seq_floor = snapshot.seq_floor;
        for version in snapshot.notices {
            self.notices.insert(version);
        }
        for record in snapshot.clients {
            let slot = self.clients.insert(record.mc, record.seen + RECORD_INTERVAL);
            self.clients[slot].recorded = Some(record.seen);
            self.clients.wake_by(slot, now);
            record.subscriptions.into_iter().for_each(|(filter, mode)| self.clients.subscribe(slot, filter, mode));
        }
        self.handle_timeout(now);
        for mark in snapshot.marks {
            let current = self.notices.find(&mark.name).filter(|notice| self.notices[*notice].version.seq == mark.seq);
            match (self.clients.find(&mark.mc), current) {
                (Some(client), Some(notice)) => self.mark(client, notice),
                (Some(client), None) => self.update_holder(client, &mark.name, &mark.topic),
                (None, _) => self.changes.push_back(Change::RemoveMark(mark.mc, mark.name)),
            }
        }
    }
}
