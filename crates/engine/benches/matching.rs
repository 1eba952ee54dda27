//! The cost of matching one position as the number of notices grows at equal density.

#![allow(missing_docs, reason = "criterion's macros generate public functions")]

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use lamqtt_engine::Engine;
use lamqtt_protocol::*;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

const CLIENTS: usize = 10_000;
const RADIUS: f64 = 300.0;
const TOPICS: [&str; 3] = ["parking", "temperature", "traffic"];

fn position(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("position");
    for notices in [2_000, 20_000] {
        let mut engine = Engine::default();
        let mut rng = SmallRng::seed_from_u64(1);
        let now = Time::default();
        // A square in which the circles cover each point once, on average.
        let half = (notices as f64 * std::f64::consts::PI).sqrt() * RADIUS / 2.0;
        let centre = Point::new(44.49, 11.34).unwrap();
        let mut anywhere = || centre.moved(rng.random_range(-half..half), rng.random_range(-half..half));
        for topic in TOPICS.iter().cycle().take(notices) {
            let region = Region::circle(anywhere(), RADIUS).unwrap();
            let notice = Notice::new(topic.parse().unwrap(), Content::new("free").unwrap(), region);
            engine.handle(Request::Publish(Id::anonymous(), notice), now).unwrap();
        }
        let mut walkers = Vec::new();
        for (index, topic) in TOPICS.iter().cycle().take(CLIENTS).enumerate() {
            let mc: Id = format!("client-{index}").parse().unwrap();
            let subscription = Subscription::new(mc.clone(), topic.parse().unwrap(), Mode::Plain);
            engine.handle(Request::Subscribe(subscription), now).unwrap();
            walkers.push((mc, anywhere()));
        }
        // Each client goes 35 m a report along a line of 100 reports, and then starts over.
        let mut reports = Vec::new();
        for step in 0..100 {
            for (index, (mc, start)) in walkers.iter().enumerate() {
                let (east, north) = (index as f64).sin_cos();
                let metres = 35.0 * f64::from(step);
                reports.push(Report::new(mc.clone(), Place::Point(start.moved(east * metres, north * metres))));
            }
        }
        let mut reports = reports.iter().cycle();
        group.bench_function(BenchmarkId::new("notices", notices), |bencher| {
            bencher.iter(|| {
                engine.handle(Request::Report(reports.next().unwrap().clone()), now).unwrap();
                std::iter::from_fn(|| engine.poll_delivery()).count()
            });
        });
    }
}

criterion_group!(benches, position);
criterion_main!(benches);
