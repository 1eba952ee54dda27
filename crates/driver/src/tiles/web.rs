//! Tiles from a server, on OpenStreetMap's terms: a User-Agent that names the app, a cache of at least 7 days, and
//! few requests at once.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use pmtiles::TileCoord;
use tokio::sync::Semaphore;
use ureq::http::Uri;

use super::Tile;

const FRESH: Duration = Duration::from_secs(14 * 24 * 3600);
/// About 100 MB.
const MOST_CACHED: usize = 5_000;
const LARGEST_TILE: u64 = 4 << 20;

pub(super) struct Server {
    template: String,
    host: String,
    cache: PathBuf,
    agent: ureq::Agent,
    requests: Semaphore,
    downloads: AtomicUsize,
}

impl Server {
    pub fn new(template: &str, cache: PathBuf) -> Result<Self, String> {
        let sample =
            url(template, 0, 0, 0).parse::<Uri>().ok().filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let host = sample
            .filter(|_| ["{z}", "{x}", "{y}"].iter().all(|part| template.contains(part)))
            .and_then(|uri| uri.host().map(String::from));
        let host = host.ok_or("A tile address starts with https:// and holds {z}, {x} and {y}.")?;
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it cross-compiles for phones easily")]
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
        let config =
            ureq::Agent::config_builder().tls_config(tls.build()).timeout_global(Some(Duration::from_secs(15)));
        let agent = config.user_agent(concat!("Nearcast/", env!("CARGO_PKG_VERSION"), " (lamqtt)")).build().into();
        Ok(Self {
            template: template.into(),
            host,
            cache,
            agent,
            requests: Semaphore::new(2),
            downloads: AtomicUsize::new(0),
        })
    }

    /// Nearly every raster server draws OpenStreetMap's data.
    pub fn attribution(&self) -> String {
        let server =
            if self.host.ends_with("openstreetmap.org") { String::new() } else { format!(" · {}", self.host) };
        format!("© OpenStreetMap contributors{server}")
    }

    /// A fresh tile from the cache, or else one from the server, or else a stale one.
    pub async fn tile(self: Arc<Self>, place: TileCoord) -> Option<Tile> {
        let file = self.cache.join(format!("{}-{}-{}", place.z(), place.x(), place.y()));
        let age = fs::metadata(&file).and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
        let cached = fs::read(&file).ok().and_then(Tile::new);
        if cached.is_some() && age.is_some_and(|age| age < FRESH) {
            return cached;
        }
        let _turn = self.requests.acquire().await.ok()?;
        let server = self.clone();
        tokio::task::spawn_blocking(move || server.download(place, file)).await.ok().flatten().or(cached)
    }

    fn download(&self, place: TileCoord, file: PathBuf) -> Option<Tile> {
        let mut response = self.agent.get(url(&self.template, place.z(), place.x(), place.y())).call().ok()?;
        let tile = Tile::new(response.body_mut().with_config().limit(LARGEST_TILE).read_to_vec().ok()?)?;
        // A cache that cannot be written costs only speed.
        #[allow(clippy::disallowed_methods, reason = "two downloads of one tile must not share a draft")]
        let draft = file.with_extension(rand::random::<u32>().to_string());
        let _ = fs::create_dir_all(&self.cache)
            .and_then(|()| fs::write(&draft, &tile.bytes))
            .and_then(|()| fs::rename(draft, file));
        if self.downloads.fetch_add(1, Ordering::Relaxed).is_multiple_of(200) {
            self.trim();
        }
        Some(tile)
    }

    fn trim(&self) {
        let files = self.cache.read_dir().into_iter().flatten().flatten();
        let mut files: Vec<_> =
            files.filter_map(|file| Some((file.metadata().ok()?.modified().ok()?, file.path()))).collect();
        files.sort();
        files.iter().rev().skip(MOST_CACHED).for_each(|(_, path)| drop(fs::remove_file(path)));
    }
}

fn url(template: &str, z: u8, x: u32, y: u32) -> String {
    let parts = [
        ("{z}", z.to_string()),
        ("{x}", x.to_string()),
        ("{y}", y.to_string()),
        ("{s}", "a".into()),
        ("{r}", String::new()),
    ];
    parts.iter().fold(template.into(), |url: String, (name, value)| url.replace(name, value))
}
