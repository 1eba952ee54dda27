//! The scale bar and the grid of latitudes and longitudes.

use super::{Camera, LatLon};
use crate::words::{Words, round_down};

/// A meridian or parallel on screen.
#[derive(Debug, Clone, PartialEq)]
pub struct GridLine {
    /// Pixels from the left for a meridian, or from the top for a parallel.
    pub offset: f64,
    /// Such as `44.49° N`.
    pub label: String,
}

/// A round distance of up to 100 pixels: its length in pixels, and its name.
pub fn scale_bar(camera: Camera, words: Words) -> (f64, String) {
    let metres = words.round_distance(100.0 * camera.metres_per_pixel());
    (metres / camera.metres_per_pixel(), words.distance(metres))
}

/// The meridians and then the parallels in view, at round degrees.
pub fn grid(camera: Camera) -> [Vec<GridLine>; 2] {
    let corner = camera.at([0.0; 2]);
    let [west, east] = [corner, camera.at(camera.size)].map(|[x, _]| x * 360.0 - 180.0);
    let [north, south] = [corner, camera.at(camera.size)].map(|world| LatLon::from_world(world).lat);
    let lines = |axis: usize, low: f64, high: f64, names: [&str; 2]| {
        let step = round_down((high - low) / camera.size[axis].max(1.0) * 220.0);
        let decimals = (-step.log10()).ceil().max(0.0) as usize;
        let line = |index: i64| {
            let degrees = index as f64 * step;
            let shown = (degrees + 180.0).rem_euclid(360.0) - 180.0;
            let offset = (LatLon { lat: degrees, lon: degrees }.world()[axis] - corner[axis]) * camera.scale();
            GridLine {
                offset: offset.round(),
                label: format!("{:.decimals$}° {}", shown.abs(), names[usize::from(shown < 0.0)]),
            }
        };
        ((low / step).ceil() as i64..=(high / step).floor() as i64).take(64).map(line).collect()
    };
    [lines(0, west, east, ["E", "W"]), lines(1, south, north, ["N", "S"])]
}
