//! The map's arithmetic against known values.

use nearcast_view::map::*;

const BOLOGNA: LatLon = LatLon { lat: 44.4938, lon: 11.343 };

fn camera(zoom: f64) -> Camera {
    Camera { centre: BOLOGNA.world(), zoom, size: [390.0, 700.0] }
}

fn vertices(drawn: Option<Drawn>) -> Vec<[f64; 2]> {
    let Some(Drawn::Polygon { path } | Drawn::Corridor { path, .. }) = drawn else { panic!("{drawn:?}") };
    let numbers: Vec<f64> = path.trim_matches(['M', 'Z']).split(' ').map(|number| number.parse().unwrap()).collect();
    numbers.chunks(2).map(|pair| [pair[0], pair[1]]).collect()
}

#[test]
fn the_tiles_in_view_are_those_of_the_place() {
    let paths = |camera: Camera, max| camera.tiles(max).into_iter().map(Tile::path).collect::<Vec<_>>();
    assert_eq!(paths(Camera { size: [1.0, 1.0], ..camera(16.2) }, 19), ["16/34832/23704"]);
    assert_eq!(paths(camera(18.0), 10), ["10/544/370"]);
    assert_eq!(paths(Camera { centre: [1.0, 0.0], zoom: 2.0, size: [100.0, 100.0] }, 19), ["2/3/0", "2/0/0"]);
}

#[test]
fn what_is_under_the_fingers_stays_there() {
    let before = camera(15.0);
    let after = camera(15.0).moved([10.0, 20.0], [300.0, 500.0], 1.7);
    let held = LatLon::from_world(before.at([10.0, 20.0]));
    let pixel = after.frame().locate(held).unwrap();
    let shift = after.shift();
    assert!((pixel[0] + shift[0] - 300.0).abs() <= 0.5 && (pixel[1] + shift[1] - 500.0).abs() <= 0.5);
    assert_eq!((after.zoom, before.moved([0.0; 2], [0.0; 2], 99.0).zoom), (16.7, 20.0));
}

#[test]
fn the_scale_bar_and_grid_are_round_and_true() {
    let (pixels, label) = scale_bar(camera(16.0), nearcast_view::Words::default());
    let ends = [0.0, pixels].map(|x| LatLon::from_world(camera(16.0).at([x, 350.0])));
    assert!(label == "100\u{a0}m" && (ends[0].metres_to(ends[1]) - 100.0).abs() < 0.5);
    let [meridians, parallels] = grid(camera(16.0));
    assert_eq!(
        meridians.iter().map(|line| line.label.as_str()).collect::<Vec<_>>(),
        ["11.340° E", "11.342° E", "11.344° E", "11.346° E"]
    );
    let line = parallels.iter().find(|line| line.label == "44.494° N").unwrap();
    assert!((LatLon::from_world(camera(16.0).at([0.0, line.offset])).lat - 44.494).abs() < 1e-5);
}

#[test]
fn a_detailed_ring_is_thinned_from_afar_and_clipped_from_close() {
    let ([x, y], radius) = (BOLOGNA.world(), BOLOGNA.world_length(5_000.0));
    let ring = (0..=50_000)
        .map(|i| (f64::from(i) / 50_000.0 * std::f64::consts::TAU).sin_cos())
        .map(|(s, c)| [x + radius * c, y + radius * s]);
    let shape = Shape::Polygon { rings: vec![ring.collect()] };
    assert!((100..1_000).contains(&vertices(shape.draw(camera(11.0).frame())).len()));

    let from_inside = vertices(shape.draw(camera(19.0).frame()));
    let area: f64 =
        from_inside.windows(2).map(|edge| edge[0][0] * edge[1][1] - edge[1][0] * edge[0][1]).sum::<f64>() / 2.0;
    assert!(from_inside.len() < 16 && area == 934.0 * 1_244.0, "{from_inside:?}");
    assert_eq!(shape.draw(Camera { centre: [0.1, 0.5], ..camera(11.0) }.frame()), None);
}

#[test]
fn a_long_edge_keeps_its_slope_and_shapes_follow_across_the_antimeridian() {
    let camera = Camera { centre: [0.0, 0.5], zoom: 18.0, size: [400.0, 400.0] };
    let line = vertices(Shape::Corridor { line: vec![[0.98, 0.49], [1.02, 0.51]], width: 0.0 }.draw(camera.frame()));
    assert!(line.windows(2).any(|edge| edge == [[-472.0, -236.0], [472.0, 236.0]]), "{line:?}");
}
