//! Judges a history from what could be seen beside the phone. It shares no code with the inbox.
//!
//! A process that dies in the middle of a step may or may not have stored it. So for each version there is what the
//! app *must* hold, from which follows what it owes the user, and what it *may* hold, and so may show.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use lamqtt_protocol::{Cell, Name, Notification, Outline, Point, Time, Trigger, Version};
use nearcast_app::Alert;

use crate::common::{Fact, World};
use crate::history::Mode;

/// What the manual promises.
const LAUNCH_WAIT: Duration = Duration::from_secs(3);
const LONGEST_RETRY: Duration = Duration::from_secs(120);
const LONGEST_LEG: Duration = Duration::from_secs(90);
const SAME_NEWS: Duration = Duration::from_secs(600);
const STALE_AFTER: Duration = Duration::from_secs(3600);
/// The wire rounds `expires` up to seconds, and the app does not correct an end by less than two.
const ROUNDING: Duration = Duration::from_secs(3);

#[derive(Debug, Default)]
pub struct Tally {
    pub histories: u64,
    pub versions_heard: u64,
    pub shown: u64,
    pub quiet: u64,
    pub shown_late: u64,
    pub owed_after_a_relaunch: u64,
    pub owed_for_a_crossing: u64,
    pub deaths_mid_step: u64,
    /// The platform had shown it without the app learning so, and had it no longer when asked again.
    pub repeats_never_confirmed: u64,
}

struct Known {
    version: Arc<Version>,
    heard_at: Time,
    /// A message that spent this long on the way makes the notice seem to live that much longer.
    transit: Duration,
    must_hold: bool,
    may_hold: bool,
    may_show: bool,
    /// Its successor or its end has been heard.
    is_over: bool,
    hearings: u32,
    has_applied: bool,
    owed_since: Option<Time>,
    is_shown: bool,
    is_unconfirmed: bool,
}

#[derive(Default)]
struct Oracle {
    is_listening: bool,
    has_small_cells: bool,
    /// By the number that is their content.
    known: BTreeMap<usize, Known>,
    /// The fixes of this launch.
    fixes: Vec<(Time, Point)>,
    /// What has happened since the app last settled.
    step: Vec<Fact>,
    launched_at: Time,
    is_muted: bool,
    is_forbidden: bool,
    /// Until then an alert may be late.
    excused_until: Time,
    last_shown: BTreeMap<u32, Time>,
    /// Whether this launch is a listener's that has yet to hear the backend's time.
    lacks_time: bool,
    /// The numbers of the versions that the backend no longer has, if the phone listens.
    superseded: BTreeSet<usize>,
    /// The smallest cell around the last fix of any launch.
    cell: Option<Cell>,
}

/// The promise that a history breaks.
pub struct Violation(pub String);

pub fn check(mut world: World, mode: Mode, tally: &mut Tally) -> Result<(), Violation> {
    tally.histories += 1;
    if mode.is_listening() && !world.network.sent.is_empty() {
        return Err(Violation("a listener made a request".into()));
    }
    let has_small_cells = mode == Mode::ListeningToSmallCells;
    let mut oracle = Oracle { is_listening: mode.is_listening(), has_small_cells, ..Oracle::default() };
    for (now, fact) in &world.journal {
        oracle
            .observe(fact, *now, tally)
            .map_err(|Violation(fault)| Violation(format!("at {}, {fault}", now.millis() / 1000 % 100_000)))?;
    }
    tally.versions_heard += oracle.known.len() as u64;
    oracle.check_the_end(&mut world)
}

impl Oracle {
    fn observe(&mut self, fact: &Fact, now: Time, tally: &mut Tally) -> Result<(), Violation> {
        match fact {
            Fact::Launched => {
                self.launched_at = now;
                self.lacks_time = self.is_listening;
                self.excused_until = now + LAUNCH_WAIT;
            }
            Fact::Killed => {
                tally.deaths_mid_step += u64::from(!self.step.is_empty());
                self.step.clear();
                self.fixes.clear();
            }
            Fact::Rebooted => {}
            Fact::HeardClock => self.lacks_time = false,
            Fact::Superseded(version) if version.notice.topic.as_str() == "t" => {
                self.superseded.insert(number(version));
                self.release(|known| number(known) == number(version));
            }
            Fact::Superseded(_) => {}
            Fact::Muted(is_muted) => self.is_muted = *is_muted,
            Fact::Permitted(is_permitted) => self.is_forbidden = !is_permitted,
            Fact::PlatformFailed => self.excused_until = now + LONGEST_RETRY,
            Fact::Fix(point) => self.observe_fix(*point, now),
            Fact::Heard(notification) => self.observe_news(notification, now),
            Fact::Shown(alert) => self.observe_alert(alert, now, tally)?,
            Fact::Settled => return self.settle(now, tally),
        }
        if self.is_muted || self.is_forbidden {
            for known in self.known.values_mut() {
                known.owed_since = None;
            }
        }
        if matches!(fact, Fact::Fix(_) | Fact::Heard(_) | Fact::Shown(_) | Fact::PlatformFailed) {
            self.step.push(fact.clone());
        }
        Ok(())
    }

