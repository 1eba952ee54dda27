//! A client's state and entry points. The submodules hold what it hears and what it says.

#![forbid(clippy::disallowed_methods)]

mod answers;
mod id_sharing;
mod listening;
mod loss_detector;
mod recent_track;
mod replies;
mod requests;
mod seen_versions;
mod sync;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_privacy::{Fix, Method, Score, Tuning, Veil, Way};
use lamqtt_protocol::{Filter, Id, Interest, Place, Request, Time, Topic};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use self::id_sharing::IdSharing;
use self::loss_detector::LossDetector;
use self::recent_track::RecentTrack;
use self::seen_versions::SeenVersions;
use self::sync::Questions;
use crate::inbox::Situation;
use crate::listener::Listener;
use crate::{ClientEvent, Config, Connection, Inbox, Listen, Memory, Outgoing, Status};

/// A backend that has no retained status this long after connecting is not there.
const STATUS_WAIT: Duration = Duration::from_secs(3);
/// How long an answer may take on a poor network.
const ROUND_TRIP: Duration = Duration::from_secs(15);
/// How long after a launch the backend has to say that a stored notice is gone, before it alerts anyway.
const LAUNCH_WAIT: Duration = Duration::from_secs(3);

/// A client's logic, with no I/O and no clock. [`Client`](crate::Client) runs one; so can a test or simulator.
///
/// After any call that takes the time, drain [`poll_request`](Self::poll_request), [`poll_listen`](Self::poll_listen)
/// and [`poll_event`](Self::poll_event). The time need not be right, but should not jump: a [`Clock`](crate::Clock)
/// gives such a time.
pub struct Core {
    mc: Id,
    /// What it goes by: the id, or one device of it.
    alias: Id,
    topics: Vec<Filter>,
    interest: Option<Arc<Interest>>,
    veil: Veil,
    /// Set if it reports nothing.
    listener: Option<Listener>,
    change_of_mode: Option<Listen>,
    recent_track: RecentTrack,
    inbox: Inbox,
    alerting: Alerting,
    alert_hold: AlertHold,
    connection: Connection,
    /// When the subscriptions were last announced, while the broker is connected.
    announced_at: Option<Time>,
    /// When it is this client's turn to announce itself to a backend that has started.
    announce_at: Option<Time>,
    /// Taken to be so until its status says otherwise.
    is_backend_confirming: bool,
    sync: Questions,
    seen_versions: SeenVersions,
    loss_detector: LossDetector,
    id_sharing: IdSharing,
    /// For what the server sees, which must not come from the veil's own stream.
    rng: StdRng,
    reports: VecDeque<Place>,
    server_topics: Vec<Topic>,
    requests: VecDeque<Request>,
    events: VecDeque<ClientEvent>,
}

/// How alerts reach the application.
#[derive(PartialEq)]
enum Alerting {
    AsEvents,
    ThroughInbox,
}

/// Whether alerts are being held back for the backend's word on what an earlier launch stored.
#[derive(Clone, Copy, PartialEq)]
enum AlertHold {
    Starting,
    WaitingUntil(Time),
    Over,
}

impl Core {
    /// A client that goes on from `memory`. In production `seed` must come from the operating system.
    pub fn new(config: Config, memory: Memory, seed: [u8; 32]) -> Self {
        let (privacy, inbox) = memory.into_parts();
        Self { alerting: Alerting::AsEvents, ..Self::with_inbox(config, privacy, inbox, seed) }
    }

