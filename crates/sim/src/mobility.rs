//! How simulated people move.

use std::sync::Arc;

use lamqtt_files::Replay;
use lamqtt_protocol::{Bounds, Point};
use rand::{RngExt, SeedableRng};

use crate::Rng;

/// The paper's 8.12 km² of central Bologna.
const BOLOGNA: Bounds = Bounds { west: 11.325_02, south: 44.482_79, east: 11.362_78, north: 44.507_16 };
/// The area in which `somewhere_around_bologna` draws is this many times as large.
pub(crate) const SURROUNDINGS: usize = 102;
const SPEEDS: std::ops::Range<f64> = 2.0..5.0;
const LONGEST_PAUSE: f64 = 10.0;

#[derive(Clone)]
pub(crate) enum Mover {
    /// The random waypoint model: a pause, then a straight leg from `leaves` until `arrives`.
    Wandering { rng: Rng, from: Point, to: Point, leaves: f64, arrives: f64, speed: Option<f64> },
    /// Back and forth along a recording, starting `offset` seconds into it.
    Recorded { track: Arc<Replay>, offset: f64 },
}

impl Mover {
    pub fn new(tracks: &[Arc<Replay>], index: usize, rng: &mut Rng) -> Self {
        match tracks.get(index % tracks.len().max(1)) {
            Some(track) => Self::Recorded { track: track.clone(), offset: 2.0 * track.seconds() * rng.random::<f64>() },
            None => Self::wandering(somewhere_in_bologna(rng), rng),
        }
    }

    /// Sets the speed between random waypoints, in metres a second. A recording keeps its own.
    pub fn at_speed(mut self, metres_a_second: Option<f64>) -> Self {
        assert!(metres_a_second.is_none_or(|speed| speed > 0.0), "the speed must be above zero");
        if let Self::Wandering { speed, .. } = &mut self {
            *speed = metres_a_second;
        }
        self
    }

    /// Another outing from the same start: new waypoints, or the same recording again.
    pub fn outing(&self, rng: &mut Rng) -> Self {
        match self {
            Self::Wandering { from, speed, .. } => Self::wandering(*from, rng).at_speed(*speed),
            Self::Recorded { .. } => self.clone(),
        }
    }

    /// The position so many seconds after the start. `seconds` must not go back.
    pub fn at(&mut self, seconds: f64) -> Point {
        match self {
            Self::Recorded { track, offset } => there_and_back(track, *offset + seconds),
            Self::Wandering { rng, from, to, leaves, arrives, speed } => {
                while seconds >= *arrives {
                    *from = *to;
                    *to = somewhere_in_bologna(rng);
                    *leaves = *arrives + LONGEST_PAUSE * rng.random::<f64>();
                    *arrives = *leaves + from.distance(*to) / speed.unwrap_or_else(|| rng.random_range(SPEEDS));
                }
                let share = ((seconds - *leaves) / (*arrives - *leaves)).max(0.0);
                Point::wrapping(
                    from.lat() + (to.lat() - from.lat()) * share,
                    from.lon() + (to.lon() - from.lon()) * share,
                )
            }
        }
    }

    fn wandering(start: Point, rng: &mut Rng) -> Self {
        Self::Wandering { rng: Rng::from_rng(rng), from: start, to: start, leaves: 0.0, arrives: 0.0, speed: None }
    }
}

/// The position of someone who goes back and forth along `track`.
pub(crate) fn there_and_back(track: &Replay, seconds: f64) -> Point {
    let length = track.seconds().max(f64::MIN_POSITIVE);
    track.at(length - (seconds % (2.0 * length) - length).abs())
}

pub(crate) fn somewhere_in_bologna(rng: &mut Rng) -> Point {
    Point::wrapping(rng.random_range(BOLOGNA.south..BOLOGNA.north), rng.random_range(BOLOGNA.west..BOLOGNA.east))
}

/// Outside the scenario, but within the reach of a decoy with d = 1.
pub(crate) fn somewhere_around_bologna(rng: &mut Rng) -> Point {
    let Bounds { west, south, east, north } = BOLOGNA.grown(13_000.0);
    let mut points =
        std::iter::repeat_with(|| Point::wrapping(rng.random_range(south..north), rng.random_range(west..east)));
    points.find(|point| metres_from_bologna(*point) > 0.0).expect("the points do not end")
}

pub(crate) fn metres_from_bologna(point: Point) -> f64 {
    let Bounds { west, south, east, north } = BOLOGNA;
    point.distance(Point::wrapping(point.lat().clamp(south, north), point.lon().clamp(west, east)))
}

/// `point` with Gaussian noise of 3 m on each axis.
pub(crate) fn with_gps_noise(point: Point, rng: &mut Rng) -> Point {
    let metres = 3.0 * (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
    let (east, north) = (std::f64::consts::TAU * rng.random::<f64>()).sin_cos();
    point.moved(metres * east, metres * north)
}
