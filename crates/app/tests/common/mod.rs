//! The real app core and the real engine on a virtual clock, with a phone and a network that can be made to fail.

#![allow(dead_code, unused_imports, reason = "each test file uses its own part of this")]

mod network;
mod phone;
mod server;

use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::Input;
use lamqtt_protocol::{
    CellContent, Content, Id, Name, Notice, Notification, Point, Region, Reply, Request, Time, Version,
};
use nearcast_app::{Access, Alert, Event, Permission, Signal, Store};
use nearcast_view::{Card, Command, Method, Profile, Update, View};

pub use self::network::{Network, Path};
pub use self::phone::{Notifying, Phone};
pub use self::server::{Backend, Offer, Server};

/// A day in 2026.
const START: Time = Time::from_millis(1_790_000_000_000);

/// What an observer beside the phone could see.
#[derive(Debug, Clone)]
pub enum Fact {
    Launched,
    Killed,
    Rebooted,
    Fix(Point),
    Heard(Notification),
    /// A listener has heard a clock message that was published just now.
    HeardClock,
    /// The backend no longer has this version. A listener may find that out at any time.
    Superseded(Arc<Version>),
    Muted(bool),
    Permitted(bool),
    Shown(Alert),
    /// The platform failed to show an alert, or to say that it had.
    PlatformFailed,
    /// The app has done all that the facts so far called for, and is still alive.
    Settled,
}

pub struct World {
    /// The true time, which the backend has too.
    pub now: Time,
    pub phone: Phone,
    pub network: Network,
    pub server: Server,
    pub journal: Vec<(Time, Fact)>,
    /// Whether the journal is to have each [`Fact::Superseded`].
    pub notes_endings: bool,
    /// The backend's notices when they were last looked at.
    live: Vec<Arc<Version>>,
}

/// This many metres east of the middle of a grid cell.
pub fn spot(east: f64) -> Point {
    Point::new(44.493_812, 11.343_057).unwrap().moved(east, 0.0)
}

/// On the topic `t`, within 50 m of `centre`.
pub fn notice(id: &str, content: &str, centre: Point) -> Notice {
    let region = Region::circle(centre, 50.0).unwrap();
    let mut notice = Notice::new("t".parse().unwrap(), Content::new(content).unwrap(), region);
    notice.id = Some(id.parse().unwrap());
    notice
}

impl World {
    /// With the app not yet launched.
    pub fn new(seed: u64) -> Self {
        let phone = Phone::new(seed, START);
        Self {
            now: START,
            phone,
            network: Network::default(),
            server: Server::new(START),
            journal: Vec::new(),
            notes_endings: false,
            live: Vec::new(),
        }
    }

    /// Joined for the topic `t` with every permission and background alerts, in area mode, and in a pocket.
    pub fn joined(seed: u64) -> Self {
        Self::joined_with(seed, Method::Area)
    }

    pub fn joined_with(seed: u64, method: Method) -> Self {
        let mut world = Self::new(seed);
        world.launch();
        world.edit_profile(|profile| profile.privacy.method = method);
        world.join("");
        world.wait(1);
        world
    }

    /// The same, at `spot(0.0)`.
    pub fn located() -> Self {
        let mut world = Self::joined(1);
        world.go(spot(0.0));
        world
    }

    pub fn join(&mut self, more: &str) {
        self.send(Command::OpenInvitation(format!("nearcast://join?broker=mqtts://town.invalid&topic=t{more}")));
        self.send(Command::AnswerInvitation(true));
    }

    /// Kills the app if it runs, and starts it.
    pub fn launch(&mut self) {
        self.kill();
        self.record(Fact::Launched);
        self.phone.start(self.now);
        self.settle();
        for (permission, access) in self.phone.permissions.clone() {
            self.signal(Signal::Access(permission, access));
        }
    }

    pub fn kill(&mut self) {
        if self.phone.stop() {
            self.network.close();
            self.record(Fact::Killed);
        }
    }

    pub fn reboot(&mut self) {
        self.kill();
        self.phone.reboot(self.now);
        self.record(Fact::Rebooted);
    }

    pub fn permit(&mut self, permission: Permission, access: Access) {
        self.phone.permissions.insert(permission, access);
        if permission == Permission::Notifications {
            self.record(Fact::Permitted(access == Access::Granted));
        }
        self.signal(Signal::Access(permission, access));
    }

    /// Gives a fix, if the app asks for fixes.
    pub fn go(&mut self, to: Point) {
        self.go_roughly(to, 0.0);
    }

    pub fn go_roughly(&mut self, to: Point, accuracy: f64) {
        if self.phone.sampling.is_some() {
            self.record(Fact::Fix(to));
            self.signal(Signal::Fix { lat: to.lat(), lon: to.lon(), accuracy });
        }
    }

    pub fn publish(&mut self, notice: Notice) {
        self.server.take(Request::Publish(Id::anonymous(), notice));
        self.wait(0);
    }

    pub fn withdraw(&mut self, id: &str) {
        self.server.take(Request::Withdraw(Name { source: Id::anonymous(), id: id.parse().unwrap() }));
        self.wait(0);
    }

    pub fn edit_profile(&mut self, edit: impl FnOnce(&mut Profile)) {
        let mut profile = self.view().profile;
        edit(&mut profile);
        self.send(Command::SetProfile(profile));
    }

