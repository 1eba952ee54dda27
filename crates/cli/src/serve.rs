use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use lamqtt_backend::{Backend, Border, Config, EmbeddedBroker, EmbeddedConfig, Listener, Storage, Users};
use lamqtt_protocol::{Dialect, Filter, Root};

use crate::certificate::{self, Hangups, Secured};
use crate::connection::Connection;
use crate::data::Data;
use crate::values::{self, ValueError, trimmed};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamqtt serve
  lamqtt serve --public alerts --web 0.0.0.0:443 --tls-cert chain.pem --tls-key key.pem
  lamqtt serve --listen mqtts://0.0.0.0 --tls-cert chain.pem --tls-key key.pem
  lamqtt serve --broker mqtts://broker.example --username backend --strict-ids --data /var/lib/lamqtt
  lamqtt serve --districts gu.geojson --districts dong.geojson --district-name name_eng")]
pub struct Serve {
    #[command(flatten)]
    data: Data,
    /// How long a reported position counts
    #[arg(long, value_name = "DURATION", default_value = "15m", value_parser = values::period)]
    position_ttl: Duration,
    /// Refuse the bare topics, so that a broker's ACL can bind each login to its id
    #[arg(long)]
    strict_ids: bool,
    /// MQTT client id of the session in which the broker queues messages [default: derived from the store]
    #[arg(long, value_name = "ID")]
    client_id: Option<String>,
    /// Serve /metrics and /health over HTTP at this address
    #[arg(long, value_name = "ADDR", value_parser = address)]
    metrics: Option<SocketAddr>,
    /// Pass on the messages of these ordinary topics as transient notices, with their regions from GLP
    #[arg(long, value_name = "FILTER", value_parser = trimmed::<Filter>)]
    relay: Vec<Filter>,
    /// Also read the topics of owntracks, or of the LA-MQTT paper's reference library
    #[arg(long, value_name = "owntracks|reference", value_delimiter = ',')]
    dialect: Vec<Dialect>,
    /// Subscribe each OwnTracks phone to these topics, unless it has subscriptions of its own
    #[arg(long, value_name = "FILTER", num_args = 1.., value_parser = trimmed::<Filter>)]
    owntracks_topic: Vec<Filter>,
    #[command(flatten)]
    listening: Listening,
    #[command(flatten)]
    districts: Districts,
    #[command(flatten)]
    web: crate::web::Web,
    #[command(flatten)]
    feeds: crate::feed_serve::ServedFeeds,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    embedded: Embedded,
    #[command(flatten)]
    certificate: certificate::Files,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Listeners")]
struct Listening {
    /// Let anyone listen to these topics with no login. With --broker, `lamqtt acl --public` has the rules
    #[arg(long, value_name = "TOPIC", num_args = 1.., value_parser = crate::cells::public_root)]
    public: Vec<Root>,
    /// How many may do so at once on the embedded broker
    #[arg(long, value_name = "N", default_value_t = EmbeddedConfig::PUBLIC_LISTENERS)]
    public_listeners: usize,
    /// Publish nothing to cells, and clear the broker of what was. Apps then use area mode
    #[arg(long, conflicts_with = "public")]
    no_cells: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Districts")]
struct Districts {
    /// A GeoJSON or KML file for each level of districts, coarse to fine
    #[arg(long, value_name = "FILE", num_args = 1..)]
    districts: Vec<PathBuf>,
    /// The property that holds a district's name
    #[arg(long, value_name = "PROPERTY", default_value = "name")]
    district_name: String,
    /// Withhold head counts below this
    #[arg(long, value_name = "N", default_value = "5")]
    census_threshold: NonZeroU32,
    /// Time between head counts
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = values::period)]
    census_interval: Duration,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// Messages a second from one client
    #[arg(long, value_name = "N", default_value = "1000")]
    client_rate: NonZeroU32,
    /// Messages a second from one source
    #[arg(long, value_name = "N", default_value = "50000")]
    source_rate: NonZeroU32,
    /// Live notices of one source
    #[arg(long, value_name = "N", default_value_t = 250_000)]
    source_notices: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Embedded broker, which runs unless --broker is given")]
struct Embedded {
    /// HOST:PORT, or an mqtts://, ws:// or wss:// address. Beyond loopback it needs `lamqtt user add`
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:1883", value_parser = listener, value_delimiter = ',', conflicts_with = "broker")]
    listen: Vec<Listener>,
}

impl Serve {
    pub async fn run(self) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.owntracks_topic.is_empty() || self.dialect.contains(&Dialect::OwnTracks),
            "--owntracks-topic needs --dialect owntracks"
        );
        let feeds = self.feeds.prepare(self.data.folder.path().ok().as_deref())?;
        let hangups = Hangups::catch()?;
        let stop = crate::interrupted()?;
        let storage = self.data.storage()?;
        let districts = self.districts.read()?;
        let identity = self.certificate.identity()?;
        anyhow::ensure!(
            identity.is_none() || self.web.takes_certificate() || self.has_tls_listener(),
            "--tls-cert needs an address to serve; add --listen mqtts://0.0.0.0 or --web 0.0.0.0:443"
        );
        let (embedded, has_logins) = match self.connection.broker {
            Some(_) => (None, false),
            None if !matches!(storage, Storage::Folder(_)) => {
                anyhow::bail!("backends that share a --store must share a broker too; give --broker")
            }
            None => self.start_broker(identity.clone()).await.map(|(broker, has_logins)| (Some(broker), has_logins))?,
        };
        let users = || Ok(Users::in_folder(&self.data.folder.path()?));
        let web = self.web.start(&self.connection, embedded.as_ref(), users, identity.clone())?;
        let secured =
            Secured { broker: embedded.as_ref().filter(|_| self.has_tls_listener()), web: web.as_ref(), gateway: None };
        let broker = embedded.as_ref().map_or_else(|| self.connection.broker(), |embedded| Ok(embedded.broker()))?;
        let mut config = Config::new(broker, PathBuf::new());
        // The embedded broker is never up while the backend is down.
        config.queues_positions = embedded.is_none();
        config.storage = storage;
        config.namespace = self.connection.prefix;
        config.client_id = self.client_id;
        config.strict_ids = self.strict_ids || has_logins;
        config.position_ttl = self.position_ttl;
        config.relay = self.relay;
        config.dialects = self.dialect;
        config.metrics = self.metrics;
        config.owntracks_topics = self.owntracks_topic;
        config.cells = !self.listening.no_cells;
        config.public = crate::cells::with_outages(&self.listening.public);
        config.client_rate = self.limits.client_rate.get();
        config.source_rate = self.limits.source_rate.get();
        config.source_notices = self.limits.source_notices;
        config.districts = districts;
        config.census_threshold = self.districts.census_threshold.get();
        config.census_interval = self.districts.census_interval;
        feeds.start(&config);
        tokio::select! {
            outcome = Backend::open(config)?.run(stop) => Ok(outcome?),
            never = self.certificate.follow(secured, identity, hangups) => match never {},
        }
    }

    fn has_tls_listener(&self) -> bool {
        self.embedded.listen.iter().any(|listener| listener.tls)
    }

    async fn start_broker(&self, identity: Option<Vec<u8>>) -> anyhow::Result<(EmbeddedBroker, bool)> {
        let mut config = EmbeddedConfig::default();
        config.listeners = self.embedded.listen.clone();
        config.identity = identity;
        config.namespace = self.connection.prefix.clone();
        config.relay = self.relay.clone();
        config.public = crate::cells::with_outages(&self.listening.public);
        config.public_listeners = Some(self.listening.public_listeners);
        let users = Users::in_folder(&self.data.folder.path()?);
        if !users.are_required() && !config.public.is_empty() {
            tracing::warn!("with --public, publishing takes a login; `lamqtt user add NAME --role source` makes one");
        }
        config.users = (users.are_required() || !config.public.is_empty()).then_some(users);
        let has_logins = config.users.is_some();
        let broker = EmbeddedBroker::with_config(config).await?;
        for listener in broker.listeners() {
            tracing::info!(
                "the embedded broker listens on {listener}{}",
                if has_logins { ", with logins" } else { "" }
            );
            if !listener.tls && !listener.address.ip().is_loopback() {
                tracing::warn!("passwords and positions reach {listener} unencrypted; prefer mqtts:// or wss://");
            }
        }
        Ok((broker, has_logins))
    }
}

