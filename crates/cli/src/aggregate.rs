//! A border router from its TOML file, and its key.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use lamqtt_aggregate::service::{self, Ask, Config, Feed, Remote};
use lamqtt_aggregate::{Peer, PublicKey, Quantity, SecretKey, Sensor, Settings};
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
    #[serde(default, deserialize_with = "period")]
    memory: Option<Duration>,
    memory_file: Option<PathBuf>,
    largest_group: Option<u32>,
    pools: Option<bool>,
    min_similarity: Option<f64>,
    span: Option<f64>,
    /// Of each sensor that names no other.
    owner: Option<Id>,
    #[serde(default, rename = "type")]
    types: BTreeMap<Id, TypeTable>,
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
    k: NonZeroU32,
    field: Option<String>,
    owner: Option<Id>,
    accuracy: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypeTable {
    unit: Option<String>,
    min: Option<f64>,
    max: Option<f64>,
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
        let stop = crate::interrupted()?;
        let path = self.file.context("give the router's file")?;
        let config = settings::read::<File>(&path)?.config(&path).with_context(|| path.display().to_string())?;
        let broker = config.broker.to_string();
        service::run(config, stop).await.context(broker)
    }
}

impl File {
    fn config(self, path: &Path) -> anyhow::Result<Config> {
        let tuning = self.settings()?;
        let (broker, namespace) = self.broker.open(path)?;
        let key_file = settings::beside(path, &self.key_file);
        let mut config = Config::new(self.name, read_key(&key_file)?, broker);
        config.namespace = namespace;
        config.generation = self.generation;
        config.settings = tuning;
        let memory_file = match self.memory_file {
            Some(file) => settings::beside(path, &file),
            None => key_file.with_added_extension("memory"),
        };
        let is_input = |input: &Path| std::fs::canonicalize(input).ok() == std::fs::canonicalize(&memory_file).ok();
        anyhow::ensure!(
            !is_input(&key_file) && !is_input(path),
            "`memory_file` is overwritten, so it cannot be the key or this file"
        );
        config.memory_file = Some(memory_file);

        let mut seen = BTreeSet::from([format!("name `{}`", config.name)]);
        let mut once = |what: String| {
            if seen.insert(what.clone()) { Ok(()) } else { Err(anyhow::anyhow!("the {what} is there twice")) }
        };
        for sensor in self.sensor {
            // One sensor listed twice would count as two of those that hide it.
            let what = format!("`{}` sensor on {}", sensor.kind, sensor.topic);
            once(what.clone())?;
            config.feeds.push(sensor.feed(self.owner.as_ref()).with_context(|| format!("the {what}"))?);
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

    fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::default();
        settings.round = self.round.unwrap_or(settings.round);
        settings.silence = self.silence.unwrap_or(settings.silence);
        settings.guard = self.guard.unwrap_or(settings.guard);
        settings.memory = self.memory.unwrap_or(settings.memory);
        settings.largest_group = self.largest_group;
        settings.pools = self.pools.unwrap_or(settings.pools);
        settings.min_similarity = self.min_similarity.unwrap_or(settings.min_similarity);
        settings.span = self.span.unwrap_or(settings.span);
        anyhow::ensure!(
            (0.0..=1.0).contains(&settings.min_similarity) && settings.span > 0.0,
            "`min_similarity` must be from 0 to 1, and `span` above 0"
        );
        anyhow::ensure!(settings.largest_group.is_none_or(|size| size >= 2), "`largest_group` must be 2 or more");
        for (kind, TypeTable { unit, min, max }) in &self.types {
            let quantity = Quantity::new(unit.as_deref(), *min, *max).with_context(|| format!("type `{kind}`"))?;
            settings.quantities.insert(kind.clone(), quantity);
        }
        Ok(settings)
    }
}

impl SensorTable {
    fn feed(self, default_owner: Option<&Id>) -> anyhow::Result<Feed> {
        anyhow::ensure!(
            self.accuracy.is_none_or(|error| error.is_finite() && error >= 0.0),
            "`accuracy` is how far off a reading may be, and must be 0 or more"
        );
        let at = self.at.context("a sensor needs `at`")?;
        let mut sensor = Sensor::new(self.topic.as_str(), self.kind, at, self.k.get());
        sensor.owner = self.owner.or_else(|| default_owner.cloned());
        sensor.accuracy = self.accuracy;
        Ok(Feed { sensor, topic: self.topic, field: self.field })
    }
}

impl QueryTable {
    fn ask(mut self, path: &Path) -> anyhow::Result<Ask> {
        let region = settings::region(path, self.circle, self.region.as_deref(), self.feature.as_deref())?;
        self.rest.insert("region".into(), json!(region));
        if let Some(window) = self.window {
            self.rest.insert("window".into(), json!(window.as_secs_f64()));
        }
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
        let ca = read_identity(&ca, &None)?;
        let identity = read_identity(&certificate, &key)?;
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
    let key = SecretKey::generate()?;
    let mut options = std::fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    writeln!(file, "{}", key.reveal())?;
    file.sync_all()?;
    Ok(key)
}

fn period<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
    settings::typed(from, values::period)
}

fn point<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Point>, D::Error> {
    settings::typed(from, values::point)
}
