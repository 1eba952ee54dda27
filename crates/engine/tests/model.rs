//! The indexed engine against a model that tries every client with every notice after every step.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_engine::Engine;
use lamqtt_protocol::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

mod common;
use common::{Store, id};

const POSITION_TTL: Duration = Duration::from_secs(100);

/// Client, topic, notice, and the version or `None` for a withdrawal.
type Sent = (Id, Topic, Name, Option<u64>);

#[derive(Default)]
struct ModelClient {
    place: Option<(Place, Time)>,
    newest: Option<Time>,
    subscriptions: BTreeMap<Filter, Mode>,
    got: BTreeMap<Name, Version>,
}

#[derive(Default)]
struct Model {
    clients: BTreeMap<Id, ModelClient>,
    notices: BTreeMap<Name, Version>,
}

impl Model {
    fn expire(&mut self, now: Time) {
        self.notices.retain(|_, version| version.expires.is_none_or(|time| now < time));
        for client in self.clients.values_mut() {
            client.got.retain(|name, _| self.notices.contains_key(name));
            client.place.take_if(|(_, at)| now.since(*at) >= POSITION_TTL);
        }
    }

    fn apply(&mut self, request: Request, seq: u64, now: Time) {
        match request {
            Request::Report(report) => {
                let client = self.clients.entry(report.mc).or_default();
                if !matches!((report.time, client.newest), (Some(time), Some(newest)) if time < newest) {
                    client.newest = report.time.or(client.newest);
                    client.place = Some((report.place, now));
                }
            }
            Request::Subscribe(sub) => {
                let client = self.clients.entry(sub.mc).or_default();
                if sub.fresh {
                    client.subscriptions.clear();
                    client.got.clear();
                }
                client.subscriptions.insert(sub.filter, sub.mode);
            }
            Request::Unsubscribe(mc, filter) => {
                self.clients.entry(mc).or_default().subscriptions.remove(&filter);
            }
            Request::Forget(mc) => {
                self.clients.remove(&mc);
            }
            Request::Withdraw(name) => {
                self.notices.remove(&name);
            }
            Request::Publish(source, notice) => {
                let version = Version::new(source, notice, seq, now);
                self.notices.insert(version.name.clone(), version);
            }
            _ => unreachable!(),
        }
    }

    fn expected(&mut self) -> Vec<Sent> {
        let mut sent = Vec::new();
        for (mc, client) in &mut self.clients {
            let mode = |v: &Version| {
                client.subscriptions.iter().filter(|(filter, _)| filter.matches(&v.notice.topic)).map(|(_, m)| *m).max()
            };
            let mut holding: BTreeMap<_, _> =
                client.got.extract_if(.., |name, v| self.notices.get(name) != Some(v)).collect();
            holding.retain(|_, old| matches!(mode(old), Some(Mode::Local | Mode::Lean)));
            for (name, version) in &self.notices {
                let Some(mode) = mode(version) else { continue };
                let matches = match (client.place.as_ref().map(|(place, _)| place), version.notice.event) {
                    (_, Event::Out) if mode != Mode::Plain => true,
                    (Some(Place::Area(_)), Event::Out) => true,
                    (Some(place), event) => place.touches(&version.notice.region) == (event == Event::In),
                    (None, _) => false,
                };
                if !client.got.contains_key(name) && (matches || (mode == Mode::Local && holding.contains_key(name))) {
                    holding.remove(name);
                    client.got.insert(name.clone(), version.clone());
                    sent.push((mc.clone(), version.notice.topic.clone(), name.clone(), Some(version.seq)));
                }
            }
            sent.extend(holding.into_iter().map(|(name, old)| (mc.clone(), old.notice.topic, name, None)));
        }
        sent.sort();
        sent
    }
}

#[derive(Debug, Clone)]
#[allow(clippy::large_enum_variant, reason = "nearly every step is the large one")]
enum Step {
    Send(Request),
    Wait(u64),
    Restart,
}

fn one_of<T: std::str::FromStr + std::fmt::Debug>(texts: &'static [&str]) -> impl Strategy<Value = T> + use<T> {
    prop::sample::select(texts).prop_map(|text| text.parse().ok().unwrap())
}

