//! How notices and their alerts end.

use lamqtt_protocol::{Name, Time};

use super::Inbox;
use super::alert::{End, Ending, danger_of};
use super::holdings::Entry;

impl Inbox {
    pub(super) fn end_what_is_due(&mut self, now: Time) {
        let ends = self.held.entries().filter_map(|entry| Some((&entry.version.name, entry.ends?)));
        let expired: Vec<_> = ends.filter(|(_, time)| *time <= now).map(|(name, time)| (name.clone(), time)).collect();
        for (name, time) in expired {
            self.end(&name, End { time, cause: Ending::Expired });
        }
        if self.alerts.expire(now) {
            self.touch();
        }
        let is_replaced = |entry: &Entry| entry.outdated_until.is_some_and(|until| until <= now);
        for name in self.held.names_where(|it| is_replaced(it) && it.is_successor_assured && is_warning_here(it)) {
            self.end_alerts(&name, End { time: now, cause: Ending::Lifted });
        }
        self.drop_where(is_replaced);
    }

    pub(super) fn end(&mut self, name: &Name, end: End) {
        let was_held = self.held.remove(name).is_some();
        let had_visit = self.visits.end(name);
        if was_held || had_visit {
            self.touch();
        }
        self.end_alerts(name, end);
    }

    pub(super) fn end_alerts(&mut self, name: &Name, end: End) {
        // A withdrawal names no version, so a repeated one may end a newer version, which will then come again.
        for unshown in self.alerts.waiting().filter(|alert| alert.version.name == *name) {
            if !unshown.version.notice.is_transient() {
                self.raised.remove(&unshown.version);
            }
        }
        if self.alerts.end(name, end) {
            tracing::debug!(?end.cause, "an alert has ended");
            self.touch();
        }
    }
}

/// Whether it is a warning that the user is under, so that they should hear if it moves away.
pub(super) fn is_warning_here(entry: &Entry) -> bool {
    entry.applies && danger_of(&entry.version).is_some()
}
