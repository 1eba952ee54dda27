//! The app's state and entry points. The submodules hold what it does about each kind of event.

mod changes;
mod checks;
mod commands;
mod demo_town;
mod device;
mod erasing;
mod joining;
mod listening;
mod loading;
mod power;
mod publishing;
mod quiet;
mod render;
mod session;
mod setup;
mod test_notice;
mod town_map;

use std::collections::VecDeque;
use std::time::Duration;

use lamqtt_client::Reading;
use lamqtt_protocol::Time;
use nearcast_view::{Download, Gps, Mode, Profile, Tiles, Words};
use rand::SeedableRng;
use rand::rngs::StdRng;

use self::changes::Change;
use self::device::Device;
use self::erasing::Erasing;
use self::joining::Invitation;
use self::listening::Restriction;
use self::loading::{Loading, Retry};
use self::power::Power;
use self::publishing::Publisher;
use self::session::{Records, Session};
use self::setup::first_settings;
pub use self::setup::{Demo, Setup};
use self::test_notice::Test;
use crate::screen::ScreenBuilder;
use crate::stored::{Liveness, Secrets, Settings};
use crate::warnings::Languages;
use crate::{Contents, Effect, Event, Step, StepError, profile};

const MOST_MESSAGES: usize = 5;

/// The whole app, with no I/O.
///
/// After each [`handle_event`](Self::handle_event), carry out all that [`poll_effect`](Self::poll_effect) gives.
/// Only network events may come several at a time.
pub struct Core {
    setup: Setup,
    rng: StdRng,
    liveness: Liveness,
    reading: Reading,
    /// On the steady clock, as is every time in the app.
    now: Time,
    loading: Loading,
    settings: Settings,
    secrets: Secrets,
    /// Set while the stored secrets cannot be read.
    secrets_retry: Option<Retry>,
    /// The demo's own profile, which is never stored.
    demo_profile: Profile,
    session: Option<Session>,
    restriction: Option<Restriction>,
    records: Records,
    device: Device,
    power: Power,
    test: Option<Test>,
    invitation: Option<Invitation>,
    publisher: Publisher,
    messages: VecDeque<String>,
    tiles: Option<Tiles>,
    /// With its address.
    download: Option<(String, Download)>,
    /// In seconds.
    utc_offset: i32,
    screen_builder: ScreenBuilder,
    screen_state: ScreenState,
    effects: VecDeque<(Effect, Option<Awaited>)>,
    /// What the driver's next answer is for.
    awaited: Option<Awaited>,
}

enum Awaited {
    Files,
    Secrets,
    /// Damaged files are being set aside, with these messages.
    SetAside(Vec<String>),
    Records,
    Change(Box<Change>),
    KeychainEmptied,
    TownMap,
    Draft,
    Erasing(Erasing),
    /// A failure is only logged.
    Tidying,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum ScreenState {
    Current,
    /// To be drawn once it is visible.
    Outdated,
    /// To be drawn now, since a command's sender is to see its effect.
    Needed,
}

impl Core {
    /// An app that has yet to read its files. In production `seed` must come from the operating system.
    pub fn new(setup: Setup, seed: [u8; 32], reading: Reading) -> Self {
        let mut rng = StdRng::from_seed(seed);
        let mut liveness = Liveness::default();
        let mut core = Self {
            settings: first_settings(&setup, &mut rng),
            demo_profile: profile::for_demo(&setup.demo),
            device: Device::new(&setup),
            now: liveness.clock.read(reading),
            setup,
            rng,
            liveness,
            reading,
            loading: Loading::default(),
            secrets: Secrets::default(),
            secrets_retry: None,
            session: None,
            restriction: None,
            records: Records::default(),
            power: Power::default(),
            test: None,
            invitation: None,
            publisher: Publisher::default(),
            messages: VecDeque::new(),
            tiles: None,
            download: None,
            utc_offset: 0,
            screen_builder: ScreenBuilder::default(),
            screen_state: ScreenState::Current,
            effects: VecDeque::new(),
            awaited: None,
        };
        core.read_files();
        core
    }

