//! What goes into a client and what comes out.

use std::path::PathBuf;
use std::sync::Arc;

use lamqtt_link::{Failure, Message};
use lamqtt_privacy::{Score, Settings, Tuning};
use lamqtt_protocol::{
    Cell, CellFilter, Filter, Id, Interest, Namespace, Place, Reply, Request, Root, Time, Topic, Version,
};
use serde::{Deserialize, Serialize};

use crate::inbox::{Alerts, Holdings, Raised, Visits};
use crate::{Clock, Inbox};

/// Who a client is and what it wants.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// Its id.
    pub mc: Id,
    /// The topics to hear about.
    pub topics: Vec<Filter>,
    /// Areas that stand in for its position. The server learns them as they are.
    pub interest: Option<Interest>,
    /// How to hide its position. The default is area mode.
    pub privacy: Settings,
    /// Where a [`Client`](crate::Client) keeps its [`Memory`]. Without it, a launch with no network holds no
    /// notices. Each launch also draws new decoys, and an observer of two can tell the user from them.
    pub state_file: Option<PathBuf>,
}

impl Config {
    /// A client in area mode that stores nothing.
    pub fn new(mc: Id, topics: Vec<Filter>) -> Self {
        Self { mc, topics, interest: None, privacy: Settings::default(), state_file: None }
    }
}

/// What a client carries from one launch to the next: how it hides, and its [`Inbox`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Memory {
    privacy: lamqtt_privacy::Memory,
    raised: Raised,
    #[serde(default)]
    visits: Visits,
    // The rest is left out when empty, and a release that does not know it passes over it.
    #[serde(default, skip_serializing_if = "Holdings::is_empty")]
    held: Holdings,
    #[serde(default, skip_serializing_if = "Alerts::is_empty")]
    alerts: Alerts,
    /// The clock that the inbox's times are on.
    #[serde(default, skip_serializing_if = "Clock::is_new")]
    pub(crate) clock: Clock,
}

impl Memory {
    /// The two parts that [`Core::with_inbox`](crate::Core::with_inbox) takes.
    pub fn into_parts(self) -> (lamqtt_privacy::Memory, Inbox) {
        (self.privacy, Inbox::from_parts(self.held, self.alerts, self.raised, self.visits))
    }

    pub(crate) fn from_parts(privacy: lamqtt_privacy::Memory, inbox: Inbox) -> Self {
        let Inbox { held, alerts, raised, visits, .. } = inbox;
        Self { privacy, raised, visits, held, alerts, clock: Clock::default() }
    }
}

/// A message that a [`Core`](crate::Core) has made. No other can be, so any position in it has been through the
/// privacy layer.
///
/// ```compile_fail,E0423
/// use lamqtt_client::protocol::{Place, Point, Report, Request};
///
/// let truth = Place::Point(Point::new(44.49, 11.34).unwrap());
/// lamqtt_client::Outgoing(Request::Report(Report::new("a".parse().unwrap(), truth)));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Outgoing(pub(crate) Request);

impl Outgoing {
    /// What it asks of the backend.
    pub fn into_request(self) -> Request {
        self.0
    }
}

/// What a listener does on its connection. It keeps no session, so none of this outlives that.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Listen {
    /// Connect anew under a random id, and subscribe only to the backend's status.
    Begin,
    /// Subscribe at QoS 0, even to a filter that is in force, so that the broker replays what it retains.
    Subscribe(Vec<CellFilter>),
    /// End these subscriptions.
    Unsubscribe(Vec<CellFilter>),
    /// Connect anew as a client that reports.
    End,
}

/// What a client listens to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Listening {
    /// The cell that it has taken for the user's position.
    pub home: Option<Cell>,
    /// That and the others: those of watched places, and the one that the user is about to enter.
    pub cells: Vec<Cell>,
    /// Whether it has checked, on this connection, that it has all their notices.
    pub is_complete: bool,
}

/// Why a listener will hear nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoCells {
    /// The backend's status does not offer them.
    #[error("the backend publishes no cells: it is of an older release, runs with --no-cells, or its broker cannot")]
    Server,
    /// The broker does not pass them on.
    #[error("this login may not read the cells; `lamqtt acl` writes the rules that it needs")]
    Access,
}

