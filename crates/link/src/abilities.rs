/// What a broker says of itself in its greeting. One that speaks MQTT 3.1.1 says nothing, and counts as able.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abilities {
    /// Whether it speaks MQTT 5, in which it says so when it refuses a message.
    pub has_mqtt5: bool,
    /// Whether it takes messages at QoS 1.
    pub has_qos1: bool,
    /// Whether it takes retained messages.
    pub has_retain: bool,
    /// The most bytes in a packet.
    pub max_packet: Option<u32>,
    /// Whether it still had the persistent session, and so has queued for it. 3.1.1 says this too.
    pub has_session: bool,
}

impl Abilities {
    pub(crate) const WITHOUT_QOS1: &str = "QoS 1, which lamqtt needs; in Mosquitto, raise `max_qos`";
    pub(crate) const WITHOUT_RETAIN: &str =
        "retained messages, which lamqtt needs; in Mosquitto, set `retain_available true`";

    /// The refusal that a backend would meet on this broker, if any.
    pub fn lack(&self) -> Option<crate::Failure> {
        let lack = match (self.has_qos1, self.has_retain) {
            (false, _) => Self::WITHOUT_QOS1,
            (_, false) => Self::WITHOUT_RETAIN,
            _ => return None,
        };
        Some(crate::Failure::Refused(lack.into()))
    }
}
