//! A fleet on a virtual clock, and a consumer who tries to single out its sensors.

#![allow(dead_code, reason = "each test file uses a part")]

pub mod consumer;

use std::time::Duration;

use lamqtt_aggregate::{Answer, Function, Network, Query, QueryEvent, Sensor, Settings};
use lamqtt_protocol::{Id, Point, Region, Time};

pub fn id(text: &str) -> Id {
    text.parse().unwrap()
}

pub fn spot(east: f64) -> Point {
    Point::new(44.49, 11.34).unwrap().moved(east, 0.0)
}

/// In a row to the east, 100 m apart.
pub fn taxis(count: usize, k: u32) -> Vec<Sensor> {
    (0..count).map(|index| Sensor::new(&index.to_string(), id("speed"), spot(100.0 * index as f64), k)).collect()
}

/// `function` of the first `count` taxis of each router.
pub fn of_first(count: usize, minimum: usize, function: Function, window_seconds: u64) -> Query {
    let region = Region::circle(spot(0.0), 100.0 * count as f64 - 50.0).unwrap();
    Query::new(id("speed"), region, minimum, function, Duration::from_secs(window_seconds)).unwrap()
}

pub fn unguarded() -> Settings {
    let mut settings = Settings::default();
    settings.guard = false;
    settings
}

/// A steady value for each taxi, such that a sum spells out who is in it.
pub fn bit(taxi: usize) -> f64 {
    2_f64.powi(taxi as i32)
}

pub struct Fleet {
    pub network: Network,
    pub second: u64,
    /// How many sensors each router has.
    sizes: Vec<usize>,
    events: Vec<(Id, QueryEvent)>,
    /// Each sum that crossed a link, with the second and its receiver.
    pub sent: Vec<(u64, usize, f64)>,
}

impl Fleet {
    pub fn new(domains: Vec<Vec<Sensor>>, edges: &[(usize, usize)], settings: &Settings) -> Self {
        let sizes = domains.iter().map(Vec::len).collect();
        Self { network: Network::new(domains, edges, settings), second: 0, sizes, events: Vec::new(), sent: Vec::new() }
    }

    /// One router with the taxis, and the default settings.
    pub fn alone(taxis: Vec<Sensor>) -> Self {
        Self::new(vec![taxis], &[], &Settings::default())
    }

    /// Each second, `reading` is asked for each router's each sensor. Every other second has a round.
    pub fn run_with(&mut self, seconds: u64, mut reading: impl FnMut(u64, usize, usize) -> Option<f64>) {
        for _ in 0..seconds {
            for (router, size) in self.sizes.iter().enumerate() {
                for sensor in 0..*size {
                    if let Some(value) = reading(self.second, router, sensor) {
                        self.network.read(router, sensor, value);
                    }
                }
            }
            if self.second.is_multiple_of(2) {
                self.network.round();
            }
            self.second += 1;
            self.network.advance_with(self.now(), &mut |_, to, message| {
                let sum = serde_json::to_value(message).unwrap()["window"]["part"]["summary"][0].as_f64();
                self.sent.extend(sum.map(|sum| (self.second, to, sum)));
            });
            for router in 0..self.sizes.len() {
                self.events.extend(self.network.events(router));
            }
        }
    }

    /// The taxis for which `drives` holds in a second read their [`bit`].
    pub fn run(&mut self, seconds: u64, drives: impl Fn(u64, usize) -> bool) {
        self.run_with(seconds, |second, _, taxi| drives(second, taxi).then(|| bit(taxi)));
    }

    pub fn now(&self) -> Time {
        Time::from_millis(1_000 * self.second)
    }

    pub fn ask(&mut self, router: usize, name: &str, query: Query) {
        self.network.ask(router, id(name), query);
    }

    /// A query's events since the last call.
    pub fn events(&mut self, name: &str) -> Vec<QueryEvent> {
        self.events.extract_if(.., |(query, _)| *query == id(name)).map(|(_, event)| event).collect()
    }

    pub fn answers(&mut self, name: &str) -> Vec<Answer> {
        answers(&self.events(name))
    }

    /// How many producers were in each answer since the last call.
    pub fn sources(&mut self, name: &str) -> Vec<usize> {
        self.answers(name).iter().map(|answer| answer.sources).collect()
    }
}

pub fn answers(events: &[QueryEvent]) -> Vec<Answer> {
    let answer = |event: &QueryEvent| match event {
        QueryEvent::Answer(answer) => Some(answer.clone()),
        _ => None,
    };
    events.iter().filter_map(answer).collect()
}

pub fn reasons(events: &[QueryEvent]) -> Vec<String> {
    let reason = |event: &QueryEvent| match event {
        QueryEvent::Unmet(reason) | QueryEvent::Withheld(_, reason) => Some(reason.clone()),
        _ => None,
    };
    events.iter().filter_map(reason).collect()
}
