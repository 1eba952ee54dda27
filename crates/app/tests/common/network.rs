//! The phone's connection to a broker. Like MQTT over TCP it keeps the order, and loses what is in flight when it
//! ends.

use std::collections::VecDeque;
use std::time::Duration;

use lamqtt_cells::{MemoryBroker, Publication, Subscriber};
use lamqtt_client::{Failure, Input, Listen};
use lamqtt_protocol::{CellFilter, CellTopic, Reply, Request, Time};

/// How long the link takes to notice silence.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Path {
    #[default]
    Open,
    Cut,
    /// It swallows everything, and neither end is told.
    Silent,
}

#[derive(Default)]
pub struct Network {
    pub delay: Duration,
    /// How many of the next notifications the broker drops, as it does when its queue is full.
    pub drops: usize,
    /// Every request that the app has made.
    pub sent: Vec<Request>,
    /// Whether the app last connected as a listener.
    pub is_listener: bool,
    /// Every filter that it has subscribed to.
    pub filters: Vec<CellFilter>,
    subscriber: Subscriber,
    subscribing: VecDeque<(Time, Listen)>,
    path: Path,
    state: State,
    uplink: VecDeque<(Time, Request)>,
    downlink: VecDeque<(Time, Input)>,
    /// The notifications of this connection.
    delivered: Vec<Reply>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Closed,
    Dialling,
    Down,
    Up,
    /// The app has yet to learn of it, by this time if it has sent anything.
    Dead(Option<Time>),
}

impl Network {
    pub fn set_path(&mut self, path: Path) {
        self.path = path;
        match (path, self.state) {
            (Path::Cut, State::Up | State::Dead(_)) => self.open(),
            (Path::Silent, State::Up) => {
                self.close();
                self.state = State::Dead(None);
            }
            _ => {}
        }
    }

    /// Sends the last few notifications again, as a backend does that cannot tell whether the broker had them.
    pub fn repeat(&mut self, count: usize, now: Time) {
        for reply in self.delivered.split_off(self.delivered.len().saturating_sub(count)) {
            self.send_down(reply, now);
        }
    }

    /// A backend that has lost its data has nothing to repeat.
    pub fn forget_delivered(&mut self) {
        self.delivered.clear();
    }

    pub fn open(&mut self) {
        self.close();
        self.state = State::Dialling;
    }

    pub fn close(&mut self) {
        self.state = State::Closed;
        self.subscriber = Subscriber::default();
        self.subscribing.clear();
        self.uplink.clear();
        self.downlink.clear();
        self.delivered.clear();
    }

    pub fn probe(&mut self, now: Time) {
        if self.state == State::Dead(None) {
            self.state = State::Dead(Some(now + PATIENCE));
        }
    }

    pub fn send_up(&mut self, request: Request, now: Time) {
        self.sent.push(request.clone());
        self.probe(now);
        if self.state == State::Up {
            self.uplink.push_back((now + self.delay, request));
        }
    }

    pub fn send_down(&mut self, reply: Reply, now: Time) {
        let is_for_listeners = matches!(reply, Reply::Online(_) | Reply::Offline);
        if self.state != State::Up || (self.is_listener && !is_for_listeners) {
            return;
        }
        if matches!(reply, Reply::Notification(_)) {
            if self.drops > 0 {
                self.drops -= 1;
                return;
            }
            self.delivered.push(reply.clone());
        }
        self.downlink.push_back((now + self.delay, Input::Reply(reply)));
    }

    pub fn send_listen(&mut self, listen: Listen, now: Time) {
        self.probe(now);
        if self.state == State::Up {
            self.subscribing.push_back((now + self.delay, listen));
        }
    }

    /// Lets the broker deal with the subscriptions that have reached it. `cells` is `None` if it passes none on.
    pub fn subscribe(&mut self, cells: Option<&MemoryBroker>, status: &Option<Reply>, now: Time) {
        while let Some((_, listen)) = self.subscribing.pop_front_if(|(due, _)| *due <= now) {
            match listen {
                Listen::Subscribe(filters) => {
                    for filter in filters {
                        self.subscribe_to(filter, cells, status, now);
                    }
                }
                Listen::Unsubscribe(filters) => {
                    for filter in &filters {
                        self.subscriber.unsubscribe(filter);
                    }
                }
                other => panic!("the app should have connected anew for {other:?}"),
            }
        }
    }

    pub fn broadcast(&mut self, publication: &Publication, now: Time) {
        if self.subscriber.hears(&publication.topic) {
            self.send_cell_message(publication, Input::Reply, now);
        }
    }

    /// The broker has gone down, and is back at once.
    pub fn hang_up(&mut self) {
        if self.state == State::Up {
            self.open();
        }
    }

    pub fn poll_uplink(&mut self, now: Time) -> Option<Request> {
        self.uplink.pop_front_if(|(due, _)| *due <= now).map(|(_, request)| request)
    }

    /// `status` is what the broker has retained.
    pub fn poll_input(&mut self, status: Option<Reply>, now: Time) -> Option<Input> {
        match self.state {
            State::Dialling | State::Down if self.path == Path::Open => {
                self.state = State::Up;
                self.replay_status(&status, now);
                Some(Input::Connected)
            }
            State::Dialling if self.path == Path::Cut => Some(self.fail()),
            State::Dead(Some(noticed_at)) if noticed_at <= now => Some(self.fail()),
            _ => self.downlink.pop_front_if(|(due, _)| *due <= now).map(|(_, input)| input),
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        let noticed_at = if let State::Dead(time) = self.state { time } else { None };
        let due = [
            self.uplink.front().map(|(due, _)| *due),
            self.subscribing.front().map(|(due, _)| *due),
            self.downlink.front().map(|(due, _)| *due),
            noticed_at,
        ];
        due.into_iter().flatten().min()
    }

    fn subscribe_to(&mut self, filter: CellFilter, cells: Option<&MemoryBroker>, status: &Option<Reply>, now: Time) {
        match filter {
            CellFilter::Clock => self.downlink.push_back((now + self.delay, Input::ClockGranted)),
            CellFilter::Status => self.replay_status(status, now),
            _ => {}
        }
        for kept in cells.map(|broker| broker.subscribe(&mut self.subscriber, &filter)).unwrap_or_default() {
            self.send_cell_message(&kept, Input::Replayed, now);
        }
        self.filters.push(filter);
    }

    fn replay_status(&mut self, status: &Option<Reply>, now: Time) {
        self.downlink.extend(status.clone().map(|status| (now + self.delay, Input::Replayed(status))));
    }

    fn send_cell_message(&mut self, publication: &Publication, input: fn(Reply) -> Input, now: Time) {
        if self.drops > 0 && matches!(publication.topic, CellTopic::Item { .. }) {
            self.drops -= 1;
            return;
        }
        self.downlink.push_back((now + self.delay, input(Reply::Cell(publication.to_message()))));
    }

    fn fail(&mut self) -> Input {
        self.state = State::Down;
        Input::Disconnected(Failure::Lost("the test cut it".into()))
    }
}
