//! Names on the map, and the room that they take.

use serde::{Deserialize, Serialize};

use super::Frame;

/// Pixels kept free around each name.
const PADDING: f64 = 5.0;
/// The same name does not stand twice within this many pixels.
const REPEAT: f64 = 230.0;

/// A spot where the name of a place, street or river could stand.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Name {
    /// What it names.
    pub kind: NameKind,
    /// The name in the local language.
    pub text: String,
    /// The world coordinates of its middle.
    pub at: [f64; 2],
    /// Degrees clockwise.
    pub angle: f32,
}

/// What a name stands for. Where two collide, the earlier kind stays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub enum NameKind {
    Country,
    City,
    Town,
    Village,
    Water,
    Quarter,
    MainStreet,
    Street,
    Lane,
}

/// The rectangles that text and markers have taken in a frame.
#[derive(Default)]
pub struct Board {
    taken: Vec<Patch>,
}

/// A turned rectangle, in pixels.
#[derive(Clone, Copy)]
pub struct Patch {
    centre: [f64; 2],
    half_size: [f64; 2],
    /// The unit vectors along and across it.
    axes: [[f64; 2]; 2],
}

impl NameKind {
    /// In pixels.
    pub fn font_size(self) -> f64 {
        match self {
            Self::City => 16.0,
            Self::Country | Self::Town => 14.0,
            Self::Village | Self::Water | Self::Quarter => 12.0,
            Self::MainStreet | Self::Street | Self::Lane => 11.0,
        }
    }

    /// About how many pixels `text` takes.
    pub fn width_of(self, text: &str) -> f64 {
        text_width(text, self.font_size())
    }
}

/// About how many pixels `text` takes in a sans-serif font. Measuring it would force a layout.
pub fn text_width(text: &str, font_size: f64) -> f64 {
    let ems = |character: char| match character {
        ' ' | 'i' | 'l' | 'j' | 'I' | '.' | ',' | '\'' => 0.3,
        'f' | 'r' | 't' | '-' => 0.42,
        'm' | 'w' | 'M' | 'W' => 0.92,
        // Combining marks.
        '\u{300}'..='\u{36f}' => 0.0,
        // East Asian scripts, and emoji.
        '\u{1100}'..='\u{11ff}' | '\u{2e80}'.. => 1.05,
        _ if character.is_uppercase() => 0.74,
        _ if character.is_ascii() => 0.61,
        _ => 0.68,
    };
    text.chars().map(ems).sum::<f64>() * font_size
}

impl Board {
    /// Takes `patch`, whatever lies there.
    pub fn reserve(&mut self, patch: Patch) {
        self.taken.push(patch);
    }

    /// Takes `patch` if it is free, and says whether it was.
    pub fn claim(&mut self, patch: Patch) -> bool {
        let is_free = !self.taken.iter().any(|other| other.overlaps(&patch));
        if is_free {
            self.reserve(patch);
        }
        is_free
    }

    /// Those of `names` that find room, in that order, each with its pixel.
    pub fn place<'a>(&mut self, names: &'a [Name], frame: Frame) -> Vec<(&'a Name, [f64; 2])> {
        let mut placed: Vec<(&Name, [f64; 2])> = Vec::new();
        for name in names {
            let Some(at) = frame.locate_world(name.at) else { continue };
            let is_near = |other: &[f64; 2]| (other[0] - at[0]).hypot(other[1] - at[1]) < REPEAT;
            if placed.iter().any(|(other, pixel)| other.text == name.text && is_near(pixel)) {
                continue;
            }
            let size = [name.kind.width_of(&name.text), name.kind.font_size()].map(|side| side + 2.0 * PADDING);
            if self.claim(Patch::new(at, size, name.angle.into())) {
                placed.push((name, at));
            }
        }
        placed
    }
}

impl Patch {
    /// Turned by this many degrees clockwise.
    pub fn new(centre: [f64; 2], size: [f64; 2], degrees: f64) -> Self {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        Self { centre, half_size: size.map(|side| side / 2.0), axes: [[cosine, sine], [-sine, cosine]] }
    }

    /// Two rectangles are apart exactly if their shadows on one of their four axes are.
    fn overlaps(&self, other: &Self) -> bool {
        let between = [0, 1].map(|axis| other.centre[axis] - self.centre[axis]);
        let mut axes = self.axes.iter().chain(&other.axes);
        axes.all(|axis| dot(between, *axis).abs() < self.reach(*axis) + other.reach(*axis))
    }

    fn reach(&self, axis: [f64; 2]) -> f64 {
        self.half_size[0] * dot(self.axes[0], axis).abs() + self.half_size[1] * dot(self.axes[1], axis).abs()
    }
}

fn dot(one: [f64; 2], other: [f64; 2]) -> f64 {
    one[0] * other[0] + one[1] * other[1]
}
