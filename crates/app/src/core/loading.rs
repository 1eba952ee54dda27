//! Reading the files at a launch.
//!
//! A file that is damaged is set aside. One that cannot be read is left alone and tried again, since that says
//! nothing about the file: a phone may still be locked, or a disk busy.

use std::time::Duration;

use lamqtt_client::EnvelopeError;
use lamqtt_protocol::Time;
use nearcast_view::Mode;

use super::session::Records;
use super::{Awaited, Core, ScreenState};
use crate::stored::{self, Liveness, Settings, Slots, StoredDraft};
use crate::{Contents, Effect, Step, StepError, Store};

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// After this many failures the user is told, and the app starts with what it has.
const PATIENCE: u32 = 3;
const KEEPS_TRYING: &str = "Nearcast keeps trying.";
const NO_PASSWORD: &str = "The stored password could not be read";

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Loading {
    #[default]
    Started,
    Failed(Retry),
    Done,
}

/// A back-off.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Retry {
    failures: u32,
    /// `None` while an attempt is under way, or when there is to be none.
    due_at: Option<Time>,
}

/// What the files hold, and what is wrong with them.
#[derive(Default)]
struct Files {
    contents: Contents,
    damaged: Vec<(Store, EnvelopeError)>,
    unreadable: Vec<(Store, std::io::Error)>,
}

impl Core {
    pub(super) fn read_files(&mut self) {
        let stores = vec![Store::Settings, Store::Inbox, Store::Client, Store::Clock, Store::History, Store::Draft];
        self.effects.push_back((Effect::Read(stores), Some(Awaited::Files)));
    }

    pub(super) fn retry_reading(&mut self) {
        if let Loading::Failed(retry) = &mut self.loading
            && retry.take_if_due(self.now)
        {
            self.read_files();
        }
        if self.secrets_retry.as_mut().is_some_and(|retry| retry.take_if_due(self.now)) {
            self.read_secrets();
        }
    }

    pub(super) fn handle_files(&mut self, contents: Contents) {
        let mut files = Files { contents, ..Files::default() };
        let settings = files.open(Store::Settings, Settings::read);
        let liveness = files.open(Store::Clock, Liveness::read);
        let stored_draft = files.open(Store::Draft, StoredDraft::read);
        let mut records = files.open_records();
        let is_patient = self.loading.failures() + 1 < PATIENCE;
        let lacks_settings = files.problems().any(|(store, _)| store == Store::Settings);
        if is_patient || lacks_settings {
            if !files.damaged.is_empty() {
                return self.set_aside(&files.damaged);
            }
            if let Some((_, problem)) = files.problems().next() {
                return self.fail_loading(problem);
            }
        }
        if let Some((_, problem)) = files.problems().next() {
            self.show_message(format!(
                "{problem} Until Nearcast starts again, it stores no notices and may repeat some."
            ));
            records.may_store = false;
        }
        self.liveness = liveness.unwrap_or_default();
        records.stored_liveness = self.liveness;
        self.now = self.liveness.clock.read(self.reading);
        self.records = records;
        self.publisher.stored_draft = stored_draft.unwrap_or_default();
        if let Some(settings) = settings {
            self.settings = settings;
        }
        self.start();
    }

    pub(super) fn handle_set_aside(&mut self, result: Result<(), StepError>, messages: Vec<String>) {
        let moved = result.as_ref().map_or_else(|error| error.index, |()| messages.len());
        for message in messages.into_iter().take(moved) {
            self.show_message(message);
        }
        match result {
            Ok(()) => self.read_files(),
            Err(error) => self.fail_loading(error.problem),
        }
    }

    pub(super) fn handle_secrets(&mut self, mut contents: Contents) {
        let vault = self.settings.vault;
        let Some(store) = vault.store() else { return };
        let slots = match contents.remove(&store) {
            Some(Err(cause)) => return self.fail_secrets(&cause),
            Some(Ok(bytes)) => Slots::read(&bytes).map_err(|error| format!("it {error}")),
            None => Ok(Slots::default()),
        };
        if self.secrets_retry.take().is_some() {
            self.messages.retain(|message| !message.starts_with(NO_PASSWORD));
        }
        let count = slots.as_ref().map_or(0, |slots| slots.0.len());
        match slots.and_then(|mut slots| slots.0.remove(&vault.slot).ok_or_else(|| "it is gone".into())) {
            Ok(secrets) => {
                self.secrets = secrets;
                if count > 1 {
                    self.drop_other_secrets();
                }
            }
            Err(cause) => self.show_message(format!("{NO_PASSWORD} ({cause}). Enter it again in Settings.")),
        }
        if self.session.is_none() || self.settings.mode == Mode::Server {
            self.restart_session();
        }
    }

