//! Planar Laplace noise, which gives geo-indistinguishability: two places r metres apart are at most e^(εr) times
//! more or less likely to cause any one report.
//!
//! Fresh noise for the same place would average out, so each place keeps the point it first drew.

use std::f64::consts::TAU;

use lamqtt_protocol::{Place, Point};
use serde::{Deserialize, Serialize};

use super::{Context, Mechanism};

const REMEMBERED_STAYS: usize = 64;

pub(super) struct Laplace {
    /// The mean displacement in metres, 2/ε.
    pub mean: u32,
}

/// A place where the user has been, and what was reported for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stay {
    truth: Point,
    reported: Point,
    mean: u32,
    uses: u32,
}

impl Mechanism for Laplace {
    fn report(&mut self, _route: usize, context: &mut Context) -> Place {
        let truth = context.fix.point();
        let same_place = (f64::from(self.mean) / 4.0).max(50.0);
        let is_here = |stay: &&mut Stay| stay.mean == self.mean && stay.truth.distance(truth) <= same_place;
        if let Some(stay) = context.memory.stays.iter_mut().find(is_here) {
            stay.uses = stay.uses.saturating_add(1);
            return Place::Point(stay.reported);
        }
        // The radius follows a gamma distribution of shape 2: the sum of two exponential draws.
        let radius = -f64::from(self.mean) / 2.0 * ((1.0 - context.random()) * (1.0 - context.random())).ln();
        let (east, north) = (context.random() * TAU).sin_cos();
        let reported = truth.moved(east * radius, north * radius);
        let stays = &mut context.memory.stays;
        if stays.len() >= REMEMBERED_STAYS {
            // Places that were only passed through go first, so that a journey cannot push out home.
            let least_used = (0..stays.len()).min_by_key(|index| stays[*index].uses);
            stays.remove(least_used.unwrap_or_default());
        }
        stays.push(Stay { truth, reported, mean: self.mean, uses: 1 });
        Place::Point(reported)
    }
}
