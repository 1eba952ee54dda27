//! Carries changes to the backend, many at a time. Whenever one may have been lost, it asks what is live.

use std::collections::HashMap;
use std::time::Duration;

use lamqtt_link::{Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Digest, Id, List, ListRequest, Listing, Name, Notice, Refusal, Reply, Request};
use tokio::time::{Instant, timeout};

use super::{Destination, RunError};
use crate::Change;

/// Well within the 1,000 messages that Mosquitto queues for the backend.
const MOST_IN_FLIGHT: usize = 200;
const MOST_BYTES_IN_FLIGHT: usize = 4 << 20;
const ANSWER_WAIT: Duration = Duration::from_secs(20);
const CLOSE_WAIT: Duration = Duration::from_secs(5);
/// The reference of the will. One from an earlier connection can come after this one has cleared it.
const WILL: &str = "will";

pub(super) struct Publisher {
    destination: Destination,
    link: Link<()>,
    state: State,
    /// By reference: the notice's id, and the message's size.
    in_flight: HashMap<Id, (Id, usize)>,
    /// When the backend last answered, or else was asked.
    heard_at: Instant,
    next_reference: u64,
    has_listed: bool,
    failure: Option<Failure>,
    /// Publishes and withdrawals since the log was last told.
    unlogged: (usize, usize),
    pub refusals: usize,
}

enum State {
    Offline,
    /// With the reference of the page that is awaited, and the pages so far.
    Listing(Id, Vec<Digest>),
    /// Until the next timeout, since the backend has asked to slow down.
    Pausing,
    Ready,
}

pub(super) enum PublisherEvent {
    Nothing,
    /// All that is live. Changes can be sent from now on.
    Listed(Vec<Digest>),
    Down(Failure),
    Fatal(RunError),
}

impl Publisher {
    /// The broker publishes `will` if this program vanishes.
    pub fn connect(destination: Destination, will: Option<Notice>) -> Self {
        let Destination { broker, namespace, source } = &destination;
        let mut options = Options::new(broker.clone(), namespace.source_filters(source));
        options.will = will.map(|notice| {
            let request = Request::Publish(source.clone(), notice);
            let (topic, payload) = namespace.encode_request(&request, WILL.parse().ok().as_ref());
            Message::new(topic, payload)
        });
        Self {
            destination,
            link: Link::start(options),
            state: State::Offline,
            in_flight: HashMap::new(),
            heard_at: Instant::now(),
            // Programs that share a source id must not share references.
            next_reference: rand::random::<u64>() >> 1,
            has_listed: false,
            failure: None,
            unlogged: (0, 0),
            refusals: 0,
        }
    }

    pub fn has_room(&self) -> bool {
        let bytes = || self.in_flight.values().map(|(_, bytes)| bytes).sum::<usize>();
        matches!(self.state, State::Ready) && self.in_flight.len() < MOST_IN_FLIGHT && bytes() < MOST_BYTES_IN_FLIGHT
    }

    /// Whether the backend has answered all that was sent.
    pub fn is_settled(&self) -> bool {
        matches!(self.state, State::Ready) && self.in_flight.is_empty()
    }

    pub fn send(&mut self, change: Change) {
        let source = self.destination.source.clone();
        let (id, request) = match change {
            Change::Publish(notice) => {
                self.unlogged.0 += 1;
                (notice.effective_id(), Request::Publish(source, notice))
            }
            Change::Withdraw(id) => {
                self.unlogged.1 += 1;
                (id.clone(), Request::Withdraw(Name { source, id }))
            }
        };
        if self.in_flight.is_empty() {
            self.heard_at = Instant::now();
        }
        let reference = self.new_reference();
        let bytes = self.request(&request, &reference);
        self.in_flight.insert(reference, (id, bytes));
    }

