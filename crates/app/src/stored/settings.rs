//! `settings.json`.

use lamqtt_client::{Envelope, EnvelopeError};
use lamqtt_protocol::Id;
use nearcast_view as view;
use nearcast_view::map::LatLon;
use serde::{Deserialize, Serialize};

use super::display::Display;
use crate::{Step, Store};

const FORMAT: u32 = 2;

/// What the user has asked for.
#[derive(Clone, PartialEq)]
pub(crate) struct Settings {
    pub mode: view::Mode,
    pub server: view::Server,
    pub profile: view::Profile,
    pub display: view::Display,
    /// The address of a map that is yet to be downloaded.
    pub town_map: Option<String>,
    /// The client id where there is no login.
    pub random_id: Id,
    pub vault: Vault,
}

/// Where the secrets are.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vault {
    place: Place,
    pub slot: u32,
    /// Whether the keychain may have an entry of ours, in use or not.
    pub has_used_keychain: bool,
}

impl Settings {
    pub fn read(bytes: &[u8]) -> Result<Self, EnvelopeError> {
        let envelope = Envelope::open(bytes)?;
        match envelope.version() {
            // Format 1 named the place alone.
            1 => Ok(envelope.data::<File<Place>>()?.into_settings(Vault::in_first_slot)),
            FORMAT => Ok(envelope.data::<File<Vault>>()?.into_settings(|vault| vault)),
            other => Err(EnvelopeError::UnknownFormat(other)),
        }
    }

    pub fn write(&self) -> Step {
        let Self { mode, server, profile, display, town_map, random_id, vault } = self.clone();
        let view::Server { broker, username, prefix, client_id, ca } = server;
        let file = File {
            mode: match mode {
                view::Mode::Welcome => Mode::Welcome,
                view::Mode::Demo => Mode::Demo,
                view::Mode::Server => Mode::Server,
            },
            server: Server { broker, username, prefix, client_id, ca },
            profile: Profile::from_view(profile),
            display: Display::from_view(display),
            town_map,
            random_id,
            vault,
        };
        super::write(Store::Settings, FORMAT, &file)
    }
}

impl Vault {
    pub fn store(self) -> Option<Store> {
        match self.place {
            Place::Empty => None,
            Place::System => Some(Store::Keychain),
            Place::File => Some(Store::Secrets),
        }
    }

    /// The vault for the next secrets, which go to `store`.
    pub fn next(self, store: Option<Store>) -> Self {
        let place = match store {
            None => Place::Empty,
            Some(Store::Keychain) => Place::System,
            Some(_) => Place::File,
        };
        Self {
            place,
            slot: self.slot.wrapping_add(1),
            has_used_keychain: self.has_used_keychain || place == Place::System,
        }
    }

    fn in_first_slot(place: Place) -> Self {
        Self { place, slot: 0, has_used_keychain: place == Place::System }
    }
}

#[derive(Serialize, Deserialize)]
struct File<V> {
    mode: Mode,
    server: Server,
    profile: Profile,
    display: Display,
    #[serde(skip_serializing_if = "Option::is_none")]
    town_map: Option<String>,
    random_id: Id,
    vault: V,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Place {
    #[default]
    Empty,
    System,
    File,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mode {
    Welcome,
    Demo,
    Server,
}

#[derive(Serialize, Deserialize)]
struct Server {
    broker: String,
    username: String,
    prefix: String,
    client_id: String,
    ca: String,
}

#[derive(Serialize, Deserialize)]
struct Profile {
    topics: Vec<Topic>,
    interval: u32,
    privacy: Privacy,
    #[serde(default)]
    places: Vec<Watched>,
}

#[derive(Serialize, Deserialize)]
struct Topic {
    filter: String,
    muted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_priority: Option<u8>,
}

#[derive(Serialize, Deserialize)]
struct Watched {
    name: String,
    points: Vec<Position>,
    radius: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Position {
    pub lat: f64,
    pub lon: f64,
}

#[derive(Serialize, Deserialize)]
struct Privacy {
    enabled: bool,
    method: Method,
    self_tuning: bool,
    gamma: f64,
    floor: u8,
    digits: u8,
    dummies: u8,
    burst: bool,
    #[serde(default = "default_budget")]
    budget: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Method {
    Listen,
    Area,
    Decoys,
}

fn default_budget() -> u32 {
    view::Privacy::DEFAULT_BUDGET
}

impl<V> File<V> {
    fn into_settings(self, vault: impl FnOnce(V) -> Vault) -> Settings {
        let Server { broker, username, prefix, client_id, ca } = self.server;
        Settings {
            mode: match self.mode {
                Mode::Welcome => view::Mode::Welcome,
                Mode::Demo => view::Mode::Demo,
                Mode::Server => view::Mode::Server,
            },
            server: view::Server { broker, username, prefix, client_id, ca },
            profile: self.profile.into_view(),
            display: self.display.into_view(),
            town_map: self.town_map,
            random_id: self.random_id,
            vault: vault(self.vault),
        }
    }
}

impl Profile {
    fn from_view(profile: view::Profile) -> Self {
        let view::Privacy { enabled, method, self_tuning, gamma, floor, digits, dummies, burst, budget } =
            profile.privacy;
        let method = match method {
            view::Method::Listen => Method::Listen,
            view::Method::Area => Method::Area,
            view::Method::Decoys => Method::Decoys,
        };
        let place = |view::Watched { name, points, radius }| {
            let points = points.into_iter().map(|LatLon { lat, lon }| Position { lat, lon }).collect();
            Watched { name, points, radius }
        };
        Self {
            topics: profile.topics.into_iter().map(Topic::from_view).collect(),
            interval: profile.interval,
            privacy: Privacy { enabled, method, self_tuning, gamma, floor, digits, dummies, burst, budget },
            places: profile.places.into_iter().map(place).collect(),
        }
    }

    fn into_view(self) -> view::Profile {
        let Privacy { enabled, method, self_tuning, gamma, floor, digits, dummies, burst, budget } = self.privacy;
        let method = match method {
            Method::Listen => view::Method::Listen,
            Method::Area => view::Method::Area,
            Method::Decoys => view::Method::Decoys,
        };
        let place = |Watched { name, points, radius }| {
            let points = points.into_iter().map(|Position { lat, lon }| LatLon { lat, lon }).collect();
            view::Watched { name, points, radius }
        };
        view::Profile {
            topics: self.topics.into_iter().map(Topic::into_view).collect(),
            interval: self.interval,
            privacy: view::Privacy { enabled, method, self_tuning, gamma, floor, digits, dummies, burst, budget },
            places: self.places.into_iter().map(place).collect(),
        }
    }
}

impl Topic {
    fn from_view(view::Topic { filter, muted, least_priority }: view::Topic) -> Self {
        Self { filter, muted, least_priority: (least_priority > 1).then_some(least_priority) }
    }

    fn into_view(self) -> view::Topic {
        view::Topic { filter: self.filter, muted: self.muted, least_priority: self.least_priority.unwrap_or(1) }
    }
}
