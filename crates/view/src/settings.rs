//! The user's choices.

use serde::{Deserialize, Serialize};

use crate::map::{LatLon, Shape};
use crate::{Figure, Language, Sketch, Units};

/// Where notices come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// Nowhere yet: the first screen shows.
    #[default]
    Welcome,
    /// Simulated sensors.
    Demo,
    /// The server in the settings.
    Server,
}

/// How to reach a deployment. The password and client key are kept apart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Server {
    /// The broker's address.
    pub broker: String,
    /// Empty for no login.
    pub username: String,
    /// The deployment's topic prefix, if any.
    pub prefix: String,
    /// Empty for the user name, or for a random id if there is no login.
    pub client_id: String,
    /// A private CA as PEM. Empty to trust the system's.
    pub ca: String,
}

/// What to hear about and how to report. The demo has a profile of its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    /// The subscriptions.
    pub topics: Vec<Topic>,
    /// Seconds between reports.
    pub interval: u32,
    /// How to hide.
    pub privacy: Privacy,
    /// Places whose notices come wherever the user is.
    #[serde(default)]
    pub places: Vec<Watched>,
}

/// A place that the user watches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Watched {
    /// What the user calls it. It stays on the device.
    pub name: String,
    /// The centre of a circle, or the corners of a polygon.
    pub points: Vec<LatLon>,
    /// The circle's radius in metres.
    pub radius: u32,
}

impl Watched {
    /// Its shape on the map. Two points are only the start of a polygon.
    pub fn shape(&self) -> Option<Shape> {
        self.sketch().shape()
    }

    /// As it was drawn.
    pub fn sketch(&self) -> Sketch {
        let figure = if self.points.len() == 1 { Figure::Circle } else { Figure::Polygon };
        Sketch { figure, points: self.points.clone(), size: self.radius }
    }
}

/// A subscription.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Topic {
    /// An MQTT filter.
    pub filter: String,
    /// Whether its notices appear without a system notification.
    pub muted: bool,
    /// Those below this priority do so in any case.
    pub least_priority: u8,
}

impl Topic {
    /// One for which every notice alerts.
    pub fn new(filter: String) -> Self {
        Self { filter, muted: false, least_priority: 1 }
    }
}

/// The privacy controls.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Privacy {
    /// Off sends the exact position.
    pub enabled: bool,
    /// How to hide when on.
    pub method: Method,
    /// For decoys: learn `digits` and `dummies`.
    pub self_tuning: bool,
    /// What self-tuning favours, from 0 (relevant notices) to 1 (privacy).
    pub gamma: f64,
    /// The fewest decoys that self-tuning may use.
    pub floor: u8,
    /// The paper's d.
    pub digits: u8,
    /// The paper's b. With none, the position is only perturbed.
    pub dummies: u8,
    /// Send the user and the decoys at once.
    pub burst: bool,
    /// What listening may cost, in kilobytes a day.
    pub budget: u32,
}

impl Privacy {
    /// A megabyte.
    pub const DEFAULT_BUDGET: u32 = 1_000;
}

/// A way to hide.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// Report nothing, and subscribe to a grid cell.
    Listen,
    /// Report a grid cell.
    Area,
    /// Report the user among decoys.
    Decoys,
}

/// Choices about this device.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Display {
    /// The address of a TileJSON or a PMTiles file, one with `{z}`, `{x}` and `{y}`, the path of a PMTiles file, or nothing.
    pub tiles: String,
    /// The colours.
    pub theme: Theme,
    /// Whether to go on with the screen off.
    pub background: bool,
    /// In place of the device's.
    pub language: Option<Language>,
    /// In place of those of the device's country.
    pub units: Option<Units>,
    /// When only urgent notices alert.
    pub quiet_hours: Option<QuietHours>,
}

/// A part of each day, in minutes after the local midnight. It may span that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the names say it")]
pub struct QuietHours {
    pub from: u16,
    pub to: u16,
}

/// The colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the names say it")]
pub enum Theme {
    System,
    Light,
    Dark,
}

impl Display {
    /// OpenFreeMap's TileJSON.
    pub const DEFAULT_TILES: &str = "https://tiles.openfreemap.org/planet";
}

impl Default for Display {
    fn default() -> Self {
        Self {
            tiles: Self::DEFAULT_TILES.into(),
            theme: Theme::System,
            background: false,
            language: None,
            units: None,
            quiet_hours: None,
        }
    }
}

impl Default for Profile {
    fn default() -> Self {
        let privacy = Privacy {
            enabled: true,
            method: Method::Listen,
            self_tuning: true,
            gamma: 0.6,
            floor: 1,
            digits: 2,
            dummies: 3,
            burst: true,
            budget: Privacy::DEFAULT_BUDGET,
        };
        Self { topics: Vec::new(), interval: 10, privacy, places: Vec::new() }
    }
}
