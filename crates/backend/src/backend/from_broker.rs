//! What the backend does about news from its connections.

use lamqtt_link::{Event, Failure, Message};
use lamqtt_protocol::{Notification, Online, Time};
use tokio::time::Instant;

use super::{Phase, Running, store_hash};
use crate::Error;
use crate::intake::{Arrival, Job};
use crate::lanes::{LEAD, Lanes};
use crate::links::Which;
use crate::probe::{Call, Probe};

/// Two backends with one client id throw each other off the broker in turn. One gives up after this many times.
const TAKEOVERS: u32 = 3;

impl Running {
    pub(super) fn take_event(&mut self, which: Which, event: Event<u64>, now: Time) -> Result<(), Error> {
        match event {
            Event::Received(..) if self.phase == Phase::Finishing => {}
            Event::Received(message, ticket) => {
                let is_shared = self.config.storage.is_shared();
                let arrival = match message.reliable && (which == Which::Session || !is_shared) {
                    true => Arrival::Ticket(ticket),
                    false => Arrival::Loose,
                };
                // A relay filter may bring positions to the session too.
                if is_shared && which == Which::Session && self.intake.routes.is_position(&message.topic) {
                    self.links.acknowledge(ticket);
                } else {
                    self.receive(message, arrival, now);
                }
            }
            Event::Accepted(number) => {
                let Some(delivery) = self.intake.outbox.settle(number) else { return Ok(()) };
                self.has_paid_visit |=
                    matches!(&delivery.notification, Notification::Notice(v) if v.notice.event.is_visit());
                self.intake.counts.delivered += 1;
                self.intake.engine.confirm(delivery);
                self.intake.collect(true);
            }
            Event::Dropped(number, reason) => {
                let to = self
                    .intake
                    .outbox
                    .settle(number)
                    .map_or("a source or client".into(), |delivery| delivery.mc.to_string());
                self.intake.counts.undelivered += 1;
                // Once for each doubling, so that a cause which hits every message does not flood the log.
                if self.intake.counts.undelivered.is_power_of_two() {
                    tracing::warn!(total = self.intake.counts.undelivered, "a message for {to} was not sent: {reason}");
                }
            }
            Event::Up if which == Which::Session => {
                self.is_session_up = true;
                self.announce();
            }
            Event::Up => {
                (self.down_since, self.failure, self.listed) = (None, None, None);
                (self.unannounced, self.is_hurried) = (self.intake.owned, true);
                self.announce();
            }
            Event::Subscribed => self.announce(),
            Event::Down(failure) => return self.lose(which, failure),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn receive(&mut self, message: Message, arrival: Arrival, now: Time) {
        let inbound = self.intake.routes.decode(&message);
        if inbound.is_none() && message.topic == self.config.namespace.roll_call() {
            self.answer_call(&message);
        }
        let job = Job { message, inbound, arrival };
        if self.backlog.len() == 0 && self.has_room() {
            self.intake.work(job, now);
        } else {
            self.intake.counts.shed += u64::from(self.backlog.push(job));
        }
    }

    /// Says "online" if everything is connected. Clients take it as their cue to report again.
    fn announce(&mut self) {
        let leads = self.intake.owned.has(LEAD);
        if self.down_since.is_some() || (leads && !self.is_session_up) || self.intake.owned.is_empty() {
            return;
        }
        if leads {
            self.list_topics();
        }
        let (mut online, lanes) = (Online::new(self.config.position_ttl), std::mem::take(&mut self.unannounced));
        online.lanes = (self.config.storage.is_shared() && lanes != Lanes::ALL)
            .then(|| lanes.of_clients().map(u32::from).collect());
        self.intake.outbox.push(Message::new(self.config.namespace.status(), online.payload()).retained(), None);
        if !std::mem::replace(&mut self.is_ready, true) {
            tracing::info!("ready on {}", self.config.broker);
        }
    }

    fn answer_call(&mut self, message: &Message) {
        match serde_json::from_slice(&message.payload) {
            Ok(Call::Who(name)) if !message.retain => {
                let answer =
                    Call::Here(store_hash(&self.keeper)).on(Probe::answer_topic(&self.config.namespace, &name));
                self.links.main.publish(answer, u64::MAX);
            }
            Ok(Call::Drained(run)) if run == self.run => self.phase = Phase::Finishing,
            _ => {}
        }
    }

    fn lose(&mut self, which: Which, failure: Failure) -> Result<(), Error> {
        self.intake.counts.disconnections += 1;
        self.is_ready = false;
        match which {
            Which::Main => drop(self.down_since.get_or_insert_with(Instant::now)),
            Which::Session => self.is_session_up = false,
        }
        self.takeovers = if failure == Failure::TakenOver && which == Which::Main { self.takeovers + 1 } else { 0 };
        if self.takeovers >= TAKEOVERS {
            return Err(Error::Duplicate(self.config.broker.to_string()));
        }
        if self.failure.as_ref() != Some(&failure) {
            tracing::warn!("{}: {failure}; trying again", self.config.broker);
            self.failure = Some(failure);
        }
        Ok(())
    }
}
