//! Journeys that can be put down anywhere, so that the borders of cells fall at random along them.

use std::f64::consts::{FRAC_PI_3, TAU};
use std::sync::Arc;

use lamqtt_files::{Pace, Replay, Track};
use lamqtt_protocol::{Bounds, Point};
use rand::RngExt;

use crate::Rng;
use crate::country::somewhere_in;
use crate::mobility::there_and_back;

/// The seconds between the points of an [outline](Trip::outline).
const OUTLINE_STEP: f64 = 20.0;

pub(crate) struct Trip {
    pub seconds: f64,
    track: Arc<Replay>,
    /// How many seconds into the track it begins.
    offset: f64,
    /// Degrees from the track to the trip.
    north: f64,
    east: f64,
    /// Keeps the track's distances at the trip's latitude.
    stretch: f64,
}

impl Trip {
    /// Straight legs of half a minute to two, with turns of up to 60° between them, from somewhere in `bounds`.
    pub fn on_roads(speed: f64, seconds: f64, bounds: Bounds, rng: &mut Rng) -> Self {
        let mut at = somewhere_in(bounds, rng);
        let mut points = vec![at];
        let mut heading = TAU * rng.random::<f64>();
        let mut elapsed = 0.0;
        while elapsed < seconds {
            let leg = rng.random_range(30.0..120.0);
            at = at.moved(speed * leg * heading.sin(), speed * leg * heading.cos());
            points.push(at);
            elapsed += leg;
            heading += rng.random_range(-FRAC_PI_3..FRAC_PI_3);
        }
        let track = Arc::new(Track::new(points).expect("it has a start").replay(Pace::Speed(speed)));
        Self { seconds, track, offset: 0.0, north: 0.0, east: 0.0, stretch: 1.0 }
    }

    /// A random stretch of going back and forth along `track`, moved to begin somewhere in `bounds`.
    pub fn along(track: &Arc<Replay>, seconds: f64, bounds: Bounds, rng: &mut Rng) -> Self {
        let offset = 2.0 * track.seconds() * rng.random::<f64>();
        let recorded = there_and_back(track, offset);
        let start = somewhere_in(bounds, rng);
        let stretch = recorded.lat().to_radians().cos() / start.lat().to_radians().cos();
        let north = start.lat() - recorded.lat();
        let east = start.lon() - recorded.lon() * stretch;
        Self { seconds, track: track.clone(), offset, north, east, stretch }
    }

    pub fn at(&self, seconds: f64) -> Point {
        let point = there_and_back(&self.track, self.offset + seconds);
        Point::wrapping(point.lat() + self.north, point.lon() * self.stretch + self.east)
    }

    /// Points along it, at even times.
    pub fn outline(&self) -> impl Iterator<Item = Point> {
        (0..=(self.seconds / OUTLINE_STEP) as u32).map(|step| self.at(f64::from(step) * OUTLINE_STEP))
    }

    pub fn stays_in(&self, bounds: Bounds) -> bool {
        self.outline().all(|point| bounds.holds(point))
    }

    /// In metres a second.
    pub fn mean_speed(&self) -> f64 {
        self.outline().zip(self.outline().skip(1)).map(|(from, to)| from.distance(to)).sum::<f64>() / self.seconds
    }
}
