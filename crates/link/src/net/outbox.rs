//! The messages that the broker does not have yet. They outlive a connection.
//!
//! Some brokers refuse a message by hanging up. Such a one is found by sending the suspects one at a time, and is
//! given up, so that it cannot block the others for ever.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::Duration;

use tokio::time::Instant;

use super::answers::Reason;
use crate::{Failure, Message};

/// After this many hang-ups on one message, it is no longer put down to the network.
const SUSPICIOUS_HANG_UPS: u8 = 2;
const MAX_HANG_UPS: u8 = 5;
/// No broker's size limit is taken to be below this.
const SMALLEST_LIMIT: usize = 1024;
/// The copies of one notice differ by no more bytes than this.
const SAME_SIZE: usize = 8;
/// How long a size that the broker hung up on is not tried again.
const LIMIT_MEMORY: Duration = Duration::from_secs(600);

pub(crate) struct Pending<T> {
    pub message: Message,
    pub tag: T,
    hang_ups: u8,
    is_suspect: bool,
}

impl<T> Pending<T> {
    pub fn new(message: Message, tag: T) -> Self {
        Self { message, tag, hang_ups: 0, is_suspect: false }
    }
}

pub(crate) struct Outbox<T> {
    /// Behind a suspect, or suspects behind others. The session does not have these yet.
    held: VecDeque<Pending<T>>,
    /// While the link is online, the session holds copies of these in the same order.
    unwritten: VecDeque<Pending<T>>,
    /// With the packet id of each.
    unacknowledged: VecDeque<(u16, Pending<T>)>,
    largest_accepted: usize,
    /// The sizes of payloads like one that was given up, and until when. A notice for a crowd is many such messages.
    too_large: Option<(RangeInclusive<usize>, Instant)>,
}

impl<T> Outbox<T> {
    pub fn new() -> Self {
        Self {
            held: VecDeque::new(),
            unwritten: VecDeque::new(),
            unacknowledged: VecDeque::new(),
            largest_accepted: 0,
            too_large: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty() && self.oldest_under_way().is_none()
    }

    /// Whether the broker would only hang up on it.
    pub fn is_hopeless(&self, pending: &Pending<T>) -> bool {
        let is_too_large = |(sizes, until): &(RangeInclusive<usize>, Instant)| {
            sizes.contains(&pending.message.payload.len()) && Instant::now() < *until
        };
        pending.hang_ups >= MAX_HANG_UPS || self.too_large.as_ref().is_some_and(is_too_large)
    }

    /// Gives the message back if it may go to the session now, and else keeps it for [`release`](Self::release).
    pub fn admit(&mut self, pending: Pending<T>) -> Option<Pending<T>> {
        if self.held.is_empty() && self.has_room_for(&pending) {
            return Some(pending);
        }
        self.held.push_back(pending);
        None
    }

    /// The next message whose turn has come.
    pub fn release(&mut self) -> Option<Pending<T>> {
        self.held.front().filter(|next| self.has_room_for(next))?;
        self.held.pop_front()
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
        self.largest_accepted = self.largest_accepted.max(pending.message.payload.len());
        Some(pending.tag)
    }

    /// Blames a hang-up on the oldest message that the broker has seen.
    pub fn handle_failure(&mut self, failure: &Failure, now: Instant) {
        let is_alone = self.unacknowledged.len() == 1;
        let (Failure::Lost(_), Some((_, oldest))) = (failure, self.unacknowledged.front_mut()) else { return };
        let is_certain = is_alone && *failure == Failure::from_goodbye(Reason::TOO_LARGE);
        oldest.hang_ups = if is_certain { MAX_HANG_UPS } else { oldest.hang_ups + 1 };
        let hang_ups = oldest.hang_ups;
        let size = oldest.message.payload.len();
        if hang_ups >= MAX_HANG_UPS && size > self.largest_accepted.max(SMALLEST_LIMIT) {
            // Unless the broker has said so, the size may not be the cause, and a larger message may pass.
            let largest = if is_certain { usize::MAX } else { size + SAME_SIZE };
            let smallest = (size - SAME_SIZE).max(self.largest_accepted + 1);
            self.too_large = Some((smallest..=largest, now + LIMIT_MEMORY));
        }
        if hang_ups >= SUSPICIOUS_HANG_UPS {
            for (_, pending) in &mut self.unacknowledged {
                pending.is_suspect = true;
            }
        }
    }

    /// Oldest first.
    pub fn take_all(&mut self) -> Vec<Pending<T>> {
        let unacknowledged = self.unacknowledged.drain(..).map(|(_, pending)| pending);
        unacknowledged.chain(self.unwritten.drain(..)).chain(self.held.drain(..)).collect()
    }

    fn has_room_for(&self, pending: &Pending<T>) -> bool {
        self.oldest_under_way().is_none_or(|oldest| !oldest.is_suspect && !pending.is_suspect)
    }

    fn oldest_under_way(&self) -> Option<&Pending<T>> {
        self.unacknowledged.front().map(|(_, pending)| pending).or(self.unwritten.front())
    }
}
