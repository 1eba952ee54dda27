//! Gets a feed's own document, from the web, a file or a folder, and reads it only if it has changed.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::http::{FetchError, Http, Limits, Validators};
use crate::feed::Location;
use crate::key::Key;
use crate::read::read_at_most;
use crate::{Document, Feed, ReadError, Reader};

/// For a whole download.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) struct Origin {
    location: Location,
    http: Http,
    most_bytes: usize,
    /// Of the last document that could be read, as is the digest. Else an error would be answered "unchanged".
    validators: Validators,
    digest: Option<Key>,
    fresh_for: Duration,
}

impl Origin {
    pub fn new(feed: &Feed, http: Http, most_bytes: usize) -> Self {
        let location = feed.location.clone();
        Self { location, http, most_bytes, validators: Validators::default(), digest: None, fresh_for: Duration::ZERO }
    }

    /// How long the server said that its last answer would hold.
    pub fn fresh_for(&self) -> Duration {
        self.fresh_for
    }

    /// `None` if it has not changed.
    pub fn fetch(&mut self, reader: &mut Reader) -> Result<Option<Document>, FetchError> {
        match self.location.clone() {
            Location::Path(path) if path.is_dir() => Ok(self.read_folder(&path, reader)?),
            Location::Path(path) => {
                let bytes = read_file(&path, self.most_bytes)?;
                Ok(self.if_changed(Key::of(&bytes), || reader.read(&bytes))?)
            }
            Location::Web(url) => {
                let answer =
                    self.http.get(&url, &self.validators, Limits { bytes: self.most_bytes, time: PATIENCE })?;
                self.fresh_for = answer.fresh_for;
                let Some(bytes) = answer.body else { return Ok(None) };
                let document = self.if_changed(Key::of(&bytes), || reader.read(&bytes))?;
                self.validators = answer.validators;
                Ok(document)
            }
        }
    }

    fn read_folder(&mut self, folder: &Path, reader: &mut Reader) -> Result<Option<Document>, ReadError> {
        let paths = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = paths.map_err(io_error)?;
        paths.retain(|path| path.is_file() && !name_of(path).starts_with('.'));
        paths.sort();
        let state = |path: &PathBuf| format!("{path:?} {:?}", path.metadata().map(|it| (it.len(), it.modified().ok())));
        let most_bytes = self.most_bytes;
        self.if_changed(Key::of_all(paths.iter().map(state)), || {
            let mut document = Document::default();
            for path in &paths {
                reader.add_file(&name_of(path), read_file(path, most_bytes), &mut document);
            }
            document.refuse_if_all_is_faulty()
        })
    }

    fn if_changed(
        &mut self,
        digest: Key,
        read: impl FnOnce() -> Result<Document, ReadError>,
    ) -> Result<Option<Document>, ReadError> {
        if self.digest == Some(digest) {
            return Ok(None);
        }
        let document = read()?;
        self.digest = Some(digest);
        Ok(Some(document))
    }
}

fn read_file(path: &Path, most_bytes: usize) -> Result<Vec<u8>, ReadError> {
    let bytes = File::open(path).and_then(|file| read_at_most(file, most_bytes)).map_err(io_error)?;
    bytes.ok_or(ReadError::TooLarge(most_bytes))
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn io_error(error: std::io::Error) -> ReadError {
    ReadError::Io(error.to_string())
}
