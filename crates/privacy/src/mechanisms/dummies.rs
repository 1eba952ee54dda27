//! The paper's strategy 2: the true position among b perturbed ones, drawn anew each time.
//!
//! Only the true ones form a path, so this is easy to see through. It is here as the paper's baseline.

use lamqtt_protocol::Place;

use super::perturb::perturbed;
use super::{Context, Mechanism};

pub(super) struct DummyUpdates {
    pub dummies: u8,
    pub digits: u8,
}

impl Mechanism for DummyUpdates {
    fn routes(&self) -> usize {
        usize::from(self.dummies) + 1
    }

    fn report(&mut self, route: usize, context: &mut Context) -> Place {
        Place::Point(if route == 0 { context.fix.point() } else { perturbed(self.digits, context) })
    }
}
