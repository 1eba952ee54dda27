//! A driver with stores in memory, whose process can die between any two steps.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use lamqtt_protocol::Time;
use nearcast_app::{
    Access, Alert, Background, Core, Demo, Effect, Endpoint, Event, Permission, Reading, Sampling, Screen, Setup,
    Signal, SourceEffect, Step, StepError, Store,
};
use nearcast_view::Command;
use nearcast_view::map::LatLon;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{Fact, Network};

/// What the platform does with an alert.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Notifying {
    #[default]
    Works,
    Fails,
    /// It shows the alert, but never says so.
    Mute,
}

pub struct Phone {
    pub stores: BTreeMap<Store, Vec<u8>>,
    pub unreadable: BTreeSet<Store>,
    pub unwritable: BTreeSet<Store>,
    pub set_aside: Vec<Store>,
    /// The process dies after this many more effects and steps.
    pub fuse: Option<usize>,
    pub permissions: BTreeMap<Permission, Access>,
    pub notifying: Notifying,
    /// The notifications on the screen, by id.
    pub tray: BTreeMap<u32, Alert>,
    /// How many seconds the calendar is ahead.
    pub clock_error: i64,
    pub locale: String,
    pub is_visible: bool,
    pub sampling: Option<Sampling>,
    pub background: Background,
    pub requested: Vec<Permission>,
    pub timeout_at: Option<Time>,
    pub alarm_at: Option<Time>,
    pub awake_until: Time,
    pub screen: Screen,
    pub answer: Option<Result<(), String>>,
    /// The broker's login in the latest `Connect`.
    pub login: Option<(String, String)>,
    pub source_effects: Vec<SourceEffect>,
    core: Option<Core>,
    booted_at: Time,
    boots: u64,
    rng: StdRng,
}

/// The process has died.
struct Death;

impl Phone {
    pub fn new(seed: u64, now: Time) -> Self {
        use Permission::*;
        let permissions = [Location, Notifications, BackgroundLocation, Battery, LocalNetwork];
        Self {
            stores: BTreeMap::new(),
            unreadable: BTreeSet::new(),
            unwritable: BTreeSet::new(),
            set_aside: Vec::new(),
            fuse: None,
            permissions: permissions.map(|permission| (permission, Access::Granted)).into(),
            notifying: Notifying::Works,
            tray: BTreeMap::new(),
            clock_error: 0,
            locale: String::new(),
            is_visible: false,
            sampling: None,
            background: Background::Off,
            requested: Vec::new(),
            timeout_at: None,
            alarm_at: None,
            awake_until: now,
            screen: Screen::default(),
            answer: None,
            login: None,
            source_effects: Vec::new(),
            core: None,
            booted_at: now,
            boots: 0,
            rng: StdRng::seed_from_u64(seed),
        }
    }

    pub fn is_running(&self) -> bool {
        self.core.is_some()
    }

    pub(super) fn start(&mut self, now: Time) {
        let centre = LatLon { lat: 0.0, lon: 0.0 };
        let demo = Demo { topics: Vec::new(), round: Duration::from_secs(5), centre, broker: None };
        let setup = Setup {
            is_phone: true,
            page: None,
            tiles: Some(String::new()),
            locale: self.locale.clone(),
            track: None,
            demo,
        };
        self.core = Some(Core::new(setup, self.rng.random(), self.reading(now)));
        self.is_visible = false;
    }

    /// Says whether it was running.
    pub(super) fn stop(&mut self) -> bool {
        self.sampling = None;
        self.timeout_at = None;
        self.alarm_at = None;
        self.core.take().is_some()
    }

    pub(super) fn reboot(&mut self, now: Time) {
        self.booted_at = now;
        self.boots += 1;
        self.tray.clear();
    }

    pub fn handle(&mut self, event: Event, now: Time) {
        if let Event::Command(Command::Visible(is_visible)) = event {
            self.is_visible = is_visible;
        }
        let reading = self.reading(now);
        if let Some(core) = &mut self.core {
            core.handle_event(event, reading);
        }
    }

    /// Carries out every effect, and says whether the process is still alive.
    pub(super) fn settle(&mut self, network: &mut Network, facts: &mut Vec<Fact>, now: Time) -> bool {
        let mut signals = Vec::new();
        loop {
            let Some(core) = &mut self.core else { return false };
            if let Some(effect) = core.poll_effect() {
                match self.carry_out(effect, network, facts, now) {
                    Ok(signal) => signals.extend(signal),
                    Err(Death) => return false,
                }
            } else if !signals.is_empty() {
                self.handle(Event::Signal(signals.remove(0)), now);
            } else {
                self.screen = core.poll_screen().unwrap_or_else(|| self.screen.clone());
                self.timeout_at = core.pause().map(|pause| now + pause);
                return true;
            }
        }
    }

