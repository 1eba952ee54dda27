//! A query's plans over time. Each takes over at the start of a window, so a window ends under the plan it began with.

use std::collections::BTreeMap;
use std::sync::Arc;

use lamqtt_protocol::{Id, Time};

use super::Router;
use super::queries::ActiveQuery;
use super::streams::{Source, Stream, Terms};
use super::sums::{Input, Sum};
use crate::message::{Refusal, Spec, Want};
use crate::offer::Plan;

/// One plan of a query, and the windows that it answers.
#[derive(Clone)]
pub(super) struct Stage {
    /// The sum of its streams.
    pub root: u64,
    pub plans: Vec<Plan>,
    pub unit: Option<String>,
    pub first_window: u64,
    /// `None` while it is the query's latest plan.
    pub last_window: Option<u64>,
}

impl Router {
    /// Whether none of its streams has been refused or lost.
    pub(super) fn is_whole(&self, stage: &Stage) -> bool {
        let sum = self.streams.get(&stage.root).and_then(Stream::sum);
        sum.is_some_and(|sum| sum.inputs.iter().all(|input| input.stream.is_some()))
    }

    /// Makes `plans` those of a query from the next window on. With none, it only finishes the open windows.
    pub(super) fn schedule(
        &mut self,
        name: &Id,
        plans: Vec<Plan>,
        unit: Option<String>,
        now: Time,
    ) -> Result<(), Refusal> {
        let active = &self.queries[name];
        let current = now.millis() / active.query.window_ms;
        let serves = |stage: &&Stage| {
            stage.plans == plans
                && stage.unit == unit
                && stage.last_window.is_none_or(|last| last >= current)
                && self.is_whole(stage)
        };
        let kept = active.stages.iter().find(serves).cloned();
        let is_unchanged = match &kept {
            Some(stage) => stage.last_window.is_none(),
            None => plans.is_empty() && active.latest_stage().is_none(),
        };
        if is_unchanged {
            return Ok(());
        }

        let next = match kept {
            Some(stage) => Ok(Some(Stage { last_window: None, ..stage })),
            None if plans.is_empty() => Ok(None),
            None => self.open_stage(name, plans, unit, current + 1, now).map(Some),
        };
        if let (Ok(next), Some(active)) = (&next, self.queries.get_mut(name)) {
            active.hand_over(current, next.clone());
        }
        self.sweep();
        next.map(|_| ())
    }

    fn open_stage(
        &mut self,
        name: &Id,
        plans: Vec<Plan>,
        unit: Option<String>,
        first_window: u64,
        now: Time,
    ) -> Result<Stage, Refusal> {
        let ActiveQuery { query, rank, .. } = &self.queries[name];
        let terms = Terms { first_window, rank: *rank };
        let kind = query.kind.clone();
        let whole = Plan { offer: 0, members: Vec::new(), base: plans.clone() };
        let producers = whole.producers();
        // A closed offer hides how many sums lie below it, so there is room for two more.
        let height = whole.height() + 2;
        let spec = Spec { want: Want::Plan(whole), function: query.function.carried(), window_ms: query.window_ms };

        let mut inputs = Vec::new();
        for plan in &plans {
            let stream = self.open(Arc::new(Spec { want: Want::Plan(plan.clone()), ..spec }), terms, now)?;
            inputs.push(Input::base(stream, plan));
        }
        let sum = Sum { kind, inputs, parts: BTreeMap::new(), height, query: Some(name.clone()) };
        let root = self.number();
        self.streams.insert(root, Stream::new(Arc::new(spec), producers, Source::Sum(sum), terms));
        Ok(Stage { root, plans, unit, first_window, last_window: None })
    }
}

impl ActiveQuery {
    pub fn roots(&self) -> impl Iterator<Item = u64> {
        self.stages.iter().map(|stage| stage.root)
    }

    /// The one for the windows to come.
    pub fn latest_stage(&self) -> Option<&Stage> {
        self.stages.last().filter(|stage| stage.last_window.is_none())
    }

    /// Lets `next` answer all windows after the `current` one.
    fn hand_over(&mut self, current: u64, next: Option<Stage>) {
        let next_root = next.as_ref().map(|stage| stage.root);
        self.stages.retain(|stage| stage.first_window <= current && Some(stage.root) != next_root);
        for stage in &mut self.stages {
            stage.last_window.get_or_insert(current);
        }
        if let Some(next) = next {
            self.stages.push(next);
        }
    }
}