/// News from the network.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Input {
    /// The broker is connected.
    Connected,
    /// The broker is not.
    Disconnected(Failure),
    /// The broker did not take one of our messages, for this reason.
    Dropped(String),
    /// The backend sent this just now.
    Reply(Reply),
    /// The broker replayed this retained message.
    Replayed(Reply),
    /// The broker has confirmed a listener's subscription to the clock, and so all those before it.
    ClockGranted,
    /// It has refused that subscription.
    ClockRefused,
    /// It has refused one under this root.
    RootRefused(Root),
}

impl Input {
    /// What it tells a listener that the broker has granted this MQTT filter, if anything.
    pub fn from_grant(filter: &str, namespace: &Namespace) -> Option<Self> {
        (filter == namespace.cell_topic(&CellFilter::Clock)).then_some(Self::ClockGranted)
    }

    /// What it tells a listener that the broker has refused it.
    pub fn from_refusal(filter: &str, namespace: &Namespace) -> Option<Self> {
        let of_clock = Self::from_grant(filter, namespace).map(|_| Self::ClockRefused);
        of_clock.or_else(|| namespace.root_in(filter).map(Self::RootRefused))
    }

    /// What a message from the broker tells the client or source `id`, if anything.
    pub fn from_message(message: &Message, namespace: &Namespace, id: &Id) -> Option<Self> {
        if namespace.is_for_another_device(id, &message.topic) {
            return None;
        }
        match namespace.decode_reply(&message.topic, &message.payload) {
            Ok(reply) if message.retain => Some(Self::Replayed(reply)),
            Ok(reply) => Some(Self::Reply(reply)),
            Err(_) => {
                tracing::debug!("a message was not understood; a newer backend may have sent it");
                None
            }
        }
    }
}

/// Something that the application should know of.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ClientEvent {
    /// This version applies where the user really is. Each version is raised once, and ENTER, EXIT and DWELL
    /// once a visit.
    Alert(Arc<Version>),
    /// The connection's state changed.
    Connection(Connection),
    /// The broker or the backend refused one of our messages, for this reason.
    Refused(String),
    /// The state file could not be read or written. The client goes on without it.
    Storage(String),
    /// Another client with the same id has ended this one's subscriptions, and the backend cannot serve both: it is
    /// of an older release, the id has too many devices, or it was forgotten. Connecting anew takes them back.
    SharedId,
    /// Listening brings nothing here. The client goes on trying, and reports only if its settings are changed.
    NoCells(NoCells),
}

/// How far messages get.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connection {
    /// Waiting for the broker, or for the backend's status.
    Connecting,
    /// Broker and backend are both there.
    Online,
    /// The broker is there but the backend is not.
    BackendOffline,
    /// There is no broker connection. The client keeps trying.
    Down(Failure),
}

impl std::fmt::Display for Connection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Connecting => f.write_str("connecting"),
            Self::Online => f.write_str("connected"),
            Self::BackendOffline => f.write_str(BACKEND_OFFLINE),
            Self::Down(failure) => failure.fmt(f),
        }
    }
}

pub(crate) const BACKEND_OFFLINE: &str =
    "the backend is offline: the broker answers, but `lamqtt serve` is not running on it with this prefix";

/// A client's state at one moment.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Status {
    /// How far messages get.
    pub connection: Connection,
    /// Positions sent, notices received, SP and PP.
    pub score: Score,
    /// What self-tuning is doing, if it is on.
    pub tuning: Option<Tuning>,
    /// Whether the user is staying put, so that fixes are needed less often.
    pub at_rest: bool,
    /// The notices on the device, by name.
    pub held: Vec<Held>,
    /// The latest step of reports: what the server sees.
    pub reports: Vec<Place>,
    /// What it listens to in place of that, if it does.
    pub listening: Option<Listening>,
    /// The topics on which the backend has live notices.
    pub server_topics: Vec<Topic>,
}

/// A notice kept on the device.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Held {
    /// The notice.
    pub version: Arc<Version>,
    /// Whether it applies where the user is.
    pub applies: bool,
    /// When it came, on the client's clock.
    pub arrived: Time,
    /// When it expires, on that clock.
    pub ends: Option<Time>,
}
