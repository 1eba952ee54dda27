//! What a phone with decoys hears from the real engine. `--nocapture` shows the shares in docs/privacy.md.

use std::time::Duration;

use lamqtt_client::privacy::{Fix, Method, Settings};
use lamqtt_client::protocol::*;
use lamqtt_client::{ClientEvent, Config, Core, Input, Memory};
use lamqtt_engine::Engine;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const PHONES: u8 = 10;
const SECONDS: u64 = 600;
const NOTICE_RADIUS: f64 = 50.0;
/// Standing, walking and driving, in metres a second.
const SPEEDS: [f64; 3] = [0.0, 1.4, 14.0];

fn settings(method: Method, dummies: u8) -> Settings {
    let mut settings = Settings::from(method);
    settings.dummies = dummies.try_into().unwrap();
    settings.burst = true;
    settings
}

fn phone(privacy: &Settings, seed: u8) -> Core {
    let mut config = Config::new("a".parse().unwrap(), vec!["t".parse().unwrap()]);
    config.privacy = privacy.clone();
    Core::new(config, Memory::default(), [seed; 32])
}

fn home() -> Point {
    Point::new(44.493_812, 11.343_057).unwrap()
}

/// Carries messages both ways, and counts the alerts.
fn exchange(core: &mut Core, engine: &mut Engine, now: Time) -> usize {
    while let Some(request) = core.poll_request() {
        engine.handle(request, now).unwrap();
    }
    while let Some(delivery) = engine.poll_delivery() {
        core.handle_input(Input::Reply(Reply::Notification(delivery.notification)), now);
    }
    std::iter::from_fn(|| core.poll_event()).filter(|event| matches!(event, ClientEvent::Alert(_))).count()
}

/// A notice with `ttl` 0 that has the user anywhere in its circle.
fn notice_around(user: Point, rng: &mut StdRng) -> Notice {
    let distance = 0.99 * NOTICE_RADIUS * rng.random::<f64>().sqrt();
    let (east, north) = rng.random_range(0.0..std::f64::consts::TAU).sin_cos();
    let region = Region::circle(user.moved(distance * east, distance * north), NOTICE_RADIUS).unwrap();
    let mut notice = Notice::new("t".parse().unwrap(), Content::new("now").unwrap(), region);
    notice.ttl = Some(Duration::ZERO);
    notice
}

/// Each second brings a fix that is up to 5 m off on each axis, and a notice. The user turns once a minute.
fn percent_heard(privacy: &Settings, speed: f64) -> f64 {
    let mut heard = 0;
    for seed in 0..PHONES {
        let mut core = phone(privacy, seed);
        let mut engine = Engine::default();
        let mut rng = StdRng::seed_from_u64(seed.into());
        let mut user = home();
        let mut heading = 0.0_f64;
        core.handle_input(Input::Connected, Time::default());
        core.handle_input(Input::Replayed(Reply::Online(Online::default())), Time::default());
        for second in 0..SECONDS {
            let now = Time::from_millis(second * 1000);
            if second % 60 == 0 {
                heading += rng.random_range(-1.5..1.5);
            }
            user = user.moved(speed * heading.sin(), speed * heading.cos());
            let fix = user.moved(rng.random_range(-5.0..5.0), rng.random_range(-5.0..5.0));
            core.handle_fix(Some(Fix::new(fix)), now);
            exchange(&mut core, &mut engine, now);
            engine.handle(Request::Publish(Id::anonymous(), notice_around(fix, &mut rng)), now).unwrap();
            heard += exchange(&mut core, &mut engine, now);
        }
    }
    100.0 * heard as f64 / (f64::from(PHONES) * SECONDS as f64)
}

fn measure(name: &str, privacy: &Settings) -> [f64; 3] {
    let heard = SPEEDS.map(|speed| percent_heard(privacy, speed));
    println!("{name}: {heard:.1?}");
    heard
}

#[test]
fn with_bursts_nine_in_ten_transient_notices_are_heard() {
    let modes = [
        ("3 decoys", settings(Method::Routes, 3)),
        ("7 decoys", settings(Method::Routes, 7)),
        ("auto", settings(Method::Auto, 0)),
        ("3 dummies", settings(Method::Dummies, 3)),
    ];
    let heard = modes.map(|(name, privacy)| measure(name, &privacy));
    assert!(heard.as_flattened().iter().all(|percent| *percent >= 90.0), "{heard:?}");
}

#[test]
fn without_bursts_they_are_heard_only_while_the_last_report_is_the_users() {
    let mut paced = settings(Method::Routes, 3);
    paced.burst = false;
    let [standing, walking, _] = measure("3 decoys, no bursts", &paced);
    assert!((15.0..30.0).contains(&standing) && (15.0..30.0).contains(&walking));
}

#[test]
fn area_mode_hears_all_and_an_exact_point_lags_behind_a_car() {
    assert_eq!(measure("area", &settings(Method::Area, 0)), [100.0; 3]);
    let [_, walking, driving] = measure("off", &settings(Method::Off, 0));
    assert!(walking > 80.0 && driving < 50.0);
}

#[test]
fn a_phone_that_moves_while_offline_is_not_at_rest() {
    let mut privacy = settings(Method::Routes, 3);
    privacy.rest = true;
    let mut core = phone(&privacy, 1);
    core.handle_fix(Some(Fix::new(home())), Time::default());
    core.handle_input(Input::Connected, Time::default());
    core.handle_input(Input::Disconnected(lamqtt_client::Failure::TakenOver), Time::default());
    for second in 1..=120 {
        let now = Time::from_millis(second * 1000);
        core.handle_fix(Some(Fix::new(home().moved(1.4 * second as f64, 0.0))), now);
        assert!(!core.status(now).at_rest, "after {second} s");
    }
}
