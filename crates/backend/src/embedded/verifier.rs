//! Checks passwords and tokens for a server that is given one with each request.

use std::sync::{Mutex, MutexGuard};

use foldhash::HashMap;
use lamqtt_protocol::Id;

use super::tokens::digest;
use super::users::{self, Logins, Stamp, Users};
use crate::Role;

/// Residents can make up names without end.
const MOST_REMEMBERED: usize = 10_000;

/// The logins of a data folder as they are at each call. Every call may block.
pub struct Verifier {
    users: Users,
    known: Mutex<Known>,
}

/// Why a login is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Mismatch {
    /// No login has that name.
    #[error("there is no such login")]
    UnknownName,
    /// It has another password.
    #[error("the password is wrong")]
    Password,
}

#[derive(Default)]
struct Known {
    stamp: Stamp,
    logins: Logins,
    /// By a token's hash.
    tokens: HashMap<String, Id>,
    /// By a hash of the name and password that Argon2 has accepted.
    accepted: HashMap<String, Role>,
}

impl Verifier {
    /// For these logins, whose file need not exist yet.
    pub fn new(users: Users) -> Self {
        Self { users, known: Mutex::default() }
    }

    /// The source that a token stands for.
    pub fn check_token(&self, token: &str) -> Option<Id> {
        self.current().tokens.get(&digest(&[token])).cloned()
    }

    /// The login's role. Unless the password has been accepted before, this takes tens of milliseconds and 19 MiB.
    pub fn check_password(&self, name: &str, password: &str) -> Result<Role, Mismatch> {
        let key = digest(&[name, password]);
        let known = self.current();
        if let Some(role) = known.accepted.get(&key) {
            return Ok(*role);
        }
        let login = users::find(&known.logins, name).cloned();
        let stamp = known.stamp;
        drop(known);

        let is_right = users::verify(login.as_ref(), password.as_bytes());
        let role = login.ok_or(Mismatch::UnknownName)?.role;
        if !is_right {
            return Err(Mismatch::Password);
        }
        let mut known = self.current();
        if known.stamp == stamp && known.accepted.len() < MOST_REMEMBERED {
            known.accepted.insert(key, role);
        }
        Ok(role)
    }

    /// A file that cannot be read lets nobody in, since it may have been changed to lock someone out.
    fn current(&self) -> MutexGuard<'_, Known> {
        let mut known = self.known.lock().expect("nothing panics with the lock");
        let stamp = self.users.stamp();
        if known.stamp == stamp {
            return known;
        }
        *known = match self.users.read() {
            Ok(logins) => Known { stamp, tokens: tokens_in(&logins), logins, accepted: HashMap::default() },
            Err(error) => {
                tracing::warn!("{error}; the API lets nobody in");
                Known::default()
            }
        };
        known
    }
}

fn tokens_in(logins: &Logins) -> HashMap<String, Id> {
    let sources = logins.iter().filter(|(_, login)| login.role == Role::Source);
    sources.flat_map(|(name, login)| login.tokens.iter().map(|token| (token.hash.clone(), name.clone()))).collect()
}
