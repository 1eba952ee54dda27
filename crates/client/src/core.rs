use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_privacy::{Fix, Score, Settings, Tuning, Veil};
use lamqtt_protocol::{
    Filter, Id, Interest, Mode, Notification, Place, Reply, Report, Request, Subscription, Time, Topic,
};

use crate::holdings::{Holdings, Judge};
use crate::visits::Visits;
use crate::{Config, Connection, Event, Input, Memory, Status};

/// A backend that has no retained status this long after connecting is not there.
const STATUS_WAIT: Duration = Duration::from_secs(3);
/// How long an answer may take on a poor network.
const ROUND_TRIP: Duration = Duration::from_secs(15);
/// How often to ask again for notices that were dropped for lack of room.
const REFILL: Duration = Duration::from_secs(300);

/// A client's logic, with no I/O and no clock. [`Client`](crate::Client) runs one; so can a test or simulator.
///
/// After any call that takes the time, drain [`poll_request`](Self::poll_request) and
/// [`poll_event`](Self::poll_event).
pub struct Core {
    mc: Id,
    topics: Vec<Filter>,
    veil: Veil,
    holdings: Holdings,
    connection: Connection,
    /// When the subscriptions were last announced, while the broker is connected.
    announced: Option<Time>,
    reports: VecDeque<Place>,
    server_topics: Vec<Topic>,
    requests: VecDeque<Request>,
    events: VecDeque<Event>,
}

