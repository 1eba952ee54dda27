//! Decides when to report, and in which order.

mod listening;

use std::time::Duration;

use lamqtt_protocol::{Place, Point, Region, Time};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use self::listening::Course;
use crate::closing_area::Bursts;
use crate::mechanisms::{self, Routes, rounded};
use crate::tuner::Epoch;
use crate::{Action, Context, Fix, Mechanism, Memory, Method, Pace, Score, Settings, Tuning};

/// The user is at rest after staying this long within this many metres.
const REST_AFTER: Duration = Duration::from_secs(60);
const REST_RADIUS: f64 = 30.0;
/// However short a limit the backend claims.
const SHORTEST_HEARTBEAT: Duration = Duration::from_millis(250);

/// Stands between the true position and the wire.
///
/// Reports come in steps. A step has one report for each route, in a new random order each time.
pub struct Veil {
    settings: Settings,
    memory: Memory,
    rng: StdRng,
    mechanism: Box<dyn Mechanism>,
    epoch: Option<Epoch>,
    fix: Option<Fix>,
    score: Score,
    /// The routes still to be reported in this step.
    step: Vec<usize>,
    next_slot: Time,
    /// `None` when the backend may not have our last report.
    last_sent: Option<Time>,
    heartbeat: Duration,
    /// Whether only the heartbeat is being sent.
    idle: bool,
    /// Where the user has stayed, and since when.
    still: Option<(Point, Time)>,
    /// What the heartbeat repeats while the user rests.
    resting: Option<Place>,
    bursts: Bursts,
    course: Course,
}

impl Veil {
    /// A veil that goes on from `memory`. In production `seed` must come from the operating system.
    pub fn new(settings: Settings, memory: Memory, seed: [u8; 32]) -> Self {
        Self {
            mechanism: mechanisms::choose(&settings),
            settings,
            memory,
            rng: StdRng::from_seed(seed),
            epoch: None,
            fix: None,
            score: Score::default(),
            step: Vec::new(),
            next_slot: Time::default(),
            last_sent: None,
            heartbeat: Duration::from_secs(300),
            idle: false,
            still: None,
            resting: None,
            bursts: Bursts::default(),
            course: Course::default(),
        }
    }

    /// A veil with a mechanism of your own in place of `settings.method`.
    pub fn with_mechanism(settings: Settings, mechanism: Box<dyn Mechanism>, seed: [u8; 32]) -> Self {
        Self { mechanism, ..Self::new(Settings { method: Method::Off, ..settings }, Memory::default(), seed) }
    }

    /// Changes the settings, and reports under the new ones at once.
    pub fn configure(&mut self, settings: Settings) {
        if settings != self.settings {
            self.mechanism = mechanisms::choose(&settings);
            self.settings = settings;
            self.epoch = None;
            self.resting = None;
            self.still = None;
            self.bursts = Bursts::default();
            self.report_again();
        }
    }

    /// Says how long the backend keeps a report. The heartbeat is a third of that.
    pub fn set_position_ttl(&mut self, ttl: Duration) {
        self.heartbeat = (ttl / 3).max(SHORTEST_HEARTBEAT);
    }

    /// Starts a new step at once, because the backend may have lost our position.
    pub fn report_again(&mut self) {
        self.step.clear();
        self.bursts.abandon();
        self.last_sent = None;
    }

    /// The user is here, until further notice.
    pub fn handle_fix(&mut self, fix: Fix) {
        self.fix = Some(fix);
    }

    /// Notes whether the latest fix ends a rest. Call this after each fix, also while nothing can be reported, or
    /// [`is_at_rest`](Self::is_at_rest) judges by the fix of the last report.
    pub fn track_movement(&mut self, now: Time) {
        self.track_course(now);
        let Some(fix) = self.fix.filter(|_| self.settings.rest) else { return };
        if self.still.is_some_and(|(spot, _)| spot.distance(fix.point()) <= REST_RADIUS) {
            return;
        }
        self.still = Some((fix.point(), now));
        if self.resting.take().is_some() {
            self.last_sent = None;
        }
    }

    /// The position is no longer known. Nothing is reported until the next fix.
    pub fn handle_fix_lost(&mut self) {
        self.fix = None;
    }

    /// A notice crossed the wire. It counts towards SP, and never causes a report.
    pub fn handle_notice(&mut self, relevant: bool) {
        self.score.count_notice(relevant);
    }

    /// The next report that is due. Call this after each fix and at the [`deadline`](Self::deadline), until it
    /// returns `None`. Then call [`poll_closing_area`](Self::poll_closing_area).
    pub fn poll_report(&mut self, now: Time) -> Option<Place> {
        let fix = self.fix.filter(|_| !self.is_listening())?;
        // If the clock is set back, do not fall silent until it catches up.
        let slot = now >= self.next_slot || self.next_slot.since(now) > self.settings.interval;
        let due = if self.step.is_empty() { self.begin_step(fix, slot, now) } else { slot || self.settings.burst };
        if slot {
            let on_beat = self.next_slot + self.settings.interval;
            self.next_slot =
                if self.next_slot <= now && now < on_beat { on_beat } else { now + self.settings.interval };
        }
        if !due {
            return None;
        }
        self.last_sent = Some(now);
        if self.resting.is_none() && self.is_at_rest(now) && self.step.len() == self.mechanism.routes() {
            self.resting = self.merge_step(fix, now);
        }
        let place = match &self.resting {
            Some(place) => {
                self.step.clear();
                place.clone()
            }
            None => self.report(fix, now)?,
        };
        if let Place::Point(point) = place
            && self.settings.burst
            && self.routes() > 1
        {
            self.bursts.add_report(point, now);
        }
        self.score.count_report(mean_distance(&place, fix.point()));
        Some(place)
    }

