//! The paper's hybrid form: simulated people and sensors, in real time, through a real broker and backend.

#![allow(clippy::disallowed_methods, reason = "this runs on the real clock")]

use std::sync::{Arc, RwLock};
use std::time::{Duration, SystemTime};

use lamqtt_backend::Backend;
use lamqtt_client::{Broker, Client, ClientEvent, Connection, Source};
use lamqtt_link::{Link, Message, Options};
use lamqtt_privacy::{Fix, Method};
use lamqtt_protocol::{Id, Namespace, Time};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use crate::audit::Current;
use crate::outcome::Tally;
use crate::scenario::{Person, index_of};
use crate::sensor::Sensor;
use crate::{Outcome, Scenario};

/// How often each person's position is updated and audited.
const TICK: Duration = Duration::from_millis(200);
/// A broker that has been silent this long has replayed all that it will.
const END_OF_REPLAY: Duration = Duration::from_millis(500);

/// Why a run could not be completed.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

struct Stage {
    scenario: Scenario,
    broker: Broker,
    namespace: Namespace,
    sensors: Vec<Sensor>,
    current: RwLock<Vec<Current>>,
    start: Instant,
}

/// Runs `scenario` with one connection for each client, and a backend of its own under a random prefix.
///
/// With the process id of a broker on this Linux machine, the outcome includes that broker's CPU use.
pub async fn run(scenario: &Scenario, broker: &Broker, broker_pid: Option<u32>) -> Result<Outcome, Error> {
    if scenario.transient || scenario.fix_every.is_some() || !scenario.delay.is_zero() {
        return Err("a delay, a time between fixes and a ttl of 0 need the virtual clock".into());
    }
    let data = tempfile::tempdir()?;
    let mut config = lamqtt_backend::Config::new(broker.clone(), data.path().into());
    config.namespace = format!("lamqtt-sim/{:08x}", rand::random::<u32>()).parse()?;
    config.cells = scenario.privacy.method == Method::Listen;
    let namespace = config.namespace.clone();
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let backend = tokio::spawn(Backend::open(config)?.run(async { drop(stopped.await) }));

    let (sensors, people) = scenario.cast();
    let (current, start) = (RwLock::new(vec![Current::default(); sensors.len()]), Instant::now());
    let stage =
        Arc::new(Stage { scenario: scenario.clone(), broker: broker.clone(), namespace, sensors, current, start });
    let cpu_before = broker_pid.map(cpu_seconds).transpose()?;
    let mut tasks = JoinSet::new();
    for person in people {
        tasks.spawn(stage.clone().play(person));
    }
    let tallies = async {
        let mut tallies = Vec::new();
        while let Some(tally) = tasks.join_next().await {
            tallies.push(tally??);
        }
        Ok(tallies)
    };
    let played = tokio::try_join!(tallies, stage.publish());
    let cpu = broker_pid.map(cpu_seconds).transpose()?.zip(cpu_before).map(|(after, before)| after - before);
    let broker_cpu = cpu.map(|seconds| seconds / start.elapsed().as_secs_f64());
    drop(stop);
    backend.await??;
    stage.clear_retained().await;
    Ok(Outcome { broker_cpu, ..Outcome::new(&played?.0, scenario.plain) })
}

impl Stage {
    async fn publish(&self) -> Result<(), Error> {
        let mut source = Source::connect(self.broker.clone(), self.namespace.clone(), Id::anonymous());
        let mut plain = self.link(Vec::new());
        let mut order: Vec<_> = self.sensors.iter().enumerate().collect();
        order.sort_by_key(|(_, sensor)| sensor.phase);
        for round in 0..self.scenario.duration.div_duration_f64(self.scenario.publish_every).ceil() as u32 {
            let due = order
                .iter()
                .map(|(index, sensor)| (*index, sensor, self.scenario.publish_every * round + sensor.phase));
            for (index, sensor, time) in due.filter(|(.., time)| *time < self.scenario.duration) {
                sleep_until(self.start + time).await;
                // The backend is new and nothing ends, so each sensor's `seq` counts its rounds.
                let seq = u64::from(round) + 1;
                self.current.write().expect("no task panics")[index] = (seq, now());
                if self.scenario.plain {
                    plain.publish(
                        Message::new(self.plain_topic(sensor.notice.topic.as_str()), format!("{index} {seq}")),
                        (),
                    );
                    while plain.try_next().is_some() {}
                } else {
                    source.publish(sensor.notice.clone()).await?;
                }
            }
        }
        Ok(())
    }

