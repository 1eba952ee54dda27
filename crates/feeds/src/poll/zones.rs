//! The shapes at an issuer's own addresses for its zones, kept on disk.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use lamqtt_client::StateFile;
use lamqtt_protocol::{Region, Time};
use serde::{Deserialize, Serialize};

use super::fetcher::{FetchState, Fetcher, Purpose};
use crate::ReadError;
use crate::draft::Zone;
use crate::key::Key;
use crate::read::read_zone;

const FORMAT: u32 = 1;
/// An older shape is still used while a new one is fetched.
const FRESH: Duration = Duration::from_secs(30 * 24 * 3600);

pub(super) struct Zones {
    folder: Option<PathBuf>,
    known: HashMap<String, Known>,
    has_warned: bool,
}

#[derive(Serialize, Deserialize)]
struct Known {
    fetched: Time,
    shape: Region,
    #[serde(skip)]
    is_used: bool,
    /// Whether it would have to be fetched again if it were dropped.
    #[serde(skip)]
    is_only_here: bool,
}

impl Zones {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { folder, known: HashMap::new(), has_warned: false }
    }

    pub fn get(&mut self, address: &str, fetcher: &mut Fetcher) -> Zone {
        if !self.known.contains_key(address)
            && let Some(stored) = self.file(address).and_then(|file| file.load().ok()?)
        {
            self.known.insert(address.into(), stored);
        }
        let Some(known) = self.known.get_mut(address) else {
            return match fetcher.want(address, Purpose::Zone) {
                FetchState::Awaited => Zone::Awaited,
                FetchState::Failed(error) if error.may_pass() => Zone::Failing,
                FetchState::Failed(_) | FetchState::Forbidden => Zone::Missing,
            };
        };
        if Time::from(SystemTime::now()).since(known.fetched) > FRESH {
            fetcher.want(address, Purpose::Zone);
        }
        known.is_used = true;
        Zone::Known(known.shape.clone())
    }

    pub fn insert(&mut self, address: &str, bytes: &[u8]) -> Result<(), ReadError> {
        let shape = read_zone(bytes)?;
        let mut known = Known { fetched: SystemTime::now().into(), shape, is_used: true, is_only_here: true };
        match self.file(address).map(|file| file.save(&known)) {
            Some(Ok(())) => known.is_only_here = false,
            Some(Err(error)) if !self.has_warned => {
                tracing::warn!("zones will be fetched again at the next start: {error}");
                self.has_warned = true;
            }
            _ => {}
        }
        self.known.insert(address.into(), known);
        Ok(())
    }

    /// Drops from memory what is on disk, and has not been asked for since the last call.
    pub fn forget_unused(&mut self) {
        self.known.retain(|_, known| std::mem::take(&mut known.is_used) || known.is_only_here);
    }

    fn file(&self, address: &str) -> Option<StateFile<Known>> {
        Some(StateFile::new(self.folder.as_ref()?.join(format!("{}.json", Key::of(address))), FORMAT))
    }
}
