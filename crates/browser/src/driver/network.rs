//! The client's and the source's connection, each on a WebSocket of the page.

use std::sync::atomic::{AtomicU32, Ordering};

use lamqtt_client::{Listen, Outgoing};
use lamqtt_link::Broker;
use lamqtt_protocol::{Id, Namespace, Time};
use nearcast_app::{DriverError, Endpoint, Event, ReadRegion, SourceEffect};

use super::{Message, random, uptime};
use crate::error::BrowserError;
use crate::platform::{self, PlatformEvent};
use crate::{SocketAction, Transport, app};

/// Each socket has a new number, so that what an earlier one still says is known for that.
static SOCKETS: AtomicU32 = AtomicU32::new(1);

#[derive(Default)]
pub(super) struct Network {
    client: Option<WebSocketLink>,
    source: Option<WebSocketLink>,
    /// The source's, as `name:password`.
    login: String,
}

/// It disconnects when dropped.
struct WebSocketLink {
    transport: Transport,
    socket: Option<u32>,
}

impl Network {
    pub fn deadline(&self) -> Option<Time> {
        self.client.iter().chain(&self.source).filter_map(|link| link.transport.deadline()).min()
    }

    /// Gives back what is not for the connections alone.
    pub fn take(&mut self, message: Message) -> Option<Message> {
        match message {
            Message::Bytes(socket, bytes) => {
                self.on(socket)?.call(|transport, now| transport.handle_bytes(&bytes, now))
            }
            Message::Platform(PlatformEvent::SocketOpened(socket)) => self.on(socket)?.call(Transport::handle_opened),
            Message::Platform(PlatformEvent::SocketClosed(socket)) => self.on(socket)?.call(Transport::handle_closed),
            Message::Timer => {
                self.call_both(Transport::handle_timeout);
                return Some(Message::Timer);
            }
            other => return Some(other),
        }
        None
    }

    /// All that the connections have to tell the core.
    pub fn events(&mut self) -> Vec<Event> {
        let client = std::iter::from_fn(|| self.client.as_mut()?.transport.poll_input());
        let source = std::iter::from_fn(|| self.source.as_mut()?.transport.poll_input());
        client.map(Event::Network).chain(source.map(Event::Source)).collect()
    }

    /// A page has no sensors of its own: its demo is on a broker.
    pub fn connect(&mut self, endpoint: Endpoint) {
        self.disconnect();
        self.client = match endpoint {
            Endpoint::Broker(broker, namespace, mc) => {
                Some(WebSocketLink::new(broker, namespace.client_filters(&mc), namespace, mc))
            }
            Endpoint::Listener(broker, namespace, mc) => {
                Some(WebSocketLink::new(broker, vec![namespace.status()], namespace, mc))
            }
            Endpoint::Demo(..) => None,
        };
    }

    pub fn disconnect(&mut self) {
        self.client = None;
    }

    pub fn close(&mut self) {
        *self = Self::default();
    }

    pub fn probe(&mut self) {
        self.call_both(Transport::probe);
    }

    pub fn reconnect(&mut self) {
        self.call_both(Transport::reconnect);
    }

    pub fn send(&mut self, outgoing: Outgoing) {
        if let Some(client) = &mut self.client {
            client.call(|transport, now| transport.send(outgoing.into_request(), now));
        }
    }

    pub fn listen(&mut self, listen: Listen) {
        if let Some(client) = &mut self.client {
            client.call(|transport, now| transport.listen(listen, now));
        }
    }

    pub fn forget(&mut self) {
        if let Some(client) = &mut self.client {
            client.call(Transport::forget);
        }
    }

    pub fn is_forgotten(&self) -> bool {
        self.client.as_ref().is_some_and(|client| client.transport.is_forgotten())
    }

    pub fn act_as_source(&mut self, effect: SourceEffect) {
        match effect {
            SourceEffect::Connect(broker, namespace, id) => {
                self.login = broker.login().map(|(name, password)| format!("{name}:{password}")).unwrap_or_default();
                self.source = Some(WebSocketLink::new(broker, namespace.source_filters(&id), namespace, id));
            }
            SourceEffect::Send(request, reference) => {
                if let Some(source) = &mut self.source {
                    source.call(|transport, now| transport.ask(&request, &reference, now));
                }
            }
            SourceEffect::Disconnect => self.source = None,
            SourceEffect::ReadRegion { name, base64 } => {
                let login = self.login.clone();
                wasm_bindgen_futures::spawn_local(async move {
                    app::post(Message::Region(read_region(&name, &base64, &login).await));
                });
            }
        }
    }

    fn on(&mut self, socket: u32) -> Option<&mut WebSocketLink> {
        self.client.iter_mut().chain(&mut self.source).find(|link| link.socket == Some(socket))
    }

    fn call_both(&mut self, call: fn(&mut Transport, Time)) {
        for link in self.client.iter_mut().chain(&mut self.source) {
            link.call(call);
        }
    }
}

impl WebSocketLink {
    fn new(broker: Broker, filters: Vec<String>, namespace: Namespace, id: Id) -> Self {
        let transport = Transport::new(broker, namespace, id, filters, u64::from_le_bytes(random()), uptime());
        let mut link = Self { transport, socket: None };
        link.carry_out_actions();
        link
    }

    fn call(&mut self, call: impl FnOnce(&mut Transport, Time)) {
        call(&mut self.transport, uptime());
        self.carry_out_actions();
    }

    fn carry_out_actions(&mut self) {
        while let Some(action) = self.transport.poll_action() {
            match action {
                SocketAction::Write(bytes) => platform::write_socket(self.socket.unwrap_or_default(), bytes),
                SocketAction::Close => self.close_socket(),
                SocketAction::Open(address) => {
                    self.close_socket();
                    let socket = *self.socket.insert(SOCKETS.fetch_add(1, Ordering::Relaxed));
                    platform::open_socket(socket, &address);
                }
            }
        }
    }

    fn close_socket(&mut self) {
        if let Some(socket) = self.socket.take() {
            platform::close_socket(socket);
        }
    }
}

impl Drop for WebSocketLink {
    fn drop(&mut self) {
        self.call(Transport::close);
    }
}

/// The server reads it, so that no visitor has to download the readers.
async fn read_region(name: &str, base64: &str, login: &str) -> Result<ReadRegion, DriverError> {
    let json = platform::read_region(name, base64, login).await.map_err(BrowserError::from)?;
    Ok(serde_json::from_str(&json.as_string().unwrap_or_default())?)
}
