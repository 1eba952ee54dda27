//! The flaws of real borders.

use lamqtt_geometry::{Point, Region};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

fn polygon(rings: Value) -> Region {
    Region::from_geojson(&json!({ "type": "Polygon", "coordinates": rings })).unwrap()
}

fn holds(region: &Region, lon: f64, lat: f64) -> bool {
    region.contains(Point::new(lat, lon).unwrap())
}

fn square() -> Value {
    json!([[11, 44], [12, 44], [12, 45], [11, 45]])
}

#[test]
fn a_ring_that_has_collapsed_is_left_out() {
    for collapsed in [
        json!([]),
        json!([[11.5, 44.5], [11.5, 44.5], [11.5, 44.5], [11.5, 44.5]]),
        json!([[11.5, 44.5], [11.6, 44.5], [11.6, 44.5], [11.5, 44.5]]),
        json!([[11.1, 44.1], [11.2, 44.2], [11.7, 44.7]]),
        json!([[11.1, 44.1], [11.2, 44.1], [11.2, 44.7], [11.2, 44.1]]),
        json!([[-180, -17], [180, -17], [180, -16.8]]),
    ] {
        let value = json!({ "type": "MultiPolygon", "coordinates": [[collapsed], [square(), collapsed]] });
        assert!(Region::from_geojson(&value).unwrap() == polygon(json!([square()])), "{collapsed}");
        assert_eq!(Region::remains_of_geojson(&value).unwrap().collapsed, 2);
        let alone = json!({ "type": "Polygon", "coordinates": [collapsed] });
        assert!(Region::remains_of_geojson(&alone).unwrap().region.is_none());
    }
}

#[test]
fn a_flat_polygon_alone_still_holds_its_border() {
    assert!(holds(&polygon(json!([[[0, 0], [1, 0], [2, 0]]])), 1.5, 0.0));
}

#[test]
fn an_island_cut_at_the_antimeridian_is_no_band_around_the_globe() {
    for side in [1.0, -1.0] {
        let mut ring = [[-180.0, -17.0], [180.0, -17.0], [179.8, -16.9], [180.0, -16.8]].map(|[x, y]| [x * side, y]);
        for _ in 0..ring.len() {
            ring.rotate_left(1);
            let island = polygon(json!([ring]));
            assert!(holds(&island, 179.95 * side, -16.9));
            assert!(!holds(&island, 30.0, -16.95) && !holds(&island, 179.0 * side, -16.9));
        }
    }
}

#[test]
fn a_box_around_the_globe_and_antarctica_stay_whole() {
    for east in [180.0, 180.000_000_000_000_06] {
        let band = polygon(json!([[[-180, -10], [east, -10], [east, 0], [east, 10], [-180, 10]]]));
        assert!(holds(&band, 30.0, 5.0) && !holds(&band, 30.0, 15.0));
    }
    let coast = json!([[-180, -70], [-60, -65], [60, -68], [179, -70]]);
    for rings in [
        json!([[[-180, -70], [-60, -65], [60, -68], [180, -70], [180, -90.000_000_000_000_03], [-180, -90]]]),
        json!([coast]),
        json!([[[-180, -89.999], [-60, -89.999], [60, -89.999]], coast]),
        json!([[[-180, -90], [-60, -90], [60, -90]], coast]),
    ] {
        let antarctica = polygon(rings);
        assert!(holds(&antarctica, 30.0, -80.0) && !holds(&antarctica, 30.0, -60.0));
    }
}

#[test]
fn small_crossings_are_repaired() {
    let twist = json!([[11, 44], [12.001, 44], [12, 43.999], [12, 45], [11, 45]]);
    // Two halves of equal size, with shores that overlap at the neck between them.
    let neck = json!([[0, 0], [1, 0.501], [2, 0], [2, 1], [1, 0.499], [0, 1]]);
    for (ring, crossings, inside) in [(twist, 1, [12.0002, 43.9998]), (neck, 2, [1.9, 0.5])] {
        let (repaired, found) = polygon(json!([ring])).untangled().unwrap();
        assert_eq!((found, repaired.self_crossing()), (crossings, None));
        assert!(holds(&repaired, inside[0], inside[1]));
    }
}

#[test]
fn a_bow_tie_is_not_repaired_even_beside_a_continent() {
    let continent = json!([[20, 0], [80, 0], [80, 60], [20, 60]]);
    let star = json!([[0, 1], [0.6, -0.8], [-0.95, 0.3], [0.95, 0.3], [-0.6, -0.8]]);
    for ring in [json!([[0, 0], [1, 1], [1, 0], [0, 1]]), json!([[0, 0], [1, 0.6], [1, 0.3], [0, 0.8]]), star] {
        let value = json!({ "type": "MultiPolygon", "coordinates": [[continent], [ring]] });
        assert_eq!(Region::from_geojson(&value).unwrap().untangled().unwrap_err().part, 1);
    }
    assert!(polygon(json!([[[0, 0], [0.001, 0.001], [0.001, 0], [0, 0.001]]])).untangled().is_err());
}

#[test]
fn a_radius_in_kilometres_is_not_taken_for_metres() {
    let circle = |unit| {
        let geometry = json!({ "type": "Point", "coordinates": [11, 44] });
        Region::from_geojson(
            &json!({ "type": "Feature", "geometry": geometry, "properties": { "radius": 1.5, "units": unit } }),
        )
    };
    assert!(circle("km").unwrap_err().to_string().contains("unit"));
    assert!(circle("km/h").is_ok());
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_repair_keeps_the_ground_of_the_even_odd_rule(
        scribble in prop::collection::vec((-1.0..1.0, -1.0..1.0), 4..12),
        probes in prop::collection::vec((-1.0..1.0, -1.0..1.0), 50),
        corner in prop::sample::select(vec![11.0, 180.0]),
        as_hole: bool,
    ) {
        let near = |(x, y): (f64, f64)| Point::wrapping(y * 0.003, corner + x * 0.003);
        let mut ring: Vec<Point> = scribble.into_iter().map(near).collect();
        ring.extend([(-100.0, 1.0), (-100.0, 100.0), (1.0, 100.0)].map(near));
        let outer = [(-200.0, -200.0), (200.0, -200.0), (200.0, 200.0), (-200.0, 200.0)].map(near).to_vec();
        let region = Region::polygon(if as_hole { vec![outer, ring] } else { vec![ring] }).unwrap();
        let (repaired, _) = region.untangled().unwrap();
        prop_assert_eq!(repaired.self_crossing(), None);
        for probe in probes.into_iter().map(near) {
            prop_assert_eq!(repaired.contains(probe), region.contains(probe));
        }
    }
}