impl Districts {
    fn read(&self) -> anyhow::Result<Vec<Vec<Border>>> {
        crate::districts::read(&self.districts, &self.district_name)
    }
}

/// `HOST:PORT`, or a port alone.
pub fn address(text: &str) -> Result<SocketAddr, ValueError> {
    let port = text.trim().trim_start_matches(':').parse::<u16>().map(|port| SocketAddr::from(([127, 0, 0, 1], port)));
    let resolved = || text.trim().to_socket_addrs().ok()?.min_by_key(SocketAddr::is_ipv6);
    port.ok().or_else(resolved).ok_or(ValueError::Form("it like 127.0.0.1:1883"))
}

fn listener(text: &str) -> Result<Listener, ValueError> {
    let (scheme, rest) = text.trim().split_once("://").unwrap_or(("mqtt", text.trim()));
    let (websocket, tls, port) = match scheme.to_ascii_lowercase().as_str() {
        "mqtt" => (false, false, 1883),
        "mqtts" => (false, true, 8883),
        "ws" => (true, false, 80),
        "wss" => (true, true, 443),
        _ => return Err(ValueError::Scheme),
    };
    let host = rest.split('/').next().unwrap_or_default();
    Ok(Listener { address: address(host).or_else(|_| address(&format!("{host}:{port}")))?, websocket, tls })
}
