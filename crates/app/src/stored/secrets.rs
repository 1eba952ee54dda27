//! The password and the client key.
//!
//! They lie apart from the settings, and no one write can change both. So the settings name a *slot*: new secrets
//! are stored beside the old ones, then the settings change, and then the old slot goes. Wherever that stops, the
//! stored server has its own password.

use std::collections::BTreeMap;

use lamqtt_client::{Envelope, EnvelopeError};
use serde::{Deserialize, Serialize};

use crate::{Step, Store};

const FORMAT: u32 = 2;

/// Each is empty if there is none.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Secrets {
    pub password: String,
    pub identity: String,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Slots(pub BTreeMap<u32, Secrets>);

impl Slots {
    /// Format 1 had one slot, and in the keychain no envelope.
    pub fn read(bytes: &[u8]) -> Result<Self, EnvelopeError> {
        if let Ok(secrets) = serde_json::from_slice(bytes) {
            return Ok(Self::one(0, secrets));
        }
        let envelope = Envelope::open(bytes)?;
        match envelope.version() {
            1 => Ok(Self::one(0, envelope.data()?)),
            FORMAT => envelope.data(),
            other => Err(EnvelopeError::UnknownFormat(other)),
        }
    }

    pub fn one(slot: u32, secrets: Secrets) -> Self {
        Self([(slot, secrets)].into())
    }

    pub fn write(&self, store: Store) -> Step {
        super::write(store, FORMAT, self)
    }
}
