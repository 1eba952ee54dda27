//! What changes the inbox: news from the backend, the user's movement, and time.

use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{HeldVersion, Name, Time, Topic, Version};

use super::alert::{End, Ending};
use super::endings::is_warning_here;
use super::holdings::{Entry, Progress};
use super::judge::{Verdict, judge};
use super::stage::Stage;
use super::{Inbox, Situation};

/// Two estimates of one end that lie this close together are not worth a write.
const SAME_END: Duration = Duration::from_secs(2);
/// How far a backend's clock may be from ours before its `expires` alone is not believed.
const CLOCK_SLACK: Duration = Duration::from_secs(60);

impl Inbox {
    /// Takes in a version, and says whether it was worth sending to the user.
    ///
    /// `situation.ways` are those that the user may have gone while a notice that is new to us was on its way.
    pub(crate) fn receive(&mut self, version: Arc<Version>, mut situation: Situation) -> bool {
        let name = version.name.clone();
        let ends = end_of(&version, situation.now);
        let earlier = self.held.get_mut(&name);
        if earlier.is_some() {
            situation.ways = &[];
        }
        let was_warning_here = earlier.is_some_and(|earlier| !earlier.is(&version) && is_warning_here(earlier));
        if ends.is_some_and(|ends| ends <= situation.now) {
            self.end(&name, End { time: situation.now, cause: Ending::Expired });
            return false;
        }
        let mut entry = self.renew_or_replace(version, ends, situation.now);
        let visit = self.visits.get(&entry.version);
        let verdict = judge(&mut entry, &mut self.visits, situation);
        if self.visits.get(&entry.version) != visit {
            self.touch();
        }
        if is_to_raise(&mut entry, verdict, &mut self.raised, &mut self.revision) {
            self.push_alert(entry.version.clone(), entry.ends, situation.now);
        }
        if was_warning_here && !entry.applies && situation.fix.is_some() {
            self.end_alerts(&name, End { time: situation.now, cause: Ending::Lifted });
        }
        let is_relevant = entry.applies || verdict != Verdict::Silent || self.visits.get(&entry.version).is_some();
        if entry.version.notice.is_transient() {
            self.visits.end(&name);
        } else {
            self.held.insert(entry);
            self.held.make_room(situation.fix);
        }
        is_relevant
    }

    /// Drops what has expired, and raises what has come to apply.
    pub(crate) fn review(&mut self, situation: Situation) {
        let now = situation.now;
        let visits = self.visits.clone();
        self.end_what_is_due(now);
        let mut to_raise = Vec::new();
        let mut left_behind = Vec::new();
        for entry in self.held.entries_mut() {
            let verdict = judge(entry, &mut self.visits, situation);
            if is_to_raise(entry, verdict, &mut self.raised, &mut self.revision) {
                let stage = Stage::of(entry, visits.get(&entry.version), situation.fix);
                to_raise.push((stage, entry.version.clone(), entry.ends));
            }
            if !entry.is_current() && !entry.applies && self.visits.get(&entry.version).is_none() {
                left_behind.push(entry.version.name.clone());
            }
        }
        to_raise.sort_by_key(|(stage, ..)| *stage);
        for (_, version, ends) in to_raise {
            self.push_alert(version, ends, now);
        }
        for name in left_behind {
            self.drop_entry(&name);
        }
        if let Some(fix) = situation.fix {
            self.visits.keep_around(fix);
        }
        if self.visits != visits {
            self.touch();
        }
    }

    /// When [`review`](Self::review) next has something to do, if the user stays put.
    pub(crate) fn deadline(&self) -> Option<Time> {
        let ends = self.held.entries().flat_map(|entry| [entry.ends, entry.outdated_until]).flatten();
        ends.chain(self.alerts.next_end()).min()
    }

    /// When the next DWELL notice is to fire.
    pub(crate) fn next_dwell(&self) -> Option<Time> {
        let current = self.held.entries().filter(|entry| entry.is_current());
        current.filter_map(|entry| self.visits.get(&entry.version)?.due(&entry.version.notice)).min()
    }

    /// The backend says that the notice is gone.
    pub(crate) fn withdraw(&mut self, name: &Name, now: Time) {
        self.end(name, End { time: now, cause: Ending::Withdrawn });
    }

    /// The backend says that there is a newer version, which comes by `until` if it applies to the user.
    pub(crate) fn outdate(&mut self, name: &Name, until: Time) {
        if let Some(entry) = self.held.get_mut(name) {
            entry.outdated_until = Some(until);
            entry.is_successor_assured = true;
            self.touch();
        }
    }

    /// The backend may not know where we are, so a newer version that does not come may still apply.
    pub(crate) fn stop_expecting_successors(&mut self) {
        for entry in self.held.entries_mut() {
            entry.is_successor_assured = false;
        }
    }

    pub(crate) fn keep_topics(&mut self, is_wanted: impl Fn(&Topic) -> bool) {
        self.drop_where(|entry| !is_wanted(&entry.version.notice.topic));
    }

