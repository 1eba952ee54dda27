//! What a router hears from its peers, and what it tells them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lamqtt_protocol::Time;

use super::Router;
use super::streams::Terms;
use crate::message::{Announcement, Body, Cause, Refusal, Spec, Want};
use crate::{Error, Message, Peer, model};

/// Streams that one peer may ask for at a time.
const MOST_WANTS: usize = 10_000;
/// How often in a round peers may have one stream opened anew. While the routes to a withdrawn offer form a cycle, the
/// wish for a stream and its ending would otherwise chase each other around it.
const MOST_OPENINGS: u32 = 16;

pub(super) struct Neighbour {
    share: Peer,
    pub heard: Option<Time>,
    pub announcement: Announcement,
    /// The revision of our table that it has, or is about to get.
    holds: u64,
    /// Its number for each stream that it gets from us, and ours.
    pub served: BTreeMap<u64, u64>,
    /// Whether what we want of it has changed since it was told.
    pub is_behind: bool,
}

impl Neighbour {
    pub fn new(share: Peer) -> Self {
        let announcement = Announcement::default();
        Self { share, heard: None, announcement, holds: 0, served: BTreeMap::new(), is_behind: false }
    }
}

impl Router {
    /// A message has come from a peer. One that is refused changes nothing.
    pub fn handle_message(&mut self, peer: usize, message: Message, now: Time) -> Result<(), Error> {
        match message.0 {
            Body::State { holds, wants, starts, table } => {
                if wants.len() > MOST_WANTS || !table.as_ref().is_none_or(is_valid_table) {
                    return Err(Error("it asks for too many streams, or has an empty offer".into()));
                }
                let neighbour = &mut self.peers[peer];
                neighbour.heard = Some(now);
                neighbour.holds = holds;
                if let Some(table) = table {
                    neighbour.announcement = table;
                    self.is_stale = true;
                }
                self.serve(peer, wants, &starts.into_iter().collect(), now);
            }
            Body::Window { stream, window, part } => self.receive(peer, stream, window, part, now)?,
            Body::Refused { stream: number, refusal } => {
                if let Some(stream) = self.streams.get(&number).filter(|stream| stream.comes_from(peer)) {
                    self.fail(number, stream.checked_refusal(refusal), now);
                }
            }
        }
        Ok(())
    }

    pub(super) fn forget_silent_peers(&mut self, now: Time) {
        for neighbour in &mut self.peers {
            if neighbour.heard.is_some_and(|heard| now.since(heard) > self.settings.round * 3) {
                *neighbour = Neighbour::new(neighbour.share);
                self.is_stale = true;
            }
        }
    }

    /// The peer's view of our table, unless it has that.
    pub(super) fn table_for(&self, peer: usize) -> Option<Announcement> {
        let neighbour = &self.peers[peer];
        if neighbour.share == Peer::Nothing || neighbour.holds == self.announcement.revision {
            return None;
        }
        let mut table = self.announcement.clone();
        if neighbour.share != Peer::Values {
            table.sensors = Arc::default();
        }
        Some(table)
    }

    pub(super) fn send_state(&mut self, peer: usize, table: Option<Announcement>, now: Time) {
        let mut wants = Vec::new();
        let mut starts = Vec::new();
        for (number, stream) in self.streams.iter().filter(|(_, stream)| stream.comes_from(peer)) {
            wants.push((*number, stream.spec.clone()));
            if stream.next > stream.spec.window_at(now) {
                starts.push((*number, stream.next));
            }
        }
        let neighbour = &mut self.peers[peer];
        neighbour.is_behind = false;
        let state = Body::State { holds: neighbour.announcement.revision, wants, starts, table };
        self.messages.push_back((peer, Message(state)));
    }

    /// Makes the streams that a peer gets those that it wants.
    fn serve(&mut self, peer: usize, wants: Vec<(u64, Arc<Spec>)>, starts: &BTreeMap<u64, u64>, now: Time) {
        let wanted: BTreeSet<u64> = wants.iter().map(|(number, _)| *number).collect();
        let mut needs_sweep = false;
        for (number, spec) in wants {
            if self.peers[peer].served.contains_key(&number) {
                continue;
            }
            self.refresh(now);
            match self.grant(peer, spec, starts.get(&number).copied(), now) {
                Ok(stream) => {
                    self.peers[peer].served.insert(number, stream);
                }
                Err(refusal) => {
                    self.messages.push_back((peer, Message(Body::Refused { stream: number, refusal })));
                    needs_sweep = true;
                }
            }
        }

        // The endings come last, so that a new stream keeps the readings and the rank of the one that it replaces.
        let served = &mut self.peers[peer].served;
        needs_sweep |= served.keys().any(|number| !wanted.contains(number));
        served.retain(|number, _| wanted.contains(number));
        if needs_sweep {
            self.sweep();
        }
    }

    fn grant(&mut self, peer: usize, spec: Arc<Spec>, start: Option<u64>, now: Time) -> Result<u64, Refusal> {
        let share = self.peers[peer].share;
        let is_allowed = match &spec.want {
            Want::Value(id) => share == Peer::Values && self.sensor_places.contains_key(id),
            Want::Plan(_) => share > Peer::Nothing,
        };
        if !is_allowed {
            return Err(spec.refuse(Cause::Gone));
        }
        if model::check_window(spec.window_ms).is_err() || spec.function.check().is_err() {
            return Err(spec.refuse(Cause::Invalid));
        }
        if !self.by_spec.contains_key(&spec) {
            let openings = self.openings.entry(spec.clone()).or_default();
            if *openings == MOST_OPENINGS {
                return Err(spec.refuse(Cause::Gone));
            }
            *openings += 1;
        }
        let current = spec.window_at(now);
        let first_window = start.unwrap_or(current).clamp(current, current + 1);
        let rank = self.inherited_rank(peer, &spec).unwrap_or_else(|| self.number());
        self.open(spec, Terms { first_window, rank }, now)
    }

    /// A peer does not say which query a stream is for. One with the window, the function and some producers of
    /// another that it gets is taken for that one's next plan.
    fn inherited_rank(&self, peer: usize, spec: &Spec) -> Option<u64> {
        let Want::Plan(plan) = &spec.want else {
            return None;
        };
        let producers = plan.producers();
        let served = self.peers[peer].served.values().filter_map(|number| self.streams.get(number));
        served
            .filter(|stream| stream.spec.window_ms == spec.window_ms && stream.spec.function == spec.function)
            .filter(|stream| matches!(stream.spec.want, Want::Plan(_)))
            .filter(|stream| producers.iter().any(|id| stream.producers.binary_search(id).is_ok()))
            .map(|stream| stream.rank)
            .min()
    }
}

fn is_valid_table(table: &Announcement) -> bool {
    table.offers.iter().all(|known| !known.offer.members.is_empty())
}
