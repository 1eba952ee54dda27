//! What a listener does with each message from the broker.

use std::time::Duration;

use lamqtt_protocol::{
    CellClock, CellContent, CellFilter, CellMessage, CellSummary, CellTopic, Load, Online, Root, Time, Topic,
};

use super::replica::Address;
use super::steps::Evidence;
use super::{ClockAccess, Listener, ListenerEvent, Step};
use crate::NoCells;

/// A broker drops messages only from a long queue. So many live ones in a minute call for a check.
const BURST: usize = 200;
const MINUTE: Duration = Duration::from_secs(60);

/// Whether a message was published just now, or replayed from what the broker retains.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrival {
    Live,
    Replayed,
}

impl Listener {
    pub fn handle_message(&mut self, message: CellMessage, arrival: Arrival, now: Time) {
        match (message.topic, message.content) {
            (CellTopic::Clock, CellContent::Clock(clock)) => self.handle_clock(&clock, arrival, now),
            (CellTopic::Clock, _) => {}
            (CellTopic::Summary { root, cell }, CellContent::Summary(summary)) => {
                self.summaries.handle_summary(root, cell, summary);
            }
            (CellTopic::Summary { root, cell }, _) => self.summaries.handle_summary(root, cell, CellSummary::default()),
            (CellTopic::Item { key, root, path }, content) => {
                if arrival == Arrival::Live {
                    self.count_live_message(message.load, now);
                    if self.clock.handle_sign_of_life() {
                        self.recall_all();
                    }
                }
                self.handle_item((key, root, path), content, message.load, arrival);
            }
        }
    }

    pub fn handle_online(&mut self, online: &Online, arrival: Arrival, now: Time) {
        self.online_since = Some(now);
        if !online.cells {
            self.events.push_back(ListenerEvent::NoCells(NoCells::Server));
        } else if self.clock_access == ClockAccess::Testing && arrival == Arrival::Replayed {
            self.events.push_back(ListenerEvent::NoCells(NoCells::Access));
        }
        if self.clock_access == ClockAccess::Testing {
            self.clock_access = ClockAccess::Unknown;
        }
    }

    pub fn handle_offline(&mut self, now: Time) {
        self.online_since = None;
        self.rely_on_own_clock(now);
        if self.clock_access == ClockAccess::Testing {
            self.clock_access = ClockAccess::Unknown;
        }
    }

    pub fn handle_clock_granted(&mut self) {
        self.unconfirmed = self.unconfirmed.saturating_sub(1);
    }

    pub fn handle_clock_refused(&mut self) {
        self.events.push_back(ListenerEvent::NoCells(NoCells::Access));
    }

    pub fn handle_root_refused(&mut self, root: &Root) {
        if self.refused_roots.insert(root.clone()) && root != CellFilter::ANY_ROOT {
            self.events.push_back(ListenerEvent::Refused(root.clone()));
        }
        self.narrow_to_public_roots();
    }

    fn narrow_to_public_roots(&mut self) {
        let is_narrowed =
            self.wanted_roots == [CellFilter::ANY_ROOT] && self.refused_roots.contains(CellFilter::ANY_ROOT);
        if is_narrowed && self.roots != self.public_roots {
            self.set_roots(self.public_roots.clone());
        }
    }

    fn handle_clock(&mut self, clock: &CellClock, arrival: Arrival, now: Time) {
        self.clock_access = ClockAccess::Granted;
        let evidence = match arrival {
            Arrival::Live => Evidence::Live,
            Arrival::Replayed if self.clock.is_fresh(clock.sent, now) => {
                Evidence::Recent(self.clock.earliest_own_time(clock.sent, now))
            }
            Arrival::Replayed => Evidence::Old,
        };
        self.learn_time(clock.sent, arrival, now);
        // They become levels of filters.
        let is_root = |root: &&String| root.parse::<Topic>().is_ok() && !root.contains('/');
        self.public_roots = clock.public.iter().filter(is_root).map(Into::into).collect();
        self.narrow_to_public_roots();
        if self.unconfirmed == 0 && clock.is_ready {
            self.handle_end_of_reading(evidence, now);
        }
    }

    fn learn_time(&mut self, sent: Time, arrival: Arrival, now: Time) {
        let has_changed = match arrival {
            Arrival::Live => self.clock.handle_live(sent, now),
            Arrival::Replayed => self.clock.handle_replayed(sent, now),
        };
        if has_changed && arrival == Arrival::Live {
            self.events.push_back(ListenerEvent::BackendTime(sent));
        }
        if has_changed {
            self.recall_all();
        }
    }

    fn handle_item(&mut self, address: Address, content: CellContent, load: Load, arrival: Arrival) {
        let key = address.0;
        match content {
            CellContent::Notice(version) if version.notice.is_transient() => {
                self.events.push_back(ListenerEvent::Arrived(version))
            }
            CellContent::NoticeWithoutRegion(version, region) if version.notice.is_transient() => {
                self.events.extend(self.replica.complete_transient(version, region).map(ListenerEvent::Arrived));
            }
            CellContent::Deleted => self.handle_deletion(&address),
            CellContent::Region(_) => {
                let is_new = !self.replica.has(key);
                self.replica.insert(address, content, load, arrival);
                if is_new {
                    self.handle_new_region(key);
                }
            }
            _ => {
                self.replica.insert(address, content, load, arrival);
                self.events.extend(self.replica.version(key).map(ListenerEvent::Arrived));
            }
        }
    }

    fn handle_deletion(&mut self, address: &Address) {
        let key = address.0;
        self.replica.remove(address);
        if self.replica.has(key) {
            self.events.extend(self.replica.version(key).map(ListenerEvent::Recalled));
        } else if self.is_loaded() {
            self.events.push_back(ListenerEvent::Deleted(key));
        }
    }

    /// During a replay, another copy of a deleted notice may be yet to come. The check that follows will tell.
    fn is_loaded(&self) -> bool {
        self.is_complete || (self.unconfirmed == 0 && !matches!(self.step, Step::Repairing(_)))
    }

    fn handle_new_region(&mut self, key: u64) {
        let stored = self.replica.users_of(key).into_iter().filter_map(|user| self.replica.version(user));
        self.events.extend(stored.map(ListenerEvent::Arrived));
        self.events.extend(self.replica.take_awaiting(key).into_iter().map(ListenerEvent::Arrived));
    }

    /// Much traffic brings the next check forward: some may have been dropped, and the cell may have become too large.
    fn count_live_message(&mut self, load: Load, now: Time) {
        self.unchecked_bytes += load.bytes;
        let (began, count) = &mut self.burst;
        if now.since(*began) > MINUTE {
            *began = now;
            *count = 0;
        }
        *count += 1;
        let is_much = *count == BURST || self.unchecked_bytes > self.bytes_between_checks;
        if is_much && self.is_complete && matches!(self.step, Step::Resting) {
            self.due_at = self.due_at.min(now + MINUTE / 4);
        }
    }
}
