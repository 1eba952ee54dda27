//! Several devices under one id. Each is a client of its own.

use lamqtt_protocol::{Id, Synced, Time, limits};

use super::Engine;
use crate::Slot;

impl Engine {
    /// Erases a device, or an id with all its devices.
    pub(super) fn forget(&mut self, mc: &Id, now: Time) {
        let devices = self.clients.devices_of(mc.as_str()).to_vec();
        for device in &devices {
            self.displace(*device, now);
        }
        match self.clients.find(mc) {
            // The request may have come from one of the others.
            Some(client) if !devices.is_empty() => self.displace(client, now),
            Some(client) => self.erase(client),
            None => {}
        }
    }

    /// A login could otherwise make any number of clients. The device that has been silent longest goes.
    pub(super) fn make_room_for(&mut self, newcomer: &Id, now: Time) {
        let devices = self.clients.devices_of(newcomer.owner());
        if newcomer.device().is_none() || devices.len() < limits::DEVICES {
            return;
        }
        if let Some(device) = devices.iter().copied().min_by_key(|device| self.clients[*device].seen) {
            self.displace(device, now);
        }
    }

    /// Tells a client that asks for confirmations that its subscriptions are gone.
    pub(super) fn tell_displaced(&mut self, client: Slot, now: Time) {
        if std::mem::take(&mut self.clients[client].wants_confirmations) {
            self.answer(client, Synced::displaced(now));
        }
    }

    fn displace(&mut self, client: Slot, now: Time) {
        self.tell_displaced(client, now);
        self.erase(client);
    }
}
