//! What the client does with news from the network.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Notification, Online, Reply, Time, Version};
use rand::RngExt;

use super::{Core, ROUND_TRIP};
use crate::inbox::Situation;
use crate::listener::Arrival;
use crate::{ClientEvent, Connection, Input};

/// However long a backend asks for.
const LONGEST_SPREAD: Duration = Duration::from_secs(300);

impl Core {
    /// Takes in news from the network.
    pub fn handle_input(&mut self, input: Input, now: Time) {
        // It came on the connection that is about to be replaced.
        if self.change_of_mode.is_some() {
            return;
        }
        self.tell_listener(&input, now);
        match input {
            Input::Connected => {
                self.seen_versions.forget();
                self.is_backend_confirming = true;
                self.set_connection(Connection::Connecting);
                self.announce(now);
            }
            Input::Disconnected(failure) => {
                self.announced_at = None;
                self.start_over();
                self.set_connection(Connection::Down(failure));
            }
            Input::Dropped(reason) => self.events.push_back(ClientEvent::Refused(reason)),
            Input::ClockGranted | Input::ClockRefused | Input::RootRefused(_) => {}
            Input::Reply(Reply::Online(online)) if !self.is_listening() => self.handle_backend_start(&online, now),
            Input::Reply(reply) | Input::Replayed(reply) => self.handle_reply(reply, now),
        }
        self.listen(now);
        self.release_alerts(now);
    }

    /// Judges a version and holds it. Says whether it was worth sending.
    pub(super) fn receive(&mut self, version: Arc<Version>, now: Time) -> bool {
        let ways = if version.notice.crossing { self.recent_track.awaiting_notices(now) } else { Vec::new() };
        let situation = Situation { fix: self.veil.fix(), ways: &ways, interest: self.interest.as_deref(), now };
        self.inbox.receive(version, situation)
    }

    fn tell_listener(&mut self, input: &Input, now: Time) {
        let Some(listener) = &mut self.listener else { return };
        let arrival = if matches!(input, Input::Replayed(_)) { Arrival::Replayed } else { Arrival::Live };
        match input {
            Input::Connected => listener.handle_connected(),
            Input::Disconnected(_) => listener.handle_disconnected(),
            Input::ClockGranted => listener.handle_clock_granted(),
            Input::ClockRefused => listener.handle_clock_refused(),
            Input::RootRefused(root) => listener.handle_root_refused(root),
            Input::Reply(reply) | Input::Replayed(reply) => match reply {
                Reply::Cell(message) => listener.handle_message(message.clone(), arrival, now),
                Reply::Online(online) => listener.handle_online(online, arrival, now),
                Reply::Offline => listener.handle_offline(now),
                _ => {}
            },
            Input::Dropped(_) => {}
        }
    }

    fn handle_backend_start(&mut self, online: &Online, now: Time) {
        let is_ours = online.lanes.as_ref().is_none_or(|lanes| lanes.contains(&self.alias.lane()));
        let has_lost_our_position = is_ours || self.connection == Connection::BackendOffline;
        if online.lanes.is_none() || self.connection == Connection::BackendOffline {
            self.seen_versions.forget();
        }
        self.handle_online(online);
        if !has_lost_our_position {
            return;
        }
        let Some(spread) = online.spread else { return self.announce(now) };
        // All at once, a crowd would overrun the broker's queue for the backend.
        self.start_over();
        self.announce_at = Some(now + spread.min(LONGEST_SPREAD).mul_f64(self.rng.random()));
    }

    fn handle_online(&mut self, online: &Online) {
        if let Some(ttl) = online.position_ttl {
            self.veil.set_position_ttl(ttl);
        }
        self.is_backend_confirming = online.confirms;
        if !online.confirms {
            self.sync.expect_no_confirmations();
        }
        self.set_connection(Connection::Online);
    }

    fn handle_reply(&mut self, reply: Reply, now: Time) {
        // It was on its way when the client began to listen, and no answer may follow.
        if self.is_listening() && matches!(reply, Reply::Notification(_) | Reply::Refusal(_)) {
            return;
        }
        if matches!(&reply, Reply::Notification(notification) if notification.is_counted()) {
            self.loss_detector.handle_message(now);
        }
        match reply {
            Reply::Online(online) => self.handle_online(&online),
            Reply::Offline => {
                self.inbox.stop_expecting_successors();
                self.set_connection(Connection::BackendOffline);
            }
            Reply::Topics(topics) => self.server_topics = topics,
            Reply::Refusal(refusal) => self.handle_refusal(refusal, now),
            Reply::Notification(Notification::Notice(version)) => self.handle_notice(version, now),
            Reply::Notification(Notification::Withdrawn(name)) => {
                self.seen_versions.withdraw(&name, now);
                self.inbox.withdraw(&name, now);
            }
            Reply::Notification(Notification::Outdated(name)) => {
                self.inbox.outdate(&name, now + self.veil.step_duration() + ROUND_TRIP);
                if self.connection != Connection::Online || self.announce_at.is_some() {
                    self.inbox.stop_expecting_successors();
                }
            }
            Reply::Notification(Notification::Synced(synced)) => self.handle_synced(&synced, now),
            _ => {}
        }
    }

    fn handle_notice(&mut self, version: Arc<Version>, now: Time) {
        if !self.topics.iter().any(|filter| filter.matches(&version.notice.topic)) {
            return;
        }
        if !self.seen_versions.admit(&version, now) {
            tracing::debug!(seq = version.seq, "a version came after its end");
            return;
        }
        let is_relevant = self.receive(version, now);
        self.veil.handle_notice(is_relevant);
    }
}
