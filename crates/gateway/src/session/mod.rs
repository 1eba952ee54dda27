//! One client and its connection to the broker, as bytes in and bytes out.

mod from_broker;
mod from_client;
mod opening;
mod publishing;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::task::Waker;

use crate::gateway::{Identity, SharedProfile};
use crate::profile::Replaced;
use crate::wire::{self, Packet, Version, property};
use crate::{Fault, Gateway};

/// A side is not read while this much waits to be written to the other.
const BACKLOG: usize = 64 << 10;
/// The most in a first packet, which anybody may send.
const CONNECT_BYTES: usize = 512 << 10;
/// An empty buffer gives its memory back if it has more than this.
const IDLE_BUFFER: usize = 2 << 10;

/// One end of a session.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Side {
    Client,
    Broker,
}

/// The pure core of one proxied connection.
pub struct Session {
    gateway: Arc<Gateway>,
    phase: Phase,
    client: Peer,
    broker: Peer,
    identity: Identity,
    profile: SharedProfile,
    /// What CONNECT said, until the broker accepts it.
    opening: opening::Opening,
    /// Whether the client's next packet must wait for an answer from the broker.
    is_holding: bool,
    /// How many bytes of the gateway's own answers the client may not have taken yet.
    own_answers: usize,
    /// The client's packet identifiers that await the broker's answer.
    ids_in_use: HashSet<u16>,
    /// How to undo each SUBSCRIBE that awaits its answer.
    subscribing: HashMap<u16, Replaced>,
    /// QoS 2 messages that were meant for the gateway, until the client releases them.
    consumed: HashSet<u16>,
    /// Whether the next PINGRESP answers the gateway.
    is_pinging: bool,
    /// Whether the log has said that this client's location cannot cross the broker.
    has_lost_origin: bool,
    /// The broker's limit on the client's topic aliases.
    alias_maximum: u16,
    /// The broker's aliases whose topics came in a withheld message.
    untold_aliases: HashSet<u16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    AwaitingConnect,
    AwaitingConnAck,
    Open,
}

struct Peer {
    version: Version,
    /// Received, and not handled yet.
    input: Vec<u8>,
    output: Vec<u8>,
    /// How much of `output` is written.
    written: usize,
    /// The topic aliases that this side has set.
    aliases: HashMap<u16, Arc<str>>,
}

impl Session {
    /// A client that has sent nothing yet.
    pub fn new(gateway: Arc<Gateway>) -> Self {
        Self {
            gateway,
            phase: Phase::AwaitingConnect,
            client: Peer::new(),
            broker: Peer::new(),
            identity: Identity::default(),
            profile: SharedProfile::default(),
            opening: opening::Opening::default(),
            is_holding: false,
            own_answers: 0,
            ids_in_use: HashSet::new(),
            subscribing: HashMap::new(),
            consumed: HashSet::new(),
            is_pinging: false,
            has_lost_origin: false,
            alias_maximum: 0,
            untold_aliases: HashSet::new(),
        }
    }

    /// Takes bytes from one side. After a fault, write what is left and close both.
    pub fn handle_bytes(&mut self, from: Side, bytes: &[u8]) -> Result<(), Fault> {
        let mut outcome = self.handle_input(from, bytes);
        if outcome.is_ok() && from == Side::Broker && self.is_holding {
            outcome = self.handle_input(Side::Client, &[]);
        }
        if let Err(fault) = &outcome {
            self.refuse(fault.reason_code(), &fault.to_string());
        }
        outcome
    }

    /// Tells the client that there is no broker to be had.
    pub fn handle_unreachable(&mut self) {
        self.refuse(0x88, "the gateway cannot reach the broker");
    }

    /// Passes on what a backend has changed. `waker` is woken when there is more.
    pub fn poll_changes(&mut self, waker: &Waker) {
        let mut profile = self.profile.lock();
        if profile.waker.as_ref().is_none_or(|known| !known.will_wake(waker)) {
            profile.waker = Some(waker.clone());
        }
        drop(profile);
        self.send_requests();
    }

    /// What is to be written to one side.
    pub fn poll_output(&self, to: Side) -> &[u8] {
        let peer = if to == Side::Client { &self.client } else { &self.broker };
        &peer.output[peer.written..]
    }

    /// Says that the first `count` bytes of the output are written.
    pub fn handle_written(&mut self, to: Side, count: usize) {
        self.peer(to).advance(count);
        self.own_answers = self.own_answers.min(self.poll_output(Side::Client).len());
    }

    /// Whether to read from one side. Not reading is what bounds the buffers, and leaves the queue with the broker.
    pub fn wants_bytes(&self, from: Side) -> bool {
        match from {
            Side::Broker => self.poll_output(Side::Client).len() < BACKLOG,
            Side::Client => !self.is_holding && self.poll_output(Side::Broker).len().max(self.own_answers) < BACKLOG,
        }
    }

