//! An MQTT 3.1.1 connection that mends itself. It has no I/O and reads no clock.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::BytesMut;
use lamqtt_link::{Broker, Failure, Message};
use lamqtt_protocol::Time;
use mqttbytes::QoS;
use mqttbytes::v4::{self, ConnectReturnCode, Packet, SubscribeReasonCode};
use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};

const KEEP_ALIVE_SECONDS: u16 = 240;
/// A hidden page's timers may be a minute late.
const PING_INTERVAL: Duration = Duration::from_secs(120);
/// A page sees nothing of a message until all of it is there, so a large one on a slow link needs this long.
const ANSWER_WAIT: Duration = Duration::from_secs(30);
const PROBE_WAIT: Duration = Duration::from_secs(8);
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(20);
const LARGEST_PACKET: usize = 32 << 20;

/// What to do with the WebSocket. After `Open` or `Close`, an earlier socket must not be heard of again.
#[derive(Debug, PartialEq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum SocketAction {
    Open(String),
    Write(Vec<u8>),
    Close,
}

pub(crate) enum Event {
    Up,
    Down(Failure),
    Received(Message),
    /// The broker has the message with this number.
    Accepted(u16),
    /// The broker's answer to a filter of [`Connection::subscribe_more`].
    Granted(String),
    Refused(String),
}

pub(crate) struct Connection {
    broker: Broker,
    filters: Vec<String>,
    rng: StdRng,
    state: State,
    unread: BytesMut,
    last_number: u16,
    /// Packets that the broker has yet to answer.
    unanswered: usize,
    /// The number and the filters of each further subscription that awaits its answer.
    subscribing: Vec<(u16, Vec<String>)>,
    answer_due: Option<Time>,
    ping_at: Time,
    pause: Duration,
    actions: VecDeque<SocketAction>,
    events: VecDeque<Event>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    PausedUntil(Time),
    Opening,
    Subscribing,
    Up,
}

impl Connection {
    pub fn new(broker: Broker, filters: Vec<String>, seed: u64, now: Time) -> Self {
        let mut connection = Self {
            broker,
            filters,
            rng: StdRng::seed_from_u64(seed),
            state: State::Opening,
            unread: BytesMut::new(),
            last_number: 0,
            unanswered: 0,
            subscribing: Vec::new(),
            answer_due: None,
            ping_at: now,
            pause: FIRST_PAUSE,
            actions: VecDeque::new(),
            events: VecDeque::new(),
        };
        connection.open(now);
        connection
    }

    pub fn is_up(&self) -> bool {
        self.state == State::Up
    }

