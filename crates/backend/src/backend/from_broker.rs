//! What the backend does about news from its connections.

use lamqtt_link::{Failure, LinkEvent, Message};
use lamqtt_protocol::{Inbound, Notification, Request, Time};
use tokio::time::Instant;

use super::{Phase, Running, store_hash};
use crate::Error;
use crate::hang_ups::Suspicion;
use crate::intake::{Arrival, Job};
use crate::links::{STATUS, UNNUMBERED, Which};
use crate::probe::{Call, Probe};

impl Running {
    pub(super) fn take_event(&mut self, which: Which, event: LinkEvent<u64>, now: Time) -> Result<(), Error> {
        match which {
            Which::Main | Which::Session => return self.take_traffic(which, event, now),
            Which::Sentry => return self.take_sentry_event(event),
            Which::Trackers => self.take_trackers_event(event, now),
        }
        Ok(())
    }

    fn take_traffic(&mut self, which: Which, event: LinkEvent<u64>, now: Time) -> Result<(), Error> {
        match event {
            LinkEvent::Accepted(STATUS) => self.handle_status_accepted(),
            LinkEvent::Dropped(STATUS, reason) => return self.handle_status_refused(&reason),
            LinkEvent::Accepted(UNNUMBERED) | LinkEvent::Dropped(UNNUMBERED, _) => {}
            LinkEvent::Received(..) if self.phase == Phase::Finishing => {}
            LinkEvent::Received(message, ticket) => {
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
            LinkEvent::Accepted(number) => {
                let Some(delivery) = self.intake.outbox.settle(number) else { return Ok(()) };
                self.has_delivered_visit |=
                    matches!(&delivery.notification, Notification::Notice(v) if v.notice.event.is_visit());
                self.intake.counts.delivered += 1;
                self.intake.engine.confirm(delivery);
                self.intake.collect(true);
            }
            LinkEvent::Dropped(number, reason) => {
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
            LinkEvent::Up if which == Which::Session => {
                self.is_session_up = true;
                self.hang_ups.handle_up();
                self.begin_catching_up();
                self.announce();
            }
            LinkEvent::Up => {
                self.down_since = None;
                self.failure = None;
                self.listed = None;
                self.unannounced = self.intake.owned;
                self.is_hurried = true;
                if !self.config.storage.is_shared() {
                    self.hang_ups.handle_up();
                    self.begin_catching_up();
                }
                self.announce();
            }
            LinkEvent::Subscribed => self.announce(),
            LinkEvent::Down(failure) => return self.lose(which, failure),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn receive(&mut self, message: Message, arrival: Arrival, now: Time) {
        let mut inbound = self.intake.routes.decode(&message);
        if inbound.is_none() && message.topic == self.config.namespace.roll_call() {
            self.answer_call(&message);
        }
        if !matches!(arrival, Arrival::Inbox(_)) {
            self.catch_up.handle_message(&message, inbound.as_ref());
            inbound.take_if(|inbound| self.is_old_subscription(&message, inbound));
        }
        self.take_job(Job { message, inbound, arrival }, now);
    }

    pub(super) fn take_job(&mut self, job: Job, now: Time) {
        if self.backlog.len() == 0 && self.has_room() {
            self.intake.work(job, now);
        } else {
            self.intake.counts.shed += u64::from(self.backlog.push(job));
        }
    }

    /// A session that the broker has kept got the message when it was new. Its replay would undo what came after.
    fn is_old_subscription(&self, message: &Message, inbound: &Inbound) -> bool {
        message.retain
            && matches!(inbound.request, Ok(Request::Subscribe(_) | Request::Unsubscribe(..)))
            && self.links.has_kept_session()
            && self.intake.routes.was_subscribed(&message.topic)
    }

    fn answer_call(&mut self, message: &Message) {
        match serde_json::from_slice(&message.payload) {
            Ok(Call::Who(name)) if !message.retain => {
                let answer = Call::Here(store_hash(&self.store)).on(Probe::answer_topic(&self.config.namespace, &name));
                self.links.main.publish(answer, UNNUMBERED);
            }
            Ok(Call::Drained(run)) if run == self.run => self.phase = Phase::Finishing,
            Ok(Call::CaughtUp(marker)) => self.handle_requests_marker(marker),
            _ => {}
        }
    }

    fn lose(&mut self, which: Which, failure: Failure) -> Result<(), Error> {
        self.intake.counts.disconnections += 1;
        self.is_ready = false;
        if which == Which::Main {
            self.down_since.get_or_insert_with(Instant::now);
        } else {
            self.is_session_up = false;
        }
        if which == Which::Session || !self.config.storage.is_shared() {
            self.lose_session(which, &failure)?;
        }
        if self.failure.as_ref() != Some(&failure) {
            tracing::warn!("{}: {failure}; trying again", self.config.broker);
            self.failure = Some(failure);
        }
        Ok(())
    }

    fn lose_session(&mut self, which: Which, failure: &Failure) -> Result<(), Error> {
        self.fall_behind();
        let was_up = self.hang_ups.is_up();
        if was_up {
            let filters = self.intake.routes.session_filters(which == Which::Main, self.has_roll_call);
            self.intake.routes.set_former_filters(&filters);
        }
        match self.hang_ups.handle_down(failure) {
            // In a cluster the session passes from one lead to the next.
            Some(Suspicion::Certain) if which == Which::Main => Err(Error::Duplicate(self.config.broker.to_string())),
            Some(_) => {
                tracing::warn!(
                    "the broker keeps closing the connection, as it does when another program has the same client id; \
                     give each backend its own --client-id and data"
                );
                Ok(())
            }
            None => Ok(()),
        }
    }
}
