//! What a query makes of a closed window.

use std::time::Duration;

use lamqtt_protocol::{Id, Time};

use super::queries::Backoff;
use super::stages::Stage;
use super::{Router, reasons};
use crate::offer::Plan;
use crate::part::{Absence, Total};
use crate::{Answer, QueryEvent, planner};

/// How many windows a producer is avoided for once its silence has cost others their place.
const AVOID_WINDOWS: u64 = 3;

impl Router {
    /// A window of the stage whose sum is `root` has closed.
    pub(super) fn answer(&mut self, name: &Id, root: u64, window: u64, total: Total, now: Time) {
        let Some(active) = self.queries.get_mut(name) else { return };
        let Some(stage) = active.stages.iter().find(|stage| stage.root == root).cloned() else { return };
        let last_window = stage.last_window.unwrap_or(u64::MAX);
        if window >= last_window {
            active.stages.retain(|stage| stage.root != root);
            self.sweep();
        }
        if window > last_window {
            return;
        }

        let query = &self.queries[name].query;
        let end = Time::from_millis((window + 1) * query.window_ms);
        if total.sources >= query.minimum {
            self.report_answer(name, &stage, end, &total);
        } else {
            self.report_shortfall(name, &stage, end, &total, now);
        }
        self.avoid_silent(name, &total, now);
    }

    fn report_answer(&mut self, name: &Id, stage: &Stage, end: Time, total: &Total) {
        let Some(active) = self.queries.get_mut(name) else { return };
        let Some(summary) = total.summary.clone() else { return };
        active.reported_unmet = None;
        if active.is_short {
            active.is_short = false;
            active.silent.clear();
            active.needs_plan = true;
        }
        let function = active.query.function;
        let values = function.finish(summary, total.sources);
        let unit = stage.unit.clone().filter(|_| function.keeps_unit());
        let answer = Answer { end, sources: total.sources, values, unit, beyond: total.beyond };
        self.events.push_back((name.clone(), QueryEvent::Answer(answer)));
    }

    fn report_shortfall(&mut self, name: &Id, stage: &Stage, end: Time, total: &Total, now: Time) {
        let Some(active) = self.queries.get_mut(name) else { return };
        if active.is_short {
            // That it is unmet, and why, is still the news.
            return;
        }
        let why = reasons::for_window(total, active.query.minimum);
        let is_guards_doing = |absence| matches!(absence, Absence::Guarded | Absence::Blind);
        if !total.absent.iter().all(|(_, absence)| is_guards_doing(*absence)) {
            active.reported_unmet = None;
            self.events.push_back((name.clone(), QueryEvent::Withheld(end, why)));
            return;
        }

        // Every producer reported, so the next window would fare no better.
        self.report_unmet(name, why);
        if total.sources > 0 && total.lacks_any_for(Absence::Guarded) && stage.last_window.is_none() {
            self.back_off(name, stage, now);
        }
    }

    /// Each window that is let out renews the guard's memory of the very groups that keep the others out.
    fn back_off(&mut self, name: &Id, stage: &Stage, now: Time) {
        let offers = stage.plans.iter().flat_map(Plan::layers).filter_map(|layer| self.table.offer(layer.offer));
        let memory = offers.filter_map(|offer| offer.guard()).map(|rule| rule.memory()).max().unwrap_or_default();
        let Some(active) = self.queries.get_mut(name) else { return };
        let until = now + Duration::from_millis(active.query.window_ms) + memory;
        active.backoff = Some(Backoff { until, producers: planner::producers(&stage.plans) });
        active.stages.clear();
        self.sweep();
    }

    /// Without the silent, another plan may find a place for those who were too few.
    fn avoid_silent(&mut self, name: &Id, total: &Total, now: Time) {
        let Some(active) = self.queries.get_mut(name) else { return };
        let is_short_by_silence = total.sources < active.query.minimum && !total.lacks_any_for(Absence::Guarded);
        if !(is_short_by_silence || total.lacks_any_for(Absence::TooFew)) {
            return;
        }
        let until = now + Duration::from_millis(AVOID_WINDOWS * active.query.window_ms);
        active.silent.extend(total.absent_for(Absence::Silent).map(|id| (id, until)));
        active.needs_plan = true;
    }
}
