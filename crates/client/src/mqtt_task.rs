//! The task that carries a [`Transport`](crate::Transport)'s messages over MQTT.

use std::time::Duration;

use lamqtt_link::{Broker, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Id, Namespace, Request};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};

use crate::request_buffer::RequestBuffer;
use crate::{Input, Listen, Wire};

/// Each ping wakes a phone's radio. Mobile networks commonly drop a connection after 5 idle minutes.
const KEEP_ALIVE: Duration = Duration::from_secs(240);
const CLOSE_WAIT: Duration = Duration::from_secs(8);

pub(crate) enum Command {
    Probe,
    Reconnect,
    Listen(Listen),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Reporter,
    /// Its subscriptions do not name it.
    Listener,
}

#[derive(PartialEq)]
enum Tag {
    Forget,
    Other,
}

pub(crate) struct MqttTask {
    broker: Broker,
    namespace: Namespace,
    mc: Id,
    role: Role,
    link: Link<Tag>,
    request_buffer: RequestBuffer,
    status_due: Option<Instant>,
    is_forgotten: bool,
}

impl MqttTask {
    pub fn connect(broker: Broker, namespace: Namespace, mc: Id, role: Role) -> Self {
        let filters = match role {
            Role::Reporter => namespace.client_filters(&mc),
            Role::Listener => vec![namespace.status()],
        };
        let mut options = Options::new(broker.clone(), filters);
        options.keep_alive = KEEP_ALIVE;
        options.reliable = role == Role::Reporter;
        let link = Link::start(options);
        Self {
            broker,
            namespace,
            mc,
            role,
            link,
            request_buffer: RequestBuffer::default(),
            status_due: None,
            is_forgotten: false,
        }
    }

    /// Runs until the client is gone. Returns whether the broker accepted a `forget`.
    pub async fn run(mut self, mut wire: Wire, mut commands: mpsc::UnboundedReceiver<Command>) -> bool {
        let mut is_open = true;
        loop {
            self.publish_all();
            tokio::select! {
                request = wire.requests.recv(), if is_open => match request {
                    Some(request) => self.queue(request),
                    None => {
                        is_open = false;
                        self.close();
                    }
                },
                () = sleep_until(self.status_due.unwrap_or_else(Instant::now)), if self.status_due.is_some() => {
                    self.status_due = None;
                    self.request_buffer.handle_silence();
                }
                Some(command) = commands.recv() => {
                    // They were sent before it.
                    while let Ok(request) = wire.requests.try_recv() {
                        self.queue(request);
                    }
                    self.handle_command(command);
                }
                event = self.link.next() => {
                    let Some(event) = event else { return self.is_forgotten };
                    if let Some(input) = self.handle_event(event) {
                        // Nobody listens while the client closes.
                        let _ = wire.inputs.send(input).await;
                    }
                }
            }
        }
    }

    fn queue(&mut self, request: Request) {
        if let Request::Subscribe(subscription) = &request {
            self.mc = subscription.mc.clone();
        }
        self.request_buffer.push(request);
    }

    fn handle_command(&mut self, command: Command) {
        match command {
            Command::Probe => self.link.probe(),
            Command::Reconnect => self.link.reconnect(),
            Command::Listen(Listen::Subscribe(filters)) => self.link.subscribe(self.namespace.cell_filters(&filters)),
            Command::Listen(Listen::Unsubscribe(filters)) => {
                self.link.unsubscribe(self.namespace.cell_filters(&filters))
            }
            Command::Listen(Listen::Begin) => self.change_role(Role::Listener),
            Command::Listen(Listen::End) => self.change_role(Role::Reporter),
        }
    }

    fn change_role(&mut self, role: Role) {
        self.close();
        let next = Self::connect(self.broker.clone(), self.namespace.clone(), self.mc.clone(), role);
        let mut former = std::mem::replace(self, next).link;
        tokio::spawn(tokio::time::timeout(CLOSE_WAIT, async move { while former.next().await.is_some() {} }));
    }

    fn close(&mut self) {
        // The next launch will not know this device's name.
        if self.mc.device().is_some() && self.role == Role::Reporter {
            self.request_buffer.push(Request::Forget(self.mc.clone()));
        }
        self.request_buffer.close();
        self.publish_all();
        self.link.close();
    }

    fn handle_event(&mut self, event: LinkEvent<Tag>) -> Option<Input> {
        let input = match event {
            LinkEvent::Up => {
                self.status_due = Some(Instant::now() + RequestBuffer::STATUS_WAIT);
                Input::Connected
            }
            LinkEvent::Down(failure) => {
                self.status_due = None;
                Input::Disconnected(failure)
            }
            // Under a login that may only listen, the backend has nothing to forget.
            LinkEvent::Dropped(Tag::Forget, _) if self.role == Role::Listener => {
                self.is_forgotten = true;
                return None;
            }
            LinkEvent::Accepted(Tag::Forget) => {
                self.is_forgotten = true;
                return None;
            }
            LinkEvent::Dropped(_, reason) => Input::Dropped(reason),
            LinkEvent::Received(message, _) => Input::from_message(&message, &self.namespace, &self.mc)?,
            LinkEvent::Granted(filter) => Input::from_grant(&filter, &self.namespace)?,
            LinkEvent::Refused(filter) => Input::from_refusal(&filter, &self.namespace)?,
            _ => return None,
        };
        self.request_buffer.handle_input(&input);
        Some(input)
    }

    /// All at QoS 1: brokers keep the order only within one QoS, and an area is not repeated for minutes.
    fn publish_all(&mut self) {
        while let Some(request) = self.request_buffer.poll() {
            let (topic, payload) = self.namespace.encode_request(&request, None);
            let is_forget = matches!(&request, Request::Forget(mc) if mc.device().is_none());
            self.link.publish(Message::new(topic, payload), if is_forget { Tag::Forget } else { Tag::Other });
        }
    }
}
