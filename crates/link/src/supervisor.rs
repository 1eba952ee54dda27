//! The task behind a link: opens one session after another, and carries unacknowledged messages across.

#![allow(clippy::disallowed_methods, reason = "client ids and back-off need real randomness")]

use std::collections::VecDeque;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, sleep_until};

use crate::session::{self, Happening, Sender, Version};
use crate::{Event, Failure, Message, Options, Ticket};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A connection that lasted this long resets the back-off.
const STABLE: Duration = Duration::from_secs(5);
/// A 3.1.1 broker refuses a message by hanging up. After this many times the message is given up, so that it
/// cannot block the others for ever.
const HANG_UPS: u8 = 5;
/// A broker that owes an acknowledgement and is silent this long is gone, however rare the pings are.
const ACKNOWLEDGEMENT_WAIT: Duration = Duration::from_secs(30);

pub(crate) enum Command<T> {
    Publish(Message, T),
    Acknowledge(Ticket),
    SetFilters(Vec<String>),
    Reconnect,
    Close,
}

struct Pending<T> {
    message: Message,
    tag: T,
    hang_ups: u8,
}

/// The link was closed or dropped.
struct Stop;

pub(crate) struct Supervisor<T> {
    options: Options,
    commands: mpsc::UnboundedReceiver<Command<T>>,
    events: mpsc::Sender<Event<T>>,
    /// Not yet written. While `online` is set, the session holds copies of these in the same order.
    unwritten: VecDeque<Pending<T>>,
    unacknowledged: VecDeque<(u16, Pending<T>)>,
    online: Option<Online>,
    connection: u64,
    closing: bool,
    /// Whether the next attempt should come at once.
    hurried: bool,
}

struct Online {
    since: Instant,
    max_packet: usize,
    /// The filters of each subscription that awaits its answer.
    asked: VecDeque<Vec<String>>,
    is_up: bool,
}

impl<T> Supervisor<T> {
    pub fn new(
        options: Options,
        commands: mpsc::UnboundedReceiver<Command<T>>,
        events: mpsc::Sender<Event<T>>,
    ) -> Self {
        let (unwritten, unacknowledged) = Default::default();
        Self {
            options,
            commands,
            events,
            unwritten,
            unacknowledged,
            online: None,
            connection: 0,
            closing: false,
            hurried: false,
        }
    }

