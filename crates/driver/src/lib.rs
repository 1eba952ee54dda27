//! Runs Nearcast's core on Tokio, with files and a connection but no window.
//!
//! It decides nothing. It turns the core's effects into I/O and into calls to a [`Platform`], and brings back what
//! happens. A window, if there is one, sends commands to the [`App`] and draws its updates.

mod driver;
mod mock_gps;
mod platform;
mod storage;
mod tiles;

use std::path::PathBuf;
use std::sync::Arc;

use nearcast_app::Screen;
pub use nearcast_app::{Access, Alert, Background, CommandError, Permission, Sampling, Signal};
use nearcast_view::map::{Name, Shape};
use nearcast_view::{Command, Update, Words};
use tokio::sync::{mpsc, oneshot, watch};

pub use self::platform::{Platform, PlatformError, Signals};
pub use self::tiles::Tile;

/// How the app was started.
#[derive(Default)]
pub struct Launch {
    /// The folder for settings, notices and learned state.
    pub data: PathBuf,
    /// The folder for map tiles.
    pub cache: PathBuf,
    /// The address under which the shell serves [`App::tile`].
    pub tile_url: String,
    /// The tiles setting to begin with, in place of OpenFreeMap.
    pub tiles: Option<String>,
    /// The language and country, as [`system_locale`] gives them.
    pub locale: String,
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

type Answer = oneshot::Sender<Result<(), CommandError>>;

#[derive(Default)]
struct Published {
    screen: Screen,
    tiles: Option<Arc<tiles::Source>>,
}

impl App {
    /// The handle, and the app itself for the caller to spawn on Tokio. It starts as not visible.
    pub fn new(launch: Launch, platform: Box<dyn Platform>) -> (Self, impl Future<Output = ()> + Send) {
        let (commands, command_queue) = mpsc::channel(16);
        let (publisher, published) = watch::channel(Published::default());
        (Self { commands, published }, driver::run(launch, platform.into(), command_queue, publisher))
    }

    /// Carries out a command. By the time this returns, [`update`](Self::update) shows its effect.
    pub async fn dispatch(&self, command: Command) -> Result<(), CommandError> {
        let (answer, answered) = oneshot::channel();
        self.commands.send((command, answer)).await.map_err(|_| CommandError::Stopped)?;
        answered.await.unwrap_or(Err(CommandError::Stopped))
    }

    /// Waits for a state later than the revision `after`; 0 gives the present one. `None` if the app has stopped.
    ///
    /// While the app is not visible, only a command makes a new state.
    pub async fn update(&self, after: u32) -> Option<Update> {
        let mut receiver = self.published.clone();
        let published = receiver.wait_for(|published| published.screen.revision() > after).await.ok()?;
        Some(published.screen.update(after))
    }

    /// The language and units in use.
    pub fn words(&self) -> Words {
        self.published.borrow().screen.words()
    }

    /// The shapes of each of these regions. One that is no longer kept has none.
    pub fn shapes(&self, keys: &[String]) -> Vec<Vec<Shape>> {
        let screen = self.published.borrow().screen.clone();
        keys.iter().map(|key| screen.shapes(key)).collect()
    }

    /// The tile for a path that ends in `z/x/y`.
    pub async fn tile(&self, path: &str) -> Option<Tile> {
        let source = self.published.borrow().tiles.clone()?;
        source.tile(path).await
    }

    /// The names on that tile, if it is drawn from vectors.
    pub async fn names(&self, path: &str) -> Vec<Name> {
        let Some(source) = self.published.borrow().tiles.clone() else { return Vec::new() };
        source.names(path).await.unwrap_or_default()
    }
}

/// The device's language and country, such as `it-IT`.
pub fn system_locale() -> String {
    sys_locale::get_locale().unwrap_or_default()
}
