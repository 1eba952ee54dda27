//! A client's position: whether to believe it, and what it brings.

use std::sync::Arc;

use lamqtt_protocol::{Code, Error, Id, Interest, Notification, Place, Point, Report, Side, Time, Trigger};

use super::Engine;
use crate::timeline::{DatedReport, Freshness};
use crate::{Change, Delivery, Slot};

/// In metres. A client that was last seen farther from 0,0 has not gone there.
const NEAR_ZERO: f64 = 200_000.0;

impl Engine {
    /// Applies a report that has waited in a broker's queue, since `earliest` at the most. It counts only for as long
    /// as it surely may, and if that time is over, it only ends visits.
    pub fn handle_queued(&mut self, report: Report, earliest: Time, now: Time) -> Result<(), Error> {
        self.handle_timeout(now);
        let date = report.affirmed.or(report.time).filter(|date| (earliest..=now).contains(date));
        self.report_sent_at(report, date.unwrap_or(earliest.min(now)), now)
    }

    pub(super) fn report(&mut self, report: Report, now: Time) -> Result<(), Error> {
        self.report_sent_at(report, now, now)
    }

    fn report_sent_at(&mut self, report: Report, sent: Time, now: Time) -> Result<(), Error> {
        if is_zero(&report.place) && self.is_far_from_zero(&report.mc) {
            let why =
                "latitude and longitude are both zero, as from a receiver that has no fix; send none until it has";
            return Err(Error::new(Code::InvalidPosition, why));
        }
        let slot = self.heard_from(&report.mc, now);
        let until = sent + self.position_ttl;
        self.clients.wake_by(slot, until.max(now));
        if let Some(phone) = report.phone {
            self.register_phone(slot, phone);
        }
        let previous_date = self.clients[slot].timeline.as_ref().and_then(|timeline| timeline.last());
        match self.judge_date(slot, &report, now) {
            Freshness::Current if sent < now && until <= now => self.take_stale(slot, report, now),
            Freshness::Current => {
                self.take_current(slot, report, previous_date, now);
                self.clients[slot].place_until = until;
            }
            Freshness::Stale => self.take_stale(slot, report, now),
            Freshness::Superseded => {}
        }
        Ok(())
    }

    fn is_far_from_zero(&self, mc: &Id) -> bool {
        let Some(client) = self.clients.find(mc).map(|slot| &self.clients[slot]) else { return false };
        let is_elsewhere = |notice: Slot| !self.notices[notice].version.notice.region.contains(Point::ZERO);
        match &client.place {
            Some(Place::Point(point)) => point.distance(Point::ZERO) > NEAR_ZERO,
            Some(Place::Area(area)) => area.anchor().distance(Point::ZERO) > NEAR_ZERO,
            None => client.visits.iter().any(|(notice, _)| is_elsewhere(*notice)),
        }
    }

    fn judge_date(&mut self, slot: Slot, report: &Report, now: Time) -> Freshness {
        let client = &mut self.clients[slot];
        let Some(date) = report.time else {
            if let Some(timeline) = &mut client.timeline {
                timeline.take_undated();
            }
            return Freshness::Current;
        };
        let visit_began = client.visits.iter().map(|(_, visit)| visit.since()).max();
        let dated = DatedReport {
            date,
            affirmed: report.affirmed,
            is_ping: report.is_ping,
            visit_began,
            position_ttl: self.position_ttl,
        };
        let timeline = client.timeline.get_or_insert_default();
        let was_behind = timeline.behind();
        let freshness = timeline.judge(&dated, now);
        if timeline.behind() > was_behind {
            self.store_dates(slot);
        }
        freshness
    }

    fn take_current(&mut self, slot: Slot, report: Report, previous_date: Option<Time>, now: Time) {
        let first_passed = self.deliveries.len();
        if self.notices.has_crossings() {
            self.offer_crossings(slot, &report, previous_date, now);
        }
        let first_at_end = self.deliveries.len();
        self.move_to(slot, report, now);
        self.offer_candidates(slot, now);
        if self.deliveries.len() > first_passed + 1 {
            put_leaving_first(&mut self.deliveries.make_contiguous()[first_passed..], first_at_end - first_passed);
        }
    }

    /// An old fix still shows that the client has left, so it ends visits. It brings nothing else.
    fn take_stale(&mut self, slot: Slot, report: Report, now: Time) {
        self.clients[slot].accuracy = report.accuracy as f32;
        self.clients.set_place(slot, Some(report.place));
        for (notice, _) in self.clients[slot].visits.clone() {
            if self.clients[slot].side(&self.notices[notice].version.notice) == Side::Outside {
                self.advance_visit(slot, notice, now);
            }
        }
        self.clients.set_place(slot, None);
    }

    /// Sets the client's place, and makes a candidate of every notice that this may bring.
    fn move_to(&mut self, slot: Slot, report: Report, now: Time) {
        let client = &mut self.clients[slot];
        client.accuracy = report.accuracy as f32;
        client.place_until = now + self.position_ttl;
        self.candidates.extend(client.visits.iter().map(|(notice, _)| *notice));
        let topic_bits = client.topic_bits;
        self.notices.near(Trigger::In, &report.place, topic_bits, &mut self.candidates);
        match self.clients.set_place(slot, Some(report.place)) {
            // Every other OUT notice was delivered while the client stood there.
            Some(previous) if !is_zero(&previous) => {
                self.notices.near(Trigger::Out, &previous, topic_bits, &mut self.candidates);
            }
            _ => {
                for filter in self.clients[slot].filters() {
                    self.notices.out_under(filter, &mut self.candidates);
                }
            }
        }
        if let Some(interest) = report.interest {
            self.replace_areas(slot, interest);
        }
        let client = &self.clients[slot];
        if client.has_areas {
            self.notices.under(client.following_patches(), &mut self.candidates);
            if client.has_following_exclusion() {
                self.notices.under(client.fixed_patches(), &mut self.candidates);
            }
        }
    }

    fn replace_areas(&mut self, slot: Slot, interest: Arc<Interest>) {
        let client = &mut self.clients[slot];
        client.standing_interest = Some(interest.clone());
        // GLP senders repeat their areas with every position.
        if client.subscriptions.iter().all(|subscribed| subscribed.interest.as_ref() == Some(&interest)) {
            return;
        }
        self.clients.edit(slot, |subscriptions| {
            for subscribed in subscriptions {
                subscribed.interest = Some(interest.clone());
            }
        });
        self.changes.push_back(Change::PutClient(self.clients[slot].record()));
        self.gather_candidates(slot);
    }
}

fn is_zero(place: &Place) -> bool {
    matches!(place, Place::Point(point) if *point == Point::ZERO)
}

/// Puts what one report brings in the order of the way: left, passed, reached. The first `passed` are crossings.
fn put_leaving_first(deliveries: &mut [Delivery], passed: usize) {
    let is_leaving = |delivery: &Delivery| match &delivery.notification {
        Notification::Notice(version) => version.notice.event.is_for_outside(),
        _ => false,
    };
    let at_end = &mut deliveries[passed..];
    at_end.sort_by_key(|delivery| !is_leaving(delivery));
    let leaving = at_end.partition_point(is_leaving);
    deliveries[..passed + leaving].rotate_right(leaving);
}
