//! The running client, and what its events cause.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_client::privacy::Fix;
use lamqtt_client::{Client, Config, Event, Wire};
use lamqtt_demo::Scene;
use lamqtt_protocol::{Name, Namespace, Version};
use nearcast_view::{Card, Gps, Mode};
use tokio::time::Instant;

use super::{HISTORY_WRITES, State};
use crate::profile::{self, Destination};
use crate::stats::Recorder;
use crate::{cards, now, sentence};

pub(super) struct Session {
    pub client: Client,
    pub recorder: Recorder,
    /// The card of each held version, so that it is made once.
    pub cards: HashMap<Name, (Arc<Version>, Card)>,
    /// The demo's end of the wire, until a first fix says where to put the sensors.
    unplaced_demo: Option<Wire>,
}

impl Session {
    /// Waits for events. A burst comes as one batch, so that the screen is not rebuilt for each.
    pub async fn events(session: Option<&mut Self>) -> Option<Vec<Event>> {
        let client = &mut session?.client;
        let first = client.next_event().await?;
        Some(std::iter::once(first).chain(std::iter::from_fn(|| client.try_next_event())).collect())
    }

    pub fn locate(&mut self, fix: Option<Fix>) {
        let Some(fix) = fix else { return self.client.clear_position() };
        self.client.set_position(fix);
        if let Some(wire) = self.unplaced_demo.take() {
            tokio::spawn(lamqtt_demo::serve(Scene::around(fix.reveal()), wire));
        }
    }
}

impl State {
    /// Starts the client that the settings call for, if any.
    pub(super) async fn restart_session(&mut self) {
        self.stop_session().await;
        // A phone's real server must not be told a pretend position that was left on from the demo.
        if self.platform.is_phone() && self.settings.mode != Mode::Demo && self.mock.mode != Gps::Device {
            self.mock.mode = Gps::Device;
            self.locate(None);
        }
        if self.settings.mode == Mode::Server {
            self.history = self.or_tell(self.storage.history().load()).flatten().unwrap_or_default();
        }
        let started = self.start_client();
        self.session = self.or_tell(started).flatten().map(|(client, unplaced_demo)| {
            let mut session = Session { client, recorder: Recorder::default(), cards: HashMap::new(), unplaced_demo };
            session.locate(self.device.fix());
            session
        });
    }

    pub(super) async fn stop_session(&mut self) {
        self.save_history();
        self.history = Default::default();
        if let Some(session) = self.session.take() {
            session.client.close().await;
        }
    }

    pub(super) fn hear(&mut self, event: Event) {
        match event {
            Event::Alert(version) => {
                let card = cards::card(&version, now());
                let alert = self.alerts.alert(&card);
                self.history.record(card, &version.notice.region);
                if self.settings.mode == Mode::Server {
                    let due = Instant::now() + if alert.quiet { HISTORY_WRITES } else { Duration::from_millis(500) };
                    self.history_due = Some(self.history_due.map_or(due, |earlier| earlier.min(due)));
                }
                if !profile::is_muted(self.profile(), &version.notice.topic) {
                    self.notify(alert);
                }
            }
            Event::Refused(reason) => self.tell(format!("The server refused a message: {reason}")),
            Event::Storage(problem) => self.tell(problem),
            _ => {}
        }
    }

    fn start_client(&self) -> Result<Option<(Client, Option<Wire>)>, String> {
        let mut config = Config::new(self.settings.random_id.clone(), profile::filters(self.profile())?);
        (config.privacy, config.interest) = (profile::privacy(self.profile())?, profile::interest(self.profile())?);
        Ok(match (self.settings.mode, &self.launch.demo_broker) {
            (Mode::Welcome, _) => None,
            (Mode::Demo, Some(broker)) => {
                Some((Client::connect(broker.parse().map_err(sentence)?, Namespace::default(), config), None))
            }
            (Mode::Demo, None) => Some(Client::detached(config)).map(|(client, wire)| (client, Some(wire))),
            (Mode::Server, _) => {
                let Destination { broker, namespace, mc } = Destination::new(&self.settings.server, &self.secrets)?;
                (config.mc, config.state_file) = (mc.unwrap_or(config.mc), Some(self.storage.client()));
                Some((Client::connect(broker, namespace, config), None))
            }
        })
    }
}
