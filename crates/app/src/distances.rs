//! How far the user is from the regions of notices.

use std::collections::{BTreeMap, HashMap};

use lamqtt_protocol::{Outline, Point, Region};
use nearcast_view::Card;
use nearcast_view::map::LatLon;

/// Of the notices that do not apply.
const MOST_DISTANCES: usize = 100;
/// A longer line is thinned to about this many vertices, since this runs each second.
const MOST_VERTICES: usize = 256;
const DEGREE: f64 = 111_195.0;

/// Metres to the border of each region that the user is not in, by its key: those of all notices that apply,
/// since one of those with no distance reads as "You are inside", and then the nearest.
pub(crate) fn around(here: LatLon, cards: &[Card], regions: &HashMap<String, Region>) -> BTreeMap<String, u32> {
    let here = Point::wrapping(here.lat, here.lon);
    let mut distances = Vec::new();
    for card in cards {
        if let Some(region) = regions.get(&card.region).filter(|region| !region.contains(here)) {
            let metres = region.outlines().map(|outline| to_border(outline, here)).fold(f64::MAX, f64::min);
            distances.push((!card.applies, metres as u32, &card.region));
        }
    }
    distances.sort();
    let applying = distances.partition_point(|(is_elsewhere, ..)| !is_elsewhere);
    distances.into_iter().take(applying + MOST_DISTANCES).map(|(_, metres, key)| (key.clone(), metres)).collect()
}

fn to_border(outline: Outline, here: Point) -> f64 {
    match outline {
        Outline::Circle { centre, radius } => (centre.distance(here) - radius).abs(),
        Outline::Corridor { line, width } => (to_line(line, here) - width / 2.0).abs(),
        Outline::Polygon { rings } => rings.into_iter().map(|ring| to_line(ring, here)).fold(f64::MAX, f64::min),
    }
}

/// The nearest point is found on a plane around `here`, and then measured on the globe.
fn to_line(line: &[[f64; 2]], here: Point) -> f64 {
    let narrowing = here.lat().to_radians().cos().max(1e-6);
    let project = |&[lon, lat]: &[f64; 2]| {
        let east = (lon - here.lon() + 180.0).rem_euclid(360.0) - 180.0;
        [east * narrowing * DEGREE, (lat - here.lat()) * DEGREE]
    };
    let thinned = line.iter().step_by(line.len().div_ceil(MOST_VERTICES).max(1)).chain(line.last());
    let vertices: Vec<[f64; 2]> = thinned.map(project).collect();
    let square = |[x, y]: &[f64; 2]| x * x + y * y;
    let nearest = vertices.array_windows().map(nearest_to_origin).min_by(|a, b| square(a).total_cmp(&square(b)));
    nearest.map_or(f64::MAX, |[east, north]| {
        here.distance(Point::wrapping(here.lat() + north / DEGREE, here.lon() + east / narrowing / DEGREE))
    })
}

fn nearest_to_origin([from, to]: &[[f64; 2]; 2]) -> [f64; 2] {
    let way = [to[0] - from[0], to[1] - from[1]];
    let length = (way[0] * way[0] + way[1] * way[1]).max(f64::MIN_POSITIVE);
    let share = (-(from[0] * way[0] + from[1] * way[1]) / length).clamp(0.0, 1.0);
    [from[0] + share * way[0], from[1] + share * way[1]]
}
