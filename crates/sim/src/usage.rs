//! The size of a listener's MQTT 5 packets, both ways. Connecting, pings, TCP and TLS are left out.

use lamqtt_cells::Publication;
use lamqtt_client::Listen;
use lamqtt_protocol::Namespace;

/// A packet id, and the length of no properties.
const ID_AND_PROPERTIES: usize = 3;

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub packets: u64,
    pub bytes: u64,
}

impl Usage {
    /// A PUBLISH at QoS 0, which has no id and no answer.
    pub fn count_publication(&mut self, publication: &Publication) {
        self.count_packet(topic_bytes(&publication.topic) + 1 + publication.payload.len());
    }

    /// A SUBSCRIBE or an UNSUBSCRIBE, and the answer with its code for each filter.
    pub fn count_command(&mut self, listen: &Listen) {
        let (filters, options) = match listen {
            Listen::Subscribe(filters) => (filters, 1),
            Listen::Unsubscribe(filters) => (filters, 0),
            _ => return,
        };
        self.count_packet(
            ID_AND_PROPERTIES + filters.iter().map(|filter| topic_bytes(filter) + options).sum::<usize>(),
        );
        self.count_packet(ID_AND_PROPERTIES + filters.len());
    }

    pub fn kilobytes(self) -> f64 {
        self.bytes as f64 / 1000.0
    }

    /// The fixed header has the type, and then the remaining length at 7 bits a byte.
    fn count_packet(&mut self, remaining: usize) {
        self.packets += 1;
        self.bytes += 2 + u64::from(remaining.max(1).ilog(128)) + remaining as u64;
    }
}

/// With the two bytes of its length.
fn topic_bytes(topic: &impl std::fmt::Display) -> usize {
    2 + Namespace::default().cell_topic(topic).len()
}
