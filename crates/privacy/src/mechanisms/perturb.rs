//! The paper's strategy 1: keep d decimals of each coordinate and draw the rest at random.

use lamqtt_protocol::{Place, Point};
use rand::RngExt;

use super::{Context, Mechanism};

pub(super) struct Perturbation {
    pub digits: u8,
}

impl Mechanism for Perturbation {
    fn report(&mut self, _route: usize, context: &mut Context) -> Place {
        Place::Point(perturbed(self.digits, context))
    }
}

pub(super) fn perturbed(digits: u8, context: &mut Context) -> Point {
    let truth = context.fix.point();
    let span = 10_u32.pow(6 - u32::from(digits));
    let mut scramble = |degrees: f64, limit: f64| {
        // At the very limit there is no room above, so it counts as part of the cell below.
        let millionths = ((degrees.abs() * 1e6).round() as u32).min((limit * 1e6) as u32 - u32::from(span > 1));
        (f64::from(millionths / span * span + context.rng.random_range(0..span)) / 1e6).copysign(degrees)
    };
    Point::wrapping(scramble(truth.lat(), 90.0), scramble(truth.lon(), 180.0))
}
