//! What waits to be sent or acknowledged, and for what.
//!
//! Two rules keep a crash from losing anything. A message goes out only once the changes behind it are stored. And
//! every commit also stores the deliveries that the broker has not accepted yet, for the next backend to send.

use std::collections::{BTreeMap, VecDeque};

use lamqtt_engine::{Delivery, Mark};
use lamqtt_link::{Message, Ticket};
use lamqtt_protocol::Notification;

use crate::lanes::{Lane, Lanes, lane_of};
use crate::store::{Kind, Rows};

/// Commits and messages are each numbered from 0.
#[derive(Default)]
pub(crate) struct Outbox {
    /// Sets this run's rows of pending deliveries apart from any other's.
    run: u64,
    commits_begun: u64,
    commits_done: u64,
    /// How many commits must be done before what is queued next may go.
    gate: u64,
    /// The last messages of `open`, with their gates.
    unsent: VecDeque<(u64, Message)>,
    /// From the oldest message that the broker has not answered for. The first has the number `settled`.
    open: VecDeque<Entry>,
    settled: u64,
    /// The pending deliveries among the messages below these numbers are in a commit that has begun, and in one that is done.
    recorded: u64,
    stored: u64,
    /// Rows of pending deliveries, to be deleted once the messages below the number are settled.
    pending_rows: VecDeque<(u64, Lane, String)>,
    /// Each with its gate, and the number after the last message that it caused.
    tickets: VecDeque<(u64, u64, Ticket)>,
    /// Lanes on their way to another backend, which will send what their clients are still owed.
    leaving: Lanes,
    /// How many commits must be done before anything at all may go.
    hold: u64,
}

enum Entry {
    Open(Option<Delivery>),
    /// Its turn came while its lane was leaving.
    Withheld(Delivery),
    Settled,
}

impl Outbox {
    pub fn new(run: u64) -> Self {
        Self { run, ..Self::default() }
    }

    /// How many messages wait for a commit or for the broker.
    pub fn len(&self) -> usize {
        self.open.len()
    }

    pub fn is_idle(&self) -> bool {
        self.open.is_empty() && self.tickets.is_empty() && !self.wants_commit() && !self.is_committing()
    }

    /// Holds back whatever is queued from now on until the next commit is done.
    pub fn await_commit(&mut self) {
        self.gate = self.commits_begun + 1;
    }

    /// How many commits must be done before what is queued now may go.
    pub fn gate(&self) -> u64 {
        self.gate
    }

    /// How many are done, or none while everything is held back.
    pub fn commits_in_force(&self) -> Option<u64> {
        (self.hold <= self.commits_done).then_some(self.commits_done)
    }

    pub fn wants_commit(&self) -> bool {
        self.gate > self.commits_begun
    }

    pub fn is_committing(&self) -> bool {
        self.commits_begun > self.commits_done
    }

    pub fn push(&mut self, message: Message, delivery: Option<Delivery>) {
        self.unsent.push_back((self.gate, message));
        self.open.push_back(Entry::Open(delivery));
    }

    /// Acknowledges a received message once everything queued so far is safe.
    pub fn acknowledge_later(&mut self, ticket: Ticket) {
        self.tickets.push_back((self.gate, self.end(), ticket));
    }

    /// The session that the tickets came from has passed to another backend.
    pub fn drop_tickets(&mut self) {
        self.tickets.clear();
    }

    /// Holds back everything, queued or not, until a commit that begins after now is done.
    pub fn hold_for_commit(&mut self) {
        self.await_commit();
        self.hold = self.gate;
    }

    pub fn leaving(&self) -> Lanes {
        self.leaving
    }

    /// Stops sending to these lanes.
    pub fn begin_handover(&mut self, lanes: Lanes) {
        self.leaving = self.leaving.with(lanes);
    }

    /// Whether the broker has yet to answer for a delivery to these lanes.
    pub fn has_in_flight(&self, lanes: Lanes) -> bool {
        let mut sent = self.open.iter().take((self.next_number().saturating_sub(self.settled)) as usize);
        sent.any(|entry| matches!(entry, Entry::Open(Some(delivery)) if passes_on(delivery, lanes)))
    }

