//! Keeps the embedded broker's certificate as it is on disk.

use std::convert::Infallible;
use std::path::PathBuf;
use std::time::Duration;

use lamqtt_backend::EmbeddedBroker;

use crate::connection::read_identity;

/// Contents are compared, since a renewal may swap a link or keep a file's date.
const CHECK_EVERY: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Files {
    pub chain: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

/// SIGHUP, which would otherwise end the process. Windows has none.
pub struct Hangups(#[cfg(unix)] tokio::signal::unix::Signal);

impl Files {
    /// `in_use` is what the files held when the broker started.
    pub async fn follow(
        self,
        broker: Option<&EmbeddedBroker>,
        in_use: Option<Vec<u8>>,
        mut hangups: Hangups,
    ) -> Infallible {
        let Some((broker, in_use)) = broker.zip(in_use) else {
            loop {
                hangups.next().await;
                tracing::info!("SIGHUP: there is no certificate to reload");
            }
        };
        let mut last = Ok(in_use);
        loop {
            let is_asked = tokio::time::timeout(CHECK_EVERY, hangups.next()).await.is_ok();
            let current = self.read().await;
            if current == last && !is_asked {
                continue;
            }
            let outcome = match &current {
                Ok(pem) => broker.set_identity(pem).map_err(|error| error.to_string()),
                Err(cause) => Err(cause.clone()),
            };
            match outcome {
                Ok(()) => tracing::info!("reloaded the certificate"),
                Err(cause) => tracing::warn!("{cause}; the old certificate stays in use"),
            }
            last = current;
        }
    }

    /// Off the backend's one thread. An error is its sentence, so that it can be compared with the last.
    async fn read(&self) -> Result<Vec<u8>, String> {
        let Self { chain, key } = self.clone();
        let reading = tokio::task::spawn_blocking(move || read_identity(&chain, &key));
        let identity = reading.await.expect("reading a file does not panic");
        identity.map(Option::unwrap_or_default).map_err(|error| format!("{error:#}"))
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
