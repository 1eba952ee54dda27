//! An attacker who uses the border and the moment of each change of cell, in area mode and against listeners.
//!
//! Each victim travels for 30 minutes with 3 m of GPS noise, on a real core. The attacker has the server's log of the
//! whole trip. For each change it says where the victim was at that moment, and when they crossed the border.

mod border;
mod guess;
mod log;

use std::time::Duration;

use lamqtt_privacy::{Method, Settings};
use lamqtt_protocol::{Bounds, Cell, Time};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use self::guess::{Case, median, quantile};
use crate::country::{Country, OPENING, add_resident, somewhere_in};
use crate::mobility::with_gps_noise;
use crate::network::Sent;
use crate::trip::Trip;
use crate::{Mean, Rng, Scenario, Table};

const TRIP: Duration = Duration::from_secs(30 * 60);
/// Metres a second, if the scenario names no speed.
const DRIVING: f64 = 14.0;
/// For each victim, so many trips are drawn at most to find one that leaves its cell.
const TRIES: usize = 1_000;
const DENSITIES: [f64; 2] = [0.01, 1.0];

/// A mode with cells, to be attacked at their changes.
#[derive(Debug, Clone)]
pub struct ChangeTarget {
    settings: Settings,
    /// Notices a km².
    density: f64,
}

/// How the attacker did. A measure is `None` if there were too few changes.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct ChangeVerdict {
    /// How many changes it saw.
    pub changes: usize,
    /// The mean side of the cells that were left.
    pub cell_metres: Option<f64>,
    /// The median distance from its guess to the user.
    pub error_metres: Option<f64>,
    /// A tenth of its guesses were nearer than this.
    pub best_tenth_metres: Option<f64>,
    /// The median distance from the middle of the border to the user, which takes no skill to guess.
    pub middle_error_metres: Option<f64>,
    /// The median time between its guess and the moment at which the user crossed the border.
    pub timing_error_s: Option<f64>,
}

impl ChangeTarget {
    /// Area mode, and listening at each density and in its smallest cells, by name.
    pub fn catalogue() -> Vec<(String, Self)> {
        let mut thrifty = Settings::from(Method::Listen);
        thrifty.budget = 10.try_into().expect("within range");
        let mut all = Self::for_settings(&Method::Area.into());
        all.extend(Self::for_settings(&Method::Listen.into()));
        all.push(("listen, smallest cells".into(), Self { settings: thrifty, density: 1.0 }));
        all
    }

    /// One target for area mode, one at each density for listening, and none for a method without cells.
    pub fn for_settings(settings: &Settings) -> Vec<(String, Self)> {
        let at = |density| Self { settings: settings.clone(), density };
        match settings.method {
            // Its cells are the same at any density.
            Method::Area => vec![("area".into(), at(DENSITIES[0]))],
            Method::Listen => DENSITIES.map(|density| (format!("listen, {density} a km²"), at(density))).into(),
            _ => Vec::new(),
        }
    }

    /// Attacks `victims` people, with the seed, the fixes and the delay of `scenario`. They follow its tracks, or else
    /// generated roads at within 30% of its speed, which is 14 m/s unless it says.
    pub fn attack(&self, scenario: &Scenario, victims: usize) -> ChangeVerdict {
        let mut rng = Rng::seed_from_u64(scenario.seed);
        let country = Country::new(self.density, &mut rng);
        let level = self.level_in(&country, &mut rng);
        let trips = draw_trips(scenario, country.bounds, level, victims, &mut rng);
        let logs = self.travel(scenario, &country, &trips, &mut rng);
        let speed = trips.iter().map(Trip::mean_speed).collect::<Mean>().get().unwrap_or(0.0);
        let mut cases = Vec::new();
        for (victim, (trip, log)) in trips.iter().zip(&logs).enumerate() {
            let changes = log::changes(log, departure());
            cases.extend((0..changes.len()).map(|index| Case::new(victim, &changes, index, speed, trip)));
        }
        let errors: Vec<_> = cases.iter().filter_map(|case| case.attack(&cases)).collect();
        let distances = || errors.iter().map(|error| error.metres);
        ChangeVerdict {
            changes: cases.len(),
            cell_metres: cases.iter().map(Case::cell_metres).collect::<Mean>().get(),
            error_metres: median(distances()),
            best_tenth_metres: quantile(distances(), 0.1),
            middle_error_metres: median(cases.iter().map(Case::metres_from_middle)),
            timing_error_s: median(errors.iter().filter_map(|error| error.seconds)),
        }
    }

