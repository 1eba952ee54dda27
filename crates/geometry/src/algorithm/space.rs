//! Points as vectors from the Earth's centre, in metres. `geo` has no third dimension.

use crate::Point;

pub(super) const EQUATOR_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

impl Point {
    /// Earth-centred Cartesian coordinates, in metres.
    pub(super) fn in_space(self) -> [f64; 3] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = self.angles();
        let normal = EQUATOR_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
        [normal * cos_lat * cos_lon, normal * cos_lat * sin_lon, normal * (1.0 - ECCENTRICITY_SQUARED) * sin_lat]
    }

    /// The inverse, for a place on the ground or within metres of it.
    pub(super) fn from_space([x, y, z]: [f64; 3]) -> Self {
        let lat = z.atan2((1.0 - ECCENTRICITY_SQUARED) * x.hypot(y));
        Self::wrapping(lat.to_degrees(), y.atan2(x).to_degrees())
    }

    /// Unit vectors pointing east and north.
    pub(super) fn axes(self) -> [[f64; 3]; 2] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = self.angles();
        [[-sin_lon, cos_lon, 0.0], [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]]
    }

    fn angles(self) -> ((f64, f64), (f64, f64)) {
        (self.lat().to_radians().sin_cos(), self.lon().to_radians().sin_cos())
    }
}

pub(super) fn sub(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn norm(a: [f64; 3]) -> f64 {
    dot(a, a).sqrt()
}
