//! The loop: events to the core, and its effects to the world.

mod maps;
mod source;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::{Input, Transport};
use lamqtt_demo::Scene;
use lamqtt_protocol::Point;
use nearcast_app::{
    CommandError, Core, Demo, DriverError, Effect, Endpoint, Event, Reading, Setup, Signal, Step, StepError, Store,
};
use nearcast_view::Command;
use nearcast_view::map::LatLon;
use tokio::sync::{mpsc, watch};
use tokio::time::MissedTickBehavior;

use self::maps::{next_change, next_download_event};
use self::source::{SourceLink, next_source_input};
use crate::mock_gps::MockGps;
use crate::storage::{Storage, StorageError};
use crate::{Answer, Launch, Platform, Published, Signals, tiles};

/// The mock GPS gives a fix for each second of its own time, but no more often than this.
const SHORTEST_MOCK_TICK: f64 = 0.1;
/// A burst is taken in before anything is stored or drawn, up to this many messages.
const BATCH: usize = 256;

struct Driver {
    core: Core,
    platform: Arc<dyn Platform>,
    storage: Storage,
    transport: Option<Transport>,
    source: Option<SourceLink>,
    mock: MockGps,
    tile_url: String,
    tile_changes: Option<tiles::Changes>,
    downloader: Option<tiles::Downloader>,
    /// As the core was last told, in seconds.
    utc_offset: i32,
    publisher: watch::Sender<Published>,
    /// For the commands that the core has taken, oldest first.
    answers: VecDeque<Answer>,
}

pub(crate) async fn run(
    launch: Launch,
    platform: Arc<dyn Platform>,
    mut commands: mpsc::Receiver<(Command, Answer)>,
    publisher: watch::Sender<Published>,
) {
    let (signals, mut signal_queue) = mpsc::unbounded_channel();
    let signals = Signals(signals);
    platform.start(signals.clone());
    let speed = launch.speed.unwrap_or(1.0);
    let mut mock_ticks = tokio::time::interval(Duration::from_secs_f64((1.0 / speed).clamp(SHORTEST_MOCK_TICK, 1.0)));
    mock_ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut driver = Driver::new(launch, platform, &signals, publisher);
    loop {
        driver.follow_time_zone();
        driver.settle().await;
        let pause = driver.core.pause().unwrap_or(Duration::MAX);
        tokio::select! {
            command = commands.recv() => {
                let Some((command, answer)) = command else { break };
                driver.answers.push_back(answer);
                driver.handle(Event::Command(command));
            }
            Some(signal) = signal_queue.recv() => driver.handle(Event::Signal(signal)),
            Some(input) = next_input(&mut driver.transport) => driver.handle_inputs(input),
            Some(input) = next_source_input(&mut driver.source) => driver.handle(Event::Source(input)),
            Some(()) = next_change(&mut driver.tile_changes) => driver.describe_tiles(),
            Some(event) = next_download_event(&mut driver.downloader) => driver.handle(Event::Download(event)),
            _ = mock_ticks.tick(), if driver.mock.is_on() => driver.read_mock(),
            () = tokio::time::sleep(pause) => driver.handle(Event::Timeout),
        }
    }
    driver.download(None).await;
    driver.disconnect().await;
}

impl Driver {
    fn new(
        launch: Launch,
        platform: Arc<dyn Platform>,
        signals: &Signals,
        publisher: watch::Sender<Published>,
    ) -> Self {
        let mut mock = MockGps::new(launch.speed.unwrap_or(1.0));
        let mut track = None;
        if let Some(path) = &launch.track {
            match mock.load_track(path) {
                Ok(()) => track = Some(path.file_name().unwrap_or_default().display().to_string()),
                Err(error) => signals.send(Signal::Problem(error.to_string())),
            }
        }
        let centre = Scene::bologna().centre();
        let demo = Demo {
            topics: Scene::topics().into_iter().collect(),
            round: Scene::ROUND,
            centre: LatLon { lat: centre.lat(), lon: centre.lon() },
            broker: launch.demo_broker,
        };
        let is_phone = platform.is_phone();
        let setup = Setup { is_phone, page: None, tiles: launch.tiles, locale: launch.locale, track, demo };
        #[allow(clippy::disallowed_methods, reason = "this is where real randomness enters")]
        let seed = rand::random();
        Self {
            core: Core::new(setup, seed, Reading::now()),
            storage: Storage { folder: launch.data, cache: launch.cache, platform: platform.clone() },
            platform,
            transport: None,
            source: None,
            mock,
            tile_url: launch.tile_url,
            tile_changes: None,
            downloader: None,
            utc_offset: 0,
            publisher,
            answers: VecDeque::new(),
        }
    }

    fn handle(&mut self, event: Event) {
        self.core.handle_event(event, Reading::now());
    }

    fn handle_inputs(&mut self, first: Input) {
        self.handle(Event::Network(first));
        for _ in 1..BATCH {
            let Some(input) = self.transport.as_mut().and_then(Transport::try_next) else { break };
            self.handle(Event::Network(input));
        }
    }

    fn follow_time_zone(&mut self) {
        let offset = jiff::ZonedDateTime::now().offset().seconds();
        if std::mem::replace(&mut self.utc_offset, offset) != offset {
            self.handle(Event::UtcOffset(offset));
        }
    }

    fn read_mock(&mut self) {
        if let Some(position) = self.mock.position() {
            self.handle(Event::MockFix(position));
        }
    }

