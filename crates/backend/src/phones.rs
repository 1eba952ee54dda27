//! What a backend does for OwnTracks phones, which read neither `MC_NOTIFY` nor their errors.

use std::time::Duration;

use foldhash::{HashMap, HashSet};
use lamqtt_engine::Delivery;
use lamqtt_link::Message;
use lamqtt_protocol::{Code, Error, Id, Mode, Namespace, Notification, Time};

/// Senders choose their ids, so the log and this set need a bound.
const MOST_WARNINGS: usize = 1_000;

#[derive(Default)]
pub(crate) struct Phones {
    /// The earliest date for the next transition of each phone that has just had one.
    next_dates: HashMap<Id, Time>,
    warned: HashSet<Id>,
}

impl Phones {
    /// What shows `delivery` on the phone, if it is for one. Each has a second of its own, or iOS would show one.
    pub fn transition(&mut self, namespace: &Namespace, delivery: &Delivery) -> Option<Message> {
        // A `local` client is also sent what does not apply to it.
        let phone = delivery.phone.filter(|_| delivery.mode == Mode::Plain)?;
        let Notification::Notice(version) = &delivery.notification else { return None };
        let next_date = self.next_dates.entry(delivery.mc.clone()).or_default();
        let date = crate::now().max(*next_date);
        *next_date = date + Duration::from_secs(1);
        let (topic, payload) = phone.transition(namespace, &delivery.mc, &version.notice, date)?;
        Some(Message::new(topic, payload))
    }

    /// Tells the operator, once, of a sender whose every message will be refused.
    pub fn note_refusal(&mut self, sender: Id, error: &Error) {
        if error.code() != Code::Unsupported || self.warned.len() >= MOST_WARNINGS {
            return;
        }
        if self.warned.insert(sender.clone()) {
            tracing::warn!(%sender, "{error}");
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        self.next_dates.retain(|_, next_date| *next_date > now);
    }
}
