//! MQTT over WebSockets: each socket is joined to a connection of its own to the broker, which checks its login.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::extract::State;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use bytes::{Bytes, BytesMut};
use lamqtt_link::{Broker, Socket};
use lamqtt_protocol::limits;
use rumqttc::mqttbytes::{self, v4};
use rumqttc::v5::mqttbytes::v5;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, timeout};

use crate::api::ApiError;
use crate::outside::{Openness, OutsideBroker};
use crate::site::Visitor;
use crate::throttle::Guesses;

/// From the opening of the socket to the broker's answer to the login.
const LOGIN_WAIT: Duration = Duration::from_secs(30);
/// A side that takes nothing for this long is gone.
const WRITE_WAIT: Duration = Duration::from_secs(60);
const LARGEST_CONNECT: usize = 256 << 10;
/// The largest message of the protocol, with room for its topic.
const LARGEST_FRAME: usize = limits::MESSAGE_BYTES + (64 << 10);
const BUFFER: usize = 4 << 10;

pub(crate) struct Bridge {
    pub broker: Broker,
    pub guesses: Arc<Guesses>,
    /// An outside broker that the public would reach through us.
    pub to_vet: Option<Arc<OutsideBroker>>,
}

/// What a client has sent up to the end of its CONNECT, and perhaps a little more.
struct Greeting {
    bytes: BytesMut,
    name: String,
    is_mqtt5: bool,
}

pub(crate) async fn upgrade(
    State(bridge): State<Arc<Bridge>>,
    Extension(Visitor(visitor)): Extension<Visitor>,
    request: WebSocketUpgrade,
) -> Result<Response, ApiError> {
    if let Some(broker) = &bridge.to_vet
        && !matches!(broker.openness().await?, Openness::LoginsOnly | Openness::Listeners)
    {
        tracing::warn!("{}", ApiError::OpenBroker);
        return Err(ApiError::OpenBroker);
    }
    let request = request.protocols(["mqtt"]).read_buffer_size(BUFFER);
    let request = request.max_frame_size(LARGEST_FRAME).max_message_size(LARGEST_FRAME);
    Ok(request.on_upgrade(async move |mut client| {
        if let Ok(Some(broker)) = timeout(LOGIN_WAIT, bridge.log_in(&mut client, visitor)).await {
            relay(&mut client, broker).await;
        }
        let _ = timeout(WRITE_WAIT, client.send(Message::Close(None))).await;
    }))
}

impl Bridge {
    /// Passes on the CONNECT and the broker's answer, and counts a refusal as a wrong guess.
    async fn log_in(&self, client: &mut WebSocket, visitor: IpAddr) -> Option<Box<dyn Socket>> {
        let greeting = Greeting::read(client).await?;
        if self.guesses.begin(visitor, &greeting.name, Instant::now()).is_err() {
            client.send(Message::Binary(greeting.too_often())).await.ok()?;
            return None;
        }
        let answered = self.greet_broker(&greeting).await;
        if answered.as_ref().is_some_and(|(_, answer)| is_wrong_login(answer)) {
            tracing::warn!(from = %visitor, "the broker refused a login that came over a WebSocket");
        } else {
            self.guesses.pardon(visitor, &greeting.name);
        }
        let (broker, answer) = answered?;
        client.send(Message::Binary(answer)).await.ok()?;
        Some(broker)
    }

    async fn greet_broker(&self, greeting: &Greeting) -> Option<(Box<dyn Socket>, Bytes)> {
        let dialled = lamqtt_link::dial(&self.broker).await;
        let mut broker = dialled.inspect_err(|failure| tracing::debug!("a WebSocket is closed: {failure}")).ok()?;
        write(&mut broker, &greeting.bytes).await?;
        let mut answer = BytesMut::new();
        while lacks_bytes(&answer) {
            broker.read_buf(&mut answer).await.ok().filter(|length| *length > 0)?;
        }
        Some((broker, answer.freeze()))
    }
}

impl Greeting {
    async fn read(client: &mut WebSocket) -> Option<Self> {
        let mut bytes = BytesMut::new();
        while lacks_bytes(&bytes) {
            bytes.extend_from_slice(&receive(client).await?);
        }
        if let Ok(v5::Packet::Connect(_, _, login)) = v5::Packet::read(&mut bytes.clone(), Some(LARGEST_CONNECT as u32))
        {
            return Some(Self { bytes, name: login.map(|login| login.username).unwrap_or_default(), is_mqtt5: true });
        }
        let Ok(v4::Packet::Connect(connect)) = v4::Packet::read(&mut bytes.clone(), LARGEST_CONNECT) else {
            return None;
        };
        Some(Self { bytes, name: connect.login.map(|login| login.username).unwrap_or_default(), is_mqtt5: false })
    }

    /// A CONNACK that says "connection rate exceeded", or in 3.1.1 "server unavailable".
    fn too_often(&self) -> Bytes {
        Bytes::from_static(if self.is_mqtt5 { &[0x20, 3, 0, 0x9f, 0] } else { &[0x20, 2, 0, 3] })
    }
}

/// Ends when either side does.
async fn relay(client: &mut WebSocket, mut broker: Box<dyn Socket>) -> Option<()> {
    let mut buffer = vec![0; BUFFER];
    loop {
        tokio::select! {
            bytes = receive(client) => timeout(WRITE_WAIT, write(&mut broker, &bytes?)).await.ok()??,
            read = broker.read(&mut buffer) => {
                let length = read.ok().filter(|length| *length > 0)?;
                let message = Message::Binary(Bytes::copy_from_slice(&buffer[..length]));
                timeout(WRITE_WAIT, client.send(message)).await.ok()?.ok()?;
            }
        }
    }
}

/// Safe to cancel.
async fn receive(client: &mut WebSocket) -> Option<Bytes> {
    loop {
        match client.recv().await?.ok()? {
            Message::Binary(bytes) => return Some(bytes),
            Message::Ping(_) | Message::Pong(_) => {}
            Message::Text(_) | Message::Close(_) => return None,
        }
    }
}

async fn write(broker: &mut Box<dyn Socket>, bytes: &[u8]) -> Option<()> {
    broker.write_all(bytes).await.ok()?;
    broker.flush().await.ok()
}

/// Whether the first packet is not whole yet.
fn lacks_bytes(bytes: &[u8]) -> bool {
    matches!(mqttbytes::check(bytes.iter(), LARGEST_CONNECT), Err(mqttbytes::Error::InsufficientBytes(_)))
}

/// Whether it is a CONNACK that says "bad user name or password" or "not authorized", in either version.
fn is_wrong_login(answer: &[u8]) -> bool {
    let length_bytes = answer.iter().skip(1).take_while(|byte| **byte >= 0x80).count() + 1;
    answer.first() == Some(&0x20) && matches!(answer.get(length_bytes + 2), Some(4 | 5 | 0x86 | 0x87))
}
