//! Location, permissions and the screen: when to ask, and how much power to spend.

use std::time::Duration;

use lamqtt_client::Connection;
use lamqtt_client::privacy::Fix;
use lamqtt_protocol::Point;
use nearcast_view::{Access, Gps, Location, Permission};

use super::State;
use crate::{Alert, Sampling, Signal, cards, now};

const ON_SCREEN: Duration = Duration::from_secs(1);
const MOVING: Duration = Duration::from_secs(5);
const RESTING: Duration = Duration::from_secs(30);

pub(super) struct Device {
    pub visible: bool,
    pub notifications: Gate,
    location: Gate,
    location_enabled: bool,
    /// The last fix and its Unix time.
    fix: Option<(Fix, u64)>,
    sampling: Option<Sampling>,
}

/// A permission, and whether to explain it.
#[derive(Default)]
pub(super) struct Gate {
    pub access: Access,
    /// Something has come up that needs it.
    needed: bool,
    /// The user has answered our explanation, and is not shown it again in this launch.
    answered: bool,
}

impl Default for Device {
    fn default() -> Self {
        let (notifications, location) = Default::default();
        Self { visible: true, notifications, location, location_enabled: true, fix: None, sampling: None }
    }
}

impl Device {
    pub fn position(&self) -> Option<Point> {
        self.fix().map(Fix::reveal)
    }

    pub fn fix(&self) -> Option<Fix> {
        self.fix.map(|(fix, _)| fix)
    }

    /// The permission to explain now.
    pub fn asking(&self) -> Option<Permission> {
        let gates = [(Permission::Location, &self.location), (Permission::Notifications, &self.notifications)];
        gates
            .into_iter()
            .find(|(_, gate)| gate.needed && !gate.answered && gate.access == Access::Ask)
            .map(|(permission, _)| permission)
    }

    fn gate(&mut self, permission: Permission) -> &mut Gate {
        if permission == Permission::Location { &mut self.location } else { &mut self.notifications }
    }
}

impl State {
    pub(super) fn sense(&mut self, signal: Signal) {
        match signal {
            Signal::Fix { lat, lon, accuracy } if self.device.sampling.is_some() => {
                Point::new(lat, lon).into_iter().for_each(|at| self.locate(Some(Fix::new(at).with_accuracy(accuracy))))
            }
            Signal::Fix { .. } => {}
            Signal::LocationEnabled(enabled) => {
                self.device.location_enabled = enabled;
                if !enabled && self.mock.mode == Gps::Device {
                    self.locate(None);
                }
            }
            Signal::Access(permission, access) => self.device.gate(permission).access = access,
            Signal::NetworkChanged => self.session.iter().for_each(|session| session.client.reconnect()),
            Signal::Problem(problem) => self.tell(problem),
        }
    }

    pub(super) fn read_mock(&mut self) {
        if let Some(at) = self.mock.position() {
            self.locate(Some(Fix::new(at)));
        }
    }

    pub(super) fn locate(&mut self, at: Option<Fix>) {
        self.device.fix = at.map(|at| (at, now()));
        self.session.iter_mut().for_each(|session| session.locate(at));
    }

    pub(super) fn location(&self) -> Location {
        let allowed =
            self.device.location_enabled && matches!(self.device.location.access, Access::Granted | Access::Unknown);
        match self.device.fix {
            Some((at, time)) => Location::At(cards::lat_lon(at.reveal()), time),
            None if allowed => Location::Searching,
            None => Location::Off,
        }
    }

    /// Asks the platform for as many fixes as are needed now.
    pub(super) fn adjust_sampling(&mut self, at_rest: bool) {
        let (device, background) = (&mut self.device, self.settings.display.background);
        device.location.needed = self.session.is_some() && self.mock.mode == Gps::Device;
        device.notifications.needed |= background;
        let wanted =
            device.location.needed && device.location.access == Access::Granted && (device.visible || background);
        let sampling = wanted.then(|| {
            let interval = match (device.visible, at_rest) {
                (true, false) => ON_SCREEN,
                (true, true) | (false, false) => MOVING,
                (false, true) => RESTING,
            };
            Sampling { interval, resting: at_rest && !device.visible, background }
        });
        if std::mem::replace(&mut device.sampling, sampling) != sampling {
            self.platform.locate(sampling);
            // Without new fixes the old one would go on being reported, and raise notices for a place long left.
            if sampling.is_none() && self.mock.mode == Gps::Device {
                self.locate(None);
            }
        }
    }

    pub(super) fn set_visible(&mut self, visible: bool) {
        if std::mem::replace(&mut self.device.visible, visible) == visible {
            return;
        }
        if !visible {
            return self.save_history();
        }
        self.platform.refresh();
        // A phone may have frozen the app, and its connection with it. Elsewhere this only skips a back-off.
        let frozen = self.platform.is_phone() && !self.settings.display.background;
        let clients = self.session.iter().map(|session| &session.client);
        clients
            .filter(|client| frozen || matches!(client.status().connection, Connection::Down(_)))
            .for_each(|client| client.reconnect());
    }

    pub(super) fn permit(&mut self, permission: Permission, agreed: bool) {
        let gate = self.device.gate(permission);
        gate.answered = true;
        match (agreed, gate.access) {
            (false, _) => {}
            (true, Access::Ask | Access::Unknown) => self.platform.request(permission),
            (true, Access::Denied | Access::Granted) => self.platform.open_settings(permission),
        }
    }

    pub(super) fn notify(&mut self, alert: Alert) {
        self.device.notifications.needed = true;
        if self.device.notifications.access == Access::Granted {
            self.platform.notify(alert);
        }
    }
}
