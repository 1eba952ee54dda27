//! Whether the way between two points touches a region, against known answers and dense sampling.

use geo::{Geodesic, InterpolatePoint};
use lamqtt_geometry::{Point, Region, Side};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Metres east and north.
type Offset = (f64, f64);

fn origins() -> Vec<Point> {
    let places = [(44.5, 11.3), (0.0, 180.0), (-70.0, -179.999), (89.9, 0.0)];
    places.map(|(lat, lon)| Point::new(lat, lon).unwrap()).into()
}

/// The point at this share of the shortest way, by geo's geodesics.
fn along(from: Point, to: Point, share: f64) -> Point {
    let [from, to] = [from, to].map(|point| geo::Point::new(point.lon(), point.lat()));
    let point = Geodesic.point_at_ratio_between(from, to, share);
    Point::wrapping(point.y(), point.x())
}

fn square(centre: Point, half_side: f64) -> Vec<Point> {
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    corners.map(|(east, north)| centre.moved(east * half_side, north * half_side)).into()
}

#[test]
fn a_long_way_meets_a_tiny_region_on_it_and_not_one_beside_it() {
    for origin in origins() {
        let from = origin.moved(-5_000.0, 300.0);
        let to = origin.moved(5_000.0, -100.0);
        let on_the_way = along(from, to, 0.37);
        for (centre, expected) in [(on_the_way, true), (on_the_way.moved(0.0, 0.3), false)] {
            let circle = Region::circle(centre, 0.05).unwrap();
            let polygon = Region::polygon(vec![square(centre, 0.05)]).unwrap();
            let corridor = Region::corridor(&[centre, centre.moved(0.0, 900.0)], 0.1).unwrap();
            for region in [circle, polygon, corridor] {
                assert_eq!(region.meets_line(from, to), expected, "{}", region.geojson());
            }
        }
    }
}

#[test]
fn a_way_within_a_hole_or_an_except_meets_nothing() {
    for origin in origins() {
        let holed = Region::polygon(vec![square(origin, 101.0), square(origin, 100.0)]).unwrap();
        let ring = Region::circle(origin, 101.0).unwrap().minus(&Region::circle(origin, 100.0).unwrap()).unwrap();
        for region in [holed, ring] {
            assert!(!region.meets_line(origin.moved(-98.0, 0.0), origin.moved(98.0, 0.0)));
            assert!(region.meets_line(origin.moved(-98.0, 0.0), origin.moved(3_000.0, 0.0)));
        }
    }
}

#[test]
fn a_gap_between_two_parts_of_an_except_is_found() {
    let origin = origins()[1];
    let centres = [origin.moved(-1_000.0, 0.0), origin.moved(1_000.0, 0.0)];
    for (radius, expected) in [(999.9, true), (1_000.1, false)] {
        let region = Region::everywhere().minus(&Region::circles(&centres, radius).unwrap()).unwrap();
        assert_eq!(region.meets_line(origin.moved(-1_700.0, 0.0), origin.moved(900.0, 0.0)), expected);
    }
}

#[test]
fn a_way_over_the_pole_does_not_go_around_it() {
    let from = Point::new(89.97, 0.0).unwrap();
    let to = Point::new(89.98, 180.0).unwrap();
    let circle = |lat, lon| Region::circle(Point::new(lat, lon).unwrap(), 1.0).unwrap();
    assert!(circle(90.0, 0.0).meets_line(from, to));
    assert!(!circle(89.975, 90.0).meets_line(from, to));
}

#[test]
fn a_way_of_no_length_is_its_point() {
    let origin = origins()[0];
    let region = Region::circle(origin, 10.0).unwrap();
    let outside = origin.moved(10.005, 0.0);
    assert!(region.meets_line(origin, origin));
    assert!(!region.meets_line(outside, outside));
}

fn offset() -> impl Strategy<Value = Offset> {
    (-3_500.0..3_500.0, -3_500.0..3_500.0)
}

fn region_around(origin: Point) -> impl Strategy<Value = Region> {
    let spot = move || offset().prop_map(move |(east, north)| origin.moved(east, north));
    let spots = move |count| prop::collection::vec(spot(), count);
    prop_oneof![
        (spot(), 10.0..3_000.0).prop_map(|(centre, radius)| Region::circle(centre, radius)),
        (spots(33..60), 10.0..200.0).prop_map(|(centres, radius)| Region::circles(&centres, radius)),
        (spots(2..5), 5.0..500.0).prop_map(|(line, width)| Region::corridor(&line, width)),
        spots(3..12).prop_map(|ring| Region::polygon(vec![ring])),
        (spot(), 500.0..3_000.0)
            .prop_map(|(centre, size)| Region::polygon(vec![square(centre, size), square(centre, size * 0.9)])),
    ]
    .prop_map(Result::unwrap)
}

fn region_and_way() -> impl Strategy<Value = (Region, Point, Point)> {
    prop::sample::select(origins()).prop_flat_map(|origin| {
        let except = prop::option::of(region_around(origin));
        (region_around(origin), except, offset(), offset()).prop_map(move |(mut region, except, from, to)| {
            if let Some(except) = except {
                region = region.minus(&except).unwrap();
            }
            (region, origin.moved(from.0, from.1), origin.moved(to.0, to.1))
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn ways_agree_with_dense_sampling((region, from, to) in region_and_way()) {
        const STEPS: u32 = 2_000;
        let samples: Vec<_> = (0..=STEPS).map(|step| along(from, to, f64::from(step) / f64::from(STEPS))).collect();
        let half_step = from.distance(to) / f64::from(STEPS) / 2.0;
        let meets = region.meets_line(from, to);
        prop_assert_eq!(meets, region.meets_line(to, from));
        if meets {
            prop_assert!(samples.iter().any(|sample| region.side(*sample, half_step + 0.05) != Side::Outside));
        } else {
            prop_assert!(!samples.iter().any(|sample| region.contains(*sample)));
        }
    }
}
