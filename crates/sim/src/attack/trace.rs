//! One victim's day: what went over the wire, and the truth to score guesses against.

use std::time::Duration;

use lamqtt_privacy::{Fix, Memory, Veil};
use lamqtt_protocol::{Place, Point, Time};
use rand::RngExt;

use super::baselines::LaggingRoutes;
use super::{Flaw, Target};
use crate::mobility::{Mover, with_gps_noise};
use crate::{Mean, Rng};

const LAUNCHES: usize = 3;
const AT_HOME: f64 = 300.0;
const OUT: f64 = 900.0;

/// A report: its point, or its area's centre, and its time in seconds since the launch.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub point: Point,
    pub time: f64,
}

pub(super) type Step = Vec<Sighting>;

/// All that attackers get.
#[derive(Default)]
pub(super) struct Wire {
    /// The steps that ended at home, by launch.
    pub home: Vec<Vec<Step>>,
    /// The later steps of the last launch.
    pub outing: Vec<Step>,
}

pub(super) enum Guess {
    /// "The user was here at this time of the last launch."
    At(Sighting),
    /// "The user lives here."
    Home(Point),
}

pub(super) struct Trace {
    pub wire: Wire,
    pub pp_metres: Mean,
    home: Point,
    /// The receiver gives whole multiples of one degree over this.
    precision: f64,
    /// The fixes of the last launch.
    fixes: Vec<Sighting>,
}

impl Trace {
    pub fn record(target: &Target, mover: &Mover, rng: &mut Rng) -> Self {
        let home = mover.clone().at(0.0);
        let precision = [1e5, 1e6, 1e9][rng.random_range(0..3)];
        let mut trace = Self { wire: Wire::default(), pp_metres: Mean::default(), home, precision, fixes: Vec::new() };
        let mut memory = Memory::default();
        for _ in 0..LAUNCHES {
            let veil = trace.launch(target, memory, mover.outing(rng), rng);
            memory = if target.flaw == Some(Flaw::Forgetful) { Memory::default() } else { veil.memory().clone() };
        }
        trace
    }

    pub fn error(&self, guess: Guess) -> f64 {
        match guess {
            Guess::Home(point) => point.distance(self.home),
            Guess::At(Sighting { point, time }) => {
                point.distance(self.fixes[self.fixes.partition_point(|fix| fix.time < time)].point)
            }
        }
    }

    fn launch(&mut self, target: &Target, memory: Memory, mut mover: Mover, rng: &mut Rng) -> Veil {
        let settings = &target.settings;
        let mut veil = match target.flaw {
            Some(Flaw::Lagging) => {
                Veil::with_mechanism(settings.clone(), Box::new(LaggingRoutes::new(settings)), rng.random())
            }
            _ => Veil::new(settings.clone(), memory, rng.random()),
        };
        let (mut home, mut step) = (Vec::new(), Step::new());
        self.wire.outing.clear();
        self.fixes.clear();
        // However slow the steps, one ends at home and three while out.
        let step_seconds = veil.step_duration().as_secs_f64();
        let at_home = AT_HOME.max(step_seconds);
        let ticks = (0..).map(|tick| settings.interval.as_secs_f64() * f64::from(tick));
        for time in ticks.take_while(|time| *time <= at_home + OUT.max(3.0 * step_seconds)) {
            let point = with_gps_noise(mover.at((time - at_home).max(0.0)), rng);
            let [lat, lon] =
                [point.lat(), point.lon()].map(|degrees| (degrees * self.precision).round() / self.precision);
            let point = Point::wrapping(lat, lon);
            self.fixes.push(Sighting { point, time });
            if target.flaw == Some(Flaw::FreshNoise) {
                veil = Veil::new(settings.clone(), Memory::default(), rng.random());
            }
            veil.handle_fix(Fix::new(point));
            while let Some(place) = veil.poll_report(Time::default() + Duration::from_secs_f64(time)) {
                let reported = match place {
                    Place::Point(point) => point,
                    Place::Area(area) => area.anchor(),
                };
                self.pp_metres.add(reported.distance(point));
                step.push(Sighting { point: reported, time });
                if step.len() == veil.routes() {
                    if time <= at_home { &mut home } else { &mut self.wire.outing }.push(std::mem::take(&mut step));
                }
            }
        }
        self.wire.home.push(home);
        veil
    }
}
