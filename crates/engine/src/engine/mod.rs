//! The engine's state and entry points. The rules are in the submodules, by who sent the request.

mod crossings;
mod devices;
mod from_clients;
mod from_sources;
mod listing;
mod phones;
mod recovery;
mod reports;
mod sync;
mod visits;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Code, Error, Filter, Id, Mode, Name, Notification, Place, Request, Time, Topic, Version};

use crate::clients::Clients;
use crate::notices::Notices;
use crate::schedule::Schedule;
use crate::{Change, Delivery, Districts, Slot};

/// Decides which client gets which notice.
///
/// Each version reaches a client once, whichever of position, subscription and notice comes last.
pub struct Engine {
    position_ttl: Duration,
    clients: Clients,
    notices: Notices,
    schedule: Schedule,
    districts: Districts,
    /// In order.
    phone_topics: Vec<Filter>,
    /// When each DWELL is due, with its client and notice.
    dwells: BTreeSet<(Time, Slot, Slot)>,
    seq_floor: u64,
    stored_floor: u64,
    deliveries: VecDeque<Delivery>,
    changes: VecDeque<Change>,
    /// Kept between calls so that a report allocates nothing.
    candidates: Vec<Slot>,
}

impl Engine {
    /// How long a position counts unless the caller says otherwise.
    pub const POSITION_TTL: Duration = Duration::from_secs(15 * 60);

    /// An empty engine in which a position counts for `position_ttl`.
    pub fn new(position_ttl: Duration) -> Self {
        Self {
            position_ttl,
            clients: Clients::default(),
            notices: Notices::default(),
            schedule: Schedule::default(),
            districts: Districts::default(),
            phone_topics: Vec::new(),
            dwells: BTreeSet::new(),
            seq_floor: 0,
            stored_floor: 0,
            deliveries: VecDeque::new(),
            changes: VecDeque::new(),
            candidates: Vec::new(),
        }
    }

    /// Lets notices be addressed to these districts.
    pub fn with_districts(self, districts: Districts) -> Self {
        Self { districts, ..self }
    }

    /// Applies a request. Returns the version that it published or withdrew, if any.
    ///
    /// A refused request changes nothing.
    pub fn handle(&mut self, request: Request, now: Time) -> Result<Option<Arc<Version>>, Error> {
        self.handle_timeout(now);
        match request {
            Request::Publish(source, notice) => return self.publish(source, notice, now).map(Some),
            Request::Withdraw(name) => return self.withdraw(&name).map(Some),
            Request::Report(report) => self.report(report, now)?,
            Request::Subscribe(subscription) => self.subscribe(subscription, now)?,
            Request::Unsubscribe(mc, filter) => self.unsubscribe(&mc, &filter, now),
            Request::Sync(request) => self.sync(&request, now)?,
            Request::Forget(mc) => self.forget(&mc, now),
            _ => return Err(Error::new(Code::Unsupported, "this backend does not know that request")),
        }
        Ok(None)
    }

    /// Fires the DWELLs that are due, ends whatever has expired, and starts what was held back until now.
    /// [`handle`](Self::handle) does so too.
    pub fn handle_timeout(&mut self, now: Time) {
        self.fire_dwells(now);
        while let Some(notice) = self.notices.first_expired(now) {
            self.expire_notice(notice);
        }
        while let Some(client) = self.clients.pop_due(now) {
            self.expire_client(client, now);
        }
        while let Some(version) = self.schedule.pop_due(now) {
            self.start(version, now);
        }
    }

    /// The next message to send.
    pub fn poll_delivery(&mut self) -> Option<Delivery> {
        self.deliveries.pop_front()
    }

    /// The next change to store. A caller without a store must still drain these.
    pub fn poll_change(&mut self) -> Option<Change> {
        self.changes.pop_front()
    }

    /// The live version of a notice.
    pub fn notice(&self, name: &Name) -> Option<&Arc<Version>> {
        self.notices.find(name).map(|slot| &self.notices[slot].version)
    }

    /// The live version of a notice, or the one that is held back until its start.
    pub fn latest(&self, name: &Name) -> Option<&Arc<Version>> {
        self.notice(name).or_else(|| self.schedule.get(name))
    }

    /// The live notices, in no order.
    pub fn notices(&self) -> impl ExactSizeIterator<Item = &Arc<Version>> {
        self.notices.iter().map(|live| &live.version)
    }

    /// How many notices `source` has, live or held back.
    pub fn count_notices_of(&self, source: &Id) -> usize {
        self.notices.count_of(source) + self.schedule.count_of(source)
    }

    /// How many live notices are on this very topic.
    pub fn count_notices_on(&self, topic: &str) -> usize {
        self.notices.count_on(topic)
    }

    /// How many clients have a position or a subscription.
    pub fn count_clients(&self) -> usize {
        self.clients.len()
    }

    /// Whether the client has a subscription in this mode.
    pub fn subscribes_as(&self, mc: &Id, mode: Mode) -> bool {
        self.clients.find(mc).is_some_and(|slot| self.clients[slot].subscriptions.iter().any(|sub| sub.mode == mode))
    }

    /// The districts.
    pub fn districts(&self) -> &Districts {
        &self.districts
    }

    /// How many clients last reported from each district, for [`Districts::disclose`]. An area counts at its middle.
    pub fn head_counts(&self) -> Vec<u32> {
        self.districts.count(self.clients.iter().filter_map(|(_, client)| match client.place.as_ref()? {
            Place::Point(point) => Some(*point),
            Place::Area(area) => Some(area.anchor()),
        }))
    }

    /// The topics that have live notices, in order.
    pub fn topics(&self) -> impl Iterator<Item = &Topic> {
        self.notices.topics()
    }

    /// A number that stays the same as long as [`topics`](Self::topics) does.
    pub fn topics_revision(&self) -> u64 {
        self.notices.topics_revision
    }

    /// Sends a notice to a client if it applies there, and has not been sent.
    fn offer(&mut self, client: Slot, notice: Slot, now: Time) {
        let may_subscribe = self.clients[client].topic_bits & self.notices[notice].topic_bits != 0;
        // Even without a subscription, which is how a visit ends after the client has unsubscribed.
        if self.notices[notice].is_visit && (may_subscribe || !self.clients[client].visits.is_empty()) {
            self.advance_visit(client, notice, now);
        }
        if may_subscribe
            && !self.clients[client].marks.contains(&notice)
            && let Some(mode) = self.clients[client].wants(&self.notices[notice].version.notice)
        {
            self.deliver(client, notice, mode);
        }
    }

    fn deliver(&mut self, client: Slot, notice: Slot, mode: Mode) {
        self.mark(client, notice);
        let version = self.notices[notice].version.clone();
        self.send(client, version.notice.topic.clone(), mode, Notification::Notice(version));
    }

    fn mark(&mut self, client: Slot, notice: Slot) {
        self.clients[client].marks.insert(notice);
        self.notices[notice].reached.insert(client);
    }

    fn send(&mut self, client: Slot, topic: Topic, mode: Mode, notification: Notification) {
        self.clients[client].count_sent(&notification);
        let client = &self.clients[client];
        self.deliveries.push_back(Delivery { mc: client.mc.clone(), phone: client.phone, topic, mode, notification });
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new(Self::POSITION_TTL)
    }
}
