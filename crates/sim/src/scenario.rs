use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::Config;
use lamqtt_files::Replay;
use lamqtt_privacy::{Method, Settings};
use lamqtt_protocol::{Content, Notice, Region};
use rand::{RngExt, SeedableRng};

use crate::Rng;
use crate::audit::Audit;
use crate::mobility::{Mover, somewhere_around_bologna, somewhere_in_bologna};
use crate::sensor::Sensor;

/// What to simulate. The default is the paper's Table 3 with 50 clients and privacy off.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// The paper's M.
    pub clients: usize,
    /// The paper's N.
    pub sources: usize,
    /// The radius of each source's circle, in metres.
    pub radius: f64,
    /// How many topics the clients and sources are spread over.
    pub topics: usize,
    /// The time between a source's versions.
    pub publish_every: Duration,
    /// How long the run lasts.
    pub duration: Duration,
    /// How the clients hide.
    pub privacy: Settings,
    /// Plain MQTT in place of lamqtt: every subscriber gets everything on its topic.
    pub plain: bool,
    /// Recorded journeys, in place of random waypoints in Bologna. Sources are then placed along them.
    pub tracks: Vec<Arc<Replay>>,
    /// Metres a second between random waypoints, in place of the paper's 2 to 5.
    pub speed: Option<f64>,
    /// The time between a phone's fixes. With `None` it is a second, or less if reports or versions come faster.
    pub fix_every: Option<Duration>,
    /// How long a message takes between a phone and the server, each way.
    pub delay: Duration,
    /// The `ttl` of each version is 0, so it is only for those who are there when it comes.
    pub transient: bool,
    /// Decides every random draw.
    pub seed: u64,
    /// Further sources around Bologna, wherever decoys can go. Only SP and PP account for them.
    pub(crate) outlying_sources: usize,
}

impl Default for Scenario {
    fn default() -> Self {
        let mut privacy = Settings::from(Method::Off);
        privacy.floor = 0.try_into().expect("within range");
        Self {
            clients: 50,
            sources: 20,
            radius: 300.0,
            topics: 3,
            publish_every: Duration::from_secs(60),
            duration: Duration::from_secs(30 * 60),
            privacy,
            plain: false,
            tracks: Vec::new(),
            speed: None,
            fix_every: None,
            delay: Duration::ZERO,
            transient: false,
            seed: 1,
            outlying_sources: 0,
        }
    }
}

pub(crate) struct Person {
    /// Its `mc` is its index.
    pub config: Config,
    pub mover: Mover,
    pub audit: Audit,
    /// When it connects.
    pub phase: Duration,
    pub seed: [u8; 32],
}

impl Scenario {
    pub(crate) fn time_between_fixes(&self) -> Duration {
        self.fix_every.unwrap_or(self.longest_tick())
    }

    /// The step of the virtual clock.
    pub(crate) fn tick(&self) -> Duration {
        let tick = self.longest_tick().min(self.time_between_fixes());
        if self.delay.is_zero() { tick } else { tick.min(self.delay) }
    }

    fn longest_tick(&self) -> Duration {
        Duration::from_secs(1).min(self.privacy.interval).min(self.publish_every)
    }

    /// Places everyone. The privacy settings have no effect on the draws, so runs that differ only in them are
    /// directly comparable.
    ///
    /// # Panics
    /// If the radius is not above zero or there are no topics.
    pub(crate) fn cast(&self) -> (Vec<Sensor>, Vec<Person>) {
        let mut rng = Rng::seed_from_u64(self.seed);
        let topic = |index: usize| format!("topic{index}");
        let sensor = |index: usize| {
            let centre = match self.tracks.get(index % self.tracks.len().max(1)) {
                Some(track) => {
                    let [east, north] = [(); 2].map(|()| self.radius * rng.random_range(-1.0..1.0));
                    track.at(track.seconds() * rng.random::<f64>()).moved(east, north)
                }
                None if index >= self.sources => somewhere_around_bologna(&mut rng),
                None => somewhere_in_bologna(&mut rng),
            };
            let region = Region::circle(centre, self.radius).expect("the radius is above zero");
            let content = Content::new(&index).expect("a number is content");
            let mut notice = Notice::new(topic(index % self.topics).parse().expect("a topic"), content, region);
            notice.id = index.to_string().parse().ok();
            notice.ttl = self.transient.then_some(Duration::ZERO);
            Sensor { notice, phase: self.publish_every.mul_f64(rng.random()) }
        };
        let sensors: Vec<Sensor> = (0..self.sources + self.outlying_sources).map(sensor).collect();
        let person = |index: usize| {
            let interest = rng.random_range(0..self.topics);
            let mut config = Config::new(
                index.to_string().parse().expect("an id"),
                vec![topic(interest).parse().expect("a filter")],
            );
            config.privacy = self.privacy.clone();
            Person {
                config,
                mover: Mover::new(&self.tracks, index, &mut rng).at_speed(self.speed),
                audit: Audit::new((interest..self.sources).step_by(self.topics)),
                phase: self.privacy.interval.mul_f64(rng.random()),
                seed: rng.random(),
            }
        };
        let people = (0..self.clients).map(person).collect();
        (sensors, people)
    }
}

/// The experiments' settings: the paper's pacing, and no floor.
pub(crate) fn settings(method: Method, dummies: u8, digits: u8) -> Settings {
    let mut settings = Scenario::default().privacy;
    settings.method = method;
    settings.dummies = dummies.try_into().expect("within range");
    settings.digits = digits.try_into().expect("within range");
    settings
}

/// The index that `cast` put in an id.
pub(crate) fn index_of(id: &lamqtt_protocol::Id) -> Option<usize> {
    id.as_str().parse().ok()
}
