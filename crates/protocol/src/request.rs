//! What clients and sources ask of the backend.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Filter, Id, Interest, ListRequest, Name, Notice, Phone, Point, Region, Side, SyncRequest, Time};

/// One message to the backend.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// A client says where it is.
    Report(Report),
    /// A client asks for notices on a topic.
    Subscribe(Subscription),
    /// A client ends its subscription with this filter.
    Unsubscribe(Id, Filter),
    /// A client asks that everything about it be erased.
    Forget(Id),
    /// A source publishes a notice.
    Publish(Id, Notice),
    /// A source removes a notice.
    Withdraw(Name),
    /// A client asks which of the notices that it holds have changed.
    Sync(SyncRequest),
    /// A source asks for its notices, or for the districts.
    List(ListRequest),
}

/// Where a client says it is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The client.
    pub mc: Id,
    /// The place it reports.
    pub place: Place,
    /// When it was there. A report older than the client's newest is ignored, and one older than a position's
    /// lifetime only ends visits.
    pub time: Option<Time>,
    /// When the sender last took it for its present position, if that is later than `time`.
    pub affirmed: Option<Time>,
    /// Whether the sender says that it repeats its last fix, which still holds.
    pub is_ping: bool,
    /// How far off a point may be, in metres, or 0 if unknown. Only visit events use it.
    pub accuracy: f64,
    /// Areas for all of the client's subscriptions, in place of those they had.
    pub interest: Option<Arc<Interest>>,
    /// Set if it comes from an OwnTracks app.
    pub phone: Option<Phone>,
}

impl Report {
    /// A report without a time.
    pub fn new(mc: Id, place: Place) -> Self {
        Self { mc, place, time: None, affirmed: None, is_ping: false, accuracy: 0.0, interest: None, phone: None }
    }
}

/// A reported location.
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    /// "I am here."
    Point(Point),
    /// "I am somewhere in here."
    Area(Region),
}

impl Place {
    /// Whether the place shares a point with `region`.
    pub fn touches(&self, region: &Region) -> bool {
        match self {
            Self::Point(point) => region.contains(*point),
            Self::Area(area) => region.touches(area),
        }
    }

    /// On which side of `region`'s border someone at this place is sure to be.
    pub fn side(&self, region: &Region, accuracy: f64) -> Side {
        match self {
            Self::Point(point) => region.side(*point, accuracy),
            Self::Area(area) if !region.touches(area) => Side::Outside,
            Self::Area(area) if area.discs().all(|(centre, radius)| region.side(centre, radius) == Side::Inside) => {
                Side::Inside
            }
            Self::Area(_) => Side::Unsure,
        }
    }
}

/// A client's interest in the topics under a filter.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Subscription {
    /// The client.
    pub mc: Id,
    /// The topics.
    pub filter: Filter,
    /// Who judges relevance.
    pub mode: Mode,
    /// Drop the client's other subscriptions and delivery marks first, so that what is current comes again.
    pub fresh: bool,
    /// Areas that stand in for the client's position.
    pub interest: Option<Arc<Interest>>,
    /// Where the client is, if it says so in the same message.
    pub position: Option<Point>,
    /// Asks for a [`Synced`](crate::Synced) with this reference, ahead of the notices that the subscription brings.
    pub confirm: Option<Id>,
}

impl Subscription {
    /// A subscription beside the client's others.
    pub fn new(mc: Id, filter: Filter, mode: Mode) -> Self {
        Self { mc, filter, mode, fresh: false, interest: None, position: None, confirm: None }
    }
}

/// Who judges whether a notice is relevant. Where a client's filters overlap, the later mode here wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// The backend does, and answers in the [reference dialect](crate::Dialect::Reference).
    Reference,
    /// The backend does, and sends the content alone.
    Plain,
    /// As [`Local`](Self::Local), but a new version that does not touch the client's report is not sent: the
    /// client is told to drop the old one.
    Lean,
    /// The client does. It gets regions too, and every change to a notice that it holds.
    Local,
}

impl Mode {
    /// Whether the client judges relevance itself.
    pub fn is_local(self) -> bool {
        self >= Self::Lean
    }
}
