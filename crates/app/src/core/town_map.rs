//! The map that an invitation names. The settings keep its address until it is whole, so a relaunch goes on with it.

use nearcast_view::Download;

use super::{Awaited, Core};
use crate::stored::Settings;
use crate::{DownloadEvent, Effect, Step, StepError, Store};

impl Core {
    /// Starts or stops the download, as the settings say.
    pub(super) fn adjust_download(&mut self) {
        self.set_download(self.settings.town_map.clone());
    }

    pub(super) fn set_download(&mut self, address: Option<String>) {
        if self.download.as_ref().map(|(address, _)| address) == address.as_ref() {
            return;
        }
        self.emit(Effect::Download(address.clone()));
        if address.is_none() {
            self.commit(vec![Step::Remove(Store::Download), Step::Remove(Store::DownloadOrigin)], Awaited::Tidying);
        }
        self.download = address.map(|address| (address, Download::default()));
    }

    pub(super) fn handle_download(&mut self, event: DownloadEvent) {
        let Some((_, download)) = &mut self.download else { return };
        match event {
            DownloadEvent::Progress(share) => *download = Download { share, is_paused: false },
            DownloadEvent::Paused => download.is_paused = true,
            DownloadEvent::Failed(cause) => self.give_up_download(cause),
            DownloadEvent::Done => {
                let check = Step::CheckTiles(Store::Download.name().into());
                let steps = vec![check, Step::UseAsMap(Store::Download), self.settings_with_town_map().write()];
                self.commit(steps, Awaited::TownMap);
            }
        }
    }

    pub(super) fn finish_download(&mut self, result: Result<(), StepError>) {
        match result {
            Ok(()) => self.settings = self.settings_with_town_map(),
            Err(error) => self.give_up_download(error.problem),
        }
        self.emit(Effect::OpenTiles(self.settings.display.tiles.clone()));
    }

    fn settings_with_town_map(&self) -> Settings {
        let mut settings = Settings { town_map: None, ..self.settings.clone() };
        settings.display.tiles = Store::Map.name().into();
        settings
    }

    fn give_up_download(&mut self, cause: String) {
        self.show_message(self.words().fill("download-failed", [("cause", cause.into())]));
        self.settings.town_map = None;
        self.commit(vec![self.settings.write()], Awaited::Tidying);
    }
}
