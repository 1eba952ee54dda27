//! The answers to "Will I be alerted?".

use serde::{Deserialize, Serialize};

use crate::{Command, Health};

/// One thing that alerts depend on.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// What was checked, in a word or two.
    pub name: String,
    /// `Bad` if alerts will be missed, and `Waiting` if some may be.
    pub health: Health,
    /// How it stands, and what that means for the user.
    pub detail: String,
    /// The button that mends it.
    pub remedy: Option<(String, Remedy)>,
}

/// What a check's button does.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Remedy {
    /// It sends this.
    Send(Box<Command>),
    /// It opens the app's settings.
    OpenSettings,
    /// It opens the form for the server.
    OpenServer,
}
