//! What each mechanism lets out, anywhere on Earth.

use std::collections::BTreeSet;
use std::time::Duration;

use lamqtt_privacy::*;
use lamqtt_protocol::{Place, Point, Region, Time};

fn places() -> [Point; 5] {
    [
        (44.493_812, 11.343_057),
        (-33.900_123, -70.600_456),
        (-16.800_001, 179.999_901),
        (89.998_761, 40.000_001),
        (0.0, 0.0),
    ]
    .map(|(lat, lon)| Point::new(lat, lon).unwrap())
}

fn settings(method: Method, dummies: u8, digits: u8) -> Settings {
    let mut settings = Settings::from(method);
    settings.dummies = dummies.try_into().unwrap();
    settings.digits = digits.try_into().unwrap();
    settings.burst = true;
    settings
}

fn veil(settings: Settings, seed: u8) -> Veil {
    Veil::new(settings, Memory::default(), [seed; 32])
}

fn reports(veil: &mut Veil, at: Point, second: u64) -> Vec<Place> {
    veil.handle_fix(Fix::new(at));
    std::iter::from_fn(|| veil.poll_report(Time::from_millis(second * 1000))).collect()
}

fn points(veil: &mut Veil, at: Point, second: u64) -> Vec<Point> {
    let point = |place| if let Place::Point(point) = place { point } else { panic!("an area") };
    reports(veil, at, second).into_iter().map(point).collect()
}

fn key(point: &Point) -> String {
    format!("{:.6},{:.6}", point.lat(), point.lon())
}

fn set(points: &[Point]) -> BTreeSet<String> {
    points.iter().map(key).collect()
}

fn relaunched(veil: &Veil, settings: Settings) -> Veil {
    Veil::new(settings, serde_json::from_str(&serde_json::to_string(veil.memory()).unwrap()).unwrap(), [99; 32])
}

#[test]
fn perturbation_keeps_exactly_d_decimals() {
    for home in places() {
        for digits in 0..=6 {
            let mut veil = veil(settings(Method::Perturb, 0, digits), 1);
            let sent: Vec<_> = (0..200).flat_map(|step| points(&mut veil, home, step * 10)).collect();
            let kept = |decimals: u8| {
                let cut = |degrees: f64| format!("{degrees:011.6}")[..5 + usize::from(decimals)].to_owned();
                sent.iter().all(|point| cut(point.lat()) == cut(home.lat()) && cut(point.lon()) == cut(home.lon()))
            };
            assert!(kept(digits) && (digits == 6 || !kept(digits + 1)));
        }
    }
}

#[test]
fn each_step_holds_the_truth_once_in_any_of_its_slots() {
    for method in [Method::Dummies, Method::Routes] {
        let mut paced = settings(method, 3, 1);
        let home = places()[0];
        paced.burst = false;
        let mut veil = veil(paced, 2);
        let sent: Vec<_> = (0..16_000).map(|second| points(&mut veil, home, second)).collect();
        assert!(sent.iter().enumerate().all(|(second, sent)| sent.len() == usize::from(second % 10 == 0)));
        let mut slots = [0; 4];
        for step in sent.concat().chunks(4) {
            assert_eq!(step.iter().filter(|point| **point == home).count(), 1);
            slots[step.iter().position(|point| *point == home).unwrap()] += 1;
        }
        assert!(slots.iter().all(|count| (70..130).contains(count)), "{slots:?}");
        let mean = sent.concat().iter().map(|point| point.distance(home)).sum::<f64>() / 1600.0;
        assert!((veil.score().pp_metres().unwrap() - mean).abs() < 1e-6);
    }
}

