//! The formats of what the app stores, and the way from each to the next. docs/app.md lists them.
//!
//! These types are apart from those of the view, so that a change to a screen cannot change a file.

mod display;
mod draft;
mod history;
mod secrets;
mod settings;

use lamqtt_client::privacy::Memory as PrivacyMemory;
use lamqtt_client::{Clock, Envelope, EnvelopeError, Inbox, Memory};
use lamqtt_protocol::Time;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::draft::StoredDraft;
pub(crate) use self::history::import_history;
pub(crate) use self::secrets::{Secrets, Slots};
pub(crate) use self::settings::{Settings, Vault};
use crate::{Step, Store};

const INBOX_FORMAT: u32 = 1;
const CLIENT_FORMAT: u32 = 2;
const CLOCK_FORMAT: u32 = 1;

/// The app's clock, and a record of whether the system has let it run.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Liveness {
    pub clock: Clock,
    /// When the app last ran, if it was to go on with the screen off.
    pub alive_at: Option<Time>,
    /// When it last stopped although it was to go on, and when it came back.
    pub last_silence: Option<(Time, Time)>,
}

impl Liveness {
    pub fn read(bytes: &[u8]) -> Result<Self, EnvelopeError> {
        read_only_format(bytes, CLOCK_FORMAT)
    }

    pub fn write(&self) -> Step {
        write(Store::Clock, CLOCK_FORMAT, self)
    }
}

pub(crate) fn read_inbox(bytes: &[u8]) -> Result<Inbox, EnvelopeError> {
    read_only_format(bytes, INBOX_FORMAT)
}

pub(crate) fn write_inbox(inbox: &Inbox) -> Step {
    write(Store::Inbox, INBOX_FORMAT, inbox)
}

/// Format 1 also had what was raised and visited, which is the start of an inbox.
pub(crate) fn read_client(bytes: &[u8]) -> Result<(PrivacyMemory, Option<Inbox>), EnvelopeError> {
    let envelope = Envelope::open(bytes)?;
    match envelope.version() {
        1 => {
            let (privacy, inbox) = envelope.data::<Memory>()?.into_parts();
            Ok((privacy, Some(inbox)))
        }
        CLIENT_FORMAT => Ok((envelope.data()?, None)),
        other => Err(EnvelopeError::UnknownFormat(other)),
    }
}

pub(crate) fn write_client(privacy: &PrivacyMemory) -> Step {
    write(Store::Client, CLIENT_FORMAT, privacy)
}

fn read_only_format<T: DeserializeOwned>(bytes: &[u8], format: u32) -> Result<T, EnvelopeError> {
    let envelope = Envelope::open(bytes)?;
    if envelope.version() != format {
        return Err(EnvelopeError::UnknownFormat(envelope.version()));
    }
    envelope.data()
}

fn write(store: Store, format: u32, data: &impl Serialize) -> Step {
    Step::Write(store, Envelope::seal(format, data).expect("stored types are JSON"))
}