    /// Forgets what holds only while a core runs.
    pub(crate) fn relaunch(&mut self) {
        self.held.has_overflowed = false;
        for entry in self.held.entries_mut() {
            entry.applies = false;
            entry.is_confirmed = false;
        }
    }

    /// The client is announcing itself. Returns the versions to ask the backend about.
    pub(crate) fn begin_sync(&mut self) -> Vec<HeldVersion> {
        self.held.has_overflowed = false;
        for entry in self.held.entries_mut() {
            entry.is_confirmed = false;
        }
        // Whether an outdated entry is still here depends on the true position.
        let listed = self.held.entries().filter(|entry| entry.is_listed && entry.is_current());
        listed.map(|entry| HeldVersion::of(&entry.version)).collect()
    }

    pub(crate) fn has_unlisted(&self) -> bool {
        self.held.entries().any(|entry| !entry.is_listed)
    }

    /// The backend has sent all news of these notices.
    pub(crate) fn confirm(&mut self, names: &[Name]) {
        for name in names {
            if let Some(entry) = self.held.get_mut(name) {
                entry.is_confirmed = true;
            }
        }
    }

    /// The backend has sent all that touches our reports, so what it has not confirmed is gone from here.
    pub(crate) fn drop_unconfirmed(&mut self) {
        self.drop_where(|entry| !entry.is_confirmed && entry.is_current());
    }

    /// The backend's clock said `sent` a moment before `now`.
    pub(crate) fn set_backend_time(&mut self, sent: Time, now: Time) {
        let mut has_changed = false;
        for entry in self.held.entries_mut() {
            let ends = entry.version.expires.map(|expires| now + expires.since(sent));
            has_changed |= correct_end(entry, ends);
        }
        if has_changed {
            self.touch();
        }
    }

    /// Takes out the entry for `version`, which is a new one unless that very version is held.
    fn renew_or_replace(&mut self, version: Arc<Version>, ends: Option<Time>, now: Time) -> Entry {
        match self.held.remove(&version.name) {
            Some(mut entry) if entry.is(&version) => {
                let has_moved = correct_end(&mut entry, ends);
                if has_moved || !entry.is_listed || !entry.is_current() {
                    self.touch();
                }
                Entry { outdated_until: None, is_listed: true, is_confirmed: true, ..entry }
            }
            earlier => {
                if earlier.is_some() || !version.notice.is_transient() {
                    self.touch();
                }
                let mut entry = Entry::new(version, ends, now);
                // A new version is no new visit, so it would not alert by itself.
                let was_owed = earlier.is_some_and(|earlier| earlier.progress == Progress::Owed);
                if was_owed && entry.version.notice.event.is_visit() {
                    entry.progress = Progress::Owed;
                }
                entry
            }
        }
    }

    pub(super) fn drop_where(&mut self, condition: impl Fn(&Entry) -> bool) {
        for name in self.held.names_where(condition) {
            self.drop_entry(&name);
        }
    }

    /// The notice may live on elsewhere, so its visit and its alerts stay.
    fn drop_entry(&mut self, name: &Name) {
        self.held.remove(name);
        self.touch();
    }
}

/// Records that `entry` is being raised, unless it has been.
fn is_to_raise(entry: &mut Entry, verdict: Verdict, raised: &mut super::Raised, revision: &mut u64) -> bool {
    let is_new = match verdict {
        Verdict::Silent => return false,
        // A crossing is over at once, so `raise_owed` would never find that it applies.
        Verdict::OncePerVersion if entry.progress == Progress::Owed && !entry.applies => true,
        Verdict::OncePerVersion if entry.progress != Progress::Held => return false,
        Verdict::OncePerVersion => raised.insert(&entry.version),
        Verdict::VisitEvent => true,
    };
    entry.progress = Progress::Raised;
    *revision += 1;
    is_new
}

/// When a version that arrives `now` expires, on our clock. Delay on the way can only make this late.
fn end_of(version: &Version, now: Time) -> Option<Time> {
    let expires = version.expires.filter(|_| !version.notice.is_transient())?;
    if let Some(sent) = version.sent {
        return Some(now + expires.since(sent));
    }
    // A backend sends nothing that has expired, or that has more than its `ttl` left. Otherwise a clock is wrong.
    match version.notice.ttl {
        Some(ttl) if expires <= now || expires.since(now) > ttl + CLOCK_SLACK => Some(now + ttl),
        _ => Some(expires),
    }
}

/// Takes on a new estimate of the entry's end, and says whether it did.
fn correct_end(entry: &mut Entry, estimate: Option<Time>) -> bool {
    let (Some(known), Some(estimate)) = (entry.ends, estimate) else { return false };
    // Between announcements our clock is even, so a later estimate only means a slower message.
    let is_later = !entry.is_confirmed && estimate.since(known) > SAME_END;
    let is_earlier = known.since(estimate) > SAME_END;
    if is_later || is_earlier {
        entry.ends = Some(estimate);
    }
    is_later || is_earlier
}
