//! OwnTracks phones, which cannot subscribe for themselves.

use lamqtt_protocol::{Filter, Mode, Phone};

use super::Engine;
use crate::{Change, Slot, Subscribed};

impl Engine {
    /// Subscribes each OwnTracks phone to these filters at its next report, unless it has subscriptions of its own.
    pub fn with_phone_topics(self, mut filters: Vec<Filter>) -> Self {
        filters.sort();
        filters.dedup();
        Self { phone_topics: filters, ..self }
    }

    /// Notes that the client is this phone, and brings its default topics up to date.
    pub(super) fn register_phone(&mut self, slot: Slot, phone: Phone) {
        let client = &mut self.clients[slot];
        let is_new = client.phone.replace(phone) != Some(phone);
        let has_own_topics = client.subscriptions.iter().any(|subscribed| !subscribed.is_default);
        let needs_defaults = !has_own_topics && !client.filters().eq(&self.phone_topics);
        if needs_defaults {
            self.clients.unsubscribe(slot, |_| true);
            for filter in self.phone_topics.clone() {
                self.clients
                    .subscribe(slot, Subscribed { filter, mode: Mode::Plain, interest: None, is_default: true });
            }
            // A report looks only at the OUT notices around the previous place, and these topics are new.
            self.clients.set_place(slot, None);
        }
        if needs_defaults || (is_new && has_own_topics) {
            self.changes.push_back(Change::PutClient(self.clients[slot].record()));
        }
    }
}
