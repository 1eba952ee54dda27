//! What a phone spends to keep alerting with its screen off: fixes, a service, alarms and wake locks.

use std::time::Duration;

use lamqtt_client::privacy::Fix;
use lamqtt_client::{Connection, Input};
use lamqtt_protocol::Time;
use nearcast_view::{Access, Mode, Permission};

use super::Core;
use super::loading::Loading;
use crate::sampling::{Conditions, Sampler};
use crate::{Background, Effect, Sampling, profile};

/// Timers stop while a phone sleeps, so an alarm keeps the connection alive. Mobile networks commonly drop one
/// after 5 idle minutes.
const PING_ALARM: Duration = Duration::from_secs(240);
/// With no connection, the alarm comes after as long as the outage has lasted, from this up to the ping's.
const SHORTEST_RETRY_ALARM: Duration = Duration::from_secs(15);
/// For a probe, and a new connection if it fails.
const AWAKE_TO_CONNECT: Duration = Duration::from_secs(20);
/// To store a notice and show it.
const AWAKE_TO_ALERT: Duration = Duration::from_secs(3);
/// Android may hold an alarm back for a quarter of an hour. Longer than this, and the app was not running.
const LONGEST_SLEEP: Duration = Duration::from_secs(20 * 60);
/// How often the time that the app last ran is stored.
const LIVENESS_INTERVAL: Duration = Duration::from_secs(200);

#[derive(Default)]
pub(super) struct Power {
    sampler: Sampler,
    sampling: Option<Sampling>,
    /// What the platform was last asked for.
    pub wanted: Option<Background>,
    /// What it last said that it does.
    pub running: Option<Background>,
    /// Whether it was asked for `Off` in this launch.
    was_off: bool,
    alarm_at: Option<Time>,
    awake_until: Time,
    down_since: Option<Time>,
}

impl Core {
    /// Asks the platform for as many fixes as are needed now.
    pub(super) fn adjust_sampling(&mut self) {
        let is_needed = self.session.is_some() && self.uses_real_gps();
        self.device.set_needed(Permission::Location, is_needed);
        // A hidden page gets no fixes, but goes on alerting for the place where it was last.
        let background = self.settings.display.background || self.setup.page.is_some();
        let is_allowed = self.device.access(Permission::Location) == Access::Granted;
        let is_wanted = is_needed && is_allowed && (self.device.is_visible || background);
        let conditions = self.conditions();
        let sampling = self.session.as_ref().filter(|_| is_wanted).map(|session| {
            let (interval, precise) = self.power.sampler.choose(&session.client, conditions, self.now);
            Sampling { interval, precise, background }
        });
        if std::mem::replace(&mut self.power.sampling, sampling) == sampling {
            return;
        }
        tracing::debug!(?sampling, "asking for other fixes");
        self.emit(Effect::Locate(sampling));
        // Without new fixes the old one would go on being reported, and raise notices for a place long left.
        if sampling.is_none() && self.uses_real_gps() {
            self.power.sampler = Sampler::default();
            self.locate(None);
        }
    }

    pub(super) fn sampling_deadline(&self) -> Option<Time> {
        let sampling = self.power.sampling.filter(|sampling| !sampling.precise && self.saves_gps())?;
        self.power.sampler.deadline(sampling.interval).filter(|deadline| *deadline > self.now)
    }

    pub(super) fn accepts_fix(&mut self, fix: Fix) -> bool {
        let saves_gps = self.saves_gps();
        let (Some(sampling), Some(session)) = (self.power.sampling, &self.session) else { return false };
        let sampler = &mut self.power.sampler;
        if saves_gps && !sampling.precise && !sampler.accepts_rough(fix, &session.client, self.now) {
            return false;
        }
        sampler.record(fix, self.now);
        true
    }

    pub(super) fn adjust_background(&mut self) {
        let is_on = self.is_to_keep_running();
        let access = self.device.access(Permission::Location);
        let wanted = match access {
            _ if !is_on => Background::Off,
            Access::Unknown => return,
            Access::Granted if self.uses_real_gps() => Background::WithLocation,
            _ => Background::WithoutLocation,
        };
        if is_on {
            self.device.need(Permission::Notifications);
        }
        let earlier = self.power.wanted.replace(wanted);
        if earlier == Some(wanted) {
            return;
        }
        // These two are explained in the launch in which alerts are switched on. After that, the checks offer them.
        self.power.was_off |= earlier == Some(Background::Off);
        self.device
            .set_needed(Permission::BackgroundLocation, self.power.was_off && wanted == Background::WithLocation);
        self.device.set_needed(Permission::Battery, self.power.was_off && is_on);
        tracing::debug!(?wanted, "asking how to go on with the screen off");
        self.emit(Effect::KeepRunning(wanted));
    }

