//! A region as CAP can say it: a union of circles and of single rings within ±180.
//!
//! CAP has no holes and no corridors. So a polygon is cut through each hole, and a corridor is a chain of bars and
//! circles. Only a circle from which something is taken away is approximated, by 120 sides.

use geo::{BooleanOps, BoundingRect, Contains, LineString, MultiPolygon, Polygon, Rect, Translate};
use lamqtt_protocol::{Outline as Part, Point, Region};

const SIDES: u32 = 120;

pub(super) enum Outline {
    /// Closed, as `[lon, lat]`.
    Ring(Vec<[f64; 2]>),
    Circle {
        centre: Point,
        radius: f64,
    },
}

pub(super) fn outlines(region: &Region) -> Vec<Outline> {
    let (circles, mut polygons) = parts(region);
    let mut outlines = Vec::new();
    match region.except() {
        None => outlines.extend(circles.into_iter().map(|(centre, radius)| Outline::Circle { centre, radius })),
        Some(except) => {
            polygons.extend(circles.into_iter().flat_map(disc));
            let (circles, taken) = parts(except);
            for taken in taken.into_iter().chain(circles.into_iter().flat_map(disc)) {
                polygons = polygons.iter().flat_map(|polygon| polygon.difference(&taken)).collect();
            }
        }
    }
    let rings = without_holes(polygons).into_iter().map(|ring| ring.coords().map(|at| [at.x, at.y]).collect());
    outlines.extend(rings.map(Outline::Ring));
    outlines
}

fn parts(region: &Region) -> (Vec<(Point, f64)>, Vec<Polygon>) {
    let mut circles = Vec::new();
    let mut polygons = Vec::new();
    for part in region.outlines() {
        match part {
            Part::Circle { centre, radius } => circles.push((centre, radius)),
            Part::Polygon { rings } => polygons.extend(on_the_map(&rings)),
            Part::Corridor { line, width } => {
                let points: Vec<Point> = line.iter().map(|[lon, lat]| Point::wrapping(*lat, *lon)).collect();
                circles.extend(points.iter().map(|point| (*point, width / 2.0)));
                polygons.extend(points.array_windows().flat_map(|[from, to]| bar(*from, *to, width / 2.0)));
            }
        }
    }
    (circles, polygons)
}

/// Cuts a polygon at the 180th meridian, and brings each piece within ±180.
fn on_the_map(rings: &[&[[f64; 2]]]) -> Vec<Polygon> {
    let map = Rect::new([-180.0, -90.0], [180.0, 90.0]);
    let pieces_of = |ring: &[[f64; 2]]| {
        let polygon = Polygon::new(ring.to_vec().into(), Vec::new());
        if polygon.bounding_rect().is_some_and(|bounds| map.contains(&bounds)) {
            return MultiPolygon::new(vec![polygon]);
        }
        let turns = (-3..=3).map(|turn| polygon.translate(360.0 * f64::from(turn), 0.0));
        turns.flat_map(|moved| moved.intersection(&map.to_polygon())).collect()
    };
    let Some((outline, holes)) = rings.split_first() else { return Vec::new() };
    let holes = holes.iter().flat_map(|hole| pieces_of(hole));
    holes.fold(pieces_of(outline), |rest, hole| rest.difference(&hole)).0
}

fn through(points: Vec<Point>) -> Vec<Polygon> {
    Region::polygon(vec![points]).map(|region| parts(&region).1).unwrap_or_default()
}

fn disc((centre, radius): (Point, f64)) -> Vec<Polygon> {
    let directions = (0..SIDES).map(|side| (std::f64::consts::TAU * f64::from(side) / f64::from(SIDES)).sin_cos());
    through(directions.map(|(east, north)| centre.moved(east * radius, north * radius)).collect())
}

fn bar(from: Point, to: Point, half_width: f64) -> Vec<Polygon> {
    let beside = |end: Point, other: Point| {
        let (east, north) = end.offset_to(other);
        let scale = half_width / east.hypot(north).max(f64::MIN_POSITIVE);
        [end.moved(north * scale, -east * scale), end.moved(-north * scale, east * scale)]
    };
    if from == to { Vec::new() } else { through([beside(from, to), beside(to, from)].concat()) }
}

/// A cut through a hole opens it on both sides.
fn without_holes(mut open: Vec<Polygon>) -> Vec<LineString> {
    // A hole so narrow that a cut cannot open it is no place where anyone stands.
    const NARROWEST: f64 = 1e-6;
    let mut rings = Vec::new();
    while let Some(polygon) = open.pop() {
        let hole = polygon.interiors().iter().filter_map(LineString::bounding_rect).find(|it| it.width() > NARROWEST);
        let Some((hole, bounds)) = hole.zip(polygon.bounding_rect()) else {
            rings.push(polygon.into_inner().0);
            continue;
        };
        let south = bounds.min().y - NARROWEST;
        let north = bounds.max().y + NARROWEST;
        for side in [bounds.min().x - NARROWEST, bounds.max().x + NARROWEST] {
            open.extend(polygon.intersection(&Rect::new([side, south], [hole.center().x, north]).to_polygon()));
        }
    }
    rings
}
