//! Keeps the certificate of the embedded broker, the web server or the gateway as it is on disk.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use lamqtt_backend::EmbeddedBroker;

use crate::connection::read_identity;

/// Contents are compared, since a renewal may swap a link or keep a file's date.
const CHECK_EVERY: Duration = Duration::from_secs(1);

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Certificate, for listening with TLS")]
pub struct Files {
    /// Certificate chain as PEM, followed by its key unless --tls-key is given. It is read again when it changes, and on SIGHUP
    #[arg(long, value_name = "FILE")]
    tls_cert: Option<PathBuf>,
    /// Key of that certificate, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

/// The servers that may use it.
pub struct Secured<'a> {
    pub broker: Option<&'a EmbeddedBroker>,
    pub web: Option<&'a lamqtt_web::Server>,
    pub gateway: Option<&'a lamqtt_gateway::Server>,
}

/// What the files held at one check. Only a change is acted on, so a lasting fault is logged once.
#[derive(PartialEq)]
enum OnDisk {
    Pem(Vec<u8>),
    Unreadable(String),
}

/// SIGHUP, which would otherwise end the process. Windows has none.
pub struct Hangups(#[cfg(unix)] tokio::signal::unix::Signal);

impl Files {
    pub fn identity(&self) -> anyhow::Result<Option<Vec<u8>>> {
        read_identity(&self.tls_cert, &self.tls_key)
    }

    /// `in_use` is what the files held when the servers started.
    pub async fn follow(self, secured: Secured<'_>, in_use: Option<Vec<u8>>, mut hangups: Hangups) -> Infallible {
        let Some(in_use) = in_use else {
            loop {
                hangups.next().await;
                tracing::info!("SIGHUP: there is no certificate to reload");
            }
        };
        let mut last = OnDisk::Pem(in_use);
        loop {
            let is_asked = tokio::time::timeout(CHECK_EVERY, hangups.next()).await.is_ok();
            let current = self.read().await;
            if current == last && !is_asked {
                continue;
            }
            let outcome = match &current {
                OnDisk::Pem(pem) => secured.set_identity(pem),
                OnDisk::Unreadable(cause) => Err(anyhow::anyhow!("{cause}")),
            };
            match outcome {
                Ok(()) => tracing::info!("reloaded the certificate"),
                Err(cause) => tracing::warn!("{cause}; the old certificate stays in use"),
            }
            last = current;
        }
    }

    /// Off the backend's one thread.
    async fn read(&self) -> OnDisk {
        let files = self.clone();
        let reading = tokio::task::spawn_blocking(move || files.identity());
        match reading.await.expect("reading a file does not panic") {
            Ok(pem) => OnDisk::Pem(pem.unwrap_or_default()),
            Err(error) => OnDisk::Unreadable(format!("{error:#}")),
        }
    }
}

impl Secured<'_> {
    pub fn set_identity(&self, pem: &[u8]) -> anyhow::Result<()> {
        if let Some(broker) = self.broker {
            broker.set_identity(pem)?;
        }
        if let Some(web) = self.web {
            web.set_identity(pem)?;
        }
        if let Some(gateway) = self.gateway {
            gateway.set_tls(lamqtt_backend::tls_acceptor(pem)?);
        }
        Ok(())
    }
}

#[cfg(unix)]
impl Hangups {
    pub fn catch() -> std::io::Result<Self> {
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup()).map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}

#[cfg(not(unix))]
impl Hangups {
    pub fn catch() -> std::io::Result<Self> {
        Ok(Self())
    }

    async fn next(&mut self) {
        std::future::pending().await
    }
}