    /// Carries out every effect, publishes the screen, and only then answers commands.
    async fn settle(&mut self) {
        let mut results = Vec::new();
        while let Some(effect) = self.core.poll_effect() {
            results.extend(self.carry_out(effect).await);
        }
        if let Some(screen) = self.core.poll_screen() {
            self.publisher.send_modify(|published| published.screen = screen);
        }
        for result in results {
            // The sender may have stopped waiting.
            let _ = self.answers.pop_front().map(|answer| answer.send(result));
        }
    }

    /// Returns the outcome of a command, if that is what the effect is.
    async fn carry_out(&mut self, effect: Effect) -> Option<Result<(), CommandError>> {
        match effect {
            Effect::Read(stores) => {
                let contents = self.with_storage(move |storage| storage.read(&stores)).await;
                self.handle(Event::Read(contents));
            }
            Effect::Commit(steps) => {
                let result = self.commit(steps).await;
                self.handle(Event::Committed(result));
            }
            Effect::OpenTiles(setting) => self.open_tiles(&setting).await,
            Effect::Browse(address) => self.platform.browse(&address),
            Effect::Share(text) => self.platform.share(&text),
            Effect::Download(address) => self.download(address).await,
            Effect::Forget => self.forget().await,
            Effect::Connect(endpoint) => self.connect(endpoint).await,
            Effect::Disconnect => self.disconnect().await,
            Effect::Probe => self.transport.as_ref()?.probe(),
            Effect::Reconnect => self.transport.as_ref()?.reconnect(),
            Effect::Send(outgoing) => self.transport.as_ref()?.send(outgoing),
            Effect::Listen(listen) => self.transport.as_ref()?.listen(listen),
            Effect::Source(effect) => self.act_as_source(effect).await,
            Effect::Notify(alert) => self.platform.notify(alert),
            Effect::RemoveNotification(id) => self.platform.remove_notification(id),
            Effect::ClearNotifications => self.platform.clear_notifications(),
            Effect::Locate(sampling) => self.platform.locate(sampling),
            Effect::Mock(gps, from) => {
                self.mock.start(gps, from);
                self.read_mock();
            }
            Effect::KeepRunning(background) => self.platform.keep_running(background),
            Effect::WakeAfter(delay) => self.platform.wake_after(delay),
            Effect::StayAwake(span) => self.platform.stay_awake(span),
            Effect::Refresh => self.platform.refresh(),
            Effect::Request(permission) => self.platform.request(permission),
            Effect::OpenSettings(permission) => self.platform.open_settings(permission),
            Effect::Answer(result) => return Some(result),
        }
        None
    }

    async fn connect(&mut self, endpoint: Endpoint) {
        self.disconnect().await;
        self.transport = Some(match endpoint {
            Endpoint::Broker(broker, namespace, mc) => Transport::connect(broker, namespace, mc),
            Endpoint::Listener(broker, namespace, mc) => Transport::connect_as_listener(broker, namespace, mc),
            Endpoint::Demo(around, mc) => {
                let (transport, wire) = Transport::detached(mc);
                tokio::spawn(lamqtt_demo::serve(Scene::around(Point::wrapping(around.lat, around.lon)), wire));
                transport
            }
        });
    }

    async fn disconnect(&mut self) {
        if let Some(transport) = self.transport.take() {
            transport.close().await;
        }
    }

    async fn forget(&mut self) {
        let is_delivered = match self.transport.take() {
            Some(transport) => transport.forget().await,
            None => false,
        };
        self.handle(Event::Forgotten { is_delivered });
    }

    async fn commit(&mut self, steps: Vec<Step>) -> Result<(), StepError> {
        for (index, step) in steps.into_iter().enumerate() {
            self.take_step(step).await.map_err(|error| StepError::new(index, &error))?;
        }
        Ok(())
    }

    async fn take_step(&mut self, step: Step) -> Result<(), DriverError> {
        match step {
            Step::Write(store, bytes) => self.store(move |storage| storage.write(store, &bytes)).await,
            Step::Remove(store) => self.store(move |storage| storage.remove(store)).await,
            Step::SetAside(store) => self.store(move |storage| storage.set_aside(store)).await,
            Step::EraseFiles => self.store(Storage::erase).await,
            Step::Upload { name, offset, base64 } => {
                self.store(move |storage| storage.append_upload(&name, offset, &base64)).await
            }
            Step::CheckTiles(setting) => {
                tiles::Source::open(&setting, &self.storage.folder, &self.storage.cache).await?;
                Ok(())
            }
            Step::UseAsTrack(name) => {
                let path = self.storage.path(Store::Upload);
                let loaded = self.mock.load_track(&path);
                // The user knows the file by its own name, not by that of our copy.
                loaded.map_err(|error| error.to_string().replace(&path.display().to_string(), &name).into())
            }
            Step::UseAsMap(store) => {
                // Windows cannot replace a file that is mapped.
                self.serve_tiles(None);
                self.store(move |storage| storage.use_as_map(store)).await
            }
        }
    }

    async fn store(
        &mut self,
        call: impl FnOnce(&Storage) -> Result<(), StorageError> + Send + 'static,
    ) -> Result<(), DriverError> {
        Ok(self.with_storage(call).await?)
    }

    async fn with_storage<T: Send + 'static>(&mut self, call: impl FnOnce(&Storage) -> T + Send + 'static) -> T {
        let storage = self.storage.clone();
        match tokio::task::spawn_blocking(move || call(&storage)).await {
            Ok(result) => result,
            Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
            // The runtime is shutting down, and takes this task with it.
            Err(_) => std::future::pending().await,
        }
    }
}

async fn next_input(transport: &mut Option<Transport>) -> Option<Input> {
    transport.as_mut()?.next().await
}
