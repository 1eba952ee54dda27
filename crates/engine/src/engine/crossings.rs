//! Notices that fire on the way between two reported points.

use lamqtt_protocol::{Claim, Leg, Notification, Place, Report, Time};

use super::Engine;
use crate::Slot;

impl Engine {
    /// Sends what the client has passed through on its way to `report`, which must not have been applied yet.
    pub(super) fn offer_crossings(&mut self, client: Slot, report: &Report, previous_date: Option<Time>, now: Time) {
        let Place::Point(end) = report.place else { return };
        let Some(leg) = self.leg_to(client, report, previous_date, now) else { return };
        let mut notices = self.notices.along(&leg, self.clients[client].topic_bits);
        notices.retain(|notice| leg.passes(&self.notices[*notice].version.notice));
        notices.sort_by_cached_key(|notice| {
            Leg::passing_order(&self.notices[*notice].version.notice, |point| end.distance(point))
        });
        for notice in notices {
            self.offer_crossing(client, notice, &leg);
        }
    }

    fn leg_to(&self, client: Slot, report: &Report, previous_date: Option<Time>, now: Time) -> Option<Leg> {
        let client = &self.clients[client];
        let (Some(Place::Point(from)), Place::Point(to)) = (&client.place, &report.place) else { return None };
        let elapsed = match (previous_date, report.time) {
            (Some(earlier), Some(later)) if earlier <= later => later.since(earlier),
            // The time between the two arrivals.
            _ => (now + self.position_ttl).since(client.place_until),
        };
        Leg::between((*from, client.accuracy.into()), (*to, report.accuracy), elapsed)
    }

    fn offer_crossing(&mut self, slot: Slot, notice: Slot, leg: &Leg) {
        let client = &self.clients[slot];
        let version = self.notices[notice].version.clone();
        let Some(mode) = client.mode(&version.notice.topic) else { return };
        // A `local` client needs the notice to judge its true way.
        let is_owed = mode.is_local() || leg.fires(&version.notice);
        if !is_owed || client.marks.contains(&notice) || client.claim(&version.notice) != Claim::Position {
            return;
        }
        if mode.is_local() || !version.notice.event.is_visit() {
            self.deliver(slot, notice, mode);
        } else if client.visit(notice).is_none() {
            self.send(slot, version.notice.topic.clone(), mode, Notification::Notice(version));
        }
    }
}
