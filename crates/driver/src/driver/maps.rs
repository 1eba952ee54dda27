//! The driver's part in the map: serving its tiles, and downloading a town's.

use std::sync::Arc;

use nearcast_app::{DownloadEvent, Event, Store};

use super::Driver;
use crate::tiles;

impl Driver {
    pub(super) async fn open_tiles(&mut self, setting: &str) {
        match tiles::Source::open(setting, &self.storage.folder, &self.storage.cache).await {
            Ok(source) => {
                let description = source.as_ref().map(|source| source.describe(&self.tile_url));
                self.serve_tiles(source.map(Arc::new));
                self.handle(Event::TilesOpened(Ok(description)));
            }
            Err(error) => {
                self.serve_tiles(None);
                self.handle(Event::TilesOpened(Err(error.into())));
            }
        }
    }

    pub(super) fn describe_tiles(&mut self) {
        let source = self.publisher.borrow().tiles.clone();
        if let Some(source) = source {
            self.handle(Event::TilesChanged(source.describe(&self.tile_url)));
        }
    }

    pub(super) fn serve_tiles(&mut self, source: Option<Arc<tiles::Source>>) {
        self.tile_changes = source.as_ref().and_then(|source| source.changes());
        self.publisher.send_modify(|published| published.tiles = source);
    }

    pub(super) async fn download(&mut self, address: Option<String>) {
        if let Some(earlier) = self.downloader.take() {
            earlier.stop().await;
        }
        let file = self.storage.path(Store::Download);
        let origin_file = self.storage.path(Store::DownloadOrigin);
        self.downloader = address.map(|address| tiles::Downloader::start(tiles::Job { address, file, origin_file }));
    }
}

pub(super) async fn next_change(changes: &mut Option<tiles::Changes>) -> Option<()> {
    changes.as_mut()?.next().await
}

pub(super) async fn next_download_event(downloader: &mut Option<tiles::Downloader>) -> Option<DownloadEvent> {
    downloader.as_mut()?.next().await
}
