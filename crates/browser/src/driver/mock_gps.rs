//! The demo's walk, and a place that was tapped.

use std::time::Duration;

use lamqtt_protocol::Time;
use nearcast_view::Gps;
use nearcast_view::map::LatLon;

use super::uptime;

pub(super) struct MockGps {
    /// A position for each second.
    walk: Vec<LatLon>,
    step: usize,
    standing: Option<LatLon>,
    /// `None` while it is off.
    due: Option<Time>,
}

impl MockGps {
    pub fn new(walk: Vec<LatLon>) -> Self {
        Self { walk, step: 0, standing: None, due: None }
    }

    pub fn start(&mut self, gps: Gps, from: LatLon) {
        self.standing = (gps != Gps::Walk || self.walk.is_empty()).then_some(from);
        self.due = (gps != Gps::Device).then(uptime);
    }

    pub fn deadline(&self) -> Option<Time> {
        self.due
    }

    pub fn poll_position(&mut self) -> Option<LatLon> {
        let now = uptime();
        self.due.filter(|due| *due <= now)?;
        self.due = Some(now + Duration::from_secs(1));
        self.step += 1;
        self.standing.or_else(|| Some(self.walk[self.step % self.walk.len()]))
    }
}
