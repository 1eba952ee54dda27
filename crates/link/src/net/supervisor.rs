//! The task behind a link: opens one connection after another, and carries unacknowledged messages across.

#![allow(clippy::disallowed_methods, reason = "back-off needs real randomness")]

use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until};
use tracing::debug;

use super::online::{Need, Online, Unsendable};
use super::outbox::{Outbox, Pending};
use super::session::Version;
use crate::{Abilities, Failure, LinkEvent, Message, Options, Ticket};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A connection that lasted this long resets the back-off.
const STABLE: Duration = Duration::from_secs(5);

pub(crate) enum Command<T> {
    Publish(Message, T),
    Acknowledge(Ticket),
    SetFilters(Vec<String>),
    Subscribe(Vec<String>),
    Unsubscribe(Vec<String>),
    Reconnect,
    Probe,
    Close,
}

/// Why a connection or a pause ends.
pub(crate) enum End {
    Failed(Failure),
    /// The link was closed or dropped.
    Stopped,
}

impl From<Failure> for End {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub(crate) struct Supervisor<T> {
    pub options: Options,
    pub commands: mpsc::UnboundedReceiver<Command<T>>,
    events: mpsc::Sender<LinkEvent<T>>,
    pub greetings: watch::Sender<Option<Abilities>>,
    pub outbox: Outbox<T>,
    pub online: Option<Online>,
    /// Tells this attempt from any other, of any link.
    pub connection: u64,
    pub is_closing: bool,
    pub wants_reconnect: bool,
    /// Whether a probe came while there was no connection to check.
    skips_pause: bool,
}

impl<T> Supervisor<T> {
    pub fn new(
        options: Options,
        commands: mpsc::UnboundedReceiver<Command<T>>,
        events: mpsc::Sender<LinkEvent<T>>,
        greetings: watch::Sender<Option<Abilities>>,
    ) -> Self {
        Self {
            options,
            commands,
            events,
            greetings,
            outbox: Outbox::new(),
            online: None,
            connection: 0,
            is_closing: false,
            wants_reconnect: false,
            skips_pause: false,
        }
    }

