//! Streams that add up others, and their inputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_protocol::{Id, Time};

use super::Router;
use super::streams::{Terms, refusal_for_asker};
use crate::guard::Hidden;
use crate::message::{Cause, Refusal, Spec, Want};
use crate::offer::{Plan, ProducerId};
use crate::part::Part;

pub(super) struct Sum {
    pub kind: Id,
    pub inputs: Vec<Input>,
    /// What has come for each open window, by input.
    pub parts: BTreeMap<u64, Vec<Option<Part>>>,
    /// How many sums may lie below it, each of which may wait for a silent input.
    pub height: u32,
    /// The query that it answers. Such a sum is never shared.
    pub query: Option<Id>,
}

pub(super) struct Input {
    /// `None` while there is no way to get it. The sum goes on without.
    pub stream: Option<u64>,
    /// In order.
    pub producers: Vec<ProducerId>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The values of one producer, with the highest k that it has been seen with.
    Direct { k: u32 },
    /// A stream whose producers are hidden already.
    Base,
}

impl Input {
    pub fn base(stream: u64, plan: &Plan) -> Self {
        Self { stream: Some(stream), producers: plan.producers(), role: Role::Base }
    }

    pub fn hidden(&self) -> Option<Hidden> {
        match self.role {
            Role::Direct { k } if k > 1 => Some(Hidden { k, id: self.producers[0] }),
            _ => None,
        }
    }
}

impl Sum {
    pub fn input_streams(&self) -> impl Iterator<Item = u64> {
        self.inputs.iter().filter_map(|input| input.stream)
    }

    /// The direct producers in it whose k is above 1.
    pub fn hidden(&self) -> impl Iterator<Item = Hidden> {
        self.inputs.iter().filter_map(Input::hidden)
    }

    pub fn detach(&mut self, stream: u64) {
        for input in self.inputs.iter_mut().filter(|input| input.stream == Some(stream)) {
            input.stream = None;
        }
    }

    /// Takes a window of an input, and returns whether nothing more can come for that window.
    pub fn take_part(&mut self, stream: u64, window: u64, part: &Part) -> bool {
        let parts = self.parts.entry(window).or_insert_with(|| vec![None; self.inputs.len()]);
        for (input, slot) in self.inputs.iter().zip(parts.iter_mut()) {
            if input.stream == Some(stream) {
                *slot = Some(part.clone());
            }
        }
        self.inputs.iter().zip(parts.iter()).all(|(input, slot)| slot.is_some() || input.stream.is_none())
    }
}

impl Router {
    /// Checks a plan for one of this router's own offers, whoever made it.
    ///
    /// A member that is not there counts as silent, since the asker's table is always a little behind. Whether enough
    /// are left is decided in each window.
    pub(super) fn open_sum(&mut self, spec: &Spec, plan: &Plan, terms: Terms, now: Time) -> Result<Sum, Refusal> {
        let offer = self.table.own.get(&plan.offer).ok_or(spec.refuse(Cause::Gone))?.clone();
        let (direct, base) = match self.builder.recipes.get(&plan.offer) {
            Some(recipe) if *plan == Plan::whole(&offer) => {
                (recipe.direct.clone(), Vec::from_iter(recipe.base.as_deref().map(Plan::whole)))
            }
            Some(_) => return Err(spec.refuse(Cause::Invalid)),
            None => (plan.members.clone(), plan.base.clone()),
        };
        let requirements: Vec<u32> = direct.iter().filter_map(|id| self.requirement(*id, &offer.kind)).collect();
        if requirements.is_empty() {
            return Err(spec.refuse(Cause::Gone));
        }
        let is_other_kind = |plan: &Plan| self.table.offer(plan.offer).is_some_and(|other| other.kind != offer.kind);
        if requirements.iter().any(|k| *k as usize > plan.size()) || base.iter().any(is_other_kind) {
            return Err(spec.refuse(Cause::Invalid));
        }

        let mut inputs = Vec::new();
        for id in direct {
            let k = self.requirement(id, &offer.kind);
            let stream = k.and_then(|_| self.open_value(id, spec, terms, now));
            inputs.push(Input { stream, producers: vec![id], role: Role::Direct { k: k.unwrap_or(1) } });
        }
        for plan in base {
            let base_spec = Arc::new(Spec { want: Want::Plan(plan.clone()), ..*spec });
            let stream = self.open(base_spec, terms, now).map_err(|inner| refusal_for_asker(spec, inner))?;
            inputs.push(Input::base(stream, &plan));
        }
        Ok(Sum { kind: offer.kind.clone(), inputs, parts: BTreeMap::new(), height: plan.height(), query: None })
    }

    /// Takes producers that have come back into the sums that were planned with them, and follows a raised k.
    pub(super) fn attach_producers(&mut self, now: Time) {
        let mut changes = Vec::new();
        for (number, stream) in &self.streams {
            let Some(sum) = stream.sum() else {
                continue;
            };
            for (place, input) in sum.inputs.iter().enumerate() {
                let id = input.producers[0];
                let (Role::Direct { k: known }, Some(direct)) = (input.role, self.direct(id)) else {
                    continue;
                };
                let has_changed = match input.stream {
                    Some(_) => direct.producer.k > known,
                    None => direct.kind == sum.kind,
                };
                if has_changed {
                    changes.push((*number, place, id, direct.producer.k.max(known)));
                }
            }
        }
        for (number, place, id, k) in changes {
            let parent = &self.streams[&number];
            let terms = Terms { first_window: parent.next.max(parent.spec.window_at(now)), rank: parent.rank };
            let stream = self.open_value(id, &parent.spec.clone(), terms, now);
            if let Some(sum) = self.streams.get_mut(&number).and_then(|parent| parent.sum_mut()) {
                sum.inputs[place] = Input { stream, producers: vec![id], role: Role::Direct { k } };
            }
        }
    }

    /// The k of a direct producer of this kind.
    fn requirement(&self, id: ProducerId, kind: &Id) -> Option<u32> {
        self.direct(id).filter(|direct| direct.kind == *kind).map(|direct| direct.producer.k)
    }

    fn open_value(&mut self, id: ProducerId, sum: &Spec, terms: Terms, now: Time) -> Option<u64> {
        self.open(Arc::new(Spec { want: Want::Value(id), ..*sum }), terms, now).ok()
    }
}
