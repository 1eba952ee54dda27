//! Dummy routes: decoys that are the user's own movement, shifted, turned and mirrored.
//!
//! Each decoy is a fixed rigid motion of the true position. It stops, turns and jitters in the same instant as the
//! user, and comes home when the user does. The motions are drawn so that the routes are interchangeable: seen
//! from any decoy, the others lie exactly as they do seen from the user. So nothing in the reports themselves
//! tells which is real.

use lamqtt_protocol::{Place, Point};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde::{Deserialize, Serialize};

use super::{Context, Mechanism, rounded};

const METRES_PER_DEGREE: f64 = 111_195.0;
/// The d of the decoys that self-tuning may not take away.
const FLOOR_DIGITS: u8 = 1;

pub(crate) struct Routes {
    pub dummies: u8,
    pub digits: u8,
    /// This many decoys ignore `digits`, so that they stay the same routes while self-tuning changes it.
    pub floor: u8,
}

/// The secret draws that fix every decoy for good.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RoutePlan {
    /// Where the user first was.
    origin: Point,
    /// Where each route starts in a unit square, the user's first. The paper keeps d digits instead, which pins
    /// the square to the grid and so shows where in it real people are likely to be.
    spots: [[u16; 2]; 32],
    /// Which of the square's 8 symmetries each route follows. Finer turns would leave the user alone in line with
    /// a north-south street grid.
    symmetries: [u8; 32],
    /// Picks the route that further decoys gather around, from among the user's and the floor's. If they always
    /// gathered around the user, a large d would point the user out.
    pivot: u32,
}

impl Mechanism for Routes {
    fn routes(&self) -> usize {
        usize::from(self.dummies) + 1
    }

    fn report(&mut self, route: usize, context: &mut Context) -> Place {
        let truth = context.fix.point();
        let rng = &mut context.rng;
        let plan = context.memory.routes.get_or_insert_with(|| RoutePlan {
            origin: truth,
            spots: rng.random(),
            symmetries: rng.random(),
            pivot: rng.random(),
        });
        let truth = plan.dithered(truth);
        if route == 0 {
            return Place::Point(truth);
        }
        let (east, north) = plan.origin.offset_to(truth);
        let bit = |index: u8| plan.symmetries[route] >> index & 1 == 1;
        let (east, north) = if bit(0) { (north, east) } else { (east, north) };
        let (east, north) = (if bit(1) { -east } else { east }, if bit(2) { -north } else { north });
        Place::Point(self.start(route, plan).moved(east, north))
    }
}

impl RoutePlan {
    /// Moves a fix by under a metre, the same way each time.
    ///
    /// Many receivers give only 5 or 6 decimals. The user would then be the one route with round numbers, or the
    /// one with no rounding error. The origin needs no help, because the decoys start on its grid.
    fn dithered(&self, fix: Point) -> Point {
        if fix == self.origin {
            return fix;
        }
        let seed = fix.lat().to_bits() ^ fix.lon().to_bits().rotate_left(32) ^ u64::from(self.pivot);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let [lat, lon] = [fix.lat(), fix.lon()].map(|degrees| degrees + rng.random_range(-0.5e-5..0.5e-5));
        Point::wrapping(lat, lon)
    }
}

impl Routes {
    fn start(&self, route: usize, plan: &RoutePlan) -> Point {
        let floor = usize::from(self.floor);
        let pivot = if route <= floor { route } else { plan.pivot as usize % (floor + 1) };
        let between = |from: usize, to: usize, digits: u8, axis: usize| {
            let share = (f64::from(plan.spots[to][axis]) - f64::from(plan.spots[from][axis])) / f64::from(u16::MAX);
            share * METRES_PER_DEGREE / 10_f64.powi(digits.into())
        };
        let [east, north] =
            [0, 1].map(|axis| between(0, pivot, FLOOR_DIGITS, axis) + between(pivot, route, self.digits, axis));
        let start = plan.origin.moved(east, north);
        (4..=6)
            .find(|decimals| rounded(plan.origin, *decimals) == plan.origin)
            .map_or(start, |decimals| rounded(start, decimals))
    }
}