impl Core {
    /// A client that goes on from `memory`. In production `seed` must come from the operating system.
    pub fn new(config: Config, memory: Memory, seed: [u8; 32]) -> Self {
        Self {
            mc: config.mc,
            topics: config.topics,
            veil: Veil::new(config.privacy, memory.privacy, seed),
            holdings: Holdings::new(Judge {
                interest: config.interest.map(Arc::new),
                raised: memory.raised,
                visits: memory.visits,
            }),
            connection: Connection::Connecting,
            announced: None,
            reports: VecDeque::new(),
            server_topics: Vec::new(),
            requests: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// Takes in news from the network.
    pub fn handle_input(&mut self, input: Input, now: Time) {
        match input {
            Input::Connected => {
                self.set_connection(Connection::Connecting);
                self.announce(now);
            }
            Input::Disconnected(failure) => {
                self.announced = None;
                self.set_connection(Connection::Down(failure));
            }
            Input::Dropped(reason) => self.events.push_back(Event::Refused(reason)),
            Input::Reply(Reply::Online(online)) => {
                let is_ours = online.lanes.as_ref().is_none_or(|lanes| lanes.contains(&self.mc.lane()));
                let is_forgotten = is_ours || self.connection == Connection::BackendOffline;
                self.handle_reply(Reply::Online(online), now);
                // Our backend has just started, and positions do not survive that.
                if is_forgotten {
                    self.announce(now);
                }
            }
            Input::Reply(reply) | Input::Replayed(reply) => self.handle_reply(reply, now),
        }
    }

    /// The user is here, until further notice; or with `None`, the position is not known.
    pub fn handle_fix(&mut self, fix: Option<Fix>, now: Time) {
        match fix {
            Some(fix) => self.veil.handle_fix(fix),
            None => self.veil.handle_fix_lost(),
        }
        self.veil.track_movement(now);
        self.handle_timeout(now);
    }

    /// Does what is due. Call it at the [`deadline`](Self::deadline).
    pub fn handle_timeout(&mut self, now: Time) {
        self.holdings.review(self.veil.fix(), now, &mut self.events);
        let Some(announced) = self.announced else { return };
        if self.connection == Connection::Connecting && now.since(announced) >= STATUS_WAIT {
            self.set_connection(Connection::BackendOffline);
        }
        // On a timer, so that no match can cause a message.
        if self.holdings.overflowed && now.since(announced) >= REFILL {
            self.announce(now);
        }
        self.report(now);
    }

    /// Changes the topics.
    pub fn set_topics(&mut self, topics: Vec<Filter>, now: Time) {
        if topics == self.topics {
            return;
        }
        let old = std::mem::replace(&mut self.topics, topics);
        self.holdings.keep_topics(|topic| self.topics.iter().any(|filter| filter.matches(topic)));
        if self.announced.is_some() {
            let ended = old.into_iter().filter(|filter| !self.topics.contains(filter));
            self.requests.extend(ended.map(|filter| Request::Unsubscribe(self.mc.clone(), filter)));
            self.announce(now);
        }
    }

    /// Changes the areas of interest.
    pub fn set_interest(&mut self, interest: Option<Interest>, now: Time) {
        if interest.as_ref() != self.holdings.judge.interest.as_deref() {
            self.holdings.judge.interest = interest.map(Arc::new);
            if self.announced.is_some() {
                self.announce(now);
            }
            self.handle_timeout(now);
        }
    }

    /// Changes how the position is hidden.
    pub fn set_privacy(&mut self, settings: Settings, now: Time) {
        self.veil.configure(settings);
        self.handle_timeout(now);
    }

    /// The next message for the backend.
    pub fn poll_request(&mut self) -> Option<Request> {
        self.requests.pop_front()
    }

    /// The next event for the application.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) must next be called.
    pub fn deadline(&self) -> Option<Time> {
        let status =
            self.announced.filter(|_| self.connection == Connection::Connecting).map(|time| time + STATUS_WAIT);
        [status, self.veil.deadline().filter(|_| self.is_reporting()), self.holdings.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// The client's id.
    pub fn mc(&self) -> &Id {
        &self.mc
    }

    /// Positions sent, notices received, SP and PP.
    pub fn score(&self) -> Score {
        self.veil.score()
    }

    /// What self-tuning is doing, if it is on.
    pub fn tuning(&self) -> Option<Tuning> {
        self.veil.tuning()
    }

    /// The whole state, for display.
    pub fn status(&self, now: Time) -> Status {
        Status {
            connection: self.connection.clone(),
            score: self.score(),
            tuning: self.tuning(),
            at_rest: self.veil.is_at_rest(now),
            held: self.holdings.list(),
            reports: self.reports.iter().cloned().collect(),
            server_topics: self.server_topics.clone(),
        }
    }

    /// What to store for the next launch.
    pub fn memory(&self) -> Memory {
        let Judge { raised, visits, .. } = &self.holdings.judge;
        Memory { privacy: self.veil.memory().clone(), raised: raised.clone(), visits: visits.clone() }
    }

    pub(crate) fn visits(&self) -> &Visits {
        &self.holdings.judge.visits
    }

    fn handle_reply(&mut self, reply: Reply, now: Time) {
        match reply {
            Reply::Online(online) => {
                online.position_ttl.into_iter().for_each(|ttl| self.veil.set_position_ttl(ttl));
                self.set_connection(Connection::Online);
            }
            Reply::Offline => self.set_connection(Connection::BackendOffline),
            Reply::Topics(topics) => self.server_topics = topics,
            Reply::Refusal(refusal) => self.events.push_back(Event::Refused(refusal.message)),
            Reply::Notification(Notification::Notice(version))
                if self.topics.iter().any(|filter| filter.matches(&version.notice.topic)) =>
            {
                let relevant = self.holdings.receive(version, self.veil.fix(), now, &mut self.events);
                self.veil.handle_notice(relevant);
            }
            Reply::Notification(Notification::Withdrawn(name)) => self.holdings.withdraw(&name),
            Reply::Notification(Notification::Outdated(name)) => {
                self.holdings.doubt(Some(&name), self.refetched_by(now))
            }
            _ => {}
        }
    }

    /// Tells the backend everything anew. It then sends again whatever is current, which covers any notice or
    /// withdrawal that was lost while one of us was away.
    fn announce(&mut self, now: Time) {
        (self.announced, self.holdings.overflowed) = (Some(now), false);
        self.holdings.doubt(None, self.refetched_by(now));
        self.veil.report_again();
        // The subscriptions must be in force while a burst goes by, but not for a position from an earlier launch.
        self.report_one(now);
        for (index, filter) in self.topics.iter().enumerate() {
            let mut subscription = Subscription::new(self.mc.clone(), filter.clone(), Mode::Lean);
            (subscription.fresh, subscription.interest) = (index == 0, self.holdings.judge.interest.clone());
            self.requests.push_back(Request::Subscribe(subscription));
        }
        self.report(now);
    }

    fn report(&mut self, now: Time) {
        while self.report_one(now) {}
        if let Some(area) = self.veil.poll_closing_area() {
            self.requests.push_back(Request::Report(Report::new(self.mc.clone(), area)));
        }
    }

    fn report_one(&mut self, now: Time) -> bool {
        let Some(place) = self.is_reporting().then(|| self.veil.poll_report(now)).flatten() else { return false };
        let is_point = |place: &Place| matches!(place, Place::Point(_));
        let earlier =
            if is_point(&place) && self.reports.back().is_some_and(is_point) { self.veil.routes() - 1 } else { 0 };
        self.reports.drain(..self.reports.len().saturating_sub(earlier));
        self.reports.push_back(place.clone());
        self.requests.push_back(Request::Report(Report::new(self.mc.clone(), place)));
        true
    }

    /// With no topic, or with fixed areas alone, there is nothing to gain from a report.
    fn is_reporting(&self) -> bool {
        self.announced.is_some()
            && !self.topics.is_empty()
            && self.holdings.judge.interest.as_deref().is_none_or(Interest::needs_position)
    }

    /// By when a notice that applies to the user will have come again.
    fn refetched_by(&self, now: Time) -> Time {
        now + self.veil.step_duration() + ROUND_TRIP
    }

    fn set_connection(&mut self, connection: Connection) {
        if connection != self.connection {
            self.connection = connection.clone();
            self.events.push_back(Event::Connection(connection));
        }
    }
}