    /// Says what has been done, once all of it is stored.
    pub fn log_progress(&mut self) {
        if self.is_settled() && self.unlogged != (0, 0) {
            let (published, withdrawn) = std::mem::take(&mut self.unlogged);
            tracing::info!("published {published}, withdrew {withdrawn}");
        }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> PublisherEvent {
        match self.link.next().await {
            Some(LinkEvent::Received(message, _)) => self.handle_message(&message),
            Some(LinkEvent::Down(failure)) => self.handle_down(failure),
            Some(LinkEvent::Dropped((), reason)) => {
                self.handle_source_refused(format!("the broker refuses this source: {reason}"))
            }
            Some(_) => PublisherEvent::Nothing,
            None => std::future::pending().await,
        }
    }

    pub fn handle_timeout(&mut self) {
        let is_waiting = !matches!(self.state, State::Offline) && !self.is_settled();
        if is_waiting && self.heard_at.elapsed() >= ANSWER_WAIT {
            tracing::warn!("the backend has not taken everything; asking it again what is live");
            self.list(None, Vec::new());
        }
    }

    pub async fn close(mut self, farewell: Option<Notice>) {
        if let Some(notice) = farewell.filter(|_| self.has_listed) {
            self.send(Change::Publish(notice));
        }
        self.link.close();
        let _ = timeout(CLOSE_WAIT, async { while self.link.next().await.is_some() {} }).await;
    }

    fn handle_down(&mut self, failure: Failure) -> PublisherEvent {
        self.state = State::Offline;
        if !self.has_listed && matches!(failure, Failure::Login | Failure::Refused(_) | Failure::Tls(_)) {
            return PublisherEvent::Fatal(RunError::Broker(failure));
        }
        match self.failure.replace(failure.clone()) {
            Some(earlier) if earlier == failure => PublisherEvent::Nothing,
            _ => PublisherEvent::Down(failure),
        }
    }

    fn handle_message(&mut self, message: &Message) -> PublisherEvent {
        match self.destination.namespace.decode_reply(&message.topic, &message.payload) {
            // It may be another backend, or have lost its data.
            Ok(Reply::Online(_)) => self.list(None, Vec::new()),
            Ok(Reply::Offline) => self.state = State::Offline,
            Ok(Reply::Receipt(receipt)) if receipt.reference.as_str() == WILL => self.list(None, Vec::new()),
            Ok(Reply::Receipt(receipt)) => {
                self.settle(&receipt.reference);
            }
            Ok(Reply::Refusal(refusal)) => return self.handle_refusal(refusal),
            Ok(Reply::Listing(page)) => return self.handle_page(page),
            _ => {}
        }
        PublisherEvent::Nothing
    }

    fn handle_refusal(&mut self, refusal: Refusal) -> PublisherEvent {
        let Some(reference) = &refusal.reference else { return PublisherEvent::Nothing };
        let is_of_listing = matches!(&self.state, State::Listing(awaited, _) if awaited == reference);
        let notice = self.settle(reference);
        match (refusal.code.as_str(), notice) {
            (_, None) if !is_of_listing => {}
            ("rate_limited", _) => self.state = State::Pausing,
            ("missing_field", None) => {
                return self.handle_source_refused("the backend is too old for feeds; update it".into());
            }
            (_, None) => return self.handle_source_refused(format!("the backend refuses this source: {refusal}")),
            ("unknown_notice", Some(_)) => {}
            (_, Some(id)) => {
                self.refusals += 1;
                tracing::warn!("the backend refuses the warning {id}: {refusal}");
            }
        }
        PublisherEvent::Nothing
    }

    /// At the start it is a mistake in the set-up. Later it may pass.
    fn handle_source_refused(&mut self, cause: String) -> PublisherEvent {
        if !self.has_listed {
            return PublisherEvent::Fatal(RunError::Refused(cause));
        }
        if matches!(self.state, State::Ready | State::Listing(..)) {
            tracing::warn!("{cause}; trying again");
            self.state = State::Pausing;
        }
        PublisherEvent::Nothing
    }

    fn handle_page(&mut self, page: Listing) -> PublisherEvent {
        let State::Listing(awaited, listed) = &mut self.state else { return PublisherEvent::Nothing };
        if *awaited != page.reference {
            return PublisherEvent::Nothing;
        }
        let mut listed = std::mem::take(listed);
        listed.extend(page.digests);
        if page.after.is_some() {
            self.list(page.after, listed);
            return PublisherEvent::Nothing;
        }
        if !self.has_listed || self.failure.is_some() {
            tracing::info!("the feeds are connected to the backend, as the source {}", self.destination.source);
        }
        self.state = State::Ready;
        self.has_listed = true;
        self.failure = None;
        PublisherEvent::Listed(listed)
    }

    /// The backend takes a source's messages in order, so its answer covers all that is in flight.
    fn list(&mut self, after: Option<String>, so_far: Vec<Digest>) {
        let reference = self.new_reference();
        let request = ListRequest::new(self.destination.source.clone(), List::Digests, reference.clone()).after(after);
        self.request(&Request::List(request), &reference);
        self.state = State::Listing(reference, so_far);
        self.in_flight.clear();
        self.heard_at = Instant::now();
    }

    /// Returns the id of the notice, if the reference is one of ours.
    fn settle(&mut self, reference: &Id) -> Option<Id> {
        let (id, _) = self.in_flight.remove(reference)?;
        self.heard_at = Instant::now();
        Some(id)
    }

    /// Returns its size.
    fn request(&self, request: &Request, reference: &Id) -> usize {
        let (topic, payload) = self.destination.namespace.encode_request(request, Some(reference));
        let bytes = payload.len();
        self.link.publish(Message::new(topic, payload), ());
        bytes
    }

    fn new_reference(&mut self) -> Id {
        self.next_reference += 1;
        format!("{:016x}", self.next_reference).parse().expect("hex digits are an id")
    }
}
