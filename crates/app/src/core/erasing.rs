//! "Erase my data": the backend forgets the client, and the device returns to its first run.

use nearcast_view::Mode;

use super::commands::Outcome;
use super::publishing::Publisher;
use super::session::Records;
use super::{Awaited, Core, first_settings};
use crate::stored::Secrets;
use crate::{CommandError, Effect, Step, StepError, Store};

/// The step that is under way. The keychain goes first: once the settings are gone, nothing would remember it.
pub(super) enum Erasing {
    Keychain { is_forgotten: bool },
    Files { is_forgotten: bool, keychain_error: Option<StepError> },
}

impl Core {
    pub(super) fn erase(&mut self) -> Outcome {
        let is_connected = self.settings.mode == Mode::Server && self.session.is_some();
        self.session = None;
        self.close_source();
        self.screen_builder.forget_inbox();
        if !is_connected {
            let Ok((endpoint, _)) = self.destination() else {
                self.emit(Effect::Disconnect);
                self.erase_keychain(self.settings.server.broker.is_empty());
                return Outcome::UnderWay;
            };
            self.emit(Effect::Connect(endpoint));
        }
        self.emit(Effect::Forget);
        Outcome::UnderWay
    }

    /// Whatever the settings say: a login that was cut short may have left an entry.
    pub(super) fn erase_keychain(&mut self, is_forgotten: bool) {
        self.set_download(None);
        self.emit(Effect::ClearNotifications);
        self.emit(Effect::OpenTiles(String::new()));
        self.commit(vec![Step::Remove(Store::Keychain)], Awaited::Erasing(Erasing::Keychain { is_forgotten }));
    }

    pub(super) fn go_on_erasing(&mut self, erasing: Erasing, result: Result<(), StepError>) {
        match erasing {
            Erasing::Keychain { is_forgotten } => self.erase_files(is_forgotten, result),
            Erasing::Files { is_forgotten, keychain_error } => {
                self.emit(Effect::OpenTiles(self.settings.display.tiles.clone()));
                let error = result.err().map(CommandError::Step).or(keychain_error.map(CommandError::PasswordRemains));
                if error.is_none() {
                    self.show_message(self.words().say(if is_forgotten { "erased" } else { "erased-here" }).into());
                }
                self.answer(error.map_or(Ok(()), Err));
            }
        }
    }

    fn erase_files(&mut self, is_forgotten: bool, keychain: Result<(), StepError>) {
        // Where there is no keychain, emptying it always fails.
        let keychain_error = keychain.err().filter(|_| self.settings.vault.has_used_keychain);
        self.settings = first_settings(&self.setup, &mut self.rng);
        self.secrets = Secrets::default();
        self.secrets_retry = None;
        self.records = Records::default();
        self.liveness.last_silence = None;
        self.invitation = None;
        self.publisher = Publisher::default();
        self.device.opened = None;
        self.messages.clear();
        let mut steps = vec![Step::EraseFiles];
        if keychain_error.is_some() {
            self.settings.vault.has_used_keychain = true;
            steps.push(self.settings.write());
        }
        self.commit(steps, Awaited::Erasing(Erasing::Files { is_forgotten, keychain_error }));
    }
}
