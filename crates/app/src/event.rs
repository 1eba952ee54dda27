//! What a driver tells the core.

use std::collections::BTreeMap;

use lamqtt_client::Input;
use lamqtt_protocol::Region;
use nearcast_view::map::LatLon;
use nearcast_view::{Access, Command, Permission, Tiles};

use crate::{Background, DriverError, StepError, Store};

/// Something that has happened.
pub enum Event {
    /// The user did this. An [`Effect::Answer`](crate::Effect::Answer) will follow.
    Command(Command),
    /// News from the operating system.
    Signal(Signal),
    /// News from the connection.
    Network(Input),
    /// News from the source's connection.
    Source(Input),
    /// The region in a file.
    RegionRead(Result<ReadRegion, DriverError>),
    /// The mock GPS is here.
    MockFix(LatLon),
    /// The core's [`pause`](crate::Core::pause) is over.
    Timeout,
    /// The answer to [`Effect::Read`](crate::Effect::Read).
    Read(Contents),
    /// The answer to [`Effect::Commit`](crate::Effect::Commit).
    Committed(Result<(), StepError>),
    /// The answer to [`Effect::OpenTiles`](crate::Effect::OpenTiles).
    TilesOpened(Result<Option<Tiles>, DriverError>),
    /// The tile server has said more about its map.
    TilesChanged(Tiles),
    /// News of an [`Effect::Download`](crate::Effect::Download).
    Download(DownloadEvent),
    /// The device's time zone is this many seconds ahead of UTC.
    UtcOffset(i32),
    /// The answer to [`Effect::Forget`](crate::Effect::Forget).
    Forgotten {
        /// Whether the broker got the request.
        is_delivered: bool,
    },
}

/// The region in a file.
#[derive(serde::Deserialize)]
pub struct ReadRegion {
    /// The union of its shapes.
    pub region: Region,
    /// What was left out, repaired or assumed, as sentences.
    pub notes: Vec<String>,
}

/// How a download is going.
#[derive(Debug, Clone, PartialEq)]
pub enum DownloadEvent {
    /// This share of it is stored.
    Progress(f32),
    /// It will be tried again.
    Paused,
    /// All of it is in [`Store::Download`].
    Done,
    /// It will not, for the cause in this sentence.
    Failed(String),
}

/// The bytes in each store that is not empty, or the system's reason why it cannot be read.
pub type Contents = BTreeMap<Store, std::io::Result<Vec<u8>>>;

/// News from the operating system.
pub enum Signal {
    /// The device is here, give or take `accuracy` metres, or 0 if that is unknown.
    #[allow(missing_docs, reason = "the names say it")]
    Fix { lat: f64, lon: f64, accuracy: f64 },
    /// Location was switched on or off for the whole device.
    LocationEnabled(bool),
    /// Whether the user allows only an approximate location.
    Approximate(bool),
    /// The state of a permission.
    Access(Permission, Access),
    /// The device has joined another network, so the old connection is dead.
    NetworkChanged,
    /// The alert with this serial is on the screen.
    Shown(u64),
    /// The alert with this serial could not be shown.
    NotShown(u64),
    /// The user tapped the notification with this id.
    Opened(u32),
    /// The alarm has gone off.
    Wake,
    /// How the system lets the app go on with the screen off, right now.
    Running(Background),
    /// Something failed that the user should know of.
    Problem(String),
}
