//! The area that ends a burst: a circle of one size around each of its points.
//!
//! The backend keeps only a client's last report, which is a decoy b times in b + 1. So between bursts the user
//! would miss most notices with `ttl` 0. This module sees only what was reported and when, and never a fix. So
//! the server could work the area out for itself, and learns nothing from it.

use std::time::Duration;

use lamqtt_protocol::{Point, Region, Time};

/// The user may go this many times as far before the next burst as since the last.
const SPEED_UP: f64 = 1.25;
/// In metres, for a user who sets off and for a receiver's jitter.
const MARGIN: f64 = 10.0;
/// In metres. A faulty fix must not collect the notices of a whole city.
const LARGEST_RADIUS: f64 = 2_000.0;

/// The latest two bursts.
#[derive(Default)]
pub(crate) struct Bursts {
    previous: Option<Burst>,
    /// The one whose area has not been taken yet.
    current: Option<Burst>,
}

struct Burst {
    /// In the order of the reports.
    points: Vec<Point>,
    began: Time,
}

impl Bursts {
    /// Drops a burst that was not closed.
    pub fn abandon(&mut self) {
        self.current = None;
    }

    pub fn add_report(&mut self, point: Point, now: Time) {
        self.current.get_or_insert_with(|| Burst { points: Vec::new(), began: now }).points.push(point);
    }

    /// The area that holds every route for one `interval`, if the burst has a point for each of its `routes`.
    pub fn close(&mut self, routes: usize, interval: Duration) -> Option<Region> {
        let burst = self.current.take_if(|burst| burst.points.len() == routes)?;
        let stride = self.previous.as_ref().map_or(0.0, |previous| burst.stride_since(previous, interval));
        let radius = (SPEED_UP * stride + MARGIN).min(LARGEST_RADIUS).round();
        let area = Region::circles(&burst.points, radius).expect("a burst has a point, and the radius is in range");
        self.previous = Some(burst);
        Some(area)
    }
}

impl Burst {
    /// How many metres the routes go in an `interval`. All routes move alike, and this need not know which is which.
    fn stride_since(&self, previous: &Self, interval: Duration) -> f64 {
        let to_nearest =
            |point: &Point| previous.points.iter().map(|old| old.distance(*point)).fold(f64::MAX, f64::min);
        let moved = self.points.iter().map(to_nearest).fold(f64::MAX, f64::min);
        let elapsed = self.began.since(previous.began);
        if elapsed > interval { moved * interval.div_duration_f64(elapsed) } else { moved }
    }
}
