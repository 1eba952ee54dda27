//! The source's commands: `publish` and `withdraw`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_client::{Source, SourceError};
use lamqtt_files::Document;
use lamqtt_protocol::{Content, Event, Id, Notice, Priority, Receipt, Region, Topic};
use serde_json::json;
use serde_json::value::RawValue;

use crate::connection::Connection;
use crate::output::Output;
use crate::values;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("where").args(["circle", "region"]).required(true), after_help = "Examples:
  lamqtt publish --topic parking --content '12 spaces free' --circle 44.4945,11.3435,300 --ttl 10m
  lamqtt publish --topic air --content '{\"pm10\":41}' --region districts.geojson --feature Jongno-gu --id air-1")]
pub struct Publish {
    /// What the notice is about, such as parking
    #[arg(long, value_name = "T")]
    topic: Topic,
    /// What clients receive. A JSON object or array is sent as JSON, anything else as text
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    content: String,
    /// The region, as a circle
    #[arg(long, value_name = "LAT,LON,METRES", value_parser = values::circle, allow_hyphen_values = true)]
    circle: Option<Region>,
    /// The region, from a GeoJSON file
    #[arg(long, value_name = "FILE")]
    region: Option<PathBuf>,
    /// Take only the file's feature with this name, id or other property value
    #[arg(long, value_name = "NAME", requires = "region")]
    feature: Option<String>,
    /// Names the notice, to replace or withdraw it later [default: derived from topic, region and event]
    #[arg(long)]
    id: Option<Id>,
    /// IN for those inside the region, OUT for those outside
    #[arg(long, value_name = "E", default_value = "IN")]
    event: Event,
    /// How long it lasts; 0 reaches only those who match now [default: until replaced or withdrawn]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    ttl: Option<Duration>,
    /// A heading for people
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Urgency from 1 to 5
    #[arg(long, value_name = "N", default_value = "3")]
    priority: Priority,
    #[command(flatten)]
    sender: Sender,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt withdraw --id air-1")]
pub struct Withdraw {
    /// The id that publish was given or printed
    #[arg(long)]
    id: Id,
    #[command(flatten)]
    sender: Sender,
}

#[derive(clap::Args)]
struct Sender {
    /// The source's id [default: the user name, else _]
    #[arg(long, value_name = "ID")]
    source: Option<Id>,
    #[command(flatten)]
    connection: Connection,
}

impl Publish {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let region = match (self.circle, self.region) {
            (Some(circle), _) => circle,
            (None, file) => {
                Document::open(&file.context("give --circle or --region")?)?.region(self.feature.as_deref())?
            }
        };
        let content = match serde_json::from_str::<&RawValue>(&self.content) {
            Ok(json) if json.get().starts_with(['{', '[']) => Content::new(json)?,
            _ => Content::new(&self.content)?,
        };
        let mut notice = Notice::new(self.topic, content, region);
        (notice.id, notice.event, notice.ttl) = (self.id, self.event, self.ttl);
        (notice.title, notice.priority) = (self.title, self.priority);
        self.sender.send("published", output, async |source| source.publish(notice).await).await
    }
}

impl Withdraw {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        self.sender.send("withdrew", output, async |source| source.withdraw(self.id).await).await
    }
}

impl Sender {
    async fn send(
        self,
        done: &str,
        output: Output,
        ask: impl AsyncFnOnce(&mut Source) -> Result<Receipt, SourceError>,
    ) -> anyhow::Result<()> {
        let broker = self.connection.broker()?;
        let id = self.source.or_else(|| broker.login()?.0.parse().ok()).unwrap_or_else(Id::anonymous);
        let mut source = Source::connect(broker.clone(), self.connection.prefix, id.clone());
        let receipt = ask(&mut source).await;
        source.close().await;
        let receipt = receipt.with_context(|| broker.to_string())?;
        output.print(&json!({ "id": receipt.id, "source": id, "seq": receipt.seq }), || {
            format!("{done} {} (version {})", receipt.id, receipt.seq)
        })
    }
}