#[test]
fn decoys_move_exactly_as_far_as_the_user_in_the_same_step() {
    for (seed, home) in places().into_iter().enumerate() {
        let mut veil = veil(settings(Method::Routes, 7, 1), seed as u8);
        let mut at = home.moved(1.0, 1.0);
        let mut before = Vec::new();
        for (step, metres) in [0.0, 40.0, 0.0, 3.0, 90.0, 15.0, 0.0].into_iter().enumerate() {
            at = at.moved(metres * (step as f64).sin(), metres * (step as f64).cos());
            let now = points(&mut veil, at, step as u64 * 10);
            assert_eq!(set(&now).len(), 8);
            let stride = |point: &Point| now.iter().map(|next| next.distance(*point)).fold(f64::MAX, f64::min);
            for point in &before {
                assert!((stride(point) - metres).abs() < 1.6 && (stride(point) - stride(&before[0])).abs() < 0.3);
            }
            before = now;
        }
    }
}

#[test]
fn decoys_come_home_too_after_a_relaunch() {
    let home = places()[0];
    let routes = settings(Method::Routes, 3, 2);
    let mut first = veil(routes.clone(), 3);
    let homes = set(&points(&mut first, home, 0));
    assert!(set(&points(&mut first, home.moved(50_000.0, 0.0), 10)).is_disjoint(&homes));
    assert_eq!(set(&points(&mut relaunched(&first, routes), home, 0)), homes);
}

#[test]
fn a_receiver_with_five_decimals_does_not_leave_the_user_alone_with_round_numbers() {
    let mut veil = veil(settings(Method::Routes, 7, 1), 4);
    let mut round = |step: u32| {
        let fix = Point::new(f64::from(4_449_381 + 7 * step) / 1e5, 11.34306).unwrap();
        points(&mut veil, fix, u64::from(step) * 10)
            .iter()
            .filter(|point| key(point).ends_with('0') && key(point).contains("0,"))
            .count()
    };
    assert_eq!(round(0), 8);
    assert!((1..=100).map(round).sum::<usize>() < 20);
}

#[test]
fn under_self_tuning_the_floor_is_there_in_every_epoch_and_learning_persists() {
    let home = places()[0];
    let auto = settings(Method::Auto, 0, 0);
    let mut veil = veil(auto.clone(), 5);
    let steps: Vec<_> = (0..1_000).map(|step| set(&points(&mut veil, home, step * 10))).collect();
    assert_eq!(steps.iter().map(BTreeSet::len).collect::<BTreeSet<_>>(), [2, 4, 8].into());
    assert_eq!(steps.into_iter().reduce(|a, b| &a & &b).unwrap().len(), 2);
    for (mut veil, exploring) in [(relaunched(&veil, auto.clone()), false), (self::veil(auto, 5), true)] {
        points(&mut veil, home, 0);
        assert_eq!(veil.tuning().unwrap().exploring, exploring);
    }
}

fn area(place: &Place) -> &Region {
    if let Place::Area(area) = place { area } else { panic!("a point left the phone") }
}

#[test]
fn area_mode_always_covers_the_user_and_speaks_rarely() {
    for (home, speed) in places().into_iter().flat_map(|home| [(home, 1.5), (home, 35.0)]) {
        let mut veil = veil(Settings::default(), 6);
        let mut sent = Vec::new();
        for second in 0..(6_000.0 / speed) as u64 {
            let at = home.moved(second as f64 * speed * 0.6, second as f64 * speed * 0.8);
            sent.extend(reports(&mut veil, at, second));
            assert!(area(sent.last().unwrap()).contains(at));
        }
        assert!((4..25).contains(&sent.len()), "{}", sent.len());
    }
}

#[test]
fn everyone_in_a_cell_reports_the_same_area_and_leaves_it_at_a_different_moment() {
    let home = places()[0];
    let first = |at: Point, seed| reports(&mut veil(Settings::default(), seed), at, 0).remove(0);
    let centre = area(&first(home, 0)).anchor();
    assert_eq!(first(centre.moved(-480.0, 480.0), 1), first(centre.moved(480.0, -480.0), 2));
    let changes: BTreeSet<_> = (0..20)
        .map(|seed| {
            let mut veil = veil(Settings::default(), seed);
            let cell = reports(&mut veil, centre, 0);
            (1..999)
                .find(|second| {
                    reports(&mut veil, centre.moved(0.0, *second as f64), *second).iter().any(|sent| *sent != cell[0])
                })
                .unwrap()
        })
        .collect();
    assert!(changes.len() > 10 && changes.iter().all(|metres| (540..650).contains(metres)), "{changes:?}");

    let mut jittering = veil(Settings::default(), 7);
    let sent: Vec<_> =
        (0..3_600).flat_map(|s| reports(&mut jittering, centre.moved(0.0, 480.0 + (s % 2 * 40) as f64), s)).collect();
    assert!(sent.len() == 12 && sent.iter().all(|place| *place == sent[0]));
    assert_eq!(reports(&mut relaunched(&jittering, Settings::default()), centre.moved(0.0, 520.0), 0), sent[..1]);
}

