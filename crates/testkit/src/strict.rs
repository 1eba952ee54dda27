//! The limits that AWS IoT Core publishes, for a [`Proxy`](crate::Proxy) to hold a client to. It reads MQTT 3.1.1.

use std::collections::HashSet;

const PUBLISH: u8 = 3;
const SUBSCRIBE: u8 = 8;
const UNSUBSCRIBE: u8 = 10;
const MOST_AT_ONCE: usize = 8;
const MOST_FILTERS: usize = 50;
const MOST_SLASHES: usize = 7;

/// Follows what one connection sends after its greeting.
#[derive(Default)]
pub(crate) struct Strict {
    unread: Vec<u8>,
    filters: HashSet<Vec<u8>>,
}

impl Strict {
    /// Returns the whole packets up to the first that is past a limit, and whether there is such a one.
    pub fn pass(&mut self, bytes: &[u8]) -> (Vec<u8>, bool) {
        self.unread.extend(bytes);
        let mut passed = Vec::new();
        while let Some((start, end)) = frame(&self.unread) {
            let packet: Vec<u8> = self.unread.drain(..end).collect();
            if !self.allows(packet[0] >> 4, &packet[start..]) {
                return (passed, true);
            }
            passed.extend(packet);
        }
        (passed, false)
    }

    fn allows(&mut self, kind: u8, body: &[u8]) -> bool {
        let is_shallow = |topic: &[u8]| topic.iter().filter(|byte| **byte == b'/').count() <= MOST_SLASHES;
        match kind {
            PUBLISH => is_shallow(text(body).0),
            SUBSCRIBE => {
                let added = filters(&body[2..], 1);
                self.filters.extend(added.iter().map(|filter| filter.to_vec()));
                added.len() <= MOST_AT_ONCE && self.filters.len() <= MOST_FILTERS && added.into_iter().all(is_shallow)
            }
            UNSUBSCRIBE => {
                for filter in filters(&body[2..], 0) {
                    self.filters.remove(filter);
                }
                true
            }
            _ => true,
        }
    }
}

/// Where the body of the first packet starts and ends, if it is whole.
pub(crate) fn frame(bytes: &[u8]) -> Option<(usize, usize)> {
    let digits = 1 + bytes.iter().skip(1).position(|digit| *digit < 0x80)?;
    let length = bytes[1..=digits].iter().rev().fold(0, |length, digit| length << 7 | usize::from(digit & 0x7f));
    Some((1 + digits, 1 + digits + length)).filter(|(_, end)| *end <= bytes.len())
}

fn text(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes[2..].split_at(u16::from_be_bytes([bytes[0], bytes[1]]).into())
}

fn filters(mut bytes: &[u8], option_bytes: usize) -> Vec<&[u8]> {
    let mut filters = Vec::new();
    while !bytes.is_empty() {
        let (filter, rest) = text(bytes);
        filters.push(filter);
        bytes = &rest[option_bytes..];
    }
    filters
}
