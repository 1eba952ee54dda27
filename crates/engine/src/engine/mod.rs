//! The engine's state and entry points. The rules are in the submodules, by who sent the request.

mod from_clients;
mod from_sources;
mod recovery;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Code, Error, Mode, Name, Notification, Request, Time, Topic, Version};

use crate::clients::Clients;
use crate::notices::Notices;
use crate::{Change, Delivery, Slot};

/// Decides who is owed which notice.
///
/// Each version reaches a client once, whichever of position, subscription and notice comes last.
pub struct Engine {
    position_ttl: Duration,
    clients: Clients,
    notices: Notices,
    seq_floor: u64,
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
            seq_floor: 0,
            deliveries: VecDeque::new(),
            changes: VecDeque::new(),
            candidates: Vec::new(),
        }
    }

    /// Applies a request. Returns the version that it published or withdrew, if any.
    ///
    /// A refused request changes nothing.
    pub fn handle(&mut self, request: Request, now: Time) -> Result<Option<Arc<Version>>, Error> {
        self.handle_timeout(now);
        match request {
            Request::Publish(source, notice) => return Ok(Some(self.publish(source, notice, now))),
            Request::Withdraw(name) => return self.withdraw(&name).map(Some),
            Request::Report(report) => self.report(report, now),
            Request::Subscribe(subscription) => self.subscribe(subscription, now)?,
            Request::Unsubscribe(mc, filter) => self.unsubscribe(&mc, &filter, now),
            Request::Forget(mc) => self.clients.find(&mc).into_iter().for_each(|client| self.erase(client)),
            _ => return Err(Error::new(Code::Unsupported, "this backend does not know that request")),
        }
        Ok(None)
    }

    /// Ends whatever has expired by `now`. [`handle`](Self::handle) does so too; call this when idle, to free memory.
    pub fn handle_timeout(&mut self, now: Time) {
        while let Some(notice) = self.notices.first_expired(now) {
            self.expire_notice(notice);
        }
        while let Some(client) = self.clients.pop_due(now) {
            self.expire_client(client, now);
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

    /// The topics that have live notices, in order.
    pub fn topics(&self) -> impl Iterator<Item = &Topic> {
        self.notices.topics()
    }

    /// A number that stays the same as long as [`topics`](Self::topics) does.
    pub fn topics_revision(&self) -> u64 {
        self.notices.topics_revision
    }

    /// Sends a notice to a client if it is owed.
    fn offer(&mut self, client: Slot, notice: Slot) {
        if !self.clients[client].marks.contains(&notice)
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
        self.deliveries.push_back(Delivery { mc: self.clients[client].mc.clone(), topic, mode, notification });
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new(Self::POSITION_TTL)
    }
}
