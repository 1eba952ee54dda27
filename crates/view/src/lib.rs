//! What Nearcast's UI shows and what it can ask for, and the arithmetic of its map.
//!
//! The UI renders a [`View`] and sends [`Command`]s. It holds no protocol logic, so the app's behaviour is tested
//! without a window.

mod card;
mod check;
mod command;
pub mod lists;
pub mod map;
mod model;
mod problem;
mod publishing;
mod settings;
pub mod words;

pub use card::{Body, Card, WarningBody};
pub use check::{Check, Remedy};
pub use command::{Command, FileKind, Login};
pub use model::{
    Access, Credit, Download, Gps, Health, Invitation, Link, Listening, Location, Permission, Sample, Stats,
    TestNotice, Tiles, Tuning, Update, View,
};
pub use problem::Problem;
pub use publishing::{Audience, Draft, Figure, OwnNotice, Progress, Publish, Publishing, Sketch};
pub use settings::{Display, Method, Mode, Privacy, Profile, QuietHours, Server, Theme, Topic, Watched};
pub use words::{Language, Units, Words};
