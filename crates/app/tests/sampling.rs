//! How much GPS a phone in a pocket uses along a track, and whether that costs it a notice.
//!
//! `SAMPLING_TRACKS` names recorded tracks, as in `PATH`, to use in place of the made-up ones.

mod common;

use std::f64::consts::TAU;

use common::{World, notice, spot};
use lamqtt_files::{Document, Pace, Replay, Track};
use lamqtt_protocol::{Point, Region};
use nearcast_view::Method;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const RUNS: u64 = 20;
/// Those of the paper's scenario, which has 20 sources in 8 km².
const NOTICES_PER_KM2: f64 = 2.5;
const RADIUS: f64 = 300.0;
/// In metres. A fix is off by up to this much, and says so.
const PRECISE: f64 = 8.0;
const ROUGH: f64 = 40.0;
/// In seconds, from switching GPS on to its first fix.
const GPS_START: u32 = 8;
/// A notice is owed to someone who was this many seconds in it, by more than a precise fix can be off.
const OWED_AFTER: u32 = 5;

#[derive(Default)]
struct Outcome {
    /// Those in which GPS was on, its start included.
    gps_seconds: u32,
    precise_fixes: u32,
    owed: usize,
    missed: usize,
    /// Shown to someone who never came within a precise fix's error of it.
    false_alerts: usize,
}

#[test]
fn area_mode_needs_a_fraction_of_the_precise_fixes_and_misses_no_notice() {
    println!("| Track | Notices a km² | Precise fixes % | GPS time % | Owed | Missed | False |");
    let mut faults = 0;
    let mut shares = Vec::new();
    for (name, track) in tracks() {
        // With decoys the app asks for a precise fix each 5 s while it moves, whatever is near.
        let always = measure(&track, Method::Decoys, 0.0);
        for density in [0.0, NOTICES_PER_KM2 / 5.0, NOTICES_PER_KM2] {
            let Outcome { gps_seconds, precise_fixes, owed, missed, false_alerts } =
                measure(&track, Method::Area, density);
            faults += missed + false_alerts;
            let fixes = 100 * precise_fixes / always.precise_fixes;
            let time = 100 * gps_seconds / always.gps_seconds;
            println!("| {name} | {density} | {fixes} | {time} | {owed} | {missed} | {false_alerts} |");
            assert_eq!(owed > 0, density > 0.0);
            shares.push((density, fixes));
        }
    }
    assert_eq!(faults, 0);
    // At the paper's density notices cover half the ground, so the phone is seldom far from a border.
    let limit = |density: f64| if density < NOTICES_PER_KM2 { 25 } else { 65 };
    assert!(shares.iter().all(|(density, share)| *share <= limit(*density)), "{shares:?}");
}

#[test]
fn a_phone_at_rest_looks_more_often_where_a_car_could_cross_a_notice_between_two_fixes() {
    for (east, seconds) in [(250.0, 10), (450.0, 30)] {
        let mut world = World::joined(0);
        world.publish(notice("n", "n", spot(east)));
        for _ in 0..30 {
            world.wait(5);
            world.go(spot(0.0));
        }
        let sampling = world.phone.sampling.unwrap();
        assert_eq!((sampling.interval.as_secs(), sampling.precise), (seconds, false));
    }
}

fn tracks() -> Vec<(String, Replay)> {
    let Some(paths) = std::env::var_os("SAMPLING_TRACKS") else {
        return vec![("walking".into(), winding(1.4)), ("cycling".into(), winding(5.0))];
    };
    let read = |path: std::path::PathBuf| {
        let track = Document::open(&path).unwrap().track().unwrap();
        (path.file_stem().unwrap().display().to_string(), track.replay(Pace::Speed(1.4)))
    };
    std::env::split_paths(&paths).map(read).collect()
}

/// About half an hour at this many metres a second.
fn winding(speed: f64) -> Replay {
    let start = Point::new(44.49, 11.34).unwrap();
    let point = |step: f64| start.moved(24.0 * speed * step, 150.0 * speed * (step / 6.0).sin());
    Track::new((0..60).map(f64::from).map(point).collect()).unwrap().replay(Pace::Speed(speed))
}

fn measure(track: &Replay, method: Method, density: f64) -> Outcome {
    let way: Vec<Point> = (0..=track.seconds() as u32).map(|second| track.at(second.into())).collect();
    let mut outcome = Outcome::default();
    for seed in 0..RUNS {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut world = World::joined(seed);
        world.edit_profile(|profile| profile.privacy.method = method);
        let centres = scatter(&way, density, &mut rng);
        for (index, centre) in centres.iter().enumerate() {
            let mut notice = notice(&format!("n{index}"), &index.to_string(), *centre);
            notice.region = Region::circle(*centre, RADIUS).unwrap();
            world.publish(notice);
        }
        travel(&mut world, &way, &mut rng, &mut outcome);
        judge(&world.shown(), &centres, &way, &mut outcome);
    }
    outcome
}

/// Evenly at random, over a square that holds every notice that the way could touch.
fn scatter(way: &[Point], density: f64, rng: &mut StdRng) -> Vec<Point> {
    let middle = way[way.len() / 2];
    let reach = way.iter().map(|point| point.distance(middle)).fold(0.0, f64::max) + 2.0 * RADIUS;
    let count = (density * (2.0 * reach / 1000.0).powi(2)).round() as usize;
    (0..count).map(|_| middle.moved(rng.random_range(-reach..reach), rng.random_range(-reach..reach))).collect()
}

/// Gives the app the fixes that it asks for, as a phone would.
fn travel(world: &mut World, way: &[Point], rng: &mut StdRng, outcome: &mut Outcome) {
    let mut gps_on_for = 0;
    let mut since_fix = u64::MAX;
    for point in way {
        world.wait(1);
        let sampling = world.phone.sampling.unwrap();
        gps_on_for = if sampling.precise { gps_on_for + 1 } else { 0 };
        outcome.gps_seconds += u32::from(sampling.precise);
        since_fix = since_fix.saturating_add(1);
        let is_starting = sampling.precise && gps_on_for < GPS_START;
        if is_starting || since_fix < sampling.interval.as_secs() {
            continue;
        }
        since_fix = 0;
        outcome.precise_fixes += u32::from(sampling.precise);
        let accuracy = if sampling.precise { PRECISE } else { ROUGH };
        let error = accuracy * rng.random::<f64>().sqrt();
        let (north, east) = rng.random_range(0.0..TAU).sin_cos();
        world.go_roughly(point.moved(error * east, error * north), accuracy);
    }
}

fn judge(shown: &[String], centres: &[Point], way: &[Point], outcome: &mut Outcome) {
    for (index, centre) in centres.iter().enumerate() {
        let is_within = |metres: f64| move |point: &Point| point.distance(*centre) <= metres;
        let mut stays = way.windows(OWED_AFTER as usize + 1);
        let is_owed = stays.any(|stay| stay.iter().all(is_within(RADIUS - PRECISE)));
        let is_shown = shown.contains(&index.to_string());
        outcome.owed += usize::from(is_owed);
        outcome.missed += usize::from(is_owed && !is_shown);
        outcome.false_alerts += usize::from(is_shown && !way.iter().any(is_within(RADIUS + PRECISE)));
    }
}
