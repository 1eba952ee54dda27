//! The production cores of phones and server, joined by a broker in memory and a network that only delays.

use std::cell::LazyCell;
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use lamqtt_cells::{MemoryBroker, Update};
use lamqtt_client::{Core, Failure, Input, Listen};
use lamqtt_engine::Engine;
use lamqtt_privacy::{Fix, Method};
use lamqtt_protocol::{CellFilter, Filter, Id, Notice, Online, Point, Reply, Request, Time};

use crate::scenario::index_of;
use crate::usage::Usage;

pub(crate) struct Network {
    /// Each way.
    delay: Duration,
    engine: Engine,
    /// Only a network for listeners has cells.
    broker: Option<MemoryBroker>,
    phones: Vec<Phone>,
    uplink: VecDeque<Sent>,
    downlink: VecDeque<(Time, usize, Input)>,
    log: Option<Vec<Sent>>,
}

/// A phone's message, as the server sees it.
#[derive(Clone)]
pub(crate) struct Sent {
    pub arrives: Time,
    pub phone: usize,
    pub message: Message,
}

#[derive(Clone)]
pub(crate) enum Message {
    Request(Box<Request>),
    Listen(Listen),
}

struct Phone {
    core: Core,
    filters: BTreeSet<Filter>,
    usage: Usage,
}

impl Network {
    /// For phones that hide by `method`. Its backend starts at time 0.
    pub fn new(method: Method, delay: Duration) -> Self {
        Self {
            delay,
            engine: Engine::default(),
            broker: (method == Method::Listen).then(start_broker),
            phones: Vec::new(),
            uplink: VecDeque::new(),
            downlink: VecDeque::new(),
            log: None,
        }
    }

    /// Returns its index, which has to be the core's `mc` too.
    pub fn add_phone(&mut self, core: Core) -> usize {
        self.phones.push(Phone { core, filters: BTreeSet::new(), usage: Usage::default() });
        self.phones.len() - 1
    }

    pub fn phone_count(&self) -> usize {
        self.phones.len()
    }

    pub fn core(&self, phone: usize) -> &Core {
        &self.phones[phone].core
    }

    pub fn core_mut(&mut self, phone: usize) -> &mut Core {
        &mut self.phones[phone].core
    }

    /// What listening has cost this phone.
    pub fn usage(&self, phone: usize) -> Usage {
        self.phones[phone].usage
    }

    /// Has the server keep all that phones send it from now on.
    pub fn begin_log(&mut self) {
        self.log = Some(Vec::new());
    }

    pub fn take_log(&mut self) -> Vec<Sent> {
        self.log.take().unwrap_or_default()
    }

    pub fn connect(&mut self, phone: usize, now: Time) {
        let mut online = Online::new(Engine::POSITION_TTL);
        online.cells = self.broker.is_some();
        let core = self.core_mut(phone);
        core.handle_input(Input::Connected, now);
        core.handle_input(Input::Replayed(Reply::Online(online)), now);
    }

    /// Ends a phone's connection, with its subscriptions and what is on the way.
    pub fn disconnect(&mut self, phone: usize, now: Time) {
        self.uplink.retain(|sent| sent.phone != phone);
        self.downlink.retain(|(_, to, _)| *to != phone);
        self.phones[phone].filters.clear();
        self.core_mut(phone).handle_input(Input::Disconnected(Failure::Lost("the simulation ended it".into())), now);
    }

    /// Gives a phone its new fix, or with none lets it do what is due.
    pub fn wake(&mut self, phone: usize, fix: Option<Point>, now: Time) {
        let core = self.core_mut(phone);
        if let Some(point) = fix {
            core.handle_fix(Some(Fix::new(point)), now);
        } else if core.deadline().is_some_and(|due| due <= now) {
            core.handle_timeout(now);
        }
    }

    /// Returns the `seq` of the new version. It goes out with the next [`run`](Self::run).
    pub fn publish(&mut self, notice: Notice, now: Time) -> u64 {
        let version = self.engine.handle(Request::Publish(Id::anonymous(), notice), now);
        let version = version.ok().flatten().expect("a publish gives a version");
        self.pass_on_changes(now);
        if let Some(broker) = self.broker.as_mut().filter(|_| version.notice.is_transient()) {
            broker.update(Update::Put(version.clone()), now);
        }
        version.seq
    }

