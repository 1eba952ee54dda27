//! What the client does with the backend's answers to its questions.

use lamqtt_protocol::{Refusal, Synced, Time};

use super::sync::{Question, Questions};
use super::{AlertHold, Core};
use crate::ClientEvent;

impl Core {
    pub(super) fn handle_synced(&mut self, synced: &Synced, now: Time) {
        if synced.is_displaced()
            || (Questions::is_from_library(&synced.reference) && !self.sync.is_ours(&synced.reference))
        {
            return self.handle_other_client(now);
        }
        if synced.is_unplaced
            && self.sync.find(&synced.reference) == Some(&Question::Announcement { has_reported: true })
        {
            tracing::debug!("the backend has the subscription, but not the report before it");
            return self.sync.handle_loss(now);
        }
        let Some(question) = self.sync.handle_answer(&synced.reference, now) else { return };
        self.handle_own_answer();
        self.loss_detector.handle_count(synced.count);
        self.inbox.set_backend_time(synced.sent, now);
        let is_about_held = matches!(question, Question::List(_) | Question::Sweep);
        match question {
            Question::List(names) => self.inbox.confirm(&names),
            Question::Sweep if !self.loss_detector.is_short() => self.inbox.drop_unconfirmed(),
            Question::Page if synced.after.is_some() => self.ask_for_page(synced.after.clone(), now),
            _ => {}
        }
        if is_about_held && !self.sync.is_open(|question| matches!(question, Question::List(_))) {
            self.alert_hold = AlertHold::Over;
        }
        if self.sync.is_answered() && self.loss_detector.poll_repair() {
            self.repair(now);
        }
    }

    pub(super) fn handle_refusal(&mut self, refusal: Refusal, now: Time) {
        let Some(reference) = refusal.reference.as_ref().filter(|reference| Questions::is_from_library(reference))
        else {
            return self.events.push_back(ClientEvent::Refused(refusal.message));
        };
        // An older backend takes the question for a subscription with no topic. Any other refusal is asked again.
        if refusal.code != "missing_field" {
            tracing::debug!(code = refusal.code, "the backend refused a list of held notices");
            return;
        }
        if !self.sync.is_ours(reference) {
            return self.handle_other_client(now);
        }
        let Some(question) = self.sync.handle_answer(reference, now) else { return };
        self.handle_own_answer();
        match question {
            Question::List(_) => self.sync.need_sweep(),
            Question::Sweep => self.inbox.drop_unconfirmed(),
            _ => {}
        }
    }
}
