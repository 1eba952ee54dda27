use bytes::Bytes;

/// An MQTT message.
#[derive(Clone)]
#[non_exhaustive]
pub struct Message {
    /// Its topic.
    pub topic: String,
    /// Its bytes.
    pub payload: Bytes,
    /// QoS 1 if true, QoS 0 if not.
    pub reliable: bool,
    /// Going out: the broker should keep it. Coming in: the broker replayed it on subscribing.
    pub retain: bool,
    /// MQTT 5 user properties. A message that has any is not sent to a 3.1.1 broker.
    pub properties: Vec<(String, String)>,
}

impl Message {
    /// A message at QoS 1.
    pub fn new(topic: String, payload: impl Into<Bytes>) -> Self {
        Self { topic, payload: payload.into(), reliable: true, retain: false, properties: Vec::new() }
    }

    /// The same message, for the broker to keep.
    pub fn retained(self) -> Self {
        Self { retain: true, ..self }
    }
}

/// Leaves out the payload, which may hold coordinates.
impl std::fmt::Debug for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Message").field("topic", &self.topic).finish_non_exhaustive()
    }
}
