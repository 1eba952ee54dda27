//! The running client: starting it, storing what it knows, and passing on its output.

use lamqtt_client::privacy::Memory as PrivacyMemory;
use lamqtt_client::{ClientEvent, Core as Client, Inbox, Input};
use lamqtt_protocol::{Id, Namespace, Time, Version};
use nearcast_view::{Access, Card, Gps, Mode, Permission};
use rand::RngExt;

use super::loading::Retry;
use super::{Awaited, Core};
use crate::notifier::{Notifier, notification_id};
use crate::profile::{self, Destination};
use crate::stats::Recorder;
use crate::stored::{self, Liveness};
use crate::{CommandError, Effect, Endpoint, Step, StepError, Store, cards, warnings};

pub(super) struct Session {
    pub client: Client,
    pub recorder: Recorder,
    pub notifier: Notifier,
    /// `None` until a demo is placed.
    pub endpoint: Option<Endpoint>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Server,
    Demo,
    /// A first fix will say where to put the sensors.
    UnplacedDemo,
}

/// The server's inbox and privacy memory, and how they stand to their files. The demo's are never stored.
pub(super) struct Records {
    /// While there is no session with the server.
    parked: Option<(PrivacyMemory, Inbox)>,
    /// What was last written. `None` calls for a write.
    stored: Option<(PrivacyMemory, u64)>,
    pub stored_liveness: Liveness,
    /// Unset if a file could not be read, which a write would destroy.
    pub may_store: bool,
    pub retry: Option<Retry>,
}

impl Default for Records {
    fn default() -> Self {
        Self::loaded(PrivacyMemory::default(), Inbox::default(), false)
    }
}

impl Records {
    pub fn loaded(privacy: PrivacyMemory, inbox: Inbox, is_former_format: bool) -> Self {
        let stored = (!is_former_format).then(|| (privacy.clone(), inbox.revision()));
        Self {
            parked: Some((privacy, inbox)),
            stored,
            stored_liveness: Liveness::default(),
            may_store: true,
            retry: None,
        }
    }
}

impl Core {
    /// Starts the client that the settings call for, if any.
    pub(super) fn restart_session(&mut self) {
        self.stop_session();
        self.restriction = None;
        // A phone's real server must not be told a pretend position that was left on from the demo.
        if self.setup.has_gps() && self.settings.mode != Mode::Demo && !self.uses_real_gps() {
            self.switch_gps(Gps::Device, self.setup.demo.centre);
        }
        let started = match self.settings.mode {
            Mode::Welcome => return,
            Mode::Demo => self.start_demo(),
            Mode::Server => self.start_server(),
        };
        let Some((client, kind, endpoint)) = self.show_if_error(started) else { return };
        self.session = Some(Session {
            client,
            recorder: Recorder::default(),
            notifier: Notifier::default(),
            endpoint: None,
            kind,
        });
        if let Some(endpoint) = endpoint {
            self.connect_to(endpoint);
        }
        self.pass_on_fix();
    }

    pub(super) fn stop_session(&mut self) {
        self.screen_builder.forget_inbox();
        let Some(session) = self.session.take() else { return };
        self.emit(Effect::Disconnect);
        match session.kind {
            Kind::Server => {
                let client = session.client;
                self.records.parked = Some((client.privacy_memory().clone(), client.inbox().clone()));
            }
            // Nothing would ever take the demo's notifications away.
            Kind::Demo | Kind::UnplacedDemo => {
                for alert in session.client.inbox().history() {
                    self.emit(Effect::RemoveNotification(notification_id(&alert.key)));
                }
            }
        }
    }

    /// The stored server, and who we are there.
    pub(super) fn destination(&self) -> Result<(Endpoint, Id), CommandError> {
        let Destination { broker, namespace, mc } = Destination::new(&self.settings.server, &self.secrets)?;
        let mc = mc.unwrap_or_else(|| self.settings.random_id.clone());
        Ok((Endpoint::Broker(broker, namespace, mc.clone()), mc))
    }

    /// Tells the client where the device is.
    pub(super) fn pass_on_fix(&mut self) {
        let Some(session) = &mut self.session else { return };
        let last_fix = self.device.last_fix;
        session.client.handle_fix(last_fix.map(|last_fix| last_fix.fix), self.now);
        if let Some(last_fix) = last_fix
            && session.kind == Kind::UnplacedDemo
        {
            session.kind = Kind::Demo;
            let endpoint = Endpoint::Demo(last_fix.position, session.client.mc().clone());
            self.connect_to(endpoint);
        }
    }

    pub(super) fn handle_input(&mut self, input: Input) {
        self.stay_awake_for(&input);
        self.learn_restriction(&input);
        if let Some(session) = &mut self.session {
            session.client.handle_input(input, self.now);
        }
    }

    pub(super) fn review_alerts(&mut self) {
        let access = self.device.access(Permission::Notifications);
        let words = self.words();
        let languages = self.languages();
        let least_priority = if self.quiet_until().is_some() { Card::URGENT } else { 1 };
        let profile = if self.settings.mode == Mode::Demo { &self.demo_profile } else { &self.settings.profile };
        let Some(Session { client, notifier, recorder, .. }) = &mut self.session else { return };
        recorder.record(client.score(), cards::seconds(self.now));
        if client.inbox().waiting().any(|alert| !profile::is_muted(profile, &alert.version.notice)) {
            self.device.need(Permission::Notifications);
        }
        let may_show = |Version { notice, .. }: &Version| {
            access == Access::Granted && notice.priority.get() >= least_priority && !profile::is_muted(profile, notice)
        };
        if access != Access::Unknown {
            notifier.update_suppression(client.inbox_mut(), may_show, self.now);
        }
        // Before the write, since removing a notification twice does no harm.
        while let Some(key) = client.inbox_mut().poll_ended() {
            let all_clear = warnings::all_clear(client.inbox(), &key, words, &languages);
            self.effects.push_back((Effect::RemoveNotification(notification_id(&key)), None));
            self.effects.extend(all_clear.filter(|_| access == Access::Granted).map(|it| (Effect::Notify(it), None)));
        }
    }

