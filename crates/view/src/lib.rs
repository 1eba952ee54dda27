//! What Nearcast's UI shows and what it can ask for, and the arithmetic of its map.
//!
//! The UI renders a [`View`] and sends [`Command`]s. It holds no protocol logic, so the app's behaviour is tested
//! without a window.

mod check;
mod command;
pub mod map;
mod model;
mod settings;
pub mod words;

pub use check::{Check, Remedy};
pub use command::{Command, FileKind, Login};
pub use model::{
    Access, Body, Card, Gps, Health, Invitation, Link, Location, Permission, Sample, Stats, TestNotice, Tiles, Tuning,
    Update, View,
};
pub use settings::{Display, Method, Mode, Privacy, Profile, Server, Theme, Topic, Watched};
