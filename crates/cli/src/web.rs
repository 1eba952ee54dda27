//! What `serve` offers over HTTP: the town's map, for phones to download.

use std::io::Read;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::Context;
use tokio::net::TcpListener;
use tower_http::services::ServeFile;

const MAP_PATH: &str = "/map.pmtiles";
/// How a PMTiles file of version 3 begins.
const MAGIC: &[u8; 8] = b"PMTiles\x03";

#[derive(clap::Args)]
#[command(next_help_heading = "Town map")]
pub struct Web {
    /// A PMTiles file for phones to download; name its address with `lamqtt invite --map`
    #[arg(long, value_name = "FILE", requires = "web")]
    map: Option<PathBuf>,
    /// Serve it over HTTP at this address, as /map.pmtiles
    #[arg(long, value_name = "ADDR", value_parser = crate::serve::address, requires = "map")]
    web: Option<SocketAddr>,
}

impl Web {
    /// Serves until the process ends.
    pub async fn start(&self) -> anyhow::Result<()> {
        let (Some(map), Some(address)) = (&self.map, self.web) else { return Ok(()) };
        check_map(map)?;
        let listener = TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))?;
        tracing::info!("the map is at http://{}{MAP_PATH}", listener.local_addr()?);
        let routes = axum::Router::new().route_service(MAP_PATH, ServeFile::new(map));
        tokio::spawn(axum::serve(listener, routes).into_future());
        Ok(())
    }
}

fn check_map(path: &Path) -> anyhow::Result<()> {
    let mut start = Vec::new();
    let file = std::fs::File::open(path);
    let read = file.and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    anyhow::ensure!(
        start == MAGIC,
        "{} is not a PMTiles version 3 file; make one with `pmtiles extract` or `pmtiles convert`",
        path.display()
    );
    Ok(())
}
