//! Listens for the status and for other backends.
//!
//! Two that start at the same moment both find the broker free. So each makes a claim, and the older tells the younger
//! to yield. None leaves on a claim alone, which may be that of a backend that is gone.

use lamqtt_link::LinkEvent;

use super::Running;
use crate::Error;
use crate::probe::{Call, Claim};

impl Running {
    pub(super) fn start_sentry(&mut self) {
        let mut filters = vec![self.config.namespace.status()];
        filters.extend(self.has_roll_call.then(|| self.claims_topic()));
        self.links.start_sentry(filters);
    }

    pub(super) fn take_sentry_event(&mut self, event: LinkEvent<u64>) -> Result<(), Error> {
        match event {
            LinkEvent::Up if self.has_roll_call => self.call_out(&Call::Claim(self.claim)),
            LinkEvent::Received(message, _) if message.topic == self.config.namespace.status() => {
                self.handle_status_heard(&message);
            }
            LinkEvent::Received(message, _) if !message.retain => match serde_json::from_slice(&message.payload) {
                Ok(Call::Claim(theirs)) => self.handle_claim(theirs),
                Ok(Call::Yield(run)) if run == self.run => {
                    return Err(Error::Duplicate(self.config.broker.to_string()));
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    fn handle_claim(&mut self, theirs: Claim) {
        let is_colleague = theirs.cluster.is_some() && theirs.cluster == self.claim.cluster;
        if theirs.run == self.run || is_colleague || self.phase != super::Phase::Serving {
            return;
        }
        if theirs < self.claim {
            return self.call_out(&Call::Claim(self.claim));
        }
        tracing::warn!("a second backend has started on this broker and prefix; telling it to stop");
        self.call_out(&Call::Yield(theirs.run));
    }

    fn call_out(&self, call: &Call) {
        self.links.publish_as_sentry(call.on(self.claims_topic()));
    }

    fn claims_topic(&self) -> String {
        format!("{}/claims", self.config.namespace.roll_call())
    }
}
