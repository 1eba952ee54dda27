//! Runs a [`Core`] on Tokio, with the real clock and a seed from the operating system.

#![allow(clippy::disallowed_methods, reason = "this is where the real clock and randomness enter")]

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use lamqtt_link::Broker;
use lamqtt_privacy::{Fix, Settings};
use lamqtt_protocol::{Filter, Interest, Namespace, Request, Time};
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinHandle;

use crate::{Config, Core, Event, Input, Memory, StateFile, Status, bridge};

const STATE_VERSION: u32 = 1;
const CLOSE_WAIT: Duration = Duration::from_secs(1);
const FORGET_WAIT: Duration = Duration::from_secs(8);

/// The phone's side of lamqtt.
///
/// It reports hidden positions, reconnects and announces itself as needed, and checks every notice against the
/// true position. It stops when dropped.
pub struct Client {
    shared: Arc<Shared>,
    events: mpsc::UnboundedReceiver<Event>,
    requests: mpsc::UnboundedSender<Request>,
    driver: AbortOnDrop,
    bridge: Option<JoinHandle<bool>>,
    reconnect: Arc<Notify>,
}

/// The far end of a [`Client::detached`], where a backend in the same process plugs in.
pub struct Wire {
    /// What the client sends. It ends when the client does.
    pub requests: mpsc::UnboundedReceiver<Request>,
    /// What the client hears.
    pub inputs: mpsc::Sender<Input>,
}

struct Shared {
    core: Mutex<Core>,
    /// The core was called from outside the driver, and may have output.
    poked: Notify,
}

struct AbortOnDrop<T = ()>(JoinHandle<T>);

impl Client {
    /// Starts connecting, and keeps trying. Must be called within a Tokio runtime.
    pub fn connect(broker: Broker, namespace: Namespace, config: Config) -> Self {
        let filters = namespace.client_filters(&config.mc);
        let (mut client, wire) = Self::detached(config);
        client.bridge = Some(tokio::spawn(bridge::run(
            lamqtt_link::Options::new(broker, filters),
            namespace,
            wire,
            client.reconnect.clone(),
        )));
        client
    }

    /// A client with no broker. The caller carries its messages.
    pub fn detached(config: Config) -> (Self, Wire) {
        let (event_sender, events) = mpsc::unbounded_channel();
        let (requests, request_queue) = mpsc::unbounded_channel();
        let (inputs, input_queue) = mpsc::channel(256);
        let file = config.state_file.clone().map(|path| StateFile::<Memory>::new(path, STATE_VERSION));
        let memory = file.as_ref().map_or(Ok(None), StateFile::load).unwrap_or_else(|error| {
            let _ = event_sender.send(Event::Storage(error.to_string()));
            None
        });
        let memory = memory.unwrap_or_default();
        let core = Mutex::new(Core::new(config, memory.clone(), rand::random()));
        let shared = Arc::new(Shared { core, poked: Notify::new() });
        let driver =
            Driver { shared: shared.clone(), requests: requests.clone(), events: event_sender, file, stored: memory };
        let driver = AbortOnDrop(tokio::spawn(driver.run(input_queue)));
        (
            Self { shared, events, requests, driver, bridge: None, reconnect: Arc::default() },
            Wire { requests: request_queue, inputs },
        )
    }

    /// The user is here, until further notice.
    pub fn set_position(&self, fix: Fix) {
        self.poke(|core| core.handle_fix(Some(fix), now()));
    }

    /// The position is not known. Nothing is reported or raised until the next one.
    pub fn clear_position(&self) {
        self.poke(|core| core.handle_fix(None, now()));
    }

    /// Changes the topics.
    pub fn set_topics(&self, topics: Vec<Filter>) {
        self.poke(|core| core.set_topics(topics, now()));
    }

    /// Changes the areas of interest. The server learns them as they are.
    pub fn set_interest(&self, interest: Option<Interest>) {
        self.poke(|core| core.set_interest(interest, now()));
    }

    /// Changes how the position is hidden.
    pub fn set_privacy(&self, settings: Settings) {
        self.poke(|core| core.set_privacy(settings, now()));
    }

