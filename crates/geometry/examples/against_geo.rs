//! Times our algorithms beside the nearest ones of `geo`, and prints a table.
//!
//! `cargo run --release -p lamqtt-geometry --example against_geo`

#![allow(clippy::disallowed_methods, reason = "this measures real time")]

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::{Duration, Instant};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{Contains, Destination, Distance, Geodesic, Haversine, Intersects, MultiPolygon, Validation};
use lamqtt_geometry::{Point, Region};

const RADIUS: f64 = 2_000.0;

fn main() {
    let centre = Point::new(44.5, 11.3).unwrap();
    let probes = spiral(centre);
    println!("| Task | Ours, ns | geo, ns | geo's algorithm |\n|---|---:|---:|---|");
    compare_lengths(centre, &probes);
    for vertices in [8, 100, 10_000] {
        compare_polygons(centre, vertices, &probes);
    }
    compare_self_crossing("a zigzag of 10000 vertices", zigzag(centre, 10_000));
}

fn compare_lengths(centre: Point, probes: &[Point]) {
    let ours = time(probes, |probe| centre.distance(probe));
    row("distance", ours, time(probes, |probe| Geodesic.distance(to_geo(centre), to_geo(probe))), "Geodesic");
    row("distance", ours, time(probes, |probe| Haversine.distance(to_geo(centre), to_geo(probe))), "Haversine");

    let ours = time(probes, |probe| probe.moved(300.0, 400.0));
    row("moving", ours, time(probes, |probe| Geodesic.destination(to_geo(probe), 37.0, 500.0)), "Geodesic");
}

fn compare_polygons(centre: Point, vertices: u32, probes: &[Point]) {
    let (region, polygon) = both(wavy_ring(centre, vertices));
    let tree = IntervalTreeMultiPolygon::new(&MultiPolygon(vec![polygon.clone()]));
    let task = format!("point in {vertices} vertices");
    let ours = time(probes, |probe| region.contains(probe));
    row(&task, ours, time(probes, |probe| polygon.intersects(&to_geo(probe))), "Intersects");
    row(&task, ours, time(probes, |probe| tree.contains(&to_geo(probe).0)), "IntervalTreeMultiPolygon");

    // Their boxes overlap, but they do not.
    let (other_region, other_polygon) = both(wavy_ring(centre.moved(1.7 * RADIUS, 1.7 * RADIUS), vertices));
    let ours = time(&[&other_region], |other| region.touches(other));
    let theirs = time(&[&other_polygon], |other| polygon.intersects(other));
    row(&format!("two polygons of {vertices} vertices"), ours, theirs, "Intersects");

    compare_self_crossing(&format!("{vertices} vertices"), wavy_ring(centre, vertices));
}

fn compare_self_crossing(name: &str, ring: Vec<Point>) {
    let (region, polygon) = both(ring);
    let ours = time(&[&region], Region::self_crossing);
    let theirs = time(&[&polygon], Validation::is_valid);
    row(&format!("self-crossing in {name}"), ours, theirs, "Validation");
}

/// Points spread evenly in and around the rings.
fn spiral(centre: Point) -> Vec<Point> {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let probe = |index| at(centre, GOLDEN_ANGLE * index, 1.3 * RADIUS * f64::sqrt(index / 1_000.0));
    (0..1_000).map(f64::from).map(probe).collect()
}

fn wavy_ring(centre: Point, vertices: u32) -> Vec<Point> {
    let angles = (0..vertices).map(|index| TAU * f64::from(index) / f64::from(vertices));
    angles.map(|angle| at(centre, angle, RADIUS * (1.0 + 0.15 * (13.0 * angle).sin()))).collect()
}

/// A ring with one side like a saw that runs north, so that all its edges span the same longitudes.
fn zigzag(start: Point, vertices: u32) -> Vec<Point> {
    let teeth = (2..vertices).map(|index| start.moved(100.0 * f64::from(index % 2), f64::from(index) / 2.0));
    let back = [start.moved(-50.0, f64::from(vertices) / 2.0), start.moved(-50.0, 0.0)];
    teeth.chain(back).collect()
}

fn at(centre: Point, angle: f64, metres: f64) -> Point {
    centre.moved(metres * angle.cos(), metres * angle.sin())
}

fn both(ring: Vec<Point>) -> (Region, geo::Polygon) {
    let polygon = geo::Polygon::new(ring.iter().copied().map(to_geo).collect(), Vec::new());
    (Region::polygon(vec![ring]).unwrap(), polygon)
}

fn to_geo(point: Point) -> geo::Point {
    geo::Point::new(point.lon(), point.lat())
}

/// Nanoseconds for one input, in the fastest of many short rounds, so that other load counts for little.
fn time<I: Copy, O>(inputs: &[I], task: impl Fn(I) -> O) -> f64 {
    let start = Instant::now();
    let mut fastest = Duration::MAX;
    while start.elapsed() < Duration::from_millis(300) {
        let round = Instant::now();
        for input in inputs {
            black_box(task(black_box(*input)));
        }
        fastest = fastest.min(round.elapsed());
    }
    fastest.as_secs_f64() * 1e9 / inputs.len() as f64
}

fn row(task: &str, ours: f64, theirs: f64, algorithm: &str) {
    println!("| {task} | {ours:.0} | {theirs:.0} | `{algorithm}` |");
}
