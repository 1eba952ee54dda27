//! One client, and which notices are for it.

use std::sync::Arc;

use foldhash::HashSet;
use lamqtt_protocol::{
    Claim, Filter, Id, Interest, Mode, Notice, Notification, Phone, Place, Point, Scope, Side, Time, Topic, Trigger,
    Visit,
};

use crate::grid::Patch;
use crate::timeline::Timeline;
use crate::{ClientRecord, Slot, Subscribed};

/// Its place, subscriptions and deadline are indexed, so only [`Clients`](crate::clients::Clients) changes those.
pub(crate) struct Client {
    pub mc: Id,
    /// The notices whose current version it was sent.
    pub marks: HashSet<Slot>,
    /// The visit notices whose regions it is in, in order.
    pub visits: Vec<(Slot, Visit)>,
    /// When it last sent anything.
    pub seen: Time,
    /// The `seen` of its stored record, if it has one. Only clients that have subscribed do.
    pub recorded: Option<Time>,
    /// When its place stops counting.
    pub place_until: Time,
    /// What its reports' dates have shown. It outlives the place.
    pub timeline: Option<Box<Timeline>>,
    pub accuracy: f32,
    pub phone: Option<Phone>,
    /// Areas that came with a report, for subscriptions that bring none of their own.
    pub standing_interest: Option<Arc<Interest>>,
    pub place: Option<Place>,
    pub subscriptions: Vec<Subscribed>,
    /// Whether any subscription has areas. It spares most reports a look at the subscriptions.
    pub has_areas: bool,
    /// The [`bits`](crate::filters::bits) of all its filters.
    pub topic_bits: u32,
    /// See [`Synced::count`](lamqtt_protocol::Synced::count).
    pub sent: u32,
    pub wants_confirmations: bool,
    pub deadline: Time,
}

impl Client {
    pub fn new(mc: Id, seen: Time) -> Self {
        Self {
            mc,
            marks: HashSet::default(),
            visits: Vec::new(),
            seen,
            recorded: None,
            place_until: seen,
            timeline: None,
            accuracy: 0.0,
            phone: None,
            standing_interest: None,
            place: None,
            subscriptions: Vec::new(),
            has_areas: false,
            topic_bits: 0,
            sent: 0,
            wants_confirmations: false,
            deadline: Time::from_millis(u64::MAX),
        }
    }

    pub fn filters(&self) -> impl Iterator<Item = &Filter> {
        self.subscriptions.iter().map(|subscribed| &subscribed.filter)
    }

    pub fn count_sent(&mut self, notification: &Notification) {
        self.sent = self.sent.wrapping_add(notification.is_counted().into());
    }

    /// How it subscribes to `topic`, if it does.
    pub fn mode(&self, topic: &Topic) -> Option<Mode> {
        self.subscribed_to(topic).map(|subscribed| subscribed.mode).max()
    }

    /// On what grounds it takes `notice`, given that it subscribes to the topic.
    pub fn claim(&self, notice: &Notice) -> Claim {
        if !self.has_areas {
            return Claim::Position;
        }
        let claim = |interest: &Arc<Interest>| interest.claim(&notice.region, self.place.as_ref());
        let claims = self.subscribed_to(&notice.topic).map(|sub| sub.interest.as_ref().map_or(Claim::Position, claim));
        claims.max().unwrap_or(Claim::None)
    }

    /// Its mode, if this version of `notice` is for it now. Visit events are decided elsewhere.
    pub fn wants(&self, notice: &Notice) -> Option<Mode> {
        let mode = self.mode(&notice.topic)?;
        if notice.scope == Scope::Everyone {
            return Some(mode);
        }
        let is_present = || match (notice.event, &self.place) {
            (Trigger::Out, _) if mode.is_local() => true,
            (_, None) => false,
            // A receiver without a fix says 0,0, which is outside nearly everything.
            (Trigger::Out, Some(Place::Point(point))) => *point != Point::ZERO && notice.applies_at(*point),
            // Someone in an area that touches the region may be outside it too.
            (Trigger::Out, Some(Place::Area(_))) => true,
            (event, Some(place)) => (mode.is_local() || !event.is_visit()) && place.touches(&notice.region),
        };
        match self.claim(notice) {
            Claim::Area => Some(mode),
            Claim::Position => is_present().then_some(mode),
            Claim::None => None,
        }
    }

    pub fn side(&self, notice: &Notice) -> Side {
        self.place.as_ref().map_or(Side::Unsure, |place| place.side(&notice.region, self.accuracy.into()))
    }

    pub fn visit(&self, notice: Slot) -> Option<Visit> {
        self.visits.binary_search_by_key(&notice, |(known, _)| *known).ok().map(|index| self.visits[index].1)
    }

    /// Returns the previous one.
    pub fn set_visit(&mut self, notice: Slot, visit: Option<Visit>) -> Option<Visit> {
        let found = self.visits.binary_search_by_key(&notice, |(known, _)| *known);
        let previous = found.ok().map(|index| self.visits.remove(index).1);
        if let (Some(visit), Ok(index) | Err(index)) = (visit, found) {
            self.visits.insert(index, (notice, visit));
        }
        previous
    }

    /// Patches that cover its fixed areas.
    pub fn fixed_patches(&self) -> impl Iterator<Item = Patch> {
        self.interests().flat_map(Interest::fixed_boxes).map(Patch::new)
    }

    /// Patches that cover its following areas.
    pub fn following_patches(&self) -> impl Iterator<Item = Patch> {
        let reach = self.interests().filter_map(Interest::reach).reduce(f64::max);
        self.place.iter().zip(reach).flat_map(|(place, reach)| Patch::within_reach(place, reach))
    }

    /// Whether moving can uncover a part of its fixed areas.
    pub fn has_following_exclusion(&self) -> bool {
        self.interests().flat_map(Interest::areas).any(|area| area.follow && area.exclude)
    }

    /// Its record for the store, which this call takes to be written.
    pub fn record(&mut self) -> ClientRecord {
        self.recorded = Some(self.seen);
        let dates = self.timeline.as_mut().and_then(|timeline| timeline.record());
        ClientRecord {
            mc: self.mc.clone(),
            subscriptions: self.subscriptions.clone(),
            seen: self.seen,
            dates,
            phone: self.phone,
        }
    }

    fn interests(&self) -> impl Iterator<Item = &Interest> {
        self.subscriptions.iter().filter_map(|subscribed| subscribed.interest.as_deref())
    }

    fn subscribed_to(&self, topic: &Topic) -> impl Iterator<Item = &Subscribed> {
        self.subscriptions.iter().filter(|subscribed| subscribed.filter.matches(topic))
    }
}
