//! Takes waiting alerts to the platform, until it says that each was shown.

use std::collections::BTreeMap;
use std::time::Duration;

use lamqtt_client::Inbox;
use lamqtt_protocol::{Time, Version};
use nearcast_view::Words;
use nearcast_view::words::cut;

use crate::warnings::{self, Languages};
use crate::{Alert, cards};

/// A platform that has not answered by then has failed.
const ANSWER_WAIT: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
/// An alert that has waited this long is shown only if its notice still applies.
const STALE_AFTER: Duration = Duration::from_secs(3600);

#[derive(Default)]
pub(crate) struct Notifier {
    /// By serial.
    attempts: BTreeMap<u64, Attempt>,
}

struct Attempt {
    retry_at: Time,
    /// The wait after the next failure.
    pause: Duration,
    has_failed: bool,
}

impl Notifier {
    /// Suppresses the alerts that cannot be shown, and raises again those that now can.
    pub fn update_suppression(&mut self, inbox: &mut Inbox, may_show: impl Fn(&Version) -> bool, now: Time) {
        let is_blocked = |alert: &&lamqtt_client::Alert| {
            let is_stale = now.since(alert.raised_at) >= STALE_AFTER;
            !self.is_unanswered(alert.serial, now)
                && (!may_show(&alert.version) || is_stale || self.is_overtaken(alert, inbox))
        };
        let blocked: Vec<u64> = inbox.waiting().filter(is_blocked).map(|alert| alert.serial).collect();
        for serial in blocked {
            tracing::debug!(serial, "an alert is suppressed");
            inbox.suppress(serial);
        }
        inbox.raise_owed(may_show, now);
        self.attempts.retain(|serial, _| inbox.waiting().any(|alert| alert.serial == *serial));
    }

    /// The alerts to show now. An update waits for the one before, so that it is known whether that buzzed.
    pub fn take_due(&mut self, inbox: &Inbox, words: Words, languages: &Languages, now: Time) -> Vec<Alert> {
        let mut due = Vec::new();
        let mut keys = std::collections::BTreeSet::new();
        for alert in inbox.waiting().filter(|alert| keys.insert(&alert.key)) {
            let first = Attempt { retry_at: now, pause: FIRST_PAUSE, has_failed: false };
            let attempt = self.attempts.entry(alert.serial).or_insert(first);
            if attempt.retry_at > now {
                continue;
            }
            attempt.retry_at = now + ANSWER_WAIT;
            attempt.has_failed = false;
            let card = cards::card(&alert.version, now, None, languages);
            let (title, body) = match warnings::outage_text(std::iter::once(&alert.version.notice), words) {
                Some(text) => (words.say("feeds-down-title").into(), text),
                None => (card.title, card.body.summary()),
            };
            due.push(Alert {
                id: notification_id(&alert.key),
                serial: alert.serial,
                title: cut(&title, 100),
                body: cut(&body, 500),
                priority: card.priority,
                quiet: inbox.is_update(alert, now),
            });
        }
        due
    }

    pub fn handle_failure(&mut self, serial: u64, now: Time) {
        let Some(attempt) = self.attempts.get_mut(&serial) else { return };
        tracing::debug!(serial, "the platform could not show an alert");
        attempt.has_failed = true;
        attempt.retry_at = now + attempt.pause;
        attempt.pause = (attempt.pause * 2).min(LONGEST_PAUSE);
    }

    pub fn deadline(&self) -> Option<Time> {
        self.attempts.values().map(|attempt| attempt.retry_at).min()
    }

    fn is_unanswered(&self, serial: u64, now: Time) -> bool {
        self.attempts.get(&serial).is_some_and(|attempt| !attempt.has_failed && now < attempt.retry_at)
    }

    /// Whether it has been tried, and a later alert would replace it anyway.
    fn is_overtaken(&self, alert: &lamqtt_client::Alert, inbox: &Inbox) -> bool {
        self.attempts.contains_key(&alert.serial)
            && inbox.waiting().any(|later| later.serial > alert.serial && later.key == alert.key)
    }
}

/// Android keeps 1 for the service's own notification.
pub(crate) fn notification_id(key: &str) -> u32 {
    (xxhash_rust::xxh3::xxh3_64(key.as_bytes()) as u32 >> 1).max(2)
}
