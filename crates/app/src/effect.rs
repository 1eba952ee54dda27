//! What the core asks of a driver.

use std::time::Duration;

use lamqtt_client::{Broker, Listen, Outgoing};
use lamqtt_protocol::{Id, Namespace, Request};
use nearcast_view::map::LatLon;
use nearcast_view::{Gps, Permission};

use crate::CommandError;

/// Something to do. A driver does them in order.
///
/// Four have an answer, which must be the next event: `Read`, `Commit`, `OpenTiles` and `Forget`.
pub enum Effect {
    /// Read each of these.
    Read(Vec<Store>),
    /// Take these steps, and stop at the first that fails.
    Commit(Vec<Step>),
    /// Serve the tiles that this setting names, or none if it is empty.
    OpenTiles(String),
    /// Open this https address in the browser.
    Browse(String),
    /// Offer this text to other apps.
    Share(String),
    /// Download the map at this address, going on with what is stored. With `None`, stop.
    Download(Option<String>),
    /// Ask the backend to erase this client, and disconnect.
    Forget,
    /// Connect, in place of any connection before, and keep trying.
    Connect(Endpoint),
    /// Close the connection.
    Disconnect,
    /// Check that the connection is alive, or end the pause between two attempts.
    Probe,
    /// Drop the connection and make it anew.
    Reconnect,
    /// Send this to the backend.
    Send(Outgoing),
    /// Subscribe or unsubscribe, as a listener.
    Listen(Listen),
    /// Do this for the Publish screen.
    Source(SourceEffect),
    /// Show a notification, in place of any with its id. The platform then signals `Shown` or `NotShown`.
    Notify(Alert),
    /// Remove the notification with this id.
    RemoveNotification(u32),
    /// Remove all of the app's notifications.
    ClearNotifications,
    /// Start, change or stop the device's fixes.
    Locate(Option<Sampling>),
    /// Run the mock GPS like this, or stop it for [`Gps::Device`]. Walking and standing begin at the position.
    Mock(Gps, LatLon),
    /// Go on like this with the screen off, and after a restart of the device.
    KeepRunning(Background),
    /// Signal `Wake` after this time, even if the device sleeps. It replaces any earlier alarm.
    WakeAfter(Option<Duration>),
    /// Keep the processor awake for this long.
    StayAwake(Duration),
    /// Signal the state of every permission again.
    Refresh,
    /// Show the system's question.
    Request(Permission),
    /// Open the system's settings for this permission, or with `None` those for the device's location switch.
    OpenSettings(Option<Permission>),
    /// The outcome of the oldest command that has had none.
    Answer(Result<(), CommandError>),
}

/// Something to do as a source, on a connection of its own. Its news comes as [`Event::Source`](crate::Event::Source).
pub enum SourceEffect {
    /// Connect as the source with this id, and keep trying.
    Connect(Broker, Namespace, Id),
    /// Send this, with this `ref`.
    Send(Box<Request>, Id),
    /// Close the connection, and drop what it has yet to send.
    Disconnect,
    /// Read this file. [`Event::RegionRead`](crate::Event::RegionRead) follows at any later time.
    #[allow(missing_docs, reason = "they are the command's")]
    ReadRegion { name: String, base64: String },
}

/// A place where the app keeps something. docs/app.md lists them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Store {
    /// The user's choices.
    Settings,
    /// The system's secure store, for the password and the client key.
    Keychain,
    /// The same where there is no such store.
    Secrets,
    /// Every notice.
    Inbox,
    /// What the privacy layer has learned.
    Client,
    /// The app's clock, and when the app last ran.
    Clock,
    /// The history before it moved into the inbox.
    History,
    /// The notice that is being written.
    Draft,
    /// The offline map.
    Map,
    /// A file that is being copied in.
    Upload,
    /// The town map, as far as it has come.
    Download,
    /// Which map that is.
    DownloadOrigin,
}

impl Store {
    /// Those that are files in the app's folder.
    pub const FILES: [Self; 11] = [
        Self::Settings,
        Self::Secrets,
        Self::Inbox,
        Self::Client,
        Self::Clock,
        Self::History,
        Self::Draft,
        Self::Map,
        Self::Upload,
        Self::Download,
        Self::DownloadOrigin,
    ];

    /// The file's name, or what to call the keychain.
    pub fn name(self) -> &'static str {
        match self {
            Self::Settings => "settings.json",
            Self::Keychain => "The system's keychain",
            Self::Secrets => "secrets.json",
            Self::Inbox => "inbox.json",
            Self::Client => "client.json",
            Self::Clock => "clock.json",
            Self::History => "history.json",
            Self::Draft => "draft.json",
            Self::Map => "map.pmtiles",
            Self::Upload => "upload.part",
            Self::Download => "download.part",
            Self::DownloadOrigin => "download.origin",
        }
    }
}

/// One step of an [`Effect::Commit`].
pub enum Step {
    /// Replace the contents, whole or not at all.
    Write(Store, Vec<u8>),
    /// Empty the store, if it is not.
    Remove(Store),
    /// Keep the file under another name.
    SetAside(Store),
    /// Remove every file of the app, and the cached tiles.
    EraseFiles,
    /// Fail unless this tiles setting can be opened.
    CheckTiles(String),
    /// Write this piece of the upload.
    #[allow(missing_docs, reason = "they are the command's")]
    Upload { name: String, offset: u64, base64: String },
    /// Read the upload, which the user knows by this name, as the mock GPS's track.
    UseAsTrack(String),
    /// Make this file the offline map.
    UseAsMap(Store),
}

/// Where notices come from.
#[derive(Clone)]
pub enum Endpoint {
    /// A broker, as the client with this id.
    Broker(Broker, Namespace, Id),
    /// The same as a listener, which subscribes only to the status at first, and sends its id only to be forgotten.
    Listener(Broker, Namespace, Id),
    /// Sensors around this position, inside the app.
    Demo(LatLon, Id),
}

/// How to locate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampling {
    /// The time between fixes.
    pub interval: Duration,
    /// Whether to use GPS. Otherwise a cheaper and rougher fix will do.
    pub precise: bool,
    /// Whether fixes must go on with the screen off.
    pub background: bool,
}

/// How the app goes on with the screen off.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Background {
    /// It does not.
    #[default]
    Off,
    /// It stays connected, for watched places.
    WithoutLocation,
    /// It stays connected and gets fixes.
    WithLocation,
}

/// A system notification. Its text comes from others, and must be shown as plain text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Alert {
    /// The same for every version of a notice. It is from 2 to 2^31 - 1.
    pub id: u32,
    /// Tells this alert from all others. A platform that is still showing it only confirms it.
    pub serial: u64,
    /// The heading.
    pub title: String,
    /// The content.
    pub body: String,
    /// From 1 to 5.
    pub priority: u8,
    /// An update, which must make no sound and show no banner.
    pub quiet: bool,
}
