//! What the client sends. Each message follows a timer, a connection, a setting or an answer, and never a match.

use std::time::Duration;

use lamqtt_protocol::{Filter, Interest, Mode, Name, Place, Report, Request, Subscription, SyncRequest, Time};

use super::Core;
use super::id_sharing::IdSharing;
use super::loss_detector::LossDetector;
use super::sync::Question;
use crate::Connection;

/// How often to ask again for notices that were dropped for lack of room.
const REFILL: Duration = Duration::from_secs(300);

impl Core {
    pub(super) fn send_what_is_due(&mut self, now: Time) {
        if self.next_announcement().is_some_and(|due| due <= now) {
            self.announce(now);
        }
        if let Some(listener) = &mut self.listener {
            listener.handle_timeout(now);
            return self.listen(now);
        }
        if self.next_retry().is_some_and(|due| due <= now) {
            self.retry(now);
        }
        self.report(now);
        if let Some(reference) = self.sync.poll_sweep(now) {
            self.requests.push_back(Request::Sync(SyncRequest::new(self.alias.clone(), reference, Vec::new())));
        }
        if self.loss_detector.poll_check(now) && !self.topics.is_empty() {
            self.ask_for_count(now);
        }
    }

    /// When to announce again, because the backend has restarted or the inbox has had to drop notices.
    pub(super) fn next_announcement(&self) -> Option<Time> {
        let announced_at = self.announced_at?;
        let refill = self.inbox.held.has_overflowed.then(|| announced_at + REFILL);
        refill.into_iter().chain(self.announce_at).min()
    }

    /// A backend that is offline says when it is back.
    pub(super) fn next_retry(&self) -> Option<Time> {
        self.sync.gives_up_at().filter(|_| self.connection == Connection::Online)
    }

    /// Tells the backend everything anew. It then sends again whatever is current, which covers any notice or
    /// withdrawal that was lost while one of us was away.
    pub(super) fn announce(&mut self, now: Time) {
        self.start_over();
        self.announced_at = Some(now);
        if let Some(listener) = &mut self.listener {
            self.inbox.held.has_overflowed = false;
            return listener.recall_all();
        }
        self.veil.report_again();
        // The subscriptions must be in force while a burst goes by, but not for a position from an earlier launch.
        let has_reported = self.report_one(now);
        for (index, filter) in self.topics.clone().into_iter().enumerate() {
            let question = if index == 0 {
                Question::Announcement { has_reported }
            } else {
                Question::Subscription(filter.clone())
            };
            self.subscribe(filter, question, now);
        }
        self.report(now);
        self.ask_about_held(now);
    }

    /// Forgets the exchange so far, since an announcement is to follow.
    pub(super) fn start_over(&mut self) {
        self.announce_at = None;
        self.id_sharing = IdSharing::Unknown;
        self.loss_detector = LossDetector::default();
        self.sync.reset();
        self.inbox.stop_expecting_successors();
    }

    /// Asks for everything again, a page at a time. An announcement would bring it in one burst, and lose the same.
    pub(super) fn repair(&mut self, now: Time) {
        self.ask_about_held(now);
        self.ask_for_page(None, now);
    }

    pub(super) fn ask_for_page(&mut self, after: Option<Name>, now: Time) {
        let mut request = SyncRequest::new(self.alias.clone(), self.sync.ask(Question::Page, now), Vec::new());
        request.resend = true;
        request.after = after;
        self.requests.push_back(Request::Sync(request));
    }

    fn ask_for_count(&mut self, now: Time) {
        let reference = self.sync.ask(Question::Count, now);
        self.requests.push_back(Request::Sync(SyncRequest::new(self.alias.clone(), reference, Vec::new())));
    }

    /// With no topic, or with fixed areas alone, there is nothing to gain from a report.
    pub(super) fn is_reporting(&self) -> bool {
        self.announced_at.is_some()
            && !self.is_listening()
            && !self.topics.is_empty()
            && self.interest.as_deref().is_none_or(Interest::needs_position)
    }

    fn retry(&mut self, now: Time) {
        let lost = self.sync.give_up();
        tracing::debug!(questions = lost.len(), "the backend has not answered");
        let is_unannounced = lost.iter().any(|question| matches!(question, Question::Announcement { .. }));
        // A question is also refused if the backend has no subscription, so asking alone might never end.
        let was_repairing = lost.contains(&Question::Page);
        if is_unannounced || was_repairing || !self.is_backend_confirming {
            return self.announce(now);
        }
        let mut needs_repair = false;
        for question in lost {
            match &question {
                Question::Subscription(filter) => self.subscribe(filter.clone(), question, now),
                _ => needs_repair = true,
            }
        }
        if needs_repair {
            self.repair(now);
        }
    }

    fn subscribe(&mut self, filter: Filter, question: Question, now: Time) {
        let mut subscription = Subscription::new(self.alias.clone(), filter, Mode::Lean);
        subscription.fresh = matches!(question, Question::Announcement { .. });
        subscription.interest = self.interest.clone();
        subscription.confirm = self.is_backend_confirming.then(|| self.sync.ask(question, now));
        self.requests.push_back(Request::Subscribe(subscription));
    }

    fn ask_about_held(&mut self, now: Time) {
        let held = self.inbox.begin_sync();
        tracing::debug!(topics = self.topics.len(), held = held.len(), "listing the held notices");
        for list in held.chunks(SyncRequest::MOST_HELD) {
            let names = list.iter().map(|version| version.name().clone()).collect();
            let reference = self.sync.ask(Question::List(names), now);
            self.requests.push_back(Request::Sync(SyncRequest::new(self.alias.clone(), reference, list.to_vec())));
        }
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
            self.requests.push_back(Request::Report(Report::new(self.alias.clone(), area)));
        }
    }

    fn report_one(&mut self, now: Time) -> bool {
        if !self.is_reporting() {
            return false;
        }
        let Some(place) = self.veil.poll_report(now) else { return false };
        if !self.reports.contains(&place) {
            self.recent_track.handle_new_report(now);
        }
        self.sync.handle_reports_by(now + self.veil.step_duration());
        self.remember_report(place.clone());
        self.requests.push_back(Request::Report(Report::new(self.alias.clone(), place)));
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
