//! Token buckets: for the guessing of passwords, and for a source's requests.

use std::collections::HashMap;
use std::hash::Hash;
use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use tokio::time::Instant;
use xxhash_rust::xxh3::xxh3_64;

use crate::site::network_of;

const FIRST_SWEEP: usize = 1_024;

/// Each key may take `burst` tokens at once, and then one in each `interval`.
pub(crate) struct Buckets<K> {
    burst: u32,
    interval: Duration,
    state: Mutex<State<K>>,
}

struct State<K> {
    /// When each bucket will be full again.
    full_at: HashMap<K, Instant>,
    /// Full buckets are forgotten when there are this many.
    sweep_at: usize,
}

/// Logins that have failed or are still being checked. A whole town may be behind one address, so the tight limit is
/// on a name from an address: one phone with an old password locks nobody else out.
pub(crate) struct Guesses {
    by_name: Buckets<(IpAddr, u64)>,
    by_address: Buckets<IpAddr>,
}

impl<K: Hash + Eq> Buckets<K> {
    pub fn new(burst: u32, interval: Duration) -> Self {
        Self { burst, interval, state: Mutex::new(State { full_at: HashMap::new(), sweep_at: FIRST_SWEEP }) }
    }

    /// The error is the time until there is a token.
    pub fn take(&self, key: K, now: Instant) -> Result<(), Duration> {
        let mut state = self.lock();
        if state.full_at.len() >= state.sweep_at {
            state.full_at.retain(|_, full_at| *full_at > now);
            state.sweep_at = FIRST_SWEEP.max(2 * state.full_at.len());
        }
        let full_at = state.full_at.entry(key).or_insert(now);
        let next = (*full_at).max(now) + self.interval;
        let wait = (next - now).saturating_sub(self.interval * self.burst);
        if !wait.is_zero() {
            return Err(wait);
        }
        *full_at = next;
        Ok(())
    }

    fn give_back(&self, key: &K) {
        if let Some(full_at) = self.lock().full_at.get_mut(key) {
            *full_at -= self.interval;
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<K>> {
        self.state.lock().expect("nothing panics with the lock")
    }
}

impl Default for Guesses {
    fn default() -> Self {
        Self {
            by_name: Buckets::new(10, Duration::from_secs(10)),
            by_address: Buckets::new(100, Duration::from_secs(1)),
        }
    }
}

impl Guesses {
    /// Counts an attempt before its outcome is known, so that many at once gain nothing. The error is the time to wait.
    pub fn begin(&self, visitor: IpAddr, name: &str, now: Instant) -> Result<(), Duration> {
        let key = key(visitor, name);
        self.by_name.take(key, now)?;
        self.by_address.take(key.0, now).inspect_err(|_| self.by_name.give_back(&key))
    }

    /// That attempt was no wrong guess.
    pub fn pardon(&self, visitor: IpAddr, name: &str) {
        let key = key(visitor, name);
        self.by_name.give_back(&key);
        self.by_address.give_back(&key.0);
    }
}

fn key(visitor: IpAddr, name: &str) -> (IpAddr, u64) {
    (network_of(visitor), xxh3_64(name.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed(guesses: &Guesses, visitor: &str, name: impl Fn(u32) -> String, now: Instant) -> usize {
        (0..1_000).filter(|attempt| guesses.begin(visitor.parse().unwrap(), &name(*attempt), now).is_ok()).count()
    }

    #[test]
    fn a_name_gets_ten_guesses_and_then_one_in_ten_seconds_and_locks_out_no_other() {
        let guesses = Guesses::default();
        let now = Instant::now();
        assert_eq!(allowed(&guesses, "192.0.2.1", |_| "anna".into(), now), 10);
        assert_eq!(allowed(&guesses, "192.0.2.1", |_| "anna".into(), now + Duration::from_secs(25)), 2);
        assert_eq!(allowed(&guesses, "192.0.2.1", |_| "ben".into(), now), 10);
        assert_eq!(allowed(&guesses, "192.0.2.2", |_| "anna".into(), now), 10);
    }

    #[test]
    fn other_names_and_other_addresses_of_one_network_gain_little() {
        let guesses = Guesses::default();
        let now = Instant::now();
        assert_eq!(allowed(&guesses, "2001:db8::1", |attempt| attempt.to_string(), now), 100);
        assert_eq!(allowed(&guesses, "2001:db8::2", |attempt| attempt.to_string(), now), 0);
    }

    #[test]
    fn right_passwords_use_up_nothing() {
        let guesses = Guesses::default();
        let now = Instant::now();
        let visitor = "192.0.2.1".parse().unwrap();
        for _ in 0..500 {
            guesses.begin(visitor, "anna", now).unwrap();
            guesses.pardon(visitor, "anna");
        }
        assert_eq!(allowed(&guesses, "192.0.2.1", |_| "anna".into(), now), 10);
    }
}
