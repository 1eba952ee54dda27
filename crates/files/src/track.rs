use std::time::Duration;

use lamqtt_protocol::Point;

/// A longer gap in a recording, such as a night between two segments, is replayed as this many seconds.
const LONGEST_GAP: f64 = 120.0;

/// A journey of at least one point.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    points: Vec<Point>,
    /// Unix seconds for each point, if the recording has usable times.
    times: Option<Vec<f64>>,
}

/// How fast to go along a track that has no times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pace {
    /// At this many metres a second.
    Speed(f64),
    /// From one point to the next in this time.
    Step(Duration),
}

/// A track laid out in time, as a mock GPS.
#[derive(Debug, Clone)]
pub struct Replay(Vec<(f64, Point)>);

impl Track {
    /// A track without times, unless `points` is empty.
    pub fn new(points: Vec<Point>) -> Option<Self> {
        (!points.is_empty()).then_some(Self { points, times: None })
    }

    pub(crate) fn recorded(points: Vec<Point>, times: Option<Vec<f64>>) -> Option<Self> {
        Some(Self { times, ..Self::new(points)? })
    }

    /// The points in order.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// Unix seconds for each point, if the file gives them.
    pub fn times(&self) -> Option<&[f64]> {
        self.times.as_deref()
    }

    /// The track at its recorded pace, or at `untimed` if it has no times.
    pub fn replay(&self, untimed: Pace) -> Replay {
        let mut clock = 0.0;
        let later = (1..self.points.len()).map(|index| {
            clock += match (&self.times, untimed) {
                (Some(times), _) => (times[index] - times[index - 1]).clamp(0.0, LONGEST_GAP),
                (None, Pace::Speed(speed)) => self.points[index - 1].distance(self.points[index]) / speed,
                (None, Pace::Step(step)) => step.as_secs_f64(),
            };
            (clock, self.points[index])
        });
        Replay(std::iter::once((0.0, self.points[0])).chain(later).collect())
    }
}

impl Replay {
    /// The position so many seconds after the start. After the end, the last point.
    pub fn at(&self, seconds: f64) -> Point {
        let next = self.0.partition_point(|(time, _)| *time <= seconds).max(1);
        let (left, from) = self.0[next - 1];
        self.0
            .get(next)
            .map_or(from, |&(arrives, to)| from.towards(to, from.distance(to) * (seconds - left) / (arrives - left)))
    }

    /// How many seconds the journey takes.
    pub fn seconds(&self) -> f64 {
        self.0[self.0.len() - 1].0
    }
}
