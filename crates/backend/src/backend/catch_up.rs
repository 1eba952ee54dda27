//! Reads what the broker has queued while the backend was away: first notices and subscriptions, then positions.
//!
//! The main session takes positions at QoS 0, so that none is queued there to crowd out a notice. Those that name no
//! lane are also queued in a session of their own, because a tracker may not report again. While the backend is
//! there, that session brings only copies. All that counts then comes through one connection, and so in order.

use std::time::Duration;

use foldhash::HashSet;
use lamqtt_link::{LinkEvent, Message, Ticket};
use lamqtt_protocol::{Id, Inbound, Request, Time};
use tokio::time::Instant;

use super::{Phase, Running};
use crate::intake::{Arrival, Job};
use crate::lanes::{LEAD, Lanes};
use crate::links::{Queue, UNNUMBERED};
use crate::now;
use crate::probe::{Call, Probe};

/// What Mosquitto and HiveMQ queue for a session, unless they are told otherwise.
const USUAL_QUEUE: usize = 1_000;
/// A marker is lost if it finds the queue still full.
const MARKER_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_HOLD: Duration = Duration::from_secs(10);
const LONGEST_CLOCK_PAUSE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(super) struct CatchUp {
    /// The client id of the trackers' session, if there is to be one.
    trackers_id: Option<String>,
    stage: Stage,
    marker: u64,
    marked_at: Option<Instant>,
    /// How many messages have come ahead of the marker.
    queued: usize,
    /// Since when "online" has waited for the trackers' positions.
    holding_since: Option<Instant>,
    /// The clients of which there is newer word than the trackers' session can have.
    heard: HashSet<Id>,
    /// A queued position was sent after this time.
    read_until: Time,
    is_trackers_up: bool,
    /// Whether the trackers' session has brought all that the backend reads before it stops.
    has_drained: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Away,
    Requests,
    Positions,
    Done,
}

impl CatchUp {
    /// With no `read_until`, a queued position may be of any age.
    pub fn with_trackers(session_id: &str, read_until: Option<Time>) -> Self {
        let read_until = read_until.unwrap_or_default();
        Self { trackers_id: Some(format!("{session_id}p")), read_until, ..Self::default() }
    }

    pub fn holds_back(&self) -> bool {
        self.holding_since.is_some()
    }

    /// A copy that is left in the trackers' session would count again at the next start.
    pub fn is_drained(&self) -> bool {
        self.has_drained || !self.is_trackers_up
    }

    /// Notes a message of the main session.
    pub fn handle_message(&mut self, message: &Message, inbound: Option<&Inbound>) {
        let Some(inbound) = inbound.filter(|_| self.stage != Stage::Done && !message.retain) else { return };
        if self.stage != Stage::Positions && message.reliable {
            self.queued += 1;
        }
        if self.trackers_id.is_some()
            && let Ok(Request::Report(_) | Request::Forget(_)) = &inbound.request
        {
            self.heard.extend(inbound.sender.clone());
        }
    }
}

impl Running {
    /// The session in which the broker queues notices is connected.
    pub(super) fn begin_catching_up(&mut self) {
        if !self.has_roll_call {
            return;
        }
        self.catch_up.holding_since = self.catch_up.trackers_id.as_ref().map(|_| Instant::now());
        self.begin_stage(Stage::Requests);
        self.send_marker();
    }

    /// That session's connection has ended.
    pub(super) fn fall_behind(&mut self) {
        self.links.set_trackers(None);
        let trackers_id = self.catch_up.trackers_id.take();
        self.catch_up = CatchUp { trackers_id, read_until: self.catch_up.read_until, ..CatchUp::default() };
    }

    pub(super) fn handle_requests_marker(&mut self, marker: u64) {
        if self.catch_up.stage != Stage::Requests || marker != self.catch_up.marker {
            return;
        }
        self.warn_of_a_full_queue("messages", "notices without `ref` may be lost, and must be published again");
        let Some(client_id) = self.catch_up.trackers_id.clone() else { return self.begin_stage(Stage::Done) };
        let mut filters = self.intake.routes.lane_filters(Lanes::default());
        filters.push(self.config.namespace.roll_call());
        let queue = Queue { client_id, filters, unqueued_filters: Vec::new(), former_filters: Vec::new() };
        self.links.set_trackers(Some(queue));
        self.begin_stage(Stage::Positions);
    }

