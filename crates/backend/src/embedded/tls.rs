//! TLS in front of one of the broker's loopback listeners. rmqtt's own would bring a second crypto library.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use foldhash::HashMap;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};

const HANDSHAKE_WAIT: Duration = Duration::from_secs(15);

/// Where each relayed connection really comes from, by the loopback address that the broker sees.
#[derive(Clone, Default)]
pub(super) struct Peers(Arc<Mutex<HashMap<SocketAddr, SocketAddr>>>);

impl Peers {
    pub fn behind(&self, seen: SocketAddr) -> SocketAddr {
        self.lock().get(&seen).copied().unwrap_or(seen)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<SocketAddr, SocketAddr>> {
        self.0.lock().expect("nothing panics with the lock")
    }
}

/// Why a certificate cannot be served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// There is no certificate in the text.
    #[error("the certificate is not PEM text with a BEGIN CERTIFICATE block")]
    NoChain,
    /// There is no key in the text, or it is encrypted.
    #[error("the certificate comes with no unencrypted PEM private key")]
    NoKey,
    /// They do not match, or are of a kind that rustls lacks.
    #[error("the certificate and key cannot be used: {0}")]
    Unusable(tokio_rustls::rustls::Error),
}

/// `pem` holds the certificate chain and its key.
pub fn acceptor(pem: &[u8]) -> Result<TlsAcceptor, CertificateError> {
    let chain: Vec<_> = CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>().unwrap_or_default();
    if chain.is_empty() {
        return Err(CertificateError::NoChain);
    }
    let key = PrivateKeyDer::from_pem_slice(pem).map_err(|_| CertificateError::NoKey)?;
    #[allow(deprecated, reason = "ring is the one provider that the clients use too")]
    let config = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(CertificateError::Unusable)?;
    Ok(Arc::new(config).into())
}

/// Each connection gets the certificate of its moment, and keeps it.
pub(super) async fn serve(
    listener: TcpListener,
    acceptors: watch::Receiver<TlsAcceptor>,
    inner: SocketAddr,
    peers: Peers,
) {
    loop {
        let (stream, _) = crate::http::accept(&listener).await;
        tokio::spawn(relay(stream, acceptors.borrow().clone(), inner, peers.clone()));
    }
}

async fn relay(stream: TcpStream, acceptor: TlsAcceptor, inner: SocketAddr, peers: Peers) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    let peer = stream.peer_addr()?;
    let handshake = tokio::time::timeout(HANDSHAKE_WAIT, acceptor.accept(stream)).await?;
    let mut outside =
        handshake.inspect_err(|error| tracing::debug!(from = %peer, "a TLS handshake failed: {error}"))?;
    let mut inside = TcpStream::connect(inner).await?;
    inside.set_nodelay(true)?;
    let seen = inside.local_addr()?;
    peers.lock().insert(seen, peer);
    let outcome = tokio::io::copy_bidirectional(&mut outside, &mut inside).await;
    peers.lock().remove(&seen);
    outcome.map(drop)
}
