//! The ways to hide a position, one a file, behind one trait.

mod area;
mod dummies;
mod laplace;
mod perturb;
mod routes;

use lamqtt_protocol::{Place, Point, Time};
use rand::RngExt;
use rand::rngs::StdRng;

pub(crate) use self::area::Cell;
pub(crate) use self::laplace::Stay;
pub(crate) use self::routes::{RoutePlan, Routes};
use crate::{Fix, Memory, Method, Settings};

/// A way to hide a position. The [`Veil`](crate::Veil) times the reports and shuffles their order.
pub trait Mechanism: Send {
    /// What to report now for one of the step's routes. Where one of them is the user, it is route 0.
    fn report(&mut self, route: usize, context: &mut Context) -> Place;

    /// How many reports make a step: the paper's b + 1.
    fn routes(&self) -> usize {
        1
    }

    /// Whether a step is called for. Asked between steps, at least once for each fix.
    fn pace(&mut self, _context: &mut Context) -> Pace {
        Pace::Regular
    }
}

/// When a mechanism wants to report.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// At each interval.
    Regular,
    /// Only often enough to keep its last report alive.
    Idle,
    /// At once.
    Urgent,
}

/// What a mechanism has to work with.
pub struct Context<'a> {
    /// Where the user is.
    pub fix: Fix,
    /// The time.
    pub now: Time,
    pub(crate) rng: &'a mut StdRng,
    pub(crate) memory: &'a mut Memory,
}

impl Context<'_> {
    /// A number from 0 up to 1, from a cryptographic generator.
    pub fn random(&mut self) -> f64 {
        self.rng.random()
    }
}

/// Under self-tuning, the veil replaces this at each epoch.
pub(crate) fn choose(settings: &Settings) -> Box<dyn Mechanism> {
    let dummies = settings.dummies.get();
    let digits = settings.digits.get();
    match settings.method {
        Method::Off => Box::new(dummies::DummyUpdates { dummies: 0, digits }),
        Method::Perturb => Box::new(perturb::Perturbation { digits }),
        Method::Dummies => Box::new(dummies::DummyUpdates { dummies, digits }),
        Method::Routes | Method::Auto => Box::new(Routes { dummies, digits, floor: 0 }),
        // A listener's veil never asks its mechanism.
        Method::Area | Method::Listen => Box::new(area::Area::new(settings.cell.get())),
        Method::Laplace => Box::new(laplace::Laplace { mean: settings.noise.get() }),
    }
}

/// `point` with so many decimals.
pub(crate) fn rounded(point: Point, decimals: i32) -> Point {
    let scale = 10_f64.powi(decimals);
    Point::wrapping((point.lat() * scale).round() / scale, (point.lon() * scale).round() / scale)
}