    /// Leaves in `rows` exactly what these lanes are still owed, and forgets it.
    pub fn hand_over(&mut self, lanes: Lanes, rows: &mut Rows) {
        // A row may hold deliveries that have been made since.
        for (_, lane, key) in self.pending_rows.iter().filter(|(_, lane, _)| lanes.has(*lane)) {
            rows.delete(Kind::Owed, key.clone(), *lane);
        }
        self.pending_rows.retain(|(_, lane, _)| !lanes.has(*lane));
        let is_leaving = |delivery: &&Delivery| passes_on(delivery, lanes);
        for (lane, marks) in pending_by_lane(self.open.iter().filter_map(Entry::delivery).filter(is_leaving)) {
            rows.put(Kind::Owed, format!("{:016x}-left-{:x}-{lane}", self.run, self.commits_begun), lane, &marks);
        }
        for entry in self.open.iter_mut().filter(|entry| entry.delivery().filter(is_leaving).is_some()) {
            *entry = Entry::Settled;
        }
        self.leaving = self.leaving.without(lanes);
        self.drop_settled();
    }

    /// The connection that was given the messages so far has been thrown away, and will answer for none.
    pub fn abandon_sent(&mut self) {
        for number in self.settled..self.next_number() {
            self.settle(number);
        }
    }

    /// The next message that may go, with its number.
    pub fn poll_message(&mut self) -> Option<(Message, u64)> {
        loop {
            let number = self.next_number();
            let (_, message) = self.unsent.pop_front_if(|(gate, _)| self.hold.max(*gate) <= self.commits_done)?;
            let entry = number.checked_sub(self.settled).and_then(|index| self.open.get_mut(index as usize));
            let Some(entry @ Entry::Open(_)) = entry else { continue };
            match entry.delivery().filter(|delivery| passes_on(delivery, self.leaving)) {
                Some(delivery) => *entry = Entry::Withheld(delivery.clone()),
                None => return Some((message, number)),
            }
        }
    }

    pub fn poll_ticket(&mut self) -> Option<Ticket> {
        let safe = self.settled.max(self.stored);
        self.tickets
            .pop_front_if(|(gate, end, _)| *gate <= self.commits_done && *end <= safe)
            .map(|(.., ticket)| ticket)
    }

    /// The broker has accepted or refused this message.
    pub fn settle(&mut self, number: u64) -> Option<Delivery> {
        let entry = self.open.get_mut(number.checked_sub(self.settled)? as usize)?;
        let Entry::Open(delivery) = std::mem::replace(entry, Entry::Settled) else { return None };
        self.drop_settled();
        delivery
    }

    /// Adds to `rows` the pending deliveries that are new, and the deletion of those that are made.
    pub fn write_pending(&mut self, rows: &mut Rows, owned: Lanes) {
        while let Some((_, lane, key)) = self.pending_rows.pop_front_if(|(end, ..)| *end <= self.settled) {
            if owned.has(lane) {
                rows.delete(Kind::Owed, key, lane);
            }
        }
        let unrecorded = self.open.iter().skip(self.recorded.saturating_sub(self.settled) as usize);
        let by_lane = pending_by_lane(unrecorded.filter_map(Entry::delivery));
        self.recorded = self.end();
        for (lane, marks) in by_lane.into_iter().filter(|(lane, _)| owned.has(*lane)) {
            let key = format!("{:016x}-{:012x}-{lane}", self.run, self.recorded);
            rows.put(Kind::Owed, key.clone(), lane, &marks);
            self.pending_rows.push_back((self.recorded, lane, key));
        }
    }

    pub fn commit_begun(&mut self) {
        self.commits_begun += 1;
    }

    pub fn commit_done(&mut self) {
        self.commits_done = self.commits_begun;
        self.stored = self.recorded;
    }

    fn drop_settled(&mut self) {
        while self.open.pop_front_if(|entry| matches!(entry, Entry::Settled)).is_some() {
            self.settled += 1;
        }
    }

    /// That of the first unsent message.
    fn next_number(&self) -> u64 {
        self.end() - self.unsent.len() as u64
    }

    fn end(&self) -> u64 {
        self.settled + self.open.len() as u64
    }
}

impl Entry {
    fn delivery(&self) -> Option<&Delivery> {
        match self {
            Self::Open(delivery) => delivery.as_ref(),
            Self::Withheld(delivery) => Some(delivery),
            Self::Settled => None,
        }
    }
}

/// Whether the next backend of these lanes would send this. It knows nothing of a transient notice.
fn passes_on(delivery: &Delivery, lanes: Lanes) -> bool {
    let is_transient = matches!(&delivery.notification, Notification::Notice(version) if version.notice.is_transient());
    !lanes.is_empty() && !is_transient && lanes.serves(&delivery.mc)
}

fn pending_by_lane<'a>(deliveries: impl Iterator<Item = &'a Delivery>) -> BTreeMap<Lane, Vec<Mark>> {
    let mut by_lane: BTreeMap<Lane, Vec<Mark>> = BTreeMap::new();
    for mark in deliveries.filter_map(Delivery::pending_mark) {
        by_lane.entry(lane_of(&mark.mc)).or_default().push(mark);
    }
    by_lane
}
