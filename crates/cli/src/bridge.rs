//! Turns the messages of deployed sensors into notices.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use lamqtt_link::{Failure, Link, LinkEvent, Message, Options};
use lamqtt_protocol::{
    Content, Filter, Id, Namespace, Notice, Origin, Priority, Region, Reply, Request, Topic, Trigger,
};
use serde::{Deserialize, Deserializer};
use xxhash_rust::xxh3::xxh3_64;

use crate::output::printable;
use crate::publish::Sender;
use crate::{settings, values};

#[derive(clap::Args)]
#[command(after_help = r#"Example:
  lamqtt bridge sensors.toml

  [[sensor]]
  from = "tele/garage/SENSOR"
  topic = "temperature"
  circle = "44.4945, 11.3435, 300"
  ttl = "10m""#)]
pub struct Bridge {
    /// A TOML file with one [[sensor]] table for each topic
    file: PathBuf,
    #[command(flatten)]
    sender: Sender,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    sensor: Vec<Sensor>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sensor {
    from: Filter,
    topic: Option<Topic>,
    #[serde(default, deserialize_with = "settings::circle")]
    circle: Option<Region>,
    region: Option<PathBuf>,
    feature: Option<String>,
    district: Option<String>,
    id: Option<Id>,
    title: Option<String>,
    #[serde(default, deserialize_with = "settings::parsed")]
    event: Option<Trigger>,
    #[serde(default, deserialize_with = "settings::parsed")]
    priority: Option<Priority>,
    #[serde(default, deserialize_with = "settings::duration")]
    dwell: Option<Duration>,
    #[serde(default, deserialize_with = "settings::duration")]
    ttl: Option<Duration>,
    #[serde(default, deserialize_with = "origin")]
    position: Option<Origin>,
}

struct Route {
    from: Filter,
    /// Without one, the sensor's own topic.
    topic: Option<Topic>,
    template: Notice,
}

impl Bridge {
    pub async fn run(self) -> anyhow::Result<()> {
        let mut stop = std::pin::pin!(crate::interrupted()?);
        let sensors = settings::read::<File>(&self.file)?.sensor.into_iter().zip(1..);
        let routes = sensors.map(|(sensor, number)| {
            sensor.route(&self.file).with_context(|| format!("{}: sensor {number}", self.file.display()))
        });
        let routes: Vec<Route> = routes.collect::<anyhow::Result<_>>()?;
        let source = self.sender.id();
        let broker = self.sender.connection.broker()?;
        let namespace = &self.sender.connection.prefix;
        let filters = routes.iter().map(|route| route.from.to_string()).chain([namespace.errors(&source)]);
        let mut link = Link::start(Options::new(broker.clone(), lamqtt_link::disjoint(filters)));
        // A hash of each topic's last payload, so that the broker's replay of it is not a new reading.
        let mut last = HashMap::new();
        let mut was_up = false;
        loop {
            let event = tokio::select! {
                Some(event) = link.next() => event,
                () = &mut stop => break,
            };
            match event {
                LinkEvent::Received(message, _) if Namespace::is_reserved(&message.topic) => {
                    let is_ours = message.topic == namespace.errors(&source);
                    if let (true, Ok(Reply::Refusal(refusal))) =
                        (is_ours, namespace.decode_reply(&message.topic, &message.payload))
                    {
                        tracing::warn!("the backend refused a notice: {}", printable(&refusal.message));
                    }
                }
                LinkEvent::Received(message, _) => {
                    let hash = xxh3_64(&message.payload);
                    if (last.insert(message.topic.clone(), hash) == Some(hash) && message.retain)
                        || message.payload.is_empty()
                    {
                        continue;
                    }
                    for route in routes.iter().filter(|route| route.from.matches_text(&message.topic)) {
                        match route
                            .notice(&message)
                            .map(|notice| namespace.encode_request(&Request::Publish(source.clone(), notice), None))
                        {
                            Ok((topic, payload)) => link.publish(Message::new(topic, payload), ()),
                            Err(error) => {
                                tracing::warn!("a message on {} was left out: {error}", printable(&message.topic))
                            }
                        }
                    }
                }
                LinkEvent::Up => {
                    was_up = true;
                    tracing::info!("bridging {} sensors on {broker}", routes.len());
                }
                LinkEvent::Down(failure @ (Failure::Login | Failure::Tls(_) | Failure::Refused(_))) if !was_up => {
                    Err(failure)?
                }
                LinkEvent::Down(failure) => tracing::warn!("{broker}: {failure}; trying again"),
                LinkEvent::Dropped((), reason) => tracing::warn!("a notice was not sent: {reason}"),
                _ => {}
            }
        }
        link.close();
        let _ = tokio::time::timeout(Duration::from_secs(3), async { while link.next().await.is_some() {} }).await;
        Ok(())
    }
}

impl Sensor {
    fn route(self, file: &Path) -> anyhow::Result<Route> {
        anyhow::ensure!(
            !Namespace::is_reserved(self.from.as_str()),
            "`from` is a topic that lamqtt or the broker keeps for itself"
        );
        let event = self.event.unwrap_or(Trigger::In);
        anyhow::ensure!(
            (event == Trigger::Dwell) == self.dwell.is_some(),
            "`event = \"DWELL\"` and `dwell` go together"
        );
        let topic = self.topic.clone().map_or_else(|| "_".parse(), Ok)?;
        let content = Content::new(&())?;
        let mut template = match self.district {
            Some(_) if self.circle.is_some() || self.region.is_some() => {
                anyhow::bail!("give `district` or a region, not both")
            }
            Some(path) => Notice::for_district(topic, content, &path),
            None => Notice::new(
                topic,
                content,
                settings::region(file, self.circle, self.region.as_deref(), self.feature.as_deref())?,
            ),
        };
        template.id = self.id;
        template.event = event;
        template.dwell = self.dwell;
        template.ttl = self.ttl;
        template.title = self.title;
        template.priority = self.priority.unwrap_or_default();
        template.origin = self.position;
        Ok(Route { from: self.from, topic: self.topic, template })
    }
}

impl Route {
    fn notice(&self, message: &Message) -> Result<Notice, lamqtt_protocol::Error> {
        let mut notice = self.template.clone();
        notice.content = Content::from_payload(&message.payload)?;
        notice.topic = self.topic.clone().map_or_else(|| message.topic.parse(), Ok)?;
        // Each sensor under a wildcard has a notice of its own.
        let own =
            || format!("{:016x}", xxh3_64(format!("{} {}", notice.effective_id(), message.topic).as_bytes())).parse();
        notice.id = Some(notice.id.clone().map_or_else(own, Ok)?);
        Ok(notice)
    }
}

fn origin<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Origin>, D::Error> {
    settings::typed(from, values::origin)
}
