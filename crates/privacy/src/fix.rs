//! The true position, and the questions that the device may ask of it.

use std::time::Duration;

use lamqtt_protocol::{Bounds, Claim, Interest, Leg, Notice, Place, Point, Region, Side};

/// Where the user really is. It cannot be serialised or put in a request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    point: Point,
    accuracy: f64,
}

/// The straight way between two fixes. Like them, it answers questions and keeps its coordinates.
#[derive(Debug, Clone, Copy)]
pub struct Way(Leg);

impl Fix {
    /// The user is at `point`.
    pub fn new(point: Point) -> Self {
        Self { point, accuracy: 0.0 }
    }

    /// The same, give or take this many metres. ENTER and EXIT wait until the whole circle has crossed a border.
    pub fn with_accuracy(self, metres: f64) -> Self {
        Self { accuracy: if metres.is_finite() { metres.max(0.0) } else { 0.0 }, ..self }
    }

    /// In metres, or 0 if unknown.
    pub fn accuracy(self) -> f64 {
        self.accuracy
    }

    /// The coordinates, for use on the device or in a [`Mechanism`](crate::Mechanism) of your own.
    pub fn reveal(self) -> Point {
        self.point
    }

    /// Whether `notice` is meant for someone who stands here.
    pub fn meets(self, notice: &Notice) -> bool {
        notice.applies_at(self.point)
    }

    /// On which side of the region's border the whole circle of accuracy lies.
    pub fn side(self, region: &Region) -> Side {
        region.side(self.point, self.accuracy)
    }

    /// Whether `interest`, with the user here, asks for a notice with this region.
    pub fn claim(self, interest: &Interest, region: &Region) -> Claim {
        interest.claim(region, Some(&Place::Point(self.point)))
    }

    /// Whether the user may be in `bounds`, or within a metre of it.
    pub fn may_be_in(self, bounds: Bounds) -> bool {
        bounds.grown(self.accuracy + 1.0).holds(self.point)
    }

    /// In metres.
    pub fn distance_to(self, point: Point) -> f64 {
        self.point.distance(point)
    }

    /// In metres.
    pub fn distance_from(self, other: Self) -> f64 {
        self.point.distance(other.point)
    }

    /// The way to a fix that came `elapsed` later, if the user is likely to have taken it.
    pub fn way_to(self, later: Self, elapsed: Duration) -> Option<Way> {
        Leg::between((self.point, self.accuracy), (later.point, later.accuracy), elapsed).map(Way)
    }

    pub(crate) fn point(self) -> Point {
        self.point
    }
}

impl Way {
    /// Whether `notice` asks for crossings, and passing this way fires it.
    pub fn fires(&self, notice: &Notice) -> bool {
        self.0.fires(notice)
    }
}
