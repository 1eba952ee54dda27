//! Keeps a client's messages out of the broker's queue while the backend is offline.
//!
//! There they would crowd out notices, and put positions and watched places on the broker's disk. Nothing is lost,
//! because the client announces itself again when the backend is back.

use std::collections::VecDeque;
use std::time::Duration;

use lamqtt_protocol::{Reply, Request};

use crate::Input;

/// For the transports of our own drivers.
#[derive(Default)]
pub struct RequestBuffer {
    backend: Backend,
    waiting: VecDeque<Request>,
}

#[derive(Default, PartialEq)]
enum Backend {
    /// Its status comes right after a connection is made.
    #[default]
    Unknown,
    Offline,
    Online,
}

impl RequestBuffer {
    /// How long after a connection is made the status may take.
    pub const STATUS_WAIT: Duration = Duration::from_secs(2);

    /// Follows the state of broker and backend.
    pub fn handle_input(&mut self, input: &Input) {
        match input {
            Input::Disconnected(_) => self.backend = Backend::Unknown,
            Input::Reply(Reply::Offline) | Input::Replayed(Reply::Offline) => self.backend = Backend::Offline,
            Input::Reply(Reply::Online(_)) | Input::Replayed(Reply::Online(_)) => self.backend = Backend::Online,
            _ => {}
        }
    }

    /// No status has come in time. The broker may only be hiding it.
    pub fn handle_silence(&mut self) {
        if self.backend == Backend::Unknown {
            self.backend = Backend::Online;
        }
    }

    /// The client is closing, so only what ends something is still worth sending.
    pub fn close(&mut self) {
        if self.backend == Backend::Unknown {
            self.backend = Backend::Offline;
        }
    }

    /// Queues a message.
    pub fn push(&mut self, request: Request) {
        self.waiting.push_back(request);
    }

    /// The next message to publish.
    pub fn poll(&mut self) -> Option<Request> {
        match self.backend {
            Backend::Unknown => None,
            Backend::Online => self.waiting.pop_front(),
            Backend::Offline => {
                self.waiting.retain(|request| matches!(request, Request::Unsubscribe(..) | Request::Forget(_)));
                self.waiting.pop_front()
            }
        }
    }
}
