//! From a received message to the engine, and from the engine to the outbox and the next batch.

use std::sync::Arc;

use bytes::Bytes;
use foldhash::HashMap;
use lamqtt_cells::Update;
use lamqtt_engine::{Delivery, Engine};
use lamqtt_link::{Message, Ticket};
use lamqtt_protocol::{
    Code, Error, Id, Inbound, ListRequest, Mode, Name, Notice, Notification, Reply, Report, Request, Time, Version,
};

use crate::cells::Cells;
use crate::lanes::{LEAD, Lanes, lane_of};
use crate::metrics::Counts;
use crate::outbox::Outbox;
use crate::phones::Phones;
use crate::rates::Rate;
use crate::replays::Replays;
use crate::routes::Routes;
use crate::store::{Batch, ClusterUpdate, Forwarded, Urgency};
use crate::topic_limits::TopicLimits;
use crate::{Config, now};

pub(crate) struct Job {
    pub message: Message,
    /// `None` if there is nothing to do but acknowledge it.
    pub inbound: Option<Inbound>,
    pub arrival: Arrival,
}

#[derive(Clone, Copy)]
pub(crate) enum Arrival {
    /// From the broker, which expects no acknowledgement.
    Loose,
    Ticket(Ticket),
    /// From the broker's queue of positions, where it has been since this time at the earliest.
    Queued(Ticket, Time),
    /// From the cluster's inbox, with this id.
    Inbox(i64),
}

pub(crate) struct Intake {
    pub engine: Engine,
    pub routes: Routes,
    pub replays: Replays,
    pub outbox: Outbox,
    pub batch: Batch,
    pub owned: Lanes,
    pub counts: Counts,
    pub limits: TopicLimits,
    pub has_unstored_visit: bool,
    /// Only the lead has them.
    pub cells: Option<Cells>,
    is_shared: bool,
    phones: Phones,
    client_rate: Rate,
    source_rate: Rate,
    source_notices: usize,
    /// The newest position of each client that is past its rate.
    deferred: HashMap<Id, Report>,
}

impl Intake {
    pub fn new(engine: Engine, config: &Config, run: u64) -> Self {
        Self {
            engine,
            routes: Routes::new(config),
            replays: Replays::default(),
            outbox: Outbox::new(run),
            batch: Batch::default(),
            owned: Lanes::default(),
            counts: Counts::default(),
            limits: TopicLimits::default(),
            has_unstored_visit: false,
            cells: None,
            is_shared: config.storage.is_shared(),
            phones: Phones::default(),
            client_rate: Rate::new(config.client_rate),
            source_rate: Rate::new(config.source_rate),
            source_notices: config.source_notices,
            deferred: HashMap::default(),
        }
    }

    pub fn work(&mut self, job: Job, now: Time) {
        let Job { message, inbound, arrival } = job;
        let sender = || inbound.as_ref().and_then(|inbound| inbound.sender.clone()).unwrap_or_else(Id::anonymous);
        let is_forwarded = matches!(arrival, Arrival::Inbox(_));
        if self.is_shared {
            let by_lane = is_forwarded || self.routes.is_position(&message.topic);
            if !self.owned.has(if by_lane { lane_of(&sender()) } else { LEAD }) {
                return;
            }
            let request = inbound.as_ref().and_then(|inbound| inbound.request.as_ref().ok());
            let is_about_a_client = matches!(
                request,
                Some(Request::Subscribe(_) | Request::Unsubscribe(..) | Request::Sync(_) | Request::Forget(_))
            );
            if !by_lane && is_about_a_client {
                let Message { topic, payload, properties, retain, .. } = message;
                let payload = String::from_utf8_lossy(&payload).into_owned();
                self.batch
                    .forwards
                    .push((lane_of(&sender()), Forwarded::Message { topic, payload, properties, retain }));
                self.outbox.await_commit();
                return self.finish(arrival);
            }
        }
        if let Arrival::Queued(_, earliest) = arrival
            && let Some(Inbound { request: Ok(Request::Report(report)), .. }) = &inbound
            && self.limits.check_id(&report.mc).is_ok()
        {
            self.counts.positions += 1;
            let outcome = self.engine.handle_queued(report.clone(), earliest, now);
            self.counts.refused += u64::from(outcome.is_err());
            self.collect(true);
        } else if let Some(inbound) = inbound.filter(|_| !self.is_own_answer(&message.topic)) {
            let redelivered = matches!(arrival, Arrival::Ticket(ticket) if ticket.is_redelivery());
            self.answer(inbound, &message, message.retain || redelivered, now);
        }
        self.finish(arrival);
    }