    /// Takes in what has happened by `reading`.
    pub fn handle_event(&mut self, event: Event, reading: Reading) {
        self.reading = reading;
        self.now = self.liveness.clock.read(reading);
        self.record_liveness();
        match event {
            Event::Command(command) => self.handle_command(command),
            Event::Signal(signal) => self.handle_signal(signal),
            Event::Network(input) => self.handle_input(input),
            Event::Source(input) => self.handle_source_input(input),
            Event::RegionRead(outcome) => self.handle_region(outcome),
            Event::MockFix(position) => self.handle_mock_fix(position),
            Event::Timeout => self.handle_timeout(),
            Event::Read(contents) => self.handle_read(contents),
            Event::Committed(result) => self.handle_committed(result),
            Event::TilesOpened(result) => {
                let tiles = self.show_if_error(result).flatten();
                self.set_tiles(tiles);
            }
            Event::TilesChanged(tiles) => self.set_tiles(Some(tiles)),
            Event::Download(event) => self.handle_download(event),
            Event::UtcOffset(seconds) => self.utc_offset = seconds,
            Event::Forgotten { is_delivered } => self.erase_keychain(is_delivered),
        }
        if self.screen_state == ScreenState::Current {
            self.screen_state = ScreenState::Outdated;
        }
    }

    /// The next thing to do.
    pub fn poll_effect(&mut self) -> Option<Effect> {
        if self.effects.is_empty() && self.loading == Loading::Done {
            self.plan();
        }
        let (effect, awaited) = self.effects.pop_front()?;
        self.awaited = awaited;
        Some(effect)
    }

    /// How long after the last event [`Event::Timeout`] is due.
    pub fn pause(&self) -> Option<Duration> {
        let next_second = Time::from_millis((self.now.millis() / 1000 + 1) * 1000);
        let deadlines = [
            self.device.is_visible.then_some(next_second),
            self.loading.retry_at(),
            self.secrets_retry.and_then(Retry::due_at),
            self.records.retry.and_then(Retry::due_at),
            self.session.as_ref().and_then(|session| session.client.deadline()),
            self.alert_deadline(),
            self.sampling_deadline(),
            self.publishing_deadline(),
        ];
        deadlines.into_iter().flatten().min().map(|deadline| deadline.since(self.now))
    }

    /// Works out what the state calls for. The inbox is stored before anything depends on it.
    fn plan(&mut self) {
        self.take_client_events();
        self.adjust_download();
        self.adjust_source();
        self.store_draft_if_due();
        self.adjust_sampling();
        self.adjust_background();
        self.review_alerts();
        self.adjust_alarm();
        if self.store_records() {
            return;
        }
        self.send_requests();
        self.send_subscriptions();
        self.send_alerts();
        self.send_test_notice();
    }

    fn handle_timeout(&mut self) {
        self.retry_reading();
        if let Some(session) = &mut self.session {
            session.client.handle_timeout(self.now);
        }
    }

    fn handle_read(&mut self, contents: Contents) {
        match self.awaited.take() {
            Some(Awaited::Files) => self.handle_files(contents),
            Some(Awaited::Secrets) => self.handle_secrets(contents),
            _ => tracing::error!("the driver read what was not asked for"),
        }
    }

    fn handle_committed(&mut self, result: Result<(), StepError>) {
        if let Err(error) = &result {
            tracing::debug!(%error, "a commit has failed");
        }
        match self.awaited.take() {
            Some(Awaited::SetAside(messages)) => self.handle_set_aside(result, messages),
            Some(Awaited::Records) => self.handle_records_stored(result),
            Some(Awaited::Change(change)) => self.finish_change(*change, result),
            Some(Awaited::KeychainEmptied) => self.settings.vault.has_used_keychain = result.is_err(),
            Some(Awaited::Erasing(erasing)) => self.go_on_erasing(erasing, result),
            Some(Awaited::TownMap) => self.finish_download(result),
            Some(Awaited::Draft) => {
                self.show_if_error(result);
            }
            Some(Awaited::Tidying) => {}
            _ => tracing::error!("the driver committed what was not asked for"),
        }
    }

    fn emit(&mut self, effect: Effect) {
        self.effects.push_back((effect, None));
    }

    fn commit(&mut self, steps: Vec<Step>, awaited: Awaited) {
        self.effects.push_back((Effect::Commit(steps), Some(awaited)));
    }

    fn profile(&self) -> &Profile {
        if self.settings.mode == Mode::Demo { &self.demo_profile } else { &self.settings.profile }
    }

    fn words(&self) -> Words {
        let device = Words::for_locale(&self.setup.locale);
        let chosen = &self.settings.display;
        Words { language: chosen.language.unwrap_or(device.language), units: chosen.units.unwrap_or(device.units) }
    }

    fn languages(&self) -> Languages {
        Languages::new(self.settings.display.language, &self.setup.locale)
    }

    /// Shows an error that no command is waiting for.
    fn show_if_error<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|error| self.show_message(error.to_string())).ok()
    }

    fn show_message(&mut self, message: String) {
        if !self.messages.contains(&message) && self.messages.len() < MOST_MESSAGES {
            self.messages.push_back(message);
        }
    }

    fn uses_real_gps(&self) -> bool {
        self.device.gps == Gps::Device
    }
}
