//! What all connections share: the settings, and each session's profile by client id.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::DistrictTopics;
use crate::profile::Profile;
use crate::slims::Change;

/// How many profiles are kept for clients that are away.
const MAX_AWAY: usize = 100_000;
/// And for how long at most.
const LONGEST_ABSENCE: Duration = Duration::from_secs(30 * 24 * 3600);

/// How a gateway behaves.
#[non_exhaustive]
pub struct Config {
    /// The user names that may send `CHANGE`, once the broker has accepted them.
    pub backend_logins: Vec<String>,
    /// A client that gives its position is subscribed to the districts that it is in.
    pub districts: DistrictTopics,
    /// Carries every MQTT 3.1.1 client to the broker as MQTT 5, and not only those with a location in CONNECT.
    pub upgrade: bool,
    /// The most bytes in a client's packet, after its fixed header.
    pub max_packet: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self { backend_logins: Vec::new(), districts: DistrictTopics::default(), upgrade: false, max_packet: 16 << 20 }
    }
}

/// The state that [sessions](crate::Session) share.
pub struct Gateway {
    pub(crate) config: Config,
    directory: Mutex<Directory>,
}

/// A profile that a backend's connection can reach too. The directory is never locked while one of these is.
#[derive(Clone, Default)]
pub(crate) struct SharedProfile(Arc<Mutex<Profile>>);

/// Who a connection says it is. That counts once the broker has accepted it.
#[derive(Default)]
pub(crate) struct Identity {
    pub client_id: String,
    pub login: Option<String>,
    pub session_expiry: u32,
}

/// What the broker's CONNACK says of the session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Clean,
    Resumed,
}

#[derive(Default)]
struct Directory {
    by_client_id: HashMap<String, Entry>,
    away: usize,
}

struct Entry {
    profile: SharedProfile,
    login: Option<String>,
    /// How much longer it is kept, if the client is away.
    time_left: Option<Duration>,
}

impl Gateway {
    /// A gateway with no clients.
    pub fn new(config: Config) -> Arc<Self> {
        Arc::new(Self { config, directory: Mutex::default() })
    }

    /// Lets time pass, and forgets the clients whose sessions had expired by the call before.
    pub fn handle_elapsed(&self, elapsed: Duration) {
        let mut directory = lock(&self.directory);
        let before = directory.by_client_id.len();
        directory.by_client_id.retain(|_, entry| entry.time_left != Some(Duration::ZERO));
        directory.away -= before - directory.by_client_id.len();
        for time_left in directory.by_client_id.values_mut().filter_map(|entry| entry.time_left.as_mut()) {
            *time_left = time_left.saturating_sub(elapsed);
        }
    }

    /// Files a connection's profile, and fills it with what is known if the broker has resumed the session. Another
    /// login inherits nothing.
    pub(crate) fn register(&self, identity: &Identity, profile: &SharedProfile, start: Start) {
        profile.lock().is_partial = start == Start::Resumed;
        if identity.client_id.is_empty() {
            return;
        }
        let entry = Entry { profile: profile.clone(), login: identity.login.clone(), time_left: None };
        let mut directory = lock(&self.directory);
        let Some(earlier) = directory.by_client_id.insert(identity.client_id.clone(), entry) else { return };
        if earlier.time_left.is_some() {
            directory.away -= 1;
        }
        if start == Start::Resumed && earlier.login == identity.login {
            let known = earlier.profile.lock().resumed();
            *profile.lock() = known;
        }
    }

    pub(crate) fn leave(&self, identity: &Identity, profile: &SharedProfile) {
        let directory = &mut *lock(&self.directory);
        let entry = directory.by_client_id.get_mut(&identity.client_id);
        // A later connection may have taken the session over.
        let Some(entry) = entry.filter(|entry| Arc::ptr_eq(&entry.profile.0, &profile.0)) else { return };
        if identity.session_expiry == 0 || directory.away >= MAX_AWAY {
            directory.by_client_id.remove(&identity.client_id);
            return;
        }
        let resting = profile.lock().resumed();
        *profile.lock() = resting;
        entry.time_left = Some(Duration::from_secs(identity.session_expiry.into()).min(LONGEST_ABSENCE));
        directory.away += 1;
    }

    /// Returns whether the client is known and has room for the change.
    pub(crate) fn change(&self, change: &Change) -> bool {
        let directory = lock(&self.directory);
        let Some(entry) = directory.by_client_id.get(&change.client_id) else { return false };
        let mut profile = entry.profile.lock();
        if !profile.subscriptions.has_room() {
            return false;
        }
        profile.subscriptions.change(&change.moves);
        if let Some(waker) = &profile.waker {
            waker.wake_by_ref();
        }
        true
    }
}

impl SharedProfile {
    pub fn lock(&self) -> MutexGuard<'_, Profile> {
        lock(&self.0)
    }
}

/// One connection's panic must not end the others.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
