//! Areas of interest, exclusions and GLP.

use lamqtt_protocol::*;

fn spot(east: f64, north: f64) -> Point {
    Point::new(60.0, 25.0).unwrap().moved(east, north)
}

fn circle(east: f64, north: f64, radius: f64) -> Region {
    Region::circle(spot(east, north), radius).unwrap()
}

fn excluded(region: Region) -> Area {
    let mut area = Area::new(region);
    area.exclude = true;
    area
}

fn glp(text: &str) -> Result<Glp, Error> {
    Glp::read(
        &text
            .split(' ')
            .map(|pair| pair.split_once('=').unwrap())
            .map(|(k, v)| (k.into(), v.into()))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn a_notice_matches_only_where_some_of_it_is_included_and_not_excluded() {
    let areas = vec![
        Area::new(circle(0.0, 0.0, 1000.0)),
        excluded(circle(-100.0, 0.0, 300.0)),
        excluded(circle(100.0, 0.0, 300.0)),
        excluded(circle(1000.0, 0.0, 200.0)),
    ];
    let interest = Interest::new(areas).unwrap();
    for (notice, matches) in [
        (circle(0.0, 0.0, 280.0), false),
        (circle(0.0, 0.0, 286.0), true),
        (circle(100.0, 0.0, 300.0), false),
        (circle(100.0, 0.0, 301.0), true),
        // It touches the included area and sticks out of the excluded one, but not in the same place.
        (circle(1150.0, 0.0, 170.0), false),
        (Region::corridor(&[spot(0.0, 0.0), spot(0.0, 5000.0)], 1.0).unwrap(), true),
        (circle(0.0, 1300.0, 290.0), false),
    ] {
        assert_eq!(interest.claim(&notice, None) == Claim::Area, matches, "{}", notice.geojson());
    }
}

#[test]
fn a_following_area_keeps_its_size_and_covers_a_whole_cell() {
    let interest =
        Interest::new(glp("gpl_rectangleDynamic=1;m;1;200;1000").unwrap().interest_areas().unwrap()).unwrap();
    for centre in [spot(0.0, 0.0), Point::new(-17.0, 180.0).unwrap(), Point::new(80.0, 0.0).unwrap()] {
        let reaches = |(east, north)| {
            interest.claim(&Region::circle(centre.moved(east, north), 1.0).unwrap(), Some(&Place::Point(centre)))
                == Claim::Area
        };
        assert_eq!([(499.0, 0.0), (503.0, 0.0), (0.0, -99.0), (0.0, -103.0)].map(reaches), [true, false, true, false]);
    }
    let cell = Place::Area(circle(0.0, 0.0, 700.0));
    assert_eq!(
        [1190.0, 1300.0].map(|east| interest.claim(&circle(east, 0.0, 1.0), Some(&cell))),
        [Claim::Area, Claim::None]
    );
    assert_eq!(interest.claim(&circle(0.0, 0.0, 1.0), None), Claim::None);
}

#[test]
fn accuracy_leaves_a_band_around_each_kind_of_border() {
    let square =
        Region::polygon(vec![vec![spot(-100.0, -100.0), spot(100.0, -100.0), spot(100.0, 100.0), spot(-100.0, 100.0)]])
            .unwrap();
    let corridor = Region::corridor(&[spot(0.0, -500.0), spot(0.0, 500.0)], 200.0).unwrap();
    let bitten = circle(0.0, 0.0, 5000.0).minus(&circle(1100.0, 0.0, 1000.0)).unwrap();
    for region in [circle(0.0, 0.0, 100.0), square, corridor, bitten] {
        let sides = [79.0, 81.0, 119.0, 121.0].map(|east| region.side(spot(east, 0.0), 20.0));
        assert_eq!(sides, [Side::Inside, Side::Unsure, Side::Unsure, Side::Outside]);
        assert_eq!(region.side(spot(3000.0, 0.0), 4000.0), Side::Unsure);
    }
}

#[test]
fn glp_is_read_in_every_unit_and_written_back() {
    let read = glp("glp_rectangleStatic=1;km;1;60;25;2;1 GPL_CIRCLESTATIC=2;dm;0;60;25;1005 gpl_lineStart=3;cm;1;61;25;900 gpl_lineEnd=4;m;1;61;26 other=x").unwrap();
    let region = read.region().unwrap().unwrap();
    let inside = [(990.0, 0.0), (0.0, 490.0), (0.0, 510.0), (100.0, 0.0), (101.0, 0.0)]
        .map(|(east, north)| region.contains(spot(east, north)));
    assert_eq!(inside, [true, true, false, false, true]);
    assert_eq!(Glp::read(&read.properties()).unwrap(), read);
}

#[test]
fn a_malformed_property_is_refused_by_name() {
    for (text, name, cause) in [
        ("gpl_circleStatic=1;m;1;60;25", "gpl_circleStatic", "id;unit;or;lat;lon;radius"),
        ("gpl_circleDynamic=1;miles;1;5", "gpl_circleDynamic", "`unit`"),
        ("gpl_circleDynamic=1;m;2;5", "gpl_circleDynamic", "`or`"),
        ("gpl_circleDynamic=1;m;1;-5", "gpl_circleDynamic", "`radius`"),
        ("gpl_current_pos=160.1234;25", "gpl_current_pos", "latitude"),
        ("gpl_triangle=1", "gpl_triangle", "no such key"),
        ("gpl_lineEnd=1;m;1;60;25", "gpl_lineEnd", "gpl_lineStart"),
        ("gpl_lineStart=1;m;1;60;25;5", "gpl_lineStart", "gpl_lineEnd"),
    ] {
        let error = glp(text).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(cause) && !error.contains("1234"), "{error}");
    }
}
