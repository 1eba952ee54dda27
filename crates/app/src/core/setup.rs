//! What the app starts from.

use std::time::Duration;

use lamqtt_protocol::Filter;
use nearcast_view::map::LatLon;
use nearcast_view::{Display, Mode, Profile, Server};
use rand::Rng;
use rand::rngs::StdRng;

use crate::stored::{Settings, Vault};

/// What a driver knows at the start.
#[derive(Clone)]
pub struct Setup {
    /// Whether there is a real GPS, and a screen that turns off.
    pub is_phone: bool,
    /// In a browser, the server that the page came from.
    pub page: Option<Server>,
    /// The tiles setting to begin with, in place of OpenFreeMap.
    pub tiles: Option<String>,
    /// The device's language and country, such as `it-IT`.
    pub locale: String,
    /// The name of a track that the mock GPS has, and is to replay.
    pub track: Option<String>,
    /// The demo that the driver can run.
    pub demo: Demo,
}

impl Setup {
    pub(super) fn has_gps(&self) -> bool {
        self.is_phone || self.page.is_some()
    }
}

/// The demo's sensors.
#[derive(Clone)]
pub struct Demo {
    /// What they publish on.
    pub topics: Vec<Filter>,
    /// How often.
    pub round: Duration,
    /// Where the mock GPS begins.
    pub centre: LatLon,
    /// Start in the demo, with the sensors on this broker and not inside the app.
    pub broker: Option<String>,
}

/// The settings of a first run.
pub(super) fn first_settings(setup: &Setup, rng: &mut StdRng) -> Settings {
    let mut display = Display::default();
    if let Some(tiles) = &setup.tiles {
        display.tiles = tiles.clone();
    }
    Settings {
        mode: Mode::Welcome,
        server: Server::default(),
        profile: Profile::default(),
        display,
        town_map: None,
        random_id: format!("{:016x}", rng.next_u64()).parse().expect("hex digits are an id"),
        vault: Vault::default(),
    }
}
