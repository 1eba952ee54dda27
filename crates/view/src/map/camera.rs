use super::LatLon;

const TILE: f64 = 256.0;
const ZOOMS: (f64, f64) = (2.0, 20.0);
/// A frame serves until the view has moved this many pixels from its origin.
const FRAME_SLACK: f64 = 512.0;

/// What part of the world is on screen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    /// The world coordinates in the middle.
    pub centre: [f64; 2],
    /// At each whole number, tiles of that level have their natural size.
    pub zoom: f64,
    /// Width and height in pixels.
    pub size: [f64; 2],
}

/// Pixel coordinates around a fixed origin near the camera.
///
/// Everything is drawn once in a frame, and panning only shifts the result. Near its origin the numbers also stay
/// small enough for the browser's single precision.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    pub(super) origin: [f64; 2],
    /// Pixels in one width of the world.
    pub(super) scale: f64,
    /// Nothing farther from the origin than this, across and down, can be on screen.
    pub(super) reach: [f64; 2],
}

/// A square image of the map. `column` may lie in another copy of the world.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Tile {
    pub level: u8,
    pub column: i64,
    pub row: i64,
}

impl Camera {
    /// The world coordinates under a pixel.
    pub fn at(self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.centre[axis] + (pixel[axis] - self.size[axis] / 2.0) / self.scale())
    }

    /// Zoomed by `levels`, with what was under the pixel `from` now under `to`. This is a drag, a wheel and a pinch.
    pub fn moved(self, from: [f64; 2], to: [f64; 2], levels: f64) -> Self {
        let zoomed = Self { zoom: (self.zoom + levels).clamp(ZOOMS.0, ZOOMS.1), ..self };
        let held = self.at(from);
        let under = zoomed.at(to);
        Self {
            centre: [self.centre[0] + held[0] - under[0], (self.centre[1] + held[1] - under[1]).clamp(0.0, 1.0)],
            ..zoomed
        }
    }

    /// Centred on `place`, in the nearest copy of the world.
    pub fn over(self, place: [f64; 2]) -> Self {
        Self { centre: [place[0] + (self.centre[0] - place[0]).round(), place[1].clamp(0.0, 1.0)], ..self }
    }

    /// Centred on a box of world coordinates, and zoomed so that it fills at most half the view.
    pub fn fitting(self, [low, high]: [[f64; 2]; 2]) -> Self {
        let fits = [0, 1].map(|axis| (self.size[axis] / 2.0 / TILE / (high[axis] - low[axis])).log2());
        Self {
            zoom: fits[0].min(fits[1]).floor().clamp(ZOOMS.0, 17.0),
            ..self.over([0, 1].map(|axis| (low[axis] + high[axis]) / 2.0))
        }
    }

    /// The frame to draw in. It stays the same while the camera pans a little.
    pub fn frame(self) -> Frame {
        let step = FRAME_SLACK / self.scale();
        let origin = self.centre.map(|coordinate| (coordinate / step).round() * step);
        Frame { origin, scale: self.scale(), reach: self.size.map(|pixels| (pixels + FRAME_SLACK) / 2.0 + 16.0) }
    }

    /// The pixel at which the frame's origin appears.
    pub fn shift(self) -> [f64; 2] {
        let origin = self.frame().origin;
        [0, 1].map(|axis| (self.size[axis] / 2.0 + (origin[axis] - self.centre[axis]) * self.scale()).round())
    }

    /// The tiles in view, and no others: tile servers forbid fetching ahead.
    pub fn tiles(self, max_level: u8) -> Vec<Tile> {
        let level = (self.zoom.round() as u8).min(max_level);
        let count = 1_i64 << level;
        let [first, last] =
            [[0.0; 2], self.size].map(|corner| self.at(corner).map(|world| (world * count as f64).floor() as i64));
        let rows = first[1].max(0)..=last[1].min(count - 1);
        rows.flat_map(|row| (first[0]..=last[0]).map(move |column| Tile { level, column, row })).collect()
    }

    pub(super) fn metres_per_pixel(self) -> f64 {
        1.0 / (LatLon::from_world(self.centre).world_length(1.0) * self.scale())
    }

    pub(super) fn scale(self) -> f64 {
        TILE * self.zoom.exp2()
    }
}

impl Frame {
    /// Where the nearest copy of a place is, if it can be on screen.
    pub fn locate(self, place: LatLon) -> Option<[f64; 2]> {
        self.locate_world(place.world())
    }

    pub(super) fn locate_world(self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let pixel = self.pixel([x + (self.origin[0] - x).round(), y]);
        (pixel[0].abs() <= self.reach[0] && pixel[1].abs() <= self.reach[1]).then_some(pixel)
    }

    /// A tile's left, top, width and height, in whole pixels so that no seam shows.
    pub fn place(self, tile: Tile) -> [f64; 4] {
        let corner = |step: i64| {
            self.pixel([tile.column, tile.row].map(|index| (index + step) as f64 / f64::from(tile.level).exp2()))
                .map(f64::round)
        };
        let ([left, top], [right, bottom]) = (corner(0), corner(1));
        [left, top, right - left, bottom - top]
    }

    /// Whether a box of world coordinates is larger than the view both ways, so that it may cover all of it.
    pub fn is_dwarfed_by(self, [low, high]: [[f64; 2]; 2]) -> bool {
        [0, 1].into_iter().all(|axis| (high[axis] - low[axis]) * self.scale > 2.0 * self.reach[axis] - FRAME_SLACK)
    }

    pub(super) fn pixel(self, world: [f64; 2]) -> [f64; 2] {
        [(world[0] - self.origin[0]) * self.scale, (world[1] - self.origin[1]) * self.scale]
    }
}

impl Tile {
    /// `z/x/y`, as tile servers name it.
    pub fn path(self) -> String {
        format!("{}/{}/{}", self.level, self.column.rem_euclid(1 << self.level), self.row)
    }
}
