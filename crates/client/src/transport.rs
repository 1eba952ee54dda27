//! Carries a client's messages, over MQTT or within the process.

use std::time::Duration;

use lamqtt_link::{Broker, Event, Link, Message, Options};
use lamqtt_protocol::{Id, Namespace, Request};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep_until};

use crate::gate::Gate;
use crate::{Input, Outgoing};

/// Each ping wakes a phone's radio. Mobile networks commonly drop a connection after 5 idle minutes.
const KEEP_ALIVE: Duration = Duration::from_secs(240);
const CLOSE_WAIT: Duration = Duration::from_secs(1);
const FORGET_WAIT: Duration = Duration::from_secs(8);

/// The network for a [`Core`](crate::Core) that an application runs itself. It sends only what a core has made.
pub struct Transport {
    mc: Id,
    requests: mpsc::UnboundedSender<Request>,
    inputs: mpsc::Receiver<Input>,
    nudges: Nudges,
    bridge: Option<AbortOnDrop<bool>>,
}

/// The far end of a [`Client::detached`](crate::Client::detached), where a backend in the same process plugs in.
pub struct Wire {
    /// What the client sends. It ends when the client does.
    pub requests: mpsc::UnboundedReceiver<Request>,
    /// What the client hears.
    pub inputs: mpsc::Sender<Input>,
}

pub(crate) type Nudges = mpsc::UnboundedSender<Nudge>;

pub(crate) enum Nudge {
    Probe,
    Reconnect,
}

pub(crate) struct AbortOnDrop<T>(pub JoinHandle<T>);

impl Transport {
    /// Starts connecting as the client `mc`, and keeps trying. Must be called within a Tokio runtime.
    pub fn connect(broker: Broker, namespace: Namespace, mc: Id) -> Self {
        let mut options = Options::new(broker, namespace.client_filters(&mc));
        options.keep_alive = KEEP_ALIVE;
        let (transport, wire) = Self::detached(mc.clone());
        let (nudges, nudge_queue) = mpsc::unbounded_channel();
        let bridge = tokio::spawn(bridge(Link::start(options), namespace, mc, wire, nudge_queue));
        Self { nudges, bridge: Some(AbortOnDrop(bridge)), ..transport }
    }

    /// A transport with no broker. The caller carries its messages.
    pub fn detached(mc: Id) -> (Self, Wire) {
        let (requests, request_queue) = mpsc::unbounded_channel();
        let (input_sender, inputs) = mpsc::channel(256);
        let (nudges, _) = mpsc::unbounded_channel();
        (Self { mc, requests, inputs, nudges, bridge: None }, Wire { requests: request_queue, inputs: input_sender })
    }

    /// Queues a message.
    pub fn send(&self, outgoing: Outgoing) {
        // The far end is gone only if it was detached, and has chosen to stop.
        let _ = self.requests.send(outgoing.into_request());
    }

    /// The next news, or `None` if the far end is gone. Safe to cancel.
    pub async fn next(&mut self) -> Option<Input> {
        self.inputs.recv().await
    }

    /// The next news, if some is waiting.
    pub fn try_next(&mut self) -> Option<Input> {
        self.inputs.try_recv().ok()
    }

    /// Checks at once that the connection is alive, or ends the pause between two attempts.
    pub fn probe(&self) {
        let _ = self.nudges.send(Nudge::Probe);
    }

    /// Connects anew at once.
    pub fn reconnect(&self) {
        let _ = self.nudges.send(Nudge::Reconnect);
    }

    /// Disconnects cleanly.
    pub async fn close(self) {
        self.finish(CLOSE_WAIT).await;
    }

    /// Asks the backend to erase this client, and disconnects. Returns whether the broker got the request.
    pub async fn forget(self) -> bool {
        let is_queued = self.requests.send(Request::Forget(self.mc.clone())).is_ok();
        self.finish(FORGET_WAIT).await.unwrap_or(is_queued)
    }

    pub(crate) fn nudges(&self) -> Nudges {
        self.nudges.clone()
    }

    /// Returns whether the broker accepted a `forget`, if there is a broker.
    async fn finish(self, wait: Duration) -> Option<bool> {
        let Self { requests, inputs, bridge, .. } = self;
        drop(requests);
        drop(inputs);
        let outcome = tokio::time::timeout(wait, &mut bridge?.0).await;
        Some(matches!(outcome, Ok(Ok(true))))
    }
}

impl<T> Drop for AbortOnDrop<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

#[derive(PartialEq)]
enum Tag {
    Forget,
    Other,
}

/// Runs until the client is gone. Returns whether the broker accepted a `forget`.
async fn bridge(
    mut link: Link<Tag>,
    namespace: Namespace,
    mut mc: Id,
    mut wire: Wire,
    mut nudges: mpsc::UnboundedReceiver<Nudge>,
) -> bool {
    let mut is_open = true;
    let mut is_forgotten = false;
    let mut gate = Gate::default();
    let mut status_due = None;
    loop {
        publish_all(&link, &namespace, &mut gate);
        tokio::select! {
            request = wire.requests.recv(), if is_open => match request {
                Some(request) => {
                    if let Request::Subscribe(subscription) = &request {
                        mc = subscription.mc.clone();
                    }
                    gate.push(request);
                }
                None => {
                    is_open = false;
                    // The next launch will not know this device's name.
                    if mc.device().is_some() {
                        gate.push(Request::Forget(mc.clone()));
                    }
                    gate.close();
                    publish_all(&link, &namespace, &mut gate);
                    link.close();
                }
            },
            () = sleep_until(status_due.unwrap_or_else(Instant::now)), if status_due.is_some() => {
                status_due = None;
                gate.handle_silence();
            }
            Some(nudge) = nudges.recv() => match nudge {
                Nudge::Probe => link.probe(),
                Nudge::Reconnect => link.reconnect(),
            },
            event = link.next() => {
                let Some(event) = event else { return is_forgotten };
                is_forgotten |= matches!(event, Event::Accepted(Tag::Forget));
                let Some(input) = input_of(event, &namespace, &mc) else { continue };
                match input {
                    Input::Connected => status_due = Some(Instant::now() + Gate::STATUS_WAIT),
                    Input::Disconnected(_) => status_due = None,
                    _ => {}
                }
                gate.handle_input(&input);
                // Nobody listens while the client closes.
                let _ = wire.inputs.send(input).await;
            }
        }
    }
}

/// All at QoS 1: brokers keep the order only within one QoS, and an area is not repeated for minutes.
fn publish_all(link: &Link<Tag>, namespace: &Namespace, gate: &mut Gate) {
    while let Some(request) = gate.poll() {
        let (topic, payload) = namespace.encode_request(&request, None);
        let tag =
            if matches!(&request, Request::Forget(mc) if mc.device().is_none()) { Tag::Forget } else { Tag::Other };
        link.publish(Message::new(topic, payload), tag);
    }
}

fn input_of(event: Event<Tag>, namespace: &Namespace, mc: &Id) -> Option<Input> {
    match event {
        Event::Up => Some(Input::Connected),
        Event::Down(failure) => Some(Input::Disconnected(failure)),
        Event::Dropped(_, reason) => Some(Input::Dropped(reason)),
        Event::Received(message, _) => Input::from_message(&message, namespace, mc),
        _ => None,
    }
}