    pub fn handle_timeout(&mut self, now: Time) {
        self.engine.handle_timeout(now);
        for (_, report) in std::mem::take(&mut self.deferred) {
            let _ = self.engine.handle(Request::Report(report), now);
        }
        self.client_rate.handle_timeout(now);
        self.source_rate.handle_timeout(now);
        self.phones.handle_timeout(now);
        self.collect(true);
    }

    /// Moves the engine's changes to the batch, and its deliveries to the outbox. Transient notices go at QoS 0
    /// unless `reliable`. A fan-out is rendered once for each form, not once a client.
    pub fn collect(&mut self, reliable: bool) {
        while let Some(change) = self.engine.poll_change() {
            let update = Update::of(&change);
            match self.batch.rows.apply(change, self.owned) {
                Urgency::Later => {}
                Urgency::Soon => self.has_unstored_visit = true,
                Urgency::First => self.outbox.await_commit(),
            }
            if let Some(update) = update {
                self.broadcast(update);
            }
        }
        let mut rendered: [Option<(Arc<Version>, Bytes)>; 2] = [None, None];
        while let Some(delivery) = self.engine.poll_delivery() {
            let Some(mut message) = self.render(&delivery, &mut rendered) else { continue };
            message.reliable =
                reliable || !matches!(&delivery.notification, Notification::Notice(v) if v.notice.is_transient());
            // First, so that the broker has it by the time that the delivery counts as made.
            if let Some(mut transition) = self.phones.transition(&self.routes.namespace, &delivery) {
                transition.reliable = message.reliable;
                self.outbox.push(transition, None);
            }
            self.outbox.push(message, Some(delivery));
        }
    }

    /// Like a delivery, it waits until the changes before it are stored.
    fn broadcast(&mut self, update: Update) {
        if let Some(cells) = &mut self.cells {
            cells.push(update, self.outbox.gate(), now());
        }
    }

    fn finish(&mut self, arrival: Arrival) {
        match arrival {
            Arrival::Loose => {}
            Arrival::Ticket(ticket) | Arrival::Queued(ticket, _) => {
                if self.has_unstored_visit {
                    self.outbox.await_commit();
                }
                self.outbox.acknowledge_later(ticket);
            }
            Arrival::Inbox(id) => {
                self.batch.done.push(id);
                self.outbox.await_commit();
            }
        }
    }

    fn answer(&mut self, inbound: Inbound, message: &Message, repeated: bool, now: Time) {
        let Inbound { sender, reference, request, .. } = inbound;
        let is_publish = matches!(request, Ok(Request::Publish(..)));
        let outcome = request.and_then(|request| match request {
            Request::List(_) if message.retain => Ok(None),
            Request::List(list) => self.send_listing(&list, now).map(|()| None),
            request => self.apply(request, sender.as_ref(), message, repeated, now),
        });
        self.collect(message.reliable);
        if let Ok(Some(version)) = &outcome
            && is_publish
            && version.notice.is_transient()
        {
            self.broadcast(Update::Put(version.clone()));
        }
        let sender = || sender.clone().filter(|id| self.limits.check_id(id).is_ok()).unwrap_or_else(Id::anonymous);
        let (topic, payload) = match (outcome, &reference) {
            (Ok(Some(version)), Some(reference)) => {
                (self.routes.namespace.receipts(&sender()), Reply::receipt_payload(reference, &version))
            }
            (Ok(_), _) => return,
            (Err(error), _) if repeated && error.code() == Code::UnknownNotice => return,
            (Err(error), reference) => {
                tracing::debug!(sender = %sender(), "refused a message: {error}");
                self.counts.refused += 1;
                self.phones.note_refusal(sender(), &error);
                (self.routes.namespace.errors(&sender()), Reply::refusal_payload(&error, reference.as_ref()))
            }
        };
        self.outbox.push(Message::new(topic, payload), None);
    }

    fn send_listing(&mut self, list: &ListRequest, now: Time) -> Result<(), Error> {
        self.limits.check_id(&list.source)?;
        if self.source_rate.excess(&list.source) > 0 {
            return Err(self.source_rate.refusal());
        }
        let payload = self.engine.list(list, now).payload();
        self.outbox.push(Message::new(self.routes.namespace.receipts(&list.source), payload), None);
        Ok(())
    }

