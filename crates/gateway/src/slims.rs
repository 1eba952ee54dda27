//! SLIMS's `CHANGE` (Jung, Lee and Hwang, 2022): a backend moves a client's subscriptions.

use lamqtt_protocol::Filter;

use crate::Fault;

pub const TOPIC: &str = "CHANGE";
/// The QoS that MQTT forbids, and with which the paper marks its packet.
pub const QOS: u8 = 3;
const MAX_MOVES: usize = 64;

pub struct Change {
    pub client_id: String,
    pub moves: Vec<Move>,
}

/// Without `old` it only subscribes, and without `new` it only unsubscribes.
pub struct Move {
    pub old: Option<Filter>,
    pub new: Option<Filter>,
}

impl Change {
    /// Reads `client,old,new,old,new…`, or the same as a JSON list, for names that have commas.
    pub fn read(payload: &[u8]) -> Result<Self, Fault> {
        let text = str::from_utf8(payload).map_err(|_| Fault::InvalidChange)?.trim();
        let fields: Vec<String> = match text.starts_with('[') {
            true => serde_json::from_str(text).map_err(|_| Fault::InvalidChange)?,
            false => text.split(',').map(|field| field.trim().to_owned()).collect(),
        };
        let (client_id, topics) = fields.split_first().ok_or(Fault::InvalidChange)?;
        let (pairs, odd) = topics.as_chunks();
        if !odd.is_empty() || !(1..=MAX_MOVES).contains(&pairs.len()) {
            return Err(Fault::InvalidChange);
        }
        let moves = pairs.iter().map(|[old, new]| Ok(Move { old: filter(old)?, new: filter(new)? }));
        Ok(Self { client_id: client_id.clone(), moves: moves.collect::<Result<_, Fault>>()? })
    }
}

/// A broker would drop the client, and not the backend, for a filter that is invalid.
fn filter(text: &str) -> Result<Option<Filter>, Fault> {
    (!text.is_empty()).then(|| text.parse().map_err(|_| Fault::InvalidChange)).transpose()
}
