//! Regions against known answers and against geo's independent algorithms.

use geo::{Destination, Distance, Geodesic, Intersects};
use lamqtt_geometry::{Code, Point, Region};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

fn region(value: Value) -> Region {
    Region::from_geojson(&value).unwrap()
}

fn polygon(rings: Value) -> Region {
    region(json!({"type": "Polygon", "coordinates": rings}))
}

fn point(lon: f64, lat: f64) -> Point {
    Point::new(lat, lon).unwrap()
}

fn travel(from: Point, bearing: f64, metres: f64) -> Point {
    let end = Geodesic.destination(geo::Point::new(from.lon(), from.lat()), bearing, metres);
    Point::wrapping(end.y(), end.x())
}

/// Also checks that the index boxes cover whatever is inside, and that the written form means the same.
fn holds(region: &Region, point: Point) -> bool {
    let inside = region.contains(point);
    let boxed =
        region.boxes().any(|b| (b.west..=b.east).contains(&point.lon()) && (b.south..=b.north).contains(&point.lat()));
    assert!(boxed || !inside);
    assert_eq!(serde_json::from_str::<Region>(region.geojson()).unwrap().contains(point), inside);
    inside
}

#[track_caller]
fn check(region: &Region, inside: &[(f64, f64)], outside: &[(f64, f64)]) {
    for (points, expected) in [(inside, true), (outside, false)] {
        for &(lon, lat) in points {
            assert_eq!(holds(region, point(lon, lat)), expected, "at {lon}, {lat}");
        }
    }
}

#[test]
fn borders_are_inside_and_holes_outside() {
    let square =
        polygon(json!([[[0, 0, 9], [4, 0, 9], [4, 4, 9], [0, 4, 9]], [[1, 1], [1, 2], [2, 2], [2, 1], [1, 1]]]));
    check(
        &square,
        &[(3., 3.), (0., 0.), (4., 2.), (2., 4.), (1., 1.5), (2., 2.)],
        &[(1.5, 1.5), (4.00001, 2.), (-1., 0.)],
    );
    check(&polygon(json!([[[0.1, 0.1], [0.7, 0.4], [0.1, 0.4]]])), &[(0.3, 0.2)], &[(0.3, 0.19999)]);
}

#[test]
fn rings_take_the_short_way_across_the_antimeridian() {
    let inside = [(175., 5.), (-175., 5.), (180., 5.), (-180., 5.)];
    for ring in [
        json!([[170, 0], [-170, 0], [-170, 10], [170, 10]]),
        json!([[170, 0], [190, 0], [190, 10], [170, 10]]),
        json!([[-190, 10], [-170, 10], [-170, 0], [-190, 0]]),
        json!([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 10], [170, 10]]),
    ] {
        check(&polygon(json!([ring])), &inside, &[(0., 5.), (169., 5.), (-169., 5.), (180., 11.)]);
    }
    let holed =
        polygon(json!([[[170, 0], [-170, 0], [-170, 10], [170, 10]], [[-179, 4], [179, 4], [179, 6], [-179, 6]]]));
    check(&holed, &[(175., 5.)], &[(180., 5.), (-179.5, 5.)]);
    check(&polygon(json!([[[170, 0], [180, 0], [180, 10], [170, 10]]])), &[(180., 5.), (-180., 5.)], &[(-179.9, 5.)]);
}

#[test]
fn an_edge_with_both_ends_on_the_antimeridian_spans_the_map() {
    let band = polygon(json!([[[-180, -10], [180, -10], [180, 10], [-180, 10]]]));
    check(&band, &[(0., 0.), (180., 0.), (-90., 10.)], &[(0., 11.)]);
    let world = polygon(json!([[[-180, -90], [180, -90], [180, 90], [-180, 90]]]));
    check(&world, &[(0., 90.), (33., -90.), (12., 44.)], &[]);
}

#[test]
fn a_ring_around_the_globe_encloses_the_nearer_pole() {
    let north = polygon(json!([[[0, 80], [120, 80], [-120, 80]]]));
    check(&north, &[(0., 90.), (50., 85.), (180., 81.), (0., 85.), (60., 80.)], &[(50., 79.), (0., -90.)]);
    let south = polygon(json!([[[10, -70], [-100, -70], [130, -70]]]));
    check(&south, &[(0., -90.), (-179., -71.)], &[(0., -69.), (0., 90.)]);
}