    pub fn poll_action(&mut self) -> Option<SocketAction> {
        self.actions.pop_front()
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn deadline(&self) -> Option<Time> {
        match self.state {
            State::PausedUntil(time) => Some(time),
            State::Opening | State::Subscribing => self.answer_due,
            State::Up => Some(self.answer_due.map_or(self.ping_at, |due| due.min(self.ping_at))),
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        match self.state {
            State::PausedUntil(time) if time <= now => self.open(now),
            _ if self.answer_due.is_some_and(|due| due <= now) => {
                self.fail(Failure::Lost("it stopped answering".into()), now);
            }
            State::Up if self.ping_at <= now => self.ask(|bytes| v4::PingReq.write(bytes), now),
            _ => {}
        }
    }

    pub fn handle_opened(&mut self, now: Time) {
        let mut connect = v4::Connect::new(format!("page{:016x}", self.rng.next_u64()));
        connect.keep_alive = KEEP_ALIVE_SECONDS;
        if let Some((name, password)) = self.broker.login() {
            connect.set_login(name, password);
        }
        self.ask(|bytes| connect.write(bytes), now);
    }

    /// A browser never tells a page why.
    pub fn handle_closed(&mut self, now: Time) {
        match self.state {
            State::PausedUntil(_) => {}
            State::Opening => self.fail(Failure::Unreachable("no WebSocket could be opened".into()), now),
            State::Subscribing | State::Up => self.fail(Failure::Lost("it was closed".into()), now),
        }
    }

    pub fn handle_bytes(&mut self, bytes: &[u8], now: Time) {
        self.unread.extend_from_slice(bytes);
        // What it owes may be queued behind these.
        self.answer_due = self.answer_due.map(|_| now + ANSWER_WAIT);
        while !self.unread.is_empty() {
            match v4::read(&mut self.unread, LARGEST_PACKET) {
                Ok(packet) => self.handle_packet(packet, now),
                Err(mqttbytes::Error::InsufficientBytes(_)) => return,
                Err(_) => self.fail(Failure::Lost("what answers does not speak MQTT".into()), now),
            }
        }
    }

    /// At QoS 1. Returns its number, unless there is no connection. It is not sent again on a new one.
    pub fn publish(&mut self, topic: String, payload: Vec<u8>, now: Time) -> Option<u16> {
        if !self.is_up() {
            return None;
        }
        let mut publish = v4::Publish::new(topic, QoS::AtLeastOnce, payload);
        publish.pkid = self.next_number();
        self.ask(|bytes| publish.write(bytes), now);
        Some(publish.pkid)
    }

    /// At QoS 0, and for this connection alone.
    pub fn subscribe_more(&mut self, filters: Vec<String>, now: Time) {
        if !self.is_up() {
            return;
        }
        let filter = |filter: &String| v4::SubscribeFilter::new(filter.clone(), QoS::AtMostOnce);
        let mut subscribe = v4::Subscribe::new_many(filters.iter().map(filter));
        subscribe.pkid = self.next_number();
        self.subscribing.push((subscribe.pkid, filters));
        self.ask(|bytes| subscribe.write(bytes), now);
    }

    /// No answer is awaited, since some brokers give none for a filter that they do not know.
    pub fn unsubscribe(&mut self, filters: Vec<String>) {
        if self.is_up() {
            let unsubscribe = v4::Unsubscribe { pkid: self.next_number(), topics: filters };
            self.write(|bytes| unsubscribe.write(bytes));
        }
    }

    /// Checks that the connection is alive, or ends the pause between two attempts.
    pub fn probe(&mut self, now: Time) {
        match self.state {
            State::PausedUntil(_) => self.open(now),
            State::Opening | State::Subscribing => {}
            State::Up => {
                self.ask(|bytes| v4::PingReq.write(bytes), now);
                self.answer_due = self.answer_due.min(Some(now + PROBE_WAIT));
            }
        }
    }

    pub fn reconnect(&mut self, now: Time) {
        if self.is_up() {
            self.events.push_back(Event::Down(Failure::Lost("the network has changed".into())));
        }
        self.pause = FIRST_PAUSE;
        self.open(now);
    }

    pub fn close(&mut self) {
        if self.is_up() {
            self.write(|bytes| v4::Disconnect.write(bytes));
        }
        self.actions.push_back(SocketAction::Close);
    }

    fn open(&mut self, now: Time) {
        self.unread.clear();
        self.unanswered = 0;
        self.subscribing.clear();
        self.state = State::Opening;
        self.answer_due = Some(now + ANSWER_WAIT);
        let address = self.broker.to_string();
        if address.starts_with("ws") {
            self.actions.push_back(SocketAction::Open(address));
        } else {
            self.fail(Failure::Unreachable("a browser needs an address that starts with wss://".into()), now);
        }
    }

    fn fail(&mut self, failure: Failure, now: Time) {
        // Spread out, so that a town does not come back all at once.
        self.state = State::PausedUntil(now + self.pause.mul_f64(self.rng.random_range(0.5..1.0)));
        self.pause = LONGEST_PAUSE.min(self.pause * 2);
        self.answer_due = None;
        self.unread.clear();
        self.actions.push_back(SocketAction::Close);
        self.events.push_back(Event::Down(failure));
    }

    fn handle_packet(&mut self, packet: Packet, now: Time) {
        if !matches!(packet, Packet::Publish(_) | Packet::UnsubAck(_)) {
            self.unanswered = self.unanswered.saturating_sub(1);
            self.answer_due.take_if(|_| self.unanswered == 0);
        }
        match packet {
            Packet::ConnAck(answer) => self.handle_connack(answer.code, now),
            Packet::SubAck(answer) => self.handle_suback(&answer, now),
            Packet::PubAck(answer) => self.events.push_back(Event::Accepted(answer.pkid)),
            Packet::Publish(publish) => self.handle_publish(publish),
            _ => {}
        }
    }

    fn handle_suback(&mut self, answer: &v4::SubAck, now: Time) {
        let further = self.subscribing.iter().position(|(number, _)| *number == answer.pkid);
        if let Some((_, filters)) = further.map(|index| self.subscribing.remove(index)) {
            for (filter, code) in filters.into_iter().zip(&answer.return_codes) {
                let is_refused = *code == SubscribeReasonCode::Failure;
                self.events.push_back(if is_refused { Event::Refused(filter) } else { Event::Granted(filter) });
            }
        } else if answer.return_codes.contains(&SubscribeReasonCode::Failure) {
            self.fail(Failure::Refused("a subscription; check what this login may read".into()), now);
        } else {
            self.pause = FIRST_PAUSE;
            self.come_up();
        }
    }

    fn handle_connack(&mut self, code: ConnectReturnCode, now: Time) {
        match code {
            ConnectReturnCode::Success => self.subscribe(now),
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => self.fail(Failure::Login, now),
            ConnectReturnCode::ServiceUnavailable => self.fail(Failure::Unreachable("it is too busy".into()), now),
            _ => self.fail(Failure::Refused("the connection".into()), now),
        }
    }

    fn subscribe(&mut self, now: Time) {
        let filter = |filter: &String| v4::SubscribeFilter::new(filter.clone(), QoS::AtLeastOnce);
        let mut subscribe = v4::Subscribe::new_many(self.filters.iter().map(filter));
        subscribe.pkid = self.next_number();
        self.state = State::Subscribing;
        self.ask(|bytes| subscribe.write(bytes), now);
    }

    fn handle_publish(&mut self, publish: v4::Publish) {
        // A broker may send what it has retained before it confirms the subscription.
        self.come_up();
        if publish.qos == QoS::AtLeastOnce {
            self.write(|bytes| v4::PubAck::new(publish.pkid).write(bytes));
        }
        let mut message = Message::new(publish.topic, publish.payload);
        message.retain = publish.retain;
        self.events.push_back(Event::Received(message));
    }

    fn come_up(&mut self) {
        if self.state == State::Subscribing {
            self.state = State::Up;
            self.events.push_back(Event::Up);
        }
    }

    /// A further packet does not put off the time by which the first must be answered.
    fn ask(&mut self, packet: impl FnOnce(&mut BytesMut) -> Result<usize, mqttbytes::Error>, now: Time) {
        self.write(packet);
        self.unanswered += 1;
        self.answer_due.get_or_insert(now + ANSWER_WAIT);
        self.ping_at = now + PING_INTERVAL;
    }

    fn write(&mut self, packet: impl FnOnce(&mut BytesMut) -> Result<usize, mqttbytes::Error>) {
        let mut bytes = BytesMut::new();
        if packet(&mut bytes).is_ok() {
            self.actions.push_back(SocketAction::Write(bytes.into()));
        }
    }

    fn next_number(&mut self) -> u16 {
        self.last_number = self.last_number % u16::MAX + 1;
        self.last_number
    }
}
