//! The whole server's CPU while a town walks about in real time, with a connection for each person.

use std::collections::HashSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use lamqtt_protocol::{Point, Side};

use crate::workload::{FIX_INTERVAL, RADIUS, WALKING_STRIDE, Workload};
use crate::{Bench, Figures, Result};

/// Each notice gets a new version this often.
const CHANGE_INTERVAL: Duration = Duration::from_secs(3600);
/// How long an alert may be on its way.
const DELAY: Duration = Duration::from_secs(2);
/// In metres. Tile38 takes the Earth for a sphere, and a circle for a polygon.
const BORDER: f64 = 2.0;

/// A server that has the fences of a workload, with the people who use it.
pub(crate) trait System {
    /// Returns once everybody is connected, and the server has dealt with their first positions.
    fn connect(&mut self) -> Result<()>;
    fn move_to(&mut self, person: usize, point: Point) -> Result<()>;
    fn change_notice(&mut self, fence: usize, version: usize) -> Result<()>;
    /// Seconds so far, for each of the server's processes.
    fn cpu(&mut self) -> Result<Vec<(&'static str, f64)>>;
    /// What has been sent and received so far.
    fn counts(&self) -> Vec<(&'static str, f64)>;
    /// All that were raised. Nothing else may be called afterwards.
    fn finish(&mut self) -> Result<HashSet<Alert>>;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Alert {
    pub person: usize,
    pub fence: usize,
    pub version: usize,
}

/// Who is where, and which notice changes, at each moment. Step 0 and version 0 hold before the start.
struct Script<'a> {
    workload: &'a Workload,
    end: Duration,
}

enum Action {
    Move { person: usize, step: usize },
    Change { fence: usize, version: usize },
}

pub(crate) fn workload(bench: &Bench, people: usize) -> Result<Workload> {
    Ok(Workload::new(bench.scaled(people), bench.scaled(2_000), false)?.on_foot())
}

pub(crate) fn run(bench: &Bench, workload: &Workload, system: &mut dyn System, figures: &mut Figures) -> Result<()> {
    let before = system.cpu()?;
    let start = Instant::now();
    system.connect()?;
    figures.add("time to connect", start.elapsed().as_secs_f64(), "s");
    report_cpu("to connect", &before, &system.cpu()?, figures);

    // Nobody starts beyond the border of their cell or near a heartbeat, so the first minutes are too cheap.
    let lead_in = bench.walk / 2;
    let script = Script { workload, end: lead_in + bench.walk };
    let actions = script.actions();
    let start = Instant::now();
    play(&actions, Duration::ZERO..lead_in, start, workload, system)?;
    let before = system.cpu()?;
    let counts_before = system.counts();
    let lateness = play(&actions, lead_in..script.end, start, workload, system)?;
    report_cpu(&format!("for {} s of walking", bench.walk.as_secs_f64()), &before, &system.cpu()?, figures);
    for ((name, before), (_, after)) in counts_before.into_iter().zip(system.counts()) {
        figures.add(&format!("{name} in that time"), after - before, "");
    }
    figures.add("the load was late by at most", lateness.as_secs_f64() * 1e3, "ms");

    std::thread::sleep(DELAY);
    let raised = system.finish()?;
    let owed = script.owed_alerts();
    let clear_differences = owed.symmetric_difference(&raised).filter(|alert| !script.is_borderline(**alert));
    figures.add("alerts that the walks call for", owed.len() as f64, "");
    figures.add("of those, not raised", owed.difference(&raised).count() as f64, "");
    figures.add("raised besides", raised.difference(&owed).count() as f64, "");
    figures.add("of both, not within 2 m or 2 s of a limit", clear_differences.count() as f64, "");
    Ok(())
}

pub(crate) fn report_cpu(task: &str, before: &[(&str, f64)], after: &[(&str, f64)], figures: &mut Figures) {
    let mut total = 0.0;
    for ((name, before), (_, after)) in before.iter().zip(after) {
        let milliseconds = (after - before) * 1e3;
        figures.add(&format!("{name} CPU {task}"), milliseconds, "ms");
        total += milliseconds;
    }
    if after.len() > 1 {
        figures.add(&format!("whole server's CPU {task}"), total, "ms");
    }
}

pub(crate) fn sleep_until(time: Instant) {
    std::thread::sleep(time.saturating_duration_since(Instant::now()));
}

/// Returns how late the latest action was.
fn play(
    actions: &[(Duration, Action)],
    period: Range<Duration>,
    start: Instant,
    workload: &Workload,
    system: &mut dyn System,
) -> Result<Duration> {
    let mut lateness = Duration::ZERO;
    for (time, action) in actions.iter().filter(|(time, _)| period.contains(time)) {
        sleep_until(start + *time);
        lateness = lateness.max(start.elapsed().saturating_sub(*time));
        match *action {
            Action::Move { person, step } => system.move_to(person, workload.position(person, step))?,
            Action::Change { fence, version } => system.change_notice(fence, version)?,
        }
    }
    sleep_until(start + period.end);
    Ok(lateness)
}

impl Script<'_> {
    fn actions(&self) -> Vec<(Duration, Action)> {
        let mut actions = Vec::new();
        for person in 0..self.workload.clients() {
            for (step, period) in self.steps(person).skip(1) {
                actions.push((Duration::from_secs_f64(period.start), Action::Move { person, step }));
            }
        }
        for fence in 0..self.workload.fences.len() {
            for (version, period) in self.versions(fence).skip(1) {
                actions.push((Duration::from_secs_f64(period.start), Action::Change { fence, version }));
            }
        }
        actions.sort_by_key(|(time, _)| *time);
        actions
    }

    /// From the geometry alone: each version that is current while a person's latest fix is inside.
    fn owed_alerts(&self) -> HashSet<Alert> {
        let mut alerts = HashSet::new();
        for person in 0..self.workload.clients() {
            let start = self.workload.position(person, 0);
            let reach = RADIUS + WALKING_STRIDE * (self.steps(person).count() + 1) as f64;
            for fence in self.workload.fences_of(person) {
                if self.workload.fences[fence].anchor().distance(start) > reach {
                    continue;
                }
                let versions = self.versions(fence).map(|(version, _)| Alert { person, fence, version });
                alerts.extend(versions.filter(|alert| self.deepest(*alert, 0.0, 0.0) == Side::Inside));
            }
        }
        alerts
    }

    /// Whether a small error of place or time decides it.
    fn is_borderline(&self, alert: Alert) -> bool {
        let delay = DELAY.as_secs_f64();
        self.deepest(alert, BORDER, delay) != Side::Inside && self.deepest(alert, BORDER, -delay) != Side::Outside
    }

    /// Of the fixes that hold for more than `overlap` seconds of the version's life.
    fn deepest(&self, alert: Alert, accuracy: f64, overlap: f64) -> Side {
        let Some((_, life)) = self.versions(alert.fence).nth(alert.version) else { return Side::Outside };
        if !self.workload.fences_of(alert.person).any(|fence| fence == alert.fence) {
            return Side::Outside;
        }
        let region = &self.workload.fences[alert.fence];
        self.steps(alert.person)
            .filter(|(_, fix)| fix.end.min(life.end) - fix.start.max(life.start) > overlap)
            .map(|(step, _)| region.side(self.workload.position(alert.person, step), accuracy))
            .max()
            .unwrap_or(Side::Outside)
    }

    fn steps(&self, person: usize) -> impl Iterator<Item = (usize, Range<f64>)> {
        self.periods(FIX_INTERVAL, person as f64 / self.workload.clients() as f64)
    }

    fn versions(&self, fence: usize) -> impl Iterator<Item = (usize, Range<f64>)> {
        self.periods(CHANGE_INTERVAL, fence as f64 / self.workload.fences.len() as f64)
    }

    /// Numbered, in seconds from the start. The first ends after `phase` of an interval, and the last never does.
    fn periods(&self, interval: Duration, phase: f64) -> impl Iterator<Item = (usize, Range<f64>)> {
        let end = self.end.as_secs_f64();
        let beginning = move |number: usize| {
            if number == 0 {
                return f64::NEG_INFINITY;
            }
            let time = (number as f64 - 1.0 + phase) * interval.as_secs_f64();
            if time < end { time } else { f64::INFINITY }
        };
        let periods = (0..).map(move |number| (number, beginning(number)..beginning(number + 1)));
        periods.take_while(move |(_, period)| period.start < end)
    }
}
