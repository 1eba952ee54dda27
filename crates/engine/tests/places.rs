//! Visits and areas against a model that tries every client with every notice, and districts.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use lamqtt_engine::{Border, Districts, Engine};
use lamqtt_protocol::*;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

mod common;
use common::{Store, id};

#[derive(Default)]
struct Client {
    report: Option<(Place, f64)>,
    interest: Option<Interest>,
    visits: BTreeMap<usize, Option<Visit>>,
    got: BTreeSet<usize>,
}

impl Client {
    fn is_owed(&mut self, index: usize, notice: &Notice, now: Time) -> bool {
        let place = self.report.as_ref().map(|(place, _)| place);
        let claim = self.interest.as_ref().map_or(Claim::Position, |interest| interest.claim(&notice.region, place));
        let side = self.report.as_ref().map_or(Side::Unsure, |(place, accuracy)| place.side(&notice.region, *accuracy));
        let fired = notice.event.is_visit() && Visit::advance(self.visits.entry(index).or_default(), notice, side, now);
        let is_present =
            !notice.event.is_visit() && matches!(place, Some(Place::Point(point)) if notice.applies_at(*point));
        (fired && claim == Claim::Position)
            || ((claim == Claim::Area || (claim == Claim::Position && is_present)) && self.got.insert(index))
    }
}

#[test]
fn visits_and_areas_send_what_the_model_owes() {
    let events = [Event::In, Event::Out, Event::Enter, Event::Exit, Event::Dwell];
    let mut total = 0;
    for seed in 0..150 {
        let mut rng = StdRng::seed_from_u64(seed);
        let centre = [Point::new(44.5, 11.3), Point::new(-17.0, 180.0)][seed as usize % 2].clone().unwrap();
        let point = |rng: &mut StdRng, around: Point| {
            around.moved(rng.random_range(-1500.0..1500.0), rng.random_range(-1500.0..1500.0))
        };
        let circle = |rng: &mut StdRng, around: Point| {
            Region::circle(point(rng, around), rng.random_range(100.0..1200.0)).unwrap()
        };
        let mut engine = Engine::new(Duration::MAX);
        let mut store = Store::default();
        let mut now = Time::default();
        let mut clients = <[Client; 3]>::default();
        let mut notices = BTreeMap::<usize, Notice>::new();
        let subscription =
            |client: usize| Subscription::new(id(&client.to_string()), "t".parse().unwrap(), Mode::Plain);
        for client in 0..3 {
            engine.handle(Request::Subscribe(subscription(client)), now).unwrap();
        }
        for _ in 0..120 {
            let who = rng.random_range(0..3);
            let which = rng.random_range(0..5);
            match rng.random_range(0..20) {
                0 => {
                    store.settle(&mut engine);
                    engine = Engine::new(Duration::MAX);
                    engine.restore(store.snapshot(), now);
                    for client in &mut clients {
                        client.report = None;
                    }
                }
                1..4 => {
                    now = now + Duration::from_secs(20);
                    engine.handle_timeout(now);
                }
                4..8 => {
                    let mut notice =
                        Notice::new("t".parse().unwrap(), Content::new(&0).unwrap(), circle(&mut rng, centre));
                    notice.id = Some(id(&which.to_string()));
                    notice.event = events[which];
                    notice.dwell = Some(Duration::from_secs(30));
                    engine.handle(Request::Publish(id("s"), notice.clone()), now).unwrap();
                    notices.insert(which, notice);
                    for client in &mut clients {
                        client.got.remove(&which);
                    }
                }
                8..10 => {
                    let areas = (0..rng.random_range(1..4)).map(|_| {
                        let follow = rng.random_bool(0.4);
                        let mut area =
                            Area::new(circle(&mut rng, if follow { Point::new(0.0, 0.0).unwrap() } else { centre }));
                        area.follow = follow;
                        area.exclude = rng.random_bool(0.3);
                        area
                    });
                    let interest = Interest::new(areas.collect()).unwrap();
                    let forms = [
                        None,
                        Some(interest.clone()),
                        Some(interest.clone().with_presence()),
                        Some(interest.and_here()),
                    ];
                    let mut subscription = subscription(who);
                    clients[who].interest = forms.choose(&mut rng).unwrap().clone();
                    subscription.interest = clients[who].interest.clone().map(Into::into);
                    engine.handle(Request::Subscribe(subscription), now).unwrap();
                }
                _ => {
                    let mut report = Report::new(id(&who.to_string()), Place::Point(point(&mut rng, centre)));
                    report.accuracy = *[0.0, 150.0].choose(&mut rng).unwrap();
                    clients[who].report = Some((report.place.clone(), report.accuracy));
                    engine.handle(Request::Report(report), now).unwrap();
                }
            }
            let pair = |delivery: lamqtt_engine::Delivery| {
                delivery.pending_mark().map(|mark| format!("{} {}", mark.mc, mark.name.id)).unwrap()
            };
            let mut sent: Vec<String> = store.settle(&mut engine).into_iter().map(pair).collect();
            sent.sort();
            let mut expected = Vec::new();
            for (who, client) in clients.iter_mut().enumerate() {
                expected.extend(
                    notices
                        .iter()
                        .filter(|(which, notice)| client.is_owed(**which, notice, now))
                        .map(|(which, _)| format!("{who} {which}")),
                );
            }
            assert_eq!(sent, expected, "seed {seed}");
            assert_eq!(store.visits.len(), clients.iter().flat_map(|client| client.visits.values().flatten()).count());
            total += sent.len();
        }
    }
    assert!(total > 3_000);
}

