//! Nearcast's behaviour, apart from any window or operating system.
//!
//! The shell gives an [`App`] a [`Platform`] and passes on the UI's commands. Every decision is made here: when
//! to ask for a permission, how often to locate, and whether a notice buzzes.

#![allow(clippy::disallowed_methods, reason = "the app runs on the real clock")]

mod alerts;
mod app;
mod cards;
mod history;
mod mock_gps;
mod platform;
mod profile;
mod stats;
mod storage;
mod tiles;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use lamqtt_protocol::Region;
use nearcast_view::map::Shape;
pub use nearcast_view::{Access, Permission};
use nearcast_view::{Card, Command, Update, View};
use tokio::sync::{mpsc, oneshot, watch};

pub use self::platform::{Alert, Platform, Sampling, Signal, Signals};
pub use self::tiles::Tile;

/// How the app was started.
#[derive(Default)]
pub struct Launch {
    /// The folder for settings, history and learned state.
    pub data: PathBuf,
    /// The folder for map tiles.
    pub cache: PathBuf,
    /// The address under which the shell serves [`App::tile`].
    pub tile_url: String,
    /// The tiles setting to begin with, in place of OpenStreetMap.
    pub tiles: Option<String>,
    /// Start in the demo, with its sensors on this broker.
    pub demo_broker: Option<String>,
    /// Replay this track file.
    pub track: Option<PathBuf>,
    /// How many times faster the mock GPS goes.
    pub speed: Option<f64>,
}

/// The handle to a running app. Clones share it, and it stops with the last of them.
#[derive(Clone)]
pub struct App {
    commands: mpsc::Sender<(Command, Answer)>,
    published: watch::Receiver<Published>,
}

type Answer = oneshot::Sender<Result<(), String>>;

/// The latest state. Each list comes with the revision at which it last changed.
#[derive(Default)]
struct Published {
    revision: u32,
    view: Arc<View>,
    notices: (u32, Arc<Vec<Card>>),
    history: (u32, Arc<Vec<Card>>),
    regions: HashMap<String, Region>,
    tiles: Option<Arc<tiles::Source>>,
}

impl App {
    /// The handle, and the app itself for the caller to spawn on Tokio.
    pub fn new(launch: Launch, platform: Box<dyn Platform>) -> (Self, impl Future<Output = ()> + Send) {
        let ((commands, queue), (publisher, published)) = (mpsc::channel(16), watch::channel(Published::default()));
        (Self { commands, published }, app::run(launch, platform, queue, publisher))
    }

    /// Carries out a command. By the time this returns, [`update`](Self::update) shows its effect.
    pub async fn dispatch(&self, command: Command) -> Result<(), String> {
        let (answer, answered) = oneshot::channel();
        let _ = self.commands.send((command, answer)).await;
        answered.await.unwrap_or_else(|_| Err("Nearcast has stopped. Please start it again.".into()))
    }

    /// Waits for a state later than the revision `after`; 0 gives the present one. `None` if the app has stopped.
    pub async fn update(&self, after: u32) -> Option<Update> {
        let mut receiver = self.published.clone();
        let state = receiver.wait_for(|state| state.revision > after).await.ok()?;
        let newer =
            |(revision, cards): &(u32, Arc<Vec<Card>>)| (after == 0 || *revision > after).then(|| cards.clone());
        Some(Update {
            revision: state.revision,
            view: state.view.clone(),
            notices: newer(&state.notices),
            history: newer(&state.history),
        })
    }

    /// The shapes of each of these regions. One that is no longer kept has none.
    pub fn shapes(&self, keys: &[String]) -> Vec<Vec<Shape>> {
        let regions: Vec<_> = keys.iter().map(|key| self.published.borrow().regions.get(key).cloned()).collect();
        regions.iter().map(|region| region.as_ref().map(cards::shapes).unwrap_or_default()).collect()
    }

    /// The tile for a path that ends in `z/x/y`.
    pub async fn tile(&self, path: &str) -> Option<Tile> {
        let source = self.published.borrow().tiles.clone()?;
        source.tile(path).await
    }
}

/// Unix seconds.
fn now() -> u64 {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

/// A library's message as a sentence for the screen.
fn sentence(error: impl ToString) -> String {
    let text = error.to_string();
    let mut characters = text.trim_end_matches('.').chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).chain(['.']).collect()
}
