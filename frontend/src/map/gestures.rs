//! Turns pointers, the wheel and keys into movements of the map.

use yew::prelude::*;

/// A press that strays less than this many pixels is a tap.
const TAP: f64 = 6.0;
const KEY_STEP: f64 = 80.0;

/// What was under `from` goes to `to`, zoomed by `levels`.
pub struct Movement {
    pub from: [f64; 2],
    pub to: [f64; 2],
    pub levels: f64,
}

#[derive(Default)]
pub struct Pointers {
    down: Vec<(i32, [f64; 2])>,
    /// Where a lone press began, while it can still be a tap.
    tap: Option<[f64; 2]>,
}

impl Pointers {
    pub fn press(&mut self, id: i32, at: [f64; 2]) {
        self.down.retain(|(known, _)| *known != id);
        self.down.push((id, at));
        self.tap = (self.down.len() == 1).then_some(at);
    }

    /// One finger drags. Two drag by their middle and zoom by their distance.
    pub fn drag(&mut self, id: i32, at: [f64; 2]) -> Option<Movement> {
        let index = self.down.iter().position(|(known, _)| *known == id)?;
        if self.tap.is_some_and(|start| distance(start, at) < TAP) {
            return None;
        }
        let (from, before) = self.grip();
        (self.down[index].1, self.tap) = (at, None);
        let (to, after) = self.grip();
        Some(Movement { from, to, levels: (after / before).log2() })
    }

    /// Returns the place if this ends a tap.
    pub fn release(&mut self, id: i32) -> Option<[f64; 2]> {
        self.down.retain(|(known, _)| *known != id);
        self.tap.take()
    }

    fn grip(&self) -> ([f64; 2], f64) {
        let first = self.down[0].1;
        let last = self.down[self.down.len() - 1].1;
        ([0, 1].map(|axis| (first[axis] + last[axis]) / 2.0), distance(first, last).max(1.0))
    }
}

pub fn wheel(event: &WheelEvent, at: [f64; 2]) -> Movement {
    let pixels = event.delta_y() * if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { 40.0 };
    Movement { from: at, to: at, levels: (-pixels / 200.0).clamp(-1.0, 1.0) }
}

/// Arrows pan, and + and - zoom around `centre`.
pub fn key(name: &str, centre: [f64; 2]) -> Option<Movement> {
    let (right, down, levels) = match name {
        "ArrowLeft" => (1.0, 0.0, 0.0),
        "ArrowRight" => (-1.0, 0.0, 0.0),
        "ArrowUp" => (0.0, 1.0, 0.0),
        "ArrowDown" => (0.0, -1.0, 0.0),
        "+" | "=" => (0.0, 0.0, 1.0),
        "-" => (0.0, 0.0, -1.0),
        _ => return None,
    };
    Some(Movement { from: centre, to: [centre[0] + right * KEY_STEP, centre[1] + down * KEY_STEP], levels })
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
