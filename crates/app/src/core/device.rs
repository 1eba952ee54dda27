//! News from the operating system: position, permissions, notifications and the screen.

use std::collections::BTreeMap;

use lamqtt_client::privacy::Fix;
use lamqtt_protocol::{Point, Time};
use nearcast_view::map::LatLon;
use nearcast_view::{Access, Card, Gps, Location, Permission};

use super::{Core, Setup};
use crate::notifier::notification_id;
use crate::{Effect, Signal, cards, screen, warnings};

/// The app explains a permission when it first needs it, in this order.
const EXPLAINED: [Permission; 5] = [
    Permission::LocalNetwork,
    Permission::Location,
    Permission::Notifications,
    Permission::BackgroundLocation,
    Permission::Battery,
];

pub(super) struct Device {
    pub is_visible: bool,
    pub gps: Gps,
    /// The name of the track that the mock GPS can replay.
    pub track: Option<String>,
    pub is_location_enabled: bool,
    pub is_approximate: bool,
    pub last_fix: Option<LastFix>,
    /// The notification that was tapped. That may be what started the app.
    pub opened: Option<u32>,
    permissions: BTreeMap<Permission, PermissionState>,
}

/// The last fix.
#[derive(Clone, Copy)]
pub(super) struct LastFix {
    pub fix: Fix,
    /// For the map.
    pub position: LatLon,
    pub time: Time,
}

/// A permission, and whether to explain it.
#[derive(Clone, Copy, Default)]
struct PermissionState {
    access: Access,
    /// Something has come up that needs it.
    is_needed: bool,
    /// The user has answered our explanation, and is not shown it again in this launch.
    is_answered: bool,
}

impl Device {
    pub fn new(setup: &Setup) -> Self {
        let gps = match setup {
            Setup { track: Some(_), .. } => Gps::Replay,
            Setup { is_phone: true, .. } => Gps::Device,
            Setup { page: Some(_), .. } if setup.demo.broker.is_none() => Gps::Device,
            _ => Gps::Walk,
        };
        Self {
            is_visible: false,
            gps,
            track: setup.track.clone(),
            is_location_enabled: true,
            is_approximate: false,
            last_fix: None,
            opened: None,
            permissions: BTreeMap::new(),
        }
    }

    pub fn access(&self, permission: Permission) -> Access {
        self.permission_state(permission).access
    }

    pub fn need(&mut self, permission: Permission) {
        self.set_needed(permission, true);
    }

    pub fn set_needed(&mut self, permission: Permission, is_needed: bool) {
        self.permissions.entry(permission).or_default().is_needed = is_needed;
    }

    /// The permission to explain now.
    pub fn asking(&self) -> Option<Permission> {
        EXPLAINED.into_iter().find(|permission| {
            let permission_state = self.permission_state(*permission);
            permission_state.is_needed && !permission_state.is_answered && permission_state.access == Access::Ask
        })
    }

    pub fn location(&self) -> Location {
        let is_allowed = matches!(self.access(Permission::Location), Access::Granted | Access::Unknown);
        match self.last_fix {
            Some(last_fix) => Location::At(last_fix.position, cards::seconds(last_fix.time)),
            None if self.gps != Gps::Device || (is_allowed && self.is_location_enabled) => Location::Searching,
            None => Location::Off,
        }
    }

    fn permission_state(&self, permission: Permission) -> PermissionState {
        self.permissions.get(&permission).copied().unwrap_or_default()
    }
}

impl Core {
    pub(super) fn handle_signal(&mut self, signal: Signal) {
        match signal {
            Signal::Fix { lat, lon, accuracy } => self.handle_device_fix(LatLon { lat, lon }, accuracy),
            Signal::LocationEnabled(is_enabled) => self.set_location_enabled(is_enabled),
            Signal::Approximate(is_approximate) => self.device.is_approximate = is_approximate,
            Signal::Access(permission, access) => self.set_access(permission, access),
            Signal::NetworkChanged => self.handle_network_change(),
            Signal::Shown(serial) => self.handle_shown(serial),
            Signal::NotShown(serial) => self.handle_not_shown(serial),
            Signal::Opened(id) => self.device.opened = Some(id),
            Signal::Wake => self.handle_wake(),
            Signal::Running(background) => self.power.running = Some(background),
            Signal::Problem(problem) => self.show_message(problem),
        }
    }

