use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use lamqtt_client::privacy::{Fix, Method, Settings};
use lamqtt_client::{Client, ClientEvent, Config, Connection as State, Failure};
use lamqtt_files::{Document, Pace};
use lamqtt_protocol::{Area, Filter, Id, Interest, Point, Region, Version};
use serde_json::value::RawValue;
use tokio::time::Instant;

use crate::connection::Connection;
use crate::output::{Output, printable};
use crate::privacy::Privacy;
use crate::values::{self, trimmed};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("gps").args(["at", "track"]), after_help = "Examples:
  lamqtt watch --mc anna --topic parking --at 44.4938,11.3430
  lamqtt watch --privacy listen --topic parking --at 44.4938,11.3430
  lamqtt watch --mc anna --topic 'city/#' --track commute.gpx --privacy auto --gamma 0.8 --burst --data anna
  lamqtt watch --mc anna --topic traffic --area 44.4938,11.3430,2km --exclude 44.4938,11.3430,300")]
pub struct Watch {
    /// The client's id. It is required, but for --privacy listen, which sends none
    #[arg(long, value_name = "ID", value_parser = trimmed::<Id>)]
    mc: Option<Id>,
    /// Topics to hear about, with + and # as in MQTT
    #[arg(long, value_name = "T", required = true, num_args = 1.., value_parser = trimmed::<Filter>)]
    topic: Vec<Filter>,
    /// Stand here
    #[arg(long, value_name = "LAT,LON", value_parser = values::point, allow_hyphen_values = true)]
    at: Option<Point>,
    /// Follow a track file at its recorded pace, or one point an interval if it has no times, and stay at its end
    #[arg(long, value_name = "FILE")]
    track: Option<PathBuf>,
    /// How far off the mock GPS claims it may be. ENTER and EXIT wait until that whole circle is across
    #[arg(long, value_name = "METRES", value_parser = values::metres)]
    accuracy: Option<f64>,
    /// Replay the track this many times faster
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = values::positive)]
    speed: f64,
    /// Folder for decoy routes, learned state, and the notices held or already printed [default: keep nothing]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    #[command(flatten)]
    areas: Areas,
    #[command(flatten)]
    privacy: Privacy,
    #[command(flatten)]
    connection: Connection,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Areas of interest, which the server learns unless the client listens")]
struct Areas {
    /// Hear of notices that touch this circle or region file, in place of those at the position
    #[arg(long, value_name = "LAT,LON,METRES|FILE", allow_hyphen_values = true)]
    area: Vec<String>,
    /// Take this circle or region file away from the areas
    #[arg(long, value_name = "LAT,LON,METRES|FILE", allow_hyphen_values = true)]
    exclude: Vec<String>,
    /// Hear of notices within this distance of the position
    #[arg(long, value_name = "METRES", value_parser = values::metres)]
    follow: Option<f64>,
    /// The position must also meet the notice's own event
    #[arg(long)]
    presence: bool,
}

impl Areas {
    fn interest(&self) -> anyhow::Result<Option<Interest>> {
        let read = |text: &String, exclude: bool| -> anyhow::Result<Area> {
            let mut area = Area::new(match values::circle(text) {
                Ok(circle) => circle,
                Err(why) if text.contains([',', ';', '°', ':']) && !std::path::Path::new(text).exists() => {
                    anyhow::bail!("an area: {why}")
                }
                Err(_) => Document::open(text.as_ref())?.region(None)?,
            });
            area.exclude = exclude;
            Ok(area)
        };
        let mut areas: Vec<Area> = self.area.iter().map(|text| read(text, false)).collect::<anyhow::Result<_>>()?;
        if let Some(metres) = self.follow {
            areas.push_mut(Area::new(Region::circle(Point::new(0.0, 0.0)?, metres)?)).follow = true;
        }
        if areas.is_empty() {
            anyhow::ensure!(
                self.exclude.is_empty() && !self.presence,
                "--exclude and --presence need --area or --follow"
            );
            return Ok(None);
        }
        areas.extend(self.exclude.iter().map(|text| read(text, true)).collect::<anyhow::Result<Vec<_>>>()?);
        let interest = Interest::new(areas)?;
        Ok(Some(if self.presence { interest.with_presence() } else { interest }))
    }
}