    fn carry_out(
        &mut self,
        effect: Effect,
        network: &mut Network,
        facts: &mut Vec<Fact>,
        now: Time,
    ) -> Result<Option<Signal>, Death> {
        self.burn_fuse()?;
        match effect {
            Effect::Read(stores) => {
                let contents = stores.into_iter().filter_map(|store| Some((store, self.read(store)?))).collect();
                self.handle(Event::Read(contents), now);
            }
            Effect::Commit(steps) => {
                let result = self.commit(steps, facts)?;
                self.handle(Event::Committed(result), now);
            }
            Effect::OpenTiles(_) => self.handle(Event::TilesOpened(Ok(None)), now),
            Effect::Forget => {
                network.close();
                self.handle(Event::Forgotten { is_delivered: true }, now);
            }
            Effect::Connect(endpoint) => {
                network.is_listener = matches!(endpoint, Endpoint::Listener(..));
                if let Endpoint::Broker(broker, ..) | Endpoint::Listener(broker, ..) = endpoint {
                    self.login = broker.login().map(|(_, password)| (broker.to_string(), password.into()));
                }
                network.open();
            }
            Effect::Reconnect => network.open(),
            Effect::Disconnect => network.close(),
            Effect::Probe => network.probe(now),
            Effect::Send(outgoing) => network.send_up(outgoing.into_request(), now),
            Effect::Listen(listen) => network.send_listen(listen, now),
            Effect::Source(effect) => self.source_effects.push(effect),
            Effect::Notify(alert) => return Ok(self.notify(alert, facts)),
            Effect::RemoveNotification(id) => {
                self.tray.remove(&id);
            }
            Effect::ClearNotifications => self.tray.clear(),
            Effect::Locate(sampling) => self.sampling = sampling,
            Effect::KeepRunning(background) => self.background = background,
            Effect::WakeAfter(delay) => self.alarm_at = delay.map(|delay| now + delay),
            Effect::StayAwake(span) => self.awake_until = now + span,
            Effect::Request(permission) => self.requested.push(permission),
            Effect::Answer(result) => self.answer = Some(result.map_err(|error| error.to_string())),
            Effect::Mock(..) | Effect::Refresh | Effect::OpenSettings(_) => {}
            Effect::Browse(_) | Effect::Share(_) | Effect::Download(_) => {}
        }
        Ok(None)
    }

    fn notify(&mut self, alert: Alert, facts: &mut Vec<Fact>) -> Option<Signal> {
        let serial = alert.serial;
        if self.notifying != Notifying::Works {
            facts.push(Fact::PlatformFailed);
        }
        if self.notifying == Notifying::Fails {
            return Some(Signal::NotShown(serial));
        }
        if self.tray.insert(alert.id, alert.clone()).is_none_or(|earlier| earlier.serial != serial) {
            facts.push(Fact::Shown(alert));
        }
        (self.notifying == Notifying::Works).then_some(Signal::Shown(serial))
    }

    fn read(&self, store: Store) -> Option<std::io::Result<Vec<u8>>> {
        if self.unreadable.contains(&store) {
            return Some(Err(std::io::Error::other("it is locked")));
        }
        self.stores.get(&store).cloned().map(Ok)
    }

    fn commit(&mut self, steps: Vec<Step>, facts: &mut Vec<Fact>) -> Result<Result<(), StepError>, Death> {
        for (index, step) in steps.into_iter().enumerate() {
            match step {
                Step::Write(store, _) | Step::Remove(store) if self.unwritable.contains(&store) => {
                    return Ok(Err(StepError { index, problem: format!("{} is locked.", store.name()) }));
                }
                Step::Write(store, bytes) => {
                    if store == Store::Settings {
                        facts.push(Fact::Muted(String::from_utf8_lossy(&bytes).contains(r#""muted":true"#)));
                    }
                    self.stores.insert(store, bytes);
                }
                Step::Remove(store) => {
                    self.stores.remove(&store);
                }
                Step::SetAside(store) => {
                    self.stores.remove(&store);
                    self.set_aside.push(store);
                }
                Step::EraseFiles => self.stores.retain(|store, _| *store == Store::Keychain),
                _ => panic!("maps and tracks are tested with the real driver"),
            }
            self.burn_fuse()?;
        }
        Ok(Ok(()))
    }

    fn burn_fuse(&mut self) -> Result<(), Death> {
        if self.fuse.take_if(|left| *left == 0).is_some() {
            return Err(Death);
        }
        self.fuse = self.fuse.map(|left| left - 1);
        Ok(())
    }

    fn reading(&self, now: Time) -> Reading {
        let calendar = Time::from_millis(now.millis().saturating_add_signed(self.clock_error * 1000));
        Reading { calendar, uptime: now.since(self.booted_at), boot: self.boots }
    }
}
