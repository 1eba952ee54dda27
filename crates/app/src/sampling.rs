//! Decides when a phone with its screen off needs GPS.
//!
//! A rough fix from the network is enough to know the grid cell. GPS is for when a border that matters could be
//! reached before a first precise fix is in, and for where the network gives no usable fix.

use std::time::Duration;

use lamqtt_client::Core as Client;
use lamqtt_client::privacy::Fix;
use lamqtt_protocol::Time;

const ON_SCREEN: Duration = Duration::from_secs(1);
const MOVING: Duration = Duration::from_secs(5);
const WARY: Duration = Duration::from_secs(10);
const RESTING: Duration = Duration::from_secs(30);
/// In metres. A car that sets off can cross a border this near, and be gone again, between two fixes at rest.
const WARY_WITHIN: f64 = 300.0;
/// One rough fix, and then the time that GPS needs to start.
const LOOKAHEAD: Duration = Duration::from_secs(15);
/// In metres a second. A walker may break into a run.
const SLOWEST: f64 = 3.0;
/// Over a shorter time, the scatter of rough fixes would pass for speed.
const SPEED_SPAN: Duration = Duration::from_secs(30);
/// In metres. A rougher fix may lie in the wrong cell for long.
const ROUGHEST: f64 = 150.0;
/// Without a usable rough fix for this long, GPS steps in.
const ROUGH_WAIT: Duration = Duration::from_secs(15);
/// Once on, GPS stays on this long, since each start costs more than a fix.
const SHORTEST_RUN: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Sampler {
    /// The last fix that was used.
    last: Option<(Fix, Time)>,
    /// The fix from which speed is being measured.
    mark: Option<(Fix, Time)>,
    /// In metres a second, once it is known.
    speed: Option<f64>,
    /// GPS stays on until then, and until it has given a fix.
    precise_until: Option<Time>,
}

/// What the choice depends on, beside the notices.
#[derive(Clone, Copy)]
pub(crate) struct Conditions {
    pub is_visible: bool,
    /// The user allows no precise fix.
    pub is_approximate: bool,
    /// Otherwise each fix is reported in some form, and its roughness could show that no notice is near.
    pub reports_cells: bool,
}

impl Sampler {
    /// The time between fixes, and whether they must be precise.
    pub fn choose(&mut self, client: &Client, conditions: Conditions, now: Time) -> (Duration, bool) {
        let is_at_rest = client.is_at_rest(now);
        let interval = match (conditions.is_visible, is_at_rest) {
            (true, false) => ON_SCREEN,
            (true, true) | (false, false) => MOVING,
            (false, true) if self.is_parked_near_a_border(client) => WARY,
            (false, true) => RESTING,
        };
        let is_precise = match conditions {
            Conditions { is_approximate: true, .. } => false,
            Conditions { is_visible: true, .. } => true,
            Conditions { reports_cells: false, .. } => !is_at_rest,
            _ => self.needs_gps(client, is_at_rest, interval, now),
        };
        (if is_precise { interval.min(MOVING) } else { interval }, is_precise)
    }

    /// Whether a rough fix can be used. One that cannot tell the side of a border calls for a precise one.
    pub fn accepts_rough(&mut self, fix: Fix, client: &Client, now: Time) -> bool {
        let uncertainty = 2.0 * fix.accuracy();
        if fix.accuracy() <= ROUGHEST && !client.inbox().has_border_within(fix, uncertainty) {
            return true;
        }
        let is_as_before = self.last.is_some_and(|(last, _)| last.distance_from(fix) <= uncertainty);
        if is_as_before && client.is_at_rest(now) {
            self.last = self.last.map(|(last, _)| (last, now));
        } else {
            self.precise_until = Some(now + SHORTEST_RUN);
        }
        false
    }

    pub fn record(&mut self, fix: Fix, now: Time) {
        self.last = Some((fix, now));
        let (earlier, time) = *self.mark.get_or_insert((fix, now));
        if now.since(time) >= SPEED_SPAN {
            self.speed = Some(earlier.distance_from(fix) / now.since(time).as_secs_f64());
            self.mark = Some((fix, now));
        }
    }

    /// When the choice changes if no fix comes.
    pub fn deadline(&self, interval: Duration) -> Option<Time> {
        let (_, time) = self.last.filter(|_| self.precise_until.is_none())?;
        Some(time + interval + ROUGH_WAIT)
    }

    fn is_parked_near_a_border(&self, client: &Client) -> bool {
        self.last.is_some_and(|(fix, _)| client.inbox().has_border_within(fix, WARY_WITHIN))
    }

    fn needs_gps(&mut self, client: &Client, is_at_rest: bool, interval: Duration, now: Time) -> bool {
        let Some((fix, time)) = self.last else { return true };
        let is_overdue = now.since(time) >= interval + ROUGH_WAIT;
        let Some(speed) = self.speed else { return true };
        let reach = 2.0 * fix.accuracy() + (1.5 * speed).max(SLOWEST) * LOOKAHEAD.as_secs_f64();
        let is_near = !is_at_rest && client.inbox().has_border_within(fix, reach);
        if is_near || (is_overdue && self.precise_until.is_none()) {
            self.precise_until = Some(now + SHORTEST_RUN);
        }
        self.precise_until.take_if(|until| *until <= time);
        self.precise_until.is_some()
    }
}