#[test]
fn features_give_radius_and_width_and_collections_are_unions() {
    let union = region(json!({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"radius": 1000}, "geometry": {"type": "Point", "coordinates": [1, 1]}},
        {"type": "Feature", "properties": null, "geometry": null},
        {"type": "Feature", "properties": {"width": 2000}, "geometry": {"type": "LineString", "coordinates": [[179, 0], [-179, 0]]}},
        {"type": "MultiPolygon", "coordinates": [[[[5, 5], [6, 5], [6, 6]]], [[[8, 8], [9, 8], [9, 9]]]]},
    ]}));
    check(
        &union,
        &[(1.008, 1.), (180., 0.009), (5.9, 5.1), (8.9, 8.1)],
        &[(1.01, 1.), (180., 0.0091), (0., 0.), (7., 7.)],
    );
}

#[test]
fn bad_regions_are_refused_by_cause() {
    let ring = |n: usize| (0..n).map(|i| json!([i as f64 * 1e-5, i % 2])).collect::<Vec<_>>();
    for (value, code, cause) in [
        (json!({"type": "Point", "coordinates": [1, 1]}), Code::InvalidRegion, "`radius`"),
        (json!({"type": "Point", "coordinates": [1, 1], "radius": -1}), Code::InvalidRegion, "above 0"),
        (json!({"type": "Point", "coordinates": [1, 1], "radius": "9"}), Code::InvalidRegion, "number"),
        (json!({"type": "Point", "coordinates": [37, 127], "radius": 9}), Code::InvalidRegion, "longitude first"),
        (json!({"type": "Point", "coordinates": [5e5, 4e6], "radius": 9}), Code::InvalidRegion, "projected"),
        (json!({"type": "LineString", "coordinates": [[1, 1]], "width": 9}), Code::InvalidRegion, "2 positions"),
        (json!({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 0]]]}), Code::InvalidRegion, "3 different"),
        (json!({"type": "Polygon", "coordinates": [[]]}), Code::InvalidRegion, "3 different"),
        (json!({"type": "Polygon", "coordinates": [[0, 0], [1, 1], [1, 0]]}), Code::InvalidRegion, "nesting"),
        (json!({"type": "FeatureCollection", "features": []}), Code::InvalidRegion, "empty"),
        (json!({"type": "FeatureCollection", "features": [7]}), Code::InvalidRegion, "features[0]"),
        (json!({"type": "Polygon", "coordinates": [ring(200_001)]}), Code::LimitExceeded, "200,000"),
    ] {
        let error = Region::from_geojson(&value).unwrap_err();
        assert!(error.code() == code && error.to_string().contains(cause), "{error} should name {cause}");
    }
    assert!(polygon(json!([ring(200_000)])).contains(point(0., 0.)));
}

#[test]
fn regions_touch_by_crossing_nesting_or_reach() {
    let frame = polygon(json!([[[0, 0], [4, 0], [4, 4], [0, 4]], [[1, 1], [3, 1], [3, 3], [1, 3]]]));
    let circle = |lon, lat, radius| Region::circle(point(lon, lat), radius).unwrap();
    let road = |width| Region::corridor(&[point(-1., 4.01), point(5., 4.01)], width).unwrap();
    for (other, expected) in [
        (circle(2., 2., 100_000.), false),
        (circle(2., 2., 112_000.), true),
        (circle(0.5, 0.5, 1.), true),
        (circle(2., 2., 2e6), true),
        (road(2_200.), false),
        (road(2_220.), true),
        (polygon(json!([[[-1, 0.4], [5, 0.4], [5, 0.5], [-1, 0.5]]])), true),
        (polygon(json!([[[1.5, 1.5], [2, 1.5], [2, 2]]])), false),
        (polygon(json!([[[4, 4], [5, 4], [5, 5]]])), true),
    ] {
        assert_eq!((frame.touches(&other), other.touches(&frame)), (expected, expected), "{}", other.geojson());
    }
    assert!(circle(179.999, 0., 120.).touches(&circle(-179.999, 0., 120.)));
    assert!(!circle(179.999, 0., 110.).touches(&circle(-179.999, 0., 110.)));
}

fn anywhere() -> impl Strategy<Value = Point> {
    let lat = prop_oneof![-90.0..=90.0, 89.9..=90.0, Just(-90.0)];
    (prop_oneof![-180.0..=180.0, 179.9..=180.0], lat).prop_map(|(lon, lat)| point(lon, lat))
}

fn scribble() -> impl Strategy<Value = Vec<(f64, f64)>> {
    (-3.0..3.0, -3.0..3.0).prop_flat_map(|(x, y): (f64, f64)| prop::collection::vec((x..x + 3.0, y..y + 3.0), 3..90))
}

