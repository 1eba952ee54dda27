//! Granting, sharing and ending streams.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lamqtt_protocol::{Id, Time};

use super::Router;
use crate::message::{Body, Cause, Part, Refusal, Spec, Want};
use crate::offer::{Plan, ProducerId};
use crate::table::Origin;
use crate::{Message, Peer, guard, model};

pub(super) struct Stream {
    pub spec: Arc<Spec>,
    /// In order.
    pub producers: Vec<ProducerId>,
    pub source: Source,
    /// The number of the next window to pass on. Window `n` starts `n` lengths after the epoch.
    pub next: u64,
}

pub(super) enum Source {
    /// With the mean and count of its readings in each open window.
    Sensor(usize, BTreeMap<u64, (f64, u32)>),
    Peer(usize),
    Sum(Sum),
}

pub(super) struct Sum {
    pub inputs: Vec<u64>,
    /// The direct producers in it whose k is above 1, in order, with that k.
    pub hidden: Vec<(ProducerId, u32)>,
    /// What has come for each open window, by input.
    pub parts: BTreeMap<u64, Vec<Option<Part>>>,
    /// How many sums may lie below it, each of which may wait for a silent input.
    pub height: u32,
    /// The query that it answers. Such a sum is never shared.
    pub query: Option<Id>,
}

impl Stream {
    pub fn comes_from(&self, peer: usize) -> bool {
        matches!(self.source, Source::Peer(from) if from == peer)
    }

    pub fn sum(&self) -> Option<&Sum> {
        if let Source::Sum(sum) = &self.source { Some(sum) } else { None }
    }

    /// A refusal that names nothing in the plan would lead to the same plan again, for ever.
    pub fn vet(&self, refusal: Refusal) -> Refusal {
        let is_named = |part: &Plan| match refusal.cause {
            Cause::OutOfReach(other) => part.offer == refusal.offer && part.base.iter().any(|base| base.offer == other),
            _ => part.offer == refusal.offer,
        };
        if matches!(&self.spec.want, Want::Plan(plan) if plan.any(&is_named)) {
            refusal
        } else {
            self.refusal(Cause::Gone)
        }
    }

    fn refusal(&self, cause: Cause) -> Refusal {
        refusal(&self.spec, cause)
    }
}

fn refusal(spec: &Spec, cause: Cause) -> Refusal {
    Refusal { offer: if let Want::Plan(plan) = &spec.want { plan.offer } else { 0 }, cause }
}

/// What to say of `spec` when one of its inputs is refused. The asker only knows the offers in its own plan.
fn blame(spec: &Spec, inner: Refusal) -> Refusal {
    let Want::Plan(plan) = &spec.want else { return inner };
    match inner.cause {
        Cause::Gone if plan.base.iter().any(|base| base.offer == inner.offer) => {
            refusal(spec, Cause::OutOfReach(inner.offer))
        }
        _ if plan.base.iter().any(|base| base.any(&|part| part.offer == inner.offer)) => inner,
        Cause::Subtraction => refusal(spec, Cause::Subtraction),
        _ => refusal(spec, Cause::Gone),
    }
}

impl Router {
    /// Makes the streams that a peer gets those that it wants.
    pub(super) fn serve(&mut self, peer: usize, wants: Vec<(u64, Arc<Spec>)>, now: Time) {
        let (served, before) =
            (self.peers[peer].served.len(), wants.iter().map(|(number, _)| *number).collect::<BTreeSet<_>>());
        self.peers[peer].served.retain(|number, _| before.contains(number));
        // First the endings, so that the guard does not weigh a new stream against the one that it replaces.
        if self.peers[peer].served.len() < served {
            self.sweep();
        }
        for (number, spec) in wants {
            if self.peers[peer].served.contains_key(&number) {
                continue;
            }
            self.refresh(now);
            let is_allowed = match &spec.want {
                Want::Value(id) => {
                    self.peers[peer].share == Peer::Values
                        && self.table.direct.get(id).is_some_and(|direct| matches!(direct.origin, Origin::Sensor(_)))
                }
                Want::Plan(_) => self.peers[peer].share > Peer::Nothing,
            };
            match if is_allowed { self.open(spec.clone(), now) } else { Err(refusal(&spec, Cause::Gone)) } {
                Ok(stream) => drop(self.peers[peer].served.insert(number, stream)),
                Err(refusal) => {
                    self.messages.push_back((peer, Message(Body::Refused { stream: number, refusal })));
                    self.sweep();
                }
            }
        }
    }

