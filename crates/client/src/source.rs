use std::time::Duration;

use lamqtt_link::{Broker, Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{Id, List, ListRequest, Listing, Name, Namespace, Notice, Receipt, Refusal, Reply, Request};
use tokio::time::{Instant, timeout_at};

use crate::model::BACKEND_OFFLINE;

/// Longer than the link's longest pause and one attempt together.
const BROKER_WAIT: Duration = Duration::from_secs(25);
const STATUS_WAIT: Duration = Duration::from_secs(3);
const RECEIPT_WAIT: Duration = Duration::from_secs(30);

/// The sensor's side of lamqtt. It reconnects by itself, so after an error the next call may succeed.
pub struct Source {
    id: Id,
    namespace: Namespace,
    link: Link<Id>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    NoBroker,
    NoBackend,
    Ready,
}

/// Why a publish or withdrawal was not confirmed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// There is no connection to the broker. Nothing was sent.
    #[error(transparent)]
    Broker(Failure),
    /// The backend is not running. Nothing was sent.
    #[error("{BACKEND_OFFLINE}")]
    BackendOffline,
    /// The broker did not take the message.
    #[error("{0}")]
    Dropped(String),
    /// The backend refused the message.
    #[error(transparent)]
    Refused(Refusal),
    /// The message may still take effect.
    #[error(
        "no receipt came from the backend; check that the broker lets this login publish notices and read receipts"
    )]
    NoReceipt,
}

impl Source {
    /// Starts connecting as the source `id`. Must be called within a Tokio runtime.
    pub fn connect(broker: Broker, namespace: Namespace, id: Id) -> Self {
        let link = Link::start(Options::new(broker, namespace.source_filters(&id)));
        Self { id, namespace, link, state: State::NoBroker }
    }

    /// Publishes a notice, and returns once the backend has stored it.
    pub async fn publish(&mut self, notice: Notice) -> Result<Receipt, SourceError> {
        self.ask(Request::Publish(self.id.clone(), notice)).await
    }

    /// Removes one of this source's notices.
    pub async fn withdraw(&mut self, id: Id) -> Result<Receipt, SourceError> {
        self.ask(Request::Withdraw(Name { source: self.id.clone(), id })).await
    }

    /// One page of this source's notices or of the districts. `after` is that of the page before.
    pub async fn list(&mut self, list: List, after: Option<String>) -> Result<Listing, SourceError> {
        let reference = new_reference();
        let request = ListRequest::new(self.id.clone(), list, reference.clone()).after(after);
        let pick = |reply| match reply {
            Reply::Listing(listing) if listing.reference == reference => Some(listing),
            _ => None,
        };
        self.exchange(Request::List(request), &reference, pick).await
    }

    /// Disconnects cleanly.
    pub async fn close(mut self) {
        self.link.close();
        let deadline = Instant::now() + STATUS_WAIT;
        while let Ok(Some(_)) = timeout_at(deadline, self.link.next()).await {}
    }

    async fn ask(&mut self, request: Request) -> Result<Receipt, SourceError> {
        let reference = new_reference();
        let pick = |reply| match reply {
            Reply::Receipt(receipt) if receipt.reference == reference => Some(receipt),
            _ => None,
        };
        self.exchange(request, &reference, pick).await
    }

    async fn exchange<T>(
        &mut self,
        request: Request,
        reference: &Id,
        pick: impl Fn(Reply) -> Option<T>,
    ) -> Result<T, SourceError> {
        self.wait_until_ready().await?;
        let (topic, payload) = self.namespace.encode_request(&request, Some(reference));
        self.link.publish(Message::new(topic, payload), reference.clone());
        let deadline = Instant::now() + RECEIPT_WAIT;
        while let Ok(Some(event)) = timeout_at(deadline, self.link.next()).await {
            match (self.observe(&event), event) {
                // An oversized message is refused unread, so its refusal has no reference.
                (Some(Reply::Refusal(refusal)), _)
                    if refusal
                        .reference
                        .as_ref()
                        .map_or(refusal.code == "limit_exceeded", |known| known == reference) =>
                {
                    return Err(SourceError::Refused(refusal));
                }
                (_, LinkEvent::Dropped(tag, reason)) if tag == *reference => return Err(SourceError::Dropped(reason)),
                (Some(reply), _) => {
                    if let Some(answer) = pick(reply) {
                        return Ok(answer);
                    }
                }
                _ => {}
            }
        }
        Err(SourceError::NoReceipt)
    }

    async fn wait_until_ready(&mut self) -> Result<(), SourceError> {
        while let Some(event) = self.link.try_next() {
            self.observe(&event);
        }
        while self.state != State::Ready {
            let wait = if self.state == State::NoBroker { BROKER_WAIT } else { STATUS_WAIT };
            let Ok(Some(event)) = tokio::time::timeout(wait, self.link.next()).await else {
                return Err(match self.state {
                    State::NoBroker => SourceError::Broker(Failure::Unreachable("it did not answer in time".into())),
                    _ => SourceError::BackendOffline,
                });
            };
            self.observe(&event);
            if let LinkEvent::Down(failure) = event {
                return Err(SourceError::Broker(failure));
            }
        }
        Ok(())
    }

    /// Follows the state of broker and backend, and returns what the backend said, if anything.
    fn observe(&mut self, event: &LinkEvent<Id>) -> Option<Reply> {
        let reply = match event {
            LinkEvent::Received(message, _) => self.namespace.decode_reply(&message.topic, &message.payload).ok(),
            _ => None,
        };
        self.state = match (event, &reply) {
            (LinkEvent::Down(_), _) => State::NoBroker,
            (LinkEvent::Up, _) if self.state == State::NoBroker => State::NoBackend,
            (_, Some(Reply::Offline)) => State::NoBackend,
            (_, Some(Reply::Online(_))) => State::Ready,
            _ => self.state,
        };
        reply
    }
}

#[allow(clippy::disallowed_methods, reason = "programs that share a source id must not share references")]
fn new_reference() -> Id {
    format!("{:016x}", rand::random::<u64>()).parse().expect("hex digits are an id")
}
