//! The supervisor's work during one connection.

#![allow(clippy::disallowed_methods, reason = "client ids need real randomness")]

use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::time::{Instant, sleep_until};
use tracing::debug;

use super::online::{Online, Unsendable};
use super::packet_event::PacketEvent;
use super::poller::Poller;
use super::progress::{Step, Watched};
use super::sender::Sender;
use super::session::{self, Version};
use super::supervisor::{End, Supervisor};
use crate::{Abilities, Failure, LinkEvent, Ticket};

struct Connection {
    sender: Sender,
    said_goodbye: bool,
}

impl<T> Supervisor<T> {
    /// Connects, and runs until that connection ends.
    pub async fn run_connection(&mut self, version: Version) -> End {
        static ATTEMPTS: AtomicU64 = AtomicU64::new(1);
        self.connection = ATTEMPTS.fetch_add(1, Ordering::Relaxed);
        debug!(attempt = self.connection, ?version, "connecting");
        let random_id = || format!("lamqtt{:016x}", rand::random::<u64>());
        let client_id = self.options.persistent_id.clone().unwrap_or_else(random_id);
        let (sender, mut poller) = session::open(&self.options, &client_id, version);
        let mut connection = Connection { sender, said_goodbye: false };
        loop {
            if let Err(end) = self.turn(&mut connection, &mut poller).await {
                return end;
            }
        }
    }

    async fn turn(&mut self, connection: &mut Connection, poller: &mut Poller) -> Result<(), End> {
        while let Some(event) = poller.buffered()? {
            self.handle_packet_event(event, connection).await?;
        }
        match self.next_packet_event(connection, poller).await? {
            Some(event) => self.handle_packet_event(event, connection).await,
            None => Ok(poller.ping()?),
        }
    }

    /// Handles commands while it waits. Returns `None` when a ping is to be sent.
    async fn next_packet_event(
        &mut self,
        connection: &mut Connection,
        poller: &mut Poller,
    ) -> Result<Option<PacketEvent>, End> {
        let polling = pin!(poller.poll());
        let mut polling = Watched::new(polling);
        loop {
            // All of them before the socket is looked at, so that they can share a write.
            while let Ok(command) = self.commands.try_recv() {
                self.handle_command(Some(command)).await?;
            }
            if self.is_closing && !connection.said_goodbye && self.outbox.is_empty() {
                connection.said_goodbye = connection.sender.disconnect();
            }
            if self.wants_reconnect && !self.is_closing {
                return Err(Failure::Unreachable("the network changed".into()).into());
            }
            if self.online.as_mut().is_some_and(Online::poll_ping) {
                return Ok(None);
            }
            let deadline = self.online.as_ref().and_then(|online| online.liveness.deadline());
            tokio::select! {
                // An answer that waits in the socket counts, however late this task runs.
                biased;
                step = polling.step() => match step {
                    Step::Done(event) => return Ok(Some(event?)),
                    Step::Progress => self.handle_traffic(),
                },
                () = wait_for(deadline) => {
                    debug!("the broker owes an answer and has stayed silent");
                    return Err(Failure::silent().into());
                }
                command = self.commands.recv() => self.handle_command(command).await?,
            }
        }
    }

    async fn handle_packet_event(&mut self, event: PacketEvent, connection: &Connection) -> Result<(), End> {
        if event.is_from_broker() {
            self.handle_traffic();
        }
        match (event, &mut self.online) {
            (PacketEvent::Greeted(abilities), _) => self.handle_greeting(connection, abilities).await?,
            (PacketEvent::SaidGoodbye, _) => return Err(End::Stopped),
            (PacketEvent::Other, _) | (_, None) => {}
            (PacketEvent::Received { message, packet, redelivered }, _) => {
                let ticket = Ticket { connection: self.connection, packet, redelivered };
                self.emit(LinkEvent::Received(message, ticket)).await?;
            }
            (PacketEvent::Subscribed { granted }, Some(online)) => {
                let Some(answers) = online.handle_subscribed(&granted)? else { return self.report_subscribed().await };
                for (filter, is_granted) in answers {
                    self.emit(if is_granted { LinkEvent::Granted(filter) } else { LinkEvent::Refused(filter) }).await?;
                }
            }
            (PacketEvent::Written(packet), Some(online)) => {
                let Some(tag) = self.outbox.handle_written(packet) else { return Ok(()) };
                online.liveness.handle_request_done();
                self.emit(LinkEvent::Accepted(tag)).await?;
                self.release_held().await?;
            }
            (PacketEvent::Acknowledged { packet, refusal }, Some(online)) => {
                let Some(tag) = self.outbox.handle_acknowledged(packet) else { return Ok(()) };
                online.liveness.handle_request_done();
                match refusal {
                    Some(reason) => self.report_dropped(tag, Unsendable::Refused(reason)).await?,
                    None => self.emit(LinkEvent::Accepted(tag)).await?,
                }
                self.release_held().await?;
            }
            (PacketEvent::Pinged, Some(online)) => online.liveness.handle_ping(Instant::now()),
            (PacketEvent::PingAnswered, Some(online)) => online.liveness.handle_ping_answer(),
        }
        Ok(())
    }

    async fn handle_greeting(&mut self, connection: &Connection, abilities: Abilities) -> Result<(), End> {
        self.greetings.send_replace(Some(abilities));
        let now = Instant::now();
        let online = self.online.insert(Online::new(connection.sender.clone(), &self.options, abilities, now));
        online.change_filters(self.options.filters.clone(), &self.options.former_filters, now)?;
        self.report_subscribed().await?;
        self.resubmit().await
    }
}

async fn wait_for(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => std::future::pending().await,
    }
}
