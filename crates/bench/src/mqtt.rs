//! As little of MQTT 3.1.1 as a load generator needs.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc;
use std::time::Duration;

use crate::Result;

const PATIENCE: Duration = Duration::from_secs(120);
/// Messages between two markers. Two such runs are on their way at a time.
const RUN: usize = 2_000;
/// Two of these fit the 1,000 messages that Mosquitto queues for a client by default.
const SHORT_RUN: usize = 400;
/// The backend refuses what comes here, after all that came before.
pub(crate) const BACKEND_MARKER: &str = "MC_SUB/marker";
const BACKEND_ANSWER: &str = "LAMQTT/errors/marker";

/// Packets, ready for a socket.
#[derive(Default, Clone)]
pub(crate) struct Packets {
    pub bytes: Vec<u8>,
    /// Where each ends.
    pub ends: Vec<usize>,
}

impl Packets {
    pub fn publish(&mut self, topic: &str, payload: &[u8], reliable: bool) {
        let id = (self.ends.len() % 65_535 + 1) as u16;
        let id = if reliable { &id.to_be_bytes()[..] } else { &[] };
        self.packet(0x30 | u8::from(reliable) << 1, &[&text(topic), id, payload]);
    }

    pub fn subscribe(&mut self, filter: &str, reliable: bool) {
        self.packet(0x82, &[&[0, 1], &text(filter), &[reliable.into()]]);
    }

    pub fn unsubscribe(&mut self, filter: &str) {
        self.packet(0xa2, &[&[0, 2], &text(filter)]);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The packets from `first` up to `end`.
    pub fn span(&self, first: usize, end: usize) -> &[u8] {
        let start = |index: usize| index.min(self.len()).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start(first)..start(end)]
    }

    fn packet(&mut self, kind: u8, parts: &[&[u8]]) {
        self.bytes.push(kind);
        let mut length: usize = parts.iter().map(|part| part.len()).sum();
        while length >= 128 {
            self.bytes.push(length as u8 | 128);
            length >>= 7;
        }
        self.bytes.push(length as u8);
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
        self.ends.push(self.bytes.len());
    }
}

fn text(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

pub(crate) struct Connection {
    pub socket: TcpStream,
    unread: Vec<u8>,
    /// Packets so far that were not messages.
    answers: usize,
}

impl Connection {
    /// Returns once the subscriptions are in force.
    pub fn open(port: u16, filters: &[&str], reliable: bool) -> Result<Self> {
        let socket = TcpStream::connect(("127.0.0.1", port))?;
        socket.set_nodelay(true)?;
        let mut connection = Self { socket, unread: Vec::new(), answers: 0 };
        let mut greeting = Packets::default();
        greeting.packet(0x10, &[&text("MQTT"), &[4, 2, 0, 0], &text("")]);
        for filter in filters {
            greeting.subscribe(filter, reliable);
        }
        connection.socket.write_all(&greeting.bytes)?;
        let mut buffer = [0; 256];
        while connection.answers < greeting.len() {
            connection.read(&mut buffer, |_, _| {})?;
        }
        Ok(connection)
    }

    /// Reads once, acknowledges, and passes on each topic and payload.
    pub fn read(&mut self, buffer: &mut [u8], mut receive: impl FnMut(&str, &[u8])) -> Result<()> {
        match self.socket.read(buffer) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(()),
            Ok(0) => Err("Mosquitto closed a connection")?,
            length => self.unread.extend_from_slice(&buffer[..length?]),
        }
        let mut rest = &self.unread[..];
        let mut acknowledgements = Vec::new();
        while let Some((kind, body, after)) = split(rest) {
            if kind >> 4 == 3 {
                let (topic, payload) = body[2..].split_at(usize::from(u16::from_be_bytes([body[0], body[1]])));
                let (id, payload) = payload.split_at(if kind & 6 == 0 { 0 } else { 2 });
                acknowledgements.extend(id.first_chunk().into_iter().flat_map(|[high, low]| [0x40, 2, *high, *low]));
                receive(std::str::from_utf8(topic)?, payload);
            } else {
                self.answers += 1;
            }
            rest = after;
        }
        self.unread.drain(..self.unread.len() - rest.len());
        Ok(self.socket.write_all(&acknowledgements)?)
    }

    /// Reads on a thread of its own until the returned socket is shut down.
    pub fn listen(mut self, mut receive: impl FnMut(&str, &[u8]) + Send + 'static) -> Result<Socket> {
        let socket = Socket(self.socket.try_clone()?);
        std::thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while self.read(&mut buffer, &mut receive).is_ok() {}
        });
        Ok(socket)
    }
}