    fn apply(
        &mut self,
        request: Request,
        sender: Option<&Id>,
        message: &Message,
        repeated: bool,
        now: Time,
    ) -> Result<Option<Arc<Version>>, Error> {
        sender.map_or(Ok(()), |id| self.limits.check_id(id))?;
        match request {
            Request::Report(_) | Request::Sync(_) | Request::Forget(_) if message.retain => Ok(None),
            Request::Report(report) => {
                self.counts.positions += 1;
                let excess = self.client_rate.excess(&report.mc);
                if excess == 0 {
                    return self.engine.handle(Request::Report(report), now);
                }
                self.counts.shed += u64::from(self.deferred.insert(report.mc.clone(), report).is_some());
                if excess == 1 { Err(self.client_rate.refusal()) } else { Ok(None) }
            }
            Request::Forget(mc) => {
                self.deferred.remove(&mc);
                self.engine.handle(Request::Forget(mc), now)
            }
            Request::Publish(..) | Request::Withdraw(_) => self.apply_of_source(request, message, repeated, now),
            request => {
                self.counts.subscriptions += 1;
                match sender.map(|mc| self.client_rate.excess(mc)) {
                    Some(1..) => Err(self.client_rate.refusal()),
                    _ => self.engine.handle(request, now),
                }
            }
        }
    }

    fn apply_of_source(
        &mut self,
        mut request: Request,
        message: &Message,
        repeated: bool,
        now: Time,
    ) -> Result<Option<Arc<Version>>, Error> {
        self.counts.notices += 1;
        if let Request::Publish(source, _) | Request::Withdraw(Name { source, .. }) = &request
            && self.source_rate.excess(source) > 0
        {
            return Err(self.source_rate.refusal());
        }
        self.engine.handle_timeout(now);
        let mut is_transient = false;
        let is_withdrawal = matches!(request, Request::Withdraw(_));
        if let Request::Publish(source, notice) = &mut request {
            self.limits.check_topic(&self.routes.namespace, &notice.topic)?;
            self.engine.districts().locate(notice)?;
            is_transient = notice.is_transient();
            let id = notice.id.insert(notice.effective_id()).clone();
            let live = self.engine.latest(&Name { source: source.clone(), id });
            if let Some(live) = live.filter(|live| repeated && live.notice == *notice) {
                return Ok(Some(live.clone()).filter(|_| !self.replays.is_old(message)));
            }
            self.check_room(source, notice, live.is_some())?;
        }
        // A transient notice is for those who match when it is published, so its replay is always old.
        if if is_transient { message.retain } else { self.replays.is_old(message) } {
            return Ok(None);
        }
        let version = self.engine.handle(request, now)?;
        if let Some(version) = version.as_ref().filter(|_| self.is_shared) {
            self.batch.news.push(if is_withdrawal {
                ClusterUpdate::Withdrawn(version.name.clone())
            } else {
                ClusterUpdate::published(version)
            });
            self.outbox.await_commit();
        }
        Ok(version)
    }

    fn check_room(&self, source: &Id, notice: &Notice, replaces: bool) -> Result<(), Error> {
        let is_stored = !notice.is_transient() || notice.starts.is_some();
        if replaces || !is_stored || self.engine.count_notices_of(source) < self.source_notices {
            return Ok(());
        }
        let why =
            format!("a source is limited to {} live notices; withdraw some, or give them a `ttl`", self.source_notices);
        Err(Error::new(Code::LimitExceeded, why))
    }

    /// Answers in the reference dialect go on ordinary topics, where a relay filter may pick them up.
    fn is_own_answer(&self, topic: &str) -> bool {
        let last = || topic.rsplit('/').next().unwrap_or_default();
        let is_client = |mc: &str| mc.parse().is_ok_and(|mc| self.engine.subscribes_as(&mc, Mode::Reference));
        self.routes.is_relayed(topic) && last().match_indices('_').any(|(at, _)| is_client(&last()[at + 1..]))
    }

    fn render(&self, delivery: &Delivery, rendered: &mut [Option<(Arc<Version>, Bytes)>; 2]) -> Option<Message> {
        let namespace = &self.routes.namespace;
        let payload = match &delivery.notification {
            // With a relay, such an answer could come back as another message to relay.
            Notification::Notice(version) if delivery.mode == Mode::Reference => {
                let answer = namespace.reference_answer(&delivery.mc, version);
                let is_relayed = version.notice.is_transient() && self.routes.is_relayed(delivery.topic.as_str());
                return answer.filter(|_| !is_relayed).map(|(topic, payload)| Message::new(topic, payload));
            }
            Notification::Notice(version) => {
                let is_local = delivery.mode.is_local();
                let last = &mut rendered[usize::from(is_local)];
                last.take_if(|(known, _)| !Arc::ptr_eq(known, version));
                let render = || if is_local { version.full_payload_sent_at(now()) } else { version.plain_payload() };
                last.get_or_insert_with(|| (version.clone(), render().into())).1.clone()
            }
            news => news.payload().into(),
        };
        Some(Message::new(namespace.notifications(&delivery.mc, &delivery.topic), payload))
    }
}
