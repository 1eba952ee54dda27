use lamqtt_protocol::Id;

/// One of the 64 lanes of clients, or [`LEAD`].
pub(crate) type Lane = u8;

/// What is not a client's own: the notices, the list of topics, and the session in which the broker queues
/// messages. It changes hands like a lane.
pub(crate) const LEAD: Lane = Id::LANES as Lane;

/// A set of lanes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lanes(u128);

impl Lanes {
    pub const ALL: Self = Self((1 << (LEAD + 1)) - 1);

    pub fn has(self, lane: Lane) -> bool {
        self.0 >> lane & 1 == 1
    }

    pub fn serves(self, mc: &Id) -> bool {
        self == Self::ALL || self.has(lane_of(mc))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Lane> {
        (0..=LEAD).filter(move |lane| self.has(*lane))
    }

    /// All but [`LEAD`].
    pub fn of_clients(self) -> impl Iterator<Item = Lane> {
        self.iter().filter(|lane| *lane != LEAD)
    }
}

impl FromIterator<Lane> for Lanes {
    fn from_iter<T: IntoIterator<Item = Lane>>(lanes: T) -> Self {
        Self(lanes.into_iter().fold(0, |bits, lane| bits | 1 << lane))
    }
}

pub(crate) fn lane_of(mc: &Id) -> Lane {
    mc.lane() as Lane
}
