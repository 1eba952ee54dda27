//! The area that ends a burst.

use lamqtt_privacy::*;
use lamqtt_protocol::{Outline, Place, Point, Region, Time};

fn spot(east: f64, north: f64) -> Point {
    Point::new(44.493_812, 11.343_057).unwrap().moved(east, north)
}

fn bursts(method: Method, dummies: u8) -> Settings {
    let mut settings = Settings::from(method);
    settings.dummies = dummies.try_into().unwrap();
    settings.digits = 1.try_into().unwrap();
    settings.burst = true;
    settings
}

fn veil(settings: Settings) -> Veil {
    Veil::new(settings, Memory::default(), [1; 32])
}

/// The reports for a fix, and their closing area.
fn step(veil: &mut Veil, at: Point, second: u64) -> (Vec<Place>, Option<Region>) {
    veil.handle_fix(Fix::new(at));
    let reports = std::iter::from_fn(|| veil.poll_report(Time::from_millis(second * 1000))).collect();
    let area = veil.poll_closing_area().map(|place| match place {
        Place::Area(area) => area,
        Place::Point(_) => panic!("a point"),
    });
    (reports, area)
}

fn circles(area: &Region) -> (Vec<Place>, Vec<f64>) {
    let circle = |outline| match outline {
        Outline::Circle { centre, radius } => (Place::Point(centre), radius),
        _ => panic!("not a circle"),
    };
    area.outlines().map(circle).unzip()
}

fn radius(veil: &mut Veil, at: Point, second: u64) -> f64 {
    circles(&step(veil, at, second).1.unwrap()).1[0]
}

#[test]
fn it_repeats_the_points_in_their_order_with_one_radius_and_is_not_counted() {
    for method in [Method::Routes, Method::Dummies, Method::Auto] {
        let mut veil = veil(bursts(method, 3));
        let mut points = 0;
        for second in (0..1_000).step_by(10) {
            let (reports, area) = step(&mut veil, spot(second as f64, 0.0), second);
            let (centres, radii) = circles(&area.unwrap());
            assert_eq!(centres, reports);
            assert!(radii.iter().all(|radius| *radius == radii[0]));
            assert_eq!(veil.poll_closing_area(), None);
            points += reports.len() as u64;
        }
        assert_eq!(veil.score().sent, points);
    }
}

/// Three routes at different speeds, whatever the fix.
struct Scripted;

impl Scripted {
    fn at(route: usize, second: u64) -> Point {
        spot((route as u64 * second) as f64, 500.0 * route as f64)
    }
}

impl Mechanism for Scripted {
    fn report(&mut self, route: usize, context: &mut Context) -> Place {
        Place::Point(Self::at(route, context.now.millis() / 1000))
    }

    fn routes(&self) -> usize {
        3
    }
}

#[test]
fn it_is_the_same_whichever_route_is_the_user() {
    let areas = [0, 1, 2].map(|user| {
        let mut veil = Veil::with_mechanism(bursts(Method::Off, 0), Box::new(Scripted), [1; 32]);
        [0, 10, 20, 60].map(|second| step(&mut veil, Scripted::at(user, second), second).1.unwrap())
    });
    assert!(areas[0] == areas[1] && areas[1] == areas[2]);
}

#[test]
fn the_radius_follows_the_speed_up_to_a_limit() {
    let mut veil = veil(bursts(Method::Routes, 1));
    assert_eq!(radius(&mut veil, spot(0.0, 0.0), 0), 10.0);
    assert_eq!(radius(&mut veil, spot(0.0, 0.0), 10), 10.0);
    assert!((radius(&mut veil, spot(80.0, 0.0), 20) - 110.0).abs() <= 2.0);
    assert!((radius(&mut veil, spot(400.0, 0.0), 60) - 110.0).abs() <= 2.0, "the same speed, after a gap");
    assert_eq!(radius(&mut veil, spot(90_000.0, 0.0), 70), 2_000.0);
}

#[test]
fn there_is_none_where_the_last_report_covers_the_user_or_without_bursts() {
    let mut paced = bursts(Method::Routes, 3);
    paced.burst = false;
    for settings in [bursts(Method::Routes, 0), bursts(Method::Off, 3), bursts(Method::Area, 3), paced] {
        let mut veil = veil(settings.clone());
        assert!((0..100).all(|second| step(&mut veil, spot(0.0, 0.0), second).1.is_none()), "{settings:?}");
    }

    let mut resting = bursts(Method::Routes, 3);
    resting.rest = true;
    let mut veil = veil(resting);
    let closed: Vec<_> = (0..1_000).filter(|second| step(&mut veil, spot(0.0, 0.0), *second).1.is_some()).collect();
    assert_eq!(closed, [0, 10, 20, 30, 40, 50]);
}

#[test]
fn a_burst_that_was_cut_short_or_never_closed_leaves_nothing_behind() {
    let mut veil = veil(bursts(Method::Routes, 3));
    veil.handle_fix(Fix::new(spot(0.0, 0.0)));
    veil.poll_report(Time::default()).unwrap();
    assert_eq!(veil.poll_closing_area(), None);
    veil.report_again();
    while veil.poll_report(Time::default()).is_some() {}
    let (reports, area) = step(&mut veil, spot(50.0, 0.0), 10);
    assert_eq!(circles(&area.unwrap()).0, reports);
}
