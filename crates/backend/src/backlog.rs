//! Messages that wait while the broker or the store is behind.

use std::collections::BTreeMap;

use foldhash::HashMap;
use lamqtt_protocol::{Id, Request};

use crate::intake::{Arrival, Job};

/// Past either, what came at QoS 0 is dropped. The broker itself bounds how much can wait at QoS 1.
const MOST_JOBS: usize = 200_000;
const MOST_BYTES: usize = 128 << 20;

#[derive(Default)]
pub(crate) struct Backlog {
    jobs: BTreeMap<u64, Job>,
    next: u64,
    bytes: usize,
    /// Where each client's position waits.
    positions: HashMap<Id, u64>,
}

impl Backlog {
    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    /// Returns whether something was shed: the job itself, or the stale position that it replaces.
    pub fn push(&mut self, mut job: Job) -> bool {
        let is_full = self.jobs.len() >= MOST_JOBS || self.bytes >= MOST_BYTES;
        let stale = position_of(&job).and_then(|mc| self.positions.get(mc)).copied();
        if is_full && stale.is_none() && matches!(job.arrival, Arrival::Loose) {
            return true;
        }
        if let Some((place, mut stale)) = stale.and_then(|place| self.jobs.remove_entry(&place)) {
            // Its acknowledgement keeps its turn.
            if matches!(stale.arrival, Arrival::Loose) {
                self.bytes -= stale.message.payload.len();
            } else {
                stale.inbound = None;
                self.jobs.insert(place, stale);
            }
        }
        self.positions.extend(position_of(&job).map(|mc| (mc.clone(), self.next)));
        // As it came, it would hold on to the whole buffer that it was read into.
        job.message.payload = job.message.payload.to_vec().into();
        self.bytes += job.message.payload.len();
        self.jobs.insert(self.next, job);
        self.next += 1;
        stale.is_some()
    }

    pub fn pop(&mut self) -> Option<Job> {
        let (_, job) = self.jobs.pop_first()?;
        self.bytes -= job.message.payload.len();
        position_of(&job).and_then(|mc| self.positions.remove(mc));
        Some(job)
    }
}

/// The client, if the job is a position and nothing more.
fn position_of(job: &Job) -> Option<&Id> {
    match &job.inbound.as_ref()?.request {
        Ok(Request::Report(report)) if report.interest.is_none() && !job.message.retain => Some(&report.mc),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use lamqtt_link::Message;
    use lamqtt_protocol::Namespace;

    use super::*;

    fn job(topic: &str, payload: String, arrival: Arrival) -> Job {
        let inbound = Some(Namespace::default().decode_request(topic, payload.as_bytes(), false));
        Job { message: Message::new(topic.into(), payload), inbound, arrival }
    }

    #[test]
    fn only_stale_positions_are_shed_and_the_order_holds() {
        let position =
            |lat: u8| job("GPS_DATA/a", format!(r#"{{"position":{{"lat":{lat},"lon":0}}}}"#), Arrival::Loose);
        let forget = job("MC_SUB/a", r#"{"forget":true}"#.into(), Arrival::Loose);
        let mut backlog = Backlog::default();
        assert_eq!(
            [position(1), forget, position(2), position(3)].map(|job| backlog.push(job)),
            [false, false, true, true]
        );
        let left: Vec<_> = std::iter::from_fn(|| backlog.pop()).map(|job| job.message.payload).collect();
        assert_eq!(left, [r#"{"forget":true}"#, r#"{"position":{"lat":3,"lon":0}}"#]);
        assert!(backlog.bytes == 0 && backlog.positions.is_empty());
    }

    #[test]
    fn a_full_backlog_drops_only_what_came_without_a_promise() {
        let mut backlog = Backlog { bytes: MOST_BYTES, ..Backlog::default() };
        let withdrawal = |arrival| job("GEOFENCE_DATA/s", r#"{"id":"n","withdraw":true}"#.into(), arrival);
        assert!(backlog.push(withdrawal(Arrival::Loose)) && !backlog.push(withdrawal(Arrival::Inbox(1))));
        assert_eq!(backlog.len(), 1);
    }
}