    pub async fn run(mut self) {
        let (mut version, mut pause) = (Version::V5, FIRST_PAUSE);
        while let Ok(failure) = self.session(version).await {
            let lasted = self.online.take().map(|online| online.since.elapsed());
            if lasted.is_none() && version == Version::V5 && failure.may_be_version() && !self.hurried {
                version = Version::V3;
                continue;
            }
            version = Version::V5;
            if self.hurried || lasted.is_some_and(|lasted| lasted >= STABLE) {
                pause = FIRST_PAUSE;
            }
            if self.closing || self.rest(failure, pause.mul_f64(rand::random_range(0.5..1.0))).await.is_err() {
                return;
            }
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    /// Runs one connection until it fails.
    async fn session(&mut self, version: Version) -> Result<Failure, Stop> {
        (self.connection, self.hurried) = (self.connection + 1, false);
        let random_id = || format!("lamqtt{:016x}", rand::random::<u64>());
        let client_id = self.options.persistent_id.clone().unwrap_or_else(random_id);
        let (sender, mut poller) = session::open(&self.options, &client_id, version);
        let mut said_goodbye = false;
        loop {
            while let Some(polled) = poller.buffered().transpose() {
                if let Some(failure) = self.note(polled, &sender).await? {
                    return Ok(failure);
                }
            }
            let mut polling = std::pin::pin!(poller.poll());
            let polled = loop {
                // All of them before the socket is looked at, so that they can share a write.
                while let Ok(command) = self.commands.try_recv() {
                    self.obey(Some(command), Some(&sender)).await?;
                }
                if self.closing && !said_goodbye && self.is_drained() {
                    said_goodbye = sender.disconnect();
                } else if self.hurried && !self.closing {
                    return Ok(Failure::Unreachable("the network changed".into()));
                }
                tokio::select! {
                    polled = &mut polling => break polled,
                    command = self.commands.recv() => self.obey(command, Some(&sender)).await?,
                    () = async { sleep(ACKNOWLEDGEMENT_WAIT).await }, if !self.unacknowledged.is_empty() => return Ok(Failure::silent()),
                }
            };
            if let Some(failure) = self.note(polled, &sender).await? {
                return Ok(failure);
            }
        }
    }

    async fn note(&mut self, polled: Result<Happening, Failure>, sender: &Sender) -> Result<Option<Failure>, Stop> {
        let Ok(happening) = polled else { return Ok(polled.err()) };
        match happening {
            Happening::Greeted { max_packet } => {
                let max_packet = max_packet.map_or(usize::MAX, |bytes| bytes as usize);
                self.online = Some(Online { since: Instant::now(), max_packet, asked: VecDeque::new(), is_up: false });
                if !self.subscribe(sender, self.options.filters.clone(), &self.options.former_filters.clone()).await? {
                    return Ok(Some(Failure::Refused("a malformed subscription".into())));
                }
                for pending in std::mem::take(&mut self.unwritten) {
                    self.submit(pending, Some(sender)).await?;
                }
            }
            Happening::Subscribed { granted } => {
                let asked = self.online.as_mut().and_then(|online| online.asked.pop_front()).unwrap_or_default();
                if let Some((filter, _)) = asked.iter().zip(granted).find(|(_, granted)| !granted) {
                    return Ok(Some(Failure::Refused(format!("the subscription to {filter}; check its access rules"))));
                }
                self.note_subscribed().await?;
            }
            Happening::Received { message, packet, redelivered } => {
                let ticket = Ticket { connection: self.connection, packet, redelivered };
                // Far cheaper than a future, for the event that is nearly all of them.
                if let Err(unsent) = self.events.try_send(Event::Received(message, ticket)) {
                    self.emit(unsent.into_inner()).await?;
                }
            }
            Happening::Written(packet) => match self.unwritten.pop_front() {
                Some(pending) if pending.message.reliable => self.unacknowledged.push_back((packet, pending)),
                Some(pending) => self.emit(Event::Accepted(pending.tag)).await?,
                None => {}
            },
            Happening::Acknowledged { packet, refusal } => {
                let index = self.unacknowledged.iter().position(|(known, _)| *known == packet);
                if let Some((_, Pending { tag, .. })) = index.and_then(|index| self.unacknowledged.remove(index)) {
                    self.emit(match refusal {
                        Some(reason) => Event::Dropped(tag, format!("the broker refused the message: {reason}")),
                        None => Event::Accepted(tag),
                    })
                    .await?;
                }
            }
            Happening::SaidGoodbye => return Err(Stop),
            Happening::Other => {}
        }
        Ok(None)
    }

    /// Returns whether the filters are well formed.
    async fn subscribe(&mut self, sender: &Sender, added: Vec<String>, removed: &[String]) -> Result<bool, Stop> {
        let mut well_formed = removed.iter().all(|filter| sender.unsubscribe(filter));
        if let Some(online) = self.online.as_mut().filter(|_| !added.is_empty()) {
            well_formed &= sender.subscribe(&added, self.options.reliable);
            online.asked.push_back(added);
        }
        self.note_subscribed().await.map(|()| well_formed)
    }

    async fn note_subscribed(&mut self) -> Result<(), Stop> {
        let Some(online) = self.online.as_mut().filter(|online| online.asked.is_empty()) else { return Ok(()) };
        let was_up = std::mem::replace(&mut online.is_up, true);
        self.emit(if was_up { Event::Subscribed } else { Event::Up }).await
    }

    /// Reports a failure, requeues what it left unacknowledged, and waits.
    async fn rest(&mut self, failure: Failure, pause: Duration) -> Result<(), Stop> {
        let hung_up = matches!(failure, Failure::Lost(_));
        self.emit(Event::Down(failure)).await?;
        if let Some((_, oldest)) = self.unacknowledged.front_mut() {
            oldest.hang_ups += u8::from(hung_up);
        }
        let unacknowledged = std::mem::take(&mut self.unacknowledged).into_iter().map(|(_, pending)| pending);
        for pending in unacknowledged.chain(std::mem::take(&mut self.unwritten)) {
            self.submit(pending, None).await?;
        }
        let until = Instant::now() + pause;
        while !self.hurried && !self.closing {
            tokio::select! {
                () = sleep_until(until) => break,
                command = self.commands.recv() => self.obey(command, None).await?,
            }
        }
        Ok(())
    }

    async fn obey(&mut self, command: Option<Command<T>>, sender: Option<&Sender>) -> Result<(), Stop> {
        let sender = sender.filter(|_| self.online.is_some());
        match (command, sender) {
            (None, _) => return Err(Stop),
            (Some(Command::Close), None) if self.is_drained() => return Err(Stop),
            (Some(Command::Close), _) => self.closing = true,
            (Some(Command::Reconnect), _) => self.hurried = true,
            (Some(Command::SetFilters(filters)), _) => {
                let old = std::mem::replace(&mut self.options.filters, filters.clone());
                let missing =
                    |from: &[String], of: &[String]| of.iter().filter(|f| !from.contains(f)).cloned().collect();
                let (added, removed): (Vec<_>, Vec<_>) = (missing(&old, &filters), missing(&filters, &old));
                if let Some(sender) = sender {
                    self.subscribe(sender, added, &removed).await?;
                }
            }
            (Some(Command::Publish(message, tag)), _) => {
                self.submit(Pending { message, tag, hang_ups: 0 }, sender).await?
            }
            // Packet ids mean nothing on a later connection, where the broker sends the message again.
            (Some(Command::Acknowledge(ticket)), Some(sender))
                if ticket.connection == self.connection && ticket.packet != 0 =>
            {
                sender.acknowledge(ticket.packet);
            }
            (Some(Command::Acknowledge(_)), _) => {}
        }
        Ok(())
    }

    async fn submit(&mut self, pending: Pending<T>, sender: Option<&Sender>) -> Result<(), Stop> {
        const HEADER: usize = 10;
        let message = &pending.message;
        let properties: usize = message.properties.iter().map(|(key, value)| 5 + key.len() + value.len()).sum();
        let max_packet = self.online.as_ref().map_or(usize::MAX, |online| online.max_packet);
        let reason = if pending.hang_ups >= HANG_UPS {
            "the broker hangs up on this message; check its size limit and access rules".into()
        } else if !message.properties.is_empty() && matches!(sender, Some(Sender::V3(_))) {
            "the broker speaks MQTT 3.1.1, which has no user properties".into()
        } else if HEADER + properties + message.topic.len() + message.payload.len() > max_packet {
            format!("the message is past the broker's limit of {max_packet} bytes")
        } else if sender.is_none() && !message.reliable {
            "there is no connection".into()
        } else if sender.is_some_and(|sender| !sender.publish(message)) {
            "the topic is malformed".into()
        } else {
            self.unwritten.push_back(pending);
            return Ok(());
        };
        self.emit(Event::Dropped(pending.tag, reason)).await
    }

    fn is_drained(&self) -> bool {
        self.unwritten.is_empty() && self.unacknowledged.is_empty()
    }

    async fn emit(&mut self, event: Event<T>) -> Result<(), Stop> {
        self.events.send(event).await.map_err(|_| Stop)
    }
}
