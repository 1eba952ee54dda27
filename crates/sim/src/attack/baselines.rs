//! Dummy routes exactly as the paper's §5 describes them, for comparison with the production ones.

use lamqtt_privacy::{Context, Mechanism, Settings};
use lamqtt_protocol::{Place, Point};

/// Goals are drawn within this many metres east and north of the start, which is about the paper's scenario.
const ROAMING: f64 = 1_500.0;

pub(super) struct LaggingRoutes {
    dummies: usize,
    cell: f64,
    /// Where each decoy is, and where it is heading.
    decoys: Vec<(Point, Point)>,
    /// The user's first position, and the last two that were reported.
    user: Option<(Point, [Point; 2])>,
    /// How far every decoy moves in this step: as far as the user did in the last.
    stride: f64,
    reports: usize,
}

impl LaggingRoutes {
    pub fn new(settings: &Settings) -> Self {
        let (dummies, cell) = (settings.dummies.get().into(), 0.1_f64.powi(settings.digits.get().into()));
        Self { dummies, cell, decoys: Vec::new(), user: None, stride: 0.0, reports: 0 }
    }
}

impl Mechanism for LaggingRoutes {
    fn routes(&self) -> usize {
        self.dummies + 1
    }

    fn report(&mut self, route: usize, context: &mut Context) -> Place {
        #[allow(clippy::disallowed_methods, reason = "this is a mechanism")]
        let truth = context.fix.reveal();
        let (start, reported) = self.user.get_or_insert((truth, [truth; 2]));
        let goal = |context: &mut Context| {
            start.moved(ROAMING * (2.0 * context.random() - 1.0), ROAMING * (2.0 * context.random() - 1.0))
        };
        while self.decoys.len() < self.dummies {
            let [lat, lon] = [truth.lat(), truth.lon()]
                .map(|degrees| ((degrees / self.cell).floor() + context.random()) * self.cell);
            self.decoys.push((Point::wrapping(lat, lon), goal(context)));
        }
        if self.reports.is_multiple_of(self.dummies + 1) {
            self.stride = reported[0].distance(reported[1]);
        }
        self.reports += 1;
        if route == 0 {
            *reported = [reported[1], truth];
            return Place::Point(truth);
        }
        let (at, heading) = &mut self.decoys[route - 1];
        *at = at.towards(*heading, self.stride);
        if at == heading {
            *heading = goal(context);
        }
        Place::Point(*at)
    }
}