fn split(bytes: &[u8]) -> Option<(u8, &[u8], &[u8])> {
    let (kind, rest) = bytes.split_first()?;
    let (digits, rest) = rest.split_at(rest.iter().position(|byte| *byte < 128)? + 1);
    let (body, after) =
        rest.split_at_checked(digits.iter().rev().fold(0, |length, digit| length << 7 | usize::from(digit & 127)))?;
    Some((*kind, body, after))
}

/// The writing end of a connection that is read elsewhere.
pub(crate) struct Socket(TcpStream);

impl Socket {
    pub fn send(&self, bytes: &[u8]) -> Result<()> {
        Ok((&self.0).write_all(bytes)?)
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
    }
}

/// Sends as fast as the far end takes it in, and no faster, so that no queue grows and nothing is shed.
pub(crate) struct Pump {
    pub publisher: Socket,
    _subscriber: Socket,
    marker: &'static str,
    run: usize,
    /// An unexpected refusal comes as an error.
    markers: mpsc::Receiver<Result<()>>,
}

impl Pump {
    /// To the backend. `notified` gets each notification.
    pub fn to_backend(port: u16, notified: impl FnMut(&str, &[u8]) + Send + 'static) -> Result<Self> {
        Self::new(
            Connection::open(port, &["MC_NOTIFY/#", "LAMQTT/errors/#"], false)?,
            port,
            [BACKEND_MARKER, BACKEND_ANSWER],
            notified,
        )
    }

    /// To a plain subscriber of the positions.
    pub fn to_subscriber(port: u16, reliable: bool) -> Result<Self> {
        Self::new(Connection::open(port, &["GPS_DATA/#"], reliable)?, port, ["GPS_DATA/marker"; 2], |_, _| {})
    }

    /// For a Mosquitto with its default settings.
    pub fn within_default_queue(self) -> Self {
        Self { run: SHORT_RUN, ..self }
    }

    /// Returns once all of it has been dealt with.
    pub fn send(&self, packets: &Packets) -> Result<()> {
        let mut marker = Packets::default();
        // At the stream's own QoS, within which brokers keep the order.
        marker.publish(self.marker, b"{}", packets.bytes.first().is_some_and(|kind| kind & 6 != 0));
        let wait = || self.markers.recv_timeout(PATIENCE).map_err(|_| "the backend or Mosquitto stopped answering")?;
        for first in (0..packets.len().max(1)).step_by(self.run) {
            self.publisher.send(&[packets.span(first, first + self.run), &marker.bytes].concat())?;
            if first > 0 {
                wait()?;
            }
        }
        wait()
    }

    fn new(
        subscriber: Connection,
        port: u16,
        [marker, answer]: [&'static str; 2],
        mut receive: impl FnMut(&str, &[u8]) + Send + 'static,
    ) -> Result<Self> {
        let (arrived, markers) = mpsc::channel();
        let subscriber = subscriber.listen(move |topic, payload| {
            if topic == answer {
                let _ = arrived.send(Ok(()));
            } else if topic.starts_with("LAMQTT/errors/") {
                let _ = arrived.send(Err(String::from_utf8_lossy(payload).into()));
            } else {
                receive(topic, payload);
            }
        })?;
        Ok(Self {
            publisher: Connection::open(port, &[], false)?.listen(|_, _| {})?,
            _subscriber: subscriber,
            marker,
            run: RUN,
            markers,
        })
    }
}