    /// Sends what the phones and the backend have to say, and hands over all that arrives by `now`.
    pub fn run(&mut self, now: Time) {
        for phone in 0..self.phones.len() {
            while let Some(request) = self.core_mut(phone).poll_request() {
                self.send_up(phone, Message::Request(Box::new(request)), now);
            }
            self.send_subscriptions(phone, now);
        }
        self.broadcast(now);
        loop {
            self.serve(now);
            let Some((_, phone, input)) = self.downlink.pop_front_if(|(due, ..)| *due <= now) else { return };
            self.core_mut(phone).handle_input(input, now);
            self.send_subscriptions(phone, now);
        }
    }

    fn send_subscriptions(&mut self, phone: usize, now: Time) {
        while let Some(listen) = self.core_mut(phone).poll_listen() {
            self.phones[phone].usage.count_command(&listen);
            self.send_up(phone, Message::Listen(listen), now);
        }
    }

    fn send_up(&mut self, phone: usize, message: Message, now: Time) {
        self.uplink.push_back(Sent { arrives: now + self.delay, phone, message });
    }

    fn send_down(&mut self, phone: usize, input: Input, now: Time) {
        self.downlink.push_back((now + self.delay, phone, input));
    }

    fn broadcast(&mut self, now: Time) {
        let Some(broker) = &mut self.broker else { return };
        for publication in broker.run(now) {
            let topic = publication.topic.to_string();
            let message = LazyCell::new(|| publication.to_message());
            for phone in 0..self.phones.len() {
                if self.phones[phone].filters.iter().any(|filter| filter.matches_text(&topic)) {
                    self.phones[phone].usage.count_publication(&publication);
                    self.send_down(phone, Input::Reply(Reply::Cell(message.clone())), now);
                }
            }
        }
    }

    fn serve(&mut self, now: Time) {
        while let Some(sent) = self.uplink.pop_front_if(|sent| sent.arrives <= now) {
            if let Some(log) = &mut self.log {
                log.push(sent.clone());
            }
            match sent.message {
                Message::Request(request) => {
                    self.engine.handle(*request, now).expect("the client sends only valid requests");
                }
                Message::Listen(Listen::Subscribe(filters)) => self.subscribe(sent.phone, &filters, now),
                Message::Listen(Listen::Unsubscribe(filters)) => {
                    for filter in &filters {
                        self.phones[sent.phone].filters.remove(&parse(filter));
                    }
                }
                Message::Listen(_) => unreachable!("no simulated phone changes its mode"),
            }
        }
        while let Some(delivery) = self.engine.poll_delivery() {
            let phone = index_of(&delivery.mc).expect("one of our clients");
            self.send_down(phone, Input::Reply(Reply::Notification(delivery.notification)), now);
        }
        self.pass_on_changes(now);
    }

    fn subscribe(&mut self, phone: usize, filters: &[CellFilter], now: Time) {
        for filter in filters {
            if *filter == CellFilter::Clock {
                self.send_down(phone, Input::ClockGranted, now);
            }
            let broker = self.broker.as_ref().expect("a network for listeners has cells");
            self.phones[phone].filters.insert(parse(filter));
            for retained in broker.replay(filter) {
                self.phones[phone].usage.count_publication(&retained);
                self.send_down(phone, Input::Replayed(Reply::Cell(retained.to_message())), now);
            }
        }
    }

    fn pass_on_changes(&mut self, now: Time) {
        while let Some(change) = self.engine.poll_change() {
            if let Some(broker) = &mut self.broker
                && let Some(update) = Update::of(&change)
            {
                broker.update(update, now);
            }
        }
    }
}

/// One whose backend has just started, with no notices.
fn start_broker() -> MemoryBroker {
    let mut broker = MemoryBroker::default();
    broker.start_backend([], Time::default());
    broker.run(Time::default());
    broker
}

fn parse(filter: &CellFilter) -> Filter {
    filter.to_string().parse().expect("a filter of the cells is valid")
}