    /// An alarm is only ever brought forward, so that no other event can put off a ping.
    pub(super) fn adjust_alarm(&mut self) {
        let is_online = self.session.as_ref().is_some_and(|session| *session.client.connection() == Connection::Online);
        self.power.down_since = if is_online { None } else { self.power.down_since.or(Some(self.now)) };
        if !self.is_to_keep_running() {
            if self.power.alarm_at.take().is_some() {
                self.emit(Effect::WakeAfter(None));
            }
            return;
        }
        let outage = self.power.down_since.map(|since| self.now.since(since));
        let for_link = self.now + outage.map_or(PING_ALARM, |outage| outage.clamp(SHORTEST_RETRY_ALARM, PING_ALARM));
        let wanted = self.alert_deadline().map_or(for_link, |deadline| deadline.min(for_link));
        if self.power.alarm_at.is_some_and(|set| set <= wanted && self.now.since(set) < LONGEST_SLEEP) {
            return;
        }
        self.power.alarm_at = Some(wanted);
        self.emit(Effect::WakeAfter(Some(wanted.since(self.now))));
    }

    pub(super) fn handle_wake(&mut self) {
        self.power.alarm_at = None;
        self.stay_awake(AWAKE_TO_CONNECT);
        self.emit(Effect::Probe);
        self.handle_timeout();
    }

    pub(super) fn handle_network_change(&mut self) {
        self.power.down_since = None;
        self.stay_awake(AWAKE_TO_CONNECT);
        self.emit(Effect::Reconnect);
    }

    pub(super) fn stay_awake_for(&mut self, input: &Input) {
        match input {
            Input::Connected | Input::Reply(_) => self.stay_awake(AWAKE_TO_ALERT),
            // The first attempts come at once, and later ones with the alarm.
            Input::Disconnected(_) if self.power.down_since.is_none() => self.stay_awake(AWAKE_TO_CONNECT),
            _ => {}
        }
    }

    /// Notes that the app is running, and whether it has not been for long.
    pub(super) fn record_liveness(&mut self) {
        if self.loading != Loading::Done {
            return;
        }
        if let Some(alive_at) = self.liveness.alive_at.filter(|alive_at| self.now.since(*alive_at) > LONGEST_SLEEP) {
            tracing::warn!(seconds = self.now.since(alive_at).as_secs(), "the app did not run although it was to");
            self.liveness.last_silence = Some((alive_at, self.now));
        }
        let is_on = self.setup.is_phone && self.settings.display.background && self.settings.mode == Mode::Server;
        self.liveness.alive_at = is_on.then_some(self.now);
    }

    pub(super) fn is_liveness_due(&self) -> bool {
        let liveness = self.liveness;
        let stored = self.records.stored_liveness;
        let has_aged = match (liveness.alive_at, stored.alive_at) {
            (Some(alive_at), Some(stored)) => alive_at.since(stored) >= LIVENESS_INTERVAL,
            (alive_at, stored) => alive_at != stored,
        };
        has_aged || liveness.clock != stored.clock || liveness.last_silence != stored.last_silence
    }

    fn is_to_keep_running(&self) -> bool {
        self.setup.is_phone && self.settings.display.background && self.session.is_some()
    }

    fn stay_awake(&mut self, span: Duration) {
        // A burst of messages needs one lock, and not one each.
        if self.is_to_keep_running() && !self.device.is_visible && self.power.awake_until.since(self.now) < span / 2 {
            self.power.awake_until = self.now + span;
            self.emit(Effect::StayAwake(span));
        }
    }

    fn conditions(&self) -> Conditions {
        Conditions {
            is_visible: self.device.is_visible,
            is_approximate: self.device.is_approximate,
            reports_cells: profile::reports_cells(self.profile()),
        }
    }

    /// Whether GPS is used only near borders.
    fn saves_gps(&self) -> bool {
        let Conditions { is_visible, is_approximate, reports_cells } = self.conditions();
        reports_cells && !is_visible && !is_approximate
    }
}
