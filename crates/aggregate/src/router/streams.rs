//! Opening, sharing and ending streams.

use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_protocol::Time;

use super::Router;
use super::sums::Sum;
use crate::Message;
use crate::message::{Body, Cause, Refusal, Spec, Want};
use crate::offer::{Plan, ProducerId};
use crate::table::Origin;

pub(super) struct Stream {
    pub spec: Arc<Spec>,
    /// In order.
    pub producers: Vec<ProducerId>,
    pub source: Source,
    /// The number of the next window to pass on.
    pub next: u64,
    /// The guard serves lower ranks first. A stream has that of the oldest query that it is for.
    pub rank: u64,
    /// When it must take another way or end, because its peer has withdrawn the offer.
    pub ends_at: Option<Time>,
}

pub(super) enum Source {
    /// With the mean and count of its readings in each open window.
    Sensor(usize, BTreeMap<u64, (f64, u32)>),
    Peer(usize),
    Sum(Sum),
}

/// On what terms a stream is wanted.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// Earlier ones are not made, because the guard would have to remember sums that nobody uses.
    pub first_window: u64,
    pub rank: u64,
}

impl Stream {
    pub fn new(spec: Arc<Spec>, producers: Vec<ProducerId>, source: Source, terms: Terms) -> Self {
        Self { spec, producers, source, next: terms.first_window, rank: terms.rank, ends_at: None }
    }

    pub fn comes_from(&self, peer: usize) -> bool {
        matches!(self.source, Source::Peer(from) if from == peer)
    }

    pub fn sum(&self) -> Option<&Sum> {
        if let Source::Sum(sum) = &self.source { Some(sum) } else { None }
    }

    pub fn sum_mut(&mut self) -> Option<&mut Sum> {
        if let Source::Sum(sum) = &mut self.source { Some(sum) } else { None }
    }

    /// A refusal that names nothing in the plan would lead to the same plan again, for ever.
    pub fn checked_refusal(&self, refusal: Refusal) -> Refusal {
        let is_named = |part: &Plan| match refusal.cause {
            Cause::OutOfReach(other) => part.offer == refusal.offer && part.base.iter().any(|base| base.offer == other),
            _ => part.offer == refusal.offer,
        };
        if matches!(&self.spec.want, Want::Plan(plan) if plan.any(&is_named)) {
            refusal
        } else {
            self.spec.refuse(Cause::Gone)
        }
    }
}

/// What to say of `spec` when one of its inputs is refused. The asker only knows the offers in its own plan.
pub(super) fn refusal_for_asker(spec: &Spec, inner: Refusal) -> Refusal {
    let Want::Plan(plan) = &spec.want else { return inner };
    match inner.cause {
        Cause::Gone if plan.base.iter().any(|base| base.offer == inner.offer) => {
            spec.refuse(Cause::OutOfReach(inner.offer))
        }
        _ if plan.base.iter().any(|base| base.any(&|part| part.offer == inner.offer)) => inner,
        Cause::Subtraction => spec.refuse(Cause::Subtraction),
        _ => spec.refuse(Cause::Gone),
    }
}

impl Router {
    /// The stream for `spec`, shared if there is one. After an error, [`sweep`](Self::sweep) ends what was begun.
    pub(super) fn open(&mut self, spec: Arc<Spec>, terms: Terms, now: Time) -> Result<u64, Refusal> {
        if let Some(number) = self.by_spec.get(&spec).copied() {
            if let Some(shared) = self.streams.get_mut(&number) {
                shared.rank = shared.rank.min(terms.rank);
            }
            return Ok(number);
        }
        let (producers, source) = match &spec.want {
            Want::Value(id) => match self.direct(*id).ok_or(spec.refuse(Cause::Gone))?.origin {
                Origin::Sensor(sensor) => (vec![*id], Source::Sensor(sensor, BTreeMap::new())),
                Origin::Peer(peer) => (vec![*id], Source::Peer(peer)),
            },
            Want::Plan(plan) => {
                let producers = plan.producers();
                let has_repeats = producers.windows(2).any(|pair| pair[0] == pair[1]);
                if plan.members.is_empty() || plan.height() > Plan::TALLEST || has_repeats {
                    return Err(spec.refuse(Cause::Invalid));
                }
                match self.table.route(plan.offer).filter(|_| !self.table.own.contains_key(&plan.offer)) {
                    Some(route) => (producers, Source::Peer(route.via.0)),
                    None => (producers, Source::Sum(self.open_sum(&spec, plan, terms, now)?)),
                }
            }
        };
        if let Source::Peer(peer) = source {
            self.peers[peer].is_behind = true;
        }
        let number = self.number();
        self.by_spec.insert(spec.clone(), number);
        self.streams.insert(number, Stream::new(spec, producers, source, terms));
        Ok(number)
    }