    async fn play(self: Arc<Self>, person: Person) -> Result<Tally, Error> {
        let Person { config, mut mover, audit, phase, .. } = person;
        let mut tally = Tally { audit, ..Tally::default() };
        sleep_until(self.start + phase.min(self.scenario.duration)).await;
        let mut ear = match self.scenario.plain {
            true => Ear::Plain(self.link(config.topics.iter().map(|topic| self.plain_topic(topic.as_str())).collect())),
            false => Ear::Client(Client::connect(self.broker.clone(), self.namespace.clone(), config)),
        };
        let (mut ticks, mut at) = (tokio::time::interval(TICK), mover.at(0.0));
        while self.start.elapsed() < self.scenario.duration {
            let heard = tokio::select! {
                _ = ticks.tick() => None,
                heard = ear.hear() => heard?,
            };
            if heard.is_none() {
                at = mover.at(self.start.elapsed().as_secs_f64());
            }
            tally.audit.observe(at, &self.sensors, &self.current.read().expect("no task panics"), now());
            match (heard, &ear) {
                (Some((sensor, seq)), _) => tally.tell(sensor, seq, now()),
                (None, Ear::Client(client)) => client.set_position(Fix::new(at)),
                (None, Ear::Plain(_)) => {}
            }
        }
        if let Ear::Client(client) = ear {
            tally.score = client.status().score;
        }
        Ok(tally)
    }

    /// Leaves no retained message on the broker.
    async fn clear_retained(&self) {
        // A broker may replay only a part at a time.
        let mut deleted = Vec::new();
        loop {
            let topics = self.retained_topics().await;
            if topics.is_empty() || topics == deleted {
                return;
            }
            self.delete(topics.clone()).await;
            deleted = topics;
        }
    }

    async fn retained_topics(&self) -> Vec<String> {
        let mut link = self.link(vec![self.plain_topic("#")]);
        let mut topics = Vec::new();
        if matches!(link.next().await, Some(lamqtt_link::LinkEvent::Up)) {
            while let Ok(Some(event)) = tokio::time::timeout(END_OF_REPLAY, link.next()).await {
                match event {
                    lamqtt_link::LinkEvent::Received(message, _) if message.retain => topics.push(message.topic),
                    lamqtt_link::LinkEvent::Down(_) => break,
                    _ => {}
                }
            }
        }
        topics.sort();
        topics
    }

    async fn delete(&self, topics: Vec<String>) {
        let mut link = self.link(Vec::new());
        if matches!(link.next().await, Some(lamqtt_link::LinkEvent::Up)) {
            for topic in topics {
                link.publish(Message::new(topic, "").retained(), ());
            }
            link.close();
            while link.next().await.is_some() {}
        }
    }

    fn link(&self, filters: Vec<String>) -> Link<()> {
        Link::start(Options::new(self.broker.clone(), filters))
    }

    fn plain_topic(&self, topic: &str) -> String {
        format!("{}/{topic}", self.namespace.prefix())
    }
}

enum Ear {
    Client(Client),
    Plain(Link<()>),
}

impl Ear {
    /// Waits for an event, and returns the sensor and `seq` if it is a notice.
    async fn hear(&mut self) -> Result<Option<(usize, u64)>, Error> {
        Ok(match self {
            Self::Client(client) => match client.next_event().await {
                Some(ClientEvent::Alert(version)) => index_of(&version.name.id).map(|sensor| (sensor, version.seq)),
                Some(ClientEvent::Connection(Connection::Down(failure))) => Err(failure)?,
                _ => None,
            },
            Self::Plain(link) => match link.next().await {
                Some(lamqtt_link::LinkEvent::Received(message, _)) => {
                    let (sensor, seq) = std::str::from_utf8(&message.payload)?.split_once(' ').unwrap_or_default();
                    Some((sensor.parse()?, seq.parse()?))
                }
                Some(lamqtt_link::LinkEvent::Down(failure)) => Err(failure)?,
                _ => None,
            },
        })
    }
}

/// The time that a process's threads have spent on a CPU.
fn cpu_seconds(pid: u32) -> Result<f64, Error> {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task"))
        .map_err(|e| format!("cannot read the CPU use of process {pid}: {e}"))?;
    let stats = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
    Ok(stats.filter_map(|stat| stat.split(' ').next()?.parse::<f64>().ok()).sum::<f64>() / 1e9)
}

fn now() -> Time {
    SystemTime::now().into()
}
