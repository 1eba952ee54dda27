//! `lamqtt gateway`: the packets of GLP, MQTT-G and SLIMS in front of any broker.

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Context;
use lamqtt_client::Broker;
use lamqtt_gateway::{Config, DistrictTopics, Server};
use lamqtt_protocol::Namespace;
use tokio::net::TcpListener;
use tokio::runtime::{Builder, Runtime};

use crate::certificate::{self, Hangups, Secured};
use crate::connection::read_identity;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt gateway --listen 1884 --broker mqtt://127.0.0.1:1883
  lamqtt gateway --listen 0.0.0.0:8883 --tls-cert chain.pem --tls-key key.pem --broker mqtts://broker.example
  lamqtt gateway --listen 1884 --backend-login lbs --districts gu.geojson dong.geojson")]
pub struct Gateway {
    /// Where clients connect, as HOST:PORT or a port on loopback. With --tls-cert they must use TLS
    #[arg(long, value_name = "ADDR", value_parser = crate::serve::address)]
    listen: SocketAddr,
    // Kept as text here, because clap would repeat a bad address, password and all, in its error.
    /// mqtt://, mqtts://, ws:// or wss:// address of the broker
    #[arg(long, value_name = "URL", default_value = "127.0.0.1:1883")]
    broker: String,
    /// Trust only the CAs in this PEM file for the broker
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// Carry every MQTT 3.1.1 client to the broker as MQTT 5, for MQTT-G clients that connect without a location
    #[arg(long)]
    upgrade: bool,
    /// A user name that may send SLIMS's CHANGE. The broker must check its password
    #[arg(long, value_name = "NAME", num_args = 1..)]
    backend_login: Vec<String>,
    /// Close a connection that sends a larger packet
    #[arg(long, value_name = "BYTES", default_value_t = Config::default().max_packet)]
    max_packet: usize,
    /// How many cores to use. One costs least for each message
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
    /// Subscribe clients to the districts that they are in: a GeoJSON or KML file for each level, coarse to fine
    #[arg(long, value_name = "FILE", num_args = 1..)]
    districts: Vec<PathBuf>,
    /// The property that holds a district's name
    #[arg(long, value_name = "PROPERTY", default_value = "name")]
    district_name: String,
    /// Put PREFIX/ before each district's topic
    #[arg(long, value_name = "PREFIX", default_value = "", hide_default_value = true)]
    district_prefix: Namespace,
    #[command(flatten)]
    certificate: certificate::Files,
}

impl Gateway {
    pub fn runtime(&self) -> std::io::Result<Runtime> {
        Builder::new_multi_thread().worker_threads(self.threads.get()).enable_all().build()
    }

    pub async fn run(self) -> anyhow::Result<()> {
        let hangups = Hangups::catch()?;
        let stop = crate::interrupted()?;
        let broker = self.broker()?;
        let server = Server::new(broker.clone(), self.config()?);
        let identity = self.certificate.identity()?;
        let secured = Secured { broker: None, web: None, gateway: Some(&server) };
        match &identity {
            Some(pem) => secured.set_identity(pem)?,
            None if self.listen.ip().is_loopback() => {}
            None => tracing::warn!("passwords and positions reach {} unencrypted; add --tls-cert", self.listen),
        }
        let listener =
            TcpListener::bind(self.listen).await.with_context(|| format!("cannot listen on {}", self.listen))?;
        let scheme = if identity.is_some() { "mqtts" } else { "mqtt" };
        tracing::info!("ready on {scheme}://{}, in front of {broker}", listener.local_addr()?);
        tokio::select! {
            () = stop => Ok(()),
            never = server.run(listener) => match never {},
            never = self.certificate.follow(secured, identity, hangups) => match never {},
        }
    }

    fn broker(&self) -> anyhow::Result<Broker> {
        let broker: Broker = self.broker.parse()?;
        anyhow::ensure!(broker.login().is_none(), "each client brings its own login; take the one out of --broker");
        Ok(broker.with_certificates(read_identity(&self.ca_file, &None)?.as_deref(), None)?)
    }

    fn config(&self) -> anyhow::Result<Config> {
        let levels = crate::districts::read(&self.districts, &self.district_name)?;
        let mut config = Config::default();
        config.districts = DistrictTopics::new(levels, &self.district_prefix)?;
        config.backend_logins = self.backend_login.clone();
        config.upgrade = self.upgrade;
        config.max_packet = self.max_packet;
        Ok(config)
    }
}
