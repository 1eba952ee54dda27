//! Moves bytes between one client's socket, its session and the broker's socket.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use lamqtt_link::{Broker, Socket, dial};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::time::{sleep, timeout};

use super::OPENING_TIME;
use crate::{Fault, Gateway, Session, Side};

/// How long the last bytes have, once one side is done.
const CLOSING_TIME: Duration = Duration::from_secs(30);
/// How long a client with a full buffer may neither read nor write. The broker's close would wait behind that buffer.
const STALL_TIME: Duration = Duration::from_secs(300);

thread_local! {
    /// One for each thread and not for each connection, which keeps idle ones small.
    static CHUNK: RefCell<Vec<u8>> = RefCell::new(vec![0; 32 << 10]);
}

struct End {
    side: Side,
    socket: Box<dyn Socket>,
    is_read_out: bool,
    is_unwritable: bool,
    needs_flush: bool,
    /// Whether any byte has moved since this was last cleared.
    is_alive: bool,
}

pub(super) async fn run(client: Box<dyn Socket>, gateway: Arc<Gateway>, broker: &Broker) {
    let mut session = Session::new(gateway);
    let mut client = End::new(Side::Client, client);
    let mut broker = match Box::pin(open(&mut session, &mut client, broker)).await {
        Ok(broker) => broker,
        Err(fault) => {
            report(&session, &fault);
            None
        }
    };
    if let Some(broker) = &mut broker
        && let Err(fault) = relay(&mut session, &mut client, broker).await
    {
        report(&session, &fault);
    }
    let last = [Side::Client, Side::Broker].map(|side| session.poll_output(side).to_vec());
    drop(session);
    let closing = async {
        let close_broker = async {
            if let Some(broker) = broker {
                broker.close(&last[1]).await;
            }
        };
        tokio::join!(client.close(&last[0]), close_broker)
    };
    let _ = Box::pin(timeout(CLOSING_TIME, closing)).await;
}

fn report(session: &Session, fault: &Fault) {
    match session.is_open() {
        true => tracing::warn!("closed the connection of {:?}: {fault}", session.client_id()),
        false => tracing::debug!("refused a connection: {fault}"),
    }
}

/// The broker is dialled only for a client that has sent a CONNECT.
async fn open(session: &mut Session, client: &mut End, broker: &Broker) -> Result<Option<End>, Fault> {
    let connecting = poll_fn(|context| {
        while session.poll_output(Side::Broker).is_empty() && !client.is_read_out {
            if !client.read(session, context)? {
                return Poll::Pending;
            }
        }
        Poll::Ready(Ok::<(), Fault>(()))
    });
    timeout(OPENING_TIME, connecting).await.unwrap_or(Ok(()))?;
    if session.poll_output(Side::Broker).is_empty() {
        return Ok(None);
    }
    match timeout(OPENING_TIME, dial(broker)).await {
        Ok(Ok(socket)) => return Ok(Some(End::new(Side::Broker, socket))),
        Ok(Err(failure)) => tracing::warn!("cannot reach {broker}: {failure}"),
        Err(_) => tracing::warn!("cannot reach {broker}: it does not answer"),
    }
    session.handle_unreachable();
    Ok(None)
}

/// Until either side has no more to say.
async fn relay(session: &mut Session, client: &mut End, broker: &mut End) -> Result<(), Fault> {
    let mut check = pin!(sleep(STALL_TIME));
    poll_fn(|context| {
        loop {
            session.poll_changes(context.waker());
            let mut has_moved = client.read(session, context)?;
            has_moved |= broker.read(session, context)?;
            has_moved |= broker.write(session, context);
            has_moved |= client.write(session, context);
            if client.is_read_out || broker.is_read_out {
                return Poll::Ready(Ok(()));
            }
            if !has_moved {
                break;
            }
        }
        while check.as_mut().poll(context).is_ready() {
            let is_stalled = !client.is_alive && !session.wants_bytes(Side::Broker);
            if is_stalled || !session.is_open() {
                tracing::info!("closed the connection of {:?}, which has stalled", session.client_id());
                return Poll::Ready(Ok(()));
            }
            client.is_alive = false;
            check.set(sleep(STALL_TIME));
        }
        Poll::Pending
    })
    .await
}

impl End {
    fn new(side: Side, socket: Box<dyn Socket>) -> Self {
        Self { side, socket, is_read_out: false, is_unwritable: false, needs_flush: false, is_alive: false }
    }

    /// Returns whether anything happened.
    fn read(&mut self, session: &mut Session, context: &mut Context) -> Result<bool, Fault> {
        if !session.wants_bytes(self.side) {
            return Ok(false);
        }
        CHUNK.with_borrow_mut(|chunk| {
            let mut chunk = ReadBuf::new(chunk);
            let Poll::Ready(outcome) = Pin::new(&mut self.socket).poll_read(context, &mut chunk) else {
                return Ok(false);
            };
            self.is_alive = true;
            self.is_read_out = outcome.is_err() || chunk.filled().is_empty();
            session.handle_bytes(self.side, chunk.filled())?;
            Ok(true)
        })
    }

    /// Returns whether anything happened. A side that takes no more may still have said something, so it is read on.
    fn write(&mut self, session: &mut Session, context: &mut Context) -> bool {
        let output = session.poll_output(self.side);
        if output.is_empty() {
            self.needs_flush = self.needs_flush && Pin::new(&mut self.socket).poll_flush(context).is_pending();
            return false;
        }
        let mut count = output.len();
        if !self.is_unwritable {
            match Pin::new(&mut self.socket).poll_write(context, output) {
                Poll::Pending => return false,
                Poll::Ready(Ok(0) | Err(_)) => self.is_unwritable = true,
                Poll::Ready(Ok(written)) => count = written,
            }
        }
        self.is_alive = true;
        self.needs_flush = !self.is_unwritable;
        session.handle_written(self.side, count);
        true
    }

    /// Reads to the end as well: closing with unread bytes resets the connection, which can lose the last ones sent.
    async fn close(self, last: &[u8]) {
        let (mut reader, mut writer) = tokio::io::split(self.socket);
        let writing = async {
            writer.write_all(last).await?;
            writer.shutdown().await
        };
        let mut nowhere = tokio::io::sink();
        let _ = tokio::join!(writing, tokio::io::copy(&mut reader, &mut nowhere));
    }
}