    /// A client that gives no [`ClientEvent::Alert`]. Each alert waits in the [`Inbox`] until the application says that
    /// it was shown, so that none is lost to a crash or a missing permission.
    pub fn with_inbox(config: Config, privacy: lamqtt_privacy::Memory, mut inbox: Inbox, seed: [u8; 32]) -> Self {
        inbox.relaunch();
        inbox.keep_topics(|topic| config.topics.iter().any(|filter| filter.matches(topic)));
        let mut rng = StdRng::from_seed(seed.map(|byte| !byte));
        Self {
            listener: (config.privacy.method == Method::Listen)
                .then(|| Listener::new(&config.topics, config.privacy.budget)),
            change_of_mode: None,
            alias: config.mc.clone(),
            mc: config.mc,
            topics: config.topics,
            interest: config.interest.map(Arc::new),
            veil: Veil::new(config.privacy, privacy, seed),
            recent_track: RecentTrack::default(),
            alert_hold: if inbox.held.is_empty() { AlertHold::Over } else { AlertHold::Starting },
            inbox,
            alerting: Alerting::ThroughInbox,
            connection: Connection::Connecting,
            announced_at: None,
            announce_at: None,
            is_backend_confirming: true,
            sync: Questions::new(rng.next_u32()),
            loss_detector: LossDetector::default(),
            id_sharing: IdSharing::Unknown,
            rng,
            seen_versions: SeenVersions::default(),
            reports: VecDeque::new(),
            server_topics: Vec::new(),
            requests: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// The user is here, until further notice; or with `None`, the position is not known.
    pub fn handle_fix(&mut self, fix: Option<Fix>, now: Time) {
        match fix {
            Some(fix) => self.veil.handle_fix(fix),
            None => self.lose_fix(),
        }
        self.veil.track_movement(now);
        let way = self.recent_track.advance(fix, now);
        self.advance(way.as_slice(), now);
    }

    /// Does what is due. Call it at the [`deadline`](Self::deadline).
    pub fn handle_timeout(&mut self, now: Time) {
        self.advance(&[], now);
    }

    /// Changes the topics.
    pub fn set_topics(&mut self, topics: Vec<Filter>, now: Time) {
        if topics == self.topics {
            return;
        }
        let old = std::mem::replace(&mut self.topics, topics);
        self.inbox.keep_topics(|topic| self.topics.iter().any(|filter| filter.matches(topic)));
        if let Some(listener) = &mut self.listener {
            listener.set_topics(&self.topics);
            self.handle_timeout(now);
        } else if self.announced_at.is_some() {
            let ended = old.into_iter().filter(|filter| !self.topics.contains(filter));
            self.requests.extend(ended.map(|filter| Request::Unsubscribe(self.alias.clone(), filter)));
            self.announce(now);
        }
    }

    /// Changes the areas of interest.
    pub fn set_interest(&mut self, interest: Option<Interest>, now: Time) {
        if interest.as_ref() == self.interest.as_deref() {
            return;
        }
        self.interest = interest.map(Arc::new);
        if let Some(listener) = &mut self.listener {
            listener.choose_again();
        } else if self.announced_at.is_some() {
            self.announce(now);
        }
        self.handle_timeout(now);
    }

    /// The next message for the backend.
    pub fn poll_request(&mut self) -> Option<Request> {
        self.requests.pop_front()
    }

    /// The same, in the form that a `Transport` takes.
    pub fn poll_outgoing(&mut self) -> Option<Outgoing> {
        self.poll_request().map(Outgoing)
    }

    /// The next event for the application.
    pub fn poll_event(&mut self) -> Option<ClientEvent> {
        self.events.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) must next be called.
    pub fn deadline(&self) -> Option<Time> {
        let status = self.announced_at.filter(|_| self.connection == Connection::Connecting);
        let deadlines = [
            status.map(|announced_at| announced_at + STATUS_WAIT),
            self.next_announcement(),
            self.next_retry(),
            self.sync.sweep_at(),
            self.loss_detector.check_at(),
            self.veil.deadline().filter(|_| self.is_reporting()),
            self.listener.as_ref().and_then(Listener::deadline),
            self.inbox.deadline(),
            self.alert_deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// The next deadline at which an alert may be due, which is worth waking a sleeping device for.
    pub fn alert_deadline(&self) -> Option<Time> {
        let alert_hold = match self.alert_hold {
            AlertHold::WaitingUntil(time) => Some(time),
            AlertHold::Starting | AlertHold::Over => None,
        };
        let dwell = self.inbox.next_dwell().filter(|_| self.veil.fix().is_some());
        alert_hold.into_iter().chain(dwell).min()
    }

    /// Whether waiting alerts may be shown. For a moment after a launch, the backend may yet withdraw them.
    pub fn may_alert(&self) -> bool {
        self.alert_hold == AlertHold::Over
    }

    /// The record of notices.
    pub fn inbox(&self) -> &Inbox {
        &self.inbox
    }

    /// The same, to say what became of alerts.
    pub fn inbox_mut(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    /// The client's id.
    pub fn mc(&self) -> &Id {
        &self.mc
    }

    /// How far messages get.
    pub fn connection(&self) -> &Connection {
        &self.connection
    }

    /// Positions sent, notices received, SP and PP.
    pub fn score(&self) -> Score {
        self.veil.score()
    }

    /// What self-tuning is doing, if it is on.
    pub fn tuning(&self) -> Option<Tuning> {
        self.veil.tuning()
    }

    /// Whether the user is staying put, so that fixes are needed less often.
    pub fn is_at_rest(&self, now: Time) -> bool {
        self.veil.is_at_rest(now)
    }

    /// The whole state, for display.
    pub fn status(&self, now: Time) -> Status {
        Status {
            connection: self.connection.clone(),
            score: self.score(),
            tuning: self.tuning(),
            at_rest: self.is_at_rest(now),
            held: self.inbox.held().collect(),
            reports: self.reports.iter().cloned().collect(),
            listening: self.listening(),
            server_topics: self.server_topics(),
        }
    }

    /// What to store for the next launch.
    pub fn memory(&self) -> Memory {
        Memory::from_parts(self.privacy_memory().clone(), self.inbox.clone())
    }

    /// The part of that which is not the [`inbox`](Self::inbox).
    pub fn privacy_memory(&self) -> &lamqtt_privacy::Memory {
        self.veil.memory()
    }

    /// Judges the held notices, with the `ways` that the user has just gone, and sends what is due.
    fn advance(&mut self, ways: &[Way], now: Time) {
        self.inbox.review(Situation { fix: self.veil.fix(), ways, interest: self.interest.as_deref(), now });
        let is_status_late = self.announced_at.is_some_and(|announced_at| now.since(announced_at) >= STATUS_WAIT);
        if is_status_late && self.connection == Connection::Connecting {
            self.set_connection(Connection::BackendOffline);
        }
        self.send_what_is_due(now);
        self.release_alerts(now);
    }

    /// A login that may not read the list of topics still learns the public ones.
    fn server_topics(&self) -> Vec<Topic> {
        let public = self.listener.iter().flat_map(Listener::public_roots).filter_map(|root| root.parse().ok());
        if self.server_topics.is_empty() { public.collect() } else { self.server_topics.clone() }
    }

    fn lose_fix(&mut self) {
        self.veil.handle_fix_lost();
        if self.is_reporting() {
            self.sync.handle_reports_stopped();
        }
    }

    fn release_alerts(&mut self, now: Time) {
        self.alert_hold = match self.alert_hold {
            AlertHold::Starting => AlertHold::WaitingUntil(now + LAUNCH_WAIT),
            AlertHold::WaitingUntil(time) if time <= now || time.since(now) > LAUNCH_WAIT => AlertHold::Over,
            unchanged => unchanged,
        };
        if self.alerting == Alerting::AsEvents && self.may_alert() {
            while let Some(version) = self.inbox.take_waiting() {
                self.events.push_back(ClientEvent::Alert(version));
            }
        }
    }

    fn set_connection(&mut self, connection: Connection) {
        if connection == self.connection {
            return;
        }
        tracing::debug!(%connection, "the connection's state has changed");
        if matches!(connection, Connection::Down(_) | Connection::BackendOffline) {
            self.alert_hold = AlertHold::Over;
        }
        self.connection = connection.clone();
        self.events.push_back(ClientEvent::Connection(connection));
    }
}
