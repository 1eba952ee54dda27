//! The messages that the broker does not have yet. They outlive a connection.

use std::collections::VecDeque;

use crate::{Failure, Message};

/// A 3.1.1 broker refuses a message by hanging up. After this many times the message is given up, so that it
/// cannot block the others for ever.
const MAX_HANG_UPS: u8 = 5;

pub(crate) struct Pending<T> {
    pub message: Message,
    pub tag: T,
    hang_ups: u8,
}

impl<T> Pending<T> {
    pub fn new(message: Message, tag: T) -> Self {
        Self { message, tag, hang_ups: 0 }
    }

    pub fn is_hopeless(&self) -> bool {
        self.hang_ups >= MAX_HANG_UPS
    }
}

pub(crate) struct Outbox<T> {
    /// While the link is online, the session holds copies of these in the same order.
    unwritten: VecDeque<Pending<T>>,
    /// With the packet id of each.
    unacknowledged: VecDeque<(u16, Pending<T>)>,
}

impl<T> Outbox<T> {
    pub fn new() -> Self {
        Self { unwritten: VecDeque::new(), unacknowledged: VecDeque::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.unwritten.is_empty() && self.unacknowledged.is_empty()
    }

    pub fn push(&mut self, pending: Pending<T>) {
        self.unwritten.push_back(pending);
    }

    /// Returns the tag of the oldest unwritten message if that was all it needed.
    pub fn handle_written(&mut self, packet: u16) -> Option<T> {
        let pending = self.unwritten.pop_front()?;
        if !pending.message.reliable {
            return Some(pending.tag);
        }
        self.unacknowledged.push_back((packet, pending));
        None
    }

    pub fn handle_acknowledged(&mut self, packet: u16) -> Option<T> {
        let index = self.unacknowledged.iter().position(|(known, _)| *known == packet)?;
        let (_, pending) = self.unacknowledged.remove(index)?;
        Some(pending.tag)
    }

    /// Blames a hang-up on the oldest message that the broker has seen.
    pub fn handle_failure(&mut self, failure: &Failure) {
        if let (Failure::Lost(_), Some((_, oldest))) = (failure, self.unacknowledged.front_mut()) {
            oldest.hang_ups += 1;
        }
    }

    /// Oldest first.
    pub fn take_all(&mut self) -> Vec<Pending<T>> {
        let unacknowledged = self.unacknowledged.drain(..).map(|(_, pending)| pending);
        unacknowledged.chain(self.unwritten.drain(..)).collect()
    }
}
