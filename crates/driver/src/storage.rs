//! The app's stores, as files and the system's keychain. Every call may block.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::Engine;
use lamqtt_client::PrivateFile;
use nearcast_app::{Contents, Store};

use crate::Platform;

#[derive(Clone)]
pub(crate) struct Storage {
    pub folder: PathBuf,
    pub cache: PathBuf,
    pub platform: Arc<dyn Platform>,
}

#[derive(Debug, thiserror::Error)]
#[error("{name} could not be {action} ({cause}).")]
pub(crate) struct StorageError {
    name: String,
    action: &'static str,
    cause: io::Error,
}

impl Storage {
    pub fn path(&self, store: Store) -> PathBuf {
        self.folder.join(store.name())
    }

    pub fn read(&self, stores: &[Store]) -> Contents {
        let read = |store: Store| match store {
            Store::Keychain => self.platform.read_secret().map(|text| text.map(Vec::from)).map_err(io::Error::other),
            _ => self.file(store).read(),
        };
        let contents = |store: &Store| Some((*store, read(*store).transpose()?));
        stores.iter().filter_map(contents).collect()
    }

    pub fn write(&self, store: Store, bytes: &[u8]) -> Result<(), StorageError> {
        let written = match store {
            Store::Keychain => self.write_secret(Some(&String::from_utf8_lossy(bytes))),
            _ => self.file(store).write(bytes),
        };
        written.map_err(failed(store.name(), "written"))
    }

    pub fn remove(&self, store: Store) -> Result<(), StorageError> {
        match store {
            Store::Keychain => self.write_secret(None).map_err(failed(store.name(), "emptied")),
            _ => remove(&self.path(store)),
        }
    }

    pub fn set_aside(&self, store: Store) -> Result<(), StorageError> {
        self.file(store).set_aside().map_err(failed(store.name(), "set aside"))?;
        Ok(())
    }

    /// Removes our files, with their drafts and any that were set aside, and nothing else in the folder.
    pub fn erase(&self) -> Result<(), StorageError> {
        let files = self.folder.read_dir().into_iter().flatten().flatten();
        let ours = files.filter(|file| is_ours(&file.file_name().to_string_lossy())).map(|file| file.path());
        // One that cannot be removed does not keep the others.
        let results: Vec<_> = ours.chain([self.cache.clone()]).map(|path| remove(&path)).collect();
        results.into_iter().collect()
    }

    /// `name` is what the user calls the file.
    pub fn append_upload(&self, name: &str, offset: u64, base64: &str) -> Result<(), StorageError> {
        let append = || {
            std::fs::create_dir_all(&self.folder)?;
            let mut file = std::fs::File::options().create(true).append(true).open(self.path(Store::Upload))?;
            if offset > file.metadata()?.len() {
                return Err(io::Error::other("a piece is missing"));
            }
            file.set_len(offset)?;
            file.write_all(&base64::prelude::BASE64_STANDARD.decode(base64).map_err(io::Error::other)?)
        };
        append().map_err(failed(name, "copied"))
    }

    pub fn use_as_map(&self, store: Store) -> Result<(), StorageError> {
        std::fs::rename(self.path(store), self.path(Store::Map)).map_err(failed("The map", "stored"))
    }

    fn file(&self, store: Store) -> PrivateFile {
        PrivateFile::new(self.path(store))
    }

    fn write_secret(&self, secret: Option<&str>) -> io::Result<()> {
        self.platform.write_secret(secret).map_err(io::Error::other)
    }
}

fn is_ours(name: &str) -> bool {
    let mut endings = Store::FILES.into_iter().filter_map(|store| name.strip_prefix(store.name()));
    endings.any(|ending| matches!(ending, "" | ".new") || ending.starts_with(".unreadable-"))
}

/// Removes a file or folder, if it is there.
fn remove(path: &Path) -> Result<(), StorageError> {
    let removed = if path.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) };
    match removed {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        _ => removed.map_err(failed(&path.display().to_string(), "removed")),
    }
}

fn failed(name: &str, action: &'static str) -> impl FnOnce(io::Error) -> StorageError + use<> {
    let name = name.to_owned();
    move |cause| StorageError { name, action, cause }
}
