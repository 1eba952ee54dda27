//! Regions in world coordinates, and the little of them that needs drawing.

use std::fmt::Write;

use serde::{Deserialize, Serialize};

use super::Frame;

/// Vertices closer than this many pixels to the one before are skipped.
const DETAIL: f64 = 1.5;

/// One part of a region. Every length is in world coordinates.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Shape {
    Circle { centre: [f64; 2], radius: f64 },
    Corridor { line: Vec<[f64; 2]>, width: f64 },
    Polygon { rings: Vec<Vec<[f64; 2]>> },
}

/// A shape in a frame's pixels. Paths are SVG path data, and a polygon's is filled by the even-odd rule.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Drawn {
    Circle { centre: [f64; 2], radius: f64 },
    Corridor { path: String, width: f64 },
    Polygon { path: String },
}

impl Shape {
    /// The lowest and the highest corner of a box around it.
    pub fn extent(&self) -> [[f64; 2]; 2] {
        let (vertices, margin) = match self {
            Self::Circle { centre, radius } => (std::slice::from_ref(centre), *radius),
            Self::Corridor { line, width } => (line.as_slice(), width / 2.0),
            Self::Polygon { rings } => (rings.first().map_or(&[][..], Vec::as_slice), 0.0),
        };
        let [low, high] = extent(vertices);
        [low.map(|value| value - margin), high.map(|value| value + margin)]
    }

    /// What can be seen of its nearest copy in `frame`, with no more detail than shows.
    pub fn draw(&self, mut frame: Frame) -> Option<Drawn> {
        let [low, high] = self.extent();
        frame.origin[0] -= (frame.origin[0] - (low[0] + high[0]) / 2.0).round();
        let low = frame.pixel(low);
        let high = frame.pixel(high);
        if (0..2).any(|axis| high[axis] < -frame.reach[axis] || low[axis] > frame.reach[axis]) {
            return None;
        }
        Some(match self {
            Self::Circle { centre, radius } => {
                Drawn::Circle { centre: frame.pixel(*centre), radius: radius * frame.scale }
            }
            Self::Corridor { line, width } => {
                frame.reach = frame.reach.map(|reach| reach + width * frame.scale / 2.0);
                Drawn::Corridor { path: path(line, frame), width: width * frame.scale }
            }
            Self::Polygon { rings } => {
                let paths = rings.iter().map(|ring| {
                    // A hole is unwrapped on its own, and may have landed in another copy of the world.
                    let mut frame = frame;
                    let [low, high] = extent(ring);
                    frame.origin[0] -= (frame.origin[0] - (low[0] + high[0]) / 2.0).round();
                    path(ring, frame) + "Z"
                });
                Drawn::Polygon { path: paths.collect() }
            }
        })
    }
}

fn extent(vertices: &[[f64; 2]]) -> [[f64; 2]; 2] {
    let widen = |[low, high]: [[f64; 2]; 2], &[x, y]: &[f64; 2]| {
        let (less, more) = (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
        [[less(low[0], x), less(low[1], y)], [more(high[0], x), more(high[1], y)]]
    };
    vertices.iter().fold([[f64::MAX; 2], [f64::MIN; 2]], widen)
}

/// Path data for a line or ring. What lies beyond the frame's reach is pressed onto its edge, which leaves both
/// the visible line and the visible inside as they were.
fn path(vertices: &[[f64; 2]], frame: Frame) -> String {
    let [across, down] = frame.reach;
    let sides = |[x, y]: [f64; 2]| [x < -across, x > across, y < -down, y > down];
    let mut data = String::new();
    let mut written = None::<[f64; 2]>;
    let mut write = |[x, y]: [f64; 2], always: bool| {
        let point = [x.clamp(-across, across), y.clamp(-down, down)];
        if always || written.is_none_or(|last| (last[0] - point[0]).abs() + (last[1] - point[1]).abs() >= DETAIL) {
            let command = if written.replace(point).is_none() { 'M' } else { ' ' };
            let _ = write!(data, "{command}{} {}", point[0].round() as i32, point[1].round() as i32);
        }
    };
    let mut previous = None;
    for (index, point) in vertices.iter().map(|vertex| frame.pixel(*vertex)).enumerate() {
        if let Some(from) = previous.replace(point).filter(|from| sides(*from) != sides(point)) {
            let crossed = [(0, -across), (0, across), (1, -down), (1, down)]
                .map(|(axis, edge)| (edge - from[axis]) / (point[axis] - from[axis]));
            let mut shares: Vec<f64> = crossed.into_iter().filter(|share| (0.0..=1.0).contains(share)).collect();
            shares.sort_by(f64::total_cmp);
            for share in shares.iter() {
                write([0, 1].map(|axis| from[axis] + (point[axis] - from[axis]) * share), false);
            }
        }
        let is_end = index == 0 || index == vertices.len() - 1;
        if is_end || sides(point) == [false; 4] {
            write(point, is_end);
        }
    }
    data
}
