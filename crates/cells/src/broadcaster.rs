//! Brings the broker's copy into line on each connection, and then keeps it there.

use std::collections::VecDeque;
use std::time::Duration;

use lamqtt_protocol::{CellClock, CellFilter, CellTopic, Time};

use crate::audit::Audit;
use crate::catalogue::Catalogue;
use crate::{Action, Publication, Update};

/// Changes are summed up this often at most.
const SUMMARY_PAUSE: Duration = Duration::from_secs(1);
/// A broker that has not replayed the clock after so many attempts never will. They are counted, and not timed, since
/// our own process may have been paused.
const ATTEMPTS: u32 = 6;
/// After this long a silence, the end of a replay is lost.
const REPLAY_WAIT: Duration = Duration::from_secs(20);
/// What a former lead of the cluster had queued may reach the broker after the first audit.
const SECOND_AUDIT: Duration = Duration::from_secs(60);
const LATER_AUDITS: Duration = Duration::from_secs(3600);
/// Past this many waiting publications, the connection has to be replaced.
const MOST_WAITING: usize = 500_000;

/// Publishes notices to their cells. After any call, drain [`poll_action`](Self::poll_action) as fast as the broker
/// takes it.
pub struct Broadcaster {
    catalogue: Catalogue,
    /// `None` if cells are off, and all that is left to do is to clean up.
    public: Option<Vec<String>>,
    state: State,
    availability: Availability,
    /// Whether an audit has ended on this connection.
    is_ready: bool,
    clock_sent_at: Time,
    /// How many actions may wait. The repairs of an audit come on top of the usual bound.
    room: usize,
    actions: VecDeque<Action>,
}

/// Whether listeners can rely on this broker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Availability {
    /// So far as is known.
    Available,
    /// It replays no retained message to a wildcard, or does not let this login use the topics.
    Unavailable,
    /// Cells are off, and the broker has nothing left of them.
    Cleared,
}

enum State {
    Disconnected,
    /// Finding out whether the clock comes back through a wildcard.
    Testing {
        attempts: u32,
        asks_at: Time,
    },
    Auditing {
        audit: Audit,
        gives_up_at: Time,
    },
    Waiting {
        until: Time,
    },
}

impl Broadcaster {
    /// One that knows no notice yet. `public` has the roots that need no login.
    pub fn new(public: Vec<String>) -> Self {
        Self { public: Some(public), ..Self::cleaner() }
    }

    /// One that only deletes what an earlier one has left on the broker.
    pub fn cleaner() -> Self {
        Self {
            catalogue: Catalogue::default(),
            public: None,
            state: State::Disconnected,
            availability: Availability::Available,
            is_ready: false,
            clock_sent_at: Time::default(),
            room: MOST_WAITING,
            actions: VecDeque::new(),
        }
    }

    /// The notices changed at `time`. Give it all the live ones before the first connection.
    pub fn handle_update(&mut self, update: Update, time: Time) {
        if self.public.is_some() {
            self.catalogue.apply(update, time);
            self.pass_on_publications();
        }
    }

    /// There is a new connection, on which nothing of an earlier one will be sent.
    pub fn handle_connected(&mut self, now: Time) {
        self.handle_disconnected();
        self.begin_test(now);
    }

    /// The connection is gone. The next audit makes up for whatever was lost, but for transient notices.
    pub fn handle_disconnected(&mut self) {
        self.state = State::Disconnected;
        self.is_ready = false;
        self.room = MOST_WAITING;
        self.actions.clear();
    }

    /// The broker has replayed this retained message.
    pub fn handle_replayed(&mut self, topic: CellTopic, payload: &[u8], now: Time) {
        if topic == CellTopic::Clock {
            return self.handle_end_of_replay(now);
        }
        let wanted = self.catalogue.payload(&topic);
        if wanted.is_empty() {
            self.room += 1;
            self.publish(vec![Publication::deletion(topic.clone())]);
        }
        let State::Auditing { audit, gives_up_at } = &mut self.state else { return };
        *gives_up_at = now + REPLAY_WAIT;
        audit.count_replayed();
        audit.stale += usize::from(wanted.is_empty());
        if *wanted == *payload {
            audit.confirmed.insert(topic);
        }
    }

    /// Does what is due. Call it at the [`deadline`](Self::deadline).
    pub fn handle_timeout(&mut self, now: Time) {
        self.catalogue.end_lingering(now);
        self.pass_on_publications();
        match &mut self.state {
            State::Testing { attempts: ATTEMPTS, asks_at } if *asks_at <= now => self.give_up(now),
            State::Testing { attempts, asks_at } if *asks_at <= now => {
                *asks_at = now + SUMMARY_PAUSE * *attempts;
                *attempts += 1;
                self.actions.push_back(Action::Subscribe(vec![CellFilter::ClockByWildcard]));
            }
            State::Auditing { audit, gives_up_at } if *gives_up_at <= now => {
                tracing::debug!("the end of a replay was lost");
                self.actions.push_back(Action::Subscribe(vec![CellFilter::ClockByWildcard]));
                *gives_up_at = now + REPLAY_WAIT;
                audit.may_have_gaps = true;
            }
            State::Waiting { until } if *until <= now && self.is_ready => self.begin_audit(now),
            State::Waiting { until } if *until <= now => self.begin_test(now),
            _ => {}
        }
        if self.next_clock().is_some_and(|due| due <= now) || now < self.clock_sent_at {
            self.publish_clock(now);
        }
    }

