//! Says "online", makes sure that the broker has it, and says it again when something else has taken its place.
//!
//! A will can come long after its connection has ended, and so after the next one has said "online".

use std::time::Duration;

use lamqtt_link::{Failure, Message};
use lamqtt_protocol::{Online, Reply};
use tokio::time::Instant;

use super::{Phase, Running};
use crate::Error;
use crate::lanes::{LEAD, Lanes};
use crate::links::STATUS;

/// The least time between two statuses that only put it right.
const PAUSE: Duration = Duration::from_secs(1);
/// How many clients a second are asked to announce themselves, unless that would take too long.
const ANNOUNCEMENTS: f64 = 2_000.0;
const SHORTEST_SPREAD: Duration = Duration::from_millis(100);
const LONGEST_SPREAD: Duration = Duration::from_secs(120);

#[derive(Default)]
pub(super) struct Status {
    said_at: Option<Instant>,
    awaits_answer: bool,
    /// Whether the last status that the broker has sent since is not "online".
    is_wrong: bool,
    /// Whether the last "online" offered cells.
    has_offered_cells: bool,
    has_been_ready: bool,
    has_warned: bool,
}

impl Running {
    /// Says "online" if everything is connected. Clients take it as their cue to report again.
    pub(super) fn announce(&mut self) {
        if !self.can_serve() {
            return;
        }
        if self.intake.owned.has(LEAD) {
            self.list_topics();
        }
        let lanes = std::mem::take(&mut self.unannounced);
        let is_for_all = lanes == Lanes::ALL || !self.config.storage.is_shared();
        self.say_online((!is_for_all).then_some(lanes));
    }

    pub(super) fn mend_status(&mut self) {
        let Status { said_at, awaits_answer, is_wrong, .. } = self.status;
        let is_due = !awaits_answer && said_at.is_some_and(|said_at| said_at.elapsed() >= PAUSE);
        let is_outdated = self.status.has_offered_cells != self.offers_cells();
        if !is_due || (self.is_ready && !is_wrong && !is_outdated) || !self.can_serve() {
            return;
        }
        if self.is_ready && !is_wrong {
            tracing::debug!("the status has changed in whether it offers cells");
        } else if self.is_ready {
            tracing::warn!("the status said offline, as after a late will or another backend's stop; putting it right");
        } else {
            self.warn_of_rights("the broker does not pass it on");
        }
        // No position was lost, so only the clients that heard "offline" need to announce themselves.
        self.say_online(Some(Lanes::default()));
    }

    pub(super) fn handle_status_accepted(&mut self) {
        self.status.awaits_answer = false;
        // MQTT 3.1.1 cannot refuse a message, so there a login of doubtful rights must hear its own.
        let would_refuse = self.links.main.abilities().is_some_and(|abilities| abilities.has_mqtt5);
        if would_refuse || self.has_roll_call {
            self.become_ready();
        }
    }

    pub(super) fn handle_status_refused(&mut self, reason: &str) -> Result<(), Error> {
        self.status.awaits_answer = false;
        self.is_ready = false;
        if !self.status.has_been_ready {
            let topic = self.config.namespace.status();
            let what = format!("the status on {topic} ({reason}); this login needs a backend's rights");
            return Err(Error::Broker(Failure::Refused(what)));
        }
        self.warn_of_rights(reason);
        Ok(())
    }

    pub(super) fn handle_status_heard(&mut self, message: &Message) {
        let reply = self.config.namespace.decode_reply(&message.topic, &message.payload);
        self.status.is_wrong = !matches!(reply, Ok(Reply::Online(_)));
        if !self.status.is_wrong && !message.retain && !self.has_roll_call && self.status.said_at.is_some() {
            self.become_ready();
        }
    }

    fn can_serve(&self) -> bool {
        let has_links = self.down_since.is_none() && (self.is_session_up || !self.intake.owned.has(LEAD));
        has_links && self.phase == Phase::Serving && !self.intake.owned.is_empty() && !self.catch_up.holds_back()
    }

    fn say_online(&mut self, lost: Option<Lanes>) {
        let mut online = Online::new(self.config.position_ttl);
        online.cells = self.offers_cells();
        online.public = !self.config.public.is_empty();
        self.status.has_offered_cells = online.cells;
        online.lanes = lost.map(|lanes| lanes.of_clients().map(u32::from).collect());
        let spread = Duration::from_secs_f64(self.intake.engine.count_clients() as f64 / ANNOUNCEMENTS);
        online.spread = (spread >= SHORTEST_SPREAD).then(|| spread.min(LONGEST_SPREAD));
        self.links.main.publish(Message::new(self.config.namespace.status(), online.payload()).retained(), STATUS);
        self.status.said_at = Some(Instant::now());
        self.status.awaits_answer = true;
        self.status.is_wrong = false;
    }

    fn become_ready(&mut self) {
        if self.is_ready || !self.can_serve() {
            return;
        }
        self.is_ready = true;
        self.status.has_been_ready = true;
        self.status.has_warned = false;
        self.take_readings();
        tracing::info!("ready on {}", self.config.broker);
    }

    fn warn_of_rights(&mut self, reason: &str) {
        if !std::mem::replace(&mut self.status.has_warned, true) {
            let topic = self.config.namespace.status();
            tracing::warn!("the status is not on {topic} ({reason}); this login needs a backend's rights");
        }
    }
}
