//! Standing queries, and planning them again as things change.

use std::collections::BTreeMap;

use lamqtt_protocol::{Id, Time};

use super::stages::Stage;
use super::{Router, reasons};
use crate::message::{Cause, Refusal};
use crate::offer::{Plan, ProducerId};
use crate::planner::{self, Planned, Request};
use crate::{Query, QueryEvent};

/// How many rounds an offer that is gone is avoided for, which is until the news of that arrives.
const AVOID_GONE_ROUNDS: u32 = 2;
/// How many rounds an offer is avoided for after any other refusal.
const AVOID_REFUSED_ROUNDS: u32 = 30;

pub(super) struct ActiveQuery {
    pub query: Query,
    /// Lower for an older query.
    pub rank: u64,
    /// Oldest first.
    pub stages: Vec<Stage>,
    refused: Vec<(Refusal, Time)>,
    /// Producers whose silence has cost others their place, with when to try them again.
    pub silent: BTreeMap<ProducerId, Time>,
    pub needs_plan: bool,
    /// Whether the offers fell short when it was last planned.
    pub is_short: bool,
    /// The reason in its last event, if that was [`QueryEvent::Unmet`].
    pub reported_unmet: Option<String>,
    pub backoff: Option<Backoff>,
}

/// A time in which a query asks for nothing, so that the guards forget its sums.
pub(super) struct Backoff {
    pub until: Time,
    /// Those whom it could not get. Any others are worth a try at once.
    pub producers: Vec<ProducerId>,
}

impl Router {
    /// Starts a query, in place of any other of its name.
    pub fn ask(&mut self, name: Id, query: Query) {
        if self.queries.get(&name).is_some_and(|active| active.query == query) {
            return;
        }
        let active = ActiveQuery {
            query,
            rank: self.number(),
            stages: Vec::new(),
            refused: Vec::new(),
            silent: BTreeMap::new(),
            needs_plan: true,
            is_short: false,
            reported_unmet: None,
            backoff: None,
        };
        self.queries.insert(name, active);
        self.sweep();
    }

    /// Ends a query.
    pub fn cancel(&mut self, name: &Id) {
        self.queries.remove(name);
        self.sweep();
    }

    /// New offers may give a query more producers.
    pub(super) fn review_queries(&mut self, now: Time) {
        for active in self.queries.values_mut() {
            active.refused.retain(|(_, until)| now < *until);
            active.silent.retain(|_, until| now < *until);
            active.backoff.take_if(|backoff| backoff.until <= now);
            active.needs_plan = true;
        }
    }

    pub(super) fn plan_queries(&mut self, now: Time) {
        while let Some((name, active)) = self.queries.iter_mut().find(|(_, active)| active.needs_plan) {
            active.needs_plan = false;
            let name = name.clone();
            self.plan(&name, now);
        }
    }

    pub(super) fn note_refusal(&mut self, name: &Id, refusal: Refusal, now: Time) {
        let Some(active) = self.queries.get_mut(name) else { return };
        let rounds = if refusal.cause == Cause::Gone { AVOID_GONE_ROUNDS } else { AVOID_REFUSED_ROUNDS };
        active.refused.push((refusal, now + self.settings.round * rounds));
        active.needs_plan = true;
    }

    /// Says why a query cannot be met, unless that is the last thing said of it.
    pub(super) fn report_unmet(&mut self, name: &Id, why: String) {
        let Some(active) = self.queries.get_mut(name) else { return };
        if active.reported_unmet.as_ref() != Some(&why) {
            active.reported_unmet = Some(why.clone());
            self.events.push_back((name.clone(), QueryEvent::Unmet(why)));
        }
    }

    fn plan(&mut self, name: &Id, now: Time) {
        let active = &self.queries[name];
        let query = &active.query;
        let refused: Vec<_> = active.refused.iter().map(|(refusal, _)| *refusal).collect();
        let silent: Vec<_> = active.silent.keys().copied().collect();
        let mut planned = self.find_plans(active, &refused, &silent);
        let size = planner::size(&planned.plans);
        let shortfall = (size < query.minimum).then(|| reasons::for_offers(query, &planned.found, size, &refused));
        if shortfall.is_some() && !silent.is_empty() {
            // Their streams stay open, so that the first window in which they are back is answered.
            planned = self.find_plans(active, &refused, &[]);
        }
        let Planned { mut plans, found } = planned;
        if planner::size(&plans) < query.minimum {
            plans.clear();
        }
        if active.backoff.as_ref().is_some_and(|backoff| backoff.producers == planner::producers(&plans)) {
            return;
        }

        let is_starting = active.is_short || active.latest_stage().is_none();
        let unit = self.settings.unit(&query.kind).map(String::from).or(found.units.into_iter().next());
        if let Err(refusal) = self.schedule(name, plans, unit, now) {
            self.note_refusal(name, refusal, now);
            return;
        }
        let Some(active) = self.queries.get_mut(name) else { return };
        active.backoff = None;
        active.is_short = shortfall.is_some();
        if let Some(why) = shortfall {
            self.report_unmet(name, why);
        } else if is_starting {
            active.reported_unmet = None;
            self.events.push_back((name.clone(), QueryEvent::Planned(size)));
        }
    }

    fn find_plans(&self, active: &ActiveQuery, refused: &[Refusal], silent: &[ProducerId]) -> Planned {
        let working = active.stages.iter().rev().find(|stage| self.is_whole(stage));
        let request = Request {
            query: &active.query,
            refused,
            silent,
            current: active.stages.last().map_or(&[], |stage| &stage.plans),
        };
        let mut planned = planner::plan(&self.table, request, &self.settings);

        // That a better plan was refused is no reason to give up one that works.
        let is_routed = |plan: &Plan| plan.layers().iter().all(|layer| self.table.offer(layer.offer).is_some());
        if let Some(working) = working
            && planned.found.refused > 0
            && planner::size(&planned.plans) < planner::size(&working.plans)
            && working.plans.iter().all(is_routed)
        {
            planned.plans = working.plans.clone();
        }
        planned
    }
}
