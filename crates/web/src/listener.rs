//! Takes connections, within limits, and puts TLS on them.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use axum::{Extension, Router};
use lamqtt_backend::http;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_rustls::TlsAcceptor;

use crate::site::{Peer, Site, network_of};

/// Neither counts a connection that has become a WebSocket.
const MOST_CONNECTIONS: usize = 4_096;
const MOST_FROM_ONE_ADDRESS: usize = 512;
const HANDSHAKE_WAIT: Duration = Duration::from_secs(15);

pub(crate) fn bind(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(1_024)
}

pub(crate) async fn serve(
    listener: TcpListener,
    acceptors: Option<watch::Receiver<TlsAcceptor>>,
    router: Router,
    site: Site,
) {
    let mut connections = JoinSet::new();
    let mut counts: HashMap<IpAddr, usize> = HashMap::new();
    loop {
        tokio::select! {
            (stream, peer) = http::accept(&listener), if connections.len() < MOST_CONNECTIONS => {
                let network = network_of(peer.ip());
                let count = counts.entry(network).or_default();
                if *count >= MOST_FROM_ONE_ADDRESS && !site.has_proxy() {
                    continue;
                }
                *count += 1;
                let acceptor = acceptors.as_ref().map(|acceptors| acceptors.borrow().clone());
                let router = router.clone().layer(Extension(Peer(peer.ip())));
                // In a task of its own, so that the count goes down even after a panic.
                let connection = tokio::spawn(answer(stream, acceptor, router));
                connections.spawn(async move { (connection.await, network) });
            }
            Some(Ok((_, network))) = connections.join_next() => {
                let count = counts.remove(&network).unwrap_or_default();
                if count > 1 {
                    counts.insert(network, count - 1);
                }
            }
        }
    }
}

async fn answer(stream: TcpStream, acceptor: Option<TlsAcceptor>, router: Router) {
    let _ = stream.set_nodelay(true);
    let Some(acceptor) = acceptor else { return http::serve(stream, router).await };
    match tokio::time::timeout(HANDSHAKE_WAIT, acceptor.accept(stream)).await {
        Ok(Ok(secured)) => http::serve(secured, router).await,
        Ok(Err(error)) => tracing::debug!("a TLS handshake failed: {error}"),
        Err(_) => tracing::debug!("a TLS handshake took too long"),
    }
}