    pub(super) fn take_trackers_event(&mut self, event: LinkEvent<u64>, now: Time) {
        match event {
            LinkEvent::Up => {
                self.catch_up.is_trackers_up = true;
                self.send_marker();
            }
            LinkEvent::Down(failure) => {
                self.catch_up.is_trackers_up = false;
                if self.catch_up.holds_back() {
                    tracing::warn!("the session for trackers' positions has failed: {failure}; trying again");
                    self.stop_holding_back();
                }
            }
            LinkEvent::Received(message, ticket) if !self.catch_up.has_drained => {
                self.take_tracked(message, ticket, now)
            }
            _ => {}
        }
    }

    pub(super) fn keep_catching_up(&mut self, now: Time) {
        if self.down_since.is_some() || !self.intake.owned.has(LEAD) {
            return;
        }
        if self.catch_up.marked_at.is_some_and(|marked_at| marked_at.elapsed() >= MARKER_PAUSE) {
            self.send_marker();
        }
        if self.catch_up.holding_since.is_some_and(|since| since.elapsed() >= LONGEST_HOLD) {
            self.stop_holding_back();
        }
        let pause = (self.config.position_ttl / 10).min(LONGEST_CLOCK_PAUSE);
        if now.since(self.catch_up.read_until) >= pause && self.phase == Phase::Serving {
            self.leave_the_time(now);
        }
    }

    /// Tells the next backend how old a queued position can be.
    pub(super) fn leave_the_time(&mut self, now: Time) {
        if self.catch_up.stage != Stage::Done || self.catch_up.trackers_id.is_none() {
            return;
        }
        self.catch_up.read_until = now;
        let mut message = Call::ReadUntil(now).on(Probe::clock_topic(&self.config.namespace)).retained();
        message.reliable = false;
        self.links.main.publish(message, UNNUMBERED);
    }

    fn take_tracked(&mut self, message: Message, ticket: Ticket, now: Time) {
        if message.topic == self.config.namespace.roll_call() {
            self.handle_trackers_call(&message);
        }
        if !message.reliable {
            return;
        }
        let is_queued = self.catch_up.stage == Stage::Positions && !message.retain;
        let inbound = is_queued.then(|| self.intake.routes.decode(&message)).flatten();
        self.catch_up.queued += usize::from(is_queued);
        let is_news = |inbound: &Inbound| inbound.sender.as_ref().is_none_or(|mc| !self.catch_up.heard.contains(mc));
        // A copy waits its turn too, so that it is acknowledged only once the original is dealt with.
        let arrival = Arrival::Queued(ticket, self.catch_up.read_until);
        self.take_job(Job { message, inbound: inbound.filter(is_news), arrival }, now);
    }

    fn handle_trackers_call(&mut self, message: &Message) {
        match serde_json::from_slice(&message.payload) {
            Ok(Call::CaughtUp(marker)) if self.catch_up.stage == Stage::Positions && marker == self.catch_up.marker => {
                self.warn_of_a_full_queue("positions", "a tracker's EXIT may have to wait for its next report");
                self.begin_stage(Stage::Done);
                self.catch_up.heard = HashSet::default();
                self.leave_the_time(now());
                self.stop_holding_back();
            }
            Ok(Call::Drained(run)) if run == self.run => self.catch_up.has_drained = true,
            _ => {}
        }
    }

    fn begin_stage(&mut self, stage: Stage) {
        self.catch_up.stage = stage;
        self.catch_up.marker = rand::random();
        self.catch_up.marked_at = None;
    }

    fn send_marker(&mut self) {
        if !matches!(self.catch_up.stage, Stage::Requests | Stage::Positions) {
            return;
        }
        // The trackers' session would fill up with them.
        if self.catch_up.stage == Stage::Positions && !self.catch_up.is_trackers_up {
            return;
        }
        self.catch_up.marked_at = Some(Instant::now());
        self.links.main.publish(Call::CaughtUp(self.catch_up.marker).on(self.config.namespace.roll_call()), UNNUMBERED);
    }

    fn stop_holding_back(&mut self) {
        if self.catch_up.holding_since.take().is_some() {
            self.announce();
        }
    }

    fn warn_of_a_full_queue(&mut self, what: &str, consequence: &str) {
        let queued = std::mem::take(&mut self.catch_up.queued);
        // Some of its places may have gone to our own calls.
        if queued + USUAL_QUEUE / 100 >= USUAL_QUEUE {
            tracing::warn!(
                "the broker had queued {queued} {what}, and drops what is past its limit, which `lamqtt doctor` \
                 measures; {consequence}"
            );
        }
    }
}