    /// Says whether a write has been asked for.
    pub(super) fn store_records(&mut self) -> bool {
        let is_liveness_due = self.is_liveness_due();
        let records = &mut self.records;
        let Some(session) = self.session.as_ref().filter(|session| session.kind == Kind::Server && records.may_store)
        else {
            return false;
        };
        if let Some(retry) = &mut records.retry {
            if !retry.take_if_due(self.now) {
                return false;
            }
            records.stored = None;
        }
        let privacy = session.client.privacy_memory();
        let inbox = session.client.inbox();
        let stored = records.stored.as_ref();
        let mut steps = Vec::new();
        if stored.is_none() || is_liveness_due {
            steps.push(self.liveness.write());
            records.stored_liveness = self.liveness;
        }
        if stored.is_none_or(|(_, revision)| *revision != inbox.revision()) {
            steps.push(stored::write_inbox(inbox));
        }
        if stored.is_none_or(|(known, _)| known != privacy) {
            steps.push(stored::write_client(privacy));
        }
        if stored.is_none() {
            steps.push(Step::Remove(Store::History));
        }
        if steps.is_empty() {
            return false;
        }
        records.stored = Some((privacy.clone(), inbox.revision()));
        self.commit(steps, Awaited::Records);
        true
    }

    /// On a full disk the alerts go on: one that is repeated does less harm than one that is missed.
    pub(super) fn handle_records_stored(&mut self, result: Result<(), StepError>) {
        let Err(error) = result else {
            self.records.retry = None;
            return;
        };
        if self.records.retry.is_none() {
            self.show_message(error.problem);
        }
        self.records.retry = Some(Retry::after(self.records.retry, self.now));
    }

    pub(super) fn send_requests(&mut self) {
        while let Some(outgoing) = self.session.as_mut().and_then(|session| session.client.poll_outgoing()) {
            self.emit(Effect::Send(outgoing));
        }
    }

    pub(super) fn take_client_events(&mut self) {
        while let Some(event) = self.session.as_mut().and_then(|session| session.client.poll_event()) {
            match event {
                ClientEvent::Refused(reason) => {
                    self.show_message(self.words().fill("server-refused", [("cause", reason.into())]));
                }
                ClientEvent::NoCells(cause) => self.fall_back_to_area(cause),
                ClientEvent::SharedId => self.show_message(self.words().say("shared-id").into()),
                _ => {}
            }
        }
    }

    pub(super) fn send_alerts(&mut self) {
        let is_allowed = self.device.access(Permission::Notifications) == Access::Granted;
        let words = self.words();
        let languages = self.languages();
        let Some(session) = self.session.as_mut().filter(|session| is_allowed && session.client.may_alert()) else {
            return;
        };
        for alert in session.notifier.take_due(session.client.inbox(), words, &languages, self.now) {
            tracing::debug!(alert.serial, alert.quiet, "notifying");
            self.emit(Effect::Notify(alert));
        }
    }

    /// When an alert may next be due.
    pub(super) fn alert_deadline(&self) -> Option<Time> {
        let session = self.session.as_ref();
        let is_allowed = self.device.access(Permission::Notifications) == Access::Granted;
        let retry = session.and_then(|session| session.notifier.deadline()).filter(|_| is_allowed);
        let client = session.and_then(|session| session.client.alert_deadline());
        [retry, client, self.test_deadline(), self.quiet_until()].into_iter().flatten().min()
    }

    fn start_server(&mut self) -> Result<(Client, Kind, Option<Endpoint>), CommandError> {
        let (endpoint, mc) = self.destination()?;
        let server = &self.settings.server;
        let origin = format!("{} {} {mc}", server.broker, server.prefix);
        let config = profile::config(&self.settings.profile, mc)?;
        let (privacy, mut inbox) = self.records.parked.take().unwrap_or_default();
        inbox.set_origin(&origin);
        if profile::is_local(server) {
            self.device.need(Permission::LocalNetwork);
        }
        // A browser asks only at a tap, so it cannot wait until a notice is due.
        if self.setup.page.is_some() {
            self.device.need(Permission::Notifications);
        }
        Ok((Client::with_inbox(config, privacy, inbox, self.rng.random()), Kind::Server, Some(endpoint)))
    }

    fn start_demo(&mut self) -> Result<(Client, Kind, Option<Endpoint>), CommandError> {
        let mc = self.settings.random_id.clone();
        let config = profile::config(&self.demo_profile, mc.clone())?;
        let client = Client::with_inbox(config, PrivacyMemory::default(), Inbox::default(), self.rng.random());
        let Some(broker) = &self.setup.demo.broker else { return Ok((client, Kind::UnplacedDemo, None)) };
        Ok((client, Kind::Demo, Some(Endpoint::Broker(broker.parse()?, Namespace::default(), mc))))
    }
}
