//! Where positions come from when there is no real GPS.

use std::path::Path;

use lamqtt_demo::Scene;
use lamqtt_files::{Document, Pace, Replay};
use lamqtt_protocol::Point;
use nearcast_view::Gps;
use nearcast_view::map::LatLon;
use tokio::time::Instant;

const WALKING: Pace = Pace::Speed(1.4);

pub(crate) struct MockGps {
    mode: Gps,
    /// The last file that was loaded.
    track: Option<Replay>,
    speed: f64,
    since: Instant,
    /// The loop to walk, which also gives the place to stand.
    walk: Replay,
}

impl MockGps {
    pub fn new(speed: f64) -> Self {
        Self { mode: Gps::Device, track: None, speed, since: Instant::now(), walk: Scene::bologna().walk() }
    }

    /// Switches to `mode`. Walking and standing begin at `from`.
    pub fn start(&mut self, mode: Gps, from: LatLon) {
        self.mode = mode;
        self.since = Instant::now();
        self.walk = Scene::around(Point::wrapping(from.lat, from.lon)).walk();
    }

    pub fn load_track(&mut self, path: &Path) -> Result<(), lamqtt_files::Error> {
        self.track = Some(Document::open(path)?.track()?.replay(WALKING));
        Ok(())
    }

    pub fn is_on(&self) -> bool {
        self.mode != Gps::Device
    }

    /// The position now, if the mock is on.
    pub fn position(&self) -> Option<LatLon> {
        let seconds = self.since.elapsed().as_secs_f64() * self.speed;
        let point = match self.mode {
            Gps::Device => return None,
            Gps::Walk => self.walk.at(seconds % self.walk.seconds()),
            Gps::Stand => self.walk.at(0.0),
            Gps::Replay => self.track.as_ref()?.at(seconds),
        };
        Some(LatLon { lat: point.lat(), lon: point.lon() })
    }
}
