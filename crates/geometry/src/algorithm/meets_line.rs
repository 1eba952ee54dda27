//! Whether the shortest way between two points touches a region.
//!
//! The way is a curve in longitude and latitude, where a region's edges are straight. It is halved, coarse to fine,
//! until a piece is out of reach, or is straight and clear of the `except`. The borders then decide it exactly.

use std::collections::VecDeque;

use crate::path::Path;
use crate::shape::Shape;
use crate::{Point, Region, Side};

/// A piece that bends by less than this, in metres, is straight.
const STRAIGHT: f64 = 0.01;
/// Pieces shorter than this, in metres, are not halved.
const SHORTEST: f64 = 0.05;
/// A way that hugs the border of the `except` would be halved along all its length, so the search ends after this
/// many pieces.
const MAX_PIECES: usize = 4_096;

impl Region {
    /// Whether the shortest way from `from` to `to` touches the region, at its ends or between them.
    ///
    /// It is meant for ways of up to about 10 km, and is right to a few centimetres. Only a way that runs for
    /// kilometres within metres of the border of the [`except`](Self::except) may miss a gap of up to 5 m in it.
    ///
    /// ```
    /// use lamqtt_geometry::{Point, Region};
    ///
    /// let gate = Point::new(44.4938, 11.3430)?;
    /// let region = Region::circle(gate, 20.0)?;
    /// assert!(region.meets_line(gate.moved(-500.0, 19.0), gate.moved(300.0, 19.0)));
    /// assert!(!region.meets_line(gate.moved(-500.0, 21.0), gate.moved(300.0, 21.0)));
    /// # Ok::<(), lamqtt_geometry::Error>(())
    /// ```
    pub fn meets_line(&self, from: Point, to: Point) -> bool {
        if self.contains(from) || self.contains(to) {
            return true;
        }
        let mut pieces = VecDeque::from([Piece::new(from, to)]);
        for _ in 0..MAX_PIECES {
            let Some(piece) = pieces.pop_front() else { break };
            match self.meets_piece(&piece) {
                Some(true) => return true,
                None if piece.length >= SHORTEST => pieces.extend(piece.halves()),
                Some(false) | None => {}
            }
        }
        false
    }

    /// Returns `None` if only the halves of the piece can tell.
    fn meets_piece(&self, piece: &Piece) -> Option<bool> {
        if self.side(piece.middle, piece.length / 2.0 + STRAIGHT) == Side::Outside {
            return Some(false);
        }
        if self.contains(piece.middle) {
            return Some(true);
        }
        let line = piece.as_straight_line()?;
        if !self.parts_meet(&line) {
            return Some(false);
        }
        match self.except() {
            Some(except) if except.parts_meet(&line) => None,
            _ => Some(true),
        }
    }

    fn parts_meet(&self, shape: &Shape) -> bool {
        self.parts().any_meeting(shape.bounds(), |(_, part)| part.touches(shape))
    }
}

/// A stretch of the way.
struct Piece {
    start: Point,
    middle: Point,
    end: Point,
    length: f64,
}

impl Piece {
    fn new(start: Point, end: Point) -> Self {
        let length = start.distance(end);
        Self { start, middle: start.towards(end, length / 2.0), end, length }
    }

    fn halves(&self) -> [Self; 2] {
        [Self::new(self.start, self.middle), Self::new(self.middle, self.end)]
    }

    /// The piece as a corridor of no width, unless it bends too much for that.
    fn as_straight_line(&self) -> Option<Shape> {
        let line = Path::line(&[self.start, self.end]).expect("one edge cannot circle the globe");
        let is_straight = line.comes_near(self.middle, STRAIGHT);
        is_straight.then_some(Shape::Corridor { line, width: 0.0 })
    }
}
