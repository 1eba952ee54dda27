//! The demo plays in the town that the map shows, so that it has streets.

use nearcast_view::map::LatLon;
use nearcast_view::{Gps, Mode, Tiles};

use super::Core;
use crate::Effect;

impl Core {
    pub(super) fn set_tiles(&mut self, tiles: Option<Tiles>) {
        let earlier = self.demo_town();
        self.tiles = tiles;
        let Some(town) = self.demo_town().filter(|town| Some(*town) != earlier) else { return };
        // At a launch the mock has yet to start, and its first fix would place the sensors.
        self.effects.retain(|(effect, _)| !matches!(effect, Effect::Mock(..)));
        self.switch_gps(Gps::Walk, town);
        if self.session.is_some() {
            self.restart_session();
        }
    }

    /// Puts the user where the demo begins.
    pub(super) fn walk_into_demo(&mut self) {
        if let Some(town) = self.demo_town() {
            self.switch_gps(Gps::Walk, town);
        } else if self.device.gps == Gps::Walk {
            self.switch_gps(Gps::Walk, self.setup.demo.centre);
        }
    }

    /// Sensors on a broker and a replayed track have their own places.
    fn demo_town(&self) -> Option<LatLon> {
        let is_movable = self.setup.demo.broker.is_none() && self.device.gps != Gps::Replay;
        self.tiles.as_ref()?.town.filter(|_| self.settings.mode == Mode::Demo && is_movable)
    }
}
