//! Where a warning applies.

use std::sync::Arc;

use lamqtt_feeds::{Rules, Shapes};
use lamqtt_protocol::{Point, Region};
use lamqtt_testkit::Cap;

use crate::{covers, notices, notices_under, now, only, published, snapshot, warning};

fn within(area: &str) -> Cap {
    Cap::alert("a").but(Cap::WEST, area)
}

fn code(scheme: &str, value: &str) -> String {
    format!("<geocode><valueName>{scheme}</valueName><value>{value}</value></geocode>")
}

/// Each is a circle of 10 km at this longitude on the equator.
fn knowing(codes: &[(&str, &str, f64)]) -> Rules {
    let mut shapes = Shapes::default();
    for (scheme, code, lon) in codes {
        shapes.insert(scheme, code, Region::circle(Point::new(0.0, *lon).unwrap(), 10_000.0).unwrap());
    }
    let mut rules = Rules::default();
    rules.shapes = Arc::new(shapes);
    rules
}

#[test]
fn an_area_is_the_union_of_its_shapes_and_a_radius_is_in_kilometres() {
    let notice = only(within(&format!("{}<polygon/></area><area><circle>0,30 111</circle>", Cap::EAST)));
    assert!(covers(&notice, 44.5, 12.5) && covers(&notice, 0.0, 30.99) && !covers(&notice, 0.0, 31.01));
    assert_eq!(warning(&notice).reach, None);
}

#[test]
fn a_point_gets_a_reach_that_the_warning_states() {
    let notice = only(within("<circle>0,30 0.0</circle>"));
    assert!(covers(&notice, 0.0, 30.08) && !covers(&notice, 0.0, 30.1) && warning(&notice).reach == Some(10_000));
}

#[test]
fn sloppy_rings_are_read_as_they_were_meant() {
    let expected = only(Cap::alert("a")).region;
    for ring in [
        "44,11\n\t45,11\t45,12 44,12",
        "44, 11 45, 11 45, 12 44, 12",
        "44,11,0 45,11,0 45,12,0 44,12,0",
        "((44,11 45,11 45,12 44,12))",
    ] {
        assert_eq!(only(within(&format!("<polygon>{ring}</polygon>"))).region, expected, "{ring}");
    }
    for ring in ["44,5,11,5 45,5,11,5 45,5,12,5", "44,11 45,11 45", "44,11 45,11", "44,11 NaN,11 45,12", "north"] {
        assert!(notices(within(&format!("<polygon>{ring}</polygon>"))).is_empty(), "{ring}");
    }
}

#[test]
fn holes_are_outside_and_an_island_in_one_is_inside() {
    let excluded = code("EXCLUDE_POLYGON", "44.2,11.2 44.8,11.2 44.8,11.8 44.2,11.8 44.2,11.2");
    let dwd = only(within(&format!("{}{excluded}</area><area><circle>44.5,11.5 1</circle>", Cap::WEST)));
    assert!(covers(&dwd, 44.1, 11.1) && !covers(&dwd, 44.3, 11.3) && covers(&dwd, 44.5, 11.5));

    let run_on =
        "44,11 45,11 45,12 44,12 44),11 44.4,(11.2 44.8,11.5 44.4,11.8 44.4),11.2 44.1,(11.7 44.2,11.8 44.1,11.9";
    let gdacs = only(within(&format!("<polygon>{run_on}</polygon>")));
    assert!(!covers(&gdacs, 44.5, 11.5) && !covers(&gdacs, 44.12, 11.8) && covers(&gdacs, 44.2, 11.3));
}

#[test]
fn a_ring_may_cross_the_antimeridian_either_way() {
    for ring in ["-10,179 -10,-179 -12,-179 -12,179", "-10,179 -10,181 -12,181 -12,179"] {
        let notice = only(within(&format!("<polygon>{ring}</polygon>")));
        assert!(covers(&notice, -11.0, -179.5) && covers(&notice, -11.0, 179.5) && !covers(&notice, -11.0, 0.0));
    }
}

#[test]
fn where_a_storm_has_been_is_no_part_of_its_warning() {
    let outline =
        |state| within(&format!("{}</area><area>{}{}", Cap::WEST, Cap::EAST, code("layer:EC:DLC:1.1", state)));
    assert_eq!(["issued", "ended"].map(|state| covers(&only(outline(state)), 44.5, 12.5)), [true, false]);
}

#[test]
fn codes_are_placed_by_the_finest_scheme_that_has_shapes() {
    let alert = within(&(code("FIPS6", "004013") + &code("UGC", "AZZ1 AZZ2")));
    let places = |rules| {
        let notices = notices_under(rules, &alert);
        [1.0, 2.0, 3.0].map(|lon| notices.iter().any(|notice| covers(notice, 0.0, lon)))
    };
    assert_eq!(
        places(knowing(&[("ugc", "azz1", 1.0), ("UGC", "AZZ2", 2.0), ("SAME", "4013", 3.0)])),
        [true, true, false]
    );
    assert_eq!(places(knowing(&[("SAME", "04013", 3.0)])), [false, false, true]);
    assert_eq!(places(knowing(&[("UGC", "AZZ1", 1.0), ("SAME", "4013", 3.0)])), [true, false, false]);
}

#[test]
fn what_cannot_be_placed_is_counted_and_never_widened() {
    let count = |area: String| {
        let found = snapshot("feed", within(&area).to_string().as_bytes(), knowing(&[("EMMA_ID", "A", 1.0)]), now());
        (found.tally.unplaced, published(found, now()).len())
    };
    assert_eq!(count(code("EMMA_ID", "A")), (0, 1));
    assert_eq!(count(code("EMMA_ID", "A") + &code("EMMA_ID", "B")), (1, 1));
    assert_eq!(count(code("EMMA_ID", "B")), (1, 0));
    assert_eq!(count(String::new()), (1, 0));
    assert_eq!(count(format!("<polygon>1,2</polygon>{}", code("EMMA_ID", "A"))), (1, 0));
    assert_eq!(count(format!("{}</area><area>{}", Cap::WEST, code("WARNCELLID", "8"))), (0, 1));
}

#[test]
fn an_area_too_large_for_one_notice_becomes_several() {
    let ring = |lon: f64| {
        let angles = (0..80_000).map(|step| (f64::from(step) * std::f64::consts::TAU / 80_000.0).sin_cos());
        let pairs: Vec<String> = angles.map(|(north, east)| format!("{north:.6},{:.6}", lon + east)).collect();
        format!("<polygon>{}</polygon>", pairs.join(" "))
    };
    let found = notices(within(&[10.0, 20.0, 30.0].map(ring).concat()));
    assert!([10.0, 20.0, 30.0].iter().all(|lon| found.iter().filter(|notice| covers(notice, 0.0, *lon)).count() == 1));
}
