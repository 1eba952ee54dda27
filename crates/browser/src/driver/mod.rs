//! The loop: events to the core, and its effects to the page's scripts.

mod events;
mod mock_gps;
mod network;
mod storage;

use std::collections::VecDeque;
use std::time::Duration;

use futures::StreamExt;
use futures::channel::{mpsc, oneshot};
use gloo::timers::callback::Timeout;
use lamqtt_protocol::Time;
use nearcast_app::{Access, Alert, CommandError, Core, Demo, Effect, Event, Permission, Reading};
use nearcast_app::{DriverError, ReadRegion, Setup, Signal};
use nearcast_view::map::LatLon;
use nearcast_view::{Card, Command};
use wasm_bindgen_futures::js_sys::Date;

use self::events::event_of;
use self::mock_gps::MockGps;
use self::network::Network;
use crate::app;
use crate::platform::{self, Launch, PlatformEvent};

/// A burst is taken in before anything is stored or drawn, up to this many messages.
const BATCH: usize = 256;
const FORGET_WAIT: Duration = Duration::from_secs(8);
/// A timer that is set for more than 24 days goes off at once.
const LONGEST_TIMER: Duration = Duration::from_secs(3_600);

type Queue = mpsc::UnboundedReceiver<Message>;
type Answer = oneshot::Sender<Result<(), CommandError>>;

pub(crate) enum Message {
    Command(Box<Command>, Answer),
    Platform(PlatformEvent),
    /// From the socket with this number.
    Bytes(u32, Vec<u8>),
    Region(Result<ReadRegion, DriverError>),
    Timer,
}

pub(crate) struct Driver<'a> {
    core: Core,
    queue: &'a mut Queue,
    /// Messages that came while the core could take none.
    deferred: VecDeque<Message>,
    network: Network,
    mock: MockGps,
    /// Tells this run's uptimes from any other's.
    boot: u64,
    /// For the commands that the core has taken, oldest first.
    answers: VecDeque<Option<Answer>>,
}

impl<'a> Driver<'a> {
    /// Ends when another tab takes over.
    pub async fn run(queue: &'a mut Queue) {
        let launch: Launch = serde_json::from_str(&platform::launch()).expect("the page describes itself");
        let is_visible = launch.is_visible;
        let mut driver = Self::new(launch, queue);
        driver.start().await;
        driver.command(Command::Visible(is_visible), None);
        loop {
            driver.settle().await;
            driver.handle(Event::UtcOffset(platform::utc_offset()));
            let pause = driver.core.pause().map(|pause| uptime() + pause);
            match driver.next_message(pause.into_iter().chain(driver.mock.deadline()).min()).await {
                Message::Platform(PlatformEvent::Running(false)) => break,
                message => driver.take(message),
            }
        }
        driver.network.close();
        platform::locate(false);
        platform::open_map("");
        platform::download(None).await;
    }

    fn new(launch: Launch, queue: &'a mut Queue) -> Self {
        let walk = launch.demo.iter().flat_map(|demo| &demo.walk).map(|&[lat, lon]| LatLon { lat, lon });
        let walk: Vec<LatLon> = walk.collect();
        let demo = Demo {
            topics: launch.demo.iter().flat_map(|demo| &demo.topics).filter_map(|topic| topic.parse().ok()).collect(),
            round: Duration::from_secs(launch.demo.as_ref().map_or(1, |demo| demo.round)),
            centre: walk.first().copied().unwrap_or(LatLon { lat: 0.0, lon: 0.0 }),
            broker: launch.demo.map(|_| launch.server.broker.clone()),
        };
        let page = Some(launch.server);
        let setup = Setup { is_phone: false, page, tiles: launch.map, locale: launch.locale, track: None, demo };
        let boot = u64::from_le_bytes(random());
        Self {
            core: Core::new(setup, random(), reading(boot)),
            queue,
            deferred: VecDeque::new(),
            network: Network::default(),
            mock: MockGps::new(walk),
            boot,
            answers: VecDeque::new(),
        }
    }

    async fn start(&mut self) {
        platform::report_permissions();
        self.carry_out_all().await;
        for permission in [Permission::BackgroundLocation, Permission::Battery, Permission::LocalNetwork] {
            self.handle(Event::Signal(Signal::Access(permission, Access::Granted)));
            self.carry_out_all().await;
        }
        // What is known by now comes before the first screen, so that the search for a fix runs while that is drawn.
        while let Ok(message) = self.queue.try_recv() {
            if !matches!(message, Message::Platform(PlatformEvent::Access(..))) {
                self.deferred.push_back(message);
                continue;
            }
            self.take(message);
            self.carry_out_all().await;
        }
    }

    fn handle(&mut self, event: Event) {
        self.core.handle_event(event, reading(self.boot));
    }

    fn command(&mut self, command: Command, answer: Option<Answer>) {
        self.answers.push_back(answer);
        self.handle(Event::Command(command));
    }

    async fn next_message(&mut self, deadline: Option<Time>) -> Message {
        match self.deferred.pop_front() {
            Some(message) => message,
            None => self.receive(deadline).await,
        }
    }

