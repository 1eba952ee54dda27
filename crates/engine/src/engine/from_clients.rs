//! Subscriptions, and the end of a client.

use std::time::Duration;

use lamqtt_protocol::{Code, Error, Filter, Id, Place, Report, Subscription, Synced, Time, Trigger, limits};

use super::Engine;
use crate::{Change, Slot, Subscribed};

/// Subscriptions end after this long without a message.
const IDLE_LIMIT: Duration = Duration::from_secs(30 * 24 * 3600);
/// A client's record is rewritten this often for its `seen` alone.
pub(super) const RECORD_INTERVAL: Duration = Duration::from_secs(24 * 3600);

impl Engine {
    pub(super) fn subscribe(&mut self, subscription: Subscription, now: Time) -> Result<(), Error> {
        let Subscription { mc, filter, mode, fresh, interest, position, confirm, .. } = subscription;
        let others = |slot| self.clients[slot].filters().filter(|known| **known != filter).count();
        if !fresh && self.clients.find(&mc).map_or(0, others) >= limits::SUBSCRIPTIONS {
            let why =
                format!("a client is limited to {} subscriptions; end one or use a wildcard", limits::SUBSCRIPTIONS);
            return Err(Error::new(Code::LimitExceeded, why));
        }
        let slot = self.heard_from(&mc, now);
        // With `confirm`, the other client learns of it from the answer.
        if fresh && confirm.is_none() {
            self.tell_displaced(slot, now);
        }
        if fresh {
            self.clients.unsubscribe(slot, |_| true);
            self.clear_marks(slot);
        }
        if self.clients[slot].subscriptions.iter().any(|subscribed| subscribed.is_default) {
            self.clients.unsubscribe(slot, |_| true);
        }
        let interest = interest.or_else(|| self.clients[slot].standing_interest.clone());
        self.clients.subscribe(slot, Subscribed { filter, mode, interest, is_default: false });
        if let Some(point) = position {
            // A position that is not believed does not cost the subscription.
            let _ = self.report(Report::new(mc, Place::Point(point)), now);
        }
        self.gather_candidates(slot);
        self.clients.wake_by(slot, now + IDLE_LIMIT);
        self.changes.push_back(Change::PutClient(self.clients[slot].record()));
        // First, since a full queue at the broker loses what comes last.
        if let Some(reference) = confirm {
            self.clients[slot].wants_confirmations = true;
            self.answer(slot, Synced::new(reference, now));
        }
        self.offer_candidates(slot, now);
        Ok(())
    }

    pub(super) fn unsubscribe(&mut self, mc: &Id, filter: &Filter, now: Time) {
        if let Some(slot) = self.clients.find(mc).filter(|slot| self.clients[*slot].recorded.is_some()) {
            self.clients[slot].seen = now;
            self.clients.unsubscribe(slot, |known| known == filter);
            self.changes.push_back(Change::PutClient(self.clients[slot].record()));
            // A remaining filter may be in another mode, or have other areas.
            self.gather_candidates(slot);
            self.offer_candidates(slot, now);
        }
    }

    pub(super) fn erase(&mut self, slot: Slot) {
        self.clear_marks(slot);
        let client = self.clients.remove(slot);
        if client.recorded.is_some() {
            self.changes.push_back(Change::RemoveClient(client.mc));
        }
    }

    /// Drops what has run out for a client whose deadline has come, and sets the next deadline.
    pub(super) fn expire_client(&mut self, slot: Slot, now: Time) {
        let client = &mut self.clients[slot];
        let idle_at = client.seen + IDLE_LIMIT;
        let place_until = client.place_until;
        let placed = client.place.is_some() && now < place_until;
        if idle_at <= now || (!placed && client.recorded.is_none()) {
            self.erase(slot);
            return;
        }
        if !placed {
            client.standing_interest = None;
            self.clients.set_place(slot, None);
        }
        self.clients.wake_by(slot, if placed { place_until.min(idle_at) } else { idle_at });
    }

    pub(super) fn heard_from(&mut self, mc: &Id, now: Time) -> Slot {
        let slot = match self.clients.find(mc) {
            Some(slot) => slot,
            None => {
                self.make_room_for(mc, now);
                self.clients.insert(mc.clone(), now)
            }
        };
        let client = &mut self.clients[slot];
        client.seen = now;
        if client.recorded.is_some_and(|recorded| now.since(recorded) >= RECORD_INTERVAL) {
            self.changes.push_back(Change::PutClient(client.record()));
        }
        slot
    }

    /// Stores the client's newest date, if that has changed.
    pub(super) fn store_dates(&mut self, slot: Slot) {
        let client = &mut self.clients[slot];
        if client.recorded.is_some() && client.timeline.as_ref().is_some_and(|timeline| timeline.has_unstored_dates()) {
            self.changes.push_back(Change::RefreshClient(client.record()));
        }
    }

    /// Makes a candidate of every notice that may be for the client.
    pub(super) fn gather_candidates(&mut self, slot: Slot) {
        let client = &self.clients[slot];
        for filter in client.filters() {
            self.notices.out_under(filter, &mut self.candidates);
        }
        if let Some(place) = &client.place {
            self.notices.near(Trigger::In, place, client.topic_bits, &mut self.candidates);
        }
        self.notices.under(client.fixed_patches().chain(client.following_patches()), &mut self.candidates);
        self.candidates.extend(client.visits.iter().map(|(notice, _)| *notice));
    }

    pub(super) fn offer_candidates(&mut self, client: Slot, now: Time) {
        while let Some(notice) = self.candidates.pop() {
            self.offer(client, notice, now);
        }
    }

    /// Forgets what the client was sent, and where it has been.
    fn clear_marks(&mut self, slot: Slot) {
        while let Some(&(notice, _)) = self.clients[slot].visits.last() {
            self.index_visit(slot, notice, None);
            self.store_visit(slot, &self.notices[notice].version.name.clone(), None);
        }
        for notice in std::mem::take(&mut self.clients[slot].marks) {
            let live = &mut self.notices[notice];
            live.reached.swap_remove(&slot);
            self.changes.push_back(Change::RemoveMark(self.clients[slot].mc.clone(), live.version.name.clone()));
        }
    }
}
