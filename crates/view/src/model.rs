//! What the UI shows.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::map::{LatLon, Shape};
use crate::{Card, Check, Display, Mode, Profile, Publishing, Server, Words};

/// The state at one revision. The long lists are left out if the UI already has them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Update {
    /// Pass this to get the next update.
    pub revision: u32,
    /// All but the lists.
    pub view: Arc<View>,
    /// The notices on the device.
    pub notices: Option<Arc<Vec<Card>>>,
    /// The notices that have applied, newest first.
    pub history: Option<Arc<Vec<Card>>>,
}

/// Everything but the lists of notices.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct View {
    /// Where notices come from.
    pub mode: Mode,
    /// The stored server.
    pub server: Server,
    /// Whether a password is stored.
    pub has_password: bool,
    /// Whether a client certificate is stored.
    pub has_identity: bool,
    /// The profile in use.
    pub profile: Profile,
    /// Choices about this device.
    pub display: Display,
    /// The language and units in use.
    pub words: Words,
    /// How far messages get.
    pub link: Link,
    /// Which feeds of warnings are down, as a sentence.
    pub outage: Option<String>,
    /// Where the user is.
    pub location: Location,
    /// Whether the user allows only an approximate location.
    pub is_approximate: bool,
    /// Where positions come from.
    pub gps: Gps,
    /// Whether this is a phone, with a GPS and a screen that turns off.
    pub is_phone: bool,
    /// In a browser, the server that the page came from.
    pub page: Option<Server>,
    /// Whether the login is a source's.
    pub may_publish: bool,
    /// The Publish screen, while it is open.
    pub publishing: Option<Publishing>,
    /// The name of the track file that can be replayed.
    pub track: Option<String>,
    /// The permission to explain now.
    pub asking: Option<Permission>,
    /// Whether the system lets us show notifications.
    pub notifications: Access,
    /// The answers to "Will I be alerted?".
    pub checks: Vec<Check>,
    /// What became of the last test notice.
    pub test: Option<TestNotice>,
    /// The notice whose notification was tapped, until the UI says that it shows it.
    pub opened: Option<Card>,
    /// A link that waits for the user's answer.
    pub invitation: Option<Invitation>,
    /// The oldest message that the user has not closed.
    pub message: Option<String>,
    /// The topics on which the server has live notices, and that the user does not follow yet.
    pub server_topics: Vec<String>,
    /// What the server sees. A point is a circle of radius 0.
    pub reports: Vec<Shape>,
    /// How listening goes, if the user has chosen it.
    pub listening: Option<Listening>,
    /// The counts.
    pub stats: Stats,
    /// The background map, if there is one.
    pub tiles: Option<Tiles>,
    /// The town map, while it is on its way.
    pub download: Option<Download>,
    /// Metres to regions that the user is not in: all whose notices apply, and the nearest others. By [`Card::region`].
    pub distances: BTreeMap<String, u32>,
    /// In seconds, on the app's steady clock, like every time in a view. Only differences mean anything.
    pub now: u64,
}

/// How listening goes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Listening {
    /// The app reports nothing.
    Cell {
        /// That of the user's cell, in metres, once there is one.
        side: Option<f64>,
    },
    /// The server has no cells for this login, so the app is in area mode.
    Unavailable,
}

/// How far a download has got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Download {
    /// From 0 to 1.
    pub share: f32,
    /// Whether it waits for the network.
    pub is_paused: bool,
}

/// How far a test notice has got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum TestNotice {
    /// It is handed to the system in this many seconds.
    In(u64),
    /// The system has shown it.
    Shown,
    /// The system has not.
    NotShown,
}

/// The connection, in words.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Link {
    /// How good that is.
    pub health: Health,
    /// A word or two.
    pub label: String,
    /// The cause and the fix, if something is wrong.
    pub detail: Option<String>,
}

/// How good a state is. A greater one is worse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Health {
    /// All is well.
    Good,
    /// It should mend by itself.
    #[default]
    Waiting,
    /// It needs the user.
    Bad,
}

/// What is known of the user's position.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Location {
    /// No fix yet.
    #[default]
    Searching,
    /// Location is off on the device, or not allowed for the app.
    Off,
    /// The last fix, and its time.
    At(LatLon, u64),
}

/// Where positions come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Gps {
    /// The phone's receiver.
    #[default]
    Device,
    /// A mock that walks in a loop.
    Walk,
    /// A mock that stands where the map was tapped.
    Stand,
    /// A mock that replays a track file.
    Replay,
}

/// Something that the system must allow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Permission {
    /// To locate while the app is in use.
    Location,
    /// To show notifications.
    Notifications,
    /// To locate after the system has started the app by itself.
    BackgroundLocation,
    /// To be exempt from the system's battery limits.
    Battery,
    /// To reach a broker on the local network.
    LocalNetwork,
}

/// The state of a permission.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    /// The system has not told us yet.
    #[default]
    Unknown,
    /// The system will ask the user if we request it.
    Ask,
    /// Allowed.
    Granted,
    /// Only the system's settings can change it.
    Denied,
}

/// What a link would change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Invitation {
    /// Each setting, its present value and its new one.
    pub changes: Vec<(String, String, String)>,
    /// Whether its password would travel unencrypted.
    pub cleartext: bool,
}

/// The counts since the app connected. Shares are from 0 to 1.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Stats {
    /// Positions sent, true and false.
    pub sent: u64,
    /// Notices that crossed the wire.
    pub received: u64,
    /// Those that applied on arrival.
    pub relevant: u64,
    /// SP and PP.
    pub overall: Sample,
    /// PP in metres.
    pub pp_metres: Option<f64>,
    /// SP and PP over the three minutes before each sample, oldest first, one each [`Self::SAMPLE_SECONDS`].
    pub history: Vec<Sample>,
    /// What self-tuning is doing, if it is on.
    pub tuning: Option<Tuning>,
}

impl View {
    /// Whether the app reports nothing.
    pub fn is_listening(&self) -> bool {
        matches!(self.listening, Some(Listening::Cell { .. }))
    }
}

impl Stats {
    /// The time between samples.
    pub const SAMPLE_SECONDS: u64 = 10;
}

/// The paper's two measures, where they are defined.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    /// Spatial precision.
    pub sp: Option<f32>,
    /// Privacy preservation.
    pub pp: Option<f32>,
}

/// The tuner's state.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tuning {
    /// The paper's b.
    pub dummies: u8,
    /// The paper's d.
    pub digits: u8,
    /// Whether it is still trying things out.
    pub exploring: bool,
}

/// Where the UI gets its tiles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tiles {
    /// Followed by `/z/x/y`, or for the dark style of a vector map by `/dark/z/x/y`.
    pub url: String,
    /// Beyond this level, tiles are stretched.
    pub max_level: u8,
    /// Whether the app draws them itself, and gives their names apart.
    pub is_vector: bool,
    /// Whom to credit: the pieces of one line.
    pub credits: Vec<Credit>,
    /// The middle of a map that covers only a town.
    pub town: Option<LatLon>,
}

/// A piece of a map's credit line.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    /// With any spaces around it.
    pub text: String,
    /// An https address.
    pub link: Option<String>,
}