    /// Ends a stream, and what cannot go on without it.
    pub(super) fn fail(&mut self, number: u64, refusal: Refusal, now: Time) {
        let Some(failed) = self.remove(number) else { return };
        for (index, peer) in self.peers.iter_mut().enumerate() {
            let ended = peer.served.extract_if(.., |_, ours| *ours == number);
            self.messages.extend(ended.map(|(stream, _)| (index, Message(Body::Refused { stream, refusal }))));
        }
        for parent in self.parents(number) {
            let Some(Stream { source: Source::Sum(sum), spec, .. }) = self.streams.get_mut(&parent) else {
                continue;
            };
            sum.detach(number);
            if let Some(query) = sum.query.clone() {
                self.note_refusal(&query, refusal, now);
            } else if matches!(failed.spec.want, Want::Plan(_)) {
                let refusal = refusal_for_asker(spec, refusal);
                self.fail(parent, refusal, now);
            }
        }
        if failed.sum().is_some() {
            self.sweep();
        }
    }

    pub(super) fn parents(&self, input: u64) -> Vec<u64> {
        let has_input = |sum: &Sum| sum.input_streams().any(|number| number == input);
        let parents = self.streams.iter().filter(|(_, stream)| stream.sum().is_some_and(has_input));
        parents.map(|(number, _)| *number).collect()
    }

    /// Follows a change of the table, and ends the streams that have outlasted their offers.
    pub(super) fn reroute(&mut self, now: Time) {
        let mut lost = Vec::new();
        for (number, stream) in &mut self.streams {
            let Source::Peer(peer) = &mut stream.source else {
                continue;
            };
            let origin = match &stream.spec.want {
                Want::Value(id) => self.table.direct.get(id).map(|direct| direct.origin),
                Want::Plan(plan) => self.table.route(plan.offer).map(|route| Origin::Peer(route.via.0)),
            };
            if origin == Some(Origin::Peer(*peer)) {
                stream.ends_at = None;
                continue;
            }

            // It still flows, whereas another way may lead only to a router that has yet to hear of the withdrawal.
            // This is time for the news to reach the asker, and for the window that is then under way to finish.
            let ends_at = *stream.ends_at.get_or_insert(now + self.settings.round * 8 + stream.spec.window() * 2);
            // A value must always come from the peer whose word for its k counts.
            let has_moved = origin.is_some() && matches!(stream.spec.want, Want::Value(_));
            if now < ends_at && self.peers[*peer].heard.is_some() && !has_moved {
                continue;
            }
            if let Some(Origin::Peer(new_peer)) = origin {
                self.peers[*peer].is_behind = true;
                self.peers[new_peer].is_behind = true;
                *peer = new_peer;
                stream.ends_at = None;
            } else {
                lost.push((*number, stream.spec.refuse(Cause::Gone)));
            }
        }
        for (number, refusal) in lost {
            self.fail(number, refusal, now);
        }
    }

    /// Ends the streams that no peer and no query needs.
    pub(super) fn sweep(&mut self) {
        let served = self.peers.iter().flat_map(|peer| peer.served.values().copied());
        let mut open: Vec<u64> = served.chain(self.queries.values().flat_map(|active| active.roots())).collect();
        let mut needed = foldhash::HashSet::default();
        while let Some(number) = open.pop() {
            if needed.insert(number)
                && let Some(sum) = self.streams.get(&number).and_then(Stream::sum)
            {
                open.extend(sum.input_streams());
            }
        }
        let unneeded: Vec<u64> = self.streams.keys().copied().filter(|number| !needed.contains(number)).collect();
        for number in unneeded {
            self.remove(number);
        }
    }

    fn remove(&mut self, number: u64) -> Option<Stream> {
        let stream = self.streams.remove(&number)?;
        if self.by_spec.get(&stream.spec) == Some(&number) {
            self.by_spec.remove(&stream.spec);
        }
        if let Source::Peer(peer) = stream.source {
            self.peers[peer].is_behind = true;
        }
        Some(stream)
    }
}
