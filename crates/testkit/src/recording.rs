//! Every byte that a client has sent on one connection, as MQTT packets.

/// What one connection has carried to the broker.
#[derive(Clone, Default)]
pub struct Recording(pub Vec<u8>);

const NAMES: [&str; 16] = [
    "reserved",
    "CONNECT",
    "CONNACK",
    "PUBLISH",
    "PUBACK",
    "PUBREC",
    "PUBREL",
    "PUBCOMP",
    "SUBSCRIBE",
    "SUBACK",
    "UNSUBSCRIBE",
    "UNSUBACK",
    "PINGREQ",
    "PINGRESP",
    "DISCONNECT",
    "AUTH",
];

impl Recording {
    /// The type and the body of each packet. It fails on bytes that belong to none.
    pub fn packets(&self) -> Vec<(&'static str, &[u8])> {
        let mut packets = Vec::new();
        let mut rest = self.0.as_slice();
        while !rest.is_empty() {
            let (start, end) = crate::strict::frame(rest).expect("the recording ends with a whole packet");
            packets.push((NAMES[usize::from(rest[0] >> 4)], &rest[start..end]));
            rest = &rest[end..];
        }
        packets
    }
}