    /// Connects anew at once. Call it when the device changes network, since a dead connection can take minutes
    /// to notice.
    pub fn reconnect(&self) {
        self.reconnect.notify_one();
    }

    /// The state right now.
    pub fn status(&self) -> Status {
        self.shared.core().status(now())
    }

    /// The next event. Events queue until they are taken. Safe to cancel.
    pub async fn next_event(&mut self) -> Option<Event> {
        self.events.recv().await
    }

    /// The next event, if one is waiting.
    pub fn try_next_event(&mut self) -> Option<Event> {
        self.events.try_recv().ok()
    }

    /// Disconnects cleanly. Once this returns, the state file is no longer written.
    pub async fn close(self) {
        self.finish(None).await;
    }

    /// Asks the backend to erase this client, and disconnects. Returns whether the broker got the request.
    pub async fn forget(self) -> bool {
        let mc = self.shared.core().mc().clone();
        self.finish(Some(Request::Forget(mc))).await
    }

    async fn finish(self, last: Option<Request>) -> bool {
        let Self { requests, mut driver, bridge, .. } = self;
        driver.0.abort();
        let _ = (&mut driver.0).await;
        let wait = if last.is_some() { FORGET_WAIT } else { CLOSE_WAIT };
        let queued = last.is_some_and(|request| requests.send(request).is_ok());
        drop(requests);
        match bridge.map(AbortOnDrop) {
            Some(mut bridge) => matches!(tokio::time::timeout(wait, &mut bridge.0).await, Ok(Ok(true))),
            None => queued,
        }
    }

    fn poke(&self, call: impl FnOnce(&mut Core)) {
        call(&mut self.shared.core());
        self.shared.poked.notify_one();
    }
}

struct Driver {
    shared: Arc<Shared>,
    requests: mpsc::UnboundedSender<Request>,
    events: mpsc::UnboundedSender<Event>,
    file: Option<StateFile<Memory>>,
    stored: Memory,
}

impl Driver {
    async fn run(mut self, mut inputs: mpsc::Receiver<Input>) {
        loop {
            let pause = self.flush().map_or(Duration::MAX, |deadline| deadline.since(now()));
            tokio::select! {
                Some(input) = inputs.recv() => {
                    let waiting = std::iter::once(input).chain(std::iter::from_fn(|| inputs.try_recv().ok()));
                    waiting.take(256).for_each(|input| self.shared.core().handle_input(input, now()));
                }
                () = self.shared.poked.notified() => {}
                () = tokio::time::sleep(pause) => self.shared.core().handle_timeout(now()),
            }
        }
    }

    /// Passes on the core's output, and returns its deadline.
    ///
    /// The memory is stored first: a decoy that the server has seen, or an alert that the user has, must not be
    /// forgotten in a crash.
    fn flush(&mut self) -> Option<Time> {
        let mut core = self.shared.core();
        let requests: Vec<_> = std::iter::from_fn(|| core.poll_request()).collect();
        let mut events: Vec<_> = std::iter::from_fn(|| core.poll_event()).collect();
        let may_differ = !requests.is_empty() || !events.is_empty() || *core.visits() != self.stored.visits;
        let memory = (self.file.is_some() && may_differ).then(|| core.memory());
        let deadline = core.deadline();
        drop(core);
        if let (Some(file), Some(memory)) = (&self.file, memory.filter(|memory| *memory != self.stored)) {
            events.extend(file.save(&memory).err().map(|error| Event::Storage(error.to_string())));
            self.stored = memory;
        }
        // Either receiver is gone only while the client shuts down.
        requests.into_iter().for_each(|request| drop(self.requests.send(request)));
        events.into_iter().for_each(|event| drop(self.events.send(event)));
        deadline
    }
}

impl Shared {
    fn core(&self) -> MutexGuard<'_, Core> {
        self.core.lock().expect("the core does not panic")
    }
}

impl<T> Drop for AbortOnDrop<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

fn now() -> Time {
    SystemTime::now().into()
}
