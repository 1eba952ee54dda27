//! The handle to a running client.

use std::sync::Arc;

use lamqtt_link::Broker;
use lamqtt_privacy::{Fix, Method, Settings};
use lamqtt_protocol::{Filter, Interest, Namespace, Time};
use tokio::sync::{mpsc, oneshot};

use crate::mqtt_task::Command;
use crate::runner::{Runner, Shared};
use crate::transport::{AbortOnDrop, Commands};
use crate::{ClientEvent, Config, Core, Status, Transport, Wire};

/// The phone's side of lamqtt.
///
/// It reports hidden positions, reconnects and announces itself as needed, and checks every notice against the
/// true position. It stops when dropped.
pub struct Client {
    shared: Arc<Shared>,
    events: mpsc::UnboundedReceiver<ClientEvent>,
    commands: Commands,
    stop: oneshot::Sender<()>,
    runner: AbortOnDrop<Transport>,
}

// As in 0.1.0. The task behind `runner` is only awaited or aborted, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Client {}
impl std::panic::RefUnwindSafe for Client {}

impl Client {
    /// Starts connecting, and keeps trying. Must be called within a Tokio runtime.
    pub fn connect(broker: Broker, namespace: Namespace, config: Config) -> Self {
        let origin = format!("{broker} {} {}", namespace.prefix(), config.mc);
        let transport = match config.privacy.method {
            Method::Listen => Transport::connect_as_listener(broker, namespace, config.mc.clone()),
            _ => Transport::connect(broker, namespace, config.mc.clone()),
        };
        Self::start(config, transport, &origin)
    }

    /// A client with no broker. The caller carries its messages.
    pub fn detached(config: Config) -> (Self, Wire) {
        let origin = config.mc.to_string();
        let (transport, wire) = Transport::detached(config.mc.clone());
        (Self::start(config, transport, &origin), wire)
    }

    /// The user is here, until further notice.
    pub fn set_position(&self, fix: Fix) {
        self.poke(|core, now| core.handle_fix(Some(fix), now));
    }

    /// The position is not known. Nothing is reported or raised until the next one.
    pub fn clear_position(&self) {
        self.poke(|core, now| core.handle_fix(None, now));
    }

    /// Changes the topics.
    pub fn set_topics(&self, topics: Vec<Filter>) {
        self.poke(|core, now| core.set_topics(topics, now));
    }

    /// Changes the areas of interest. The server learns them as they are.
    pub fn set_interest(&self, interest: Option<Interest>) {
        self.poke(|core, now| core.set_interest(interest, now));
    }

    /// Changes how the position is hidden.
    pub fn set_privacy(&self, settings: Settings) {
        self.poke(|core, now| core.set_privacy(settings, now));
    }

    /// Checks at once that the connection is alive. Call it when the device wakes.
    pub fn probe(&self) {
        let _ = self.commands.send(Command::Probe);
    }

    /// Connects anew at once. Call it when the device changes network.
    pub fn reconnect(&self) {
        let _ = self.commands.send(Command::Reconnect);
    }

    /// The state right now.
    pub fn status(&self) -> Status {
        self.shared.with_core(|core, now| core.status(now))
    }

    /// The next event. Events queue until they are taken. Safe to cancel.
    pub async fn next_event(&mut self) -> Option<ClientEvent> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_next_event(&mut self) -> Option<ClientEvent> {
        self.events.try_recv().ok()
    }

    /// Disconnects cleanly. Once this returns, the state file is no longer written.
    pub async fn close(self) {
        if let Some(transport) = self.stop().await {
            transport.close().await;
        }
    }

    /// Asks the backend to erase this client, and disconnects. Returns whether the broker got the request.
    pub async fn forget(self) -> bool {
        match self.stop().await {
            Some(transport) => transport.forget().await,
            None => false,
        }
    }

    fn start(config: Config, transport: Transport, origin: &str) -> Self {
        let (event_sender, events) = mpsc::unbounded_channel();
        let (stop, stopped) = oneshot::channel();
        let commands = transport.commands();
        let runner = Runner::load(config, origin, transport, event_sender);
        let shared = runner.shared();
        Self { shared, events, commands, stop, runner: AbortOnDrop(tokio::spawn(runner.run(stopped))) }
    }

    async fn stop(self) -> Option<Transport> {
        let Self { stop, mut runner, .. } = self;
        drop(stop);
        (&mut runner.0).await.ok()
    }

    fn poke(&self, call: impl FnOnce(&mut Core, Time)) {
        self.shared.with_core(call);
        self.shared.poked.notify_one();
    }
}
