//! The embedded broker's logins: `users.json` in the data folder, with Argon2id hashes.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use lamqtt_protocol::Id;
use serde::{Deserialize, Serialize};

use super::tokens::StoredToken;
use crate::access::LOGINS_FILE;
use crate::{Error, Role};

const VERSION: u32 = 1;
/// The random part of a resident's name is all that keeps other residents from using it.
const SHORTEST_RESIDENT: usize = 16;

/// The logins in a data folder. A running broker takes up changes within a second.
#[derive(Debug, Clone)]
pub struct Users(PathBuf);

/// Differs whenever the file's contents may.
pub(super) type Stamp = Option<(std::time::SystemTime, u64)>;
pub(super) type Logins = BTreeMap<Id, Login>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Login {
    pub role: Role,
    pub hash: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tokens: Vec<StoredToken>,
}

#[derive(Serialize, Deserialize)]
struct Contents<T> {
    version: u32,
    users: T,
}

impl Users {
    /// The logins in this data folder.
    pub fn in_folder(folder: &Path) -> Self {
        Self(folder.join(LOGINS_FILE))
    }

    /// Whether the broker asks for logins. It goes on asking after the last one is removed.
    pub fn are_required(&self) -> bool {
        !matches!(self.0.try_exists(), Ok(false))
    }

    /// Each name and role.
    pub fn list(&self) -> Result<Vec<(Id, Role)>, Error> {
        Ok(self.read()?.into_iter().map(|(name, login)| (name, login.role)).collect())
    }

    /// Adds a login, or gives it a new role and password. Returns whether it is new.
    pub fn add(&self, name: Id, role: Role, password: &str) -> Result<bool, Error> {
        if password.is_empty() {
            return Err(Error::Invalid("the password must not be empty".into()));
        }
        if name == Id::anonymous() || name.as_str() == "_relay" {
            return Err(Error::Invalid(format!("the backend keeps the name `{name}` for itself")));
        }
        let hash = Argon2::default().hash_password(password.as_bytes()).map_err(|error| self.fault(error))?.to_string();
        self.change(|logins| {
            let earlier = logins.remove(&name);
            let is_new = earlier.is_none();
            let tokens = earlier.filter(|login| login.role == role).map(|login| login.tokens).unwrap_or_default();
            logins.insert(name, Login { role, hash, tokens });
            Ok(is_new)
        })
    }

    /// Removes a login.
    pub fn remove(&self, name: &Id) -> Result<(), Error> {
        let unknown = || Error::Invalid(format!("{} has no login `{name}`", self.0.display()));
        self.are_required().then_some(()).ok_or_else(unknown)?;
        self.change(|logins| logins.remove(name).map(drop).ok_or_else(unknown))
    }

    pub(super) fn stamp(&self) -> Stamp {
        let metadata = self.0.metadata().ok()?;
        Some((metadata.modified().ok()?, metadata.len()))
    }

    pub(super) fn read(&self) -> Result<Logins, Error> {
        let text = match fs::read_to_string(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Logins::new()),
            text => text.map_err(|error| self.fault(error))?,
        };
        let json = text.trim_start_matches('\u{feff}');
        let damaged = |error: serde_json::Error| self.fault(format!("it is damaged at line {}", error.line()));
        match serde_json::from_str::<Contents<serde::de::IgnoredAny>>(json).map_err(damaged)?.version {
            VERSION => Ok(serde_json::from_str::<Contents<Logins>>(json).map_err(damaged)?.users),
            version => {
                Err(self.fault(format!("it has format {version}, and this release reads {VERSION}; upgrade lamqtt")))
            }
        }
    }

    pub(super) fn change<T>(&self, change: impl FnOnce(&mut Logins) -> Result<T, Error>) -> Result<T, Error> {
        let lock = || -> io::Result<fs::File> {
            crate::store::create_private(self.0.parent().unwrap_or(Path::new("")))?;
            let lock = fs::File::create(self.0.with_extension("lock"))?;
            lock.lock().map(|()| lock)
        };
        let _held = lock().map_err(|error| self.fault(error))?;
        let mut users = self.read()?;
        let outcome = change(&mut users)?;
        let write = || -> io::Result<()> {
            let draft = self.0.with_extension("new");
            let mut options = fs::File::options();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            let mut file = options.write(true).create(true).truncate(true).open(&draft)?;
            file.write_all(&serde_json::to_vec_pretty(&Contents { version: VERSION, users })?)?;
            file.sync_all()?;
            fs::rename(draft, &self.0)
        };
        write().map(|()| outcome).map_err(|error| self.fault(error))
    }

    fn fault(&self, cause: impl ToString) -> Error {
        Error::Store { place: self.0.display().to_string(), cause: cause.to_string() }
    }
}

/// The login under which `name` gets in.
pub(super) fn find<'a>(logins: &'a Logins, name: &str) -> Option<&'a Login> {
    if let Some(own) = logins.get(name) {
        return Some(own).filter(|login| login.role != Role::Residents);
    }
    let (shared, random) = name.rsplit_once('~')?;
    let is_random = random.len() >= SHORTEST_RESIDENT && random.bytes().all(|byte| byte.is_ascii_alphanumeric());
    logins.get(shared).filter(|login| login.role == Role::Residents && is_random && name.parse::<Id>().is_ok())
}

/// Takes as long for a name that does not exist, so that the time does not tell which do.
pub(super) fn verify(login: Option<&Login>, password: &[u8]) -> bool {
    match login.and_then(|login| PasswordHash::new(&login.hash).ok()) {
        Some(hash) => Argon2::default().verify_password(password, &hash).is_ok(),
        None => {
            let _ = std::hint::black_box(Argon2::default().hash_password(password));
            false
        }
    }
}
