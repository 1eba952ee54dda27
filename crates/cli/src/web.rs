//! What `serve` offers over HTTP: the app, the API, MQTT over WebSockets, and the town's map.

use std::io::Read;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::Context;
use lamqtt_backend::{EmbeddedBroker, Users};
use lamqtt_web::{Config, Page, Server};

use crate::connection::Connection;

/// How a PMTiles file of version 3 begins.
const MAGIC: &[u8; 8] = b"PMTiles\x03";
/// Empty if the page had not been built.
const PAGE_FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/page.rs"));

#[derive(clap::Args)]
#[command(next_help_heading = "Web")]
pub struct Web {
    /// Serve the app, the HTTP API and MQTT over WebSockets here. Beyond loopback it needs --tls-cert or --proxy
    #[arg(long, value_name = "ADDR", value_parser = crate::serve::address)]
    web: Option<SocketAddr>,
    /// The https address of a reverse proxy in front of --web. Its X-Forwarded-For is believed
    #[arg(long, value_name = "URL", requires = "web")]
    proxy: Option<String>,
    /// A PMTiles map for the page, and as /map.pmtiles for `lamqtt invite --map`
    #[arg(long, value_name = "FILE", requires = "web")]
    map: Option<PathBuf>,
    /// Serve the build of the app in this folder, in place of the one that is built in
    #[arg(long, value_name = "DIR", requires = "web")]
    page: Option<PathBuf>,
}

pub fn built_in_page() -> Option<Page> {
    Page::from_files(PAGE_FILES)
}

impl Web {
    /// Behind a proxy, the certificate is for the embedded broker alone.
    pub fn takes_certificate(&self) -> bool {
        self.web.is_some() && self.proxy.is_none()
    }

    pub fn start(
        &self,
        connection: &Connection,
        embedded: Option<&EmbeddedBroker>,
        users: impl FnOnce() -> anyhow::Result<Users>,
        identity: Option<Vec<u8>>,
    ) -> anyhow::Result<Option<Server>> {
        let Some(address) = self.web else { return Ok(None) };
        if let Some(map) = &self.map {
            check_map(map)?;
        }
        let (broker, visitors_broker) = match embedded {
            Some(embedded) => (embedded.broker(), embedded.broker().to_string().parse()?),
            None => (connection.broker()?, connection.broker_for_strangers()?),
        };
        let server = Server::start(Config {
            address,
            identity: identity.filter(|_| self.takes_certificate()),
            proxy: self.proxy.clone(),
            broker,
            visitors_broker,
            is_embedded: embedded.is_some(),
            namespace: connection.prefix.clone(),
            users: users()?,
            page: self.page.as_deref().map(Page::read).transpose()?.or_else(built_in_page),
            map: self.map.clone(),
            demo: None,
        })?;
        tracing::info!("the app and the API are at {}", server.url());
        Ok(Some(server))
    }
}

fn check_map(path: &Path) -> anyhow::Result<()> {
    let mut start = Vec::new();
    let file = std::fs::File::open(path);
    let read = file.and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    anyhow::ensure!(
        start == MAGIC,
        "{} is not a PMTiles version 3 file; make one with `pmtiles extract` or `pmtiles convert`",
        path.display()
    );
    Ok(())
}
