//! Runs sessions on Tokio.

mod relay;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use lamqtt_link::{Broker, Socket};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;

use crate::{Config, Gateway};

/// For a TLS handshake, for CONNECT, and for reaching the broker, each.
const OPENING_TIME: Duration = Duration::from_secs(30);
const SWEEP_EVERY: Duration = Duration::from_secs(60);
/// After a failed accept, which mostly means that there are no files left.
const ACCEPT_PAUSE: Duration = Duration::from_millis(500);

/// A gateway in front of one broker.
pub struct Server {
    gateway: Arc<Gateway>,
    broker: Arc<Broker>,
    tls: watch::Sender<Option<TlsAcceptor>>,
}

impl Server {
    /// A login in `broker` is not used: each client brings its own.
    pub fn new(broker: Broker, config: Config) -> Self {
        Self { gateway: Gateway::new(config), broker: Arc::new(broker), tls: watch::Sender::new(None) }
    }

    /// Makes the connections that come from now on use TLS, with this certificate.
    pub fn set_tls(&self, acceptor: TlsAcceptor) {
        self.tls.send_replace(Some(acceptor));
    }

    /// Serves clients. Dropping the future closes their connections.
    pub async fn run(&self, listener: TcpListener) -> Infallible {
        let mut connections = JoinSet::new();
        let mut sweeps = tokio::time::interval(SWEEP_EVERY);
        loop {
            tokio::select! {
                accepted = listener.accept() => match accepted {
                    Ok((socket, _)) => {
                        let tls = self.tls.borrow().clone();
                        connections.spawn(serve(socket, tls, self.gateway.clone(), self.broker.clone()));
                    }
                    Err(error) => {
                        tracing::warn!("cannot accept a client: {error}; each one needs two open files");
                        sleep(ACCEPT_PAUSE).await;
                    }
                },
                Some(_) = connections.join_next() => {}
                _ = sweeps.tick() => self.gateway.handle_elapsed(SWEEP_EVERY),
            }
        }
    }
}

async fn serve(socket: TcpStream, tls: Option<TlsAcceptor>, gateway: Arc<Gateway>, broker: Arc<Broker>) {
    // Boxed, so that an open connection does not carry the memory of a handshake.
    match Box::pin(timeout(OPENING_TIME, secure(socket, tls))).await {
        Ok(Ok(client)) => relay::run(client, gateway, &broker).await,
        Ok(Err(error)) => tracing::debug!("a client's handshake failed: {error}"),
        Err(_) => tracing::debug!("a client's handshake took too long"),
    }
}

async fn secure(socket: TcpStream, tls: Option<TlsAcceptor>) -> std::io::Result<Box<dyn Socket>> {
    socket.set_nodelay(true)?;
    Ok(match tls {
        Some(acceptor) => Box::new(acceptor.accept(socket).await?),
        None => Box::new(socket),
    })
}
