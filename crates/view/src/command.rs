use serde::{Deserialize, Serialize};

use crate::map::LatLon;
use crate::{Display, Gps, Permission, Profile, Publish, Server};

/// Something that the user did. The app answers with an error in words, and then nothing has changed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Command {
    /// Run the demo.
    StartDemo,
    /// Go back to the server, or to the first screen if there is none.
    LeaveDemo,
    /// Store these and connect.
    Connect(Login),
    /// Show what a `nearcast://join` link would change.
    OpenInvitation(String),
    /// The same for a link that the system passed on. No form is waiting, so a problem shows as a message.
    FollowLink(String),
    /// Apply that link, or drop it.
    AnswerInvitation(bool),
    /// Change topics, watched places, interval or privacy.
    SetProfile(Profile),
    /// Change the choices about this device.
    SetDisplay(Display),
    /// Choose where positions come from.
    SetGps(Gps),
    /// Put the mock GPS here.
    Jump(LatLon),
    /// One piece of a file that the user picked. The file takes effect with its last piece.
    Upload {
        /// What it is for.
        kind: FileKind,
        /// Its name.
        name: String,
        /// How many bytes came before this piece.
        offset: u64,
        /// The piece.
        base64: String,
        /// Whether it is the last.
        last: bool,
    },
    /// Answer our explanation of a permission. Yes leads to the system's question, or to its settings.
    Permit(Permission, bool),
    /// The window came into view or left it.
    Visible(bool),
    /// Close the oldest message.
    Dismiss,
    /// The UI shows the notice whose notification was tapped.
    ShowOpened,
    /// Show a test notification, after time enough to lock the screen.
    SendTestNotice,
    /// Open this https address in the browser.
    Browse(String),
    /// Pass this text to the system's sheet for sharing.
    Share(String),
    /// The user has seen the urgent notice with this name.
    Acknowledge(String),
    /// Something on the Publish screen.
    Publish(Publish),
    /// Give up the town map.
    CancelDownload,
    /// Check the connection now.
    Reconnect,
    /// Empty the history.
    ClearHistory,
    /// Clear the device, and ask the backend to forget it.
    Erase,
}

/// The connection form.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Login {
    /// All that is not secret.
    pub server: Server,
    /// `None` keeps the stored password, if the broker is the same.
    pub password: Option<String>,
    /// A client certificate and its key as PEM. `None` keeps the stored one, if the broker is the same.
    pub identity: Option<String>,
    /// The user has agreed to send the password unencrypted.
    pub allow_cleartext: bool,
}

/// What a picked file is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    /// A track for the mock GPS.
    Track,
    /// A PMTiles map.
    Map,
}