    pub async fn run(mut self) {
        let mut pause = FIRST_PAUSE;
        while let End::Failed(failure) = self.connect_in_either_version().await {
            let failure = if self.online.is_some() { failure.after_greeting() } else { failure };
            let was_stable = self.online.take().is_some_and(|online| online.age(Instant::now()) >= STABLE);
            if self.wants_reconnect || was_stable {
                pause = FIRST_PAUSE;
            }
            debug!(cause = failure.redacted(), ?pause, "the link is down");
            if self.is_closing || self.report_down(failure).await.is_err() {
                break;
            }
            if self.wait(pause.mul_f64(rand::random_range(0.5..1.0))).await.is_err() {
                break;
            }
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
        debug!("the link has stopped");
    }

    /// `None` stands for a link that was dropped.
    pub async fn handle_command(&mut self, command: Option<Command<T>>) -> Result<(), End> {
        match command.ok_or(End::Stopped)? {
            Command::Publish(message, tag) => self.submit(Pending::new(message, tag)).await?,
            Command::Acknowledge(ticket) => self.acknowledge(ticket),
            Command::SetFilters(filters) => self.set_filters(filters).await?,
            Command::Subscribe(filters) => {
                if let Some(online) = &mut self.online {
                    online.subscribe(&filters, Need::Optional, Instant::now())?;
                }
            }
            Command::Unsubscribe(filters) => {
                if let Some(online) = &self.online {
                    online.unsubscribe(&filters)?;
                }
            }
            Command::Reconnect => self.wants_reconnect = true,
            Command::Probe => self.probe(),
            Command::Close if self.online.is_none() && self.outbox.is_empty() => return Err(End::Stopped),
            Command::Close => self.is_closing = true,
        }
        Ok(())
    }

    /// Submits the whole outbox again, after a connection began or ended.
    pub async fn resubmit(&mut self) -> Result<(), End> {
        for pending in self.outbox.take_all() {
            self.submit(pending).await?;
        }
        Ok(())
    }

    /// Sends what waited for the answer to an earlier message.
    pub async fn release_held(&mut self) -> Result<(), End> {
        while let Some(pending) = self.outbox.release() {
            self.send(pending).await?;
        }
        Ok(())
    }

    /// Tells the caller once no subscription awaits its answer.
    pub async fn report_subscribed(&mut self) -> Result<(), End> {
        let Some(online) = self.online.as_mut().filter(|online| online.is_subscribed()) else { return Ok(()) };
        if online.is_up {
            return self.emit(LinkEvent::Subscribed).await;
        }
        debug!("the link is up");
        online.is_up = true;
        self.emit(LinkEvent::Up).await
    }

    pub async fn report_dropped(&mut self, tag: T, reason: Unsendable) -> Result<(), End> {
        debug!(%reason, "dropping a message");
        self.emit(LinkEvent::Dropped(tag, reason.to_string())).await
    }

    pub async fn emit(&mut self, event: LinkEvent<T>) -> Result<(), End> {
        // Far cheaper than waiting, and there is nearly always room.
        let Err(unsent) = self.events.try_send(event) else { return Ok(()) };
        self.events.send(unsent.into_inner()).await.map_err(|_| End::Stopped)?;
        // The socket was left alone meanwhile, so that silence was not the broker's.
        self.handle_traffic();
        Ok(())
    }

    pub fn handle_traffic(&mut self) {
        if let Some(online) = &mut self.online {
            online.liveness.handle_traffic(Instant::now());
        }
    }

    async fn connect_in_either_version(&mut self) -> End {
        self.wants_reconnect = false;
        self.skips_pause = false;
        let end = self.run_connection(Version::V5).await;
        let may_be_version = matches!(&end, End::Failed(failure) if failure.may_be_version());
        if !may_be_version || self.online.is_some() || self.wants_reconnect {
            return end;
        }
        self.run_connection(Version::V3).await
    }

    async fn report_down(&mut self, failure: Failure) -> Result<(), End> {
        self.outbox.handle_failure(&failure, Instant::now());
        self.emit(LinkEvent::Down(failure)).await?;
        self.resubmit().await
    }

    async fn wait(&mut self, pause: Duration) -> Result<(), End> {
        let until = Instant::now() + pause;
        while !(self.wants_reconnect || self.skips_pause || self.is_closing) {
            tokio::select! {
                () = sleep_until(until) => break,
                command = self.commands.recv() => self.handle_command(command).await?,
            }
        }
        Ok(())
    }

    async fn submit(&mut self, pending: Pending<T>) -> Result<(), End> {
        let admitted = if self.online.is_some() { self.outbox.admit(pending) } else { Some(pending) };
        let Some(pending) = admitted else { return Ok(()) };
        self.send(pending).await
    }

    async fn send(&mut self, pending: Pending<T>) -> Result<(), End> {
        let verdict = match &mut self.online {
            _ if self.outbox.is_hopeless(&pending) => Err(Unsendable::HungUpOn),
            Some(online) => online.publish(&pending.message, Instant::now()),
            None if pending.message.reliable => Ok(()),
            None => Err(Unsendable::Offline),
        };
        match verdict {
            Ok(()) => self.outbox.push(pending),
            Err(reason) => self.report_dropped(pending.tag, reason).await?,
        }
        Ok(())
    }

    fn acknowledge(&self, ticket: Ticket) {
        let Some(online) = &self.online else { return };
        // Packet ids mean nothing on a later connection, where the broker sends the message again.
        if ticket.connection == self.connection && ticket.packet != 0 {
            online.acknowledge(ticket.packet);
        }
    }

    async fn set_filters(&mut self, filters: Vec<String>) -> Result<(), End> {
        let added = difference(&filters, &self.options.filters);
        let removed = difference(&self.options.filters, &filters);
        self.options.filters = filters;
        if let Some(online) = &mut self.online {
            online.change_filters(added, &removed, Instant::now())?;
        }
        self.report_subscribed().await
    }

    fn probe(&mut self) {
        debug!(online = self.online.is_some(), "probing");
        match &mut self.online {
            Some(online) => online.probe(Instant::now()),
            None => self.skips_pause = true,
        }
    }
}

fn difference(filters: &[String], without: &[String]) -> Vec<String> {
    filters.iter().filter(|filter| !without.contains(filter)).cloned().collect()
}