    /// The finest level that some listeners take there. `None` in area mode.
    fn level_in(&self, country: &Country, rng: &mut Rng) -> Option<u8> {
        if self.settings.method != Method::Listen {
            return None;
        }
        let mut network = country.open(&self.settings, Duration::ZERO);
        let level = |_| {
            let phone = add_resident(&mut network, &self.settings, rng);
            network.wake(phone, Some(somewhere_in(country.bounds, rng)), departure());
            network.connect(phone, departure());
            network.run(departure());
            Some(network.core(phone).listening()?.home?.level())
        };
        (0..20).filter_map(level).max()
    }

    /// Returns what the server has logged of each trip.
    fn travel(&self, scenario: &Scenario, country: &Country, trips: &[Trip], rng: &mut Rng) -> Vec<Vec<Sent>> {
        let mut network = country.open(&self.settings, scenario.delay);
        network.begin_log();
        for _ in trips {
            let phone = add_resident(&mut network, &self.settings, rng);
            network.wake(phone, Some(trips[phone].at(0.0)), departure());
            network.connect(phone, departure());
        }
        let between_fixes = scenario.time_between_fixes();
        let tick = if scenario.delay.is_zero() { between_fixes } else { scenario.tick() };
        let mut next_fix = between_fixes;
        for elapsed in (0..).map(|ticks| tick * ticks).take_while(|elapsed| *elapsed <= TRIP) {
            let now = departure() + elapsed;
            let has_fix = next_fix <= elapsed;
            if has_fix {
                next_fix += between_fixes;
            }
            for (phone, trip) in trips.iter().enumerate() {
                network.wake(phone, has_fix.then(|| with_gps_noise(trip.at(elapsed.as_secs_f64()), rng)), now);
            }
            network.run(now);
        }
        let mut logs = vec![Vec::new(); trips.len()];
        for sent in network.take_log() {
            logs[sent.phone].push(sent);
        }
        logs
    }
}

/// A row for each verdict.
pub fn change_table(verdicts: &[(String, ChangeVerdict)]) -> Table {
    let headings = ["changes", "cell m", "median m", "best tenth m", "middle of border m", "timing s"];
    let mut table = Table::new("mechanism", headings);
    for (name, verdict) in verdicts {
        let row = [
            Some(verdict.changes as f64),
            verdict.cell_metres,
            verdict.error_metres,
            verdict.best_tenth_metres,
            verdict.middle_error_metres,
            verdict.timing_error_s,
        ];
        table.push(name, row);
    }
    table
}

fn departure() -> Time {
    OPENING + Duration::from_secs(2)
}

/// Trips within `bounds`. One that stays in a cell of `level` would show no change, and is not worth running.
fn draw_trips(scenario: &Scenario, bounds: Bounds, level: Option<u8>, count: usize, rng: &mut Rng) -> Vec<Trip> {
    let seconds = TRIP.as_secs_f64();
    let draw = |_| match scenario.tracks.choose(rng) {
        Some(track) => Trip::along(track, seconds, bounds, rng),
        None => Trip::on_roads(scenario.speed.unwrap_or(DRIVING) * rng.random_range(0.7..1.3), seconds, bounds, rng),
    };
    let leaves_its_cell = |trip: &Trip| {
        level.is_none_or(|level| {
            let first = Cell::at(trip.at(0.0), level);
            trip.outline().any(|point| Cell::at(point, level) != first)
        })
    };
    (0..count * TRIES).map(draw).filter(leaves_its_cell).filter(|trip| trip.stays_in(bounds)).take(count).collect()
}
