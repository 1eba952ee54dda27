//! What changes the inbox of a listener, whose notices come from a broker's retained messages.

use std::time::Duration;

use lamqtt_protocol::{Name, Time, Version};

use super::Inbox;
use super::alert::{End, Ending};

/// The backend deletes a notice when it expires, and our estimate of that moment may be this late.
const EXPIRY_SLACK: Duration = Duration::from_secs(25);

impl Inbox {
    /// Whether this very version applies, if it is held.
    pub(crate) fn applies_if_held(&mut self, version: &Version) -> Option<bool> {
        let entry = self.held.get_mut(&version.name)?;
        (entry.is(version) && entry.is_current()).then_some(entry.applies)
    }

    /// No backend has sent this notice to us by name, so none may be told that we hold it.
    pub(crate) fn unlist(&mut self, name: &Name) {
        if let Some(entry) = self.held.get_mut(name) {
            entry.is_listed = false;
        }
    }

    pub(crate) fn holds_any(&self, condition: impl Fn(&Version) -> bool) -> bool {
        self.held.entries().any(|entry| condition(&entry.version))
    }

    /// These notices were not published here at `checked_at`: they have expired, or were withdrawn or moved away.
    /// That says nothing of one that has arrived since.
    pub(crate) fn end_unpublished(&mut self, is_gone: impl Fn(&Version) -> bool, checked_at: Time, now: Time) {
        let has_arrived_since = |arrived: Time| checked_at < arrived && arrived <= now;
        let gone = self.held.entries().filter(|entry| is_gone(&entry.version) && !has_arrived_since(entry.arrived));
        let gone: Vec<_> = gone.map(|entry| (entry.version.name.clone(), entry.ends)).collect();
        for (name, ends) in gone {
            let has_expired = ends.is_some_and(|ends| ends <= now + EXPIRY_SLACK);
            self.end(&name, End { time: now, cause: if has_expired { Ending::Expired } else { Ending::Withdrawn } });
        }
    }

    /// We will hear no more of these, though they may live on.
    pub(crate) fn drop_versions(&mut self, condition: impl Fn(&Version) -> bool) {
        self.drop_where(|entry| condition(&entry.version));
    }

    /// As [`set_backend_time`](Self::set_backend_time), where what was thought before may have been far off.
    pub(crate) fn reset_backend_time(&mut self, sent: Time, now: Time) {
        for entry in self.held.entries_mut() {
            entry.is_confirmed = false;
        }
        self.set_backend_time(sent, now);
    }
}
