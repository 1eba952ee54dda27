//! A run on the virtual clock. The broker and the network are models; everything else is the production code.

use std::collections::VecDeque;
use std::time::Duration;

use lamqtt_client::{ClientEvent, Core, Memory};
use lamqtt_privacy::Method;
use lamqtt_protocol::{Point, Time};

use crate::audit::Current;
use crate::mobility::Mover;
use crate::network::Network;
use crate::outcome::Tally;
use crate::scenario::index_of;
use crate::sensor::Sensor;
use crate::{Outcome, Scenario};

/// How long the sources have been at work when listeners come, if that takes no more than so many versions of each.
const PAST: Duration = Duration::from_secs(3600);
const MOST_PAST_VERSIONS: f64 = 60.0;

/// Runs `scenario`, and reports the share done from time to time.
///
/// # Panics
/// If the scenario has no topics, or a radius, a speed or an interval that is not above zero.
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
    next_fix: Duration,
    network: Network,
    sensors: Vec<Sensor>,
    /// Each sensor's version, as a phone that was sent everything would have it by now.
    current: Vec<Current>,
    /// The sensors and versions that would still be on their way to that phone.
    on_the_way: VecDeque<(usize, Current)>,
    /// In the order of the network's phones.
    people: Vec<Person>,
}

struct Person {
    mover: Mover,
    fix: Point,
    tally: Tally,
    connects: Option<Duration>,
}

impl<'a> World<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        assert!(!scenario.tick().is_zero(), "intervals must be above zero");
        let (sensors, cast) = scenario.cast();
        let mut network = Network::new(scenario.privacy.method, scenario.delay);
        if scenario.privacy.method == Method::Listen {
            publish_the_past(&mut network, &sensors, scenario.publish_every);
        }
        let mut people = Vec::new();
        for person in cast {
            network.add_phone(Core::new(person.config, Memory::default(), person.seed));
            let tally = Tally { audit: person.audit, ..Tally::default() };
            people.push(Person { mover: person.mover, fix: Point::ZERO, tally, connects: Some(person.phase) });
        }
        Self {
            scenario,
            elapsed: Duration::ZERO,
            next_fix: Duration::ZERO,
            network,
            current: vec![Current::default(); sensors.len()],
            sensors,
            on_the_way: VecDeque::new(),
            people,
        }
    }

    /// Runs one tick. Returns false after the last.
    pub fn advance(&mut self) -> bool {
        let now = Time::default() + self.elapsed;
        self.publish(now);
        let arrived = self.take_arrivals(now);
        self.move_people(now);
        if self.scenario.plain {
            self.tell_everyone(&arrived, now);
        } else {
            self.run_phones(now);
        }
        for sensor in arrived {
            if self.sensors[sensor].notice.is_transient() {
                self.current[sensor] = Current::default();
            }
        }
        self.elapsed += self.scenario.tick();
        self.elapsed < self.scenario.duration
    }

    pub fn cores(&self) -> impl Iterator<Item = &Core> {
        (0..self.people.len()).map(|phone| self.network.core(phone))
    }

    fn publish(&mut self, now: Time) {
        for (index, sensor) in self.sensors.iter_mut().enumerate().filter(|(_, sensor)| sensor.phase <= self.elapsed) {
            sensor.phase += self.scenario.publish_every;
            let seq = self.network.publish(sensor.notice.clone(), now);
            self.on_the_way.push_back((index, (seq, now)));
        }
    }

    /// Returns the sensors whose new versions have had the time to reach a phone.
    fn take_arrivals(&mut self, now: Time) -> Vec<usize> {
        let mut arrived = Vec::new();
        let delay = self.scenario.delay;
        while let Some((sensor, version)) = self.on_the_way.pop_front_if(|(_, (_, sent))| *sent + delay <= now) {
            self.current[sensor] = version;
            arrived.push(sensor);
        }
        arrived
    }

    fn move_people(&mut self, now: Time) {
        let has_fix = self.next_fix <= self.elapsed;
        if has_fix {
            self.next_fix += self.scenario.time_between_fixes();
        }
        for (phone, person) in self.people.iter_mut().enumerate() {
            if has_fix {
                person.fix = person.mover.at(self.elapsed.as_secs_f64());
            }
            person.tally.audit.observe(person.fix, &self.sensors, &self.current, now);
            if self.scenario.plain {
                continue;
            }
            self.network.wake(phone, has_fix.then_some(person.fix), now);
            if person.connects.take_if(|time| *time <= self.elapsed).is_some() {
                self.network.connect(phone, now);
            }
        }
    }

    fn tell_everyone(&mut self, arrived: &[usize], now: Time) {
        for person in &mut self.people {
            for &sensor in arrived {
                if person.tally.audit.follows(sensor) {
                    person.tally.tell(sensor, self.current[sensor].0, now);
                }
            }
        }
    }

    fn run_phones(&mut self, now: Time) {
        self.network.run(now);
        for (phone, person) in self.people.iter_mut().enumerate() {
            let core = self.network.core_mut(phone);
            while let Some(event) = core.poll_event() {
                if let ClientEvent::Alert(version) = event {
                    person.tally.tell(index_of(&version.name.id).expect("one of our sensors"), version.seq, now);
                }
            }
            if let Some(listening) = core.listening() {
                person.tally.note_cells(&listening);
            }
        }
    }

    fn finish(self) -> Outcome {
        let tally = |(phone, person): (usize, Person)| Tally {
            score: self.network.core(phone).score(),
            usage: self.network.usage(phone),
            ..person.tally
        };
        let tallies: Vec<_> = self.people.into_iter().enumerate().map(tally).collect();
        Outcome::new(&tallies, self.scenario.plain)
    }
}

/// A listener chooses its cell by the traffic that there has been. These versions leave nothing else behind.
fn publish_the_past(network: &mut Network, sensors: &[Sensor], publish_every: Duration) {
    for sensor in sensors {
        let mut notice = sensor.notice.clone();
        notice.ttl = Some(Duration::ZERO);
        for _ in 0..PAST.div_duration_f64(publish_every).min(MOST_PAST_VERSIONS) as u32 {
            network.publish(notice.clone(), Time::default());
        }
    }
}
