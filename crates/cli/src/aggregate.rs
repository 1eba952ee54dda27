//! A border router from its TOML file, and its key.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use lamqtt_aggregate::service::{self, Ask, Config, Feed, Remote};
use lamqtt_aggregate::{Peer, PublicKey, SecretKey, Sensor};
use lamqtt_client::Broker;
use lamqtt_protocol::{Id, Namespace, Point, Region, Topic};
use serde::{Deserialize, Deserializer};
use serde_json::json;

use crate::connection::read_identity;
use crate::output::Output;
use crate::{settings, values};

#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = "Examples:
  lamqtt aggregate keygen router.key
  lamqtt aggregate router.toml"
)]
pub struct Aggregate {
    #[command(subcommand)]
    command: Option<Command>,
    /// The router's TOML file: its broker, sensors, peers and queries
    #[arg(required = true)]
    file: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a secret key unless the file has one, and print the public key that peers need
    Keygen { file: PathBuf },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    name: Id,
    key_file: PathBuf,
    broker: Address,
    #[serde(default)]
    generation: u64,
    #[serde(default, deserialize_with = "period")]
    round: Option<Duration>,
    #[serde(default, deserialize_with = "period")]
    silence: Option<Duration>,
    guard: Option<bool>,
    pools: Option<bool>,
    min_similarity: Option<f64>,
    span: Option<f64>,
    #[serde(default)]
    sensor: Vec<SensorTable>,
    #[serde(default)]
    peer: Vec<PeerTable>,
    #[serde(default)]
    query: Vec<QueryTable>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected an address, or a table with `url` and any of `prefix`, `ca_file`, `cert_file` and `key_file`"
)]
enum Address {
    Url(String),
    Table {
        url: String,
        prefix: Option<String>,
        ca_file: Option<PathBuf>,
        cert_file: Option<PathBuf>,
        key_file: Option<PathBuf>,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SensorTable {
    topic: Topic,
    #[serde(rename = "type")]
    kind: Id,
    #[serde(deserialize_with = "point")]
    at: Option<Point>,
    k: std::num::NonZeroU32,
    field: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PeerTable {
    name: Id,
    #[serde(deserialize_with = "settings::parsed")]
    key: Option<PublicKey>,
    broker: Address,
    share: Option<Peer>,
}

#[derive(Deserialize)]
struct QueryTable {
    name: Id,
    #[serde(default, deserialize_with = "settings::circle")]
    circle: Option<Region>,
    region: Option<PathBuf>,
    feature: Option<String>,
    #[serde(default, deserialize_with = "period")]
    window: Option<Duration>,
    /// The fields that a query on MQTT has too.
    #[serde(flatten)]
    rest: serde_json::Map<String, serde_json::Value>,
}

impl Aggregate {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        if let Some(Command::Keygen { file }) = self.command {
            let key = if file.exists() {
                read_key(&file)?
            } else {
                write_key(&file).with_context(|| format!("{} cannot be written", file.display()))?
            };
            return output.print(&json!({ "public_key": key.public().to_string() }), || key.public().to_string());
        }
        let (stop, path) = (crate::interrupted()?, self.file.context("give the router's file")?);
        let config = settings::read::<File>(&path)?.config(&path).with_context(|| path.display().to_string())?;
        let broker = config.broker.to_string();
        service::run(config, stop).await.context(broker)
    }
}

impl File {
    fn config(self, path: &Path) -> anyhow::Result<Config> {
        let (broker, namespace) = self.broker.open(path)?;
        let mut config = Config::new(self.name, read_key(&settings::beside(path, &self.key_file))?, broker);
        (config.namespace, config.generation) = (namespace, self.generation);
        let tuning = &mut config.settings;
        (tuning.round, tuning.silence) = (self.round.unwrap_or(tuning.round), self.silence.unwrap_or(tuning.silence));
        (tuning.guard, tuning.pools) = (self.guard.unwrap_or(tuning.guard), self.pools.unwrap_or(tuning.pools));
        (tuning.min_similarity, tuning.span) =
            (self.min_similarity.unwrap_or(tuning.min_similarity), self.span.unwrap_or(tuning.span));
        anyhow::ensure!(
            (0.0..=1.0).contains(&tuning.min_similarity) && tuning.span > 0.0,
            "`min_similarity` must be from 0 to 1, and `span` above 0"
        );
        let mut seen = BTreeSet::from([format!("name `{}`", config.name)]);
        let mut once = |what: String| {
            if seen.insert(what.clone()) { Ok(()) } else { Err(anyhow::anyhow!("the {what} is there twice")) }
        };
        for SensorTable { topic, kind, at, k, field } in self.sensor {
            // One sensor listed twice would count as two of those that hide it.
            once(format!("`{kind}` sensor on {topic}"))?;
            config.feeds.push(Feed {
                sensor: Sensor::new(topic.as_str(), kind, at.context("a sensor needs `at`")?, k.get()),
                topic,
                field,
            });
        }
        for PeerTable { name, key, broker, share } in self.peer {
            once(format!("name `{name}`"))?;
            let (broker, namespace) = broker.open(path).with_context(|| format!("peer `{name}`"))?;
            config.peers.push(Remote {
                name,
                key: key.context("a peer needs `key`")?,
                broker,
                namespace,
                share: share.unwrap_or(Peer::Aggregates),
            });
        }
        for query in self.query {
            let name = query.name.clone();
            once(format!("query `{name}`"))?;
            config.queries.insert(name.clone(), query.ask(path).with_context(|| format!("query `{name}`"))?);
        }
        Ok(config)
    }
}

impl QueryTable {
    fn ask(mut self, path: &Path) -> anyhow::Result<Ask> {
        self.rest.insert(
            "region".into(),
            json!(settings::region(path, self.circle, self.region.as_deref(), self.feature.as_deref())?),
        );
        self.rest.extend(self.window.map(|window| ("window".into(), json!(window.as_secs_f64()))));
        Ok(Ask::from_json(&serde_json::to_vec(&self.rest)?)?)
    }
}

impl Address {
    fn open(self, file: &Path) -> anyhow::Result<(Broker, Namespace)> {
        let (url, prefix, paths) = match self {
            Self::Url(url) => (url, None, [None, None, None]),
            Self::Table { url, prefix, ca_file, cert_file, key_file } => (url, prefix, [ca_file, cert_file, key_file]),
        };
        let [ca, certificate, key] = paths.map(|path| path.map(|path| settings::beside(file, &path)));
        let (ca, identity) = (read_identity(&ca, &None)?, read_identity(&certificate, &key)?);
        let broker = url.parse::<Broker>()?.with_certificates(ca.as_deref(), identity.as_deref())?;
        if broker.exposes_password() {
            tracing::warn!("the password for {broker} travels unencrypted; use mqtts:// or wss://");
        }
        Ok((broker, prefix.unwrap_or_default().parse()?))
    }
}

fn read_key(path: &Path) -> anyhow::Result<SecretKey> {
    lamqtt_files::read_text(path)?.parse().with_context(|| path.display().to_string())
}

fn write_key(path: &Path) -> anyhow::Result<SecretKey> {
    let (key, mut options) = (SecretKey::generate()?, std::fs::File::options());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    writeln!(file, "{}", key.reveal()).and_then(|()| file.sync_all())?;
    Ok(key)
}

fn period<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
    settings::typed(from, values::period)
}

fn point<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Point>, D::Error> {
    settings::typed(from, values::point)
}
