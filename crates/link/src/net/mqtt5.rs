//! MQTT 5 with rumqttc's packets but without its event loop, which makes a system call for each one that it sends.
//!
//! Here all that is queued goes out in one write. At QoS 1 that saves most of what a message costs. The event loop
//! also ends the connection on [answers](super::answers) that it cannot read.

use std::collections::{HashSet, VecDeque};
use std::pin::pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::BytesMut;
use rumqttc::v5::MqttOptions;
use rumqttc::v5::mqttbytes::v5::{Connect, ConnectReturnCode, Packet, PingReq, PubAck};
use rumqttc::v5::mqttbytes::{Error, QoS};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::{Instant, Interval, MissedTickBehavior};

use super::answers::Answer;
use super::dial::{Socket, dial};
use super::packet_event::{PacketEvent, incoming5};
use crate::{Broker, Failure, Options};

/// About the most that is read or written at a time.
const CHUNK: usize = 64 << 10;
/// What is read at a time on a link that is not for [bulk](Options::bulk).
const SMALL_CHUNK: usize = 4 << 10;
/// The most of our packets that await an answer.
const IN_FLIGHT: u16 = 1024;

pub(crate) struct Mqtt5 {
    broker: Broker,
    options: MqttOptions,
    socket: Option<Box<dyn Socket>>,
    requests: mpsc::UnboundedReceiver<Packet>,
    /// Requests that wait for room in `unwritten`, or in the broker's window.
    waiting: VecDeque<Packet>,
    unwritten: BytesMut,
    unread: BytesMut,
    read_chunk: usize,
    /// The packet ids that await an answer, and how many the broker allows.
    in_flight: HashSet<u16>,
    window: usize,
    last_id: u16,
    /// From the broker's greeting on.
    pings: Option<Interval>,
    is_leaving: bool,
}

impl Mqtt5 {
    /// Packet ids in what the sender is given are filled in here.
    pub fn new(link: &Options, options: MqttOptions) -> (mpsc::UnboundedSender<Packet>, Self) {
        let (sender, requests) = mpsc::unbounded_channel();
        let connection = Self {
            broker: link.broker.clone(),
            options,
            socket: None,
            requests,
            waiting: VecDeque::new(),
            unwritten: BytesMut::new(),
            unread: BytesMut::new(),
            read_chunk: if link.bulk { CHUNK } else { SMALL_CHUNK },
            in_flight: HashSet::new(),
            window: 0,
            last_id: 0,
            pings: None,
            is_leaving: false,
        };
        (sender, connection)
    }

    pub async fn poll(&mut self) -> Result<PacketEvent, Failure> {
        if self.socket.is_some() {
            return std::future::poll_fn(|context| self.turn(context)).await;
        }
        let limit = Duration::from_secs(self.options.connection_timeout());
        tokio::time::timeout(limit, self.connect()).await.unwrap_or_else(|_| Err(Failure::silent()))
    }

    /// What can happen without the socket.
    pub fn buffered(&mut self) -> Result<Option<PacketEvent>, Failure> {
        self.encode_next()?.map_or_else(|| self.decode_next(), |event| Ok(Some(event)))
    }

    /// Passes the queue, as it needs no room in the broker's window.
    pub fn ping(&mut self) -> Result<(), Failure> {
        self.write(&Packet::PingReq(PingReq))
    }

    async fn connect(&mut self) -> Result<PacketEvent, Failure> {
        self.socket = Some(dial(&self.broker).await?);
        let connect = Connect {
            client_id: self.options.client_id(),
            keep_alive: self.options.keep_alive().as_secs().try_into().unwrap_or(u16::MAX),
            clean_start: self.options.clean_start(),
            properties: self.options.connect_properties(),
        };
        self.write(&Packet::Connect(connect, self.options.last_will(), self.options.credentials()))?;
        std::future::poll_fn(|context| self.turn(context)).await
    }

    /// Writes before it reads, so that a steady stream cannot keep back the answers to it.
    fn turn(&mut self, context: &mut Context<'_>) -> Poll<Result<PacketEvent, Failure>> {
        let mut has_taken_requests = false;
        loop {
            while let Poll::Ready(Some(request)) = self.requests.poll_recv(context) {
                has_taken_requests = true;
                self.queue(request)?;
                while let Ok(request) = self.requests.try_recv() {
                    self.queue(request)?;
                }
            }
            if let Some(event) = self.buffered()? {
                return Poll::Ready(Ok(event));
            }
            let was_full = self.unwritten.len() >= CHUNK;
            if self.flush(context)?.is_ready() && self.is_leaving {
                return Poll::Ready(Ok(PacketEvent::SaidGoodbye));
            }
            if self.is_ping_due(context) {
                self.ping()?;
                return Poll::Ready(Ok(PacketEvent::Pinged));
            }
            let has_read = self.fill(context)?.is_ready();
            let has_made_room = was_full && self.unwritten.len() < CHUNK;
            if has_read || has_made_room {
                continue;
            }
            // To be woken and stay pending would pass for progress on the socket.
            if has_taken_requests {
                return Poll::Ready(Ok(PacketEvent::Other));
            }
            return Poll::Pending;
        }
    }

