//! Changes that take effect only once they are stored.

use nearcast_view::{Gps, Mode};

use super::commands::Outcome;
use super::{Awaited, Core};
use crate::stored::{Secrets, Settings, Slots};
use crate::{Effect, Step, StepError, Store, profile};

pub(super) struct Change {
    settings: Settings,
    sequel: Sequel,
}

/// What follows once a change is stored.
pub(super) enum Sequel {
    Nothing,
    SwitchMode,
    ApplyProfile,
    OpenTiles,
    OpenMap,
    ReplayTrack(String),
    /// With the new secrets, unless the stored ones stay.
    Join(Option<Secrets>),
}

impl Core {
    pub(super) fn change(&self, steps: Vec<Step>, sequel: Sequel) -> Outcome {
        Outcome::Commit(steps, Box::new(Change { settings: self.settings.clone(), sequel }))
    }

    /// The settings are written last.
    pub(super) fn change_settings(&self, mut steps: Vec<Step>, settings: Settings, sequel: Sequel) -> Outcome {
        steps.push(settings.write());
        Outcome::Commit(steps, Box::new(Change { settings, sequel }))
    }

    /// Puts `secrets` in a new slot of `store`, beside those in use, and then stores the settings that name it.
    pub(super) fn change_secrets(&self, mut settings: Settings, secrets: Secrets, store: Store) -> Outcome {
        let in_use = self.settings.vault;
        let store = (secrets != Secrets::default()).then_some(store);
        settings.vault = in_use.next(store);
        let mut slots = Slots::one(settings.vault.slot, secrets.clone());
        if in_use.store() == store {
            slots.0.insert(in_use.slot, self.secrets.clone());
        }
        let steps = store.map(|store| slots.write(store)).into_iter().collect();
        self.change_settings(steps, settings, Sequel::Join(Some(secrets)))
    }

    pub(super) fn begin_change(&mut self, steps: Vec<Step>, change: Box<Change>) {
        self.commit(steps, Awaited::Change(change));
    }

    pub(super) fn finish_change(&mut self, change: Change, result: Result<(), StepError>) {
        if matches!(change.sequel, Sequel::ReplayTrack(_) | Sequel::OpenMap) {
            self.commit(vec![Step::Remove(Store::Upload)], Awaited::Tidying);
        }
        match result {
            Ok(()) => self.apply_change(change),
            Err(error) => self.abandon_change(change, error),
        }
    }

    pub(super) fn apply_profile(&mut self) {
        let config = self.client_config(self.settings.random_id.clone());
        let (Some(config), Some(session)) = (self.show_if_error(config), &mut self.session) else { return };
        session.client.set_privacy(config.privacy, self.now);
        session.client.set_topics(config.topics, self.now);
        session.client.set_interest(config.interest, self.now);
    }

    /// Leaves only the secrets that the settings name.
    pub(super) fn drop_other_secrets(&mut self) {
        let vault = self.settings.vault;
        if let Some(store) = vault.store() {
            self.commit(vec![Slots::one(vault.slot, self.secrets.clone()).write(store)], Awaited::Tidying);
        }
        if vault.store() != Some(Store::Secrets) {
            self.commit(vec![Step::Remove(Store::Secrets)], Awaited::Tidying);
        }
    }

    /// The settings say that the keychain was used until it has been emptied, so a failure is tried again.
    pub(super) fn empty_unused_keychain(&mut self) {
        let vault = self.settings.vault;
        if !vault.has_used_keychain || vault.store() == Some(Store::Keychain) {
            return;
        }
        let mut emptied = self.settings.clone();
        emptied.vault.has_used_keychain = false;
        self.commit(vec![Step::Remove(Store::Keychain), emptied.write()], Awaited::KeychainEmptied);
    }

    fn apply_change(&mut self, change: Change) {
        self.settings = change.settings;
        match change.sequel {
            Sequel::Nothing => {}
            Sequel::SwitchMode => self.enter_mode(),
            Sequel::ApplyProfile => self.apply_profile(),
            Sequel::OpenTiles | Sequel::OpenMap => self.emit(Effect::OpenTiles(self.settings.display.tiles.clone())),
            Sequel::ReplayTrack(name) => {
                self.device.track = Some(name);
                self.switch_gps(Gps::Replay, self.setup.demo.centre);
            }
            Sequel::Join(secrets) => self.join(secrets),
        }
        self.answer(Ok(()));
    }

    fn abandon_change(&mut self, change: Change, error: StepError) {
        let store = change.settings.vault.store();
        match change.sequel {
            Sequel::Join(Some(secrets)) if error.index == 0 && store == Some(Store::Keychain) => {
                tracing::debug!("there is no keychain, so the secrets go to a file");
                if let Outcome::Commit(steps, change) = self.change_secrets(change.settings, secrets, Store::Secrets) {
                    return self.begin_change(steps, change);
                }
            }
            Sequel::Join(Some(_)) if error.index > 0 => {
                self.settings.vault.has_used_keychain = change.settings.vault.has_used_keychain;
                self.drop_other_secrets();
                self.empty_unused_keychain();
            }
            // The driver has closed the map in order to replace it.
            Sequel::OpenMap => self.emit(Effect::OpenTiles(self.settings.display.tiles.clone())),
            _ => {}
        }
        self.answer(Err(error.into()));
    }

    fn enter_mode(&mut self) {
        self.demo_profile = profile::for_demo(&self.setup.demo);
        if self.settings.mode == Mode::Demo {
            self.walk_into_demo();
        }
        self.restart_session();
    }

    fn join(&mut self, secrets: Option<Secrets>) {
        self.invitation = None;
        self.ask_for_role_again();
        if let Some(secrets) = secrets {
            self.secrets = secrets;
            self.secrets_retry = None;
            self.drop_other_secrets();
            self.empty_unused_keychain();
        }
        self.restart_session();
    }
}
