//! Standing queries: planning, planning again, and results.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Id, Time};

use super::Router;
use super::streams::{Source, Stream, Sum};
use crate::message::{Cause, Refusal, Spec, Want};
use crate::offer::{Plan, ProducerId};
use crate::planner::{self, Avoid, Planned};
use crate::summary::Summary;
use crate::{Answer, Event, Query};

/// How many rounds an offer is avoided for after a refusal: when it is gone, until the news of that arrives; for
/// other causes long enough that trying again seldom costs a window.
const AVOID_ROUNDS: [u32; 2] = [2, 30];
/// How many windows a producer is avoided for once its silence has cost one.
const AVOID_WINDOWS: u64 = 3;

pub(super) struct Standing {
    query: Query,
    plans: Vec<Plan>,
    /// Its sum, and that sum's inputs. These outlive the sum until the next plan, which may want them too.
    stream: Option<u64>,
    inputs: Vec<u64>,
    refused: Vec<(Refusal, Time)>,
    silent: BTreeMap<ProducerId, Time>,
    needs_plan: bool,
    unmet: Option<String>,
}

impl Standing {
    pub fn roots(&self) -> impl Iterator<Item = u64> {
        self.inputs.iter().copied().chain(self.stream)
    }
}

impl Router {
    /// Starts a query, in place of any other of its name.
    pub fn ask(&mut self, name: Id, query: Query) {
        if self.queries.get(&name).is_none_or(|standing| standing.query != query) {
            let (plans, inputs, refused, silent) = Default::default();
            self.queries.insert(
                name,
                Standing { query, plans, stream: None, inputs, refused, silent, needs_plan: true, unmet: None },
            );
            self.sweep();
        }
    }

    /// Ends a query.
    pub fn cancel(&mut self, name: &Id) {
        self.queries.remove(name);
        self.sweep();
    }

    /// New offers may give a query more producers.
    pub(super) fn review_queries(&mut self, now: Time) {
        for standing in self.queries.values_mut() {
            standing.refused.retain(|(_, until)| now < *until);
            standing.silent.retain(|_, until| now < *until);
            standing.needs_plan = true;
        }
    }

    pub(super) fn plan_queries(&mut self, now: Time) {
        while let Some(name) =
            self.queries.iter().find(|(_, standing)| standing.needs_plan).map(|(name, _)| name.clone())
        {
            self.plan(&name, now);
        }
    }

    pub(super) fn note_refusal(&mut self, name: &Id, refusal: Refusal, now: Time) {
        let Some(standing) = self.queries.get_mut(name) else { return };
        standing
            .refused
            .push((refusal, now + self.settings.round * AVOID_ROUNDS[usize::from(refusal.cause != Cause::Gone)]));
        (standing.stream, standing.needs_plan) = (None, true);
    }

    /// `total` is the summary of the streams that came, and how many producers those hold.
    pub(super) fn answer(
        &mut self,
        name: &Id,
        end: Time,
        total: Option<(Summary, usize)>,
        silent: Vec<ProducerId>,
        now: Time,
    ) {
        let Some(standing) = self.queries.get_mut(name) else { return };
        let (Query { minimum, function, window_ms, .. }, planned) =
            (standing.query.clone(), planner::size(&standing.plans));
        let sources = total.as_ref().map_or(0, |(_, sources)| *sources);
        // More are absent than were silent, so some stream has fallen below its k.
        if sources < minimum || planned - sources > silent.len() {
            let until = now + Duration::from_millis(AVOID_WINDOWS * window_ms);
            standing.silent.extend(silent.iter().map(|id| (*id, until)));
            standing.needs_plan = true;
        }
        let event = match total.filter(|_| sources >= minimum) {
            Some((summary, _)) => Event::Answer(Answer { end, sources, values: function.finish(summary, sources) }),
            None => {
                let why = format!(
                    "{} of {planned} producers were silent, which leaves {sources} that can be shared; it needs {minimum}",
                    silent.len()
                );
                Event::Withheld(end, why)
            }
        };
        self.events.push_back((name.clone(), event));
    }

    fn plan(&mut self, name: &Id, now: Time) {
        let Some(standing) = self.queries.get_mut(name) else { return };
        standing.needs_plan = false;
        let refused: Vec<_> = standing.refused.iter().map(|(refusal, _)| (refusal.offer, refusal.cause)).collect();
        let silent: Vec<_> = standing.silent.keys().copied().collect();
        let Planned { mut plans, matching } = planner::plan(
            &self.table,
            &standing.query,
            &Avoid { refused: &refused, silent: &silent },
            self.settings.combinations,
        );
        let (size, query) = (planner::size(&plans), standing.query.clone());
        let is_intact = standing.stream.is_some()
            && !standing.plans.iter().flat_map(Plan::producers).any(|id| silent.contains(&id));
        if is_intact && size <= planner::size(&standing.plans) {
            return;
        }
        let unmet = (size < query.minimum).then(|| {
            explain(&query, matching, size, silent.len(), refused.iter().any(|(_, cause)| *cause == Cause::Subtraction))
        });
        if let Some(why) = &unmet {
            plans.clear();
            self.events.extend((standing.unmet != unmet).then(|| (name.clone(), Event::Unmet(why.clone()))));
        }
        let spec = |plan: Plan| {
            Arc::new(Spec { want: Want::Plan(plan), function: query.function.carried(), window_ms: query.window_ms })
        };
        let specs: Vec<_> = plans.iter().cloned().map(spec).collect();
        standing.inputs = specs.iter().filter_map(|spec| self.by_spec.get(spec).copied()).collect();
        (standing.stream, standing.plans, standing.unmet) = (None, plans.clone(), unmet);
        self.sweep();
        let inputs = match specs.iter().map(|spec| self.open(spec.clone(), now)).collect::<Result<Vec<_>, _>>() {
            Ok(inputs) if inputs.is_empty() => return,
            Ok(inputs) => inputs,
            Err(refusal) => return self.note_refusal(name, refusal, now),
        };
        let (whole, number) = (Plan { offer: 0, members: Vec::new(), base: plans }, self.number());
        // A closed offer hides how many sums lie below it, so there is room for two more.
        let sum = Sum {
            inputs: inputs.clone(),
            hidden: Vec::new(),
            parts: BTreeMap::new(),
            height: whole.height() + 2,
            query: Some(name.clone()),
        };
        // The window under way began before the streams did.
        let next = now.millis() / query.window_ms + 1;
        self.streams
            .insert(number, Stream { producers: whole.producers(), spec: spec(whole), source: Source::Sum(sum), next });
        self.queries
            .entry(name.clone())
            .and_modify(|standing| (standing.stream, standing.inputs) = (Some(number), inputs));
        self.events.push_back((name.clone(), Event::Planned(size)));
    }
}

fn explain(query: &Query, matching: usize, usable: usize, silent: usize, is_guarded: bool) -> String {
    let Query { kind, minimum, .. } = query;
    let besides = if silent > 0 { format!(", besides {silent} that fell silent") } else { String::new() };
    let found = format!("{matching} producers of `{kind}` are on offer in the region{besides}");
    match () {
        () if matching < *minimum => format!("{found}, and it needs {minimum}"),
        () if is_guarded => format!(
            "{found}, but more than {usable} would expose one of them by subtraction from another query; it needs {minimum}"
        ),
        () => format!("{found}, but only {usable} can be shared with every k met; it needs {minimum}"),
    }
}