    /// An acknowledgement passes the queue, or a broker that waits for it could never open its window.
    fn queue(&mut self, request: Packet) -> Result<(), Failure> {
        if matches!(request, Packet::PubAck(_)) {
            return self.write(&request);
        }
        self.waiting.push_back(request);
        Ok(())
    }

    fn encode_next(&mut self) -> Result<Option<PacketEvent>, Failure> {
        let has_room = self.unwritten.len() < CHUNK && self.in_flight.len() < self.window;
        let Some(mut packet) = self.waiting.pop_front_if(|_| has_room) else { return Ok(None) };
        match &mut packet {
            Packet::Publish(publish) if publish.qos != QoS::AtMostOnce => publish.pkid = self.free_id(),
            Packet::Subscribe(subscribe) => subscribe.pkid = self.free_id(),
            Packet::Unsubscribe(unsubscribe) => unsubscribe.pkid = self.free_id(),
            Packet::Disconnect(_) => self.is_leaving = true,
            _ => {}
        }
        self.write(&packet)?;
        Ok(Some(if let Packet::Publish(publish) = packet {
            PacketEvent::Written(publish.pkid)
        } else {
            PacketEvent::Other
        }))
    }

    fn decode_next(&mut self) -> Result<Option<PacketEvent>, Failure> {
        match Answer::read(&mut self.unread) {
            Ok(Some(answer)) => return self.handle_answer(answer).map(Some),
            Ok(None) => {}
            Err(Error::InsufficientBytes(_)) => return Ok(None),
            Err(_) => return Err(Failure::closed()),
        }
        let before = self.unread.len();
        let packet = match Packet::read(&mut self.unread, None) {
            Err(Error::InsufficientBytes(_)) if self.unread.len() == before => return Ok(None),
            packet => packet.map_err(|_| Failure::closed())?,
        };
        // The buffer that grew for a large message goes with it.
        if before - self.unread.len() > CHUNK {
            self.unread = self.unread[..].into();
        }
        match &packet {
            Packet::ConnAck(ack) if ack.code != ConnectReturnCode::Success => {
                return Err(Failure::from_greeting(ack.code));
            }
            Packet::ConnAck(ack) => {
                let limits = ack.properties.as_ref();
                self.begin(limits.and_then(|p| p.receive_max), limits.and_then(|p| p.server_keep_alive));
            }
            _ if self.pings.is_none() => return Err(Failure::closed()),
            Packet::Publish(publish) if publish.pkid != 0 && !self.options.manual_acks() => {
                self.write(&Packet::PubAck(PubAck::new(publish.pkid, None)))?;
            }
            Packet::SubAck(ack) => {
                self.in_flight.remove(&ack.pkid);
            }
            Packet::UnsubAck(ack) => {
                self.in_flight.remove(&ack.pkid);
            }
            _ => {}
        }
        Ok(Some(incoming5(packet)))
    }

    fn handle_answer(&mut self, answer: Answer) -> Result<PacketEvent, Failure> {
        match answer {
            Answer::Disconnected(reason) => Err(Failure::from_goodbye(reason)),
            Answer::Acknowledged { .. } if self.pings.is_none() => Err(Failure::closed()),
            Answer::Acknowledged { packet, reason } => {
                self.in_flight.remove(&packet);
                Ok(PacketEvent::Acknowledged { packet, refusal: reason.is_refusal().then(|| reason.to_string()) })
            }
        }
    }

    fn begin(&mut self, window: Option<u16>, keep_alive: Option<u16>) {
        self.window = window.unwrap_or(IN_FLIGHT).clamp(1, IN_FLIGHT).into();
        let theirs = keep_alive.filter(|seconds| *seconds > 0).map(|seconds| Duration::from_secs(seconds.into()));
        let period = self.options.keep_alive().min(theirs.unwrap_or(Duration::MAX));
        let pings = self.pings.insert(tokio::time::interval_at(Instant::now() + period, period));
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
    }

    fn free_id(&mut self) -> u16 {
        loop {
            self.last_id = self.last_id % u16::MAX + 1;
            if self.in_flight.insert(self.last_id) {
                return self.last_id;
            }
        }
    }

    fn is_ping_due(&mut self, context: &mut Context<'_>) -> bool {
        self.pings.as_mut().is_some_and(|pings| pings.poll_tick(context).is_ready())
    }

    fn write(&mut self, packet: &Packet) -> Result<(), Failure> {
        packet.write(&mut self.unwritten, None).map(drop).map_err(|_| Failure::closed())
    }

    fn flush(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Failure>> {
        let socket = self.socket.as_mut().ok_or_else(Failure::closed)?;
        std::task::ready!(pin!(socket.write_all_buf(&mut self.unwritten)).poll(context))?;
        pin!(socket.flush()).poll(context).map_err(Failure::from)
    }

    fn fill(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Failure>> {
        let socket = self.socket.as_mut().ok_or_else(Failure::closed)?;
        if self.unread.capacity() - self.unread.len() < self.read_chunk / 4 {
            self.unread.reserve(self.read_chunk);
        }
        if std::task::ready!(pin!(socket.read_buf(&mut self.unread)).poll(context))? == 0 {
            return Poll::Ready(Err(Failure::closed()));
        }
        Poll::Ready(Ok(()))
    }
}
