//! The real engine behind a broker that queues for it, with every message passed through its form on the wire.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use lamqtt_cells::{MemoryBroker, Update};
use lamqtt_engine::{Change, ClientRecord, Engine, Mark, Snapshot};
use lamqtt_protocol::{Code, Error, Id, Name, Namespace, Notification, Online, Reply, Request, Time, Version};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Backend {
    #[default]
    Running,
    /// It reads nothing, but its status still says online.
    Stalled,
    Killed,
}

/// What there is for a listener.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Offer {
    #[default]
    Cells,
    NoCells,
    /// With no login, they are all that there is.
    Public,
    /// The backend publishes them, but the broker's rules let none through to this login.
    Forbidden,
}

#[derive(Default)]
pub struct Server {
    pub engine: Engine,
    /// Whether to behave as the first release, which knows no `held` and sends no clock.
    pub is_first_release: bool,
    pub cells: MemoryBroker,
    pub offer: Offer,
    /// Set from a restart of the broker until the backend has said its status again.
    lacks_status: bool,
    backend: Backend,
    queue: VecDeque<Request>,
    replies: Vec<Reply>,
    stored: Stored,
}

#[derive(Default)]
struct Stored {
    notices: BTreeMap<Name, Arc<Version>>,
    clients: BTreeMap<Id, ClientRecord>,
    marks: BTreeMap<(Id, Name), Mark>,
    seq_floor: u64,
}

impl Server {
    pub fn new(now: Time) -> Self {
        let mut server = Self::default();
        server.cells.start_backend([], now);
        server
    }

    pub fn is_running(&self) -> bool {
        self.backend == Backend::Running
    }

    pub fn set_backend(&mut self, backend: Backend, now: Time) {
        match (self.backend, backend) {
            (Backend::Killed, Backend::Running) => self.restart(now),
            (Backend::Killed, _) => return,
            (_, Backend::Killed) => {
                self.cells.kill_backend();
                self.replies.push(Reply::Offline);
            }
            _ => {}
        }
        self.backend = backend;
    }

    /// Kills the backend, which will come back empty.
    pub fn lose_data(&mut self, now: Time) {
        self.set_backend(Backend::Killed, now);
        self.stored = Stored::default();
    }

    /// The broker keeps no retained message. Its clients are to be hung up on.
    pub fn restart_broker(&mut self, now: Time) {
        self.cells.restart(now);
        self.lacks_status = true;
    }

    pub fn status(&self) -> Option<Reply> {
        let status = if self.backend == Backend::Killed { Reply::Offline } else { self.online() };
        (!self.lacks_status).then_some(status)
    }

    pub fn take(&mut self, request: Request) {
        self.queue.push_back(request);
    }

    /// Returns what the backend sends to the phone.
    pub fn run(&mut self, now: Time) -> Vec<Reply> {
        while let Some(request) = self.queue.pop_front_if(|_| self.backend == Backend::Running) {
            self.handle(&request, now);
            self.flush(now);
        }
        if self.is_running() {
            if std::mem::take(&mut self.lacks_status) {
                self.replies.push(self.online());
            }
            self.engine.handle_timeout(now);
            self.flush(now);
        }
        std::mem::take(&mut self.replies)
    }

    fn online(&self) -> Reply {
        let mut online = Online::new(Engine::POSITION_TTL);
        online.cells = self.offer != Offer::NoCells && !self.is_first_release;
        online.public = self.offer == Offer::Public;
        Reply::Online(online)
    }

    fn handle(&mut self, request: &Request, now: Time) {
        let namespace = Namespace::default();
        let (topic, payload) = namespace.encode_request(request, None);
        let inbound = namespace.decode_request(&topic, &payload, false);
        let outcome = match inbound.request.unwrap() {
            Request::Sync(_) if self.is_first_release => Err(Error::new(Code::MissingField, "`topic` is missing")),
            request => self.engine.handle(request, now),
        };
        if let (Ok(Some(version)), Request::Publish(..)) = (&outcome, request)
            && version.notice.is_transient()
        {
            self.flush(now);
            self.cells.update(Update::Put(version.clone()), now);
        }
        if let (Err(error), Request::Sync(sync)) = (outcome, request) {
            let payload = Reply::refusal_payload(&error, inbound.reference.as_ref());
            self.replies.push(namespace.decode_reply(&namespace.errors(&sync.mc), &payload).unwrap());
        }
    }

    fn flush(&mut self, now: Time) {
        let namespace = Namespace::default();
        while let Some(delivery) = self.engine.poll_delivery() {
            let payload = match &delivery.notification {
                Notification::Notice(version) if !self.is_first_release => version.full_payload_sent_at(now),
                notification => notification.payload(),
            };
            let topic = namespace.notifications(&delivery.mc, &delivery.topic);
            self.replies.push(namespace.decode_reply(&topic, &payload).unwrap());
            self.engine.confirm(delivery);
        }
        while let Some(change) = self.engine.poll_change() {
            if let Some(update) = Update::of(&change) {
                self.cells.update(update, now);
            }
            self.stored.apply(change);
        }
    }

    fn restart(&mut self, now: Time) {
        let mut snapshot = Snapshot::default();
        snapshot.notices.extend(self.stored.notices.values().cloned());
        snapshot.clients.extend(self.stored.clients.values().cloned());
        snapshot.marks.extend(self.stored.marks.values().cloned());
        snapshot.seq_floor = self.stored.seq_floor;
        self.engine = Engine::default();
        self.engine.restore(snapshot, now);
        self.flush(now);
        self.cells.start_backend(self.stored.notices.values().cloned().map(Update::Put), now);
        self.replies.push(self.online());
    }
}

impl Stored {
    fn apply(&mut self, change: Change) {
        match change {
            Change::PutNotice(version) => {
                self.notices.insert(version.name.clone(), version);
            }
            Change::RemoveNotice(name) => {
                self.notices.remove(&name);
            }
            Change::PutClient(record) => {
                self.clients.insert(record.mc.clone(), record);
            }
            Change::RemoveClient(mc) => {
                self.clients.remove(&mc);
            }
            Change::PutMark(mark) => {
                self.marks.insert((mark.mc.clone(), mark.name.clone()), mark);
            }
            Change::RemoveMark(mc, name) => {
                self.marks.remove(&(mc, name));
            }
            Change::SeqFloor(seq) => self.seq_floor = seq,
            other => panic!("the app keeps its visits itself, but the engine stored {other:?}"),
        }
    }
}
