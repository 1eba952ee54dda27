//! Makes up a history, and lives it.

use std::time::Duration;

use lamqtt_protocol::{Region, Trigger};
use nearcast_app::{Access, Permission, Signal};
use nearcast_view::{Command, Method};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::common::{Backend, Notifying, Path, World, notice, spot};

const STEPS: usize = 60;
pub const LONGEST_DELAY: Duration = Duration::from_secs(20);
/// In metres east. They lie in three grid cells, and no radius puts a border on one.
const PLACES: [f64; 8] = [-900.0, -200.0, -100.0, 0.0, 100.0, 200.0, 700.0, 1_300.0];
const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// How the phone hides.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mode {
    Area,
    Exact,
    Decoys,
    Listening,
    /// The places lie in two of them.
    ListeningToSmallCells,
}

impl Mode {
    pub fn is_listening(self) -> bool {
        self.method() == Method::Listen
    }

    fn method(self) -> Method {
        match self {
            Self::Area | Self::Exact => Method::Area,
            Self::Decoys => Method::Decoys,
            Self::Listening | Self::ListeningToSmallCells => Method::Listen,
        }
    }
}

#[derive(Debug)]
enum Step {
    Go(f64),
    Wait(u64),
    Publish {
        name: &'static str,
        east: f64,
        radius: f64,
        event: Trigger,
        ttl: Option<u64>,
        crossing: bool,
    },
    Withdraw(&'static str),
    Path(Path),
    Delay(u64),
    Drop(usize),
    Repeat(usize),
    NetworkChange,
    Backend(Backend),
    LoseData,
    /// It keeps no retained message.
    RestartBroker,
    /// The process dies after this many effects.
    Fuse(usize),
    Relaunch,
    Reboot,
    Mute(bool),
    Permit(Access),
    Notifying(Notifying),
    ClockError(i64),
}

/// Returns the world after all has been mended, and the steps in words.
pub fn run(seed: u64, mode: Mode) -> (World, Vec<String>) {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut world = World::joined_with(seed, mode.method());
    world.edit_profile(|profile| {
        profile.privacy.enabled = mode != Mode::Exact;
        profile.privacy.self_tuning = false;
    });
    world.notes_endings = mode.is_listening();
    if mode == Mode::ListeningToSmallCells {
        crowd_the_cells(&mut world);
    }
    let mut life = Life {
        profile: world.view().profile,
        world,
        published: 0,
        east: 0.0,
        has_seen_the_clock: true,
        has_seen_the_boot: true,
    };
    let mut steps = Vec::new();
    for _ in 0..STEPS {
        let step = match draw(&mut rng) {
            // At QoS 0 a broker repeats nothing.
            Step::Repeat(_) if mode.is_listening() => Step::RestartBroker,
            step => step,
        };
        steps.push(format!("{} {step:?}", life.world.now.millis() / 1000 % 100_000));
        life.take(step);
        if !life.world.phone.is_running() && rng.random_bool(0.6) {
            life.world.launch();
        }
    }
    life.mend();
    (life.world, steps)
}

/// With a notice on a topic that the phone hears, but does not follow.
fn crowd_the_cells(world: &mut World) {
    world.edit_profile(|profile| profile.privacy.budget = 10);
    let mut ballast = notice("ballast", &"x".repeat(5_000), spot(0.0));
    ballast.topic = "t/ballast".parse().unwrap();
    world.publish(ballast);
    world.wait(2);
}

fn draw(rng: &mut StdRng) -> Step {
    match rng.random_range(0..100) {
        0..24 => Step::Go(pick(rng, &PLACES)),
        24..40 => Step::Wait(pick(rng, &[1, 2, 5, 20, 20, 45, 100, 620])),
        40..58 => Step::Publish {
            name: pick(rng, &NAMES),
            east: pick(rng, &PLACES) + pick(rng, &[0.0, 0.0, 50.0]),
            radius: pick(rng, &[20.0, 20.0, 130.0, 420.0]),
            event: pick(rng, &[Trigger::In, Trigger::In, Trigger::In, Trigger::In, Trigger::In, Trigger::Out]),
            ttl: pick(rng, &[None, None, None, Some(0), Some(60), Some(600)]),
            crossing: rng.random_bool(0.3),
        },
        58..62 => Step::Withdraw(pick(rng, &NAMES)),
        62..70 => Step::Path(pick(rng, &[Path::Open, Path::Open, Path::Cut, Path::Silent])),
        70..72 => Step::Delay(pick(rng, &[0, 0, 1, 4, LONGEST_DELAY.as_secs()])),
        72 => Step::Drop(rng.random_range(1..3)),
        73..75 => Step::Repeat(rng.random_range(1..6)),
        75..77 => Step::NetworkChange,
        77..83 => Step::Backend(pick(rng, &[Backend::Running, Backend::Running, Backend::Stalled, Backend::Killed])),
        83 => Step::LoseData,
        84..87 => Step::Fuse(rng.random_range(0..12)),
        87..89 => Step::Relaunch,
        89 => Step::Reboot,
        90..93 => Step::Mute(rng.random_bool(0.35)),
        93..96 => {
            Step::Permit(pick(rng, &[Access::Granted, Access::Granted, Access::Granted, Access::Ask, Access::Denied]))
        }
        96..98 => Step::Notifying(pick(rng, &[Notifying::Works, Notifying::Works, Notifying::Fails, Notifying::Mute])),
        _ => Step::ClockError(pick(rng, &[0, 3_600, -3_600, 300, -86_400 * 365, 86_400 * 30])),
    }
}

fn pick<T: Copy>(rng: &mut StdRng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

struct Life {
    world: World,
    profile: nearcast_view::Profile,
    published: usize,
    east: f64,
    /// Whether the app has run since the calendar was last set.
    has_seen_the_clock: bool,
    /// And since the device last started.
    has_seen_the_boot: bool,
}

impl Life {
    fn take(&mut self, step: Step) {
        let world = &mut self.world;
        match step {
            Step::Go(east) => {
                self.east = east;
                world.wait(1);
                world.go(spot(east));
                self.has_seen_the_clock |= world.phone.is_running();
                self.has_seen_the_boot |= world.phone.is_running();
            }
            Step::Wait(seconds) => world.wait(seconds),
            Step::Publish { name, east, radius, event, ttl, crossing } => {
                // The content tells the versions apart, in the order in which they were published.
                self.published += 1;
                let mut notice = notice(name, &self.published.to_string(), spot(east));
                notice.region = Region::circle(spot(east), radius).unwrap();
                notice.event = event;
                notice.ttl = ttl.map(Duration::from_secs);
                notice.crossing = crossing;
                world.publish(notice);
            }
            Step::Withdraw(name) => world.withdraw(name),
            Step::Path(path) => world.network.set_path(path),
            Step::Delay(seconds) => world.network.delay = Duration::from_secs(seconds),
            Step::Drop(count) => world.network.drops = count,
            Step::Repeat(count) => world.network.repeat(count, world.now),
            Step::NetworkChange => world.signal(Signal::NetworkChanged),
            Step::Backend(backend) => world.server.set_backend(backend, world.now),
            Step::LoseData => {
                world.server.lose_data(world.now);
                world.network.forget_delivered();
            }
            Step::RestartBroker => {
                world.server.restart_broker(world.now);
                world.network.hang_up();
            }
            Step::Fuse(effects) => world.phone.fuse = Some(effects),
            Step::Relaunch => world.launch(),
            // Across a restart there is only the calendar, so a setting of it that the app never saw counts as time.
            Step::Reboot if self.has_seen_the_clock => {
                world.reboot();
                self.has_seen_the_boot = false;
            }
            Step::Reboot => world.kill(),
            Step::Mute(is_muted) => {
                self.profile.topics[0].muted = is_muted;
                world.send(Command::SetProfile(self.profile.clone()));
            }
            Step::Permit(access) => world.permit(Permission::Notifications, access),
            Step::Notifying(notifying) => world.phone.notifying = notifying,
            Step::ClockError(_) if !self.has_seen_the_boot => {}
            Step::ClockError(seconds) => {
                world.phone.clock_error = seconds;
                self.has_seen_the_clock = false;
            }
        }
        self.world.wait(0);
    }

    /// Ends every fault, with one new connection, and stands still.
    fn mend(&mut self) {
        self.world.phone.fuse = None;
        if !self.world.phone.is_running() {
            self.world.launch();
        }
        let steps = [
            Step::Notifying(Notifying::Works),
            Step::Permit(Access::Granted),
            Step::Mute(false),
            Step::Drop(0),
            Step::Delay(0),
            Step::Path(Path::Open),
            Step::Backend(Backend::Running),
            Step::Go(self.east),
            Step::NetworkChange,
            Step::Wait(130),
        ];
        for step in steps {
            self.take(step);
        }
    }
}