    async fn receive(&mut self, deadline: Option<Time>) -> Message {
        let pause = deadline.into_iter().chain(self.network.deadline()).min().map(|due| due.since(uptime()));
        let millis = pause.unwrap_or(LONGEST_TIMER).min(LONGEST_TIMER).as_millis() as u32;
        let _timer = Timeout::new(millis + 1, || app::post(Message::Timer));
        self.queue.next().await.expect("the sender is never dropped")
    }

    fn take(&mut self, message: Message) {
        match self.network.take(message) {
            Some(Message::Command(command, answer)) => self.command(*command, Some(answer)),
            Some(Message::Platform(PlatformEvent::Link(link))) => self.command(Command::FollowLink(link), None),
            Some(Message::Platform(platform_event)) => {
                if let Some(event) = event_of(platform_event) {
                    self.handle(event);
                }
            }
            Some(Message::Region(outcome)) => self.handle(Event::RegionRead(outcome)),
            Some(Message::Timer) => self.handle(Event::Timeout),
            Some(Message::Bytes(..)) | None => self.take_burst(),
        }
    }

    fn take_burst(&mut self) {
        for _ in 0..BATCH {
            let Some(Ok(message)) = self.deferred.is_empty().then(|| self.queue.try_recv()) else { return };
            self.deferred.extend(self.network.take(message));
        }
    }

    /// Carries out every effect, publishes the screen, and only then answers commands.
    async fn settle(&mut self) {
        let results = self.carry_out_all().await;
        if let Some(screen) = self.core.poll_screen() {
            app::publish(screen);
        }
        for result in results {
            // The sender may have stopped waiting.
            let _ = self.answers.pop_front().flatten().map(|answer| answer.send(result));
        }
    }

    /// Returns the outcomes of the commands that are done.
    async fn carry_out_all(&mut self) -> Vec<Result<(), CommandError>> {
        let mut results = Vec::new();
        loop {
            while let Some(effect) = self.core.poll_effect() {
                results.extend(self.carry_out(effect).await);
            }
            if let Some(position) = self.mock.poll_position() {
                self.handle(Event::MockFix(position));
                continue;
            }
            let events = self.network.events();
            if events.is_empty() {
                return results;
            }
            for event in events {
                self.handle(event);
            }
        }
    }

    /// Returns the outcome of a command, if that is what the effect is.
    async fn carry_out(&mut self, effect: Effect) -> Option<Result<(), CommandError>> {
        match effect {
            Effect::Read(stores) => {
                let contents = storage::read(stores).await;
                self.handle(Event::Read(contents));
            }
            Effect::Commit(steps) => {
                let result = storage::commit(steps).await;
                self.handle(Event::Committed(result));
            }
            // The map's own code is yet to be loaded, and nothing else need wait for that.
            Effect::OpenTiles(setting) => {
                platform::open_map(&setting);
                self.handle(Event::TilesOpened(Ok(None)));
            }
            Effect::Browse(address) => platform::browse(&address),
            Effect::Download(address) => platform::download(address).await,
            Effect::Forget => self.forget().await,
            Effect::Connect(endpoint) => self.network.connect(endpoint),
            Effect::Disconnect => self.network.disconnect(),
            Effect::Probe => self.network.probe(),
            Effect::Reconnect => self.network.reconnect(),
            Effect::Send(outgoing) => self.network.send(outgoing),
            Effect::Listen(listen) => self.network.listen(listen),
            Effect::Source(effect) => self.network.act_as_source(effect),
            Effect::Notify(Alert { id, serial, title, body, priority, quiet }) => {
                platform::notify(id, &serial.to_string(), &title, &body, priority == Card::URGENT, quiet);
            }
            Effect::RemoveNotification(id) => platform::remove_notifications(Some(id)),
            Effect::ClearNotifications => platform::remove_notifications(None),
            Effect::Locate(sampling) => platform::locate(sampling.is_some()),
            Effect::Mock(gps, from) => self.mock.start(gps, from),
            Effect::Refresh => platform::report_permissions(),
            Effect::Request(Permission::Location) => platform::request_location(),
            Effect::Request(Permission::Notifications) => platform::request_notifications(),
            Effect::Answer(result) => return Some(result),
            // A page has none of these.
            Effect::Request(_) | Effect::OpenSettings(_) | Effect::Share(_) => {}
            Effect::KeepRunning(_) | Effect::WakeAfter(_) | Effect::StayAwake(_) => {}
        }
        None
    }

    async fn forget(&mut self) {
        let deadline = uptime() + FORGET_WAIT;
        self.network.forget();
        while !self.network.is_forgotten() && uptime() < deadline {
            let message = self.receive(Some(deadline)).await;
            self.deferred.extend(self.network.take(message));
        }
        let is_delivered = self.network.is_forgotten();
        self.network.disconnect();
        self.handle(Event::Forgotten { is_delivered });
    }
}

/// The driver's own clock.
fn uptime() -> Time {
    Time::from_millis(platform::uptime() as u64)
}

fn reading(boot: u64) -> Reading {
    Reading { calendar: Time::from_millis(Date::now() as u64), uptime: uptime().since(Time::default()), boot }
}

fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    platform::fill_randomly(&mut bytes);
    bytes
}