    pub(super) fn handle_mock_fix(&mut self, position: LatLon) {
        if !self.uses_real_gps() {
            self.locate(self.last_fix(position, 0.0));
        }
    }

    /// The position is lost in between, so that the jump does not pass for a way that the user went.
    pub(super) fn switch_gps(&mut self, gps: Gps, from: LatLon) {
        self.device.gps = gps;
        self.locate(None);
        self.emit(Effect::Mock(gps, from));
    }

    pub(super) fn locate(&mut self, last_fix: Option<LastFix>) {
        self.device.last_fix = last_fix;
        self.pass_on_fix();
    }

    pub(super) fn set_visible(&mut self, is_visible: bool) {
        let was_visible = std::mem::replace(&mut self.device.is_visible, is_visible);
        if was_visible || !is_visible {
            return;
        }
        // The user may have been to the system's settings, and the connection may have died meanwhile.
        self.emit(Effect::Refresh);
        self.emit(Effect::Probe);
    }

    pub(super) fn permit(&mut self, permission: Permission, is_agreed: bool) {
        let permission_state = self.device.permissions.entry(permission).or_default();
        permission_state.is_answered = true;
        let is_switched_off = permission == Permission::Location && !self.device.is_location_enabled;
        match permission_state.access {
            _ if !is_agreed => {}
            Access::Ask | Access::Unknown => self.emit(Effect::Request(permission)),
            // A page cannot open the browser's settings.
            _ if self.setup.page.is_some() => self.show_message(self.words().say("browser-settings").into()),
            Access::Granted if is_switched_off => self.emit(Effect::OpenSettings(None)),
            Access::Denied | Access::Granted => self.emit(Effect::OpenSettings(Some(permission))),
        }
    }

    fn handle_device_fix(&mut self, position: LatLon, accuracy: f64) {
        let Some(last_fix) = self.last_fix(position, accuracy) else { return };
        if self.accepts_fix(last_fix.fix) {
            self.locate(Some(last_fix));
        }
    }

    fn last_fix(&self, position: LatLon, accuracy: f64) -> Option<LastFix> {
        let point = Point::new(position.lat, position.lon).ok()?;
        Some(LastFix { fix: Fix::new(point).with_accuracy(accuracy), position, time: self.now })
    }

    fn set_location_enabled(&mut self, is_enabled: bool) {
        self.device.is_location_enabled = is_enabled;
        if !is_enabled && self.uses_real_gps() {
            self.locate(None);
        }
    }

    fn set_access(&mut self, permission: Permission, access: Access) {
        let before = std::mem::replace(&mut self.device.permissions.entry(permission).or_default().access, access);
        if before == access {
            return;
        }
        tracing::debug!(?permission, ?access, "a permission has changed");
        if permission == Permission::LocalNetwork && before != Access::Unknown {
            self.emit(Effect::Probe);
        }
    }

    fn handle_shown(&mut self, serial: u64) {
        self.handle_test_outcome(serial, nearcast_view::TestNotice::Shown);
        if let Some(session) = &mut self.session {
            session.client.inbox_mut().mark_shown(serial, self.now);
        }
    }

    fn handle_not_shown(&mut self, serial: u64) {
        self.handle_test_outcome(serial, nearcast_view::TestNotice::NotShown);
        if let Some(session) = &mut self.session {
            session.notifier.handle_failure(serial, self.now);
        }
        // A permission may have been taken away.
        self.emit(Effect::Refresh);
    }

    pub(super) fn opened_notice(&self) -> Option<Card> {
        let id = self.device.opened?;
        let mut history = self.session.as_ref()?.client.inbox().history();
        let alert = history.find(|alert| notification_id(&alert.key) == id)?;
        (!warnings::is_outage(&alert.version.notice)).then(|| screen::history_card(alert, &self.languages()))
    }
}