    /// Publishes the summaries and the clock now, as before a stop.
    pub fn flush(&mut self, now: Time) {
        self.publish_clock(now);
    }

    /// When [`handle_timeout`](Self::handle_timeout) is due.
    pub fn deadline(&self) -> Option<Time> {
        let of_state = match self.state {
            State::Disconnected => None,
            State::Testing { asks_at, .. } => Some(asks_at),
            State::Auditing { gives_up_at, .. } => Some(gives_up_at),
            State::Waiting { until } => Some(until),
        };
        of_state.into_iter().chain(self.next_clock()).min()
    }

    /// The next thing to do on the connection.
    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// Whether the broker has fallen so far behind that a new connection and an audit are the shorter way.
    pub fn is_overrun(&self) -> bool {
        self.actions.len() > self.room
    }

    /// Whether listeners can rely on this broker.
    pub fn availability(&self) -> Availability {
        self.availability
    }

    fn is_publishing(&self) -> bool {
        !matches!(self.state, State::Disconnected) && self.availability == Availability::Available
    }

    fn next_clock(&self) -> Option<Time> {
        let has_news = self.is_ready && self.catalogue.summaries.has_changes();
        let pause = if has_news { SUMMARY_PAUSE } else { CellClock::PERIOD };
        self.is_publishing().then(|| self.clock_sent_at + pause)
    }

    fn pass_on_publications(&mut self) {
        let publications = self.catalogue.take_publications();
        self.publish(publications);
    }

    fn publish(&mut self, publications: Vec<Publication>) {
        if self.is_publishing() {
            self.actions.extend(publications.into_iter().map(Action::Publish));
        }
    }

    fn publish_clock(&mut self, now: Time) {
        if self.is_ready {
            let summaries = self.catalogue.summaries.flush(now);
            self.publish(summaries);
        }
        let clock = self.clock(now);
        self.publish(vec![clock]);
    }

    fn clock(&mut self, now: Time) -> Publication {
        self.clock_sent_at = now;
        let mut clock = CellClock::new(now, self.is_ready);
        clock.public = self.public.clone().unwrap_or_default();
        Publication::retained(CellTopic::Clock, clock.payload().into())
    }

    fn begin_test(&mut self, now: Time) {
        let clock = self.clock(now);
        self.actions.push_back(Action::Publish(clock));
        self.actions.push_back(Action::Subscribe(vec![CellFilter::ClockByWildcard]));
        self.state = State::Testing { attempts: 1, asks_at: now + SUMMARY_PAUSE };
    }

    fn give_up(&mut self, now: Time) {
        self.actions.push_back(Action::Unsubscribe(vec![CellFilter::ClockByWildcard]));
        self.actions.push_back(Action::Publish(Publication::deletion(CellTopic::Clock)));
        self.availability = if self.public.is_some() { Availability::Unavailable } else { Availability::Cleared };
        self.state = State::Waiting { until: now + SECOND_AUDIT };
    }

    fn handle_end_of_replay(&mut self, now: Time) {
        match &mut self.state {
            State::Testing { .. } => {
                self.availability = Availability::Available;
                self.begin_audit(now);
            }
            State::Auditing { audit, gives_up_at } => {
                *gives_up_at = now + REPLAY_WAIT;
                if !audit.advance(&mut self.actions) {
                    self.end_audit(now);
                }
            }
            State::Disconnected | State::Waiting { .. } => {}
        }
    }

    fn begin_audit(&mut self, now: Time) {
        self.catalogue.summaries.review_all();
        let summaries = self.catalogue.summaries.flush(now);
        // On a new connection the broker may have them already, and the audit publishes the rest.
        if self.is_ready {
            self.publish(summaries);
        }
        let mut audit = Audit::new(self.catalogue.topics().count());
        audit.advance(&mut self.actions);
        self.state = State::Auditing { audit, gives_up_at: now + REPLAY_WAIT };
    }

    fn end_audit(&mut self, now: Time) {
        let until = now + if self.is_ready { LATER_AUDITS } else { SECOND_AUDIT };
        let State::Auditing { audit, .. } = std::mem::replace(&mut self.state, State::Waiting { until }) else {
            return;
        };
        let mut missing: Vec<_> = self.catalogue.topics().filter(|topic| !audit.confirmed.contains(topic)).collect();
        tracing::debug!(missing = missing.len(), stale = audit.stale, "read the broker's copy of the cells");
        missing.sort_unstable();
        self.room += missing.len();
        let repair = |topic| Publication::retained(CellTopic::clone(&topic), self.catalogue.payload(&topic));
        self.publish(missing.into_iter().map(repair).collect());
        if audit.stale > 0 && audit.may_have_gaps {
            return self.begin_audit(now);
        }
        if self.public.is_none() {
            return self.give_up(now);
        }
        self.is_ready = true;
        self.publish_clock(now);
    }
}
