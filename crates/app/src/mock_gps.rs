//! Where positions come from when there is no real GPS.

use std::time::Instant;

use lamqtt_demo::Scene;
use lamqtt_files::{Document, Pace, Replay};
use lamqtt_protocol::Point;
use nearcast_view::Gps;

const WALKING: Pace = Pace::Speed(1.4);

pub(crate) struct MockGps {
    pub mode: Gps,
    /// The last file that was loaded, and its name.
    pub track: Option<(Replay, String)>,
    speed: f64,
    since: Instant,
    /// The loop to walk, which also gives the place to stand.
    walk: Replay,
}

impl MockGps {
    pub fn new(mode: Gps, speed: f64) -> Self {
        Self { mode, track: None, speed, since: Instant::now(), walk: Scene::bologna().walk() }
    }

    /// Switches to `mode`. Walking and standing begin at `from`.
    pub fn start(&mut self, mode: Gps, from: Point) {
        (self.mode, self.since, self.walk) = (mode, Instant::now(), Scene::around(from).walk());
    }

    /// Loads a track file and starts replaying it.
    pub fn replay(&mut self, document: Result<Document, lamqtt_files::Error>, name: String) -> Result<(), String> {
        let track = document.and_then(|document| document.track()).map_err(|error| error.to_string())?;
        (self.track, self.mode, self.since) = (Some((track.replay(WALKING), name)), Gps::Replay, Instant::now());
        Ok(())
    }

    /// The position now, unless the device's own GPS is in use.
    pub fn position(&self) -> Option<Point> {
        let seconds = self.since.elapsed().as_secs_f64() * self.speed;
        match self.mode {
            Gps::Device => None,
            Gps::Walk => Some(self.walk.at(seconds % self.walk.seconds())),
            Gps::Stand => Some(self.walk.at(0.0)),
            Gps::Replay => self.track.as_ref().map(|(replay, _)| replay.at(seconds)),
        }
    }
}
