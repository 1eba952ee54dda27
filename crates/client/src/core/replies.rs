//! What the client does with news from the network.

use std::sync::Arc;

use lamqtt_protocol::{Notification, Online, Refusal, Reply, Synced, Time, Version};

use super::sync::{Answer, Questions};
use super::{Core, Launch, ROUND_TRIP};
use crate::inbox::Situation;
use crate::{Connection, Event, Input};

impl Core {
    /// Takes in news from the network.
    pub fn handle_input(&mut self, input: Input, now: Time) {
        match input {
            Input::Connected => {
                self.newest.forget();
                self.set_connection(Connection::Connecting);
                self.announce(now);
            }
            Input::Disconnected(failure) => {
                self.announced_at = None;
                self.sync.reset();
                self.set_connection(Connection::Down(failure));
            }
            Input::Dropped(reason) => self.events.push_back(Event::Refused(reason)),
            Input::Reply(Reply::Online(online)) => self.handle_backend_start(&online, now),
            Input::Reply(reply) | Input::Replayed(reply) => self.handle_reply(reply, now),
        }
        self.release_alerts(now);
    }

    fn handle_backend_start(&mut self, online: &Online, now: Time) {
        let is_ours = online.lanes.as_ref().is_none_or(|lanes| lanes.contains(&self.mc.lane()));
        let has_lost_our_position = is_ours || self.connection == Connection::BackendOffline;
        if online.lanes.is_none() || self.connection == Connection::BackendOffline {
            self.newest.forget();
        }
        self.handle_online(online);
        if has_lost_our_position {
            self.announce(now);
        }
    }

    fn handle_online(&mut self, online: &Online) {
        if let Some(ttl) = online.position_ttl {
            self.veil.set_position_ttl(ttl);
        }
        self.set_connection(Connection::Online);
    }

    fn handle_reply(&mut self, reply: Reply, now: Time) {
        match reply {
            Reply::Online(online) => self.handle_online(&online),
            Reply::Offline => self.set_connection(Connection::BackendOffline),
            Reply::Topics(topics) => self.server_topics = topics,
            Reply::Refusal(refusal) => self.handle_refusal(refusal),
            Reply::Notification(Notification::Notice(version)) => self.handle_notice(version, now),
            Reply::Notification(Notification::Withdrawn(name)) => {
                self.newest.withdraw(&name, now);
                self.inbox.withdraw(&name);
            }
            Reply::Notification(Notification::Outdated(name)) => {
                self.inbox.outdate(&name, now + self.veil.step_duration() + ROUND_TRIP);
            }
            Reply::Notification(Notification::Synced(synced)) => self.handle_synced(&synced, now),
            _ => {}
        }
    }

    fn handle_notice(&mut self, version: Arc<Version>, now: Time) {
        if !self.topics.iter().any(|filter| filter.matches(&version.notice.topic)) {
            return;
        }
        if !self.newest.admit(&version, now) {
            tracing::debug!(seq = version.seq, "a version came after its end");
            return;
        }
        let ways = if version.notice.crossing { self.trail.awaiting_notices(now) } else { Vec::new() };
        let situation = Situation { fix: self.veil.fix(), ways: &ways, interest: self.interest.as_deref(), now };
        let is_relevant = self.inbox.receive(version, situation);
        self.veil.handle_notice(is_relevant);
    }

    fn handle_synced(&mut self, synced: &Synced, now: Time) {
        let Some(answer) = self.sync.handle_answer(&synced.reference) else { return };
        self.inbox.set_backend_time(synced.sent, now);
        match answer {
            Answer::Listed(names) => self.inbox.confirm(&names),
            Answer::Swept => self.inbox.drop_unconfirmed(),
        }
        if self.sync.is_answered() {
            tracing::debug!("the backend has sent all news of the held notices");
            self.launch = Launch::Over;
        }
    }

    fn handle_refusal(&mut self, refusal: Refusal) {
        let Some(reference) = refusal.reference.as_ref().filter(|reference| Questions::is_ours(reference)) else {
            return self.events.push_back(Event::Refused(refusal.message));
        };
        // An older backend takes the question for a subscription with no topic. Any other refusal is asked again.
        if refusal.code != "missing_field" {
            tracing::debug!(code = refusal.code, "the backend refused a list of held notices");
            return;
        }
        match self.sync.handle_answer(reference) {
            Some(Answer::Listed(_)) => self.sync.need_sweep(),
            Some(Answer::Swept) => self.inbox.drop_unconfirmed(),
            None => {}
        }
    }
}
