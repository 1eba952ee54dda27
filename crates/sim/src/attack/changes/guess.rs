//! The attacker's guess, by nearest neighbours.
//!
//! It is given the truth about every other victim, as a server could get it by running the client itself. So it knows
//! the margin, the slack and the look-ahead as they really act, and how these people move. It looks up the changes
//! that are most like the one at hand, and answers with their medians.

use lamqtt_protocol::{Bounds, Point};

use super::border::{Border, Offset};
use super::log::Change;
use crate::trip::Trip;

const NEIGHBOURS: usize = 21;
/// Another change says nothing if the user can have gone so many sides of a cell in between.
const FAR: f64 = 1.5;
/// In seconds, how finely the true crossing is timed.
const RESOLUTION: f64 = 0.1;

/// One change: what the server saw, and the truth.
pub(super) struct Case {
    victim: usize,
    clues: Vec<f64>,
    border: Border,
    position: Offset,
    /// Seconds from the crossing to the change. `None` if the user never crossed.
    lag: Option<f64>,
}

/// How far off a guess was.
pub(super) struct Error {
    pub metres: f64,
    pub seconds: Option<f64>,
}

impl Case {
    /// For one of a victim's `changes`. `speed` is the mean of all victims, in metres a second.
    pub fn new(victim: usize, changes: &[Change], index: usize, speed: f64, trip: &Trip) -> Self {
        let change = &changes[index];
        let border = Border::between(change.from, change.to);
        // The change before and the one after: where their borders are, and how far one gets in the time between.
        let others = [index.checked_sub(1), Some(index + 1)].map(|index| {
            let other = changes.get(index?)?;
            let reach = (other.time - change.time).abs() * speed / border.side;
            (reach < FAR).then(|| (Border::between(other.from, other.to).middle, reach))
        });
        // Mirror images are one case, so the frame faces the first thing that lies to one side.
        let mut by_reach: Vec<_> = others.into_iter().flatten().collect();
        by_reach.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut landmarks = [centre(change.to)].into_iter().chain(by_reach.into_iter().map(|(middle, _)| middle));
        let aside = landmarks.find(|point| border.offset(*point).along.abs() > 0.01);
        let border = aside.map_or(border, |point| border.facing(point));

        let mut clues = vec![2.0 * border.length, border.offset(centre(change.to)).along, change.overlap.ln_1p() / 4.0];
        for other in others {
            let (middle, reach) = other.unwrap_or((border.middle, FAR));
            let Offset { along, across } = border.offset(middle);
            // The root sets short times apart, which tell the most.
            clues.extend([along, across / 2.0, 2.0 * reach.sqrt()]);
        }
        let lag = crossing(trip, change).map(|crossed| change.time - crossed);
        Self { victim, clues, border, position: border.offset(trip.at(change.time)), lag }
    }

    /// Guesses this case from those of the other victims. `None` if there are none.
    pub fn attack(&self, all: &[Self]) -> Option<Error> {
        let others = all.iter().filter(|other| other.victim != self.victim);
        let mut alike: Vec<_> = others.map(|other| (self.difference(other), other)).collect();
        if alike.len() > NEIGHBOURS {
            alike.select_nth_unstable_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0));
            alike.truncate(NEIGHBOURS);
        }
        let along = median(alike.iter().map(|(_, other)| other.position.along))?;
        let across = median(alike.iter().map(|(_, other)| other.position.across))?;
        let lag = median(alike.iter().filter_map(|(_, other)| other.lag));
        Some(Error {
            metres: self.metres_from(Offset { along, across }),
            seconds: lag.zip(self.lag).map(|(guess, truth)| (guess - truth).abs()),
        })
    }

    pub fn metres_from_middle(&self) -> f64 {
        self.metres_from(Offset { along: 0.0, across: 0.0 })
    }

    pub fn cell_metres(&self) -> f64 {
        self.border.side
    }

    fn metres_from(&self, guess: Offset) -> f64 {
        (guess.along - self.position.along).hypot(guess.across - self.position.across) * self.border.side
    }

    fn difference(&self, other: &Self) -> f64 {
        self.clues.iter().zip(&other.clues).map(|(a, b)| (a - b) * (a - b)).sum()
    }
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The value that this share of them lies below.
pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get((values.len() as f64 * share) as usize).copied()
}

/// When the user left the former cell: before the change if they were outside it by then, and otherwise after.
fn crossing(trip: &Trip, change: &Change) -> Option<f64> {
    let is_inside = |time: f64| change.from.holds(trip.at(time));
    let was_inside = is_inside(change.time);
    let step = if was_inside { RESOLUTION } else { -RESOLUTION };
    let times = (1..).map(|steps| change.time + step * f64::from(steps));
    times.take_while(|time| (0.0..=trip.seconds).contains(time)).find(|time| is_inside(*time) != was_inside)
}

fn centre(bounds: Bounds) -> Point {
    Point::wrapping((bounds.south + bounds.north) / 2.0, (bounds.west + bounds.east) / 2.0)
}
