//! The flags that `feed` and `serve --feed` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use lamqtt_feeds::{Category, Clock, Config, Feed, Reader, Severity, Shapes};
use lamqtt_files::Document;
use lamqtt_protocol::{Id, Region, Time};

use crate::values;
use crate::values::ValueError;

/// The source id of warnings, unless another is given.
pub const SOURCE: &str = "feeds";
/// What the NWS asks for.
const LEAST_REMOTE_INTERVAL: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[command(next_help_heading = "Feeds")]
pub struct FeedOptions {
    /// A mail or web address where issuers can reach you. Feeds on other machines need it
    #[arg(long, value_name = "ADDRESS", value_parser = contact)]
    contact: Option<String>,
    /// Time between polls; at least 30s for feeds on other machines
    #[arg(long, value_name = "DURATION", default_value = "60s", value_parser = values::period)]
    poll: Duration,
    /// Leave out what is below minor, moderate, severe or extreme, and what has no severity
    #[arg(long, value_name = "SEVERITY")]
    min_severity: Option<Severity>,
    /// Take only these categories, such as weather,geo,fire
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    category: Vec<Category>,
    /// Take only the warnings that touch this circle, or the region in this file
    #[arg(long, value_name = "LAT,LON,METRES|FILE", allow_hyphen_values = true)]
    area: Option<String>,
    /// Shapes for a scheme of geocodes. The code is in PROPERTY [default: the scheme's name, or else code]
    #[arg(long, value_name = "SCHEME=FILE[#PROPERTY]", value_parser = shape_file)]
    shapes: Vec<ShapeFile>,
    /// Follow links and redirects to this host too
    #[arg(long, value_name = "HOST[:PORT]", value_delimiter = ',', value_parser = host)]
    allow_host: Vec<String>,
    /// How far a warning reaches that gives only a point, unless its kind has a rule
    #[arg(long, value_name = "METRES", default_value = "10000", value_parser = values::positive)]
    reach: f64,
    /// How long a warning lasts that gives no end
    #[arg(long, value_name = "DURATION", default_value = "24h", value_parser = values::period)]
    life: Duration,
    /// The language of a notice's title, where the warning has it. The app chooses its own
    #[arg(long, value_name = "TAG", default_value = "en")]
    language: String,
    /// The largest feed to read
    #[arg(long, value_name = "MiB", default_value_t = (Reader::MOST_BYTES >> 20) as u16, value_parser = clap::value_parser!(u16).range(1..=2048))]
    max_size: u16,
    /// Set the clock to this RFC 3339 time, for old documents. It runs on from there
    #[arg(long, value_name = "TIME", value_parser = time)]
    now: Option<Time>,
}

#[derive(Clone)]
struct ShapeFile {
    scheme: String,
    path: PathBuf,
    property: Option<String>,
}

impl FeedOptions {
    /// Whether the clock is set back or forth.
    pub fn is_replay(&self) -> bool {
        self.now.is_some()
    }

    // The feeds are text until here, because clap would repeat a bad address, password and all, in its error.
    pub fn config(&self, feeds: &[String]) -> anyhow::Result<Config> {
        let mut config = Config::new(feeds.iter().map(|text| feed(text)).collect::<anyhow::Result<_>>()?);
        if let Some(remote) = config.feeds.iter().find(|feed| feed.is_remote()) {
            anyhow::ensure!(self.contact.is_some(), "{remote} should know who polls it; add --contact you@example.org");
            anyhow::ensure!(self.poll >= LEAST_REMOTE_INTERVAL, "--poll must be at least 30s for {remote}");
        }
        let rules = &mut config.rules;
        rules.least_severity = self.min_severity.unwrap_or_default();
        rules.categories = self.category.clone();
        rules.area = self.area.as_deref().map(area).transpose().context("--area")?;
        rules.shapes = Arc::new(self.read_shapes()?);
        rules.reach = self.reach;
        rules.life = self.life;
        rules.language = self.language.trim().into();
        let polling = &mut config.polling;
        polling.interval = self.poll;
        polling.contact = self.contact.clone();
        polling.allowed_hosts = self.allow_host.clone();
        polling.most_bytes = usize::from(self.max_size) << 20;
        polling.clock = self.now.map(Clock::starting_at).unwrap_or_default();
        Ok(config)
    }

    fn read_shapes(&self) -> anyhow::Result<Shapes> {
        let mut shapes = Shapes::default();
        for ShapeFile { scheme, path, property } in &self.shapes {
            let document = Document::open(path)?;
            let named = match property {
                Some(property) => document.named_regions(property),
                None => document.named_regions(scheme).or_else(|_| document.named_regions("code")),
            };
            let fix = format!("--shapes {scheme}=FILE#PROPERTY");
            let named = named.map_err(|error| anyhow::anyhow!(error.to_string().replace("--district-name", &fix)))?;
            for (names, region) in named {
                shapes.insert(scheme, &names[0], region);
            }
        }
        Ok(shapes)
    }
}

pub fn keep_state_in(config: &mut Config, folder: &Path, source: &Id) {
    // An id may hold what a file's name cannot.
    let name = format!("lineage-{:016x}.json", xxhash_rust::xxh3::xxh3_64(source.as_str().as_bytes()));
    config.state_file = Some(folder.join(name));
    config.polling.zone_cache = Some(folder.join("zones"));
}

fn feed(text: &str) -> anyhow::Result<Feed> {
    let feed: Feed = text.parse()?;
    anyhow::ensure!(
        feed.url().is_some() || Path::new(text).exists(),
        "{feed} is no file, no https:// address, and no name from `lamqtt feed --list`"
    );
    Ok(feed)
}

fn area(text: &str) -> anyhow::Result<Region> {
    let path = Path::new(text);
    if path.exists() || path.extension().is_some_and(|it| it.to_string_lossy().starts_with(char::is_alphabetic)) {
        return Ok(Document::open(path)?.region(None)?);
    }
    Ok(values::circle(text)?)
}

fn contact(text: &str) -> Result<String, ValueError> {
    let text = text.trim();
    let fits = !text.is_empty() && text.chars().all(|c| (c.is_ascii_graphic() || c == ' ') && !"()".contains(c));
    fits.then(|| text.into()).ok_or(ValueError::Form("it in ASCII and without brackets, like ops@town.example"))
}

fn host(text: &str) -> Result<String, ValueError> {
    let text = text.trim().trim_start_matches("https://").trim_start_matches("http://").trim_end_matches('/');
    let fits = !text.is_empty() && !text.contains(['/', '*', '@', ' ']);
    let without_default_port = text.strip_suffix(":443").or(text.strip_suffix(":80"));
    fits.then(|| without_default_port.unwrap_or(text).into())
        .ok_or(ValueError::Form("one host, like alerts.example.org"))
}

fn shape_file(text: &str) -> Result<ShapeFile, ValueError> {
    let (scheme, rest) = text
        .split_once('=')
        .ok_or(ValueError::Form("it like EMMA_ID=zones.geojson, or SAME=counties.geojson#GEOID"))?;
    let named = rest.rsplit_once('#').filter(|_| !Path::new(rest).exists());
    let (path, property) = named.map_or((rest, None), |(path, property)| (path, Some(property.trim().into())));
    Ok(ShapeFile { scheme: scheme.trim().into(), path: path.into(), property })
}

fn time(text: &str) -> Result<Time, ValueError> {
    lamqtt_feeds::parse_time(text).ok_or(ValueError::Form("it with a zone, like 2026-08-12T23:10:00Z"))
}
