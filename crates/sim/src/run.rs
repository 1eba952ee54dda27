//! A run on the virtual clock. Messages take no time; everything else is the production code.

use std::time::Duration;

use lamqtt_client::{Core, Event, Input, Memory};
use lamqtt_engine::Engine;
use lamqtt_privacy::Fix;
use lamqtt_protocol::{Id, Online, Reply, Request, Time};

use crate::audit::Current;
use crate::mobility::Mover;
use crate::outcome::Tally;
use crate::scenario::index_of;
use crate::sensor::Sensor;
use crate::{Outcome, Scenario};

/// Runs `scenario`, and reports the share done from time to time.
///
/// # Panics
/// If the scenario has no topics, or a radius, report interval or publish interval that is not above zero.
pub fn simulate(scenario: &Scenario, mut progress: impl FnMut(f64)) -> Outcome {
    let mut world = World::new(scenario);
    while world.advance() {
        progress(world.elapsed.div_duration_f64(scenario.duration));
    }
    world.finish()
}

pub(crate) struct World<'a> {
    scenario: &'a Scenario,
    pub elapsed: Duration,
    engine: Engine,
    sensors: Vec<Sensor>,
    current: Vec<Current>,
    phones: Vec<Phone>,
}

struct Phone {
    core: Core,
    mover: Mover,
    tally: Tally,
    connects: Option<Duration>,
}

impl<'a> World<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        assert!(
            !scenario.privacy.interval.is_zero() && !scenario.publish_every.is_zero(),
            "intervals must be above zero"
        );
        let (sensors, people) = scenario.cast();
        let phones = people.into_iter().map(|person| Phone {
            core: Core::new(person.config, Memory::default(), person.seed),
            mover: person.mover,
            tally: Tally { audit: person.audit, ..Tally::default() },
            connects: Some(person.phase),
        });
        let current = vec![Current::default(); sensors.len()];
        Self {
            scenario,
            elapsed: Duration::ZERO,
            engine: Engine::default(),
            sensors,
            current,
            phones: phones.collect(),
        }
    }

    /// Runs one tick of a second, or less if reports or versions come faster. Returns false after the last.
    pub fn advance(&mut self) -> bool {
        let Scenario { privacy, publish_every, plain, duration, .. } = self.scenario;
        let (tick, now) =
            (Duration::from_secs(1).min(privacy.interval).min(*publish_every), Time::default() + self.elapsed);
        let mut published = Vec::new();
        for (index, sensor) in self.sensors.iter_mut().enumerate().filter(|(_, sensor)| sensor.phase <= self.elapsed) {
            sensor.phase += *publish_every;
            let version = self.engine.handle(Request::Publish(Id::anonymous(), sensor.notice.clone()), now);
            self.current[index] = (version.ok().flatten().expect("a publish gives a version").seq, now);
            published.push(index);
        }
        // Deliveries of the new versions wait in the engine until everyone has moved.
        let mut requests = Vec::new();
        for phone in &mut self.phones {
            let at = phone.mover.at(self.elapsed.as_secs_f64());
            phone.tally.audit.observe(at, &self.sensors, &self.current, now);
            if *plain {
                let heard = published.iter().filter(|sensor| phone.tally.audit.follows(**sensor)).collect::<Vec<_>>();
                for sensor in heard {
                    phone.tally.tell(*sensor, self.current[*sensor].0, now);
                }
                continue;
            }
            phone.core.handle_fix(Some(Fix::new(at)), now);
            if phone.connects.take_if(|time| *time <= self.elapsed).is_some() {
                phone.core.handle_input(Input::Connected, now);
                phone.core.handle_input(Input::Replayed(Reply::Online(Online::new(Engine::POSITION_TTL))), now);
            }
            requests.extend(std::iter::from_fn(|| phone.core.poll_request()));
            phone.take_alerts(now);
        }
        for request in requests {
            self.engine.handle(request, now).expect("the client sends only valid requests");
        }
        while let Some(delivery) = self.engine.poll_delivery() {
            let phone = &mut self.phones[index_of(&delivery.mc).expect("one of our clients")];
            phone.core.handle_input(Input::Reply(Reply::Notification(delivery.notification)), now);
            phone.take_alerts(now);
        }
        while self.engine.poll_change().is_some() {}
        self.elapsed += tick;
        self.elapsed < *duration
    }

    pub fn cores(&self) -> impl Iterator<Item = &Core> {
        self.phones.iter().map(|phone| &phone.core)
    }

    fn finish(self) -> Outcome {
        let tallies: Vec<_> =
            self.phones.into_iter().map(|phone| Tally { score: phone.core.score(), ..phone.tally }).collect();
        Outcome::new(&tallies, self.scenario.plain)
    }
}

impl Phone {
    fn take_alerts(&mut self, now: Time) {
        while let Some(event) = self.core.poll_event() {
            if let Event::Alert(version) = event {
                self.tally.tell(index_of(&version.name.id).expect("one of our sensors"), version.seq, now);
            }
        }
    }
}
