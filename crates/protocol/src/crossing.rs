//! The rule for notices that fire between two fixes. The backend and the device both use it.

use std::cmp::Reverse;
use std::time::Duration;

use crate::{Bounds, Notice, Point, Side, Trigger};

/// A position, and how many metres it may be off.
pub type Sighting = (Point, f64);

/// The straight way between two consecutive fixes, where it is likely to be the way that was taken.
///
/// ```
/// use std::time::Duration;
/// use lamqtt_protocol::*;
///
/// let gate = Point::new(44.49, 11.34)?;
/// let mut notice = Notice::new("toll".parse()?, Content::new("2 €")?, Region::circle(gate, 20.0)?);
/// notice.crossing = true;
/// let (before, after) = ((gate.moved(-150.0, 0.0), 5.0), (gate.moved(150.0, 0.0), 5.0));
/// assert!(Leg::between(before, after, Duration::from_secs(10)).is_some_and(|leg| leg.fires(&notice)));
/// assert!(Leg::between(before, after, Duration::from_secs(600)).is_none());
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    from: Sighting,
    to: Sighting,
}

impl Leg {
    /// A tracker that reports once a minute still counts when a report is late.
    pub const LONGEST_TIME: Duration = Duration::from_secs(90);
    /// In metres: as far as a fast train gets in that time. A longer jump is a fault of the receiver.
    pub const LONGEST_WAY: f64 = 10_000.0;

    /// The leg between fixes that were `elapsed` apart, unless that or the way is too long.
    pub fn between(from: Sighting, to: Sighting, elapsed: Duration) -> Option<Self> {
        let is_likely = elapsed <= Self::LONGEST_TIME && from.0 != to.0 && from.0.distance(to.0) <= Self::LONGEST_WAY;
        is_likely.then_some(Self { from, to })
    }

    /// Whether `notice` asks for crossings, and the way passes through its region.
    pub fn passes(&self, notice: &Notice) -> bool {
        notice.crossing
            && matches!(notice.event, Trigger::In | Trigger::Enter | Trigger::Exit)
            && notice.region.meets_line(self.from.0, self.to.0)
    }

    /// Whether passing fires `notice`. For ENTER and EXIT both fixes must be wholly outside: any other case is part
    /// of a [`Visit`](crate::Visit), or jitter on the border.
    pub fn fires(&self, notice: &Notice) -> bool {
        let is_outside = |(point, accuracy): Sighting| notice.region.side(point, accuracy) == Side::Outside;
        self.passes(notice) && (notice.event == Trigger::In || (is_outside(self.from) && is_outside(self.to)))
    }

    /// Sorts the notices that one way fires as they were passed: those farthest from its end first, and a region's
    /// EXIT after its ENTER. `metres_to_end` measures from a point to that end.
    pub fn passing_order<F: Fn(Point) -> f64>(notice: &Notice, metres_to_end: F) -> (Reverse<u64>, bool) {
        (Reverse(metres_to_end(notice.region.anchor()) as u64), notice.event == Trigger::Exit)
    }

    /// Boxes within ±180 that cover the way.
    pub fn boxes(&self) -> impl Iterator<Item = Bounds> + use<> {
        let start = Bounds::of(self.from.0);
        let end = Bounds::of(self.to.0);
        let turn = 360.0 * ((start.west - end.west) / 360.0).round();
        start.union(Bounds { west: end.west + turn, east: end.east + turn, ..end }).wrapped()
    }
}