    /// One more report to send after a burst of several points: equal circles around them all, so that the user
    /// hears notices with `ttl` 0 until the next burst. It follows from the points and their times alone, and does
    /// not count in the [`score`](Self::score).
    pub fn poll_closing_area(&mut self) -> Option<Place> {
        self.bursts.close(self.routes(), self.settings.interval).map(Place::Area)
    }

    /// When [`poll_report`](Self::poll_report) must next be called, if there is a fix.
    pub fn deadline(&self) -> Option<Time> {
        let heartbeat = self.last_sent.filter(|_| self.idle).map(|sent| sent + self.heartbeat);
        self.fix
            .filter(|_| !self.is_listening())
            .map(|_| heartbeat.map_or(self.next_slot, |heartbeat| heartbeat.min(self.next_slot)))
    }

    /// Whether the user has stayed put for a minute and the settings allow saving power.
    pub fn is_at_rest(&self, now: Time) -> bool {
        self.still.is_some_and(|(_, since)| now.since(since) >= REST_AFTER)
    }

    /// How it hides.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The latest fix.
    pub fn fix(&self) -> Option<Fix> {
        self.fix
    }

    /// What has been counted since this veil was made.
    pub fn score(&self) -> Score {
        self.score
    }

    /// What self-tuning is doing, if it is on and has begun.
    pub fn tuning(&self) -> Option<Tuning> {
        self.epoch.as_ref().map(|epoch| Tuning { action: epoch.action, exploring: self.memory.learned.is_exploring() })
    }

    /// How many reports make a step now.
    pub fn routes(&self) -> usize {
        self.mechanism.routes()
    }

    /// The longest time between two reports of the same route.
    pub fn step_duration(&self) -> Duration {
        self.settings.interval * if self.settings.burst { 1 } else { 2 * self.routes() as u32 - 1 }
    }

    /// What to store for the next launch.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// Fills `step` if one is due, and says whether it did.
    fn begin_step(&mut self, fix: Fix, slot: bool, now: Time) -> bool {
        self.track_movement(now);
        let mut context = Context { fix, now, rng: &mut self.rng, memory: &mut self.memory };
        let pace = self.mechanism.pace(&mut context);
        let fading = self.last_sent.is_some_and(|sent| sent > now || now.since(sent) >= self.heartbeat);
        self.idle = pace != Pace::Regular || self.resting.is_some();
        if pace == Pace::Urgent || self.last_sent.is_none() {
            self.next_slot = now + self.settings.interval;
        } else if !(if self.idle { fading } else { slot }) {
            return false;
        }
        if self.settings.method == Method::Auto
            && self.resting.is_none()
            && self.epoch.as_ref().is_none_or(|epoch| epoch.is_over(now))
        {
            let epoch = Epoch::begin(self.epoch.as_ref(), self.score, &self.settings, &mut context);
            let Action { dummies, digits } = epoch.action;
            self.mechanism = Box::new(Routes { dummies, digits, floor: self.settings.floor.get() });
            self.epoch = Some(epoch);
        }
        self.bursts.abandon();
        self.step.extend(0..self.mechanism.routes());
        self.step.shuffle(&mut self.rng);
        true
    }

    fn report(&mut self, fix: Fix, now: Time) -> Option<Place> {
        let mut context = Context { fix, now, rng: &mut self.rng, memory: &mut self.memory };
        Some(match self.mechanism.report(self.step.pop()?, &mut context) {
            Place::Point(point) => Place::Point(rounded(point, 6)),
            area => area,
        })
    }

    /// A whole step as one area: a small circle around each route. The backend keeps only a client's last report,
    /// so with a decoy as the last point a resting user would miss every new notice. Area mode needs none of this.
    fn merge_step(&mut self, fix: Fix, now: Time) -> Option<Place> {
        if self.settings.method == Method::Area {
            return None;
        }
        let centres: Vec<Point> = std::iter::from_fn(|| self.report(fix, now)).map(|place| centre(&place)).collect();
        // The user may be at one edge of the resting spot now, and drift to the other.
        Some(Place::Area(Region::circles(&centres, 2.0 * REST_RADIUS).expect("a step has a route")))
    }
}

fn centre(place: &Place) -> Point {
    match place {
        Place::Point(point) => *point,
        Place::Area(area) => area.anchor(),
    }
}

fn mean_distance(place: &Place, truth: Point) -> f64 {
    match place {
        Place::Point(point) => point.distance(truth),
        Place::Area(area) => {
            area.anchors().map(|part| part.distance(truth)).sum::<f64>() / area.anchors().count() as f64
        }
    }
}
