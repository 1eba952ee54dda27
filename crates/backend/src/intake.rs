//! From a received message to the engine, and from the engine to messages.

use std::sync::Arc;

use bytes::Bytes;
use lamqtt_engine::{Delivery, Engine};
use lamqtt_link::Message;
use lamqtt_protocol::{Code, Id, Mode, Name, Namespace, Notice, Notification, Reply, Request, Time, Version};

use crate::replays::Replays;

pub(crate) struct Intake {
    pub engine: Engine,
    pub replays: Replays,
    pub namespace: Namespace,
    pub strict_ids: bool,
    /// Messages that wait for the next commit, with the delivery that each one makes.
    pub outbox: Vec<(Message, Option<Delivery>)>,
}

impl Intake {
    /// Applies a message. Returns whether it must be stored before it is acknowledged.
    pub fn receive(&mut self, message: &Message, redelivered: bool, now: Time) -> bool {
        let inbound = self.namespace.decode_request(&message.topic, &message.payload, self.strict_ids);
        let sender = || inbound.sender.clone().unwrap_or_else(Id::anonymous);
        let durable = !matches!(inbound.request, Ok(Request::Report(_)) | Err(_));
        let repeated = message.retain || redelivered;
        let reliable =
            message.reliable || !matches!(&inbound.request, Ok(Request::Publish(_, notice)) if notice.is_transient());
        self.engine.handle_timeout(now);
        let outcome = match inbound.request {
            Ok(Request::Report(_) | Request::Forget(_)) if message.retain => Ok(None),
            Ok(Request::Publish(..) | Request::Withdraw(_)) if self.replays.is_old(message) => Ok(None),
            Ok(Request::Publish(source, notice)) if repeated && let Some(live) = self.unchanged(&source, &notice) => {
                Ok(Some(live))
            }
            request => request.and_then(|request| self.engine.handle(request, now)),
        };
        self.collect_deliveries(reliable);
        let answer = match (outcome, &inbound.reference) {
            (Ok(Some(version)), Some(reference)) => {
                (self.namespace.receipts(&sender()), Reply::receipt_payload(reference, &version))
            }
            (Ok(_), _) => return durable,
            (Err(error), _) if repeated && error.code() == Code::UnknownNotice => return durable,
            (Err(error), reference) => {
                tracing::debug!("refused a message from {}: {error}", sender());
                (self.namespace.errors(&sender()), Reply::refusal_payload(&error, reference.as_ref()))
            }
        };
        self.outbox.push((Message::new(answer.0, answer.1), None));
        durable
    }

    /// Moves the engine's deliveries to the outbox. A fan-out is rendered once for each form, not once a client.
    pub fn collect_deliveries(&mut self, reliable: bool) {
        let mut rendered: [Option<(Arc<Version>, Bytes)>; 2] = [None, None];
        while let Some(delivery) = self.engine.poll_delivery() {
            let payload = match &delivery.notification {
                Notification::Notice(version) => {
                    let plain = delivery.mode == Mode::Plain;
                    let last = &mut rendered[usize::from(plain)];
                    last.take_if(|(known, _)| !Arc::ptr_eq(known, version));
                    let render = || if plain { version.plain_payload() } else { version.full_payload() };
                    last.get_or_insert_with(|| (version.clone(), render().into())).1.clone()
                }
                news => news.payload().into(),
            };
            let mut message = Message::new(self.namespace.notifications(&delivery.mc, &delivery.topic), payload);
            message.reliable = reliable;
            self.outbox.push((message, Some(delivery)));
        }
    }

    /// The live version, if `notice` says the same.
    fn unchanged(&self, source: &Id, notice: &Notice) -> Option<Arc<Version>> {
        let mut notice = notice.clone();
        let name = Name { source: source.clone(), id: notice.effective_id() };
        notice.id = Some(name.id.clone());
        self.engine.notice(&name).filter(|live| live.notice == notice).cloned()
    }
}