    /// The stream for `spec`, shared if there is one. After an error, [`sweep`](Self::sweep) ends what was begun.
    pub(super) fn open(&mut self, spec: Arc<Spec>, now: Time) -> Result<u64, Refusal> {
        if let Some(number) = self.by_spec.get(&spec) {
            return Ok(*number);
        }
        let refuse = |cause| refusal(&spec, cause);
        model::check_window(spec.window_ms).and(spec.function.check()).map_err(|_| refuse(Cause::Invalid))?;
        let (producers, source) = match &spec.want {
            Want::Value(id) => match self.table.direct.get(id).ok_or(refuse(Cause::Gone))?.origin {
                Origin::Sensor(sensor) => (vec![*id], Source::Sensor(sensor, BTreeMap::new())),
                Origin::Peer(peer) => (vec![*id], Source::Peer(peer)),
            },
            Want::Plan(plan) => {
                let producers = plan.producers();
                if plan.members.is_empty()
                    || plan.height() > Plan::TALLEST
                    || producers.windows(2).any(|pair| pair[0] == pair[1])
                {
                    return Err(refuse(Cause::Invalid));
                }
                match self.table.route(plan.offer).filter(|_| !self.table.own.contains_key(&plan.offer)) {
                    Some(route) => (producers, Source::Peer(route.via.0)),
                    None => (producers, Source::Sum(self.open_sum(&spec, plan, now)?)),
                }
            }
        };
        if let Source::Peer(peer) = source {
            self.peers[peer].is_behind = true;
        }
        let number = self.number();
        self.by_spec.insert(spec.clone(), number);
        self.streams.insert(number, Stream { next: now.millis() / spec.window_ms, spec, producers, source });
        Ok(number)
    }

    /// Ends a stream, and everything that depends on it.
    pub(super) fn fail(&mut self, number: u64, refusal: Refusal, now: Time) {
        let Some(stream) = self.remove(number) else { return };
        if let Some(query) = stream.sum().and_then(|sum| sum.query.as_ref()) {
            return self.note_refusal(query, refusal, now);
        }
        for (index, peer) in self.peers.iter_mut().enumerate() {
            let ended = peer.served.extract_if(.., |_, ours| *ours == number);
            self.messages.extend(ended.map(|(stream, _)| (index, Message(Body::Refused { stream, refusal }))));
        }
        for parent in self.parents(number) {
            if let Some(stream) = self.streams.get(&parent) {
                let is_query = stream.sum().is_some_and(|sum| sum.query.is_some());
                self.fail(parent, if is_query { refusal } else { blame(&stream.spec, refusal) }, now);
            }
        }
        if stream.sum().is_some() {
            self.sweep();
        }
    }

    pub(super) fn parents(&self, input: u64) -> Vec<u64> {
        self.streams
            .iter()
            .filter(|(_, stream)| stream.sum().is_some_and(|sum| sum.inputs.contains(&input)))
            .map(|(number, _)| *number)
            .collect()
    }