    fn start(&mut self) {
        tracing::debug!(mode = ?self.settings.mode, "the app's files are read");
        self.messages.retain(|message| !message.ends_with(KEEPS_TRYING));
        self.loading = Loading::Done;
        self.screen_state = ScreenState::Needed;
        if self.setup.demo.broker.is_some() {
            self.settings.mode = Mode::Demo;
        }
        self.record_liveness();
        self.emit(Effect::OpenTiles(self.settings.display.tiles.clone()));
        self.emit(Effect::Mock(self.device.gps, self.setup.demo.centre));
        self.empty_unused_keychain();
        if self.settings.vault.store().is_some() {
            self.read_secrets();
        } else {
            self.restart_session();
        }
    }

    fn read_secrets(&mut self) {
        let stores = self.settings.vault.store().into_iter().collect();
        self.effects.push_back((Effect::Read(stores), Some(Awaited::Secrets)));
    }

    /// The held notices alert meanwhile.
    fn fail_secrets(&mut self, cause: &std::io::Error) {
        let mut retry = Retry::after(self.secrets_retry, self.now);
        if retry.failures == PATIENCE {
            self.show_message(format!("{NO_PASSWORD} ({cause}). Enter it again in Settings."));
        }
        // A desktop's keyring may ask the user to unlock it each time.
        if retry.failures >= PATIENCE && !self.setup.is_phone {
            retry.due_at = None;
        }
        self.secrets_retry = Some(retry);
        if self.session.is_none() {
            self.restart_session();
        }
    }

    fn set_aside(&mut self, damaged: &[(Store, EnvelopeError)]) {
        let steps = damaged.iter().map(|(store, _)| Step::SetAside(*store)).collect();
        let message = |(store, error): &(Store, EnvelopeError)| {
            format!("{} {error}. It was kept with the ending .unreadable, and a new one begun.", store.name())
        };
        self.commit(steps, Awaited::SetAside(damaged.iter().map(message).collect()));
    }

    fn fail_loading(&mut self, problem: String) {
        tracing::warn!(problem, "the app's files cannot be read");
        let earlier = match self.loading {
            Loading::Failed(retry) => Some(retry),
            Loading::Started | Loading::Done => None,
        };
        let retry = Retry::after(earlier, self.now);
        self.loading = Loading::Failed(retry);
        if retry.failures == PATIENCE {
            self.show_message(format!("{problem} {KEEPS_TRYING}"));
            self.screen_state = ScreenState::Needed;
        }
    }
}

impl Loading {
    pub fn retry_at(self) -> Option<Time> {
        match self {
            Self::Failed(retry) => retry.due_at,
            Self::Started | Self::Done => None,
        }
    }

    /// Until then the first screen would show, as if nothing were stored.
    pub fn has_something_to_show(self) -> bool {
        self == Self::Done || self.failures() >= PATIENCE
    }

    fn failures(self) -> u32 {
        match self {
            Self::Failed(retry) => retry.failures,
            Self::Started | Self::Done => 0,
        }
    }
}

impl Retry {
    /// The state after one more failure.
    pub fn after(earlier: Option<Self>, now: Time) -> Self {
        let failures = earlier.map_or(0, |earlier| earlier.failures);
        let pause = FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(failures)).min(LONGEST_PAUSE);
        Self { failures: failures + 1, due_at: Some(now + pause) }
    }

    pub fn due_at(self) -> Option<Time> {
        self.due_at
    }

    /// Says whether to try now.
    pub fn take_if_due(&mut self, now: Time) -> bool {
        self.due_at.take_if(|due_at| *due_at <= now).is_some()
    }
}

impl Files {
    fn open<T>(&mut self, store: Store, read: impl FnOnce(&[u8]) -> Result<T, EnvelopeError>) -> Option<T> {
        match self.contents.remove(&store)?.map(|bytes| read(&bytes)) {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(error)) => self.damaged.push((store, error)),
            Err(cause) => self.unreadable.push((store, cause)),
        }
        None
    }

    /// Before there was an inbox, its parts were in the client's file and in the history.
    fn open_records(&mut self) -> Records {
        let (privacy, former_inbox) = self.open(Store::Client, stored::read_client).unwrap_or_default();
        let is_former_format = former_inbox.is_some() || self.contents.contains_key(&Store::History);
        let inbox = self.open(Store::Inbox, stored::read_inbox).unwrap_or_else(|| {
            let mut inbox = former_inbox.unwrap_or_default();
            self.open(Store::History, |bytes| stored::import_history(bytes, &mut inbox));
            inbox
        });
        Records::loaded(privacy, inbox, is_former_format)
    }

    fn problems(&self) -> impl Iterator<Item = (Store, String)> {
        let damaged = self.damaged.iter().map(|(store, error)| (*store, format!("{} {error}.", store.name())));
        let unreadable = self
            .unreadable
            .iter()
            .map(|(store, cause)| (*store, format!("{} cannot be read ({cause}).", store.name())));
        damaged.chain(unreadable)
    }
}
