//! What holds for a region, whichever parser accepted it.

use lamqtt_protocol::{Outline, Point, Region, Side, limits};

/// How many parts, and vertices of each, are probed.
const PROBES: usize = 4;

pub fn check(region: &Region) {
    let geojson = region.geojson();
    assert!(region.vertices() <= limits::REGION_VERTICES);
    let again: Region = serde_json::from_str(geojson).unwrap_or_else(|error| panic!("{error}: {geojson}"));
    assert_eq!(again.geojson(), geojson);

    assert!(region.boxes().next().is_some(), "{geojson}");
    for bounds in region.boxes() {
        assert!(-180.0 <= bounds.west && bounds.west <= bounds.east && bounds.east <= 180.0, "{geojson}");
        assert!(-90.0 <= bounds.south && bounds.south <= bounds.north && bounds.north <= 90.0, "{geojson}");
    }
    for point in probes(region) {
        check_point(region, &again, point);
    }
}

fn check_point(region: &Region, again: &Region, point: Point) {
    let case = || format!("{},{} and {}", point.lon(), point.lat(), region.geojson());
    let is_inside = region.contains(point);
    assert_eq!(again.contains(point), is_inside, "{}", case());
    assert_ne!(region.side(point, 20.0), if is_inside { Side::Outside } else { Side::Inside }, "{}", case());
    if is_inside {
        // A millimetre, since a box that is moved by a turn of the Earth is rounded.
        assert!(region.boxes().any(|bounds| bounds.grown(0.001).holds(point)), "{}", case());
        assert!(region.touches(&Region::circle(point, 500.0).unwrap()), "{}", case());
    }
}

fn probes(region: &Region) -> Vec<Point> {
    let mut points = vec![Point::wrapping(44.5, 11.3), Point::wrapping(90.0, 0.0), Point::wrapping(0.0, 180.0)];
    points.extend(region.anchors().take(PROBES));
    for outline in region.outlines().take(PROBES) {
        let vertices = match outline {
            Outline::Circle { centre, radius } => {
                points.push(centre.moved(0.7 * radius, 0.7 * radius));
                continue;
            }
            Outline::Corridor { line, .. } => line,
            Outline::Polygon { rings } => rings[0],
        };
        points.extend(vertices.iter().take(PROBES).map(|[lon, lat]| Point::wrapping(*lat, *lon)));
    }
    points
}