    /// Follows a change of the table.
    pub(super) fn reroute(&mut self, now: Time) {
        let mut lost = Vec::new();
        for (number, stream) in &mut self.streams {
            let origin = match (&stream.spec.want, &stream.source) {
                (_, Source::Sum(_)) => continue,
                (Want::Value(id), _) => self.table.direct.get(id).map(|direct| direct.origin),
                (Want::Plan(plan), _) => self.table.route(plan.offer).map(|route| Origin::Peer(route.via.0)),
            };
            match (origin, &mut stream.source) {
                (Some(Origin::Sensor(_)), Source::Sensor(..)) => {}
                (Some(Origin::Peer(new)), Source::Peer(old)) if new == *old => {}
                (Some(Origin::Peer(new)), Source::Peer(old)) => {
                    [std::mem::replace(old, new), new].into_iter().for_each(|peer| self.peers[peer].is_behind = true)
                }
                _ => lost.push((*number, stream.refusal(Cause::Gone))),
            }
        }
        lost.into_iter().for_each(|(number, refusal)| self.fail(number, refusal, now));
    }

    /// Ends the streams that no peer and no query needs.
    pub(super) fn sweep(&mut self) {
        let served = self.peers.iter().flat_map(|peer| peer.served.values().copied());
        let mut open: Vec<u64> = served.chain(self.queries.values().flat_map(|standing| standing.roots())).collect();
        let mut needed = foldhash::HashSet::default();
        while let Some(number) = open.pop() {
            if needed.insert(number) {
                open.extend(self.streams.get(&number).and_then(Stream::sum).iter().flat_map(|sum| &sum.inputs));
            }
        }
        let unneeded: Vec<u64> = self.streams.keys().copied().filter(|number| !needed.contains(number)).collect();
        unneeded.into_iter().for_each(|number| drop(self.remove(number)));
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

    /// Checks a plan for one of this router's own offers, whoever made it.
    fn open_sum(&mut self, spec: &Spec, plan: &Plan, now: Time) -> Result<Sum, Refusal> {
        let refuse = |cause| refusal(spec, cause);
        let offer = self.table.own.get(&plan.offer).ok_or(refuse(Cause::Gone))?.clone();
        let (mut direct, base) = match self.builder.recipes.get(&plan.offer) {
            Some(recipe) if *plan == Plan::whole(&offer) => {
                (recipe.direct.clone(), Vec::from_iter(recipe.base.as_deref().map(Plan::whole)))
            }
            Some(_) => return Err(refuse(Cause::Invalid)),
            None => (plan.members.clone(), plan.base.clone()),
        };
        direct.sort_unstable();
        let requirement = |id: &ProducerId| {
            self.table.direct.get(id).filter(|direct| direct.kind == offer.kind).map(|direct| (*id, direct.producer.k))
        };
        let mut hidden = direct.iter().map(requirement).collect::<Option<Vec<_>>>().ok_or(refuse(Cause::Gone))?;
        hidden.retain(|(_, k)| *k > 1);
        let is_other_kind = |plan: &Plan| self.table.offer(plan.offer).is_some_and(|other| other.kind != offer.kind);
        if hidden.iter().any(|(_, k)| *k as usize > plan.size()) || base.iter().any(is_other_kind) {
            return Err(refuse(Cause::Invalid));
        }
        let (wants, mut inputs) =
            (direct.into_iter().map(Want::Value).chain(base.into_iter().map(Want::Plan)), Vec::new());
        for want in wants {
            inputs.push(self.open(Arc::new(Spec { want, ..*spec }), now).map_err(|inner| blame(spec, inner))?);
        }
        // After the inputs, one of which may be a sum of this router too.
        if self.settings.guard && !hidden.is_empty() {
            let ids = |hidden: &Vec<(ProducerId, u32)>| hidden.iter().map(|(id, _)| *id).collect::<Vec<_>>();
            let sets: Vec<_> = self
                .streams
                .values()
                .filter_map(Stream::sum)
                .map(|sum| &sum.hidden)
                .chain([&hidden])
                .map(ids)
                .collect();
            if guard::exposes(sets.iter().map(Vec::as_slice)) {
                return Err(refuse(Cause::Subtraction));
            }
        }
        Ok(Sum { inputs, hidden, parts: BTreeMap::new(), height: plan.height(), query: None })
    }
}
