//! The border between two cells, as a frame in which all changes look alike.

use lamqtt_protocol::{Bounds, Point};

/// Its origin is the middle of the stretch that the cells share, or the corner at which they touch.
#[derive(Clone, Copy)]
pub(super) struct Border {
    pub middle: Point,
    /// That of the cell that is left, in metres. It is the frame's unit.
    pub side: f64,
    /// That of the shared stretch.
    pub length: f64,
    /// Metres to a degree of longitude, and of latitude.
    scale: [f64; 2],
    /// Unit vectors, east and north.
    along: [f64; 2],
    across: [f64; 2],
}

/// A place in the frame of a border.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    pub along: f64,
    /// It grows into the new cell.
    pub across: f64,
}

impl Border {
    pub fn between(from: Bounds, to: Bounds) -> Self {
        let west = from.west.max(to.west);
        let east = from.east.min(to.east);
        let south = from.south.max(to.south);
        let north = from.north.min(to.north);
        let middle = Point::wrapping((south + north) / 2.0, (west + east) / 2.0);
        let metres_to = |lat, lon| middle.distance(Point::wrapping(middle.lat() + lat, middle.lon() + lon));
        let scale = [1000.0 * metres_to(0.0, 0.001), 1000.0 * metres_to(0.001, 0.0)];
        let side = (from.north - from.south) * scale[1];
        let width = (east - west) * scale[0];
        let height = (north - south) * scale[1];
        let (along, across) = if width > height {
            ([1.0, 0.0], [0.0, (to.north - from.north).signum()])
        } else {
            ([0.0, 1.0], [(to.east - from.east).signum(), 0.0])
        };
        Self { middle, side, length: width.max(height).max(0.0) / side, scale, along, across }
    }

    /// The same, mirrored if need be so that `point` lies at a positive `along`.
    pub fn facing(self, point: Point) -> Self {
        let sign = self.offset(point).along.signum();
        Self { along: self.along.map(|part| part * sign), ..self }
    }

    pub fn offset(self, point: Point) -> Offset {
        let east = (point.lon() - self.middle.lon()) * self.scale[0] / self.side;
        let north = (point.lat() - self.middle.lat()) * self.scale[1] / self.side;
        let project = |[x, y]: [f64; 2]| east * x + north * y;
        Offset { along: project(self.along), across: project(self.across) }
    }
}
