//! What the client sends. Each message follows a timer, a connection or a change of settings, and never a match.

use std::time::Duration;

use lamqtt_protocol::{Interest, Mode, Place, Report, Request, Subscription, Time};

use super::Core;
use crate::Connection;

/// How often to ask again for notices that were dropped for lack of room.
const REFILL: Duration = Duration::from_secs(300);

impl Core {
    pub(super) fn send_what_is_due(&mut self, now: Time) {
        if self.next_announcement().is_some_and(|due| due <= now) {
            self.sync.back_off();
            self.announce(now);
        }
        self.report(now);
        self.requests.extend(self.sync.poll_sweep(&self.mc, now).map(Request::Sync));
    }

    /// When to announce again, because the last one got no answer or notices were dropped.
    pub(super) fn next_announcement(&self) -> Option<Time> {
        let announced_at = self.announced_at?;
        let refill = self.inbox.held.has_overflowed.then(|| announced_at + REFILL);
        // A backend that is offline says when it is back.
        let retry = self.sync.gives_up_at().filter(|_| self.connection == Connection::Online);
        refill.into_iter().chain(retry).min()
    }

    /// Tells the backend everything anew. It then sends again whatever is current, which covers any notice or
    /// withdrawal that was lost while one of us was away.
    pub(super) fn announce(&mut self, now: Time) {
        self.announced_at = Some(now);
        self.sync.reset();
        self.veil.report_again();
        // The subscriptions must be in force while a burst goes by, but not for a position from an earlier launch.
        self.report_one(now);
        for (index, filter) in self.topics.iter().enumerate() {
            let mut subscription = Subscription::new(self.mc.clone(), filter.clone(), Mode::Lean);
            subscription.fresh = index == 0;
            subscription.interest = self.interest.clone();
            self.requests.push_back(Request::Subscribe(subscription));
        }
        self.report(now);
        self.ask_about_held(now);
    }

    /// With no topic, or with fixed areas alone, there is nothing to gain from a report.
    pub(super) fn is_reporting(&self) -> bool {
        self.announced_at.is_some()
            && !self.topics.is_empty()
            && self.interest.as_deref().is_none_or(Interest::needs_position)
    }

    fn ask_about_held(&mut self, now: Time) {
        let held = self.inbox.begin_sync();
        tracing::debug!(topics = self.topics.len(), held = held.len(), "announcing");
        self.requests.extend(self.sync.ask(&self.mc, &held, now).into_iter().map(Request::Sync));
        if self.inbox.has_unlisted() {
            self.sync.need_sweep();
        }
        if !self.is_reporting() {
            self.sync.handle_reports_by(now);
        }
    }

    fn report(&mut self, now: Time) {
        while self.report_one(now) {}
        if let Some(area) = self.veil.poll_closing_area() {
            self.requests.push_back(Request::Report(Report::new(self.mc.clone(), area)));
        }
    }

    fn report_one(&mut self, now: Time) -> bool {
        if !self.is_reporting() {
            return false;
        }
        let Some(place) = self.veil.poll_report(now) else { return false };
        if !self.reports.contains(&place) {
            self.trail.handle_new_report(now);
        }
        self.sync.handle_reports_by(now + self.veil.step_duration());
        self.remember_report(place.clone());
        self.requests.push_back(Request::Report(Report::new(self.mc.clone(), place)));
        true
    }

    /// Keeps the latest step: one area, or a point for each route.
    fn remember_report(&mut self, place: Place) {
        let is_point = |place: &Place| matches!(place, Place::Point(_));
        let continues_step = is_point(&place) && self.reports.back().is_some_and(is_point);
        let earlier = if continues_step { self.veil.routes() - 1 } else { 0 };
        self.reports.drain(..self.reports.len().saturating_sub(earlier));
        self.reports.push_back(place);
    }
}