    /// The app need no longer hold these.
    fn release(&mut self, is_released: impl Fn(&Version) -> bool) {
        for known in self.known.values_mut().filter(|known| is_released(&known.version)) {
            known.must_hold = false;
            known.owed_since = None;
        }
    }

    fn observe_fix(&mut self, point: Point, now: Time) {
        let cell = Cell::at(point, Cell::FINEST);
        if self.cell.replace(cell) != Some(cell) && self.has_small_cells {
            self.release(|_| true);
        }
        self.fixes.push((now, point));
        let last_leg = &self.fixes[self.fixes.len().saturating_sub(2)..];
        for known in self.known.values_mut() {
            let may_be_live = known.version.expires.is_none_or(|expires| now < expires + known.transit + ROUNDING);
            let applies = applies(&known.version, point) || crosses(&known.version, last_leg);
            known.may_show |= known.may_hold && may_be_live && applies;
        }
    }

    /// Any news of a name frees the app from holding, and from still showing, what it had under that name.
    fn observe_news(&mut self, notification: &Notification, now: Time) {
        let Some(name) = name_of(notification) else { return };
        let heard = if let Notification::Notice(version) = notification { Some(version) } else { None };
        let others = |known: &&mut Known| {
            known.version.name == *name && heard.map(|heard| number(heard)) != Some(number(&known.version))
        };
        for known in self.known.values_mut().filter(others) {
            known.must_hold = false;
            known.owed_since = None;
            known.is_over |= heard.is_none_or(|heard| number(heard) > number(&known.version));
        }
        let Some(version) = heard else { return };
        let known = self.known.entry(number(version)).or_insert_with(|| Known::new(version.clone(), now));
        known.hearings += 1;
        known.may_hold = !version.notice.is_transient();
        known.transit = known.transit.max(now.since(version.sent.unwrap_or(now))).max(crate::history::LONGEST_DELAY);
        let recent = self.fixes.iter().position(|(time, _)| now.since(*time) <= 2 * LONGEST_LEG);
        known.may_show |= self.fixes.last().is_some_and(|(_, point)| applies(version, *point));
        known.may_show |= recent.is_some_and(|first| crosses(version, &self.fixes[first..]));
    }

    fn observe_alert(&mut self, alert: &Alert, now: Time, tally: &mut Tally) -> Result<(), Violation> {
        let known = self.known.get_mut(&alert.body.parse().unwrap());
        let known = known.ok_or_else(|| Violation("a notice was shown that never came".into()))?;
        let earlier = self.last_shown.insert(alert.id, now);
        let fault = match known {
            Known { may_show: false, .. } => "was shown, but did not apply",
            Known { is_shown: true, is_unconfirmed: false, .. } => "was shown twice",
            _ if self.is_muted || self.is_forbidden => "was shown against the user's choice",
            _ if alert.quiet && earlier.is_none() => "was quiet, but nothing had buzzed",
            _ if alert.quiet && earlier.is_some_and(|time| now.since(time) >= SAME_NEWS + STALE_AFTER) => {
                "was quiet after a pause"
            }
            _ => "",
        };
        if !fault.is_empty() {
            return Err(Violation(format!("version {} {fault}", alert.body)));
        }
        tally.shown += 1;
        tally.quiet += u64::from(alert.quiet);
        tally.shown_late += u64::from(known.owed_since.is_some());
        tally.repeats_never_confirmed += u64::from(known.is_shown);
        known.is_shown = true;
        known.is_unconfirmed = true;
        known.owed_since = None;
        Ok(())
    }

