#![allow(dead_code, reason = "each test file uses its own part of this")]

mod packets;

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;

use bytes::BytesMut;
use lamqtt_gateway::{Config, Server};
use lamqtt_protocol::Point;
use lamqtt_testkit::{Mosquitto, PATIENCE};
use rumqttc::v5::mqttbytes::v5;

pub use self::packets::*;

/// A gateway in front of a Mosquitto.
pub struct Rig {
    pub port: u16,
    pub mosquitto: Mosquitto,
    _runtime: tokio::runtime::Runtime,
}

impl Rig {
    pub fn start() -> Self {
        Self::with(Mosquitto::start(), |_| {})
    }

    pub fn with(mosquitto: Mosquitto, configure: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::default();
        configure(&mut config);
        let server = Server::new(mosquitto.url().parse().unwrap(), config);
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let port = listener.local_addr().unwrap().port();
        runtime.spawn(async move { server.run(listener).await });
        Self { port, mosquitto, _runtime: runtime }
    }

    pub fn client(&self, connect: Draft) -> Client {
        Client::connect(self.port, connect)
    }
}

/// So many metres east and north.
pub fn moved((lat, lon): At, east: f64, north: f64) -> At {
    let point = Point::new(lat, lon).unwrap().moved(east, north);
    (point.lat(), point.lon())
}

pub struct Client {
    socket: BufReader<TcpStream>,
    level: Level,
    /// Each message so far, as it came.
    pub packets: Vec<Vec<u8>>,
    payloads: Vec<String>,
}

impl Client {
    pub fn open(port: u16, connect: &Draft) -> Self {
        let socket = TcpStream::connect(("127.0.0.1", port)).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_nodelay(true).unwrap();
        let level = Level(connect.header[6]);
        let mut client = Self { socket: BufReader::new(socket), level, packets: Vec::new(), payloads: Vec::new() };
        client.send(connect);
        client
    }

    #[track_caller]
    pub fn connect(port: u16, connect: Draft) -> Self {
        let mut client = Self::open(port, &connect);
        let connack = client.answer();
        assert_eq!((connack[0], connack[3]), (0x20, 0));
        client
    }

    pub fn send(&mut self, packet: &Draft) {
        self.send_bytes(&packet.bytes());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.socket.get_mut().write_all(bytes).unwrap();
    }

    /// Sends a packet, and returns the answer that ends its exchange.
    #[track_caller]
    pub fn ask(&mut self, packet: Draft) -> Vec<u8> {
        self.send(&packet);
        let answer = self.answer();
        if answer[0] == 0x50 { self.ask(bare(0x62, &answer[2..4])) } else { answer }
    }

    /// The payloads since the last call, up to a message that says `end`. Any packet but a message fails the test.
    #[track_caller]
    pub fn until_end(&mut self) -> Vec<String> {
        while self.payloads.last().is_none_or(|last| last != "end") {
            let packet = self.read().expect("the connection is open");
            assert!(self.take_delivery(&packet), "{packet:?} is no message");
        }
        self.payloads.pop();
        std::mem::take(&mut self.payloads)
    }

    /// The next packet that is no part of a delivery.
    #[track_caller]
    pub fn answer(&mut self) -> Vec<u8> {
        loop {
            let packet = self.read().expect("the connection is open");
            if !self.take_delivery(&packet) {
                return packet;
            }
        }
    }

    /// `None` once the other side has closed.
    pub fn read(&mut self) -> Option<Vec<u8>> {
        let mut packet = vec![0; 2];
        match self.socket.read_exact(&mut packet) {
            Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => return None,
            outcome => outcome.unwrap(),
        }
        while packet[packet.len() - 1] > 127 {
            let mut byte = [0];
            self.socket.read_exact(&mut byte).unwrap();
            packet.extend(byte);
        }
        let start = packet.len();
        let length = packet[1..].iter().rev().fold(0, |length, byte| length * 128 + usize::from(byte & 127));
        packet.resize(start + length, 0);
        self.socket.read_exact(&mut packet[start..]).unwrap();
        Some(packet)
    }

    fn take_delivery(&mut self, packet: &[u8]) -> bool {
        if packet[0] == 0x62 {
            self.send(&bare(0x70, &packet[2..4]));
            return true;
        }
        if packet[0] >> 4 != 3 {
            return false;
        }
        let (id, payload) = self.decode(packet);
        match packet[0] & 0b110 {
            0 => {}
            2 => self.send(&bare(0x40, &id.to_be_bytes())),
            _ => self.send(&bare(0x50, &id.to_be_bytes())),
        }
        self.packets.push(packet.to_vec());
        self.payloads.push(String::from_utf8(payload.to_vec()).unwrap());
        true
    }

    fn decode(&self, packet: &[u8]) -> (u16, bytes::Bytes) {
        let mut bytes = BytesMut::from(packet);
        if self.level == V5 {
            let Ok(v5::Packet::Publish(publish)) = v5::Packet::read(&mut bytes, None) else { panic!("{packet:?}") };
            return (publish.pkid, publish.payload);
        }
        let Ok(rumqttc::Packet::Publish(publish)) = rumqttc::Packet::read(&mut bytes, usize::MAX) else {
            panic!("{packet:?}")
        };
        (publish.pkid, publish.payload)
    }
}