fn both(ring: &[(f64, f64)], shift: f64) -> (Region, geo::Polygon) {
    let ours = Region::polygon(vec![ring.iter().map(|&(x, y)| Point::wrapping(y, x + shift)).collect()]).unwrap();
    (ours, geo::Polygon::new(ring.to_vec().into(), vec![]))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn circles_are_right_to_a_centimetre(centre in anywhere(), bearing in 0.0..360.0, exponent in 0.0..7.0) {
        let radius = 10_f64.powf(exponent);
        let circle = Region::circle(centre, radius).unwrap();
        prop_assert!(holds(&circle, travel(centre, bearing, radius)));
        prop_assert!(!holds(&circle, travel(centre, bearing, radius + 0.01)));
    }

    #[test]
    fn moving_by_an_offset_arrives(from in anywhere(), bearing in 0.0..360.0, exponent in 0.0..7.0) {
        let to = travel(from, bearing, 10_f64.powf(exponent));
        let (east, north) = from.offset_to(to);
        prop_assert!(from.moved(east, north).distance(to) < 0.1);
    }

    #[test]
    fn corridors_agree_with_a_search_along_the_line(
        start in anywhere(), dx in -20.0..20.0, dy in -20.0..20.0, share in -0.1..1.1, bearing in 0.0..360.0, exponent in 0.5..5.0,
    ) {
        let dy = f64::clamp(start.lat() + dy, -90.0, 90.0) - start.lat();
        let on_line = |t: f64| Point::wrapping(start.lat() + dy * t, start.lon() + dx * t);
        let probe = travel(on_line(share), bearing, 10_f64.powf(exponent));
        let gap = |t: f64| Geodesic.distance(geo::Point::new(probe.lon(), probe.lat()), geo::Point::new(on_line(t).lon(), on_line(t).lat()));
        let mut best = 0.5;
        let mut step = 0.025;
        for _ in 0..8 {
            best = (-20..=20).map(|i| f64::clamp(best + f64::from(i) * step, 0.0, 1.0)).min_by(|a, b| gap(*a).total_cmp(&gap(*b))).unwrap();
            step /= 10.0;
        }
        let reach = gap(best);
        let slack = (gap(best) * 0.0005).max(0.25);
        let corridor = |reach: f64| Region::corridor(&[start, on_line(1.0)], 2.0 * reach).unwrap();
        prop_assert!(holds(&corridor(reach + slack), probe));
        prop_assert!(reach <= slack || !holds(&corridor(reach - slack), probe));
    }

    #[test]
    fn a_region_of_many_parts_is_the_union_of_them(
        middle in prop::sample::select(vec![(11.0, 44.0), (180.0, 0.0), (-179.99, -60.0), (0.0, 89.99)]),
        offsets in prop::collection::vec((-5e3..5e3, -5e3..5e3), 120),
    ) {
        let spots: Vec<_> = offsets.iter().map(|(east, north)| point(middle.0, middle.1).moved(*east, *north)).collect();
        let (centres, probes) = spots.split_at(60);
        let whole = Region::circles(centres, 400.0).unwrap();
        let singles = centres.iter().map(|c| Region::circle(*c, 400.0).unwrap());
        let singles: Vec<_> = singles.collect();
        for &probe in probes {
            prop_assert_eq!(whole.contains(probe), singles.iter().any(|one| one.contains(probe)));
            prop_assert_eq!(Some(whole.side(probe, 150.0)), singles.iter().map(|one| one.side(probe, 150.0)).max());
        }
        let apart: Vec<_> = probes.iter().copied().filter(|probe| centres.iter().all(|c| c.distance(*probe) > 411.0)).collect();
        prop_assert!(!whole.touches(&Region::circles(&apart, 10.0).unwrap()));
        prop_assert!(Region::circles(&[&apart[..], &[centres[0].moved(405.0, 0.0)]].concat(), 10.0).unwrap().touches(&whole));
    }

    #[test]
    fn polygons_agree_with_geo(ring in scribble(), other in scribble(), shift in prop::sample::select(vec![0.0, 180.0])) {
        let (ours, theirs) = both(&ring, shift);
        let (other_ours, other_theirs) = both(&other, shift);
        for &(x, y) in other.iter().take(12) {
            let crossings = theirs.exterior().lines().filter(|l| l.intersects(&geo::Line::new((x, y), (99.0, 77.0)))).count();
            prop_assert_eq!(holds(&ours, Point::wrapping(y, x + shift)), crossings % 2 == 1);
        }
        prop_assert_eq!(ours.touches(&other_ours), theirs.intersects(&other_theirs));
    }
}
