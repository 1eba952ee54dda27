//! Runs a [`Client`](crate::Client)'s core on Tokio, with the real clock and a seed from the operating system.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use lamqtt_protocol::Time;
use tokio::sync::{Notify, mpsc, oneshot};

use crate::{ClientEvent, Clock, Config, Core, Input, Memory, Reading, StateFile, Transport};

const STATE_FORMAT: u32 = 1;
/// A burst is taken in before anything is stored, up to this many messages.
const BATCH: usize = 256;

pub(crate) struct Runner {
    shared: Arc<Shared>,
    transport: Transport,
    events: mpsc::UnboundedSender<ClientEvent>,
    file: Option<StateFile<Memory>>,
    stored: Stamp,
}

pub(crate) struct Shared {
    state: Mutex<State>,
    /// The core was called from outside the runner, and may have output.
    pub poked: Notify,
}

struct State {
    core: Core,
    clock: Clock,
}

/// Changes whenever the memory does.
#[derive(PartialEq)]
struct Stamp {
    inbox_revision: u64,
    privacy: lamqtt_privacy::Memory,
    clock: Clock,
}

impl Runner {
    pub fn load(
        config: Config,
        origin: &str,
        transport: Transport,
        events: mpsc::UnboundedSender<ClientEvent>,
    ) -> Self {
        let mut file = config.state_file.clone().map(|path| StateFile::<Memory>::new(path, STATE_FORMAT));
        let memory = match file.as_ref().map_or(Ok(None), StateFile::load) {
            Ok(memory) => memory.unwrap_or_default(),
            Err(error) => {
                if !error.is_set_aside() {
                    file = None;
                }
                let _ = events.send(ClientEvent::Storage(error.to_string()));
                Memory::default()
            }
        };
        #[allow(clippy::disallowed_methods, reason = "this is where real randomness enters")]
        let seed = rand::random();
        let mut state = State { clock: memory.clock, core: Core::new(config, memory, seed) };
        let stored = state.stamp();
        state.core.inbox_mut().set_origin(origin);
        let shared = Arc::new(Shared { state: Mutex::new(state), poked: Notify::new() });
        Self { shared, transport, events, file, stored }
    }

    pub fn shared(&self) -> Arc<Shared> {
        self.shared.clone()
    }

    /// Runs until `stop` is dropped, and gives the transport back.
    pub async fn run(mut self, mut stop: oneshot::Receiver<()>) -> Transport {
        self.shared.with_core(Core::handle_timeout);
        loop {
            let pause = self.flush();
            tokio::select! {
                Some(input) = self.transport.next() => self.take_batch(input),
                () = self.shared.poked.notified() => {}
                () = tokio::time::sleep(pause) => self.shared.with_core(Core::handle_timeout),
                _ = &mut stop => return self.transport,
            }
        }
    }

    fn take_batch(&mut self, first: Input) {
        let waiting = std::iter::from_fn(|| self.transport.try_next());
        for input in std::iter::once(first).chain(waiting).take(BATCH) {
            self.shared.with_core(|core, now| core.handle_input(input, now));
        }
    }

    /// Passes on the core's output, and returns the time until its deadline.
    ///
    /// The memory is stored first: a decoy that the server has seen, or an alert that the user has, must not be
    /// forgotten in a crash.
    fn flush(&mut self) -> Duration {
        let mut state = self.shared.lock();
        let now = state.clock.read(Reading::now());
        let requests: Vec<_> = std::iter::from_fn(|| state.core.poll_outgoing()).collect();
        let listening: Vec<_> = std::iter::from_fn(|| state.core.poll_listen()).collect();
        let mut events: Vec<_> = std::iter::from_fn(|| state.core.poll_event()).collect();
        let pause = state.core.deadline().map_or(Duration::MAX, |deadline| deadline.since(now));
        let stamp = self.file.is_some().then(|| state.stamp()).filter(|stamp| *stamp != self.stored);
        let change = stamp.map(|stamp| (state.memory(), stamp));
        drop(state);
        if let (Some(file), Some((memory, stamp))) = (&self.file, change) {
            events.extend(file.save(&memory).err().map(|error| ClientEvent::Storage(error.to_string())));
            self.stored = stamp;
        }
        for request in requests {
            self.transport.send(request);
        }
        for listen in listening {
            self.transport.listen(listen);
        }
        for event in events {
            // The receiver is gone only while the client shuts down.
            let _ = self.events.send(event);
        }
        pause
    }
}

impl Shared {
    pub fn with_core<T>(&self, call: impl FnOnce(&mut Core, Time) -> T) -> T {
        let mut state = self.lock();
        let now = state.clock.read(Reading::now());
        call(&mut state.core, now)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("the core does not panic")
    }
}

impl State {
    fn stamp(&self) -> Stamp {
        let inbox_revision = self.core.inbox().revision();
        Stamp { inbox_revision, privacy: self.core.privacy_memory().clone(), clock: self.clock_to_store() }
    }

    fn memory(&self) -> Memory {
        let mut memory = self.core.memory();
        memory.clock = self.clock_to_store();
        memory
    }

    /// With nothing held, no stored time depends on the clock.
    fn clock_to_store(&self) -> Clock {
        if self.core.inbox().held.is_empty() { Clock::default() } else { self.clock }
    }
}
