//! What a tile server has sent, on disk. A cache that cannot be written costs only speed.

use std::fs;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::http::{Download, Validity};

const DAY: u64 = 24 * 3600;
/// In seconds, where the server says nothing. OpenStreetMap's policy asks for this much.
const USUAL_AGE: u64 = 7 * DAY;
/// A server that dates its addresses says years, but our names have no date.
const GREATEST_AGE: u64 = 14 * DAY;
const MOST_BYTES: u64 = 150 << 20;
/// What even an empty file takes on a disk.
const BLOCK: u64 = 4_096;
const TRIM_EVERY: usize = 50;

pub(super) struct Cache {
    folder: PathBuf,
    writes: AtomicUsize,
}

impl Cache {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, writes: AtomicUsize::new(0) }
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.folder.join(name)).ok()
    }

    /// What the server said of the copy, if there is one.
    pub fn validity(&self, name: &str) -> Validity {
        let stored = self.read(&validity_name(name)).filter(|_| self.folder.join(name).exists());
        stored.and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default()
    }

    pub fn is_fresh(&self, name: &str) -> bool {
        let written = fs::metadata(self.folder.join(name)).and_then(|file| file.modified());
        let age = written.ok().and_then(|time| time.elapsed().ok());
        let max_age = self.validity(name).max_age.unwrap_or(USUAL_AGE).min(GREATEST_AGE);
        age.is_some_and(|age| age < Duration::from_secs(max_age))
    }

    pub fn store(&self, name: &str, download: &Download) {
        self.write(name, &download.bytes);
        self.write(&validity_name(name), &serde_json::to_vec(&download.validity).expect("text and a number"));
    }

    /// Replaces the file, whole or not at all.
    pub fn write(&self, name: &str, bytes: &[u8]) {
        let count = self.writes.fetch_add(1, Ordering::Relaxed);
        if let Err(error) = self.replace(name, bytes, count) {
            tracing::debug!(cause = %error.kind(), "a tile was not cached");
        }
        if count.is_multiple_of(TRIM_EVERY) {
            self.trim();
        }
    }

    fn replace(&self, name: &str, bytes: &[u8], count: usize) -> io::Result<()> {
        let draft = self.folder.join(format!("draft-{count}"));
        fs::create_dir_all(&self.folder)?;
        fs::write(&draft, bytes)?;
        fs::rename(draft, self.folder.join(name))
    }

    /// Removes the oldest files that are past the limit.
    fn trim(&self) {
        let entries = self.folder.read_dir().into_iter().flatten().flatten();
        let describe = |entry: fs::DirEntry| {
            let file = entry.metadata().ok()?;
            Some((file.modified().ok()?, file.len().max(BLOCK), entry.path()))
        };
        let mut files: Vec<_> = entries.filter_map(describe).collect();
        files.sort();
        let mut total = 0;
        for (_, bytes, path) in files.into_iter().rev() {
            total += bytes;
            if total > MOST_BYTES {
                let _ = fs::remove_file(path);
            }
        }
    }
}

fn validity_name(name: &str) -> String {
    format!("{name}.validity")
}
