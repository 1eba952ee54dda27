//! The source's commands: `publish` and `withdraw`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_client::{Source, SourceError};
use lamqtt_files::Document;
use lamqtt_link::{Link, Message, Options};
use lamqtt_protocol::{
    Content, Glp, GlpArea, GlpShape, Id, Notice, Origin, Outline, Point, Priority, Receipt, Region, Topic, Trigger,
};
use serde_json::json;
use serde_json::value::RawValue;

use crate::connection::Connection;
use crate::output::Output;
use crate::values::{self, ValueError, trimmed};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("where").args(["circle", "region", "district"]).required(true), after_help = "Examples:
  lamqtt publish --topic parking --content '12 spaces free' --circle 44.4945,11.3435,300 --ttl 10m
  lamqtt publish --topic air --content '{\"pm10\":41}' --region districts.geojson --feature Jongno-gu --id air-1
  lamqtt publish --topic news --content 'Water is off until noon' --district Seongbuk-gu/Seongbuk-dong
  lamqtt publish --topic shop --content 'Coffee?' --circle 44.4945,11.3435,50 --event DWELL --dwell 2m
  lamqtt publish --topic toll --content 'Toll: 2 EUR' --circle 44.4945,11.3435,20 --event ENTER --crossing")]
pub struct Publish {
    /// What the notice is about, such as parking
    #[arg(long, value_name = "T", value_parser = trimmed::<Topic>)]
    topic: Topic,
    /// What clients receive. A JSON object or array is sent as JSON, anything else as text
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    content: String,
    /// The region, as a circle
    #[arg(long, value_name = "LAT,LON,METRES", value_parser = values::circle, allow_hyphen_values = true)]
    circle: Option<Region>,
    /// The region, from a GeoJSON, KML, KMZ, WKT or CSV file
    #[arg(long, value_name = "FILE")]
    region: Option<PathBuf>,
    /// Take only the file's feature with this name, id or other property value
    #[arg(long, value_name = "NAME", requires = "region")]
    feature: Option<String>,
    /// The region, as one of the backend's districts
    #[arg(long, value_name = "PATH")]
    district: Option<String>,
    /// Names the notice, to replace or withdraw it later [default: derived from topic, region and event]
    #[arg(long, value_parser = trimmed::<Id>)]
    id: Option<Id>,
    /// IN or OUT for those inside or outside the region; ENTER, EXIT or DWELL once a visit
    #[arg(long, value_name = "E", default_value = "IN")]
    event: Trigger,
    /// For DWELL: how long a visit must last
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    dwell: Option<Duration>,
    /// Also fire for those who pass through the region between two fixes. For IN, ENTER and EXIT
    #[arg(long)]
    crossing: bool,
    /// How long it lasts; 0 reaches only those who match now [default: until replaced or withdrawn]
    #[arg(long, value_name = "DURATION", value_parser = values::duration)]
    ttl: Option<Duration>,
    /// Hold it back until then: 2027-01-31T08:00 on this machine's clock, the same with a zone, or a delay like +2h
    #[arg(long, value_name = "TIME", value_parser = start)]
    starts: Option<lamqtt_protocol::Time>,
    /// A heading for people
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// An https address where people can read more
    #[arg(long, value_name = "URL", value_parser = trimmed::<lamqtt_protocol::Link>)]
    url: Option<lamqtt_protocol::Link>,
    /// Urgency from 1 to 5
    #[arg(long, value_name = "N", default_value = "3", value_parser = trimmed::<Priority>)]
    priority: Priority,
    /// Where the source itself is, with its elevation
    #[arg(long, value_name = "LAT,LON[,METRES]", value_parser = values::origin, allow_hyphen_values = true)]
    position: Option<Origin>,
    /// Send an ordinary message on the topic, with the region as GLP properties, for `serve --relay`
    #[arg(long, conflicts_with_all = ["district", "id", "event", "dwell", "crossing", "ttl", "starts", "title", "url", "priority"])]
    glp: bool,
    #[command(flatten)]
    sender: Sender,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  lamqtt withdraw --id air-1")]
pub struct Withdraw {
    /// The id that publish was given or printed
    #[arg(long, value_parser = trimmed::<Id>)]
    id: Id,
    #[command(flatten)]
    sender: Sender,
}

#[derive(clap::Args)]
pub struct Sender {
    /// The source's id [default: the user name, else _]
    #[arg(long, value_name = "ID", value_parser = trimmed::<Id>)]
    source: Option<Id>,
    #[command(flatten)]
    pub connection: Connection,
}

impl Publish {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        anyhow::ensure!(
            (self.event == Trigger::Dwell) == self.dwell.is_some(),
            "--event DWELL and --dwell go together"
        );
        self.check_crossing()?;
        let content = match serde_json::from_str::<&RawValue>(&self.content) {
            Ok(json) if json.get().starts_with(['{', '[']) => Content::new(json)?,
            _ => Content::new(&self.content)?,
        };
        let mut notice = match (self.circle, self.region, self.district) {
            (Some(circle), ..) => Notice::new(self.topic, content, circle),
            (_, Some(file), _) => {
                Notice::new(self.topic, content, Document::open(&file)?.region(self.feature.as_deref())?)
            }
            (.., path) => {
                Notice::for_district(self.topic, content, &path.context("give --circle, --region or --district")?)
            }
        };
        notice.id = self.id;
        notice.event = self.event;
        notice.dwell = self.dwell;
        notice.crossing = self.crossing;
        notice.ttl = self.ttl;
        notice.starts = self.starts;
        notice.title = self.title;
        notice.url = self.url;
        notice.priority = self.priority;
        notice.origin = self.position;
        if self.glp {
            return publish_with_glp(&notice, self.content, &self.sender.connection, output).await;
        }
        self.sender.send("published", output, async |source| source.publish(notice).await).await
    }