    fn settle(&mut self, now: Time, tally: &mut Tally) -> Result<(), Violation> {
        let step = std::mem::take(&mut self.step);
        let has_failed = step.iter().any(|fact| matches!(fact, Fact::PlatformFailed));
        let mut passing = None;
        for fact in &step {
            match fact {
                Fact::Heard(notification) => passing = self.settle_news(notification),
                Fact::Shown(alert) => {
                    self.known.get_mut(&alert.body.parse().unwrap()).unwrap().is_unconfirmed = has_failed
                }
                _ => {}
            }
        }
        let has_moved = step.iter().any(|fact| matches!(fact, Fact::Fix(_)));
        let last_leg = if has_moved { &self.fixes[self.fixes.len().saturating_sub(2)..] } else { &[] };
        for (number, known) in &mut self.known {
            let is_live =
                known.version.notice.is_transient() || known.version.expires.is_none_or(|expires| now < expires);
            let is_here = self.fixes.last().is_some_and(|(_, point)| applies(&known.version, *point));
            let applies =
                (known.must_hold || passing == Some(*number)) && (is_here || crosses(&known.version, last_leg));
            if applies && is_live && !self.is_muted && !self.is_forbidden {
                tally.owed_after_a_relaunch += u64::from(!known.has_applied && known.heard_at < self.launched_at);
                tally.owed_for_a_crossing += u64::from(!known.has_applied && !is_here);
                known.has_applied = true;
                known.owed_since.get_or_insert(now);
            }
            known.owed_since.take_if(|since| known.is_shown || !is_live || now.since(*since) >= STALE_AFTER);
            if known.owed_since.is_some() && now > self.excused_until {
                return Err(Violation(format!("version {number} applied, but was not shown")));
            }
        }
        Ok(())
    }

    /// Returns the number of a version that is heard for the first time. One that is not held is judged only then.
    fn settle_news(&mut self, notification: &Notification) -> Option<usize> {
        let name = name_of(notification)?;
        let heard = if let Notification::Notice(version) = notification { Some(number(version)) } else { None };
        let mut of_name: Vec<_> = self.known.iter_mut().filter(|(_, known)| known.version.name == *name).collect();
        // A version that comes after its end, or after a later one, the app may take or leave.
        let is_late = |(number, known): &(&usize, &mut Known)| {
            heard.is_some_and(|heard| heard < **number || (heard == **number && known.is_over))
        };
        if of_name.iter().any(is_late) {
            return None;
        }
        for (number, known) in &mut of_name {
            known.may_hold &= heard == Some(**number);
            let awaits_time = self.lacks_time && known.version.expires.is_some();
            known.must_hold = known.may_hold && !awaits_time && !self.superseded.contains(number);
        }
        let is_judged_at_once = |known: &Known| known.must_hold || known.version.notice.is_transient();
        heard.filter(|heard| self.known[heard].hearings == 1 && is_judged_at_once(&self.known[heard]))
    }

    /// With all mended, the device agrees with the backend.
    fn check_the_end(&self, world: &mut World) -> Result<(), Violation> {
        let now = world.now;
        let (_, here) = *self.fixes.last().unwrap();
        let followed = world.server.engine.notices().filter(|version| version.notice.topic.as_str() == "t");
        let live: Vec<Arc<Version>> = followed.cloned().collect();
        let live =
            |slack| live.iter().filter(move |version| version.expires.is_none_or(|expires| now < expires + slack));
        let is_shown = |version: &Version| self.known.get(&number(version)).is_some_and(|known| known.is_shown);
        if let Some(missed) = live(Duration::ZERO).find(|version| applies(version, here) && !is_shown(version)) {
            return Err(Violation(format!("version {} applies at the end, but was never shown", number(missed))));
        }
        let is_live = |held: &String| live(ROUNDING).any(|version| number(version).to_string() == *held);
        world
            .held()
            .into_iter()
            .find(|held| !is_live(held))
            .map_or(Ok(()), |gone| Err(Violation(format!("version {gone} is gone, but held"))))
    }
}

impl Known {
    fn new(version: Arc<Version>, now: Time) -> Self {
        Self {
            version,
            heard_at: now,
            transit: Duration::ZERO,
            must_hold: false,
            may_hold: false,
            may_show: false,
            is_over: false,
            hearings: 0,
            has_applied: false,
            owed_since: None,
            is_shown: false,
            is_unconfirmed: false,
        }
    }
}

fn name_of(notification: &Notification) -> Option<&Name> {
    match notification {
        Notification::Notice(version) => Some(&version.name),
        Notification::Withdrawn(name) | Notification::Outdated(name) => Some(name),
        _ => None,
    }
}

fn number(version: &Version) -> usize {
    version.notice.content.text().parse().unwrap()
}

fn is_inside(version: &Version, point: Point) -> bool {
    let Some(Outline::Circle { centre, radius }) = version.notice.region.outlines().next() else { panic!() };
    centre.distance(point) <= radius
}

fn applies(version: &Version, point: Point) -> bool {
    is_inside(version, point) == (version.notice.event == Trigger::In)
}

/// Walks each leg in steps of 10 m.
fn crosses(version: &Version, fixes: &[(Time, Point)]) -> bool {
    let passes = |[(left_at, from), (came_at, to)]: &[(Time, Point); 2]| {
        let mut steps = (0..=from.distance(*to) as usize).step_by(10);
        came_at.since(*left_at) <= LONGEST_LEG
            && steps.any(|metres| is_inside(version, from.towards(*to, metres as f64)))
    };
    version.notice.crossing && version.notice.event == Trigger::In && fixes.array_windows().any(passes)
}
