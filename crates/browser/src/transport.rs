//! The protocol's messages over one [`Connection`], for a client or a source.

use std::collections::VecDeque;

use lamqtt_client::{Input, Listen, RequestBuffer};
use lamqtt_link::Broker;
use lamqtt_protocol::{Id, Namespace, Request, Time};

use crate::connection::{Connection, Event, SocketAction};

/// Has no I/O and reads no clock. After each call, take all that the two `poll_*` give.
pub struct Transport {
    connection: Connection,
    namespace: Namespace,
    id: Id,
    request_buffer: RequestBuffer,
    status_due: Option<Time>,
    /// The number of the message that asks the backend to forget the client.
    forgetting: Option<u16>,
    is_forgotten: bool,
    inputs: VecDeque<Input>,
}

impl Transport {
    /// Starts connecting as the client or source `id`, which reads `filters`.
    pub fn new(broker: Broker, namespace: Namespace, id: Id, filters: Vec<String>, seed: u64, now: Time) -> Self {
        let mut transport = Self {
            connection: Connection::new(broker, filters, seed, now),
            namespace,
            id,
            request_buffer: RequestBuffer::default(),
            status_due: None,
            forgetting: None,
            is_forgotten: false,
            inputs: VecDeque::new(),
        };
        transport.advance(now);
        transport
    }

    /// What to do with the WebSocket next.
    pub fn poll_action(&mut self) -> Option<SocketAction> {
        self.connection.poll_action()
    }

    /// The next news for the core.
    pub fn poll_input(&mut self) -> Option<Input> {
        self.inputs.pop_front()
    }

    /// When [`handle_timeout`](Self::handle_timeout) is due.
    pub fn deadline(&self) -> Option<Time> {
        [self.connection.deadline(), self.status_due].into_iter().flatten().min()
    }

    /// Does what is due.
    pub fn handle_timeout(&mut self, now: Time) {
        if self.status_due.take_if(|due| *due <= now).is_some() {
            self.request_buffer.handle_silence();
        }
        self.connection.handle_timeout(now);
        self.advance(now);
    }

    /// The WebSocket is open.
    pub fn handle_opened(&mut self, now: Time) {
        self.connection.handle_opened(now);
    }

    /// It has brought these.
    pub fn handle_bytes(&mut self, bytes: &[u8], now: Time) {
        self.connection.handle_bytes(bytes, now);
        self.advance(now);
    }

    /// It has closed, or could not be opened.
    pub fn handle_closed(&mut self, now: Time) {
        self.connection.handle_closed(now);
        self.advance(now);
    }

    /// Sends a client's request, once the backend is there.
    pub fn send(&mut self, request: Request, now: Time) {
        if let Request::Subscribe(subscription) = &request {
            self.id = subscription.mc.clone();
        }
        self.request_buffer.push(request);
        self.advance(now);
    }

    /// Subscribes or unsubscribes for a listener, on the present connection.
    pub fn listen(&mut self, listen: Listen, now: Time) {
        match listen {
            Listen::Subscribe(filters) => self.connection.subscribe_more(self.namespace.cell_filters(&filters), now),
            Listen::Unsubscribe(filters) => self.connection.unsubscribe(self.namespace.cell_filters(&filters)),
            _ => {}
        }
    }

    /// Sends a source's request now, or not at all.
    pub fn ask(&mut self, request: &Request, reference: &Id, now: Time) {
        let (topic, payload) = self.namespace.encode_request(request, Some(reference));
        self.connection.publish(topic, payload, now);
    }

    /// Asks the backend to erase the client, with all its devices.
    pub fn forget(&mut self, now: Time) {
        if let Ok(owner) = self.id.owner().parse() {
            self.send(Request::Forget(owner), now);
        }
    }

    /// Whether the broker has that request.
    pub fn is_forgotten(&self) -> bool {
        self.is_forgotten
    }

    /// Checks that the connection is alive, or ends the pause between two attempts.
    pub fn probe(&mut self, now: Time) {
        self.connection.probe(now);
        self.advance(now);
    }

    /// Connects anew at once.
    pub fn reconnect(&mut self, now: Time) {
        self.connection.reconnect(now);
        self.advance(now);
    }

    /// Disconnects cleanly.
    pub fn close(&mut self, now: Time) {
        // The next launch will not know this device's name.
        if self.id.device().is_some() {
            self.request_buffer.push(Request::Forget(self.id.clone()));
        }
        self.request_buffer.close();
        self.advance(now);
        self.connection.close();
    }

    fn advance(&mut self, now: Time) {
        while let Some(event) = self.connection.poll_event() {
            let Some(input) = self.input_of(event, now) else { continue };
            self.request_buffer.handle_input(&input);
            self.inputs.push_back(input);
        }
        while let Some(request) = self.request_buffer.poll() {
            let (topic, payload) = self.namespace.encode_request(&request, None);
            let number = self.connection.publish(topic, payload, now);
            if matches!(request, Request::Forget(mc) if mc.device().is_none()) {
                self.forgetting = number;
            }
        }
    }

    fn input_of(&mut self, event: Event, now: Time) -> Option<Input> {
        match event {
            Event::Up => {
                self.status_due = Some(now + RequestBuffer::STATUS_WAIT);
                Some(Input::Connected)
            }
            Event::Down(failure) => {
                self.status_due = None;
                Some(Input::Disconnected(failure))
            }
            Event::Received(message) => Input::from_message(&message, &self.namespace, &self.id),
            Event::Granted(filter) => Input::from_grant(&filter, &self.namespace),
            Event::Refused(filter) => Input::from_refusal(&filter, &self.namespace),
            Event::Accepted(number) => {
                self.is_forgotten |= self.forgetting == Some(number);
                None
            }
        }
    }
}