    /// The backend would accept these, and the flag would do nothing.
    fn check_crossing(&self) -> anyhow::Result<()> {
        if !self.crossing {
            return Ok(());
        }
        anyhow::ensure!(
            matches!(self.event, Trigger::In | Trigger::Enter | Trigger::Exit),
            "--crossing has no effect on {}; use --event IN, ENTER or EXIT, or leave it out",
            self.event.as_str()
        );
        anyhow::ensure!(
            self.ttl != Some(Duration::ZERO),
            "--crossing has no effect with --ttl 0, which ends before the next fix; give a longer --ttl"
        );
        Ok(())
    }
}

impl Withdraw {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        self.sender.send("withdrew", output, async |source| source.withdraw(self.id).await).await
    }
}

impl Sender {
    pub fn id(&self) -> Id {
        self.source.clone().or_else(|| self.connection.login_id()).unwrap_or_else(Id::anonymous)
    }

    async fn send(
        self,
        done: &str,
        output: Output,
        ask: impl AsyncFnOnce(&mut Source) -> Result<Receipt, SourceError>,
    ) -> anyhow::Result<()> {
        let broker = self.connection.broker()?;
        let id = self.id();
        let mut source = Source::connect(broker.clone(), self.connection.prefix, id.clone());
        let receipt = ask(&mut source).await;
        source.close().await;
        let receipt = receipt.with_context(|| broker.to_string())?;
        output.print(&json!({ "id": receipt.id, "source": id, "seq": receipt.seq }), || {
            format!("{done} {} (version {})", receipt.id, receipt.seq)
        })
    }
}

#[allow(clippy::disallowed_methods, reason = "a delay counts from the real time")]
fn start(text: &str) -> Result<lamqtt_protocol::Time, ValueError> {
    if let Some(delay) = text.trim().strip_prefix('+') {
        return Ok(lamqtt_protocol::Time::from(std::time::SystemTime::now()) + values::duration(delay)?);
    }
    let on_this_clock = || {
        let time: jiff::civil::DateTime = text.trim().parse().ok().filter(|_| text.contains(':'))?;
        let moment = jiff::tz::TimeZone::system().to_timestamp(time).ok()?;
        Some(lamqtt_protocol::Time::from_millis(moment.as_millisecond().try_into().ok()?))
    };
    let hint = ValueError::Form("it like 2027-01-31T08:00, 2027-01-31T08:00:00+01:00 or +2h");
    lamqtt_web::moment(text).ok().or_else(on_this_clock).ok_or(hint)
}

async fn publish_with_glp(
    notice: &Notice,
    payload: String,
    connection: &Connection,
    output: Output,
) -> anyhow::Result<()> {
    let area = |outline| {
        let shape = match outline {
            Outline::Circle { centre, radius } => GlpShape::Circle { centre: Some(centre), radius },
            Outline::Corridor { line, width } => GlpShape::Line {
                points: line.iter().map(|[lon, lat]| Point::wrapping(*lat, *lon)).collect(),
                thickness: width,
            },
            Outline::Polygon { .. } => {
                anyhow::bail!("GLP has no polygons; use circles and corridors, or leave out --glp")
            }
        };
        Ok(GlpArea { shape, exclude: false })
    };
    let mut areas: Vec<GlpArea> = notice.region.outlines().map(area).collect::<anyhow::Result<_>>()?;
    for outline in notice.region.except().iter().flat_map(|except| except.outlines()) {
        areas.push(GlpArea { exclude: true, ..area(outline)? });
    }
    let position = Some(notice.origin.map_or_else(|| notice.region.anchor(), |origin| origin.point));
    let mut message = Message::new(notice.topic.to_string(), payload);
    let broker = connection.broker()?;
    message.properties = Glp { position, areas }.properties();
    let mut link = Link::start(Options::new(broker.clone(), Vec::new()));
    link.publish(message, ());
    while let Some(event) = link.next().await {
        match event {
            lamqtt_link::LinkEvent::Accepted(()) => link.close(),
            lamqtt_link::LinkEvent::Down(failure) => anyhow::bail!("{broker}: {failure}"),
            lamqtt_link::LinkEvent::Dropped((), reason) => anyhow::bail!("{broker}: {reason}"),
            _ => {}
        }
    }
    output.print(&json!({ "topic": notice.topic }), || format!("published on {}", notice.topic))
}
