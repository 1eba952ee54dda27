//! What waits to be sent or acknowledged, and for what.
//!
//! Two rules keep a crash from losing anything. A message goes out only once the changes behind it are stored. And
//! every commit also stores the deliveries that the broker has not accepted yet, as debts for the next backend.

use std::collections::{BTreeMap, VecDeque};

use lamqtt_engine::{Delivery, Mark};
use lamqtt_link::{Message, Ticket};

use crate::lanes::{Lane, Lanes, lane_of};
use crate::store::{Kind, Rows};

/// Commits and messages are each numbered from 0.
#[derive(Default)]
pub(crate) struct Outbox {
    /// Sets this run's debt rows apart from any other's.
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
    /// The debts of the messages below these numbers are in a commit that has begun, and in one that is done.
    recorded: u64,
    stored: u64,
    /// Debt rows, to be deleted once the messages below the number are settled.
    debts: VecDeque<(u64, Lane, String)>,
    /// Each with its gate, and the number after the last message that it caused.
    tickets: VecDeque<(u64, u64, Ticket)>,
}

enum Entry {
    Open(Option<Delivery>),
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

    /// The next message that may go, with its number.
    pub fn poll_message(&mut self) -> Option<(Message, u64)> {
        let number = self.end() - self.unsent.len() as u64;
        self.unsent.pop_front_if(|(gate, _)| *gate <= self.commits_done).map(|(_, message)| (message, number))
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
        while self.open.pop_front_if(|entry| matches!(entry, Entry::Settled)).is_some() {
            self.settled += 1;
        }
        delivery
    }

    /// Adds to `rows` the debts that are new, and the deletion of those that are paid.
    pub fn write_debts(&mut self, rows: &mut Rows, owned: Lanes) {
        while let Some((_, lane, key)) = self.debts.pop_front_if(|(end, ..)| *end <= self.settled) {
            if owned.has(lane) {
                rows.delete(Kind::Owed, key, lane);
            }
        }
        let mut by_lane: BTreeMap<Lane, Vec<Mark>> = BTreeMap::new();
        for entry in self.open.iter().skip(self.recorded.saturating_sub(self.settled) as usize) {
            if let Entry::Open(Some(delivery)) = entry {
                delivery.debt().into_iter().for_each(|debt| by_lane.entry(lane_of(&debt.mc)).or_default().push(debt));
            }
        }
        self.recorded = self.end();
        for (lane, debts) in by_lane.into_iter().filter(|(lane, _)| owned.has(*lane)) {
            let key = format!("{:016x}-{:012x}-{lane}", self.run, self.recorded);
            rows.put(Kind::Owed, key.clone(), lane, &debts);
            self.debts.push_back((self.recorded, lane, key));
        }
    }

    pub fn commit_begun(&mut self) {
        self.commits_begun += 1;
    }

    pub fn commit_done(&mut self) {
        (self.commits_done, self.stored) = (self.commits_begun, self.recorded);
    }

    fn end(&self) -> u64 {
        self.settled + self.open.len() as u64
    }
}
