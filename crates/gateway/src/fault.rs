//! Why the gateway ends a connection.

/// What a connection did wrong. It never holds coordinates or passwords.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The bytes are not MQTT.
    #[error("a malformed packet: {0}")]
    Malformed(&'static str),
    /// A packet is over the limit, in bytes.
    #[error("a packet is larger than {0} bytes")]
    TooLarge(usize),
    /// A position, an area or a fence cannot be used.
    #[error(transparent)]
    Geography(#[from] lamqtt_protocol::Error),
    /// The payload of a `CHANGE` cannot be read.
    #[error("a CHANGE must be written as client,old,new with any further old,new after it")]
    InvalidChange,
    /// A `CHANGE` came from another login than a backend's.
    #[error("only a login named by --backend-login may send CHANGE")]
    NotBackend,
    /// A fence came over a connection on which the broker cannot say where a message is from.
    #[error("a fence needs MQTT 5 towards the broker; put a location in CONNECT, or run the gateway with --upgrade")]
    FenceNeedsUpgrade,
}

impl Fault {
    /// MQTT 5's code for it.
    pub(crate) fn reason_code(&self) -> u8 {
        match self {
            Self::Malformed(_) => 0x81,
            Self::Geography(_) | Self::FenceNeedsUpgrade => 0x83,
            Self::NotBackend => 0x87,
            Self::TooLarge(_) => 0x95,
            Self::InvalidChange => 0x99,
        }
    }
}
