//! The app's files. docs/app.md lists them.

use std::path::{Path, PathBuf};

use lamqtt_client::StateFile;
use lamqtt_protocol::Id;
use nearcast_view::{Display, Mode, Profile, Server};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::history::History;
use crate::{Launch, Platform};

const FORMAT: u32 = 1;
const SETTINGS: &str = "settings.json";
const SECRETS: &str = "secrets.json";
const HISTORY: &str = "history.json";
const CLIENT: &str = "client.json";
/// Named in the settings without its folder, which iOS moves at each update.
pub(crate) const MAP: &str = "map.pmtiles";
pub(crate) const UPLOAD: &str = "upload.part";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub mode: Mode,
    pub server: Server,
    pub profile: Profile,
    pub display: Display,
    /// The client id where there is no login.
    pub random_id: Id,
    pub vault: Vault,
}

/// Where the secrets are.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Vault {
    Empty,
    System,
    File,
}

/// Each is empty if there is none.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Secrets {
    pub password: String,
    pub identity: String,
}

pub(crate) struct Storage {
    pub folder: PathBuf,
}

impl Settings {
    /// The settings of a first run.
    pub fn new(launch: &Launch) -> Self {
        let random_id = format!("{:016x}", rand::random::<u64>()).parse().expect("hex digits are an id");
        let (mode, server, profile, mut display): (_, _, _, Display) = Default::default();
        display.tiles = launch.tiles.clone().unwrap_or(display.tiles);
        Self { mode, server, profile, display, random_id, vault: Vault::Empty }
    }
}

impl Storage {
    pub fn settings(&self) -> StateFile<Settings> {
        self.file(SETTINGS)
    }

    pub fn history(&self) -> StateFile<History> {
        self.file(HISTORY)
    }

    pub fn client(&self) -> PathBuf {
        self.folder.join(CLIENT)
    }

    pub fn map(&self) -> PathBuf {
        self.folder.join(MAP)
    }

    pub fn upload(&self) -> PathBuf {
        self.folder.join(UPLOAD)
    }

    pub fn read_secrets(&self, vault: Vault, platform: &dyn Platform) -> Result<Secrets, String> {
        let lost =
            |cause: String| format!("The stored password could not be read ({cause}). Enter it again in Settings.");
        let secrets = match vault {
            Vault::Empty => return Ok(Secrets::default()),
            Vault::File => self.file(SECRETS).load().map_err(|error| lost(error.to_string()))?,
            Vault::System => platform.read_secret().map_err(lost)?.and_then(|json| serde_json::from_str(&json).ok()),
        };
        secrets.ok_or_else(|| lost("it is gone".into()))
    }

    /// Stores `secrets` in the system's secure store, or else in a file, and removes them from where they were.
    pub fn write_secrets(&self, secrets: &Secrets, old: Vault, platform: &dyn Platform) -> Result<Vault, String> {
        let vault = if *secrets == Secrets::default() {
            Vault::Empty
        } else if platform.write_secret(serde_json::to_string(secrets).ok().as_deref()).is_ok() {
            Vault::System
        } else {
            self.file(SECRETS).save(secrets).map_err(|error| error.to_string())?;
            Vault::File
        };
        match old {
            Vault::System if vault == Vault::Empty => platform.write_secret(None)?,
            Vault::File if vault != Vault::File => remove(&self.folder.join(SECRETS))?,
            _ => {}
        }
        Ok(vault)
    }

    /// Removes our files, with their drafts and any that were set aside, and nothing else in the folder.
    pub fn erase(&self) -> Result<(), String> {
        let is_ours = |name: &str| {
            let rests = [SETTINGS, SECRETS, HISTORY, CLIENT, MAP, UPLOAD]
                .into_iter()
                .filter_map(|ours| name.strip_prefix(ours));
            rests.into_iter().any(|rest| matches!(rest, "" | ".new") || rest.starts_with(".unreadable-"))
        };
        let files = self.folder.read_dir().into_iter().flatten().flatten();
        files.filter(|file| is_ours(&file.file_name().to_string_lossy())).try_for_each(|file| remove(&file.path()))
    }

    fn file<T: Serialize + DeserializeOwned>(&self, name: &str) -> StateFile<T> {
        StateFile::new(self.folder.join(name), FORMAT)
    }
}

/// Removes a file or folder, if it is there.
pub(crate) fn remove(path: &Path) -> Result<(), String> {
    match if path.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) } {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(format!("{} could not be removed ({error}).", path.display()))
        }
        _ => Ok(()),
    }
}
