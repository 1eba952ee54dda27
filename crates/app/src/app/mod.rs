//! The app's state and its loop. The submodules hold what it does about each kind of input.

mod commands;
mod device;
mod joining;
mod render;
mod session;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::Invite;
use lamqtt_files::Document;
use nearcast_view::{Command, Gps, Mode, Profile};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, MissedTickBehavior};

use self::device::Device;
use self::session::Session;
use crate::alerts::Alerts;
use crate::history::History;
use crate::mock_gps::MockGps;
use crate::storage::{Secrets, Settings, Storage};
use crate::{Answer, Launch, Platform, Published, Signals, profile, tiles};

const TICK: Duration = Duration::from_secs(1);
/// Updates to entries that the history already has are stored at most this often.
const HISTORY_WRITES: Duration = Duration::from_secs(30);
const MOST_MESSAGES: usize = 5;

struct State {
    launch: Launch,
    platform: Box<dyn Platform>,
    storage: Storage,
    settings: Settings,
    secrets: Secrets,
    /// The demo's own profile, which is never stored.
    demo_profile: Profile,
    session: Option<Session>,
    device: Device,
    mock: MockGps,
    alerts: Alerts,
    history: History,
    /// When to store the history, if it has changed.
    history_due: Option<Instant>,
    invitation: Option<Invite>,
    messages: VecDeque<String>,
    tiles: Option<Arc<tiles::Source>>,
}

pub(crate) async fn run(
    launch: Launch,
    mut platform: Box<dyn Platform>,
    mut commands: mpsc::Receiver<(Command, Answer)>,
    publisher: watch::Sender<Published>,
) {
    let (signals, mut signal_queue) = mpsc::unbounded_channel();
    platform.start(Signals(signals));
    let mut state = State::load(launch, platform).await;
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let mut answered = None;
        // With the screen off and a real GPS, only fixes and notices wake the app.
        let ticking = state.device.visible || state.mock.mode != Gps::Device || state.history_due.is_some();
        tokio::select! {
            command = commands.recv() => match command {
                Some((command, answer)) => answered = Some((answer, state.obey(command).await)),
                None => break,
            },
            Some(signal) = signal_queue.recv() => state.sense(signal),
            Some(events) = Session::events(state.session.as_mut()) => events.into_iter().for_each(|event| state.hear(event)),
            _ = ticks.tick(), if ticking => state.read_mock(),
        }
        let status = state.session.as_ref().map(|session| session.client.status());
        state.adjust_sampling(status.as_ref().is_some_and(|status| status.at_rest));
        if state.history_due.is_some_and(|due| due <= Instant::now()) {
            state.save_history();
        }
        publisher.send_modify(|published| state.render(status, published));
        if let Some((answer, result)) = answered {
            let _ = answer.send(result);
        }
    }
    state.stop_session().await;
}

impl State {
    /// Whatever cannot be read becomes a message, and the app starts without it.
    async fn load(launch: Launch, platform: Box<dyn Platform>) -> Self {
        let gps = if platform.is_phone() { Gps::Device } else { Gps::Walk };
        let mut state = Self {
            storage: Storage { folder: launch.data.clone() },
            mock: MockGps::new(gps, launch.speed.unwrap_or(1.0)),
            settings: Settings::new(&launch),
            launch,
            platform,
            secrets: Secrets::default(),
            demo_profile: profile::for_demo(),
            session: None,
            device: Device::default(),
            alerts: Alerts::default(),
            history: History::default(),
            history_due: None,
            invitation: None,
            messages: VecDeque::new(),
            tiles: None,
        };
        if let Some(stored) = state.or_tell(state.storage.settings().load()).flatten() {
            state.settings = stored;
        }
        if state.launch.demo_broker.is_some() {
            state.settings.mode = Mode::Demo;
        }
        state.secrets =
            state.or_tell(state.storage.read_secrets(state.settings.vault, &*state.platform)).unwrap_or_default();
        let tiles = state.open_tiles(&state.settings.display.tiles).await;
        state.tiles = state.or_tell(tiles).flatten();
        if let Some(path) = state.launch.track.clone() {
            let loaded =
                state.mock.replay(Document::open(&path), path.file_name().unwrap_or_default().display().to_string());
            state.or_tell(loaded);
        }
        state.read_mock();
        state.restart_session().await;
        state
    }

    fn profile(&self) -> &Profile {
        if self.settings.mode == Mode::Demo { &self.demo_profile } else { &self.settings.profile }
    }

    /// Stores changed settings, and takes them on only if that worked.
    fn save(&mut self, change: impl FnOnce(&mut Settings)) -> Result<(), String> {
        let mut settings = self.settings.clone();
        change(&mut settings);
        self.storage.settings().save(&settings).map_err(|error| error.to_string())?;
        self.settings = settings;
        Ok(())
    }

    fn save_history(&mut self) {
        if self.history_due.take().is_some() {
            self.or_tell(self.storage.history().save(&self.history));
        }
    }

    async fn open_tiles(&self, setting: &str) -> Result<Option<Arc<tiles::Source>>, String> {
        Ok(tiles::Source::open(setting, &self.launch.data, &self.launch.cache).await?.map(Arc::new))
    }

    /// Shows an error that no command is waiting for.
    fn or_tell<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|error| self.tell(error.to_string())).ok()
    }

    fn tell(&mut self, message: String) {
        if !self.messages.contains(&message) && self.messages.len() < MOST_MESSAGES {
            self.messages.push_back(message);
        }
    }
}