fn steps(centre: Point, scale: f64) -> impl Strategy<Value = Vec<Step>> {
    let point = move || (-scale..scale, -scale..scale).prop_map(move |(east, north)| centre.moved(east, north));
    let region = move || {
        prop_oneof![
            3 => (point(), 0.05..1.5).prop_map(move |(centre, size)| Region::circle(centre, size * scale).unwrap()),
            1 => prop::collection::vec(point(), 3..6).prop_map(|ring| Region::polygon(vec![ring]).unwrap()),
            1 => prop::collection::vec(point(), 2..4).prop_map(move |line| Region::corridor(&line, scale / 2.0).unwrap()),
        ]
    };
    let two_parts = (region(), region()).prop_map(|parts| {
        Region::from_geojson(&serde_json::json!({"type": "GeometryCollection", "geometries": parts})).unwrap()
    });
    let mc = || one_of::<Id>(&["a", "b", "c", "d"]);
    let filter = || one_of::<Filter>(&["p", "p/#", "p/+", "+/x", "#", "t"]);
    let name = || (one_of(&["s1", "s2"]), one_of(&["n1", "n2", "n3"])).prop_map(|(source, id)| Name { source, id });
    let place = prop_oneof![5 => point().prop_map(Place::Point), 1 => region().prop_map(Place::Area)];
    let mode = prop::sample::select(&[Mode::Plain, Mode::Plain, Mode::Lean, Mode::Local][..]);
    let report = (mc(), place, prop::option::weighted(0.2, 1..10_u64)).prop_map(|(mc, place, time)| {
        let mut report = Report::new(mc, place);
        report.time = time.map(Time::from_millis);
        Request::Report(report)
    });
    let subscribe = (mc(), filter(), mode, prop::bool::weighted(0.1)).prop_map(|(mc, filter, mode, fresh)| {
        let mut subscription = Subscription::new(mc, filter, mode);
        subscription.fresh = fresh;
        Request::Subscribe(subscription)
    });
    let ttl = prop::sample::select(&[None, None, Some(0), Some(30), Some(200)][..]);
    let topic = one_of(&["p", "p/x", "p/x/y", "pq", "t"]);
    let event = one_of(&["IN", "IN", "OUT"]);
    let publish = (name(), topic, prop_oneof![4 => region(), 1 => two_parts], event, ttl).prop_map(
        |(name, topic, region, event, ttl)| {
            let mut notice = Notice::new(topic, Content::new("x").unwrap(), region);
            notice.id = Some(name.id);
            notice.event = event;
            notice.ttl = ttl.map(Duration::from_secs);
            Request::Publish(name.source, notice)
        },
    );
    let request = prop_oneof![
        12 => report,
        5 => subscribe,
        8 => publish,
        2 => (mc(), filter()).prop_map(|(mc, filter)| Request::Unsubscribe(mc, filter)),
        2 => name().prop_map(Request::Withdraw),
        1 => mc().prop_map(Request::Forget),
    ];
    let wait = (1..7_u64).prop_map(|tens| Step::Wait(tens * 10));
    prop::collection::vec(prop_oneof![30 => request.prop_map(Step::Send), 3 => wait, 1 => Just(Step::Restart)], 1..150)
}

fn scenario() -> impl Strategy<Value = Vec<Step>> {
    let centre = prop::sample::select(&[(44.49, 11.34), (0.0, 0.0), (-17.0, 180.0), (89.999, 30.0), (-90.0, 0.0)][..]);
    let scale = prop::sample::select(&[50.0, 1_500.0, 60_000.0][..]);
    (centre, scale).prop_flat_map(|((lat, lon), scale)| steps(Point::new(lat, lon).unwrap(), scale))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_engine_sends_what_the_model_owes(steps in scenario()) {
        let mut engine = Engine::new(POSITION_TTL);
        let mut model = Model::default();
        let mut store = Store::default();
        let mut now = Time::default();
        let mut last_seq = BTreeMap::new();
        for step in steps {
            match step {
                Step::Wait(seconds) => {
                    now = now + Duration::from_secs(seconds);
                    engine.handle_timeout(now);
                    model.expire(now);
                }
                Step::Restart => {
                    // Past every date so far, of which the store may or may not have heard.
                    now = now + Duration::from_millis(10);
                    engine = Engine::new(POSITION_TTL);
                    engine.restore(store.snapshot(), now);
                    for client in model.clients.values_mut() { client.place = None; client.newest = None; }
                }
                Step::Send(mut request) => {
                    if let Request::Report(report) = &mut request {
                        report.time = report.time.map(|time| now + time.since(Time::default()));
                    }
                    let outcome = engine.handle(request.clone(), now);
                    let unknown = matches!(&request, Request::Withdraw(name) if !model.notices.contains_key(name));
                    prop_assert_eq!(outcome.is_err(), unknown);
                    let version = outcome.ok().flatten();
                    if let (Request::Publish(..), Some(version)) = (&request, &version) {
                        prop_assert!(last_seq.insert(version.name.clone(), version.seq) < Some(version.seq));
                    }
                    model.apply(request, version.map_or(0, |version| version.seq), now);
                }
            }
            let mut sent: Vec<Sent> = store.settle(&mut engine).into_iter().map(|delivery| match delivery.notification {
                Notification::Notice(v) => (delivery.mc, delivery.topic, v.name.clone(), Some(v.seq)),
                Notification::Withdrawn(name) | Notification::Outdated(name) => (delivery.mc, delivery.topic, name, None),
                _ => unreachable!(),
            }).collect();
            sent.sort();
            prop_assert_eq!(sent, model.expected());
            model.expire(now);
            let topics: std::collections::BTreeSet<_> = model.notices.values().map(|v| &v.notice.topic).collect();
            prop_assert!(engine.topics().eq(topics));
            let marks = model.clients.iter().flat_map(|(mc, c)| c.got.values().map(move |v| (mc, &v.name, v.seq)));
            prop_assert!(store.marks.values().map(|mark| (&mark.mc, &mark.name, mark.seq)).eq(marks));
        }
        for mc in ["a", "b", "c", "d"] {
            engine.handle(Request::Forget(id(mc)), now).unwrap();
        }
        store.settle(&mut engine);
        prop_assert!(store.clients.is_empty() && store.marks.is_empty());
    }
}
