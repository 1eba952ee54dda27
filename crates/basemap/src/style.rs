//! Colours and widths. They are calm, so that the notices on top stand out.

use tiny_skia::Color;

use crate::schema::Class;

/// Which colours to draw in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Look {
    Light,
    Dark,
}

/// The lightness of the land is `--ground` in the UI's style sheet too.
const LAND: [u32; 2] = [0xf1efe9, 0x1b2122];

/// How to draw a class at one level. Widths are in the UI's pixels.
pub(crate) enum Brush {
    Fill { colour: Color, edge: Option<Color> },
    Line { colour: Color, width: f32, dashes: Option<[f32; 2]> },
    Road { colour: Color, width: f32, casing: Option<Color> },
}

impl Look {
    pub(crate) fn land(self) -> Color {
        self.pick(LAND)
    }

    /// `None` if the class does not show at this level.
    pub(crate) fn brush(self, class: Class, level: u8) -> Option<Brush> {
        let fill = |colours| Brush::Fill { colour: self.pick(colours), edge: None };
        let line = |colours, width, dashes| Brush::Line { colour: self.pick(colours), width, dashes };
        let road = |colours, casings, width: f32| Brush::Road {
            colour: self.pick(if width < 1.5 && self == Self::Light { casings } else { colours }),
            casing: (width >= 1.5).then(|| self.pick(casings)),
            width,
        };
        let width = |at_13, at_16| road_width(at_13, at_16, level);
        let water = [0xadd3e6, 0x10303f];
        let kerb = [0xdad6cc, 0x171c1d];
        Some(match class {
            Class::Town if level < 15 => fill([0xe9e6de, 0x1f2627]),
            Class::Park => fill([0xd5e7c6, 0x1c2f25]),
            Class::Wood => fill([0xc6deb9, 0x1a2c22]),
            Class::Stream if level >= 14 => line(water, width(0.6, 1.6), None),
            Class::River => line(water, width(1.6, 4.0), None),
            Class::Water => fill(water),
            Class::Square if level >= 15 => fill([0xf9f8f5, 0x242b2d]),
            Class::Tunnel if level >= 13 => line([0xe3dfd6, 0x272f31], width(1.2, 4.0), Some([5.0, 3.0])),
            Class::Building if level == 15 => fill([0xe5e1d8, 0x222a2b]),
            Class::Building if level > 15 => Brush::Fill {
                colour: self.pick([0xe0dbd1, 0x252d2f]),
                edge: (level > 16).then(|| self.pick([0xd0cabd, 0x2e3739])),
            },
            Class::Border => line([0xb5a9b8, 0x5b5563], 1.0, Some([4.0, 2.0])),
            Class::Path if level >= 16 => line([0xc3baa8, 0x414b4b], width(0.6, 0.9).min(1.6), Some([3.0, 2.0])),
            Class::Rail if level >= 11 => line([0xb4b2b0, 0x4a5355], width(0.7, 1.2).min(2.0), None),
            Class::Service if level >= 15 => road([0xffffff, 0x2f393b], kerb, width(0.4, 2.2)),
            Class::Minor if level >= 13 => road([0xffffff, 0x354042], kerb, width(0.6, 4.6)),
            Class::Medium if level >= 10 => road([0xffffff, 0x424e51], [0xcdc8bc, 0x171c1d], width(1.8, 7.0)),
            Class::Major => road([0xfdf3d0, 0x525a55], [0xdccb9c, 0x171c1d], width(2.4, 8.0)),
            Class::Highway => road([0xf8e3ae, 0x646550], [0xd6bc7e, 0x171c1d], width(3.0, 8.5)),
            _ => return None,
        })
    }

    fn pick(self, [light, dark]: [u32; 2]) -> Color {
        let [_, red, green, blue] = if self == Self::Light { light } else { dark }.to_be_bytes();
        Color::from_rgba8(red, green, blue, 255)
    }
}

/// Between levels 13 and 16 a width grows evenly in proportion, and more slowly outside them.
fn road_width(at_13: f32, at_16: f32, level: u8) -> f32 {
    let level = i32::from(level);
    match level {
        ..13 => (at_13 * 0.78_f32.powi(13 - level)).max(0.6),
        13..=16 => at_13 * (at_16 / at_13).powf((level - 13) as f32 / 3.0),
        _ => at_16 * 1.55_f32.powi(level - 16),
    }
}
