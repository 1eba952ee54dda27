//! Carries a client's messages, over MQTT or within the process.

use std::time::Duration;

use lamqtt_link::Broker;
use lamqtt_protocol::{Id, Namespace, Request};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use crate::mqtt_task::{Command, MqttTask, Role};
use crate::{Input, Listen, Outgoing};

const CLOSE_WAIT: Duration = Duration::from_secs(1);
const FORGET_WAIT: Duration = Duration::from_secs(8);

/// The network for a [`Core`](crate::Core) that an application runs itself. It sends only what a core has made.
pub struct Transport {
    mc: Id,
    requests: mpsc::UnboundedSender<Request>,
    inputs: mpsc::Receiver<Input>,
    commands: Commands,
    mqtt_task: Option<AbortOnDrop<bool>>,
}

/// The far end of a [`Client::detached`](crate::Client::detached), where a backend in the same process plugs in.
pub struct Wire {
    /// What the client sends. It ends when the client does.
    pub requests: mpsc::UnboundedReceiver<Request>,
    /// What the client hears.
    pub inputs: mpsc::Sender<Input>,
}

pub(crate) type Commands = mpsc::UnboundedSender<Command>;

pub(crate) struct AbortOnDrop<T>(pub JoinHandle<T>);

impl Transport {
    /// Starts connecting as the client `mc`, and keeps trying. Must be called within a Tokio runtime.
    pub fn connect(broker: Broker, namespace: Namespace, mc: Id) -> Self {
        Self::start(MqttTask::connect(broker, namespace, mc.clone(), Role::Reporter), mc)
    }

    /// The same for a core that [listens](crate::Core::is_listening). `mc` is sent only by [`forget`](Self::forget).
    pub fn connect_as_listener(broker: Broker, namespace: Namespace, mc: Id) -> Self {
        Self::start(MqttTask::connect(broker, namespace, mc.clone(), Role::Listener), mc)
    }

    /// A transport with no broker. The caller carries its messages.
    pub fn detached(mc: Id) -> (Self, Wire) {
        let (requests, request_queue) = mpsc::unbounded_channel();
        let (input_sender, inputs) = mpsc::channel(256);
        let (commands, _) = mpsc::unbounded_channel();
        (
            Self { mc, requests, inputs, commands, mqtt_task: None },
            Wire { requests: request_queue, inputs: input_sender },
        )
    }

    /// Queues a message.
    pub fn send(&self, outgoing: Outgoing) {
        // The far end is gone only if it was detached, and has chosen to stop.
        let _ = self.requests.send(outgoing.into_request());
    }

    /// Does what a listener's core has asked for. A detached transport cannot.
    pub fn listen(&self, listen: Listen) {
        let _ = self.commands.send(Command::Listen(listen));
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
        let _ = self.commands.send(Command::Probe);
    }

    /// Connects anew at once.
    pub fn reconnect(&self) {
        let _ = self.commands.send(Command::Reconnect);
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

    pub(crate) fn commands(&self) -> Commands {
        self.commands.clone()
    }

    fn start(mqtt_task: MqttTask, mc: Id) -> Self {
        let (transport, wire) = Self::detached(mc);
        let (commands, command_queue) = mpsc::unbounded_channel();
        Self { commands, mqtt_task: Some(AbortOnDrop(tokio::spawn(mqtt_task.run(wire, command_queue)))), ..transport }
    }

    /// Returns whether the broker accepted a `forget`, if there is a broker.
    async fn finish(self, wait: Duration) -> Option<bool> {
        let Self { requests, inputs, mqtt_task, .. } = self;
        drop(requests);
        drop(inputs);
        let outcome = tokio::time::timeout(wait, &mut mqtt_task?.0).await;
        Some(matches!(outcome, Ok(Ok(true))))
    }
}

impl<T> Drop for AbortOnDrop<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}