    pub fn mute(&mut self, is_muted: bool) {
        self.edit_profile(|profile| profile.topics[0].muted = is_muted);
    }

    pub fn signal(&mut self, signal: Signal) {
        self.handle(Event::Signal(signal));
        self.wait(0);
    }

    /// The error is as the user reads it. A command that the app died of has no answer.
    pub fn attempt(&mut self, command: Command) -> Option<Result<(), String>> {
        self.handle(Event::Command(command));
        self.wait(0);
        self.phone.answer.take()
    }

    #[track_caller]
    pub fn send(&mut self, command: Command) {
        self.attempt(command).transpose().unwrap();
    }

    /// What the UI would be sent now.
    pub fn state(&mut self) -> Update {
        self.send(Command::Visible(self.phone.is_visible));
        self.phone.screen.update(0)
    }

    pub fn view(&mut self) -> View {
        (*self.state().view).clone()
    }

    pub fn held(&mut self) -> Vec<String> {
        bodies(&self.state().notices.unwrap())
    }

    pub fn history(&mut self) -> Vec<String> {
        bodies(&self.state().history.unwrap())
    }

    /// The body of each notification so far, with `~` before a quiet one.
    pub fn shown(&self) -> Vec<String> {
        let alerts = self.journal.iter().filter_map(|(_, fact)| match fact {
            Fact::Shown(alert) => Some(format!("{}{}", if alert.quiet { "~" } else { "" }, alert.body)),
            _ => None,
        });
        alerts.collect()
    }

    pub fn stored(&self, store: Store) -> String {
        self.phone.stores.get(&store).map(|bytes| String::from_utf8_lossy(bytes).into_owned()).unwrap_or_default()
    }

    /// Lets time pass, with all that falls due in it.
    pub fn wait(&mut self, seconds: u64) {
        let end = self.now + Duration::from_secs(seconds);
        for _ in 0..100_000 {
            self.exchange();
            let due = [self.phone.timeout_at, self.phone.alarm_at, self.network.deadline(), self.cells_deadline()];
            let Some(due) = due.into_iter().flatten().min().filter(|due| *due <= end) else {
                self.now = end;
                return;
            };
            self.now = self.now.max(due);
            if self.phone.alarm_at.take_if(|time| *time <= self.now).is_some() {
                self.handle(Event::Signal(Signal::Wake));
            }
            if self.phone.timeout_at.take_if(|time| *time <= self.now).is_some() {
                self.handle(Event::Timeout);
            }
        }
        panic!("the app's deadline does not move on");
    }

    /// Carries what is due in both directions.
    fn exchange(&mut self) {
        loop {
            while let Some(request) = self.network.poll_uplink(self.now) {
                self.server.take(request);
            }
            for reply in self.server.run(self.now) {
                self.network.send_down(reply, self.now);
            }
            if self.notes_endings {
                self.note_endings();
            }
            self.exchange_cells();
            let Some(input) = self.network.poll_input(self.server.status(), self.now) else { return };
            if let Some(fact) = fact_of(&input) {
                // It may have ended before it was ever looked at.
                if let Fact::Heard(Notification::Notice(version)) = &fact
                    && self.notes_endings
                    && !self.live.iter().any(|live| live.notice.content == version.notice.content)
                {
                    self.record(Fact::Superseded(version.clone()));
                }
                self.record(fact);
            }
            self.handle(Event::Network(input));
        }
    }

    fn exchange_cells(&mut self) {
        if self.server.is_running() {
            for publication in self.server.cells.run(self.now) {
                self.network.broadcast(&publication, self.now);
            }
        }
        let cells = matches!(self.server.offer, Offer::Cells | Offer::Public).then_some(&self.server.cells);
        self.network.subscribe(cells, &self.server.status(), self.now);
    }

    /// Notes in the journal which versions have ended since the last call.
    fn note_endings(&mut self) {
        let live: Vec<_> = self.server.engine.notices().cloned().collect();
        for version in std::mem::replace(&mut self.live, live) {
            if !self.live.contains(&version) {
                self.record(Fact::Superseded(version));
            }
        }
    }

    fn cells_deadline(&self) -> Option<Time> {
        self.server.cells.deadline().filter(|_| self.network.is_listener && self.server.is_running())
    }

    pub fn handle(&mut self, event: Event) {
        self.phone.handle(event, self.now);
        self.settle();
    }

    fn settle(&mut self) {
        let mut facts = Vec::new();
        let is_alive = self.phone.settle(&mut self.network, &mut facts, self.now);
        for fact in facts {
            self.record(fact);
        }
        if is_alive { self.record(Fact::Settled) } else { self.kill() }
    }

    fn record(&mut self, fact: Fact) {
        self.journal.push((self.now, fact));
    }
}

fn fact_of(input: &Input) -> Option<Fact> {
    let (Input::Reply(reply) | Input::Replayed(reply)) = input else { return None };
    match reply {
        Reply::Notification(notification) => Some(Fact::Heard(notification.clone())),
        Reply::Cell(message) => match &message.content {
            CellContent::Notice(version) if version.notice.topic.as_str() == "t" => {
                Some(Fact::Heard(Notification::Notice(version.clone())))
            }
            CellContent::Clock(_) if matches!(input, Input::Reply(_)) => Some(Fact::HeardClock),
            _ => None,
        },
        _ => None,
    }
}

fn bodies(cards: &[Card]) -> Vec<String> {
    cards.iter().map(|card| card.body.summary()).collect()
}