#[test]
fn laplace_noise_has_the_right_spread_and_home_keeps_its_point() {
    let home = places()[0];
    let laplace = Settings::from(Method::Laplace);
    let mut veil = veil(laplace.clone(), 8);
    let at_home: Vec<_> =
        (0..50).flat_map(|step| points(&mut veil, home.moved((step % 9) as f64, 0.0), step * 10)).collect();
    assert_eq!(set(&at_home).len(), 1);
    let errors: Vec<_> = (50..2_050)
        .map(|step| {
            let at = home.moved(step as f64 * 100.0, 0.0);
            points(&mut veil, at, step * 10)[0].distance(at)
        })
        .collect();
    assert!((errors.iter().sum::<f64>() / 2_000.0 - 300.0).abs() < 15.0);
    let within_mean = errors.iter().filter(|metres| **metres < 300.0).count() as f64 / 2_000.0;
    assert!((within_mean - (1.0 - 3.0 * (-2.0_f64).exp())).abs() < 0.03);
    assert_eq!(points(&mut relaunched(&veil, laplace), home, 0), at_home[..1]);
}

#[test]
fn at_rest_one_heartbeat_covers_every_route_and_moving_ends_it_at_once() {
    let home = places()[0];
    let mut resting = settings(Method::Routes, 3, 1);
    resting.rest = true;
    let mut veil = veil(resting, 9);
    veil.set_position_ttl(Duration::from_secs(600));
    let routes = points(&mut veil, home, 0);
    for second in 1..=60 {
        reports(&mut veil, home, second);
    }
    let sent: Vec<_> =
        (61..=1_060).flat_map(|second| reports(&mut veil, home.moved((second % 20) as f64, 0.0), second)).collect();
    assert!(sent.len() == 5 && sent.iter().all(|place| routes.iter().all(|route| area(place).contains(*route))));
    assert_eq!(points(&mut veil, home.moved(40.0, 0.0), 1_061).len(), 4);
}

#[test]
fn reports_go_on_when_the_clock_is_set_back() {
    let mut veil = veil(Settings::from(Method::Off), 1);
    assert_eq!([9_000, 100, 105, 110].map(|second| points(&mut veil, places()[0], second).len()), [1, 1, 0, 1]);
}

#[test]
fn a_setting_out_of_range_is_refused_with_the_range() {
    assert_eq!("7".parse::<Digits>().unwrap_err().to_string(), "digits must be a whole number from 0 to 6");
    for gamma in ["-0.1", "1.01", "NaN", "high"] {
        assert_eq!(gamma.parse::<Gamma>().unwrap_err().to_string(), "gamma must be a number from 0 to 1");
    }
    assert!(serde_json::from_str::<Dummies>("32").is_err());
}

#[test]
fn movement_counts_while_nothing_is_reported() {
    let home = places()[0];
    let mut resting = settings(Method::Routes, 3, 1);
    resting.rest = true;
    let mut veil = veil(resting, 10);
    reports(&mut veil, home, 0);
    let mut is_at_rest = |metres: u64, second: u64| {
        let now = Time::from_millis(second * 1000);
        veil.handle_fix(Fix::new(home.moved(metres as f64, 0.0)));
        veil.track_movement(now);
        veil.is_at_rest(now)
    };
    assert!(!(1..=200).any(|second| is_at_rest(2 * second, second)), "walking");
    assert!(is_at_rest(400, 260), "standing");
    assert!(!is_at_rest(440, 261), "walking on");
}
