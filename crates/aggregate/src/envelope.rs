//! Ed25519 keys, and the signed form of a message.

use std::str::FromStr;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use lamqtt_protocol::{Id, Time};
use ring::signature::{self, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{Error, Message};

const VERSION: u32 = 1;
const SECRET_PREFIX: &str = "lamqtt-secret-key-1:";
/// How far a peer's clock may be from ours.
const FRESH: Duration = Duration::from_secs(60);
const MOST_BYTES: usize = 32 << 20;

/// A router's key. It signs the router's messages and keys its producers' ids.
#[derive(Clone)]
pub struct SecretKey([u8; 32]);

/// What peers know a router by. It is written in base64.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicKey([u8; 32]);

impl SecretKey {
    /// A new key from the operating system's randomness.
    pub fn generate() -> Result<Self, Error> {
        let seed = ring::rand::generate(&ring::rand::SystemRandom::new());
        seed.map(|seed| Self(seed.expose())).map_err(|_| Error("the system gives no random numbers".into()))
    }

    /// The text for its file, which starts with the version of that format.
    pub fn reveal(&self) -> String {
        format!("{SECRET_PREFIX}{}", BASE64.encode(self.0))
    }

    /// The half to give to peers.
    pub fn public(&self) -> PublicKey {
        PublicKey(self.pair().public_key().as_ref().try_into().expect("32 bytes"))
    }

    pub(crate) fn secret_for(&self, generation: u64) -> Vec<u8> {
        let key = ring::hmac::Key::new(ring::hmac::HMAC_SHA256, &self.0);
        ring::hmac::sign(&key, format!("producer ids {generation}").as_bytes()).as_ref().into()
    }

    fn pair(&self) -> Ed25519KeyPair {
        Ed25519KeyPair::from_seed_unchecked(&self.0).expect("any 32 bytes are a seed")
    }
}

impl FromStr for SecretKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let seed = text.trim().strip_prefix(SECRET_PREFIX).and_then(decode);
        seed.map(Self).ok_or_else(|| Error("it is not a secret key from `lamqtt aggregate keygen`".into()))
    }
}

impl FromStr for PublicKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        decode(text.trim())
            .map(Self)
            .ok_or_else(|| Error("it is not a public key as `lamqtt aggregate keygen` prints it".into()))
    }
}

impl std::fmt::Display for PublicKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&BASE64.encode(self.0))
    }
}

fn decode(text: &str) -> Option<[u8; 32]> {
    BASE64.decode(text).ok()?.try_into().ok()
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    #[serde(borrow)]
    signed: &'a RawValue,
    #[serde(default)]
    signature: String,
}

#[derive(Serialize, Deserialize)]
struct Signed {
    version: u32,
    from: Id,
    to: Id,
    /// Microseconds since the epoch, and higher than the sender's last.
    stamp: u64,
    message: Message,
}

/// Why a message was refused.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    Unsigned,
    Replayed,
    Malformed,
}

/// This router's end of the exchange with one peer.
pub(crate) struct Channel {
    ours: (Id, Ed25519KeyPair),
    theirs: (Id, PublicKey),
    sent: u64,
    /// It starts at the present, so that nothing from before a restart can be played again.
    received: u64,
}

impl Channel {
    pub fn new(name: Id, key: &SecretKey, peer: Id, peer_key: PublicKey, now: Time) -> Self {
        Self { ours: (name, key.pair()), theirs: (peer, peer_key), sent: 0, received: now.millis() * 1_000 }
    }

    pub fn seal(&mut self, message: Message, now: Time) -> Vec<u8> {
        self.sent = (self.sent + 1).max(now.millis() * 1_000 + 1);
        let signed = Signed {
            version: VERSION,
            from: self.ours.0.clone(),
            to: self.theirs.0.clone(),
            stamp: self.sent,
            message,
        };
        let signed = serde_json::value::to_raw_value(&signed).expect("a message is plain JSON");
        let signature = BASE64.encode(self.ours.1.sign(signed.get().as_bytes()));
        serde_json::to_vec(&Envelope { signed: &signed, signature }).expect("an envelope is plain JSON")
    }

    pub fn open(&mut self, bytes: &[u8], now: Time) -> Result<Message, Fault> {
        let envelope =
            Some(bytes).filter(|bytes| bytes.len() <= MOST_BYTES).and_then(|bytes| serde_json::from_slice(bytes).ok());
        let Envelope { signed, signature } = envelope.ok_or(Fault::Malformed)?;
        let key = UnparsedPublicKey::new(&signature::ED25519, &self.theirs.1.0);
        let signature = BASE64.decode(signature).unwrap_or_default();
        key.verify(signed.get().as_bytes(), &signature).map_err(|_| Fault::Unsigned)?;
        let signed = serde_json::from_str::<Signed>(signed.get())
            .ok()
            .filter(|signed| signed.version == VERSION)
            .ok_or(Fault::Malformed)?;
        let is_fresh = u128::from((signed.stamp / 1_000).abs_diff(now.millis())) <= FRESH.as_millis();
        if (&signed.from, &signed.to) != (&self.theirs.0, &self.ours.0) || signed.stamp <= self.received || !is_fresh {
            return Err(Fault::Replayed);
        }
        self.received = signed.stamp;
        Ok(signed.message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::Body;

    #[test]
    fn a_message_opens_once_and_only_for_its_receiver() {
        let keys = [1, 2].map(|seed| SecretKey([seed; 32]));
        let at = |seconds: u64| Time::from_millis(seconds * 1_000);
        let channel = |name: &str, key: usize, peer: &str, now| {
            Channel::new(name.parse().unwrap(), &keys[key], peer.parse().unwrap(), keys[1 - key].public(), now)
        };
        let state = Body::State { holds: 7, wants: Vec::new(), starts: Vec::new(), table: None };
        let sealed = channel("a", 0, "b", at(0)).seal(Message(state), at(10));
        let mut receiver = channel("b", 1, "a", at(0));
        let altered = String::from_utf8_lossy(&sealed).replace(r#""holds":7"#, r#""holds":8"#);
        let faults = [&b"{"[..], altered.as_bytes(), &sealed, &sealed].map(|bytes| receiver.open(bytes, at(11)).err());
        assert_eq!(faults, [Some(Fault::Malformed), Some(Fault::Unsigned), None, Some(Fault::Replayed)]);
        for (name, started, now) in [("c", 0, 11), ("b", 11, 11), ("b", 0, 100)] {
            assert_eq!(channel(name, 1, "a", at(started)).open(&sealed, at(now)).err(), Some(Fault::Replayed));
        }
    }
}
