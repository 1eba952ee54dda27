//! Reads a broker's PUBACK and DISCONNECT in MQTT 5.
//!
//! rumqttc fails on forms of both that Mosquitto sends: a PUBACK with the reason "packet too large", and a DISCONNECT
//! with a reason and no properties. Only the reason matters here, so any is taken.

use std::fmt;

use bytes::{Buf, BytesMut};
use rumqttc::v5::mqttbytes::Error;
use rumqttc::v5::mqttbytes::v5::check;

const PUBACK: u8 = 0x40;
const DISCONNECT: u8 = 0xe0;

#[derive(Debug, PartialEq)]
pub(crate) enum Answer {
    Acknowledged { packet: u16, reason: Reason },
    Disconnected(Reason),
}

/// A reason code, from section 2.4 of MQTT 5.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reason(u8);

impl Answer {
    /// Takes the first packet out of `unread` if it is one of the two, and whole.
    pub fn read(unread: &mut BytesMut) -> Result<Option<Self>, Error> {
        let Some(kind @ (PUBACK | DISCONNECT)) = unread.first().copied() else { return Ok(None) };
        let length = check(unread.iter(), None)?.frame_length();
        let length_digits = 1 + unread[1..].iter().take_while(|digit| **digit >= 0x80).count();
        let reason = |rest: &[u8]| Reason(rest.first().copied().unwrap_or(0));
        let answer = match (kind, &unread[1 + length_digits..length]) {
            (DISCONNECT, body) => Self::Disconnected(reason(body)),
            (_, [high, low, rest @ ..]) => {
                Self::Acknowledged { packet: u16::from_be_bytes([*high, *low]), reason: reason(rest) }
            }
            _ => return Err(Error::MalformedPacket),
        };
        unread.advance(length);
        Ok(Some(answer))
    }
}

impl Reason {
    pub const TAKEN_OVER: Self = Self(0x8e);
    pub const TOO_LARGE: Self = Self(0x95);

    pub fn is_refusal(self) -> bool {
        self.0 >= 0x80
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            0x00 => "it gave no reason",
            0x87 => "not authorized by its access rules",
            0x89 => "it is busy",
            0x8b => "it is shutting down",
            0x8d => "it heard no ping in time",
            0x90 => "it does not take the topic",
            0x95 => "a message is past its size limit",
            0x96 | 0x97 => "a quota is used up",
            0x98 => "an operator ended it",
            0x9a => "it takes no retained messages",
            0x9b => "it does not take QoS 1",
            code => return write!(f, "reason {code:#04x}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_of_each_answer_is_read() {
        let acknowledged = |code| Answer::Acknowledged { packet: 7, reason: Reason(code) };
        for (bytes, answer) in [
            (&[0x40, 2, 0, 7][..], acknowledged(0)),
            (&[0x40, 3, 0, 7, 0x95], acknowledged(0x95)),
            (&[0x40, 8, 0, 7, 0x87, 4, 0x1f, 0, 1, b'x'], acknowledged(0x87)),
            (&[0xe0, 0], Answer::Disconnected(Reason(0))),
            // As Mosquitto 2.0.20 sends it.
            (&[0xe0, 1, 0x8e], Answer::Disconnected(Reason::TAKEN_OVER)),
            (&[0xe0, 2, 0x95, 0], Answer::Disconnected(Reason::TOO_LARGE)),
        ] {
            let mut unread = BytesMut::from(&bytes[..bytes.len() - 1]);
            assert!(matches!(Answer::read(&mut unread), Err(Error::InsufficientBytes(_))));
            unread.extend([bytes[bytes.len() - 1], 0xd0]);
            assert_eq!(Answer::read(&mut unread).unwrap(), Some(answer));
            assert_eq!(unread[..], [0xd0]);
        }
    }
}
