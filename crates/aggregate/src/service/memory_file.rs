//! Keeps the guard's memory in a file, so that a restart forgets no sum.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use lamqtt_protocol::Time;

use crate::{Memory, MemoryError, Router};

pub(super) struct MemoryFile {
    /// `None` if nothing is stored.
    path: Option<PathBuf>,
    /// What the last write failed to store.
    unstored: Option<Memory>,
}

#[derive(Debug, thiserror::Error)]
enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Content(#[from] MemoryError),
}

impl MemoryFile {
    pub fn none() -> Self {
        Self { path: None, unstored: None }
    }

    /// Gives a new router what the file holds. Where that cannot be done, the router waits out its memory instead.
    pub fn open(path: &Path, router: &mut Router, now: Time) -> Self {
        match read(path) {
            Ok(Some(memory)) => router.restore(memory, now),
            Ok(None) => {}
            Err(error) => {
                tracing::warn!(
                    "{} cannot be read: {error}; hidden producers are held back for `memory`",
                    path.display()
                );
                router.handle_lost_memory(now);
            }
        }
        let mut file = Self { path: Some(path.into()), unstored: None };
        if let Err(error) = file.try_store(router) {
            tracing::warn!(
                "{} cannot be written: {error}; hidden producers are held back for `memory` after each start, \
                 until `memory_file` names a place that can be",
                path.display()
            );
            router.handle_lost_memory(now);
            return Self::none();
        }
        file
    }

    /// Returns whether the router's values may go out, which is once all that it must remember is stored.
    pub fn store(&mut self, router: &mut Router) -> bool {
        let was_failing = self.unstored.is_some();
        let Err(error) = self.try_store(router) else {
            return true;
        };
        if !was_failing && let Some(path) = &self.path {
            tracing::error!("{} cannot be written: {error}; no value goes out until it can", path.display());
        }
        false
    }

    fn try_store(&mut self, router: &mut Router) -> io::Result<()> {
        let Some(path) = &self.path else {
            return Ok(());
        };
        if let Some(memory) = router.poll_memory() {
            self.unstored = Some(memory);
        }
        if let Some(memory) = &self.unstored {
            replace(path, &memory.to_bytes())?;
        }
        self.unstored = None;
        Ok(())
    }
}

fn read(path: &Path) -> Result<Option<Memory>, ReadError> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(Memory::from_bytes(&bytes)?)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// A crash or a power cut leaves either the old content or the new.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let draft = path.with_added_extension("new");
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(&draft, &path)?;
    #[cfg(unix)]
    if let Some(folder) = path.parent() {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