    /// Whether the broker has accepted the client.
    pub fn is_open(&self) -> bool {
        self.phase == Phase::Open
    }

    /// The client's id, once it is known.
    pub fn client_id(&self) -> &str {
        &self.identity.client_id
    }

    fn peer(&mut self, side: Side) -> &mut Peer {
        if side == Side::Client { &mut self.client } else { &mut self.broker }
    }

    /// Whole packets are handled where they lie, and only the rest is copied.
    fn handle_input(&mut self, from: Side, bytes: &[u8]) -> Result<(), Fault> {
        let mut input = std::mem::take(&mut self.peer(from).input);
        if input.is_empty() {
            self.peer(from).input = self.handle_packets(from, bytes)?.to_vec();
            return Ok(());
        }
        input.extend_from_slice(bytes);
        let rest = self.handle_packets(from, &input)?;
        self.peer(from).input = if rest.len() < input.len() { rest.to_vec() } else { input };
        Ok(())
    }

    /// Returns what it has not handled.
    fn handle_packets<'a>(&mut self, from: Side, mut bytes: &'a [u8]) -> Result<&'a [u8], Fault> {
        while let Some((packet, rest)) = Packet::split(bytes, self.packet_limit(from))? {
            match from {
                Side::Broker => self.handle_broker_packet(packet)?,
                Side::Client => {
                    self.is_holding = self.must_hold(packet);
                    if self.is_holding {
                        break;
                    }
                    self.handle_client_packet(packet)?;
                }
            }
            bytes = rest;
        }
        Ok(bytes)
    }

    fn packet_limit(&self, from: Side) -> usize {
        // With room for the origin that may be added.
        let configured = self.gateway.config.max_packet.min(wire::MAX_BODY - 1024);
        match from {
            Side::Broker => wire::MAX_BODY,
            Side::Client if self.phase == Phase::AwaitingConnect => configured.min(CONNECT_BYTES),
            Side::Client => configured,
        }
    }

    /// Sends the gateway's own SUBSCRIBEs and UNSUBSCRIBEs, with identifiers that the client is not using.
    fn send_requests(&mut self) {
        let requests = &mut self.profile.lock().subscriptions.requests;
        while let Some(index) = requests.iter().position(|request| request.packet_id.is_none()) {
            let is_ours = |id: u16| requests.iter().any(|request| request.packet_id == Some(id));
            let Some(id) = (1..=u16::MAX).rev().find(|id| !self.ids_in_use.contains(id) && !is_ours(*id)) else {
                return;
            };
            let request = &mut requests[index];
            request.packet_id = Some(id);
            let Peer { output, version, .. } = &mut self.broker;
            match &request.subscription {
                Some(subscription) => {
                    wire::write_subscribe(output, *version, id, &subscription.filter, subscription.id)
                }
                None => wire::write_unsubscribe(output, *version, id, &request.filter),
            }
        }
    }

    /// Gives the client the reason, as far as its version has a packet for that.
    fn refuse(&mut self, code: u8, reason: &str) {
        let mut properties = Vec::new();
        if self.opening.takes_reasons {
            properties.push(property::REASON_STRING);
            wire::write_text(&mut properties, &reason[..reason.floor_char_boundary(200)]);
        }
        let mut length = Vec::new();
        wire::write_varint(&mut length, properties.len());
        let out = &mut self.client.output;
        match (self.phase, self.client.version) {
            (Phase::AwaitingConnAck, Version::V3) => wire::write_packet(out, wire::CONNACK, &[&[0, 3]]),
            (_, Version::V3) => {}
            (Phase::Open, Version::V5) => wire::write_packet(out, wire::DISCONNECT, &[&[code], &length, &properties]),
            (_, Version::V5) => wire::write_packet(out, wire::CONNACK, &[&[0, code], &length, &properties]),
        }
    }

    fn is_upgraded(&self) -> bool {
        self.client.version != self.broker.version
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.is_open() {
            self.gateway.leave(&self.identity, &self.profile);
        }
    }
}

impl Peer {
    fn new() -> Self {
        Self { version: Version::V3, input: Vec::new(), output: Vec::new(), written: 0, aliases: HashMap::new() }
    }

    fn advance(&mut self, count: usize) {
        self.written += count;
        if self.written < self.output.len() / 2 {
            return;
        }
        self.output.drain(..self.written);
        self.written = 0;
        if self.output.is_empty() && self.output.capacity() > IDLE_BUFFER {
            self.output = Vec::new();
        }
    }

    /// Notes the alias that a message sets, or returns the topic of the one that it uses.
    fn resolve(&mut self, alias: Option<u16>, topic: &str) -> Option<Arc<str>> {
        let alias = alias?;
        if topic.is_empty() {
            return self.aliases.get(&alias).cloned();
        }
        self.aliases.insert(alias, topic.into());
        None
    }
}