fn square(names: &[&str], west: f64, east: f64) -> Border {
    let ring = [(0.0, west), (0.0, east), (1.0, east), (1.0, west)].map(|(lat, lon)| Point::new(lat, lon).unwrap());
    Border {
        names: names.iter().map(ToString::to_string).collect(),
        region: Region::polygon(vec![ring.into()]).unwrap(),
    }
}

fn city() -> Districts {
    let coarse = vec![square(&["강남구", "Gangnam-gu"], 0.0, 2.0), square(&["관악구", "Gwanak-gu"], 2.0, 4.0)];
    let fine = vec![
        square(&["신사동", "Sinsa-dong"], -0.01, 1.0),
        square(&["Città"], 1.0, 2.02),
        square(&["신사동", "Sinsa-dong"], 2.02, 3.0),
    ];
    Districts::new(vec![coarse, fine]).unwrap()
}

fn locate(path: &str) -> Result<Notice, Error> {
    let mut notice = Notice::for_district("t".parse().unwrap(), Content::new(&0).unwrap(), path);
    city().locate(&mut notice).map(|()| notice)
}

#[test]
fn a_path_finds_its_district_in_any_spelling_or_names_the_near_ones() {
    assert!(city().paths().eq(["강남구", "관악구", "강남구/신사동", "강남구/Città", "관악구/신사동"]));
    let decomposed = "\u{1100}\u{1161}\u{11bc}\u{1102}\u{1161}\u{11b7}\u{1100}\u{116e}/CITTA\u{300}";
    for path in ["Città", " gangnam-gu / città/", decomposed] {
        assert_eq!(locate(path).unwrap().scope, Scope::District("강남구/Città".into()));
    }
    assert!(locate("강남구").unwrap().applies_at(Point::new(0.5, -0.005).unwrap()));
    for (path, code) in [
        ("Sinsa-dong", Code::AmbiguousDistrict),
        ("Sinsadong", Code::UnknownDistrict),
        ("Jung-gu/Sinsa-dong", Code::UnknownDistrict),
    ] {
        let error = locate(path).unwrap_err();
        assert!(
            error.code() == code && error.to_string().contains("`Gangnam-gu/Sinsa-dong`, `Gwanak-gu/Sinsa-dong`"),
            "{error}"
        );
    }
}

#[test]
fn a_small_count_is_withheld_and_cannot_be_found_by_subtraction() {
    let city = city();
    assert_eq!(city.disclose(&[12, 9, 7, 5, 9], 5).len(), 5);
    assert_eq!(city.disclose(&[12, 4, 11, 1, 4], 5), [("강남구", 12)]);
}