impl Watch {
    pub async fn run(self, output: Output) -> anyhow::Result<()> {
        let stop = crate::interrupted()?;
        let privacy = self.privacy.over(Settings::default());
        let mc = self.mc.or_else(|| (privacy.method == Method::Listen).then(Id::anonymous)).unwrap_or_else(|| {
            let missing = clap::error::ErrorKind::MissingRequiredArgument;
            clap::Error::raw(missing, "give --mc <ID>, or --privacy listen\n").exit()
        });
        let mut config = Config::new(mc, self.topic);
        config.privacy = privacy;
        config.interest = self.areas.interest()?;
        config.state_file = self.data.map(|folder| folder.join(format!("client-{}.json", file_name(&config.mc))));
        if config.state_file.is_none()
            && matches!(config.privacy.method, Method::Routes | Method::Auto | Method::Laplace)
        {
            tracing::warn!("without --data each run hides differently, and comparing two runs gives the position away");
        }
        let track = match (self.at, self.track) {
            (Some(point), _) => lamqtt_files::Track::new(vec![point]),
            (None, None) if config.interest.as_ref().is_some_and(|interest| !interest.needs_position()) => None,
            (None, file) => Some(Document::open(&file.context("give --at or --track")?)?.track()?),
        };
        let replay = track.map(|track| track.replay(Pace::Step(config.privacy.interval)));
        let gps = |seconds| {
            Some(Fix::new(replay.as_ref()?.at(seconds * self.speed)).with_accuracy(self.accuracy.unwrap_or(0.0)))
        };
        let tick = config.privacy.interval.min(Duration::from_secs_f64((1.0 / self.speed).clamp(0.01, 1.0)));
        let client = Client::connect(self.connection.broker()?, self.connection.prefix, config);
        follow(client, gps, tick, output, stop).await
    }
}

/// Moves `client` along `gps` and prints its alerts until `stop`. The journey starts once the client is connected.
pub async fn follow(
    mut client: Client,
    gps: impl Fn(f64) -> Option<Fix>,
    tick: Duration,
    output: Output,
    stop: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    let mut ticks = tokio::time::interval(tick);
    let mut stop = std::pin::pin!(stop);
    let mut started = None::<Instant>;
    loop {
        tokio::select! {
            _ = ticks.tick() => if let Some(fix) = gps(started.map_or(0.0, |start| start.elapsed().as_secs_f64())) {
                client.set_position(fix);
            },
            Some(event) = client.next_event() => match event {
                ClientEvent::Alert(version) => print(&version, output)?,
                ClientEvent::Connection(State::Down(failure @ (Failure::Login | Failure::Tls(_)))) if started.is_none() => Err(failure)?,
                ClientEvent::Connection(State::Down(failure)) => tracing::warn!("{failure}; trying again"),
                ClientEvent::Connection(state @ (State::Online | State::BackendOffline)) => {
                    started.get_or_insert_with(Instant::now);
                    if state == State::Online { tracing::info!("{state}") } else { tracing::warn!("{state}") }
                }
                ClientEvent::Refused(problem) | ClientEvent::Storage(problem) => tracing::warn!("{}", printable(&problem)),
                ClientEvent::NoCells(cause) => anyhow::bail!("{cause}; --privacy area needs none"),
                ClientEvent::SharedId => tracing::warn!("another client has taken this id, so notices no longer come; use another --mc"),
                _ => {}
            },
            () = &mut stop => break,
        }
    }
    let score = client.status().score;
    let percent = |share: Option<f64>| share.map_or("undefined".into(), |share| format!("{:.0}%", 100.0 * share));
    tracing::info!(
        "{} reports sent, {} notices received, SP {}, PP {}",
        score.sent,
        score.received,
        percent(score.sp()),
        percent(score.pp())
    );
    client.close().await;
    Ok(())
}

fn print(version: &Version, output: Output) -> anyhow::Result<()> {
    let notice = &version.notice;
    let payload = version.full_payload();
    let title = notice.title.as_ref().map_or(String::new(), |title| format!("{title}: "));
    output.print(serde_json::from_slice::<&RawValue>(&payload)?, || {
        printable(&format!("[{}] {title}{}", notice.topic, notice.content.text()))
    })
}

/// An id as part of a file name on any system, cut to a length that all of them allow.
fn file_name(mc: &Id) -> String {
    let safe = |byte: u8| {
        if byte.is_ascii_alphanumeric() || byte == b'-' { char::from(byte).into() } else { format!("_{byte:02x}") }
    };
    mc.as_str().bytes().map(safe).collect::<String>().chars().take(200).collect()
}
