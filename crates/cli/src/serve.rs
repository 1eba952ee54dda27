use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_backend::{Backend, Config, EmbeddedBroker};

use crate::connection::Connection;
use crate::values;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt serve
  lamqtt serve --broker mqtts://broker.example --username backend --data /var/lib/lamqtt")]
pub struct Serve {
    /// Loopback address of the embedded broker, which runs unless --broker is given
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:1883", value_parser = address, conflicts_with = "broker")]
    listen: SocketAddr,
    /// Folder for notices and subscriptions [default: lamqtt in the user's data folder]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// How long a reported position counts
    #[arg(long, value_name = "DURATION", default_value = "15m", value_parser = values::period)]
    position_ttl: Duration,
    /// Refuse the bare topics, so that a broker's ACL can bind each login to its id
    #[arg(long)]
    strict_ids: bool,
    #[command(flatten)]
    connection: Connection,
}

impl Serve {
    pub async fn run(self) -> anyhow::Result<()> {
        let stop = crate::interrupted()?;
        let default_data = || dirs::data_local_dir().map(|folder| folder.join("lamqtt"));
        let data = self.data.or_else(default_data).context("there is no home folder to keep data in; give --data")?;
        let embedded = match self.connection.broker {
            Some(_) => None,
            None => Some(EmbeddedBroker::start(self.listen).await?),
        };
        let broker = embedded.as_ref().map_or_else(|| self.connection.broker(), |embedded| Ok(embedded.broker()))?;
        let mut config = Config::new(broker, data);
        (config.namespace, config.strict_ids, config.position_ttl) =
            (self.connection.prefix, self.strict_ids, self.position_ttl);
        Ok(Backend::open(config)?.run(stop).await?)
    }
}

/// `HOST:PORT`, or a port alone.
pub fn address(text: &str) -> Result<SocketAddr, String> {
    let port = text.trim().trim_start_matches(':').parse::<u16>().map(|port| SocketAddr::from(([127, 0, 0, 1], port)));
    let resolved = || text.trim().to_socket_addrs().ok()?.min_by_key(SocketAddr::is_ipv6);
    port.ok().or_else(resolved).ok_or_else(|| "write it like 127.0.0.1:1883".into())
}
